//! A benchmark of several parts, among which its arguments choose.

/// Runs those that are named, or all if none is.
pub(crate) fn run(parts: &[(&str, fn())]) {
    let chosen = std::env::args().skip(1).filter(|it| !it.starts_with('-'));
    let chosen: Vec<String> = chosen.collect();
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|it| it == name) {
            part();
            println!();
        }
    }
}

//! Inputs to start from, and words to put into them, out of the repository's own files.

use std::fs;
use std::path::{Path, PathBuf};

/// A file, or all in and below a folder, whose names end so. Each comes with its name.
pub(crate) fn files(place: &str, ending: &str) -> Vec<(String, Vec<u8>)> {
    let mut paths = Vec::new();
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    walk(repository.join(place), &mut paths);
    paths.sort();
    let read = |path: PathBuf| {
        let name = path.file_name()?.to_str()?.to_owned();
        name.ends_with(ending)
            .then(|| (name, fs::read(&path).expect("a listed file can be read")))
    };
    let files: Vec<_> = paths.into_iter().filter_map(read).collect();
    assert!(!files.is_empty(), "{place} has no *{ending}");
    files
}

/// The string literals of the Rust files or grammars there. Those of tests make good seeds, and
/// those of a parser are its keywords.
pub(crate) fn literals(place: &str) -> Vec<String> {
    let mut literals = Vec::new();
    for (_, source) in files(place, "") {
        let source = String::from_utf8_lossy(&source).replace("'\"'", "");
        let mut rest = source.as_str();
        while let Some((before, after)) = rest.split_once('"') {
            let is_raw = before.ends_with("r#");
            let (literal, after) = if is_raw { raw(after) } else { escaped(after) };
            literals.push(literal);
            rest = after;
        }
    }
    literals
}

/// The fenced blocks of the pages there.
pub(crate) fn examples(place: &str) -> Vec<String> {
    let mut examples = Vec::new();
    for (_, page) in files(place, ".md") {
        let page = String::from_utf8_lossy(&page);
        let blocks = page.split("```").skip(1).step_by(2);
        examples.extend(blocks.filter_map(|block| Some(block.split_once('\n')?.1.to_owned())));
    }
    examples
}

fn walk(path: PathBuf, paths: &mut Vec<PathBuf>) {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flatten().for_each(|it| walk(it.path(), paths)),
        Err(_) => paths.push(path),
    }
}

fn raw(source: &str) -> (String, &str) {
    let (literal, rest) = source.split_once("\"#").unwrap_or((source, ""));
    (literal.to_owned(), rest)
}

fn escaped(source: &str) -> (String, &str) {
    let (mut literal, mut rest) = (String::new(), source.chars());
    while let Some(next) = rest.next().filter(|next| *next != '"') {
        match next {
            '\\' => match rest.next() {
                Some('n') => literal.push('\n'),
                Some('t') => literal.push('\t'),
                Some('r') => literal.push('\r'),
                Some('\n') => rest = rest.as_str().trim_start().chars(),
                other => literal.extend(other),
            },
            _ => literal.push(next),
        }
    }
    (literal, rest.as_str())
}

//! Patterns in which `*` matches anything.

/// Whether the pattern matches the whole text.
pub(crate) fn matches(pattern: &str, text: &str) -> bool {
    let Some((first, others)) = pattern.split_once('*') else {
        return pattern == text;
    };
    let (middle, last) = others.rsplit_once('*').unwrap_or(("", others));
    let between = text
        .strip_prefix(first)
        .and_then(|rest| rest.strip_suffix(last));
    let find_all = |between| {
        middle
            .split('*')
            .try_fold(between, |rest: &str, part| Some(rest.split_once(part)?.1))
    };
    between.and_then(find_all).is_some()
}

/// Whether a pattern in lower case matches a path, or that of something which holds it.
pub(crate) fn is_within(path: &str, pattern: &str) -> bool {
    let path = path.to_lowercase();
    let holders = path.match_indices(['.', '[']).map(|(end, _)| &path[..end]);
    holders
        .chain([path.as_str()])
        .any(|path| matches(pattern, path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_matches_anything_and_nothing_else_is_special() {
        for pattern in ["*", "a.b[1]", "a.*", "*[1]", "a*b*]", "a.b[1]*", "**"] {
            assert!(matches(pattern, "a.b[1]"), "{pattern}");
        }
        for pattern in ["", "a", "a.b1", "*b", "a*b*b*", "a.b[*b[1]"] {
            assert!(!matches(pattern, "a.b[1]"), "{pattern}");
        }
    }
}

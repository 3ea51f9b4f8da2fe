//! The patterns of the Like operator.

use std::ops::RangeInclusive;
use std::str::Chars;

/// `%` is any text, `_` any character, `[a-c]` one of a list and `[^a-c]` one of no list. A
/// backslash takes the next character as it is.
pub(super) fn is_like(text: &str, pattern: &str) -> bool {
    let text: Vec<char> = text.chars().collect();
    // For each length, whether the pattern so far matches that much of the text.
    let mut reached = vec![false; text.len() + 1];
    reached[0] = true;
    let mut pattern = pattern.chars();
    while let Some(symbol) = pattern.next() {
        let Some(shortest) = reached.iter().position(|&is_reached| is_reached) else {
            return false;
        };
        if symbol == '%' {
            reached[shortest..].fill(true);
            continue;
        }
        let (ranges, is_negated) = class(symbol, &mut pattern);
        for (at, character) in text.iter().enumerate().rev() {
            let fits = ranges.iter().any(|range| range.contains(character)) != is_negated;
            reached[at + 1] = reached[at] && fits;
        }
        reached[0] = false;
    }
    reached[text.len()]
}

/// The characters that a symbol stands for, or with true those that it does not.
fn class(symbol: char, rest: &mut Chars<'_>) -> (Vec<RangeInclusive<char>>, bool) {
    let literal = match symbol {
        '_' => return (Vec::new(), true),
        '[' => return list(&rest.take_while(|&it| it != ']').collect::<Vec<_>>()),
        '\\' => rest.next().unwrap_or(symbol),
        other => other,
    };
    (vec![literal..=literal], false)
}

fn list(members: &[char]) -> (Vec<RangeInclusive<char>>, bool) {
    let negated = members.strip_prefix(&['^']);
    let (mut members, mut ranges) = (negated.unwrap_or(members), Vec::new());
    loop {
        let (range, rest) = match members {
            [low, '-', high, rest @ ..] => (*low..=*high, rest),
            [one, rest @ ..] => (*one..=*one, rest),
            [] => return (ranges, negated.is_some()),
        };
        ranges.push(range);
        members = rest;
    }
}

#[cfg(test)]
mod tests {
    use super::is_like;

    #[test]
    fn each_wildcard_matches_what_it_should_and_no_more() {
        for (pattern, like, unlike) in [
            ("%jam%", "a jam here", "a ham"),
            ("%a%a", "banana", "bananas"),
            ("s_iliö", "säiliö", "siliö"),
            ("bin[13-5]", "bin4", "bin2"),
            ("bin[^13-5]", "bin2", "bin4"),
            (r"5\%", "5%", "55"),
            ("5[%]", "5%", "55"),
            ("", "", "a"),
        ] {
            assert!(is_like(like, pattern), "{like} {pattern}");
            assert!(!is_like(unlike, pattern), "{unlike} {pattern}");
        }
    }
}

//! Texts as the values of attributes.

/// The schema's limit on a designator, in characters.
const LONGEST_LABEL: usize = 32;

pub(super) fn label(text: &str) -> String {
    escaped(&String::from_iter(text.chars().take(LONGEST_LABEL)))
}

pub(super) fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for character in text.chars() {
        match character {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '"' => xml += "&quot;",
            // XML has no way to hold most of these.
            '\0'..='\u{1F}' | '\u{7F}'..='\u{9F}' | '\u{FFFE}' | '\u{FFFF}' => xml.push(' '),
            _ => xml.push(character),
        }
    }
    xml
}

//! Text that a peer chose, made safe to show.

use std::fmt::Write;

/// Escapes what could steer a terminal, forge a log line or reorder the text around it.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_invisible_control(character) {
            // Writing to a string cannot fail.
            let _ = write!(shown, "\\u{:04x}", u32::from(character));
        } else {
            shown.push(character);
        }
    }
    shown
}

fn is_invisible_control(character: char) -> bool {
    let separates_or_reorders =
        matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    character.is_control() || separates_or_reorders
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_escaped_and_letters_kept() {
        assert_eq!(
            printable("Säiliö\x1b[2J\n\u{9b}\u{202e}"),
            r"Säiliö\u001b[2J\u000a\u009b\u202e"
        );
    }
}

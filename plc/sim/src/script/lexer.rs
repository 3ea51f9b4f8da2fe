//! Cuts a script into tokens, and follows its source marks.

use std::ops::Range;

use super::SourceLine;

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    /// Empty at the end of the script.
    pub(super) text: &'a str,
    pub(super) span: Range<usize>,
    /// The source mark in force, as an index into [`Lexer::marks`].
    pub(super) mark: Option<usize>,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    position: usize,
    mark: Option<usize>,
    pub(super) marks: Vec<SourceLine>,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self {
            text,
            position: 0,
            mark: None,
            marks: Vec::new(),
        }
    }

    /// Any text gives tokens. Whether they mean anything is for the compiler to say.
    pub(super) fn next_token(&mut self) -> Token<'a> {
        self.skip_blanks_and_comments();
        let start = self.position;
        self.position += token_length(&self.text[start..]);
        let token = Token {
            text: &self.text[start..self.position],
            span: start..self.position,
            mark: self.mark,
        };
        if matches!(token.text, "END_INIT" | "END_SUB") {
            self.mark = None;
        }
        token
    }

    fn skip_blanks_and_comments(&mut self) {
        loop {
            let rest = self.text[self.position..].trim_start();
            self.position = self.text.len() - rest.len();
            if !rest.starts_with("//") {
                return;
            }
            let comment = rest.split_once('\n').map_or(rest, |(line, _)| line);
            self.position += comment.len();
            if let Some(mark) = comment.strip_prefix("//@") {
                self.mark = source_line(mark).map(|source| {
                    self.marks.push(source);
                    self.marks.len() - 1
                });
            }
        }
    }
}

fn source_line(mark: &str) -> Option<SourceLine> {
    let (file, line) = mark.trim().rsplit_once(':')?;
    Some(SourceLine {
        // The name ends up in logs.
        file: file.replace(char::is_control, "?"),
        line: line.parse().ok()?,
    })
}

fn token_length(rest: &str) -> usize {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'#' | b'.');
    let bytes = rest.as_bytes();
    let word_from = |start: usize| start + bytes[start..].iter().take_while(|b| is_word(b)).count();
    match bytes {
        [b':' | b'<' | b'>', b'=', ..] | [b'<', b'>', ..] => 2,
        [first, ..] if is_word(first) => {
            let end = word_from(0);
            let is_decimal = first.is_ascii_digit() && !bytes[..end].contains(&b'#');
            match bytes[end - 1..] {
                [b'e' | b'E', b'+' | b'-', ..] if is_decimal => word_from(end + 1),
                _ => end,
            }
        }
        _ => rest.chars().next().map_or(0, char::len_utf8),
    }
}

/// The value of a token that is a number.
pub(super) fn number(text: &str) -> Option<u64> {
    let (digits, radix) = text.strip_prefix("16#").map_or((text, 10), |hex| (hex, 16));
    u64::from_str_radix(digits, radix).ok()
}

/// The value of a token that is a float.
pub(super) fn float(text: &str) -> Option<f64> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let mantissa = text.split(['e', 'E']).next()?;
    let well_formed = match mantissa.split_once('.') {
        Some((whole, fraction)) => is_digits(whole) && is_digits(fraction),
        None => is_digits(mantissa) && mantissa != text,
    };
    let value: f64 = text.parse().ok()?;
    (well_formed && value.is_finite()).then_some(value)
}

//! The pass before the grammar: blanks comments and pragmas, and bounds the nesting.
//!
//! Counting nested comments here takes linear time, where a grammar would backtrack.

use super::DEEPEST_NESTING;
use crate::report::{Code, Report, Span};

/// The text with every byte of its comments replaced by a space, so that offsets stay the same.
pub(super) fn blank(file: usize, text: &str, report: &mut Report<'_>) -> Option<String> {
    let mut blanked = String::with_capacity(text.len());
    let mut nesting = Nesting::default();
    while let Some(rest) = text.get(blanked.len()..).filter(|rest| !rest.is_empty()) {
        let start = blanked.len();
        let span = |length| Span::new(file, start..start + length);
        match piece(rest) {
            Piece::Comment(length) => {
                if is_conditional_pragma(&rest[..length]) {
                    let message = "conditional pragmas are not supported";
                    let cure = "keep the branch that applies, and delete the others";
                    report.add(Code::Unsupported, span(length), message, cure);
                }
                blanked.extend(std::iter::repeat_n(' ', length));
            }
            Piece::Code(length) => {
                if !nesting.allows(&rest[..length]) {
                    let message = format!("this is nested more than {DEEPEST_NESTING} deep");
                    report.add(
                        Code::Limit,
                        span(length),
                        message,
                        "split it into simpler parts",
                    );
                    return None;
                }
                blanked.push_str(&rest[..length]);
            }
            Piece::Unclosed(what, closer) => {
                let message = format!("this {what} is never closed");
                report.add(
                    Code::Syntax,
                    span(1),
                    message,
                    format!("end it with {closer}"),
                );
                return None;
            }
        }
    }
    Some(blanked)
}

enum Piece {
    Comment(usize),
    Code(usize),
    Unclosed(&'static str, &'static str),
}

fn piece(rest: &str) -> Piece {
    let comment = |length: Option<usize>, what, closer| {
        length.map_or(Piece::Unclosed(what, closer), Piece::Comment)
    };
    let mut characters = rest.chars();
    match (characters.next().unwrap_or(' '), characters.next()) {
        ('(', Some('*')) => comment(nested(rest, "(*", "*)"), "comment", "`*)`"),
        ('/', Some('*')) => comment(nested(rest, "/*", "*/"), "comment", "`*/`"),
        ('/', Some('/')) => Piece::Comment(rest.find('\n').unwrap_or(rest.len())),
        ('{', _) => comment(rest.find('}').map(|end| end + 1), "pragma", "`}`"),
        ('\'', _) => string(rest, &['\'']),
        ('"', _) => string(rest, &['"']),
        ('‘' | '’', _) => string(rest, &['‘', '’', '\'']),
        ('“' | '”', _) => string(rest, &['“', '”', '"']),
        (first, _) if is_letter(first) => {
            Piece::Code(rest.find(|next| !is_letter(next)).unwrap_or(rest.len()))
        }
        (first, _) => Piece::Code(first.len_utf8()),
    }
}

fn is_letter(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

fn nested(text: &str, opener: &str, closer: &str) -> Option<usize> {
    let (mut at, mut depth) = (opener.len(), 1_usize);
    while depth > 0 {
        let pair = text.as_bytes().get(at..at + 2)?;
        if pair == closer.as_bytes() {
            (at, depth) = (at + 2, depth - 1);
        } else if pair == opener.as_bytes() {
            (at, depth) = (at + 2, depth + 1);
        } else {
            at += 1;
        }
    }
    Some(at)
}

fn string(text: &str, closers: &[char]) -> Piece {
    let mut escaped = false;
    let line = text
        .char_indices()
        .skip(1)
        .take_while(|(_, next)| *next != '\n');
    for (at, character) in line {
        if !escaped && closers.contains(&character) {
            return Piece::Code(at + character.len_utf8());
        }
        escaped = !escaped && character == '$';
    }
    Piece::Unclosed("string", "a quote on the same line")
}

fn is_conditional_pragma(comment: &str) -> bool {
    let first_word = comment.strip_prefix('{').and_then(|pragma| {
        pragma
            .trim_start_matches([' ', '#'])
            .split(|next| !is_letter(next))
            .next()
    });
    first_word.is_some_and(|word| is_one_of(word, &["IF", "IFDEF", "IFNDEF", "INCLUDE"]))
}

fn is_one_of(word: &str, keywords: &[&str]) -> bool {
    keywords
        .iter()
        .any(|keyword| word.eq_ignore_ascii_case(keyword))
}

/// How deep the parser would recurse at this point.
#[derive(Default)]
struct Nesting {
    brackets: usize,
    blocks: usize,
}

impl Nesting {
    const OPENERS: [&str; 6] = ["IF", "CASE", "FOR", "WHILE", "REPEAT", "STRUCT"];
    const CLOSERS: [&str; 6] = [
        "END_IF",
        "END_CASE",
        "END_FOR",
        "END_WHILE",
        "END_REPEAT",
        "END_STRUCT",
    ];

    fn allows(&mut self, token: &str) -> bool {
        match token {
            "(" | "[" => self.brackets += 1,
            ")" | "]" => self.brackets = self.brackets.saturating_sub(1),
            ";" => self.brackets = 0,
            _ if is_one_of(token, &Self::OPENERS) => self.blocks += 1,
            _ if is_one_of(token, &Self::CLOSERS) => self.blocks = self.blocks.saturating_sub(1),
            _ => {}
        }
        self.brackets.max(self.blocks) <= DEEPEST_NESTING
    }
}

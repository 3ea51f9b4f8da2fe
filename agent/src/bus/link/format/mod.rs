//! The forms of a line in a recording. Each line tells its own.
//!
//! ```text
//! (1700000000.250000) can0 18EAFFFE#00EE00          candump -l
//!  (000.250000)  can0  18EAFFFE   [3]  00 EE 00     candump's screen, with any kind of time or none
//! 1700000000.25   18EAFFFE00EE00  59904   null      pysobus
//! ```

mod mistake;
mod numbers;
mod screen;
#[cfg(test)]
mod tests;

use std::time::Duration;

use uagraft_isobus_protocol::{Frame, Pgn};

use super::lines::LONGEST_LINE;
use mistake::{Kind, Mistake};
use numbers::Data;

/// A CAN frame of any kind.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Entry<'a> {
    pub(super) stamp: Stamp,
    /// Empty if the form has none.
    pub(super) channel: &'a [u8],
    pub(super) content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stamp {
    Clock(Duration),
    /// Since the first line or since the one before. Only the other lines can tell which.
    Relative(Duration),
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Frame(Frame),
    Error,
    /// An 11-bit, remote, CAN FD or CAN XL frame.
    Unused,
}

/// `None` for a blank line or a comment.
#[inline]
pub(super) fn parse(line: &[u8]) -> Result<Option<Entry<'_>>, Mistake<'_>> {
    let (time, rest) = match numbers::usual_time(line) {
        Some((time, rest)) => (Some(time), rest),
        None => match screen::without_colour(line) {
            [] | [b'#' | b';' | 0x1A, ..] | [b'/', b'/', ..] => return Ok(None),
            // `candump -d` tells of frames that it has lost.
            text if text.starts_with(b"DROPCOUNT:") => return Ok(None),
            text @ [b'(', ..] => bracketed_time(text).map(|(time, rest)| (Some(time), rest))?,
            text => (None, text),
        },
    };
    if line.len() > LONGEST_LINE {
        return Err(Kind::Length.at(line));
    }
    let (first, rest) = word(rest);
    let entry = match (time, split_log_identifier(rest)) {
        (Some(time), Some((identifier, data))) => Entry {
            stamp: Stamp::Clock(time),
            channel: first,
            content: log_frame(identifier, data)?,
        },
        _ => match screen::parse(time, first, rest)? {
            Some(entry) => entry,
            None if time.is_none() && is_table_row(first, rest) => table_row(first, rest)?,
            None => return Err(Kind::Shape.at(line)),
        },
    };
    Ok(Some(entry))
}

/// Whether it is a line such as `<tab>controller-problem{rx-overflow}`.
pub(super) fn is_explanation(line: &[u8]) -> bool {
    let text = screen::without_colour(line);
    line.first().is_some_and(u8::is_ascii_whitespace)
        && text.first().is_some_and(u8::is_ascii_lowercase)
        && !text.contains(&b'[')
}

fn bracketed_time(text: &[u8]) -> Result<(Duration, &[u8]), Mistake<'_>> {
    let end = text.iter().position(|byte| *byte == b')');
    let (stamp, rest) = text.split_at(end.ok_or(Kind::Shape.at(text))? + 1);
    let inside = stamp[1..stamp.len() - 1].trim_ascii();
    let time = numbers::seconds(inside).or_else(|| numbers::date_and_time(inside));
    Ok((time.ok_or(Kind::Stamp.at(stamp))?, rest.trim_ascii_start()))
}

/// What stands before and behind the `#` of `18EAFFFE#00EE00`.
#[inline]
fn split_log_identifier(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let ends = |byte: &u8| *byte == b'#' || byte.is_ascii_whitespace();
    let (identifier, rest) = text.split_at(text.iter().position(ends)?);
    Some((identifier, rest.strip_prefix(b"#")?))
}

#[inline]
fn log_frame<'a>(identifier: &'a [u8], text: &'a [u8]) -> Result<Content, Mistake<'a>> {
    let (mut data, mut rest) = Data::read(text);
    while let [b'.', more @ ..] = rest {
        rest = data.read_on(more);
    }
    let content = content(identifier, &data)?;
    if rest.is_empty() {
        return Ok(content);
    }
    let (left, mut tail) = word(rest);
    let content = match (left, data.bytes()) {
        // A length code above 8 still means 8 bytes.
        ([] | [b'_', b'9' | b'A'..=b'F' | b'a'..=b'f'], _) => content,
        ([b'R' | b'r'] | [b'R' | b'r', b'0'..=b'8', ..] | [b'#', _, ..], []) => Content::Unused,
        _ => return Err(Kind::Data.at(word(text).0)),
    };
    // `candump -x` and python-can add whether the frame was received or transmitted.
    if let (b"R" | b"T" | b"r" | b"t", more) = word(tail) {
        tail = more;
    }
    end_of_line(tail).map(|()| content)
}

fn is_table_row(first: &[u8], rest: &[u8]) -> bool {
    first.first().is_some_and(u8::is_ascii_digit) && word(rest).0.len() >= 8
}

/// The columns are the time, the identifier joined to the data, the PGN, and what pysobus decoded.
fn table_row<'a>(time: &'a [u8], rest: &'a [u8]) -> Result<Entry<'a>, Mistake<'a>> {
    let stamp = Stamp::Clock(numbers::seconds(time).ok_or(Kind::Stamp.at(time))?);
    let (frame, rest) = word(rest);
    let (identifier, digits) = frame.split_at(8);
    let (data, []) = Data::read(digits) else {
        return Err(Kind::Data.at(digits));
    };
    let content = content(identifier, &data)?;
    let (pgn, _) = word(rest);
    if let Content::Frame(frame) = content
        && numbers::decimal(pgn).map(Pgn) != Some(frame.pgn())
    {
        return Err(Kind::Pgn.at(pgn));
    }
    Ok(Entry {
        stamp,
        channel: b"",
        content,
    })
}

#[inline]
fn content<'a>(identifier: &'a [u8], data: &Data) -> Result<Content, Mistake<'a>> {
    match (identifier.len(), numbers::hex(identifier)) {
        // An error frame has bit 29 set.
        (8, Some(value @ ..=0x3FFF_FFFF)) => {
            Ok(Frame::new(value, data.bytes()).map_or(Content::Error, Content::Frame))
        }
        (3, Some(..=0x7FF)) => Ok(Content::Unused),
        _ => Err(Kind::Identifier.at(identifier)),
    }
}

/// Only a comment may follow a frame, or the Ctrl-Z with which old editors end a file.
fn end_of_line(rest: &[u8]) -> Result<(), Mistake<'_>> {
    match rest {
        [] | [b'#' | b';', ..] | [b'/', b'/', ..] | [0x1A] => Ok(()),
        _ => Err(Kind::Tail.at(word(rest).0)),
    }
}

/// What stands before the first space, and what follows the spaces.
#[inline]
fn word(text: &[u8]) -> (&[u8], &[u8]) {
    let end = text.iter().position(u8::is_ascii_whitespace);
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    (word, rest.trim_ascii_start())
}

//! The lines of a recording, read a piece at a time so that its length costs no memory.

use std::io::{self, BufRead, BufReader, Read};

use memchr::{memchr2, memmem};

/// Far above the longest line that `candump` writes, which is for a CAN XL frame.
pub(super) const LONGEST_LINE: usize = 8192;
/// How much is read at a time.
const CHUNK: usize = 64 * 1024;

/// Splits UTF-8 or UTF-16 text at LF, CRLF or CR, and drops its byte-order mark.
pub(super) struct Lines {
    input: Box<dyn Read + Send>,
    /// Lines are lent from here, since copying each would be much of the cost of a replay.
    buffer: Vec<u8>,
    /// Where the next line begins.
    start: usize,
    number: usize,
    after_carriage_return: bool,
}

impl Lines {
    pub(super) fn new(input: impl Read + Send + 'static) -> io::Result<Self> {
        let mut input = BufReader::new(input);
        let (mark, unit): (usize, Option<Unit>) = match input.fill_buf()? {
            [0xEF, 0xBB, 0xBF, ..] => (3, None),
            [0xFF, 0xFE, ..] => (2, Some(u16::from_le_bytes)),
            [0xFE, 0xFF, ..] => (2, Some(u16::from_be_bytes)),
            [1..=127, 0, 1..=127, 0, ..] => (0, Some(u16::from_le_bytes)),
            [0, 1..=127, 0, 1..=127, ..] => (0, Some(u16::from_be_bytes)),
            _ => (0, None),
        };
        input.consume(mark);
        Ok(Self {
            input: match unit {
                Some(unit) => Box::new(Utf16 { input, unit }),
                None => Box::new(input),
            },
            buffer: Vec::with_capacity(LONGEST_LINE + 1 + CHUNK),
            start: 0,
            number: 0,
            after_carriage_return: false,
        })
    }

    /// The next line and its number. A line above [`LONGEST_LINE`] is cut one byte after it.
    #[inline]
    pub(super) fn next(&mut self) -> io::Result<Option<(usize, &[u8])>> {
        let length = loop {
            let rest = &self.buffer[self.start..];
            match memchr2(b'\n', b'\r', rest) {
                Some(0) if self.after_carriage_return && rest[0] == b'\n' => {
                    self.after_carriage_return = false;
                    self.start += 1;
                }
                Some(length) => {
                    self.after_carriage_return = rest[length] == b'\r';
                    break length;
                }
                None => {
                    if !self.refill()? {
                        return Ok(None);
                    }
                }
            }
        };
        let line = &self.buffer[self.start..][..length.min(LONGEST_LINE + 1)];
        self.start += length + 1;
        self.number += 1;
        Ok(Some((self.number, line)))
    }

    /// Reads on behind the line that has begun. `false` if nothing is left.
    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        self.buffer.drain(..self.start);
        self.buffer.truncate(LONGEST_LINE + 1);
        self.start = 0;
        let mut chunk = self.input.by_ref().take(CHUNK as u64);
        if chunk.read_to_end(&mut self.buffer)? == 0 && !self.buffer.is_empty() {
            self.buffer.push(b'\n');
        }
        blank_no_break_spaces(&mut self.buffer);
        Ok(!self.buffer.is_empty())
    }
}

/// Columns that were pasted from a web page or a mail are aligned with these.
fn blank_no_break_spaces(mut text: &mut [u8]) {
    while let Some(at) = memmem::find(text, "\u{A0}".as_bytes()) {
        text = &mut text[at..];
        text[..2].fill(b' ');
    }
}

type Unit = fn([u8; 2]) -> u16;

/// Narrows UTF-16, as PowerShell saves it, to ASCII. Only a comment can hold anything else.
struct Utf16<R> {
    input: R,
    unit: Unit,
}

impl<R: BufRead> Read for Utf16<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        for (filled, byte) in out.iter_mut().enumerate() {
            if self.input.fill_buf()?.is_empty() {
                return Ok(filled);
            }
            let mut pair = [0; 2];
            self.input.read_exact(&mut pair)?;
            let narrow = u8::try_from((self.unit)(pair)).ok();
            *byte = match narrow {
                Some(ascii @ ..=0x7F) => ascii,
                Some(0xA0) => b' ',
                _ => b'?',
            };
        }
        Ok(out.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(bytes: &[u8]) -> Vec<String> {
        let mut lines = Lines::new(io::Cursor::new(bytes.to_vec())).unwrap();
        let mut all = Vec::new();
        while let Some((number, line)) = lines.next().unwrap() {
            all.push(String::from_utf8_lossy(line).into_owned());
            assert_eq!(number, all.len());
        }
        all
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_lines() {
        let saved: [&[u8]; 6] = [
            b"ab\n\nc\n",
            b"\xEF\xBB\xBFab\r\n\r\nc",
            b"ab\r\rc\r",
            b"\xFF\xFEa\0b\0\r\0\n\0\r\0\n\0c\0",
            b"\xFE\xFF\0a\0b\0\n\0\n\0c",
            b"a\0b\0\n\0\n\0c\0",
        ];
        for bytes in saved {
            assert_eq!(lines(bytes), ["ab", "", "c"], "{bytes:?}");
        }
    }

    #[test]
    fn a_no_break_space_is_a_space() {
        assert_eq!(lines("a\u{A0}b\u{A0}".as_bytes()), ["a  b  "]);
        assert_eq!(lines(b"\xFF\xFEa\0\xA0\0b\0"), ["a b"]);
    }

    #[test]
    fn a_line_may_end_anywhere_in_a_chunk() {
        for shift in 0..4 {
            let text = "x".repeat(shift) + &"ab\r\n".repeat(CHUNK);
            let read = lines(text.as_bytes());
            assert_eq!(read[1..], vec!["ab"; CHUNK - 1]);
        }
    }

    #[test]
    fn an_endless_line_is_cut_and_the_next_is_found() {
        let read = lines(format!("{}\r\nnext", "x".repeat(100_000)).as_bytes());
        assert_eq!(read[0].len(), LONGEST_LINE + 1);
        assert_eq!(read[1], "next");
    }
}

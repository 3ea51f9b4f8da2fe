//! The lines of a recording, read a piece at a time so that its length costs no memory.

use std::io::{self, BufRead, BufReader, Read};

/// Far above the longest line that `candump` writes, which is for a CAN XL frame.
pub(super) const LONGEST_LINE: usize = 8192;

/// Splits UTF-8 or UTF-16 text at LF, CRLF or CR, and drops its byte-order mark.
pub(super) struct Lines {
    input: Box<dyn BufRead + Send>,
    line: Vec<u8>,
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
                Some(unit) => Box::new(BufReader::new(Utf16 { input, unit })),
                None => Box::new(input),
            },
            line: Vec::new(),
            number: 0,
            after_carriage_return: false,
        })
    }

    /// The next line and its number. A line above [`LONGEST_LINE`] is cut one byte after it.
    pub(super) fn next(&mut self) -> io::Result<Option<(usize, &[u8])>> {
        self.line.clear();
        if self.after_carriage_return && self.input.fill_buf()?.starts_with(b"\n") {
            self.input.consume(1);
        }
        loop {
            let buffer = self.input.fill_buf()?;
            if buffer.is_empty() {
                if self.line.is_empty() {
                    return Ok(None);
                }
                break;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(buffer.len());
            let room = LONGEST_LINE + 1 - self.line.len();
            self.line.extend_from_slice(&buffer[..length.min(room)]);
            self.after_carriage_return = buffer.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                break;
            }
        }
        self.number += 1;
        Ok(Some((self.number, &self.line)))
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
            *byte = narrow.filter(u8::is_ascii).unwrap_or(b'?');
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
    fn an_endless_line_is_cut_and_the_next_is_found() {
        let read = lines(format!("{}\r\nnext", "x".repeat(100_000)).as_bytes());
        assert_eq!(read[0].len(), LONGEST_LINE + 1);
        assert_eq!(read[1], "next");
    }
}

//! What can be wrong with a line, and its cure.

use std::path::Path;

use uagraft_input::Fault;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Length,
    Shape,
    Stamp,
    Identifier,
    Data,
    Count,
    Byte,
    Pgn,
    Tail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::bus::link) struct Mistake<'a> {
    pub(super) kind: Kind,
    /// The part of the line that is wrong.
    part: &'a [u8],
}

impl Kind {
    pub(super) fn at(self, part: &[u8]) -> Mistake<'_> {
        Mistake { kind: self, part }
    }

    fn message_and_cure(self) -> (&'static str, &'static str) {
        match self {
            Self::Length => (
                "this line is too long for a frame",
                "put each frame on a line of its own",
            ),
            Self::Shape => (
                "this line is not a frame as candump or pysobus writes it",
                "write `(1.250000) can0 18EAFFFE#00EE00` or `can0  18EAFFFE  [3]  00 EE 00`, \
                 or start a comment with `#`; python-can's `can_logconvert` converts other formats",
            ),
            Self::Stamp => (
                "the time is not a number of seconds",
                "write it as `1700000000.250000`, with a point and up to nine decimals",
            ),
            Self::Identifier => (
                "this is not a CAN identifier",
                "write 8 hex digits up to 1FFFFFFF, or 3 up to 7FF",
            ),
            Self::Data => (
                "the data are not 0 to 8 bytes in hex",
                "write two hex digits for each byte, or delete the line if it was cut short",
            ),
            Self::Count => (
                "this is not the number of bytes that follow",
                "write that number, from 0 to 8, or delete the line if it was cut short",
            ),
            Self::Byte => (
                "this is not a byte in hex",
                "write two hex digits and a space for each byte; record without -i and -S",
            ),
            Self::Pgn => (
                "the third column is not the PGN of the frame in the second",
                "write the PGN in decimal, or delete the line if it was cut short",
            ),
            Self::Tail => (
                "there is more on this line than one frame",
                "put each frame on a line of its own, with no spaces in the data after a `#`",
            ),
        }
    }
}

impl Mistake<'_> {
    /// `line` is the one that was parsed.
    #[cold]
    pub(in crate::bus::link) fn fault(self, path: &Path, number: usize, line: &[u8]) -> Fault {
        let shown = |byte: &u8| match byte {
            b' '..=b'~' => char::from(*byte),
            _ if byte.is_ascii_whitespace() => ' ',
            _ => '?',
        };
        let text: String = line.iter().map(shown).collect();
        let start = self.part.as_ptr().addr() - line.as_ptr().addr();
        let (message, cure) = self.kind.message_and_cure();
        let marked = start..start + self.part.len();
        Fault::on_line(path, number, &text, marked, message, cure)
    }
}

//! The log format of `candump -l`: `(1700000000.250000) can0 18EEFF80#2A00E0AF00800CA0`.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use uagraft_input::Fault;
use uagraft_isobus_protocol::Frame;

use super::lines::{LONGEST_LINE, Lines};

/// A J1939 frame as it was recorded.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Record<'a> {
    pub(super) stamp: Duration,
    pub(super) channel: &'a [u8],
    pub(super) frame: Frame,
}

/// An open recording.
pub(super) struct Log {
    path: PathBuf,
    lines: Lines,
    broken: bool,
}

/// What one line of a recording holds.
pub(super) enum Line<'a> {
    Frame(Record<'a>),
    /// A blank line, a comment, or a kind of CAN frame that J1939 does not use.
    Other,
    Wrong(Fault),
}

impl Log {
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        let unreadable = |error| unreadable(path, &error);
        // A pipe could not be read twice, once to check it and once to replay it.
        if !path.metadata().map_err(unreadable)?.is_file() {
            let cure = "name a file that `candump -l` wrote";
            return Err(Fault::in_file(path, "this is not a regular file", cure));
        }
        Ok(Self {
            path: path.to_owned(),
            lines: File::open(path).and_then(Lines::new).map_err(unreadable)?,
            broken: false,
        })
    }

    /// The next line, or `None` at the end. A fault of the whole file is the last line.
    pub(super) fn next(&mut self) -> Option<Line<'_>> {
        if self.broken {
            return None;
        }
        let (number, text) = match self.lines.next() {
            Ok(line) => line?,
            Err(error) => {
                self.broken = true;
                return Some(Line::Wrong(unreadable(&self.path, &error)));
            }
        };
        Some(match parse(text) {
            Ok(Some(record)) => Line::Frame(record),
            Ok(None) => Line::Other,
            Err(_) if number == 1 && text.contains(&0) => {
                self.broken = true;
                let cure = "unpack it, or convert it to the log format of `candump -l`";
                Line::Wrong(Fault::in_file(&self.path, "this is not a text file", cure))
            }
            Err(mistake) => Line::Wrong(mistake.fault(&self.path, number, text)),
        })
    }
}

fn unreadable(path: &Path, error: &io::Error) -> Fault {
    let cure = match error.kind() {
        io::ErrorKind::PermissionDenied => "let this user read it",
        io::ErrorKind::UnexpectedEof => "save it again as plain text in UTF-8",
        _ => "check the path; a relative one starts at the configuration file",
    };
    Fault::in_file(path, format!("cannot read the recording: {error}"), cure)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mistake {
    Length,
    Shape,
    Stamp,
    Identifier,
    Data,
    Tail,
}

impl Mistake {
    fn fault(self, path: &Path, number: usize, line: &[u8]) -> Fault {
        let (word, message, cure) = match self {
            Self::Length => (
                None,
                "this line is too long for a frame",
                "put each frame on a line of its own",
            ),
            Self::Shape => (
                None,
                "this line is not a frame in candump's log format",
                "write `(1.250000) can0 18EEFF80#2A00E0AF00800CA0`, as `candump -l` does, \
                 or start a comment with `#`",
            ),
            Self::Stamp => (
                Some(0),
                "the time is not a number of seconds",
                "write it as `(1700000000.250000)`",
            ),
            Self::Identifier => (
                Some(2),
                "this is not a CAN identifier",
                "write 8 hex digits up to 1FFFFFFF before the `#`, or 3 up to 7FF",
            ),
            Self::Data => (
                Some(2),
                "the data are not 0 to 8 bytes in hex",
                "write two hex digits for each byte, or delete the line if it was cut short",
            ),
            Self::Tail => (
                Some(3),
                "there is more on this line than one frame",
                "write the data without spaces, and each frame on a line of its own",
            ),
        };
        let shown = |byte: &u8| match byte {
            b' '..=b'~' => char::from(*byte),
            _ if byte.is_ascii_whitespace() => ' ',
            _ => '?',
        };
        let text: String = line.iter().map(shown).collect();
        let word = word.and_then(|index| text.split_ascii_whitespace().nth(index));
        let marked = word.map_or(0..text.len(), |word| {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            start..start + word.len()
        });
        Fault::on_line(path, number, &text, marked, message, cure)
    }
}

fn parse(line: &[u8]) -> Result<Option<Record<'_>>, Mistake> {
    let mut words = line
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .take_while(|word| !ends_the_line(word));
    let Some(stamp) = words.next() else {
        return Ok(None);
    };
    if line.len() > LONGEST_LINE {
        return Err(Mistake::Length);
    }
    let ([b'(', stamp @ .., b')'], Some(channel), Some(frame)) =
        (stamp, words.next(), words.next())
    else {
        return Err(Mistake::Shape);
    };
    let (identifier, data) = split_once(frame, b'#').ok_or(Mistake::Shape)?;
    let stamp = parse_stamp(stamp).ok_or(Mistake::Stamp)?;
    let frame = parse_frame(identifier, data)?;
    // `candump -x` and python-can add whether the frame was received or transmitted.
    if !words.all(|word| matches!(word, b"R" | b"T" | b"r" | b"t")) {
        return Err(Mistake::Tail);
    }
    Ok(frame.map(|frame| Record {
        stamp,
        channel,
        frame,
    }))
}

/// A comment, or the Ctrl-Z with which old editors end a file.
fn ends_the_line(word: &[u8]) -> bool {
    matches!(word, [b'#' | b';', ..] | [b'/', b'/', ..] | [0x1A])
}

fn parse_stamp(text: &[u8]) -> Option<Duration> {
    let (seconds, fraction) = split_once(text, b'.').unwrap_or((text, b"0"));
    let scale = 10_u32.pow(9_u32.checked_sub(u32::try_from(fraction.len()).ok()?)?);
    let nanoseconds = number(fraction, 10)? * scale;
    Some(Duration::new(number(seconds, 10)?.into(), nanoseconds))
}

fn parse_frame(identifier: &[u8], data: &[u8]) -> Result<Option<Frame>, Mistake> {
    let extended = match (identifier.len(), number(identifier, 16)) {
        (8, Some(value @ ..=0x1FFF_FFFF)) => Some(value),
        // An error frame has bit 29 set.
        (8, Some(..=0x3FFF_FFFF)) | (3, Some(..=0x7FF)) => None,
        _ => return Err(Mistake::Identifier),
    };
    let digits = match data {
        // Remote frames, and CAN FD.
        [b'R' | b'r'] | [b'R' | b'r', b'0'..=b'8', ..] | [b'#', _, ..] => return Ok(None),
        // A length code above 8 still means 8 bytes.
        [digits @ .., b'_', code] if code.is_ascii_hexdigit() => digits,
        digits => digits,
    };
    let mut bytes = [0; 8];
    let mut length = 0;
    let groups = digits.split(|digit| *digit == b'.');
    for pair in groups.flat_map(|group| group.chunks(2)) {
        let byte = number(pair, 16).filter(|_| pair.len() == 2);
        let byte = byte.and_then(|byte| u8::try_from(byte).ok());
        *bytes.get_mut(length).ok_or(Mistake::Data)? = byte.ok_or(Mistake::Data)?;
        length += 1;
    }
    Ok(extended.and_then(|identifier| Frame::new(identifier, &bytes[..length])))
}

/// Digits and nothing else: `from_str_radix` would take a sign as well.
fn number(digits: &[u8], radix: u32) -> Option<u32> {
    if digits.is_empty() {
        return None;
    }
    digits.iter().try_fold(0_u32, |value, digit| {
        let digit = char::from(*digit).to_digit(radix)?;
        value.checked_mul(radix)?.checked_add(digit)
    })
}

fn split_once(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    let at = text.iter().position(|byte| *byte == separator)?;
    Some((&text[..at], &text[at + 1..]))
}

/// Turns time stamps into the time since the first one, which never runs backwards.
#[derive(Debug, Default)]
pub(super) struct Timeline {
    latest: Option<Duration>,
    elapsed: Duration,
}

impl Timeline {
    /// A step back of up to this much is jitter. A longer one is a clock that was set, or the
    /// start of a second recording, and time is counted on from there.
    const JITTER: Duration = Duration::from_secs(1);
    /// A longer silence is cut to this, which outlasts every time-out. A recorder whose clock is
    /// set from GNSS jumps by years.
    const LONGEST_GAP: Duration = Duration::from_secs(30);

    pub(super) fn place(&mut self, stamp: Duration) -> Duration {
        let latest = self.latest.get_or_insert(stamp);
        self.elapsed += stamp.saturating_sub(*latest).min(Self::LONGEST_GAP);
        if stamp > *latest || stamp + Self::JITTER < *latest {
            *latest = stamp;
        }
        self.elapsed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_frame_gives_the_same_record() {
        let expected = Record {
            stamp: Duration::from_millis(12_250),
            channel: b"can0",
            frame: Frame::new(0x18EA_FFFE, &[0x00, 0xEE, 0x00]).unwrap(),
        };
        for line in [
            "(12.250000) can0 18EAFFFE#00EE00",
            "(0000000012.25)   can0\t18eafffe#00ee00 ",
            " (12.250000000) can0 18EAFFFE#00.EE.00 R",
            "(12.250) can0 18EAFFFE#00EE00 # who is there?",
        ] {
            let record = parse(line.as_bytes()).unwrap();
            assert_eq!(record.as_ref(), Some(&expected), "{line}");
        }
    }

    #[test]
    fn what_j1939_does_not_use_is_passed_over() {
        for line in [
            "",
            " \t",
            "# a comment",
            "; another",
            "// and another",
            "(1.0) can0 123#DEADBEEF",
            "(1.0) can0 7FF#",
            "(1.0) can0 18EAFFFE#R",
            "(1.0) can0 18EAFFFE#R3",
            "(1.0) can0 20000004#0004000000000000",
            "(1.0) can0 18CBF780##1000102030405060708090A0B",
        ] {
            assert_eq!(parse(line.as_bytes()), Ok(None), "{line}");
        }
    }

    #[test]
    fn a_wrong_line_is_never_half_read() {
        for (line, mistake) in [
            ("can0  18EEFF00   [2]  8E F2", Mistake::Shape),
            ("(1.0) can0", Mistake::Shape),
            ("(1.0) can0 18EEFF00", Mistake::Shape),
            ("(-1.0) can0 18EEFF00#00", Mistake::Stamp),
            ("(1,5) can0 18EEFF00#00", Mistake::Stamp),
            ("(99999999999999999999.0) can0 18EEFF00#00", Mistake::Stamp),
            ("(1.0) can0 8EEFF00#00", Mistake::Identifier),
            ("(1.0) can0 800#00", Mistake::Identifier),
            ("(1.0) can0 F8EEFF00#00", Mistake::Identifier),
            ("(1.0) can0 18EEFF00#0", Mistake::Data),
            ("(1.0) can0 18EEFF00#+1", Mistake::Data),
            ("(1.0) can0 123#0G", Mistake::Data),
            ("(1.0) can0 18EEFF00#000102030405060708", Mistake::Data),
            ("(1.0) can0 18EEFF00#00 01 02", Mistake::Tail),
        ] {
            assert_eq!(parse(line.as_bytes()), Err(mistake), "{line}");
        }
    }

    #[test]
    fn time_survives_jitter_and_a_clock_that_is_set() {
        let mut timeline = Timeline::default();
        let placed = [50_000, 50_100, 50_090, 50_200, 7_000, 7_300, 9_000_000]
            .map(|stamp| timeline.place(Duration::from_millis(stamp)).as_millis());
        assert_eq!(placed, [0, 100, 100, 200, 200, 500, 30_500]);
    }
}

//! A recording, line by line.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

use uagraft_input::Fault;
use uagraft_isobus_protocol::Frame;

use super::format::{self, Content, Stamp};
use super::lines::Lines;

/// So many lines at the start of a recording tell what its times mean.
const SAMPLE: usize = 1000;

/// A J1939 frame as it was recorded.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Record<'a> {
    /// The time on a clock that may have begun anywhere, if the line has one.
    pub(super) stamp: Option<Duration>,
    pub(super) channel: &'a [u8],
    pub(super) frame: Frame,
}

/// An open recording.
pub(super) struct Log {
    path: PathBuf,
    lines: Lines,
    /// If each time is the gap since the line before: their sum so far.
    gaps: Option<Duration>,
    after_error_frame: bool,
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
        let lines = || File::open(path).and_then(Lines::new).map_err(unreadable);
        Ok(Self {
            path: path.to_owned(),
            gaps: holds_gaps(lines()?).then_some(Duration::ZERO),
            lines: lines()?,
            after_error_frame: false,
            broken: false,
        })
    }

    /// Whether the times were taken as those of `candump -td`.
    pub(super) fn holds_gaps(&self) -> bool {
        self.gaps.is_some()
    }

    /// The next line, or `None` at the end. A fault of the whole file is the last line.
    #[inline]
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
        let entry = match format::parse(text) {
            Ok(Some(entry)) => entry,
            Ok(None) => return Some(Line::Other),
            // `candump -e` explains an error frame below it.
            Err(_) if self.after_error_frame && format::is_explanation(text) => {
                return Some(Line::Other);
            }
            Err(_) if number == 1 && text.contains(&0) => {
                self.broken = true;
                let cure = "unpack it, or convert it to the log format of `candump -l`";
                let fault = Fault::in_file(&self.path, "this is not a text file", cure);
                return Some(Line::Wrong(fault));
            }
            Err(mistake) => return Some(Line::Wrong(mistake.fault(&self.path, number, text))),
        };
        let stamp = match (entry.stamp, &mut self.gaps) {
            (Stamp::Relative(gap), Some(sum)) => {
                *sum = sum.saturating_add(gap);
                Some(*sum)
            }
            (Stamp::Relative(time) | Stamp::Clock(time), _) => Some(time),
            (Stamp::Missing, _) => None,
        };
        self.after_error_frame = entry.content == Content::Error;
        Some(match entry.content {
            Content::Frame(frame) => Line::Frame(Record {
                stamp,
                channel: entry.channel,
                frame,
            }),
            Content::Error | Content::Unused => Line::Other,
        })
    }
}

/// `candump -td` and `candump -tz` write their times alike. Most readings of a clock are the
/// highest so far, and few gaps are.
fn holds_gaps(mut lines: Lines) -> bool {
    let (mut times, mut highs, mut highest) = (0, 0, None);
    while let Ok(Some((..=SAMPLE, text))) = lines.next() {
        match format::parse(text).map(|entry| entry.map(|entry| entry.stamp)) {
            Ok(Some(Stamp::Relative(time))) => {
                times += 1;
                highs += usize::from(Some(time) > highest);
                highest = highest.max(Some(time));
            }
            Ok(Some(_)) => break,
            _ => {}
        }
    }
    2 * highs < times
}

fn unreadable(path: &Path, error: &io::Error) -> Fault {
    let cure = match error.kind() {
        io::ErrorKind::PermissionDenied => "let this user read it",
        io::ErrorKind::UnexpectedEof => "save it again as plain text in UTF-8",
        _ => "check the path; a relative one starts at the configuration file",
    };
    Fault::in_file(path, format!("cannot read the recording: {error}"), cure)
}

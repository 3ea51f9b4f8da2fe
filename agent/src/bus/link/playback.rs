//! The frames of one bus in a recording, each with its time since the first.

use std::path::{Path, PathBuf};
use std::time::Duration;

use uagraft_input::Fault;
use uagraft_isobus_protocol::Frame;

use super::candump::{Line, Log, Timeline};

/// The silence between the end of a recording and its next round.
const PAUSE: Duration = Duration::from_secs(1);

pub(in crate::bus) struct Playback {
    path: PathBuf,
    channel: Vec<u8>,
    repeats: bool,
    round: Option<Round>,
    /// When this round began, or the next will.
    start: Duration,
}

struct Round {
    log: Log,
    timeline: Timeline,
    /// The time of its latest frame.
    latest: Option<Duration>,
}

impl Playback {
    pub(in crate::bus) fn new(path: &Path, channel: &[u8], repeats: bool) -> Self {
        Self {
            path: path.to_owned(),
            channel: channel.to_owned(),
            repeats,
            round: None,
            start: Duration::ZERO,
        }
    }

    /// `None` at the end. A fault means that the file has changed since it was surveyed.
    pub(in crate::bus) fn next(&mut self) -> Result<Option<(Duration, Frame)>, Fault> {
        loop {
            let round = match &mut self.round {
                Some(round) => round,
                None => self.round.insert(Round {
                    log: Log::open(&self.path)?,
                    timeline: Timeline::default(),
                    latest: None,
                }),
            };
            match round.log.next() {
                Some(Line::Frame(record)) if record.channel == self.channel => {
                    let time = self.start + round.timeline.place(record.stamp);
                    round.latest = Some(time);
                    return Ok(Some((time, record.frame)));
                }
                Some(Line::Frame(_) | Line::Other) => {}
                Some(Line::Wrong(fault)) => return Err(fault),
                None => match round.latest {
                    Some(end) if self.repeats => (self.round, self.start) = (None, end + PAUSE),
                    _ => return Ok(None),
                },
            }
        }
    }
}

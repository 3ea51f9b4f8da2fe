//! One pass over a recording before it is replayed: its faults, and which bus in it to follow.

use std::path::Path;
use std::time::Duration;

use uagraft_input::{Fault, Faults, one_of};
use uagraft_isobus_protocol::Pgn;

use super::log::{Line, Log};
use super::timeline::{PACE, Timeline};

const MOST_CHANNELS: usize = 64;

/// What one CAN interface contributed to a recording.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::bus) struct Channel {
    pub(in crate::bus) name: Vec<u8>,
    pub(in crate::bus) frames: u64,
    pub(in crate::bus) length: Duration,
    has_process_data: bool,
    lacks_times: bool,
    holds_gaps: bool,
}

impl Channel {
    pub(in crate::bus) fn printable_name(&self) -> String {
        match self.name.as_slice() {
            [] => "an unnamed interface".to_owned(),
            name => name.escape_ascii().to_string(),
        }
    }

    /// What was assumed to find its length, if anything, to follow that in a sentence.
    pub(in crate::bus) fn remark(&self) -> String {
        if self.lacks_times {
            format!(", taking frames without a time as {PACE:?} apart")
        } else if self.holds_gaps {
            ", taking each time as the gap since the line before".to_owned()
        } else {
            String::new()
        }
    }
}

/// Checks every line, and picks the channel `wanted`, or else the one with process data.
pub(in crate::bus) fn survey(path: &Path, wanted: Option<&str>) -> Result<Channel, Faults> {
    let mut log = Log::open(path)?;
    let holds_gaps = log.holds_gaps();
    let mut faults = Faults::new();
    let mut channels: Vec<(Channel, Timeline)> = Vec::new();
    while let Some(line) = log.next() {
        let record = match line {
            Line::Frame(record) => record,
            Line::Other => continue,
            Line::Wrong(fault) => {
                faults.push(fault);
                continue;
            }
        };
        let known = channels
            .iter()
            .position(|(it, _)| it.name == record.channel);
        if known.is_none() {
            if channels.len() == MOST_CHANNELS {
                let message = format!("the recording names more than {MOST_CHANNELS} interfaces");
                faults.push(Fault::in_file(path, message, "keep the lines of one bus"));
                continue;
            }
            let channel = Channel {
                name: record.channel.to_vec(),
                frames: 0,
                length: Duration::ZERO,
                has_process_data: false,
                lacks_times: false,
                holds_gaps,
            };
            channels.push((channel, Timeline::default()));
        }
        let index = known.unwrap_or(channels.len() - 1);
        let (channel, timeline) = &mut channels[index];
        channel.frames += 1;
        channel.length = timeline.place(record.stamp);
        channel.lacks_times |= record.stamp.is_none();
        channel.has_process_data |= record.frame.pgn() == Pgn::PROCESS_DATA;
    }
    let channels: Vec<Channel> = channels.into_iter().map(|(channel, _)| channel).collect();
    let channels = faults.or(channels)?;
    Ok(choose(path, &channels, wanted)?.clone())
}

/// Two buses use the same addresses for different things, so their frames are never mixed.
fn choose<'a>(
    path: &Path,
    channels: &'a [Channel],
    wanted: Option<&str>,
) -> Result<&'a Channel, Fault> {
    let Some(first) = channels.first() else {
        let message = "the recording holds no data frame with a 29-bit identifier";
        let cure = "record the implement bus, at 250 kbit/s, with `candump -l can0`";
        return Err(Fault::in_file(path, message, cure));
    };
    let names: Vec<String> = channels.iter().map(Channel::printable_name).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    if let Some(wanted) = wanted {
        let found = channels.iter().find(|it| it.name == wanted.as_bytes());
        let message = format!("the recording has no J1939 frames from `{wanted}`");
        return found.ok_or_else(|| Fault::in_file(path, message, one_of(wanted, &names)));
    }
    let mut candidates = channels.iter().filter(|channel| channel.has_process_data);
    match (candidates.next(), candidates.next()) {
        (Some(one), Some(_)) => Err(Fault::in_file(
            path,
            format!("the recording holds several buses: {}", names.join(", ")),
            format!("add `channel={}` to the link", one.printable_name()),
        )),
        (only, _) => Ok(only.unwrap_or(first)),
    }
}

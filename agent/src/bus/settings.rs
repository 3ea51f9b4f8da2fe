//! What the configuration says about a bus.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use uagraft_input::{Faults, one_of};

use super::link::playback::Playback;
use super::link::survey::{Channel, survey};
use super::preview::preview;
use crate::models::namespace_uri;

/// A `[[bus]]` section whose recording has been read through and found sound.
///
/// It prints as the lines that `uagraft check` shows before its [`preview`](Self::preview).
#[derive(Clone, Debug, PartialEq)]
pub struct BusSettings {
    name: String,
    pub(super) link: BusLink,
    pub(super) channel: Channel,
}

impl BusSettings {
    /// Checks the whole recording, and reports all of its faults.
    pub fn new(name: impl Into<String>, link: BusLink) -> Result<Self, Faults> {
        let channel = survey(&link.path, link.channel.as_deref())?;
        Ok(Self {
            name: name.into(),
            channel,
            link,
        })
    }

    /// The name of the source, which is also the end of its namespace URI.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the agent claims an address on this bus.
    pub fn may_send(&self) -> bool {
        false
    }

    /// Replays the whole recording, and lists what would be served at its end. Each line has a
    /// line break before it.
    pub fn preview(&self) -> Result<String, Faults> {
        let playback = Playback::new(&self.link.path, &self.channel.name, false);
        Ok(preview(playback, &Default::default())?)
    }
}

impl fmt::Display for BusSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            name,
            link,
            channel,
        } = self;
        let (path, speed) = (link.path.display(), link.speed);
        let rounds = if link.repeats { ", in a loop" } else { "" };
        writeln!(out, "bus {name} replays {path} {speed}{rounds}")?;
        writeln!(
            out,
            "  {} frames from {} in {:.1} s{}",
            channel.frames,
            channel.printable_name(),
            channel.length.as_secs_f64(),
            channel.remark()
        )?;
        write!(
            out,
            "  sends nothing; its nodes are in {}",
            namespace_uri(name)
        )
    }
}

/// The `link` of a bus: `replay:FILE?speed=2&channel=can0&loop=true`.
#[derive(Clone, Debug, PartialEq)]
pub struct BusLink {
    pub(super) path: PathBuf,
    pub(super) speed: Speed,
    pub(super) repeats: bool,
    channel: Option<String>,
}

/// Why a text is not the link of a bus.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}; {cure}")]
#[non_exhaustive]
pub struct BusLinkError {
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub cure: String,
}

impl BusLinkError {
    fn new(message: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            cure: cure.into(),
        }
    }
}

impl BusLink {
    /// Reads a link. A relative file name starts at the folder `base`.
    pub fn parse(text: &str, base: &Path) -> Result<Self, BusLinkError> {
        let cure = "write `replay:FILE`, where FILE was recorded with `candump -l`";
        let Some(rest) = text.strip_prefix("replay:") else {
            let message = format!("`{text}` is not a bus link that this release supports");
            return Err(BusLinkError::new(message, cure));
        };
        let (file, options) = rest.rsplit_once('?').unwrap_or((rest, ""));
        if file.is_empty() {
            return Err(BusLinkError::new("the link names no file", cure));
        }
        let (mut speed, mut channel, mut repeats) = (None, None, None);
        for option in options.split('&').filter(|option| !option.is_empty()) {
            let (key, value) = option.split_once('=').unwrap_or((option, ""));
            let repeated = match key {
                "speed" => speed.replace(Speed::parse(value)?).is_some(),
                "channel" => channel.replace(value.to_owned()).is_some(),
                "loop" => repeats.replace(parse_switch(value)?).is_some(),
                _ => {
                    let message = format!("a replay has no option `{key}`");
                    let cure = one_of(key, &["speed", "channel", "loop"]);
                    return Err(BusLinkError::new(message, cure));
                }
            };
            if repeated {
                let message = format!("the option `{key}` is given twice");
                return Err(BusLinkError::new(message, "keep one of them"));
            }
        }
        if (speed, repeats) == (Some(Speed::Max), Some(true)) {
            let message = "a loop at the highest speed would keep a core busy for ever";
            return Err(BusLinkError::new(
                message,
                "write a factor, as in `speed=10`",
            ));
        }
        Ok(Self {
            path: base.join(file),
            speed: speed.unwrap_or(Speed::Factor(1.0)),
            repeats: repeats.unwrap_or(false),
            channel,
        })
    }
}

fn parse_switch(text: &str) -> Result<bool, BusLinkError> {
    text.parse().map_err(|_| {
        let message = format!("`{text}` is neither true nor false");
        BusLinkError::new(message, "write `loop=true` or `loop=false`")
    })
}

/// How fast a recording is replayed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Speed {
    /// Seconds of the recording for each real second.
    Factor(f64),
    Max,
}

impl Speed {
    const FACTORS: RangeInclusive<f64> = 0.001..=1_000_000.0;

    fn parse(text: &str) -> Result<Self, BusLinkError> {
        match text.parse() {
            Ok(factor) if Self::FACTORS.contains(&factor) => Ok(Self::Factor(factor)),
            _ if text == "max" => Ok(Self::Max),
            _ => {
                let (least, most) = Self::FACTORS.into_inner();
                Err(BusLinkError::new(
                    format!("`{text}` is not a speed"),
                    format!("write `max`, or a factor from {least} to {most}; 1 is real time"),
                ))
            }
        }
    }
}

impl fmt::Display for Speed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Max => write!(out, "as fast as it can be read"),
            Self::Factor(1.0) => write!(out, "in real time"),
            Self::Factor(factor) => write!(out, "at {factor} times real time"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn checked(recording: &[u8], options: &str) -> Result<BusSettings, Faults> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("bus.log"), recording).unwrap();
        let link = BusLink::parse(&format!("replay:bus.log{options}"), folder.path());
        BusSettings::new("isobus", link.unwrap())
    }

    fn refusal(recording: &[u8], options: &str) -> String {
        checked(recording, options).unwrap_err().to_string()
    }

    #[test]
    fn a_link_gives_a_file_and_a_speed() {
        let link = |text| BusLink::parse(text, Path::new("site")).unwrap();
        assert_eq!(link("replay:a b.log").path, Path::new("site/a b.log"));
        assert_eq!(link("replay:a.log").speed, Speed::Factor(1.0));
        assert_eq!(link("replay:a.log?speed=2.5").speed, Speed::Factor(2.5));
        assert_eq!(link("replay:a.log?speed=max").speed, Speed::Max);
    }

    #[test]
    fn a_wrong_link_says_what_to_write() {
        for (text, cure) in [
            ("can0", "replay:FILE"),
            ("replay:", "replay:FILE"),
            ("replay:a?sped=2", "did you mean `speed`?"),
            ("replay:a?speed=0", "1 is real time"),
            ("replay:a?speed=NaN", "1 is real time"),
            ("replay:a?speed=1&speed=2", "keep one"),
            ("replay:a?loop", "`loop=true`"),
            ("replay:a?loop=true&speed=max", "`speed=10`"),
        ] {
            let error = BusLink::parse(text, Path::new("")).unwrap_err();
            assert!(error.cure.contains(cure), "{text}: {error}");
        }
    }

    #[test]
    fn all_faults_of_a_recording_are_reported_with_their_lines() {
        let recording = b"(1.0) can0 18EAFFFE#00EE00\r\nhello\r\n\r\n(2.0) can0 18EAFFFE#00E";
        let faults = checked(recording, "").unwrap_err();
        let lines: Vec<_> = faults.iter().map(|fault| fault.line()).collect();
        assert_eq!(lines, [Some(2), Some(4)]);
        assert!(faults.to_string().contains("bus.log:4:21"), "{faults}");
    }

    #[test]
    fn a_file_that_is_no_recording_gives_one_fault() {
        assert!(refusal(b"", "").contains("no data frame"));
        assert!(refusal(b"(1.0) can0 123#00", "").contains("no data frame"));
        let packed = checked(b"\x1F\x8B\x08\0\0\nmore\nlines", "").unwrap_err();
        assert_eq!(packed.len(), 1);
        assert!(packed.to_string().contains("not a text file"));
    }

    #[test]
    fn two_buses_in_one_recording_are_never_mixed() {
        let engine = "(1.0) can0 0CF00400#607D84481400F084\n";
        let status = |channel| format!("(1.0) {channel} 0CCBFFF7#FEFFFFFF000000FF\n");
        let one = format!("{engine}{}", status("can1"));
        let summary = checked(one.as_bytes(), "").unwrap().to_string();
        assert!(summary.contains("1 frames from can1 in 0.0 s"), "{summary}");

        let two = status("can0") + &status("can1");
        assert!(refusal(two.as_bytes(), "").contains("add `channel=can0`"));
        assert!(refusal(two.as_bytes(), "?channel=cna1").contains("did you mean `can1`?"));
        let chosen = checked(two.as_bytes(), "?channel=can1").unwrap();
        assert_eq!(chosen.channel.name, b"can1");
    }
}

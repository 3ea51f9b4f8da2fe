//! The `link` of a bus, as a user writes it.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use uagraft_input::one_of;
use uagraft_isobus_link::{AddressError, CanAddress};

/// Where the frames of a bus come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum BusLink {
    Live(CanAddress),
    Replay(ReplayLink),
}

impl BusLink {
    /// A relative file name starts at the folder `base`.
    pub(crate) fn parse(text: &str, base: &Path) -> Result<Self, AddressError> {
        match text.split_once(':') {
            Some(("replay", rest)) => ReplayLink::parse(rest, base).map(Self::Replay),
            Some(("socketcan" | "socketcand", _)) => text.parse().map(Self::Live),
            _ => Err(error(
                format!("`{text}` is no link of a bus"),
                "write socketcan://can0, socketcand://HOST:PORT/CHANNEL or replay:FILE",
            )),
        }
    }
}

fn error(message: impl Into<String>, cure: impl Into<String>) -> AddressError {
    AddressError {
        message: message.into(),
        cure: cure.into(),
    }
}

/// `replay:FILE?speed=2&channel=can0&loop=true`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ReplayLink {
    pub(in crate::bus) path: PathBuf,
    pub(in crate::bus) speed: Speed,
    pub(in crate::bus) repeats: bool,
    pub(in crate::bus) channel: Option<String>,
}

impl ReplayLink {
    fn parse(rest: &str, base: &Path) -> Result<Self, AddressError> {
        let cure = "write `replay:FILE`, where FILE was recorded with `candump -l`";
        let (file, options) = rest.rsplit_once('?').unwrap_or((rest, ""));
        if file.is_empty() {
            return Err(error("the link names no file", cure));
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
                    return Err(error(message, cure));
                }
            };
            if repeated {
                let message = format!("the option `{key}` is given twice");
                return Err(error(message, "keep one of them"));
            }
        }
        if (speed, repeats) == (Some(Speed::Max), Some(true)) {
            let message = "a loop at the highest speed would keep a core busy for ever";
            return Err(error(message, "write a factor, as in `speed=10`"));
        }
        Ok(Self {
            path: base.join(file),
            speed: speed.unwrap_or(Speed::Factor(1.0)),
            repeats: repeats.unwrap_or(false),
            channel,
        })
    }
}

fn parse_switch(text: &str) -> Result<bool, AddressError> {
    text.parse().map_err(|_| {
        let message = format!("`{text}` is neither true nor false");
        error(message, "write `loop=true` or `loop=false`")
    })
}

/// How fast a recording is replayed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::bus) enum Speed {
    /// Seconds of the recording for each real second.
    Factor(f64),
    Max,
}

impl Speed {
    const FACTORS: RangeInclusive<f64> = 0.001..=1_000_000.0;

    fn parse(text: &str) -> Result<Self, AddressError> {
        match text.parse() {
            Ok(factor) if Self::FACTORS.contains(&factor) => Ok(Self::Factor(factor)),
            _ if text == "max" => Ok(Self::Max),
            _ => {
                let (least, most) = Self::FACTORS.into_inner();
                Err(error(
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
    use uagraft_input::Faults;

    use super::*;
    use crate::bus::BusSettings;
    use crate::bus::settings::Origin;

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
        let link = |text| match BusLink::parse(text, Path::new("site")) {
            Ok(BusLink::Replay(link)) => link,
            other => panic!("{other:?}"),
        };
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
        assert!(matches!(chosen.origin, Origin::Recording(_, it) if it.name == b"can1"));
    }
}

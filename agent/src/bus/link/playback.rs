//! The frames of one bus in a recording, each with its time since the first.

use std::path::{Path, PathBuf};
use std::time::Duration;

use uagraft_input::Fault;
use uagraft_isobus_protocol::Frame;

use super::log::{Line, Log};
use super::timeline::Timeline;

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

#[cfg(test)]
mod tests {
    use std::iter::from_fn;

    use tempfile::NamedTempFile;
    use uagraft_isobus_fixtures::samples;
    use uagraft_isobus_protocol::Pgn;
    use uagraft_isobus_protocol::listener::SILENCE;

    use super::super::survey::survey;
    use super::*;

    fn play(path: &Path) -> Vec<(Duration, Frame)> {
        let channel = survey(path, None).unwrap();
        let mut playback = Playback::new(path, &channel.name, false);
        from_fn(|| playback.next().unwrap()).collect()
    }

    fn milliseconds(recording: &str) -> Vec<u128> {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, recording).unwrap();
        let frames = play(file.path());
        frames.iter().map(|(time, _)| time.as_millis()).collect()
    }

    #[test]
    fn each_kind_of_time_on_the_screen_gives_the_same_replay() {
        let rest = [
            "18EAFFFE  [1]  01",
            "     123  [1]  02",
            "18EAFFFE  [1]  03",
            "20000040  [1]  00  ERRORFRAME\n\tbus-off",
            "18EAFFFE  [1]  05",
        ];
        for times in [
            ["000.00", "000.30", "000.50", "000.60", "000.75"].map(String::from),
            ["000.00", "000.30", "000.20", "000.10", "000.15"].map(String::from),
            ["0.00", "0.30", "0.50", "0.60", "0.75"].map(|end| format!("170000000{end}")),
            [
                "4 23:59:59.5",
                "4 23:59:59.8",
                "5 00:00:00",
                "5 00:00:00.1",
                "5 00:00:00.25",
            ]
            .map(|end| format!("2026-05-0{end}")),
        ] {
            let line = |(time, rest)| format!(" ({time})  can0  {rest}\n");
            let recording: String = times.iter().zip(rest).map(line).collect();
            assert_eq!(milliseconds(&recording), [0, 500, 750], "{recording}");
        }
    }

    #[test]
    fn frames_without_times_are_paced_whatever_another_bus_does() {
        let pair = "can0  18EAFFFE  [0]\ncan1  18EAFFFE  [0]\n";
        assert_eq!(milliseconds(&pair.repeat(3)), [1, 2, 3]);
    }

    #[test]
    fn real_recordings_give_their_frames() {
        for (name, count, first) in [
            ("tractor-tc-gnss.txt", 6883, "0CFE48F0#0000000000000114"),
            ("j1939-engine-start.txt", 853, "18EEFF00#8EF2DDE800966440"),
            ("j1939-vehicle-60s.log", 21497, "18F00E00#821639C4FFFFFFFF"),
            ("n2k-gnss-60s.log", 9600, "09F11223#14844D0000EFF9FD"),
            ("pysobus-case.txt", 10, "18FEF31C#3D422397722E724B"),
            ("pysobus-jd.txt", 5, "18FEF31C#3D422397722E724B"),
        ] {
            let Some(path) = samples::find(&format!("isobus/can/{name}")) else {
                return;
            };
            let frames = play(&path);
            assert_eq!(frames.len(), count, "{name}");
            assert_eq!(format!("{:?}", frames[0].1), first, "{name}");
        }
    }

    #[test]
    fn a_real_task_controller_without_times_is_never_silent_for_long() {
        let Some(path) = samples::find("isobus/can/tractor-tc-gnss.txt") else {
            return;
        };
        let mut frames = play(&path);
        frames.retain(|(_, it)| it.pgn() == Pgn::PROCESS_DATA && it.data()[0] == 0xFE);
        assert_eq!(frames.len(), 22);
        assert!(frames.windows(2).all(|it| it[1].0 - it[0].0 < SILENCE));
    }
}

//! Gives out the frames of a recording when they are due.
//!
//! There are two clocks, which both start with the replay: *real* time, and the time on the *bus*.
//! The speed links them. After the last frame the bus is silent, in real time.

use std::time::Duration;

use uagraft_input::Fault;
use uagraft_isobus_protocol::Frame;

use super::address::Speed;
use super::playback::Playback;

pub(in crate::bus) struct Replay {
    playback: Playback,
    speed: Speed,
    state: State,
}

enum State {
    Before(Duration, Frame),
    Ended {
        real: Duration,
        bus: Duration,
        fault: Option<Fault>,
    },
}

/// How far a replay has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::bus) enum Progress {
    Replaying,
    Ended,
    Failed,
}

impl Replay {
    pub(in crate::bus) fn new(mut playback: Playback, speed: Speed) -> Self {
        Self {
            state: State::read(&mut playback, Duration::ZERO, Duration::ZERO),
            playback,
            speed,
        }
    }

    /// The next frame and its bus time, if it is due.
    pub(in crate::bus) fn poll_frame(&mut self, real: Duration) -> Option<(Duration, Frame)> {
        let State::Before(time, frame) = self.state else {
            return None;
        };
        if real < self.real_time(time) {
            return None;
        }
        self.state = State::read(&mut self.playback, real, time);
        Some((time, frame))
    }

    /// The bus time. It never passes a frame that has not been taken, however late we are.
    pub(in crate::bus) fn bus_time(&self, real: Duration) -> Duration {
        match (&self.state, self.speed) {
            (State::Before(next, _), Speed::Max) => *next,
            (State::Before(next, _), Speed::Factor(factor)) => real.mul_f64(factor).min(*next),
            (State::Ended { real: end, bus, .. }, _) => *bus + real.saturating_sub(*end),
        }
    }

    /// The real time of the next frame, or of the bus time `deadline` if that comes first.
    pub(in crate::bus) fn poll_timeout(&self, deadline: Option<Duration>) -> Option<Duration> {
        let next = match self.state {
            State::Before(time, _) => Some(time),
            State::Ended { .. } => None,
        };
        let first = next.into_iter().chain(deadline).min()?;
        Some(self.real_time(first))
    }

    pub(in crate::bus) fn progress(&self) -> Progress {
        match self.state {
            State::Before(..) => Progress::Replaying,
            State::Ended { fault: None, .. } => Progress::Ended,
            State::Ended { .. } => Progress::Failed,
        }
    }

    pub(in crate::bus) fn fault(&self) -> Option<&Fault> {
        match &self.state {
            State::Before(..) => None,
            State::Ended { fault, .. } => fault.as_ref(),
        }
    }

    fn real_time(&self, time: Duration) -> Duration {
        match (&self.state, self.speed) {
            (State::Before(..), Speed::Max) => Duration::ZERO,
            (State::Before(..), Speed::Factor(factor)) => time.div_f64(factor),
            (State::Ended { real, bus, .. }, _) => *real + time.saturating_sub(*bus),
        }
    }
}

impl State {
    fn read(playback: &mut Playback, real: Duration, bus: Duration) -> Self {
        match playback.next() {
            Ok(Some((time, frame))) => Self::Before(time, frame),
            end => Self::Ended {
                real,
                bus,
                fault: end.err(),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::iter::from_fn;

    use tempfile::NamedTempFile;

    use super::*;

    const RECORDING: &str = "(50.0) can0 18EAFFFE#01\n\
        (51.0) can1 18EAFFFE#02\n\
        (54.0) can0 18EAFFFE#03\n";

    fn replay(recording: &str, speed: Speed, repeats: bool) -> (Replay, NamedTempFile) {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(&file, recording).unwrap();
        let playback = Playback::new(file.path(), b"can0", repeats);
        (Replay::new(playback, speed), file)
    }

    /// The bus time and first byte of the frames that are due after `real` seconds.
    fn due(replay: &mut Replay, real: u64) -> Vec<(u64, u8)> {
        let frames = from_fn(|| replay.poll_frame(seconds(real)));
        let brief = |(time, frame): (Duration, Frame)| (time.as_secs(), frame.data()[0]);
        frames.map(brief).collect()
    }

    fn seconds(count: u64) -> Duration {
        Duration::from_secs(count)
    }

    #[test]
    fn frames_and_deadlines_follow_the_speed() {
        let (mut replay, _file) = replay(RECORDING, Speed::Factor(2.0), false);
        assert_eq!(due(&mut replay, 1), [(0, 1)]);
        assert_eq!(replay.bus_time(seconds(1)), seconds(2));
        assert_eq!(replay.poll_timeout(None), Some(seconds(2)));
        assert_eq!(replay.poll_timeout(Some(seconds(2))), Some(seconds(1)));
        assert_eq!(replay.bus_time(seconds(60)), seconds(4));
        assert_eq!(due(&mut replay, 2), [(4, 3)]);
    }

    #[test]
    fn the_silence_after_the_end_passes_in_real_time() {
        let (mut replay, _file) = replay(RECORDING, Speed::Max, false);
        assert_eq!(due(&mut replay, 1), [(0, 1), (4, 3)]);
        assert_eq!(replay.progress(), Progress::Ended);
        assert_eq!(replay.poll_timeout(None), None);
        assert_eq!(replay.poll_timeout(Some(seconds(10))), Some(seconds(7)));
        assert_eq!(replay.bus_time(seconds(7)), seconds(10));
    }

    #[test]
    fn a_loop_goes_on_in_time_until_its_file_is_emptied() {
        let (mut replay, file) = replay(RECORDING, Speed::Factor(1.0), true);
        assert_eq!(due(&mut replay, 8), [(0, 1), (4, 3), (5, 1)]);
        std::fs::write(&file, "").unwrap();
        assert_eq!(due(&mut replay, 99), [(9, 3)]);
        assert_eq!(replay.progress(), Progress::Ended);
    }

    #[test]
    fn nothing_is_replayed_past_a_line_that_has_gone_wrong() {
        let damaged = RECORDING.replace("#02", "#0");
        let (mut replay, _file) = replay(&damaged, Speed::Max, true);
        assert_eq!(due(&mut replay, 0), [(0, 1)]);
        assert_eq!(replay.progress(), Progress::Failed);
        assert_eq!(replay.fault().unwrap().line(), Some(2));
    }
}

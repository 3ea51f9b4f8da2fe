//! Whether a clock can be believed. A tractor's computer often starts in 1970, or yesterday.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::Time;

/// The start of 2026. No running program of ours can be older.
const EARLIEST: Time = Time::from_seconds(1_767_225_600);

/// What is known of the clock that dated a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Clock {
    /// A time service kept it, or the configuration vouches for it.
    Trusted = 0,
    /// Nothing speaks for it or against it.
    Unchecked = 1,
    /// It was off by more than [`Clock::TOLERANCE`].
    Wrong = 2,
}

impl Clock {
    /// A clock that is off by less is not called wrong.
    pub const TOLERANCE: Duration = Duration::from_secs(60);

    pub(crate) fn from_code(code: i64) -> Self {
        match code {
            0 => Self::Trusted,
            2 => Self::Wrong,
            _ => Self::Unchecked,
        }
    }
}

/// Judges this machine's clock.
#[derive(Debug)]
pub(crate) struct Watch {
    /// The latest time that a trusted clock has shown.
    latest: Time,
    last_look: Option<(Time, Instant, Clock)>,
}

/// What one look at the clock has found.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Look {
    pub(crate) clock: Clock,
    /// It has just been set right, and so was wrong before.
    pub(crate) was_corrected: bool,
}

impl Watch {
    pub(crate) fn new() -> Self {
        Self {
            latest: EARLIEST,
            last_look: None,
        }
    }

    /// Takes in a time that a trusted clock showed in an earlier run.
    pub(crate) fn remember(&mut self, time: Time) {
        self.latest = self.latest.max(time);
    }

    pub(crate) fn look(&mut self, (time, instant): (Time, Instant), is_kept: bool) -> Look {
        let clock = match is_kept {
            true if time >= EARLIEST => Clock::Trusted,
            _ if time + Clock::TOLERANCE < self.latest => Clock::Wrong,
            _ => Clock::Unchecked,
        };
        if clock == Clock::Trusted {
            self.latest = time;
        }
        // The step comes some seconds before the time service says that it keeps the clock.
        let was_corrected = self.last_look.is_some_and(|(then, at, before)| {
            let has_jumped = (then + (instant - at)).distance(time) > Clock::TOLERANCE;
            has_jumped && before != Clock::Trusted && clock != Clock::Wrong
        });
        self.last_look = Some((time, instant, clock));
        Look {
            clock,
            was_corrected,
        }
    }
}

/// Whether a time service, such as chrony or systemd-timesyncd, keeps the system's clock.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no kept crate offers this one system call")]
pub(crate) fn is_synchronised() -> bool {
    // SAFETY: `timex` holds only integers, so zeroes are valid. With no mode set the call changes
    // nothing, and writes only into the structure that it is given.
    let state = unsafe { libc::adjtimex(&mut std::mem::zeroed()) };
    (libc::TIME_OK..libc::TIME_ERROR).contains(&state)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn is_synchronised() -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_hours(1);

    #[test]
    fn a_clock_is_wrong_before_2026_and_before_a_time_that_was_trusted() {
        let (now, today) = (Instant::now(), EARLIEST + 100 * HOUR);
        let judge = |time, is_kept| {
            let mut watch = Watch::new();
            watch.remember(today);
            watch.look((time, now), is_kept).clock
        };
        assert_eq!(judge(Time(0), true), Clock::Wrong);
        assert_eq!(judge(today - HOUR, false), Clock::Wrong);
        assert_eq!(judge(today - HOUR, true), Clock::Trusted);
        assert_eq!(judge(today + HOUR, false), Clock::Unchecked);
    }

    #[test]
    fn a_jump_shows_that_an_unchecked_clock_was_wrong() {
        let (start, yesterday, mut watch) = (Instant::now(), EARLIEST + HOUR, Watch::new());
        let mut look = |time, hours, is_kept| {
            let look = watch.look((time, start + hours * HOUR), is_kept);
            look.was_corrected
        };
        assert!(!look(yesterday, 0, false));
        assert!(!look(yesterday + HOUR, 1, false));
        assert!(look(yesterday + 20 * HOUR, 2, true));
        assert!(!look(yesterday + 50 * HOUR, 3, true));
    }
}

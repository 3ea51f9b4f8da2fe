//! When the frames of a recording are due.

use std::time::Duration;

/// The time between frames that were recorded without one. Only a bus that is over half full is
/// faster, and a full one by less than twice, so nothing times out that did not on the machine.
pub(super) const PACE: Duration = Duration::from_millis(1);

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

    #[inline]
    pub(super) fn place(&mut self, stamp: Option<Duration>) -> Duration {
        let Some(stamp) = stamp else {
            self.elapsed += PACE;
            return self.elapsed;
        };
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
    fn time_survives_jitter_and_a_clock_that_is_set() {
        let mut timeline = Timeline::default();
        let placed = [50_000, 50_100, 50_090, 50_200, 7_000, 7_300, 9_000_000]
            .map(|stamp| Some(Duration::from_millis(stamp)))
            .map(|stamp| timeline.place(stamp).as_millis());
        assert_eq!(placed, [0, 100, 100, 200, 200, 500, 30_500]);
    }
}

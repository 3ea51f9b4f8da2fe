//! Whether the position is fresh and good enough to work by.

use crate::{Alarm, Doubt};

/// The position is lost after this many seconds with no fix.
const TIMEOUT: f64 = 1.0;
/// A receiver that sends once a second would always be on the brink, so a fix may be this late.
const LATENESS: f64 = 0.5;

#[derive(Debug, Default)]
pub(crate) struct Watch {
    last_good: Option<f64>,
    /// The last two times from one good fix to the next.
    intervals: [Option<f64>; 2],
    /// About the latest fix, and when that came.
    doubt: Option<(Doubt, f64)>,
}

impl Watch {
    pub(crate) fn handle_good(&mut self, time: f64) {
        let interval = self.last_good.map(|last| time - last);
        self.intervals = [interval, self.intervals[0]];
        self.last_good = Some(time);
        self.doubt = None;
    }

    pub(crate) fn handle_poor(&mut self, time: f64, doubt: Doubt) {
        self.doubt = Some((doubt, time));
    }

    pub(crate) fn alarm(&self, now: f64) -> Option<Alarm> {
        let intervals = self.intervals.into_iter().flatten();
        let usual = intervals.reduce(f64::min).unwrap_or(TIMEOUT).min(TIMEOUT);
        let patience = TIMEOUT.max(usual + LATENESS);
        match (self.doubt, self.last_good) {
            (Some((doubt, time)), _) if now - time < TIMEOUT + LATENESS => {
                Some(Alarm::PoorPosition(doubt))
            }
            (Some(_), _) => Some(Alarm::PositionLost),
            (None, None) => Some(Alarm::NoPositionYet),
            (None, Some(time)) => (now - time >= patience).then_some(Alarm::PositionLost),
        }
    }
}

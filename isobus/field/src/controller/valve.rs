//! When product really flows from a section.
//!
//! A command says exactly when, if the implement obeys. A report says whether it does, but comes late or early.

use super::timeline::Timeline;

/// How long after a command's latency its report may come, in seconds.
pub(super) const GRACE: f64 = 1.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Valve {
    expected: Timeline<bool>,
    /// What holds in place of that, from a report that disagrees until the next that differs.
    overruled: Timeline<Option<bool>>,
    reported: Option<bool>,
    reported_since: f64,
    begun: f64,
}

impl Valve {
    /// The first command, to be shut, takes effect at `time`. Until then it may be anything.
    pub(super) fn begin(&mut self, time: f64) {
        self.begun = time;
    }

    /// A command takes effect at `time`.
    pub(super) fn expect(&mut self, time: f64, is_open: bool) {
        self.expected.set(time, is_open);
    }

    pub(super) fn hear(&mut self, now: f64, report: Option<bool>) {
        if report == self.reported {
            return;
        }
        // If it has obeyed a recent command after all, that tells the moment better.
        let mut changes = self.expected.changes().rev();
        let obeyed = changes.find(|&(time, is_open)| Some(is_open) == report && time > now - GRACE);
        if self.overruled.last().is_some() {
            self.overruled
                .set(obeyed.map_or(now, |(time, _)| time), None);
        }
        (self.reported, self.reported_since) = (report, now);
    }

    /// Follows a report that no recent command explains, and returns it.
    pub(super) fn check(&mut self, now: f64) -> Option<bool> {
        let reported = self.reported?;
        let since = now - GRACE;
        let mut changes = self.expected.changes();
        if self.expected.last() == reported || changes.any(|(time, _)| time > since) {
            return None;
        }
        if self.overruled.last().is_none() {
            // A step late, the command took effect a little before `since`.
            let effect = self.expected.changes().next_back();
            let effect = effect.map_or(since, |(time, _)| time);
            self.overruled
                .set(effect.max(self.reported_since), Some(reported));
        }
        (since >= self.begun).then_some(reported)
    }

    /// For a section that we do not switch, the report is all there is.
    pub(super) fn believe(&mut self, now: f64, report: Option<bool>) {
        self.overruled.set(now, report);
    }

    pub(super) fn is_open_at(&self, time: f64) -> bool {
        let overruled = self.overruled.at(time);
        overruled.unwrap_or_else(|| self.expected.at(time))
    }

    /// The first and the last moment from `start` to `end` at which it is open.
    pub(super) fn open_within(&self, start: f64, end: f64) -> Option<(f64, f64)> {
        let expected = self.expected.changes().map(|(time, _)| time);
        let overruled = self.overruled.changes().map(|(time, _)| time);
        let mut first = self.is_open_at(start).then_some(start);
        let mut closings = Vec::new();
        let mut last_opening = start;
        for time in expected
            .chain(overruled)
            .filter(|&time| start < time && time < end)
        {
            if self.is_open_at(time) {
                first = Some(first.map_or(time, |first| first.min(time)));
                last_opening = last_opening.max(time);
            } else {
                closings.push(time);
            }
        }
        let closings = closings.into_iter().filter(|&time| time > last_opening);
        Some((first?, closings.fold(end, f64::min)))
    }

    pub(super) fn forget(&mut self, time: f64) {
        self.expected.forget(time);
        self.overruled.forget(time);
    }
}

//! The orders to report one value, and when they make a report due.

use std::time::Duration;

use uagraft_isobus_protocol::process_data::{Errors, Trigger};

/// The least time between two reports of a value, unless it is a work state.
pub(super) const SHORTEST_INTERVAL: Duration = Duration::from_millis(100);

/// A value at some moment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) at: Duration,
    /// How far the machine had come, in metres.
    pub(super) distance: f64,
    pub(super) value: i32,
}

#[derive(Debug)]
pub(super) struct Measurement {
    interval: Option<Duration>,
    metres: Option<f64>,
    above: Option<i32>,
    below: Option<i32>,
    change: Option<u32>,
    /// The last report, or else how things stood at the first order.
    last: Sample,
    /// A threshold is new, so the value counts even if it has not changed.
    has_new_threshold: bool,
}

impl Measurement {
    pub(super) fn new(present: Sample) -> Self {
        Self {
            interval: None,
            metres: None,
            above: None,
            below: None,
            change: None,
            last: present,
            has_new_threshold: false,
        }
    }

    /// Takes an order, and says whether it starts reports. Each trigger has a value that stops them.
    pub(super) fn order(&mut self, trigger: Trigger, limit: i32) -> Result<bool, Errors> {
        let step = || {
            let step = u32::try_from(limit).map_err(|_| Errors::BAD_INTERVAL)?;
            Ok(Some(step).filter(|step| *step > 0))
        };
        let is_on = match trigger {
            Trigger::Time => {
                let interval = step()?.map(|step| Duration::from_millis(step.into()));
                if interval.is_some_and(|interval| interval < SHORTEST_INTERVAL) {
                    return Err(Errors::BAD_INTERVAL);
                }
                self.interval = interval;
                self.interval.is_some()
            }
            Trigger::Distance => {
                self.metres = step()?.map(|step| f64::from(step) / 1000.0);
                self.metres.is_some()
            }
            Trigger::Change => {
                self.change = step()?;
                self.change.is_some()
            }
            Trigger::Above => {
                self.above = Some(limit).filter(|limit| *limit < i32::MAX);
                self.has_new_threshold = true;
                self.above.is_some()
            }
            Trigger::Below => {
                self.below = Some(limit).filter(|limit| *limit > -i32::MAX);
                self.has_new_threshold = true;
                self.below.is_some()
            }
        };
        Ok(is_on)
    }

    /// `may_burst` lifts the limit of ten reports a second.
    pub(super) fn is_due(&self, present: Sample, may_burst: bool) -> bool {
        let elapsed = present.at.saturating_sub(self.last.at);
        if elapsed < SHORTEST_INTERVAL && !may_burst {
            return false;
        }
        let driven = present.distance - self.last.distance;
        let difference = present.value.abs_diff(self.last.value);
        let is_beyond = self.above.is_some_and(|limit| present.value > limit)
            || self.below.is_some_and(|limit| present.value < limit);
        self.interval.is_some_and(|interval| elapsed >= interval)
            || self.metres.is_some_and(|metres| driven >= metres)
            || self.change.is_some_and(|change| difference >= change)
            || is_beyond && (difference > 0 || self.has_new_threshold)
    }

    pub(super) fn note_report(&mut self, report: Sample) {
        self.last = report;
        self.has_new_threshold = false;
    }

    /// When time alone next makes a report due.
    pub(super) fn next_by_time(&self) -> Option<Duration> {
        Some(self.last.at + self.interval?)
    }
}

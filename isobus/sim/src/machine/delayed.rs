//! A state that follows its commands late, as a valve does.

use std::collections::VecDeque;
use std::time::Duration;

/// The most commands that are on their way. Beyond it, a new one replaces the last.
const MOST_PENDING: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Delayed<T> {
    actual: T,
    /// By rising time.
    pending: VecDeque<(Duration, T)>,
}

impl<T: Copy + PartialEq> Delayed<T> {
    pub(super) fn actual(&self) -> T {
        self.actual
    }

    /// What it will be in the end.
    pub(super) fn wanted(&self) -> T {
        self.pending.back().map_or(self.actual, |(_, value)| *value)
    }

    /// Whether it is `value` now, or is going to be for a while.
    pub(super) fn is_ever(&self, value: T) -> bool {
        self.actual == value || self.pending.iter().any(|(_, it)| *it == value)
    }

    /// Takes `value` at the time `at`. An earlier command that would come later is overtaken.
    /// Says whether that is anything new.
    pub(super) fn command(&mut self, at: Duration, value: T) -> bool {
        if value == self.wanted() {
            return false;
        }
        while self.pending.pop_back_if(|(due, _)| at <= *due).is_some() {}
        self.pending.truncate(MOST_PENDING - 1);
        self.pending.push_back((at, value));
        true
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        self.pending.front().map(|(due, _)| *due)
    }

    /// Says whether the actual state has changed.
    pub(super) fn advance(&mut self, now: Duration) -> bool {
        let before = self.actual;
        while let Some((_, value)) = self.pending.pop_front_if(|(due, _)| *due <= now) {
            self.actual = value;
        }
        self.actual != before
    }
}

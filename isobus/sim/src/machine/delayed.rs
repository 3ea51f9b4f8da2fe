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

    /// Takes `value` at the time `at`. An earlier command that would come later is overtaken.
    pub(super) fn command(&mut self, at: Duration, value: T) {
        if value == self.wanted() {
            return;
        }
        self.pending.retain(|(due, _)| *due < at);
        self.pending.truncate(MOST_PENDING - 1);
        self.pending.push_back((at, value));
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        self.pending.front().map(|(due, _)| *due)
    }

    pub(super) fn advance(&mut self, now: Duration) {
        while let Some((_, value)) = self.pending.pop_front_if(|(due, _)| *due <= now) {
            self.actual = value;
        }
    }
}

//! A value that changes at moments in the near past and future.

use std::collections::VecDeque;

/// Changes wait here for a second or two. More than this is a report that flickers at a standstill.
const MAX_CHANGES: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Timeline<T> {
    first: T,
    changes: VecDeque<(f64, T)>,
}

impl<T: Copy + PartialEq> Timeline<T> {
    /// From `time` on, in place of whatever was to come later.
    pub(super) fn set(&mut self, time: f64, value: T) {
        while self.changes.pop_back_if(|last| last.0 >= time).is_some() {}
        if self.last() != value {
            self.changes.push_back((time, value));
        }
        if self.changes.len() > MAX_CHANGES {
            self.forget(self.changes[0].0);
        }
    }

    pub(super) fn at(&self, time: f64) -> T {
        let mut past = self.changes.iter().rev().filter(|change| change.0 <= time);
        past.next().map_or(self.first, |change| change.1)
    }

    /// What it comes to.
    pub(super) fn last(&self) -> T {
        self.changes.back().map_or(self.first, |change| change.1)
    }

    pub(super) fn changes(&self) -> impl DoubleEndedIterator<Item = (f64, T)> {
        self.changes.iter().copied()
    }

    /// Nothing before `time` will be asked for.
    pub(super) fn forget(&mut self, time: f64) {
        while let Some((_, value)) = self.changes.pop_front_if(|first| first.0 <= time) {
            self.first = value;
        }
    }
}

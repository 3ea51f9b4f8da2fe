//! A deadline for each of many things.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

#[derive(Debug)]
pub(crate) struct Deadlines<K> {
    by_key: BTreeMap<K, Duration>,
    by_time: BTreeSet<(Duration, K)>,
}

impl<K> Default for Deadlines<K> {
    fn default() -> Self {
        Self {
            by_key: BTreeMap::new(),
            by_time: BTreeSet::new(),
        }
    }
}

impl<K: Copy + Ord> Deadlines<K> {
    pub(crate) fn set(&mut self, key: K, deadline: Duration) {
        self.remove(key);
        self.by_key.insert(key, deadline);
        self.by_time.insert((deadline, key));
    }

    pub(crate) fn get(&self, key: K) -> Option<Duration> {
        self.by_key.get(&key).copied()
    }

    pub(crate) fn remove(&mut self, key: K) {
        if let Some(deadline) = self.by_key.remove(&key) {
            self.by_time.remove(&(deadline, key));
        }
    }

    pub(crate) fn earliest(&self) -> Option<Duration> {
        self.by_time.first().map(|(deadline, _)| *deadline)
    }

    /// Removes the earliest, if it has come.
    pub(crate) fn pop_due(&mut self, now: Duration) -> Option<K> {
        let &(_, key) = self.by_time.first().filter(|(due, _)| *due <= now)?;
        self.remove(key);
        Some(key)
    }
}

/// The earliest of some deadlines.
pub fn earliest(deadlines: impl IntoIterator<Item = Option<Duration>>) -> Option<Duration> {
    deadlines.into_iter().flatten().min()
}

//! States that follow their commands late, as valves do.

use std::collections::BTreeMap;
use std::time::Duration;

/// The most values that are on their way, which 2,400 channels reach with 1,700 commands within
/// their latency. Beyond it, the next to come are carried out early.
const MOST_PENDING: usize = 4_000_000;
/// What a command takes of that room beyond its values.
const OVERHEAD: usize = 8;

/// The number of a command. A later one has a higher number.
type Serial = u64;

#[derive(Debug, Default)]
pub(super) struct Delayed<T> {
    actual: T,
    wanted: T,
    /// The command that it last followed.
    followed: Serial,
}

/// The commands that are on their way to a list of states. They are kept together, so that the work
/// grows with the values that change, and not with the list.
#[derive(Debug, Default)]
pub(super) struct Agenda<T> {
    /// For each, the indexes of its states and their values.
    pending: BTreeMap<(Duration, Serial), Vec<(usize, T)>>,
    last_serial: Serial,
    size: usize,
}

impl<T: Copy + PartialEq> Delayed<T> {
    pub(super) fn actual(&self) -> T {
        self.actual
    }

    /// What it will be in the end.
    pub(super) fn wanted(&self) -> T {
        self.wanted
    }

    /// Says whether that is anything new, which must then go on the agenda.
    pub(super) fn want(&mut self, value: T) -> bool {
        std::mem::replace(&mut self.wanted, value) != value
    }

    /// Says whether it has changed. A command that a later one has overtaken is passed over.
    pub(super) fn follow(&mut self, serial: Serial, value: T) -> bool {
        if serial < self.followed {
            return false;
        }
        self.followed = serial;
        std::mem::replace(&mut self.actual, value) != value
    }
}

impl<T: Copy> Agenda<T> {
    /// The states with these indexes take these values at the time `at`.
    pub(super) fn add(&mut self, at: Duration, values: Vec<(usize, T)>) {
        if !values.is_empty() {
            self.last_serial += 1;
            self.size += OVERHEAD + values.len();
            self.pending.insert((at, self.last_serial), values);
        }
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        let (&(due, _), _) = self.pending.first_key_value()?;
        Some(if self.size > MOST_PENDING {
            Duration::ZERO
        } else {
            due
        })
    }

    /// The next command, if it is due.
    pub(super) fn take(&mut self, now: Duration) -> Option<(Serial, Vec<(usize, T)>)> {
        self.next_change().filter(|due| *due <= now)?;
        let ((_, serial), values) = self.pending.pop_first()?;
        self.size -= OVERHEAD + values.len();
        Some((serial, values))
    }

    /// Every value that is on its way.
    pub(super) fn values(&self) -> impl Iterator<Item = T> {
        self.pending.values().flatten().map(|(_, value)| *value)
    }
}

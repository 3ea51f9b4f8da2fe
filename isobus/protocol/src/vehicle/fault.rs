//! The active faults that an ECU lists in DM1 (SAE J1939-73).

use std::collections::VecDeque;
use std::fmt;
use std::time::{Duration, SystemTime};

use crate::listener::Identity;

/// The lamps come first.
const START: usize = 2;
/// As many as fit the longest message of the transport protocol.
const MOST_FAULTS: usize = 445;
/// The changes that are told at once, and then the time that each further one takes.
pub(super) const BURST: u32 = 500;
const PACE: Duration = Duration::from_millis(100);

/// One active fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The suspect parameter number: what is faulty.
    pub spn: u32,
    /// The failure mode identifier: in which way.
    pub fmi: u8,
    /// How often it has become active, or 127 if that is not known.
    pub occurrences: u8,
    /// The sender uses one of three early orders of the SPN's bits, and does not say which.
    pub has_old_layout: bool,
}

/// A fault has appeared or cleared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FaultChange {
    /// Who says so.
    pub sender: Identity,
    /// The fault, as it was last listed.
    pub fault: Fault,
    /// Whether it has appeared.
    pub is_active: bool,
    /// When that was heard.
    pub time: SystemTime,
}

impl Fault {
    /// The faults in a message. None if it is too short even to say that there are none.
    pub(super) fn listed(data: &[u8]) -> Option<impl Iterator<Item = Self> + Clone> {
        let (codes, _padding) = data.get(START..)?.as_chunks();
        let faults = codes.iter().take(MOST_FAULTS).filter_map(Self::decode);
        (!codes.is_empty()).then_some(faults)
    }

    fn decode(&[low, middle, mixed, count]: &[u8; 4]) -> Option<Self> {
        let is_filler = matches!([low, middle, mixed], [0, 0, 0] | [0xFF, 0xFF, 0xFF]);
        (!is_filler).then_some(Self {
            spn: u32::from_le_bytes([low, middle, mixed >> 5, 0]),
            fmi: mixed & 0x1F,
            occurrences: count & 0x7F,
            has_old_layout: count & 0x80 != 0,
        })
    }

    /// A fault stays the same while its count rises.
    pub(super) fn is_among(self, others: &[Self]) -> bool {
        let is_same = |other: &Self| (other.spn, other.fmi) == (self.spn, self.fmi);
        others.iter().any(is_same)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "SPN {} FMI {}", self.spn, self.fmi)?;
        if self.has_old_layout {
            out.write_str(" (old layout: the SPN may be another)")?;
        }
        Ok(())
    }
}

/// The changes that wait to be taken. An ECU that babbles must not drown all other news.
#[derive(Debug, Default)]
pub(super) struct Changes {
    waiting: VecDeque<FaultChange>,
    /// When those so far would have been told, one at each [`PACE`].
    busy_until: Duration,
}

impl Changes {
    /// Whether there was room.
    pub(super) fn push(&mut self, now: Duration, change: FaultChange) -> bool {
        let busy_until = self.busy_until.max(now) + PACE;
        let has_room = busy_until <= now + PACE * BURST && self.waiting.len() < BURST as usize;
        if has_room {
            self.busy_until = busy_until;
            self.waiting.push_back(change);
        }
        has_room
    }

    pub(super) fn pop(&mut self) -> Option<FaultChange> {
        self.waiting.pop_front()
    }
}

//! The latest events, numbered, for as long as an item has yet to be offered them.

use std::collections::VecDeque;
use std::sync::Arc;

use opcua::types::{DateTime, ObjectTypeId};
use parking_lot::Mutex;

use crate::server::limits::KEPT_EVENTS;
use crate::source::Event;

#[derive(Debug, Default)]
pub(in crate::server::subscriptions) struct Journal {
    kept: Mutex<Kept>,
}

#[derive(Debug, Default)]
struct Kept {
    /// The number of the oldest.
    start: u64,
    records: VecDeque<Record>,
}

/// An event, with what the server adds to it.
#[derive(Debug, Clone)]
pub(super) struct Record {
    pub(super) event: Arc<Event>,
    pub(super) received: DateTime,
}

impl Journal {
    pub(in crate::server::subscriptions) fn add(&self, event: &Arc<Event>) {
        let record = Record::new(Arc::clone(event));
        let mut kept = self.kept.lock();
        if kept.records.len() == KEPT_EVENTS {
            kept.records.pop_front();
            kept.start += 1;
        }
        kept.records.push_back(record);
    }

    /// Drops the events before this number.
    pub(in crate::server::subscriptions) fn forget_before(&self, number: u64) {
        let mut kept = self.kept.lock();
        while kept.start < number && kept.records.pop_front().is_some() {
            kept.start += 1;
        }
    }

    /// The number that the next event will get.
    pub(in crate::server::subscriptions) fn end(&self) -> u64 {
        let kept = self.kept.lock();
        kept.start + kept.records.len() as u64
    }

    /// The event with the number `next`, which is advanced. If it is no longer kept, word of that
    /// takes the place of all that are lost.
    pub(super) fn take(&self, next: &mut u64) -> Option<Record> {
        let kept = self.kept.lock();
        let Some(at) = next.checked_sub(kept.start) else {
            *next = kept.start;
            return Some(Record::new(Arc::new(Event::loss())));
        };
        let record = kept.records.get(usize::try_from(at).ok()?)?;
        *next += 1;
        Some(record.clone())
    }
}

impl Record {
    /// Whether it says that events were lost. Every item reports that, whatever it asks for.
    pub(super) fn is_loss(&self) -> bool {
        self.event.kind == ObjectTypeId::EventQueueOverflowEventType
    }

    fn new(event: Arc<Event>) -> Self {
        Self {
            event,
            received: DateTime::now(),
        }
    }
}

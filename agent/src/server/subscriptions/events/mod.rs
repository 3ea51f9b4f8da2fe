//! Monitored items for events. The server keeps the latest events once, and each item a place
//! among them. So what does not fit an item's queue is not lost, but waits there.

mod condition;
mod effort;
mod journal;
mod like;
mod offer;
mod past;

use std::collections::VecDeque;

use opcua::types::{
    BinaryEncodable, ContentFilterElementResult, ContentFilterResult, EventFilter,
    EventFilterResult, MonitoringParameters, NodeId, StatusCode,
};
use uagraft_ua::limits::ITEM_QUEUE_SIZE;
use uagraft_ua::server::Response;

pub(super) use self::journal::Journal;
use self::journal::Record;
use self::offer::Offer;
pub(crate) use self::past::PastFilter;
use super::message::Draft;
use crate::server::graph::Graph;
use crate::server::limits::EVENT_FILTER_SIZE;

/// A client that leaves the size to us asks for 0 or 1.
const SHORTEST_QUEUE: usize = 100;
/// A costly offer counts for one more with each so many steps.
const STEPS_PER_OFFER: usize = 2_000;

/// One item for events.
pub(super) struct Listener {
    filter: Box<EventFilter>,
    pub(super) queue_size: usize,
    /// The number of the first event that it has not been offered.
    pub(super) next: u64,
    queue: VecDeque<Record>,
}

impl Listener {
    /// It gets what is raised from now on.
    pub(super) fn new(asked: &MonitoringParameters, journal: &Journal) -> Result<Self, StatusCode> {
        let mut listener = Self {
            filter: Box::default(),
            queue_size: 0,
            next: journal.end(),
            queue: VecDeque::new(),
        };
        listener.modify(asked).map(|()| listener)
    }

    pub(super) fn modify(&mut self, asked: &MonitoringParameters) -> Result<(), StatusCode> {
        let filter = asked.filter.inner_as::<EventFilter>();
        let filter = filter.ok_or(StatusCode::BadMonitoredItemFilterInvalid)?;
        if !is_sound(filter) || is_too_large(filter) {
            return Err(StatusCode::BadEventFilterInvalid);
        }
        *self.filter = filter.clone();
        self.queue_size = (asked.queue_size as usize).clamp(SHORTEST_QUEUE, ITEM_QUEUE_SIZE);
        Ok(())
    }

    pub(super) fn has_news(&self) -> bool {
        !self.queue.is_empty()
    }

    pub(super) fn skip_to_end(&mut self, journal: &Journal) {
        self.next = journal.end();
    }

    pub(super) fn clear(&mut self) {
        self.queue = VecDeque::new();
    }

    /// Queues the events that it wants, while it has room and offers are left. Gives whether any.
    pub(super) fn catch_up(
        &mut self,
        notifier: &NodeId,
        journal: &Journal,
        graph: &Graph,
        offers_left: &mut usize,
    ) -> bool {
        let before = self.queue.len();
        while self.queue.len() < self.queue_size
            && *offers_left > 0
            && let Some(record) = journal.take(&mut self.next)
        {
            if record.is_loss() {
                self.queue.push_back(record);
            } else if record.event.is_reported_by(notifier) {
                let (passes, steps) = Offer::new(&record, graph).passes(&self.filter);
                *offers_left = offers_left.saturating_sub(1 + steps / STEPS_PER_OFFER);
                if passes {
                    self.queue.push_back(record);
                }
            }
        }
        self.queue.len() > before
    }

    /// Moves as much into a message as fits.
    pub(super) fn report(&mut self, handle: u32, draft: &mut Draft, graph: &Graph) {
        while let Some(record) = self.queue.front()
            && draft.add_event(handle, Offer::new(record, graph).fields(&self.filter))
        {
            self.queue.pop_front();
        }
    }
}

/// What is wrong with each element of a filter's where clause.
pub(super) fn review(filter: &EventFilter) -> EventFilterResult {
    let elements = filter.where_clause.elements.as_deref().unwrap_or_default();
    let of_sound = match is_too_large(filter) {
        true => StatusCode::BadFilterOperandInvalid,
        false => StatusCode::Good,
    };
    let result = |at| ContentFilterElementResult {
        status_code: condition::check(elements, at).err().unwrap_or(of_sound),
        ..ContentFilterElementResult::default()
    };
    EventFilterResult {
        where_clause_result: ContentFilterResult {
            element_results: Some((0..elements.len()).map(result).collect()),
            element_diagnostic_infos: None,
        },
        ..EventFilterResult::default()
    }
}

fn is_sound(filter: &EventFilter) -> bool {
    let elements = filter.where_clause.elements.as_deref().unwrap_or_default();
    filter
        .select_clauses
        .as_ref()
        .is_some_and(|it| !it.is_empty())
        && (0..elements.len()).all(|at| condition::check(elements, at).is_ok())
}

fn is_too_large(filter: &EventFilter) -> bool {
    filter.byte_len(&Response::codec()) > EVENT_FILTER_SIZE
}

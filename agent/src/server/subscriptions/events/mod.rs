//! Monitored items for events. The server keeps the latest events once, and each item a place
//! among them.
//!
//! The stack gives an item a queue of 1 if the client leaves the size to the server, as many do,
//! and silently drops what does not fit. So an event is handed over only when there is room.

mod condition;
mod journal;
mod like;
mod offer;
mod stand_in;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::{DataValue, EventFilter, MonitoringMode, NodeId, StatusCode, Variant};
use opcua_nodes::DefaultTypeTree;
use opcua_server::{CreateMonitoredItem, Subscription};
use tokio::time::Instant;

use self::condition::Subject;
pub(super) use self::journal::Journal;
use self::journal::Record;
use self::offer::Offer;
pub(in crate::server) use self::stand_in::install_filter_loader;
use super::items::Key;
use super::{RETRY, key};
use crate::server::graph::{Graph, Served};
use crate::server::limits::{EVENT_ITEMS, PAST_FILTER_CLAUSES};
use crate::server::read::Reader;
use crate::source::{Event, Space};

/// Events that are put to filters before other tasks get their turn.
const OFFERS_PER_TURN: usize = 500;
/// How often in a publishing interval a full queue is looked at.
const LOOKS_PER_INTERVAL: u32 = 4;

/// All the items for events.
#[derive(Default)]
pub(super) struct Listeners {
    all: BTreeMap<Key, Listener>,
    due: Option<Instant>,
}

/// One item for events.
pub(super) struct Listener {
    notifier: NodeId,
    /// The number of the first event that it has not been offered.
    next: u64,
    /// What the stack holds for it, unless that has been published since.
    queued: usize,
}

/// What the items share in one turn.
pub(super) struct Round<'a> {
    journal: &'a Journal,
    graph: Graph,
    offers_left: usize,
}

impl Listeners {
    /// Adds an item that gets what is raised from now on.
    pub(super) fn add(
        &mut self,
        reader: Reader<'_>,
        request: &mut CreateMonitoredItem,
        journal: &Journal,
    ) -> Result<(), StatusCode> {
        let first = reader.whole(request.item_to_monitor())?;
        let notifier = request.item_to_monitor().node_id.clone();
        if !reader
            .graph
            .node(&notifier)
            .is_some_and(Served::is_notifier)
        {
            return Err(StatusCode::BadNotReadable);
        }
        if !has_event_filter(request) {
            return Err(StatusCode::BadMonitoredItemFilterInvalid);
        }
        if self.all.len() >= EVENT_ITEMS {
            return Err(StatusCode::BadTooManyMonitoredItems);
        }
        // The stack sends every item a first value, which would otherwise be a Bad one.
        request.set_initial_value(DataValue::value_only(first.value));
        let listener = Listener {
            notifier,
            next: journal.end(),
            queued: 1,
        };
        self.all.insert(key(request.handle()), listener);
        Ok(())
    }

    pub(super) fn remove(&mut self, key: Key) {
        self.all.remove(&key);
    }

    pub(super) fn remove_subscription(&mut self, id: u32) {
        self.all.retain(|key, _| key.0 != id);
    }

    pub(super) fn hurry(&mut self, now: Instant) {
        self.due = Some(now);
    }

    /// If it is time, has `serve` look after each item that is behind and say how long that can
    /// wait. Gives the time of the next turn.
    pub(super) fn turn(
        &mut self,
        journal: &Journal,
        space: &Space,
        mut serve: impl FnMut(Key, &mut Listener, &mut Round<'_>) -> Option<Duration>,
    ) -> Option<Instant> {
        let now = Instant::now();
        if self.due.is_some_and(|due| due <= now) {
            let mut round = Round {
                journal,
                graph: Graph::new(space.view()),
                offers_left: OFFERS_PER_TURN,
            };
            let end = journal.end();
            let behind = self.all.iter_mut().filter(|(_, it)| it.next < end);
            let waits = behind.filter_map(|(&key, listener)| serve(key, listener, &mut round));
            self.due = waits.min().map(|wait| now + wait);
        }
        self.due
    }
}

impl Listener {
    /// Hands over as many events as there is room for. Gives the wait for the rest, if any.
    pub(super) fn serve(
        &mut self,
        (subscription, id): (&mut Subscription, u32),
        may_read: bool,
        round: &mut Round<'_>,
    ) -> Option<Duration> {
        let Some(item) = subscription.get(&id) else {
            return Some(RETRY);
        };
        if !may_read || item.monitoring_mode() == MonitoringMode::Disabled {
            self.next = round.journal.end();
            return None;
        }
        if !item.has_notifications() {
            self.queued = 0;
        }
        let size = item.queue_size();
        // The stand-in for the client's filter asks nothing about types.
        let no_types = DefaultTypeTree::default();
        while self.queued < size {
            if round.offers_left == 0 {
                return Some(Duration::ZERO);
            }
            let record = round.journal.take(&mut self.next)?;
            if record.is_loss() || record.event.is_reported_by(&self.notifier) {
                round.offers_left -= 1;
                let offer = Offer::new(&record, &round.graph);
                subscription.notify_event(&id, &offer, &no_types);
                self.queued += usize::from(offer.was_wanted());
            }
        }
        Some(subscription.publishing_interval() / LOOKS_PER_INTERVAL)
    }
}

/// What a filter makes of past events, with the fields of each that it lets through.
pub(crate) fn filter_past(
    events: Vec<Event>,
    filter: &EventFilter,
    graph: &Graph,
) -> Result<Vec<Vec<Variant>>, StatusCode> {
    let selected = filter.select_clauses.as_deref().unwrap_or_default();
    let elements = filter.where_clause.elements.as_deref().unwrap_or_default();
    let is_sound = (0..elements.len()).all(|at| condition::check(elements, at).is_ok());
    if !is_sound || selected.is_empty() || selected.len() + elements.len() > PAST_FILTER_CLAUSES {
        return Err(StatusCode::BadEventFilterInvalid);
    }
    let fields = |event: Event| {
        let record = Record {
            received: event.time,
            event: Arc::new(event),
        };
        let offer = Offer::new(&record, graph);
        let field = |operand| offer.field(operand).unwrap_or_default();
        condition::holds(&filter.where_clause, &offer).then(|| selected.iter().map(field).collect())
    };
    Ok(events.into_iter().filter_map(fields).collect())
}

/// The stack does not export the type that would say so.
pub(super) fn has_event_filter(request: &CreateMonitoredItem) -> bool {
    format!("{:?}", request.filter()).starts_with("EventFilter")
}

//! One monitored item: what it watches, and what it has to report.

use std::time::Duration;

use opcua::types::{AttributeId, DateTime, MonitoringMode, NodeId, NumericRange};
use tokio::time::Instant;
use uagraft_ua::pool::Share;

use super::events::Listener;
use super::message::Draft;
use super::values::Values;
use crate::server::attributes::Reader;
use crate::server::graph::Graph;
use crate::source::{Interest, Sample};

pub(super) struct Item {
    pub(super) node: NodeId,
    pub(super) attribute: AttributeId,
    pub(super) range: NumericRange,
    /// What its client calls it.
    pub(super) handle: u32,
    pub(super) mode: MonitoringMode,
    pub(super) interval: Duration,
    pub(super) feed: Feed,
    /// The bytes that it counts for, without values.
    pub(super) cost: usize,
    /// Those of the largest value that it has had.
    pub(super) heaviest: usize,
    /// Whether its subscription knows that it has something to report.
    pub(super) is_listed: bool,
    /// The variable that it follows.
    pub(super) bound: Option<Interest>,
    pub(super) not_before: Instant,
    pub(super) due: Due,
}

pub(super) enum Feed {
    Values(Values),
    Events(Listener),
}

/// When an item is to be sampled.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    Never,
    Now,
    At(Instant),
}

impl Item {
    /// It holds its last value twice: to compare, and to report.
    pub(super) fn total_cost(&self) -> usize {
        self.cost + 2 * self.heaviest
    }

    pub(super) fn is_enabled(&self) -> bool {
        self.mode != MonitoringMode::Disabled
    }

    pub(super) fn has_news(&self) -> bool {
        match &self.feed {
            Feed::Values(values) => values.has_news(),
            Feed::Events(listener) => listener.has_news(),
        }
    }

    /// Whether its client would be told of a loss if it took another sample now.
    pub(super) fn would_overflow(&self) -> bool {
        matches!(&self.feed, Feed::Values(values) if values.would_overflow())
    }

    pub(super) fn queue_size(&self) -> usize {
        match &self.feed {
            Feed::Values(values) => values.queue_size(),
            Feed::Events(listener) => listener.queue_size,
        }
    }

    pub(super) fn sample(&self, reader: &mut Reader<'_>) -> Sample {
        match &self.bound {
            Some(interest) => reader.value(interest.node(), &self.range),
            None => (reader.attribute(&self.node, self.attribute, &self.range))
                .unwrap_or_else(Sample::bad),
        }
    }

    /// Whether it has queued the sample.
    pub(super) fn offer(&mut self, sample: Sample, time: DateTime, queued: &mut Share) -> bool {
        match &mut self.feed {
            Feed::Values(values) => values.offer(sample, time, queued),
            Feed::Events(_) => false,
        }
    }

    /// Moves what it has queued into a message. Gives whether all of it has fitted.
    pub(super) fn report(&mut self, draft: &mut Draft, graph: &Graph, queued: &mut Share) -> bool {
        match &mut self.feed {
            Feed::Values(values) => values.report(self.handle, draft, queued),
            Feed::Events(listener) => listener.report(self.handle, draft, graph),
        }
        self.is_listed = self.has_news();
        !self.is_listed
    }

    /// Has its next sample reported even if it is the same, unless one waits to be.
    pub(super) fn repeat(&mut self) {
        if let Feed::Values(values) = &mut self.feed {
            values.repeat();
        }
    }

    /// Drops what it has queued.
    pub(super) fn clear(&mut self, queued: &mut Share) {
        match &mut self.feed {
            Feed::Values(values) => values.clear(queued),
            Feed::Events(listener) => listener.clear(),
        }
    }
}

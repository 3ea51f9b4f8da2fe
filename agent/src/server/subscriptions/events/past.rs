//! An EventFilter, put to a page of history.

use std::sync::Arc;

use opcua::types::{EventFilter, StatusCode, Variant};

use super::effort::{Effort, Exhausted};
use super::journal::Record;
use super::offer::Offer;
use super::{is_sound, is_too_large};
use crate::server::graph::Graph;
use crate::server::limits::{PAST_FILTER_CLAUSES, PAST_FILTER_STEPS};
use crate::source::Event;

/// A sound filter, with the work that it may do for one page.
pub(crate) struct PastFilter<'a> {
    filter: &'a EventFilter,
    graph: &'a Graph,
    effort: Effort,
}

impl<'a> PastFilter<'a> {
    pub(crate) fn new(filter: &'a EventFilter, graph: &'a Graph) -> Result<Self, StatusCode> {
        let selected = filter.select_clauses.as_deref().unwrap_or_default();
        let elements = filter.where_clause.elements.as_deref().unwrap_or_default();
        let is_too_long = selected.len() + elements.len() > PAST_FILTER_CLAUSES;
        if !is_sound(filter) || is_too_long || is_too_large(filter) {
            return Err(StatusCode::BadEventFilterInvalid);
        }
        Ok(Self {
            filter,
            graph,
            effort: Effort::of(PAST_FILTER_STEPS),
        })
    }

    /// The events that it lets through.
    pub(crate) fn sift(mut self, events: Vec<Event>) -> Result<Vec<Event>, StatusCode> {
        let passed = self.passing(events)?.into_iter();
        Ok(passed.map(|it| Arc::unwrap_or_clone(it.event)).collect())
    }

    /// The selected fields of each of those.
    pub(crate) fn fields(mut self, events: Vec<Event>) -> Result<Vec<Vec<Variant>>, StatusCode> {
        let passed = self.passing(events)?;
        let fields = |record| {
            let fields = Offer::new(record, self.graph).fields(self.filter);
            fields.map(|it| self.effort.keep(it)).collect()
        };
        let page: Result<_, _> = passed.iter().map(fields).collect();
        page.map_err(too_complex)
    }

    fn passing(&mut self, events: Vec<Event>) -> Result<Vec<Record>, StatusCode> {
        let mut passed = Vec::new();
        for event in events {
            let record = Record {
                received: event.time,
                event: Arc::new(event),
            };
            let (passes, steps) = Offer::new(&record, self.graph).passes(self.filter);
            self.effort.spend(steps).map_err(too_complex)?;
            passed.extend(passes.then_some(record));
        }
        Ok(passed)
    }
}

fn too_complex(_: Exhausted) -> StatusCode {
    StatusCode::BadQueryTooComplex
}

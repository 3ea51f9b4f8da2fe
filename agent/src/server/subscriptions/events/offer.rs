//! An event as a filter sees it.

use opcua::types::{
    AttributeId, EventFilter, LocalizedText, NodeId, ObjectTypeId, QualifiedName,
    SimpleAttributeOperand, Variant,
};

use super::condition::{self, Subject};
use super::effort::Effort;
use super::journal::Record;
use crate::server::graph::Graph;
use crate::server::limits::CLAUSE_STEPS;
use crate::server::range;
use crate::source::Sample;

/// One event, put to one filter.
#[derive(Clone, Copy)]
pub(super) struct Offer<'a> {
    record: &'a Record,
    graph: &'a Graph,
}

impl<'a> Offer<'a> {
    pub(super) fn new(record: &'a Record, graph: &'a Graph) -> Self {
        Self { record, graph }
    }

    /// Whether it passes, and the steps that it took to tell. If that is too much work it does, since
    /// an event too many is the lesser harm.
    pub(super) fn passes(self, filter: &EventFilter) -> (bool, usize) {
        let mut effort = Effort::of(CLAUSE_STEPS);
        let passes = condition::holds(&filter.where_clause, &self, &mut effort);
        (passes.unwrap_or(true), CLAUSE_STEPS - effort.left())
    }

    /// A field that the event lacks is null, so that the others keep their places.
    pub(super) fn fields(self, filter: &EventFilter) -> impl ExactSizeIterator<Item = Variant> {
        let selected = filter.select_clauses.as_deref().unwrap_or_default();
        (selected.iter()).map(move |operand| self.field(operand).unwrap_or_default())
    }

    fn named(&self, path: &[QualifiedName]) -> Option<Variant> {
        let event = &self.record.event;
        let further = || Some(event.fields.iter().find(|it| it.0 == path)?.1.clone());
        let [name] = path else {
            return further();
        };
        Some(match (name.namespace_index, name.name.as_ref()) {
            (0, "EventId") => event.id.clone().into(),
            (0, "EventType") => event.kind.clone().into(),
            (0, "SourceNode") => event.source.clone().into(),
            (0, "SourceName") => event.source_name.as_str().into(),
            (0, "Time") => event.time.into(),
            (0, "ReceiveTime") => self.record.received.into(),
            (0, "Message") => LocalizedText::from(event.message.as_str()).into(),
            (0, "Severity") => event.severity.into(),
            _ => further()?,
        })
    }
}

impl Subject for Offer<'_> {
    fn is_a(&self, kind: &NodeId) -> bool {
        self.graph.is_a(&self.record.event.kind, kind)
    }

    fn field(&self, operand: &SimpleAttributeOperand) -> Option<Variant> {
        let path = operand.browse_path.as_deref().unwrap_or_default();
        let attribute = match path {
            [] => AttributeId::NodeId,
            _ => AttributeId::Value,
        };
        let owner = &operand.type_definition_id;
        // The event's type may have gone with its source, but every event has the base type.
        let is_any = owner.is_null() || *owner == ObjectTypeId::BaseEventType;
        if operand.attribute_id != attribute as u32 || !(is_any || self.is_a(owner)) {
            return None;
        }
        let whole = Sample::good(self.named(path)?, self.record.received);
        Some(range::select(whole, &operand.index_range).value)
    }
}

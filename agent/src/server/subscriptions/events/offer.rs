//! An event as the stack sees it: it answers the clauses of a stand-in.

use std::cell::Cell;

use opcua::types::{
    AttributeId, DateTime, LocalizedText, NodeId, NumericRange, ObjectTypeId, QualifiedName,
    SimpleAttributeOperand, Variant,
};
use opcua_nodes::EventField;

use super::condition::{self, Subject};
use super::journal::Record;
use super::stand_in::Clause;
use crate::server::graph::Graph;
use crate::server::range;
use crate::source::Sample;

/// One event, put to one item.
pub(super) struct Offer<'a> {
    record: &'a Record,
    graph: &'a Graph,
    was_wanted: Cell<bool>,
}

impl<'a> Offer<'a> {
    pub(super) fn new(record: &'a Record, graph: &'a Graph) -> Self {
        Self {
            record,
            graph,
            was_wanted: Cell::new(false),
        }
    }

    /// Whether the stack has asked for its fields, which it does to queue them.
    pub(super) fn was_wanted(&self) -> bool {
        self.was_wanted.get()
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

impl EventField for Offer<'_> {
    fn get_value(&self, _: AttributeId, _: &NumericRange, path: &[QualifiedName]) -> Variant {
        match path.first().and_then(Clause::open) {
            Some(Clause::Where(clause)) => {
                (self.record.is_loss() || condition::holds(&clause, self)).into()
            }
            Some(Clause::Select(operand)) => {
                self.was_wanted.set(true);
                self.field(&operand).unwrap_or_default()
            }
            None => Variant::Empty,
        }
    }
}

impl opcua_nodes::Event for Offer<'_> {
    fn get_field(
        &self,
        _: &NodeId,
        attribute: AttributeId,
        range: &NumericRange,
        path: &[QualifiedName],
    ) -> Variant {
        self.get_value(attribute, range, path)
    }

    fn time(&self) -> &DateTime {
        &self.record.event.time
    }

    fn event_type_id(&self) -> &NodeId {
        &self.record.event.kind
    }
}

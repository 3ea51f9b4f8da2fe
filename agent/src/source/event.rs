//! Something that has happened, as a source reports it.

use std::iter;

use opcua::types::{
    ByteString, DateTime, ExtensionObject, Guid, ModelChangeStructureDataType as Change,
    ModelChangeStructureVerbMask as Verb, NodeId, ObjectId, ObjectTypeId, QualifiedName, Variant,
};

use super::{Name, NodeRef, View};

const LOWEST_SEVERITY: u16 = 1;
const HIGHEST_SEVERITY: u16 = 1_000;
const USUAL_SEVERITY: u16 = 100;
const LOSS_SEVERITY: u16 = 500;
/// How far above its source an event's notifiers are looked for. Parents may form a circle.
const NOTIFIER_DEPTH: usize = 64;
/// The nodes that a model-change event names. With more it names none.
const NAMED_CHANGES: usize = 100;

/// An event on its way into [`Mount::raise`](super::Mount::raise).
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Event {
    /// No other event has it.
    pub id: ByteString,
    /// BaseEventType or an object type derived from it, which may be a mounted one.
    pub kind: NodeId,
    /// The node that it is about.
    pub source: NodeId,
    /// What that is called. If empty, it becomes the node's display name.
    pub source_name: String,
    /// When it happened.
    pub time: DateTime,
    /// From 1 to 1,000, the most urgent.
    pub severity: u16,
    /// What happened, for a person.
    pub message: String,
    /// What its type has beyond BaseEventType, by browse path. The empty one is a condition's NodeId.
    pub fields: Vec<(Vec<QualifiedName>, Variant)>,
    /// The objects that report it beside the Server, as they were when it was raised. Those that
    /// its source is or hangs under are added then.
    pub notifiers: Vec<NodeId>,
}

impl Event {
    /// An event of the type `kind` about `source` that happens now, with a severity of 100.
    pub fn new(
        kind: impl Into<NodeId>,
        source: impl Into<NodeId>,
        message: impl Into<String>,
    ) -> Self {
        Self {
            id: Guid::new().to_bytes().to_vec().into(),
            kind: kind.into(),
            source: source.into(),
            source_name: String::new(),
            time: DateTime::now(),
            severity: USUAL_SEVERITY,
            message: message.into(),
            fields: Vec::new(),
            notifiers: Vec::new(),
        }
    }

    /// One that stands for others which were lost.
    pub fn loss() -> Self {
        let kind = ObjectTypeId::EventQueueOverflowEventType;
        Self::new(kind, ObjectId::Server, "Events have been lost")
            .source_name("Internal/EventQueueOverflow")
            .severity(LOSS_SEVERITY)
    }

    /// Says when it happened.
    pub fn at(self, time: DateTime) -> Self {
        Self { time, ..self }
    }

    /// Says how urgent it is, from 1 to 1,000.
    pub fn severity(self, severity: u16) -> Self {
        let severity = severity.clamp(LOWEST_SEVERITY, HIGHEST_SEVERITY);
        Self { severity, ..self }
    }

    /// Calls its source by another text than the node's display name.
    pub(crate) fn source_name(mut self, name: impl Into<String>) -> Self {
        self.source_name = name.into();
        self
    }

    /// Gives a property of its type a value. Plain text is a name in the type's namespace.
    pub fn field(mut self, name: impl Into<Name>, value: impl Into<Variant>) -> Self {
        let name = name.into().qualified(self.kind.namespace);
        self.fields.push((vec![name], value.into()));
        self
    }

    /// Whether those who subscribe to `notifier` are to get it.
    pub(crate) fn is_reported_by(&self, notifier: &NodeId) -> bool {
        *notifier == ObjectId::Server || self.notifiers.contains(notifier)
    }

    /// Whether it says that nodes have come or gone.
    pub(crate) fn is_model_change(&self) -> bool {
        self.kind == ObjectTypeId::BaseModelChangeEventType
            || self.kind == ObjectTypeId::GeneralModelChangeEventType
    }

    /// Takes what it needs from the nodes, which may be gone by the time it is sent.
    pub(super) fn placed_in(mut self, view: &View) -> Self {
        let source = view.node(&self.source);
        if let Some(source) = source.filter(|_| self.source_name.is_empty()) {
            self.source_name = source.display_name().to_owned();
        }
        let stated = std::mem::take(&mut self.notifiers);
        for start in iter::once(source).chain(stated.iter().map(|id| view.node(id))) {
            let above = iter::successors(start, |node| view.node(node.parent()?));
            for node in above.take(NOTIFIER_DEPTH).filter(|node| node.is_notifier()) {
                if !self.notifiers.contains(node.id()) {
                    self.notifiers.push(node.id().clone());
                }
            }
        }
        self
    }

    /// Says that a batch with the topmost nodes `old` has given way to one with `new`.
    pub(super) fn model_change<'a>(
        old: impl Iterator<Item = NodeRef<'a>>,
        new: impl Iterator<Item = NodeRef<'a>>,
    ) -> Self {
        let mut changes: Vec<Change> = Vec::new();
        let old = old.map(|node| (node, Verb::NodeDeleted));
        for (node, verb) in old.chain(new.map(|node| (node, Verb::NodeAdded))) {
            match changes.iter_mut().find(|it| it.affected == *node.id()) {
                Some(kept) => kept.verb = Verb::ReferenceAdded as u8 | Verb::ReferenceDeleted as u8,
                None => changes.push(Change {
                    affected: node.id().clone(),
                    affected_type: node.type_definition().cloned().unwrap_or_default(),
                    verb: verb as u8,
                }),
            }
            if changes.len() > NAMED_CHANGES {
                return Self::of_server(ObjectTypeId::BaseModelChangeEventType);
            }
        }
        let changes = changes.into_iter().map(ExtensionObject::from_message);
        Self::of_server(ObjectTypeId::GeneralModelChangeEventType)
            .field("Changes", changes.collect::<Vec<_>>())
    }

    fn of_server(kind: ObjectTypeId) -> Self {
        Self::new(kind, ObjectId::Server, "The address space has changed").source_name("Server")
    }
}

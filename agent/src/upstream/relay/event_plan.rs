//! Which fields are asked of an upstream's events: all that its event types have.

use opcua::types::{NodeClass, NodeId, ObjectTypeId, QualifiedName, ReferenceTypeId, Variant};
use opcua_nodes::EventNotifier;
use uagraft_standard_nodes::Node as StandardNode;
use uagraft_ua::client::{Numbering, StableName};

use super::Line;
use crate::source::Event;
use crate::upstream::model::{End, ROOT, Side, Tree};
use crate::upstream::naming::{Inward, Numbers, Outward};

/// Those that every event has. The further ones follow them.
const BASIC: [&str; 7] = [
    "EventId",
    "EventType",
    "SourceNode",
    "SourceName",
    "Time",
    "Message",
    "Severity",
];
/// The standard's types whose fields are asked for, with those of their supertypes.
const COMMON_TYPES: [ObjectTypeId; 4] = [
    ObjectTypeId::ExclusiveLimitAlarmType,
    ObjectTypeId::NonExclusiveLimitAlarmType,
    ObjectTypeId::TransitionEventType,
    ObjectTypeId::SystemStatusChangeEventType,
];
const MOST_FIELDS: usize = 500;
/// What open62541 takes in one filter, with the basic fields.
const FEW_FIELDS: usize = 64;
const DEEPEST_FIELD: usize = 2;
const MOST_NOTIFIERS: usize = 200;

type Path = Vec<QualifiedName>;

/// Which events are asked for, in our namespace indexes.
#[derive(Debug, Default, PartialEq)]
pub(in crate::upstream) struct EventPlan {
    /// Beyond the basic ones.
    fields: Vec<Path>,
    /// Beside the Server object. Not every server reports all events there.
    pub(super) notifiers: Vec<NodeId>,
}

impl EventPlan {
    pub(in crate::upstream) fn new(
        tree: &Tree<'_>,
        ids: &[Option<NodeId>],
        numbers: &Numbers,
    ) -> Self {
        let (model, mut plan) = (tree.model, Self::default());
        let base = End::Standard(ObjectTypeId::BaseEventType as u32);
        let own = model
            .entries
            .iter()
            .filter(|it| it.class == NodeClass::ObjectType);
        let own = own
            .map(|it| it.id.clone())
            .filter(|id| tree.ancestry(id).any(|it| it == base));
        let common = COMMON_TYPES
            .map(NodeId::from)
            .into_iter()
            .filter(|_| !model.is_agent());
        for kind in own.chain(common) {
            for end in tree.ancestry(&kind).take_while(|end| *end != base) {
                plan.add_fields(tree, numbers, end, &[]);
            }
        }
        if !model.is_agent() {
            plan.fields.push(Vec::new());
            let notifies = |at: &usize| {
                (*at != ROOT && tree.side(*at) == Some(Side::Instance))
                    && model.entries[*at]
                        .notifier()
                        .contains(EventNotifier::SUBSCRIBE_TO_EVENTS)
            };
            let notifiers = tree.order.iter().copied().filter(notifies);
            plan.notifiers = notifiers
                .filter_map(|at| ids[at].clone())
                .take(MOST_NOTIFIERS)
                .collect();
        }
        plan
    }

    pub(super) fn field_count(&self) -> usize {
        BASIC.len() + self.fields.len()
    }

    /// Ever smaller plans, for a server that refuses a whole filter because it is too long or names
    /// a type that the server lacks.
    pub(super) fn fallbacks(&self) -> [Self; 3] {
        let named = || self.fields.iter().filter(|path| !path.is_empty()).cloned();
        let few = || named().take(FEW_FIELDS - BASIC.len() - 1);
        let condition_id = Path::new();
        [
            few().chain([condition_id]).collect(),
            few().collect(),
            Vec::new(),
        ]
        .map(|fields| Self {
            fields,
            notifiers: self.notifiers.clone(),
        })
    }

    fn add_fields(
        &mut self,
        tree: &Tree<'_>,
        numbers: &Numbers,
        owner: End,
        above: &[QualifiedName],
    ) {
        for (child, name, class) in parts(tree, owner) {
            let Some(namespace) = Inward(numbers).name(name.namespace_index) else {
                continue;
            };
            let path = [above, &[QualifiedName::new(namespace, name.name)]].concat();
            let is_new = self.fields.len() < MOST_FIELDS && !self.fields.contains(&path);
            if is_new && class == NodeClass::Variable {
                self.fields.push(path.clone());
            }
            if is_new && path.len() < DEEPEST_FIELD {
                self.add_fields(tree, numbers, child, &path);
            }
        }
    }

    /// All the fields, as any session names them.
    pub(super) fn paths(&self, line: &Line) -> Option<Vec<Vec<StableName>>> {
        let basic = BASIC.map(|name| vec![QualifiedName::new(0, name)]);
        let name = |name: &QualifiedName| {
            let theirs = Outward(&line.numbers).name(name.namespace_index)?;
            Some(StableName {
                uri: line.session.namespace_uri(theirs)?,
                name: name.name.as_ref().into(),
            })
        };
        let paths = basic.iter().chain(&self.fields);
        paths.map(|path| path.iter().map(name).collect()).collect()
    }

    /// The event with these fields, which `notifier` has reported.
    pub(super) fn event(&self, line: &Line, notifier: &NodeId, fields: Vec<Variant>) -> Event {
        let mut fields = fields
            .into_iter()
            .map(|mut value| match line.inward(&mut value) {
                Ok(()) => value,
                Err(_) => Variant::Empty,
            });
        let [id, kind, source, source_name, time, message, severity] =
            BASIC.map(|_| fields.next().unwrap_or_default());
        let root = &line.numbers.naming.root;
        let node = |value: Variant| {
            value
                .try_cast_to::<NodeId>()
                .ok()
                .filter(|id| !id.is_null())
        };
        let text = |value: Variant| match value {
            Variant::LocalizedText(text) => text.text.as_ref().to_owned(),
            other => other.try_cast_to().unwrap_or_default(),
        };
        let kind = node(kind).unwrap_or(ObjectTypeId::BaseEventType.into());
        let mut event = Event::new(kind, node(source).unwrap_or(root.clone()), text(message))
            .source_name(text(source_name))
            .severity(severity.try_cast_to().unwrap_or_default());
        if let Variant::DateTime(time) = time {
            event.time = *time;
        }
        if let Variant::ByteString(id) = id {
            event.id = if id.is_null_or_empty() { event.id } else { id };
        }
        let further = self
            .fields
            .iter()
            .zip(fields)
            .filter(|(_, value)| !value.is_empty());
        event.fields = further.map(|(path, value)| (path.clone(), value)).collect();
        event.notifiers = vec![notifier.clone(), root.clone()];
        event
    }
}

/// The variables and objects that a type or a field has.
fn parts(tree: &Tree<'_>, owner: End) -> Vec<(End, QualifiedName, NodeClass)> {
    let mut parts: Vec<_> = match owner {
        End::Entry(_) => {
            let part = |link: usize| match tree.model.links[link].to {
                End::Entry(at) if tree.link_to(at).is_some_and(|it| it.0 == link) => {
                    let entry = &tree.model.entries[at];
                    Some((End::Entry(at), entry.name.clone(), entry.class))
                }
                _ => None,
            };
            tree.links_from(owner).filter_map(part).collect()
        }
        End::Standard(number) => {
            let owner = StandardNode::find(&NodeId::new(0, number));
            let references = owner.into_iter().flat_map(StandardNode::references);
            let kinds = [ReferenceTypeId::HasProperty, ReferenceTypeId::HasComponent];
            let held =
                references.filter(|it| it.is_forward && kinds.iter().any(|kind| it.kind == kind));
            let nodes =
                held.filter_map(|it| Some((it.target.as_u32()?, StandardNode::find(it.target)?)));
            nodes
                .map(|(number, it)| (End::Standard(number), it.browse_name(), it.class()))
                .collect()
        }
    };
    parts.retain(|(.., class)| matches!(class, NodeClass::Variable | NodeClass::Object));
    parts
}

//! The attributes of a node, for Read and for subscriptions alike.

use std::borrow::Borrow;

use opcua::types::{
    AttributeId, DateTime, LocalizedText, NodeClass, NodeId, NumericRange, ReadValueId, StatusCode,
    Variant,
};
use opcua_nodes::{AccessLevel, EventNotifier};
use uagraft_standard_nodes::Node as StandardNode;

use super::graph::{Graph, Served};
use super::range;
use super::server_object::ServerObject;
use super::services::call;
use super::services::command::may_command;
use super::services::history::{self, Past};
use crate::security::Role;
use crate::source::{MountId, NodeRef, Sample, Sweep};

/// A few milliseconds of work.
const ELEMENTS_PER_TURN: usize = 200_000;

/// Reads on behalf of one user. Never keep one over a wait: its clock stands still.
pub(super) struct Reader<'a> {
    pub(super) graph: &'a Graph,
    server: &'a ServerObject,
    role: Role,
    sweep: Sweep,
    last: Option<NodeRef<'a>>,
    /// The last value that a part was taken of. Clients ask for many elements of one array.
    array: Option<((MountId, u32), Sample)>,
    elements: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(graph: &'a Graph, server: &'a ServerObject, role: Role) -> Self {
        Self {
            graph,
            server,
            role,
            sweep: Sweep::new(),
            last: None,
            array: None,
            elements: 0,
        }
    }

    /// An error means that there is no such thing. A range that selects nothing gives a Bad sample.
    pub(super) fn read(&mut self, target: &ReadValueId) -> Result<Sample, StatusCode> {
        let attribute = attribute_id(target.attribute_id)?;
        let sample = self.attribute(&target.node_id, attribute, &target.index_range)?;
        match is_binary(target) {
            true => Ok(sample),
            false => Err(StatusCode::BadDataEncodingUnsupported),
        }
    }

    pub(super) fn attribute(
        &mut self,
        id: &NodeId,
        attribute: AttributeId,
        range: &NumericRange,
    ) -> Result<Sample, StatusCode> {
        let node = match self.last.and_then(|it| it.followed_by(id)) {
            Some(next) => Served::Mounted(next),
            None => self.graph.node(id).ok_or(StatusCode::BadNodeIdUnknown)?,
        };
        let is_value = attribute == AttributeId::Value && node.class() == NodeClass::Variable;
        if let (Served::Mounted(node), true) = (node, is_value) {
            self.last = Some(node);
            return Ok(self.value(node, range));
        }
        let past = || history::past_of(node, self.graph, self.server.history.get().as_deref());
        let whole = match is_value
            .then(|| self.server.value(id, self.graph))
            .flatten()
        {
            Some(value) => Sample::good(value, DateTime::now()),
            None => Sample {
                value: attribute_of(node, attribute, self.role, past)
                    .ok_or(StatusCode::BadAttributeIdInvalid)?,
                status: StatusCode::Good,
                source_time: None,
            },
        };
        Ok(range::select(self.count(whole), range))
    }

    pub(super) fn value(&mut self, variable: NodeRef<'_>, range: &NumericRange) -> Sample {
        let point = variable.point().filter(|_| range.has_range());
        let Some(key) = point.map(|point| (variable.mount(), point)) else {
            let whole = variable.sample_in(&mut self.sweep);
            return range::select(self.count(whole), range);
        };
        let whole = match self.array.take().filter(|(known, _)| *known == key) {
            Some((_, whole)) => whole,
            None => {
                let whole = variable.sample_in(&mut self.sweep);
                self.count(whole)
            }
        };
        let part = range::copy_part(&whole, range);
        self.array = Some((key, whole));
        self.count(part)
    }

    /// Whether it has read so much that others should have the thread before a new one goes on.
    pub(super) fn is_spent(&self) -> bool {
        self.elements > ELEMENTS_PER_TURN
    }

    fn count(&mut self, sample: Sample) -> Sample {
        self.elements += match &sample.value {
            Variant::Array(array) => array.values.len(),
            Variant::String(text) => text.as_ref().len() / size_of::<Variant>(),
            Variant::ByteString(bytes) => bytes.len() / size_of::<Variant>(),
            _ => 0,
        };
        sample
    }
}

pub(super) fn attribute_id(number: u32) -> Result<AttributeId, StatusCode> {
    AttributeId::from_u32(number).map_err(|_| StatusCode::BadAttributeIdInvalid)
}

fn is_binary(target: &ReadValueId) -> bool {
    matches!(target.data_encoding.name.as_ref(), "" | "Default Binary")
}

/// The variables among `targets` whose values may have to be [fetched](crate::source::fetch).
pub(super) fn to_fetch<T: Borrow<ReadValueId>>(
    graph: &Graph,
    targets: impl Iterator<Item = T>,
) -> Vec<(usize, NodeRef<'_>)> {
    // Most agents have no such source, and should not look for each node twice.
    if !graph.view().asks_on_demand() {
        return Vec::new();
    }
    let is_value = |it: &ReadValueId| it.attribute_id == AttributeId::Value as u32 && is_binary(it);
    let values = targets.enumerate().filter(|(_, it)| is_value(it.borrow()));
    let node = |(at, it): (usize, T)| Some((at, graph.view().node(&it.borrow().node_id)?));
    values.filter_map(node).collect()
}

/// Whether a node's class has this attribute.
pub(super) fn has_attribute(node: Served<'_>, attribute: AttributeId) -> bool {
    let is_value = attribute == AttributeId::Value && node.class() == NodeClass::Variable;
    is_value || attribute_of(node, attribute, Role::Read, || Past::None).is_some()
}

/// What this server allows is decided here for both origins, whatever namespace 0 declares.
fn attribute_of(
    node: Served<'_>,
    attribute: AttributeId,
    role: Role,
    past: impl Fn() -> Past,
) -> Option<Variant> {
    let access_level = |node, role| access_level(node, role, past());
    Some(match (node.class(), attribute) {
        (_, AttributeId::WriteMask | AttributeId::UserWriteMask) => 0_u32.into(),
        (NodeClass::Object, AttributeId::EventNotifier) => {
            let mut notifier = EventNotifier::empty();
            notifier.set(EventNotifier::SUBSCRIBE_TO_EVENTS, node.is_notifier());
            notifier.set(EventNotifier::HISTORY_READ, past() != Past::None);
            notifier.bits().into()
        }
        (NodeClass::Variable, AttributeId::Historizing) => (past() != Past::None).into(),
        (NodeClass::Variable, AttributeId::AccessLevel) => {
            access_level(node, Role::Administer).into()
        }
        (NodeClass::Variable, AttributeId::AccessLevelEx) => {
            u32::from(access_level(node, Role::Administer)).into()
        }
        (NodeClass::Variable, AttributeId::UserAccessLevel) => access_level(node, role).into(),
        (NodeClass::Method, AttributeId::Executable) => call::role_for(node).is_some().into(),
        (NodeClass::Method, AttributeId::UserExecutable) => {
            let needed = call::role_for(node);
            let allowed = needed.is_some_and(|needed| role >= needed);
            allowed.into()
        }
        _ => match node {
            Served::Standard(node) => standard_attribute(node, attribute)?,
            Served::Mounted(node) => mounted_attribute(node, attribute)?,
        },
    })
}

fn standard_attribute(node: &StandardNode, attribute: AttributeId) -> Option<Variant> {
    match (node.attribute(attribute), node.class(), attribute) {
        (Some(stored), ..) => Some(stored),
        (None, _, AttributeId::Description) => Some(LocalizedText::null().into()),
        (None, NodeClass::Variable, AttributeId::ArrayDimensions) => Some(Variant::Empty),
        _ => None,
    }
}

fn mounted_attribute(node: NodeRef<'_>, attribute: AttributeId) -> Option<Variant> {
    use NodeClass::{DataType, ObjectType, ReferenceType, Variable, VariableType};
    let text = |text: Option<&str>| text.map_or_else(LocalizedText::null, LocalizedText::from);
    Some(match (node.class(), attribute) {
        (_, AttributeId::NodeId) => NodeId::clone(node.id()).into(),
        (class, AttributeId::NodeClass) => (class as i32).into(),
        (_, AttributeId::BrowseName) => node.browse_name().into(),
        (_, AttributeId::DisplayName) => text(Some(node.display_name())).into(),
        (_, AttributeId::Description) => text(node.description()).into(),
        (Variable | VariableType, AttributeId::DataType) => node.data_type().clone().into(),
        (Variable | VariableType, AttributeId::ValueRank) => node.value_rank().into(),
        (Variable | VariableType, AttributeId::ArrayDimensions) => match node.dimensions() {
            [] => Variant::Empty,
            lengths => lengths.to_vec().into(),
        },
        // Zero says that changes are reported as they come.
        (Variable, AttributeId::MinimumSamplingInterval) => 0.0_f64.into(),
        (ObjectType | VariableType | DataType | ReferenceType, AttributeId::IsAbstract) => {
            node.is_abstract().into()
        }
        (ReferenceType, AttributeId::Symmetric) => node.is_symmetric().into(),
        (ReferenceType, AttributeId::InverseName) => text(node.inverse_name()).into(),
        (DataType, AttributeId::DataTypeDefinition) => node.definition()?.clone(),
        _ => return None,
    })
}

fn access_level(node: Served<'_>, role: Role, past: Past) -> u8 {
    let mut level = AccessLevel::CURRENT_READ;
    if let Served::Mounted(node) = node {
        level.set(AccessLevel::CURRENT_READ, node.is_readable());
        level.set(
            AccessLevel::CURRENT_WRITE,
            node.is_writable() && may_command(role, node),
        );
    }
    level.set(AccessLevel::HISTORY_READ, past != Past::None);
    level.set(
        AccessLevel::HISTORY_WRITE,
        past == Past::Stored && role >= Role::Write,
    );
    level.bits()
}

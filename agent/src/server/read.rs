//! The attributes of a node, for Read and for subscriptions alike.

use opcua::types::{
    AttributeId, DataEncoding, DataValue, DateTime, LocalizedText, NodeClass, NodeId, StatusCode,
    TimestampsToReturn, Variant,
};
use opcua_nodes::{AccessLevel, EventNotifier};
use opcua_server::node_manager::ParsedReadValueId;
use uagraft_standard_nodes::Node as StandardNode;

use super::call;
use super::command::may_command;
use super::graph::{Graph, Served};
use super::history::{self, Past};
use super::server_object::ServerObject;
use crate::security::{Grant, Role};
use crate::source::{NodeRef, Sample, Sweep};

/// Reads on behalf of one user.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub(super) graph: &'a Graph,
    pub(super) server: &'a ServerObject,
    pub(super) grant: Grant<'a>,
}

impl Reader<'_> {
    /// The whole attribute, whatever the index range. An error means that there is no such thing.
    pub(super) fn whole(self, target: &ParsedReadValueId) -> Result<Sample, StatusCode> {
        let sample = self.attribute(&target.node_id, target.attribute_id)?;
        match target.data_encoding {
            DataEncoding::Binary => Ok(sample),
            _ => Err(StatusCode::BadDataEncodingUnsupported),
        }
    }

    pub(super) fn attribute(
        self,
        id: &NodeId,
        attribute: AttributeId,
    ) -> Result<Sample, StatusCode> {
        let node = self.graph.node(id).ok_or(StatusCode::BadNodeIdUnknown)?;
        if attribute == AttributeId::Value && node.class() == NodeClass::Variable {
            if let Served::Mounted(node) = node {
                return Ok(node.sample());
            }
            if let Some(value) = self.server.value(id, self.graph) {
                return Ok(Sample::good(value, DateTime::now()));
            }
        }

        let past = || history::past_of(node, self.graph, self.server.history.get().as_deref());
        let value = attribute_of(node, attribute, self.grant.role(), past);
        Ok(Sample {
            value: value.ok_or(StatusCode::BadAttributeIdInvalid)?,
            status: StatusCode::Good,
            source_time: None,
        })
    }
}

/// Reads many, and is quick with the values of sources.
pub(super) struct Series<'a> {
    reader: Reader<'a>,
    sweep: Sweep,
    last: Option<NodeRef<'a>>,
}

impl<'a> Series<'a> {
    pub(super) fn new(reader: Reader<'a>) -> Self {
        Self {
            reader,
            sweep: Sweep::new(),
            last: None,
        }
    }

    /// As [`Reader::whole`].
    pub(super) fn next(&mut self, target: &ParsedReadValueId) -> Result<Sample, StatusCode> {
        let id = &target.node_id;
        if is_for_value(target) && id.namespace != 0 {
            let guess = self.last.and_then(|it| it.followed_by(id));
            self.last = guess.or_else(|| self.reader.graph.view().node(id));
            if let Some(node) = self.last.filter(|it| it.class() == NodeClass::Variable) {
                return Ok(node.sample_in(&mut self.sweep));
            }
        }
        self.reader.whole(target)
    }
}

fn is_for_value(target: &ParsedReadValueId) -> bool {
    target.attribute_id == AttributeId::Value
        && matches!(target.data_encoding, DataEncoding::Binary)
}

/// The variables among `targets` whose values may have to be [fetched](crate::source::fetch).
pub(super) fn to_fetch<'a, 'b>(
    graph: &'a Graph,
    targets: impl Iterator<Item = &'b ParsedReadValueId>,
) -> Vec<(usize, NodeRef<'a>)> {
    // Most agents have no such source, and should not look for each node twice.
    if !graph.view().asks_on_demand() {
        return Vec::new();
    }
    let values = targets
        .enumerate()
        .filter(|(_, target)| is_for_value(target));
    let node =
        |(at, target): (usize, &ParsedReadValueId)| Some((at, graph.view().node(&target.node_id)?));
    values.filter_map(node).collect()
}

/// A sample as it goes on the wire.
pub(super) fn data_value(
    sample: Sample,
    timestamps: TimestampsToReturn,
    now: DateTime,
) -> DataValue {
    use TimestampsToReturn::{Both, Server, Source};
    DataValue {
        value: (!sample.value.is_empty()).then_some(sample.value),
        status: Some(sample.status),
        source_timestamp: sample
            .source_time
            .filter(|_| matches!(timestamps, Source | Both)),
        server_timestamp: matches!(timestamps, Server | Both).then_some(now),
        source_picoseconds: None,
        server_picoseconds: None,
    }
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

/// No encoding is shorter. It stops a Read before it fills memory with what could never be sent.
pub(super) fn least_size(value: &Variant) -> usize {
    match value {
        Variant::Array(array) => array.values.iter().map(least_size).sum(),
        Variant::String(text) => text.as_ref().len(),
        Variant::ByteString(bytes) => bytes.len(),
        _ => 1,
    }
}

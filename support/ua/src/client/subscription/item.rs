//! What an item monitors and how, in terms that hold in every session.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::{
    AttributeId, ContentFilter, ContentFilterElement, DataChangeFilter, DataChangeTrigger,
    DeadbandType, EventFilter, ExtensionObject, FilterOperator, LiteralOperand,
    MonitoredItemCreateRequest, MonitoringMode, MonitoringParameters, NodeId, NumericRange,
    ObjectTypeId, QualifiedName, ReadValueId, SimpleAttributeOperand,
};

use super::{duration, milliseconds};
use crate::client::{Session, StableId};

/// A monitored item.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    /// The node.
    pub node: StableId,
    /// What of it.
    pub target: Target,
    /// How.
    pub sampling: Sampling,
}

/// What of a node is monitored.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// An attribute, or a part of one that is an array.
    Attribute(AttributeId, NumericRange),
    /// The events that it reports.
    Events {
        /// Only those of this type and its subtypes.
        kind: Option<StableId>,
        /// The path from that type to each field. An empty one means a condition's own NodeId.
        fields: Vec<Vec<StableName>>,
    },
}

/// A browse name that holds in every session with its server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StableName {
    /// Its namespace.
    pub uri: Arc<str>,
    /// The name.
    pub name: Arc<str>,
}

/// How the server looks for changes, and keeps them until it sends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampling {
    /// Zero for as fast as it can, and none for the subscription's interval.
    pub interval: Option<Duration>,
    /// How many it keeps.
    pub queue_size: u32,
    /// Whether a full queue loses its oldest entry, or else its newest.
    pub discard_oldest: bool,
    /// How much of a change counts.
    pub deadband: Deadband,
}

/// The change of a number that is too small to be reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Deadband {
    /// Every change is reported.
    None,
    /// In the number's own unit.
    Absolute(f64),
    /// In percent of the node's EURange.
    Percent(f64),
}

impl Sampling {
    /// With what a server has answered, as far as that means anything.
    pub(super) fn revised(self, interval: f64, queue_size: u32) -> Self {
        Self {
            interval: duration(interval).or(self.interval),
            queue_size: queue_size.max(1),
            ..self
        }
    }
}

impl Item {
    /// None if the server lacks one of its namespaces.
    pub(super) fn request(
        &self,
        session: &Session,
        key: u32,
    ) -> Option<MonitoredItemCreateRequest> {
        let node = session.node_id(&self.node)?;
        let what = match &self.target {
            Target::Attribute(attribute, range) => ReadValueId {
                index_range: range.clone(),
                ..ReadValueId::new(node, *attribute)
            },
            Target::Events { .. } => ReadValueId::new(node, AttributeId::EventNotifier),
        };
        let parameters = self.parameters(session, key, self.sampling)?;
        let mode = MonitoringMode::Reporting;
        Some(MonitoredItemCreateRequest::new(what, mode, parameters))
    }

    pub(super) fn parameters(
        &self,
        session: &Session,
        key: u32,
        sampling: Sampling,
    ) -> Option<MonitoringParameters> {
        let filter = match &self.target {
            Target::Attribute(AttributeId::Value, _) => change_filter(sampling.deadband),
            Target::Attribute(..) => ExtensionObject::null(),
            Target::Events { kind, fields } => {
                ExtensionObject::from_message(event_filter(session, kind.as_ref(), fields)?)
            }
        };
        Some(MonitoringParameters {
            client_handle: key,
            sampling_interval: sampling.interval.map_or(-1.0, milliseconds),
            filter,
            queue_size: sampling.queue_size,
            discard_oldest: sampling.discard_oldest,
        })
    }
}

/// The trigger is the default, but not every server reports a change of status without it.
fn change_filter(deadband: Deadband) -> ExtensionObject {
    let (kind, deadband_value) = match deadband {
        Deadband::None => (DeadbandType::None, 0.0),
        Deadband::Absolute(value) => (DeadbandType::Absolute, value),
        Deadband::Percent(value) => (DeadbandType::Percent, value),
    };
    ExtensionObject::from_message(DataChangeFilter {
        trigger: DataChangeTrigger::StatusValue,
        deadband_type: kind as u32,
        deadband_value,
    })
}

/// The filter for the items of [`Target::Events`]. None if the server lacks one of its namespaces.
pub fn event_filter(
    session: &Session,
    kind: Option<&StableId>,
    fields: &[Vec<StableName>],
) -> Option<EventFilter> {
    let kind = match kind {
        Some(kind) => Some(session.node_id(kind)?),
        None => None,
    };
    let start = kind.clone().unwrap_or(ObjectTypeId::BaseEventType.into());
    let fields = fields.iter().map(|path| field(session, &start, path));
    Some(EventFilter {
        select_clauses: Some(fields.collect::<Option<_>>()?),
        where_clause: ContentFilter {
            elements: Some(kind.map(of_type).into_iter().collect()),
        },
    })
}

fn field(session: &Session, start: &NodeId, path: &[StableName]) -> Option<SimpleAttributeOperand> {
    let name = |StableName { uri, name }: &StableName| {
        Some(QualifiedName::new(session.namespace_index(uri)?, &**name))
    };
    let (type_definition_id, attribute) = match path {
        [] => (ObjectTypeId::ConditionType.into(), AttributeId::NodeId),
        _ => (start.clone(), AttributeId::Value),
    };
    Some(SimpleAttributeOperand {
        type_definition_id,
        browse_path: Some(path.iter().map(name).collect::<Option<_>>()?),
        attribute_id: attribute as u32,
        index_range: NumericRange::None,
    })
}

fn of_type(kind: NodeId) -> ContentFilterElement {
    let operand = LiteralOperand { value: kind.into() };
    ContentFilterElement {
        filter_operator: FilterOperator::OfType,
        filter_operands: Some(vec![ExtensionObject::from_message(operand)]),
    }
}

//! The types of the tractor, the GNSS receiver and J1939 devices, and the event of a fault.

use opcua::types::{DataTypeId, DateTime, NodeId, ObjectId, ObjectTypeId, Variant};
use uagraft_isobus_protocol::vehicle::FaultChange;

use super::Namespaces;
use super::vehicles::sender_name;
use crate::models::types::di;
use crate::source::{Event, Node, Nodes, Space, SpaceError};

pub(super) const TRACTOR: &str = "ISOBUSTractorDeviceType";
pub(super) const GNSS: &str = "ISOBUSGNSSDeviceType";
pub(super) const J1939: &str = "J1939DeviceType";
/// The parameters of one message, with the property [`PGN`].
pub(super) const J1939_GROUP: &str = "J1939FunctionalGroupType";
pub(super) const PGN: &str = "PGN";

const FAULT_EVENT: &str = "J1939FaultEventType";
const FAULT_SEVERITY: u16 = 600;

/// Adds the types, unless another bus has. They are there before any device, as some clients list
/// the event types once, when they subscribe.
pub(crate) fn declare(space: &Space, namespaces: Namespaces) -> Result<(), SpaceError> {
    let mut nodes = Nodes::new();
    for (name, supertype) in [
        (TRACTOR, di::DEVICE_TYPE),
        (GNSS, di::DEVICE_TYPE),
        (J1939, di::DEVICE_TYPE),
        (J1939_GROUP, di::FUNCTIONAL_GROUP_TYPE),
        (FAULT_EVENT, ObjectTypeId::BaseEventType.into()),
    ] {
        nodes.add(Node::object_type(namespaces.type_id(name), name, supertype));
    }
    for (owner, name, data_type) in [
        (J1939_GROUP, PGN, DataTypeId::UInt32),
        (FAULT_EVENT, "Active", DataTypeId::Boolean),
        (FAULT_EVENT, "SPN", DataTypeId::UInt32),
        (FAULT_EVENT, "FMI", DataTypeId::UInt32),
        (FAULT_EVENT, "Occurrences", DataTypeId::UInt32),
    ] {
        let property = Node::property(&namespaces.type_id(owner), name, data_type, Variant::Empty);
        nodes.add(property.modelling_rule(ObjectId::ModellingRule_Mandatory));
    }
    match space.mount_for_good(nodes) {
        Err(SpaceError::Duplicate(_)) => Ok(()),
        outcome => outcome,
    }
}

/// Says that a fault has appeared or cleared.
pub(crate) fn fault_event(namespaces: Namespaces, change: &FaultChange, time: DateTime) -> Event {
    let (fault, name) = (change.fault, sender_name(change.sender));
    let state = if change.is_active {
        "active"
    } else {
        "cleared"
    };
    let source = NodeId::new(namespaces.bus, name.clone());
    let message = format!("Fault {state}: {fault}");
    let event = Event::new(namespaces.type_id(FAULT_EVENT), source, message)
        .source_name(name)
        .at(time)
        .field("Active", change.is_active)
        .field("SPN", fault.spn)
        .field("FMI", u32::from(fault.fmi))
        .field("Occurrences", u32::from(fault.occurrences));
    match change.is_active {
        true => event.severity(FAULT_SEVERITY),
        false => event,
    }
}

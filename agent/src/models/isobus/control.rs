//! Who controls an implement, and the event that says why that has ended.

use opcua::types::{DataTypeId, NodeId, ObjectId, ObjectTypeId, Variant};
use uagraft_isobus_control::{Ending, Reason, Sections};
use uagraft_isobus_protocol::Name;

use super::Namespaces;
use crate::source::{Event, Node, Nodes, child_id};

// The points of the variables.
pub(crate) const CONTROLLER: u32 = 0;
pub(crate) const LAST_ENDING: u32 = 1;

const ENDED_EVENT: &str = "ControlEndedEventType";

pub(super) fn declare(namespaces: Namespaces, nodes: &mut Nodes) {
    let id = namespaces.type_id(ENDED_EVENT);
    nodes.add(Node::object_type(
        &id,
        ENDED_EVENT,
        ObjectTypeId::BaseEventType,
    ));
    for (name, data_type) in [
        ("Reason", DataTypeId::String),
        ("SectionsOff", DataTypeId::Boolean),
        ("User", DataTypeId::String),
    ] {
        let field = Node::property(&id, name, data_type, Variant::Empty);
        nodes.add(field.modelling_rule(ObjectId::ModellingRule_Mandatory));
    }
}

/// The variables under the task-controller view, and the first value of each point.
pub(crate) fn nodes(namespaces: Namespaces, implement: Name) -> (Nodes, Vec<Variant>) {
    let (mut nodes, view) = (Nodes::new(), view_id(namespaces, implement));
    for (point, name, description) in [
        (
            CONTROLLER,
            "Controller",
            "The user who has the lease, if any",
        ),
        (LAST_ENDING, "LastEnding", "Why the last lease ended"),
    ] {
        let (id, name) = (child_id(&view, name), namespaces.name(name));
        let node = Node::variable(id, name, DataTypeId::String, point);
        nodes.add(node.description(description).component_of(&view));
    }
    (nodes, vec!["".into(); 2])
}

pub(crate) fn ended(namespaces: Namespaces, implement: Name, ending: Ending, user: &str) -> Event {
    let severity = match (ending.sections, ending.reason) {
        (Sections::Unconfirmed, _) => 900,
        (_, Reason::Released) => 200,
        _ => 600,
    };
    let (kind, source) = (
        namespaces.type_id(ENDED_EVENT),
        view_id(namespaces, implement),
    );
    Event::new(kind, source, ending.to_string())
        .source_name(implement.to_string())
        .severity(severity)
        .field("Reason", ending.reason.code())
        .field("SectionsOff", ending.sections == Sections::Off)
        .field("User", user)
}

fn view_id(namespaces: Namespaces, implement: Name) -> NodeId {
    NodeId::new(namespaces.bus, format!("{implement}.TC"))
}

//! The object types of both views. Their NodeIds are their names.

use opcua::types::{DataTypeId, NodeId, ObjectId, QualifiedName, Variant};

use super::Namespaces;
use crate::models::types::di;
use crate::source::{Node, Nodes};

/// The name of a source has no colon, so this is never the namespace of one.
pub(super) const URI: &str = "urn:uagraft:types:isobus";

/// An implement in the ISOBUS view.
pub(super) const DEVICE: &str = "ISOBUSDeviceType";
/// A device element in the ISOBUS view.
pub(super) const ELEMENT: &str = "ISOBUSDeviceElementType";
/// An implement in the task-controller view.
pub(super) const TC_DEVICE: &str = "DVCobjectType";
/// A boom or a bin in the task-controller view.
pub(super) const TC_ELEMENT: &str = "DETobjectType";

/// The property of an element that holds its number on the bus.
pub(super) const ELEMENT_NUMBER: &str = "ElementNumber";

impl Namespaces {
    pub(super) fn type_id(self, name: &str) -> NodeId {
        NodeId::new(self.types, name.to_owned())
    }

    /// A browse name that is the same on every bus.
    pub(super) fn name(self, text: &str) -> QualifiedName {
        QualifiedName::new(self.types, text)
    }
}

pub(super) fn declare(namespaces: Namespaces) -> Nodes {
    let mut nodes = Nodes::new();
    for name in [DEVICE, TC_DEVICE] {
        nodes.add(Node::object_type(
            namespaces.type_id(name),
            name,
            di::DEVICE_TYPE,
        ));
    }
    for name in [ELEMENT, TC_ELEMENT] {
        let id = namespaces.type_id(name);
        nodes.add(Node::object_type(&id, name, di::TOPOLOGY_ELEMENT_TYPE));
        let number = Node::property(&id, ELEMENT_NUMBER, DataTypeId::UInt16, Variant::Empty);
        nodes.add(number.modelling_rule(ObjectId::ModellingRule_Mandatory));
    }
    nodes
}

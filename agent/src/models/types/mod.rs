//! The parts of the companion specifications that the models build on, with their official NodeIds.
//!
//! They are in every space, at fixed namespace indexes, so their ids are constants.

#[cfg(test)]
pub(crate) mod conformance;
pub mod di;
pub mod plcopen;
#[cfg(test)]
mod tests;

use opcua::types::{DataTypeId, Identifier, NodeId, ObjectId, QualifiedName, Variant};

use crate::source::{Node, Nodes, Space};

const MANDATORY: ObjectId = ObjectId::ModellingRule_Mandatory;
const OPTIONAL: ObjectId = ObjectId::ModellingRule_Optional;
const OPTIONAL_PLACEHOLDER: ObjectId = ObjectId::ModellingRule_OptionalPlaceholder;
const MANDATORY_PLACEHOLDER: ObjectId = ObjectId::ModellingRule_MandatoryPlaceholder;

/// A new address space, which holds the types and an empty DeviceSet.
pub fn new_space() -> Space {
    let space = Space::empty();
    for (uri, index) in [(di::URI, di::INDEX), (plcopen::URI, plcopen::INDEX)] {
        assert_eq!(
            space.namespace(uri),
            Ok(index),
            "indexes are given in order"
        );
    }
    let mut nodes = Nodes::new();
    di::declare(&mut nodes);
    plcopen::declare(&mut nodes);
    space
        .mount_for_good(nodes)
        .expect("the types refer only to each other and to namespace 0");
    space
}

const fn numeric(namespace: u16, number: u32) -> NodeId {
    NodeId {
        namespace,
        identifier: Identifier::Numeric(number),
    }
}

/// An instance declaration of a variable, which has no value.
fn declared_variable(id: NodeId, name: QualifiedName, data_type: DataTypeId) -> Node {
    Node::constant(id, name, data_type, Variant::Empty)
}

//! The types of both views. Their NodeIds are their names.

use opcua::types::{
    DataTypeId, NodeId, ObjectId, QualifiedName, ReferenceTypeId, VariableTypeId, Variant,
};

use super::Namespaces;
use crate::models::types::di;
use crate::source::{Node, Nodes};

/// The name of a source has no colon, so this is never the namespace of one.
pub(super) const URI: &str = "urn:uagraft:types:isobus";

/// An implement in the ISOBUS view.
pub(super) const DEVICE: &str = "ISOBUSDeviceType";
/// A device element in the ISOBUS view.
pub(super) const ELEMENT: &str = "ISOBUSDeviceElementType";
/// A quantity in the ISOBUS view.
pub(super) const ANALOG_ITEM: &str = "ISOBUSAnalogItemType";
/// A state, a code or a proprietary value in the ISOBUS view.
pub(super) const DISCRETE_ITEM: &str = "ISOBUSDiscreteItemType";
/// A NAME in hex, with its fields as properties.
pub(super) const NAME: &str = "NAMEType";
/// An implement in the task-controller view.
pub(super) const TC_DEVICE: &str = "DVCobjectType";
/// A part of an implement in the task-controller view.
pub(super) const TC_ELEMENT: &str = "DETobjectType";
/// A resource connector: the way from a bin to a boom.
pub(super) const RESOURCE_CONNECTOR: &str = "RSCobjectType";
/// A data container.
pub(super) const CONTAINER: &str = "DTCvariableType";
/// A member of a data container that can change.
pub(super) const PROCESS_DATA: &str = "DPDvariableType";
/// The reference from a resource connector to its bin.
pub(super) const HAS_RESOURCE: &str = "HasResource";

/// The property of an element that holds its number on the bus.
pub(super) const ELEMENT_NUMBER: &str = "ElementNumber";
pub(super) const DDI: &str = "DDI";
pub(super) const DDE_NAME: &str = "DDEName";
pub(super) const DESIGNATOR: &str = "Designator";
/// The properties that say what a data container holds.
pub(super) const CONTAINER_IDS: [&str; 3] =
    ["DataDefinitionId", "DataUnitId", "DataContainerStructureId"];
/// The properties of a NAME, each with its lowest bit and its number of bits.
pub(super) const NAME_FIELDS: [(&str, u32, u32); 9] = [
    ("IdentityNumber", 0, 21),
    ("ManufacturerCode", 21, 11),
    ("ECUInstance", 32, 3),
    ("FunctionInstance", 35, 5),
    ("Function", 40, 8),
    ("DeviceClass", 49, 7),
    ("DeviceClassInstance", 56, 4),
    ("IndustryGroup", 60, 3),
    ("SelfConfigurableAddress", 63, 1),
];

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
    let id = |name| namespaces.type_id(name);
    for (name, supertype) in [
        (DEVICE, di::DEVICE_TYPE),
        (TC_DEVICE, di::DEVICE_TYPE),
        (ELEMENT, di::TOPOLOGY_ELEMENT_TYPE),
        (TC_ELEMENT, di::TOPOLOGY_ELEMENT_TYPE),
        (RESOURCE_CONNECTOR, di::TOPOLOGY_ELEMENT_TYPE),
    ] {
        nodes.add(Node::object_type(id(name), name, supertype));
    }
    let (plain, any) = (
        VariableTypeId::BaseDataVariableType,
        DataTypeId::BaseDataType,
    );
    for (name, supertype, data_type) in [
        (
            ANALOG_ITEM,
            VariableTypeId::AnalogItemType,
            DataTypeId::Double,
        ),
        (DISCRETE_ITEM, VariableTypeId::DiscreteItemType, any),
        (NAME, plain, DataTypeId::String),
        (CONTAINER, plain, any),
    ] {
        nodes.add(Node::variable_type(id(name), name, supertype, data_type));
    }
    nodes.add(Node::variable_type(id(PROCESS_DATA), PROCESS_DATA, plain, any).any_rank());
    let (name, supertype) = (HAS_RESOURCE, ReferenceTypeId::NonHierarchicalReferences);
    nodes.add(Node::reference_type(
        id(name),
        name,
        "ResourceOf",
        supertype,
    ));
    declare_properties(namespaces, &mut nodes);
    super::control::declare(namespaces, &mut nodes);
    nodes
}

fn declare_properties(namespaces: Namespaces, nodes: &mut Nodes) {
    use ObjectId::{ModellingRule_Mandatory as Mandatory, ModellingRule_Optional as Optional};
    let mut declare = |of_type, name: &str, data_type, rule| {
        let property = Node::property(
            &namespaces.type_id(of_type),
            name,
            data_type,
            Variant::Empty,
        );
        nodes.add(property.modelling_rule(rule));
    };
    declare(ELEMENT, ELEMENT_NUMBER, DataTypeId::UInt16, Mandatory);
    // A connector that only a supplement knows of has none.
    declare(TC_ELEMENT, ELEMENT_NUMBER, DataTypeId::UInt16, Optional);
    for item in [ANALOG_ITEM, DISCRETE_ITEM] {
        declare(item, DDI, DataTypeId::UInt16, Mandatory);
        declare(item, DDE_NAME, DataTypeId::String, Mandatory);
        declare(item, DESIGNATOR, DataTypeId::String, Mandatory);
    }
    for (field, ..) in NAME_FIELDS {
        declare(NAME, field, DataTypeId::UInt32, Mandatory);
    }
    for name in CONTAINER_IDS {
        declare(CONTAINER, name, DataTypeId::UInt32, Mandatory);
    }
}

//! OPC UA for Devices (OPC 10000-100, release 1.04).

use opcua::types::{
    DataTypeId, LocalizedText, NodeId, ObjectId, ObjectTypeId, QualifiedName, Variant,
};

use super::{
    MANDATORY, MANDATORY_PLACEHOLDER, OPTIONAL, OPTIONAL_PLACEHOLDER, declared_variable, numeric,
};
use crate::source::{Node, Nodes, child_id};

/// The namespace.
pub const URI: &str = "http://opcfoundation.org/UA/DI/";
/// The index of the namespace.
pub const INDEX: u16 = 2;

/// The object under Objects of which every device is a component.
pub(crate) const DEVICE_SET: NodeId = id(5001);
/// Abstract. May have a ParameterSet, a MethodSet, an Identification and functional groups.
pub(crate) const TOPOLOGY_ELEMENT_TYPE: NodeId = id(1001);
/// Abstract. A part of a device.
pub(crate) const COMPONENT_TYPE: NodeId = id(15063);
/// Abstract. An instance needs a [`Nameplate`].
pub(crate) const DEVICE_TYPE: NodeId = id(1002);
/// Abstract. A unit of function.
pub(crate) const BLOCK_TYPE: NodeId = id(1003);
/// A container of objects. [`add_configurable_object`] makes an instance.
pub(crate) const CONFIGURABLE_OBJECT_TYPE: NodeId = id(1004);
/// A folder that organises parameters and methods by purpose.
pub(crate) const FUNCTIONAL_GROUP_TYPE: NodeId = id(1005);

/// A browse name in this namespace, such as `ParameterSet`, `MethodSet` or `Identification`.
pub fn name(text: &str) -> QualifiedName {
    QualifiedName::new(INDEX, text)
}

/// The eight properties that every device must have. The default says "not known" in each.
#[derive(Debug, Clone, Default)]
pub struct Nameplate {
    /// The maker.
    pub manufacturer: String,
    /// The product's name.
    pub model: String,
    /// The serial number.
    pub serial_number: String,
    /// The revision of the whole.
    pub device_revision: String,
    /// The revision of the software.
    pub software_revision: String,
    /// The revision of the hardware.
    pub hardware_revision: String,
    /// Where the manual is.
    pub device_manual: String,
    /// How often its configuration has changed.
    pub revision_counter: Option<i32>,
}

impl Nameplate {
    /// Adds the properties to `device`, with ids such as `<device>#SerialNumber`.
    pub fn add_to(&self, nodes: &mut Nodes, device: &NodeId) {
        for (_, text, data_type, value) in self.properties() {
            nodes.add(Node::property(device, name(text), data_type, value));
        }
    }

    /// Each with the number of its declaration in DeviceType.
    fn properties(&self) -> [(u32, &'static str, DataTypeId, Variant); 8] {
        let string = |number, name, text: &str| (number, name, DataTypeId::String, text.into());
        let localized = |number, name, text: &str| {
            let text = LocalizedText::from(text);
            (number, name, DataTypeId::LocalizedText, text.into())
        };
        let revisions = self.revision_counter.unwrap_or(-1);
        [
            localized(6003, "Manufacturer", &self.manufacturer),
            localized(6004, "Model", &self.model),
            string(6001, "SerialNumber", &self.serial_number),
            string(6006, "DeviceRevision", &self.device_revision),
            string(6007, "SoftwareRevision", &self.software_revision),
            string(6008, "HardwareRevision", &self.hardware_revision),
            string(6005, "DeviceManual", &self.device_manual),
            (6002, "RevisionCounter", DataTypeId::Int32, revisions.into()),
        ]
    }
}

/// Adds a component `<parent>#<name>` of ConfigurableObjectType, and gives its id.
///
/// Its mandatory SupportedTypes folder organises `supported_types`.
pub(crate) fn add_configurable_object(
    nodes: &mut Nodes,
    parent: &NodeId,
    browse_name: QualifiedName,
    supported_types: &[NodeId],
) -> NodeId {
    let object = child_id(parent, browse_name.name.as_ref());
    let node = Node::object(&object, browse_name).of_type(CONFIGURABLE_OBJECT_TYPE);
    nodes.add(node.component_of(parent));

    let folder = child_id(&object, "SupportedTypes");
    nodes.add(Node::folder(&folder, name("SupportedTypes")).component_of(&object));
    for supported in supported_types {
        nodes.add_reference(&folder, opcua::types::ReferenceTypeId::Organizes, supported);
    }
    object
}

pub(super) fn declare(nodes: &mut Nodes) {
    nodes.add(Node::object(DEVICE_SET, "DeviceSet").organized_by(ObjectId::ObjectsFolder));

    let base = NodeId::from(ObjectTypeId::BaseObjectType);
    let folder = NodeId::from(ObjectTypeId::FolderType);
    for (id, name, supertype) in [
        (TOPOLOGY_ELEMENT_TYPE, "TopologyElementType", &base),
        (COMPONENT_TYPE, "ComponentType", &TOPOLOGY_ELEMENT_TYPE),
        (DEVICE_TYPE, "DeviceType", &COMPONENT_TYPE),
        (BLOCK_TYPE, "BlockType", &TOPOLOGY_ELEMENT_TYPE),
    ] {
        nodes.add(Node::object_type(id, name, supertype).abstract_type());
    }
    for (id, name, supertype) in [
        (CONFIGURABLE_OBJECT_TYPE, "ConfigurableObjectType", &base),
        (FUNCTIONAL_GROUP_TYPE, "FunctionalGroupType", &folder),
    ] {
        nodes.add(Node::object_type(id, name, supertype));
    }

    let (element, group) = (&TOPOLOGY_ELEMENT_TYPE, &FUNCTIONAL_GROUP_TYPE);
    let (configurable, any) = (&CONFIGURABLE_OBJECT_TYPE, OPTIONAL_PLACEHOLDER);
    for (parent, number, name, of_type, rule) in [
        (element, 5002, "ParameterSet", &base, OPTIONAL),
        (element, 5003, "MethodSet", &base, OPTIONAL),
        (element, 6014, "Identification", group, OPTIONAL),
        (element, 6567, "<GroupIdentifier>", group, any),
        (configurable, 5004, "SupportedTypes", &folder, MANDATORY),
        (configurable, 6026, "<ObjectIdentifier>", &base, any),
        (group, 6027, "<GroupIdentifier>", group, any),
    ] {
        let object = Node::object(id(number), name).of_type(of_type);
        nodes.add(object.component_of(parent).modelling_rule(rule));
    }

    let placeholder = name("<ParameterIdentifier>");
    let parameter = declared_variable(id(6017), placeholder, DataTypeId::BaseDataType);
    let parameter = parameter.component_of(id(5002));
    nodes.add(parameter.modelling_rule(MANDATORY_PLACEHOLDER));

    for (number, text, data_type, _) in Nameplate::default().properties() {
        let property = declared_variable(id(number), name(text), data_type);
        nodes.add(property.property_of(DEVICE_TYPE).modelling_rule(MANDATORY));
    }
}

const fn id(number: u32) -> NodeId {
    numeric(INDEX, number)
}

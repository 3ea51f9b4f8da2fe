//! OPC UA for IEC 61131-3 (OPC 30000, release 1.02).

use opcua::types::{DataTypeId, NodeId, ObjectId, ObjectTypeId, QualifiedName, ReferenceTypeId};

use super::{MANDATORY, OPTIONAL, OPTIONAL_PLACEHOLDER, declared_variable, di, numeric};
use crate::source::{Node, Nodes};

/// The namespace.
pub const URI: &str = "http://PLCopen.org/OpcUa/IEC61131-3/";
/// The index of the namespace.
pub const INDEX: u16 = 3;

/// A CONFIGURATION. An instance needs `Resources`: see [`di::add_configurable_object`].
pub(crate) const CTRL_CONFIGURATION_TYPE: NodeId = id(1001);
/// A RESOURCE. An instance needs `Tasks`, `Programs` and a [`di::Nameplate`].
pub(crate) const CTRL_RESOURCE_TYPE: NodeId = id(1002);
/// Abstract. A program or a function block.
pub(crate) const CTRL_POU_TYPE: NodeId = id(1003);
/// Abstract. Each PROGRAM is a subtype.
pub(crate) const CTRL_PROGRAM_TYPE: NodeId = id(1004);
/// Abstract. Each FUNCTION_BLOCK is a subtype.
pub(crate) const CTRL_FUNCTION_BLOCK_TYPE: NodeId = id(1005);
/// A TASK. An instance needs `Priority` (UInt32), and may have `Interval` and `Single` (String).
pub(crate) const CTRL_TASK_TYPE: NodeId = id(1006);

/// From a program or block to a VAR_INPUT.
pub(crate) const HAS_INPUT_VAR: NodeId = id(4001);
/// From a program or block to a VAR_OUTPUT.
pub(crate) const HAS_OUTPUT_VAR: NodeId = id(4002);
/// From a program or block to a VAR_IN_OUT.
pub(crate) const HAS_IN_OUT_VAR: NodeId = id(4003);
/// From a program or block to a VAR, block instances included.
pub(crate) const HAS_LOCAL_VAR: NodeId = id(4004);
/// From a program or block to the global behind a VAR_EXTERNAL.
pub(crate) const HAS_EXTERNAL_VAR: NodeId = id(4005);
/// From a program or block to its task.
pub const WITH: NodeId = id(4006);

/// The data types that OPC UA lacks, each with the built-in type that carries it.
const DATA_TYPES: [(&str, u32, DataTypeId); 15] = [
    ("BYTE", 3001, DataTypeId::Byte),
    ("WORD", 3002, DataTypeId::UInt16),
    ("DWORD", 3003, DataTypeId::UInt32),
    ("LWORD", 3004, DataTypeId::UInt64),
    ("TIME", 3005, DataTypeId::Int64),
    ("LTIME", 3006, DataTypeId::Int64),
    ("DATE", 3007, DataTypeId::DateTime),
    ("TOD", 3008, DataTypeId::UInt32),
    ("LTOD", 3009, DataTypeId::Int64),
    ("DT", 3010, DataTypeId::DateTime),
    ("CHAR", 3011, DataTypeId::Byte),
    ("WCHAR", 3012, DataTypeId::UInt16),
    ("STRING", 3013, DataTypeId::String),
    ("LDATE", 3014, DataTypeId::Int64),
    ("LDT", 3015, DataTypeId::Int64),
];

/// The DataType of a variable of an elementary type, given by its short upper-case name.
pub fn data_type(iec_name: &str) -> Option<NodeId> {
    let built_in = match iec_name {
        "BOOL" => DataTypeId::Boolean,
        "SINT" => DataTypeId::SByte,
        "INT" => DataTypeId::Int16,
        "DINT" => DataTypeId::Int32,
        "LINT" => DataTypeId::Int64,
        "USINT" => DataTypeId::Byte,
        "UINT" => DataTypeId::UInt16,
        "UDINT" => DataTypeId::UInt32,
        "ULINT" => DataTypeId::UInt64,
        "REAL" => DataTypeId::Float,
        "LREAL" => DataTypeId::Double,
        "WSTRING" => DataTypeId::String,
        _ => {
            let (_, number, _) = DATA_TYPES.iter().find(|(name, ..)| *name == iec_name)?;
            return Some(id(*number));
        }
    };
    Some(built_in.into())
}

/// The folder under ObjectTypes that organises the subtypes for programs and function blocks.
///
/// The specification demands it, but gives it no NodeId.
pub(crate) fn ctrl_types() -> NodeId {
    NodeId::new(INDEX, "#CtrlTypes")
}

/// A browse name in this namespace, such as `Resources`, `GlobalVars`, `Priority` or `IndexMin`.
pub fn name(text: &str) -> QualifiedName {
    QualifiedName::new(INDEX, text)
}

pub(super) fn declare(nodes: &mut Nodes) {
    nodes.add(Node::folder(ctrl_types(), "CtrlTypes").organized_by(ObjectId::ObjectTypesFolder));
    for (name, number, supertype) in DATA_TYPES {
        nodes.add(Node::data_type(id(number), name, supertype));
    }
    declare_reference_types(nodes);
    declare_object_types(nodes);
    declare_containers(nodes);
    declare_variables(nodes);
}

fn declare_reference_types(nodes: &mut Nodes) {
    use ReferenceTypeId::{HasComponent, NonHierarchicalReferences, Organizes};
    for (id, name, inverse, supertype) in [
        (HAS_INPUT_VAR, "HasInputVar", "InputVarOf", HasComponent),
        (HAS_OUTPUT_VAR, "HasOutputVar", "OutputVarOf", HasComponent),
        (HAS_IN_OUT_VAR, "HasInOutVar", "InOutVarOf", HasComponent),
        (HAS_LOCAL_VAR, "HasLocalVar", "LocalVarOf", HasComponent),
        (
            HAS_EXTERNAL_VAR,
            "HasExternalVar",
            "ExternalVarOf",
            Organizes,
        ),
        (WITH, "With", "Executes", NonHierarchicalReferences),
    ] {
        nodes.add(Node::reference_type(id, name, inverse, supertype));
    }
}

fn declare_object_types(nodes: &mut Nodes) {
    let (base, element) = (ObjectTypeId::BaseObjectType, di::TOPOLOGY_ELEMENT_TYPE);
    for (id, name, supertype) in [
        (CTRL_CONFIGURATION_TYPE, "CtrlConfigurationType", element),
        (CTRL_RESOURCE_TYPE, "CtrlResourceType", di::DEVICE_TYPE),
        (CTRL_TASK_TYPE, "CtrlTaskType", base.into()),
    ] {
        nodes.add(Node::object_type(id, name, supertype));
    }
    let (unit, block) = (&CTRL_POU_TYPE, &di::BLOCK_TYPE);
    for (id, name, supertype) in [
        (CTRL_POU_TYPE, "CtrlProgramOrganizationUnitType", block),
        (CTRL_PROGRAM_TYPE, "CtrlProgramType", unit),
        (CTRL_FUNCTION_BLOCK_TYPE, "CtrlFunctionBlockType", unit),
    ] {
        nodes.add(Node::object_type(id, name, supertype).abstract_type());
    }
}

fn declare_containers(nodes: &mut Nodes) {
    let (configuration, resource) = (&CTRL_CONFIGURATION_TYPE, &CTRL_RESOURCE_TYPE);
    let (container, group) = (&di::CONFIGURABLE_OBJECT_TYPE, &di::FUNCTIONAL_GROUP_TYPE);
    let any = OPTIONAL_PLACEHOLDER;
    for (parent, number, name, of_type, rule) in [
        (configuration, 5004, "Resources", container, MANDATORY),
        (configuration, 5006, "GlobalVars", group, OPTIONAL),
        (configuration, 5007, "AccessVars", group, OPTIONAL),
        (configuration, 5008, "ConfigVars", group, OPTIONAL),
        (configuration, 5009, "Configuration", group, OPTIONAL),
        (configuration, 5010, "Status", group, OPTIONAL),
        (resource, 5014, "Tasks", container, MANDATORY),
        (resource, 5016, "Programs", container, MANDATORY),
        (resource, 5018, "GlobalVars", group, OPTIONAL),
        (resource, 5019, "Configuration", group, OPTIONAL),
        (resource, 5020, "Status", group, OPTIONAL),
    ] {
        let object = Node::object(id(number), name).of_type(of_type);
        nodes.add(object.component_of(parent).modelling_rule(rule));
    }
    for (parent, number, name, of_type) in [
        (5004, 5005, "<ResourceName>", CTRL_RESOURCE_TYPE),
        (5014, 5015, "<TaskName>", CTRL_TASK_TYPE),
        (5016, 5017, "<ProgramName>", CTRL_PROGRAM_TYPE),
    ] {
        let object = Node::object(id(number), di::name(name)).of_type(of_type);
        nodes.add(object.component_of(id(parent)).modelling_rule(any));
    }
}

fn declare_variables(nodes: &mut Nodes) {
    for (number, text, data_type, rule) in [
        (6004, "Priority", DataTypeId::UInt32, MANDATORY),
        (6005, "Interval", DataTypeId::String, OPTIONAL),
        (6006, "Single", DataTypeId::String, OPTIONAL),
    ] {
        let property = declared_variable(id(number), name(text), data_type);
        nodes.add(property.property_of(CTRL_TASK_TYPE).modelling_rule(rule));
    }
    for (number, text, reference) in [
        (1011, "<VarInOutName>", HAS_IN_OUT_VAR),
        (1012, "<VarInputName>", HAS_INPUT_VAR),
        (1013, "<VarOutputName>", HAS_OUTPUT_VAR),
        (1014, "<VarLocalName>", HAS_LOCAL_VAR),
        (1015, "<VarExternalName>", HAS_EXTERNAL_VAR),
    ] {
        let variable = declared_variable(id(number), name(text), DataTypeId::BaseDataType);
        let variable = variable.under(CTRL_POU_TYPE, reference);
        nodes.add(variable.modelling_rule(OPTIONAL_PLACEHOLDER));
    }
}

const fn id(number: u32) -> NodeId {
    numeric(INDEX, number)
}

//! The types of interfaces, and the folder that has them all.

use opcua::types::{
    Argument, DataTypeDefinition, DataTypeId, ExtensionObject, NodeId, ObjectId, ObjectTypeId,
    QualifiedName, ReferenceTypeId, StructureDefinition, StructureField, VariableTypeId, Variant,
};
use uagraft_ua::client::Structures;

use super::{Access, Definition, Field, Flaw, Kind};
use crate::server::graph::Graph;
use crate::source::{Callers, Event, Name, Node, Nodes, Space, SpaceError, argument, child_id};

pub(crate) const URI: &str = "urn:uagraft:types:interfaces";
/// The properties that say how an interface is doing.
pub(super) const STATUS: [&str; 2] = ["State", "Problem"];
const FOLDER: &str = "CommunicationInterfaces";
const ROOT: &str = "CommunicationInterface";
const WEB: &str = "WsCommunicationInterface";
const REFERENCE: &str = "HasCommunicationInterface";
const EVENT: &str = "CommunicationInterfaceEventType";
const ACCESS: &str = "CommunicationAccess";

/// A method of the folder. Its number is its point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Add = 1,
    Remove,
    Activate,
    Deactivate,
}

/// The ids of the model in one space.
#[derive(Clone, Copy, Debug)]
pub(super) struct Model {
    pub(super) namespace: u16,
}

impl Operation {
    pub(super) const ALL: [Self; 4] = [Self::Add, Self::Remove, Self::Activate, Self::Deactivate];
}

impl Model {
    pub(super) fn new(space: &Space) -> Result<Self, SpaceError> {
        let namespace = space.namespace(URI)?;
        Ok(Self { namespace })
    }

    pub(super) fn reference(self) -> NodeId {
        self.id(REFERENCE)
    }

    pub(super) fn folder(self, access: Access) -> NodeId {
        self.id(&format!("{FOLDER}.{access:?}"))
    }

    /// With no kind, that of all.
    pub(super) fn variable_type(self, kind: Option<Kind>) -> NodeId {
        self.id(&format!("{}VariableType", stem(kind)))
    }

    /// With no kind, that of all.
    pub(super) fn data_type(self, kind: Option<Kind>) -> NodeId {
        self.id(&format!("{}DataType", stem(kind)))
    }

    pub(super) fn name(self, text: &str) -> QualifiedName {
        QualifiedName::new(self.namespace, text)
    }

    /// Whether a node is an interface, a declaration of one, or a type of them.
    pub(super) fn is_interface(self, graph: &Graph, id: &NodeId) -> bool {
        let kind = graph.node(id).and_then(|node| node.type_definition());
        graph.is_a(kind.unwrap_or(id), &self.variable_type(None))
    }

    /// `change` is a word such as `Added`.
    pub(super) fn event(self, interface: &NodeId, change: &str, user: &str, text: &str) -> Event {
        Event::new(self.id(EVENT), self.id(FOLDER), text)
            .field("Interface", interface.clone())
            .field("Change", change)
            .field("User", user)
    }

    /// The structure that clients read.
    pub(super) fn encode(self, of: &Definition, graph: &Graph, structures: &Structures) -> Variant {
        let values: Vec<_> = of.kind.fields().map(|it| Some(of.get(it))).collect();
        let definition = structures.learn(graph, &self.data_type(Some(of.kind)));
        let object = definition.and_then(|it| structures.encode(&it, &values));
        object.map(Variant::from).unwrap_or_default()
    }

    pub(super) fn decode(
        self,
        object: &ExtensionObject,
        graph: &Graph,
    ) -> Result<Definition, Flaw> {
        let unknown = || Flaw::new(None, "this is no WsJson, WsXml or Link structure");
        let data_type = graph.data_type_of(object).ok_or_else(unknown)?;
        let mut kinds = Kind::ALL.into_iter();
        let kind = kinds.find(|kind| graph.is_a(&data_type, &self.data_type(Some(*kind))));
        let mut definition = Definition::new(kind.ok_or_else(unknown)?);
        let structures = Structures::roomy();
        structures.learn(graph, &Structures::id_of(object));
        let values = structures.decode(object).ok_or_else(unknown)?;
        for (field, (_, value)) in definition.kind.fields().zip(values) {
            let outcome = definition.set(field, &value);
            outcome.map_err(|why| Flaw::new(field, why))?;
        }
        Ok(definition)
    }

    pub(super) fn declare(self) -> Nodes {
        let mut nodes = Nodes::new();
        nodes.add(Node::reference_type(
            self.reference(),
            REFERENCE,
            "IsCommunicationInterfaceOf",
            ReferenceTypeId::HasComponent,
        ));
        let members = [Access::Read, Access::Write, Access::ReadWrite];
        let members = members.map(|it| (it as i64, format!("{it:?}")));
        let members = members.iter().map(|(number, name)| (*number, &**name));
        nodes.add_enumeration(&self.id(ACCESS), ACCESS, members);

        self.declare_type(&mut nodes, ROOT, None, &[], Field::OF_ALL);
        self.declare_type(&mut nodes, WEB, Some(ROOT), Field::OF_ALL, Field::OF_WEB);
        for kind in Kind::ALL {
            let (own, stem) = (kind.own_fields(), stem(Some(kind)));
            let inherited: Vec<_> = kind.fields().filter(|it| !own.contains(it)).collect();
            let above = if kind == Kind::Link { ROOT } else { WEB };
            self.declare_type(&mut nodes, &stem, Some(above), &inherited, own);
        }
        for name in STATUS {
            let property = declared(&self.variable_type(None), name, DataTypeId::String);
            nodes.add(property.modelling_rule(ObjectId::ModellingRule_Optional));
        }

        let event = self.id(EVENT);
        nodes.add(Node::object_type(
            &event,
            EVENT,
            ObjectTypeId::BaseEventType,
        ));
        nodes.add(declared(&event, "Interface", DataTypeId::NodeId));
        nodes.add(declared(&event, "Change", DataTypeId::String));
        nodes.add(declared(&event, "User", DataTypeId::String));
        self.declare_folder(&mut nodes);
        nodes
    }

    /// A variable type and its structure.
    fn declare_type(
        self,
        nodes: &mut Nodes,
        stem: &str,
        above: Option<&str>,
        inherited: &[Field],
        own: &[Field],
    ) {
        let is_abstract = [ROOT, WEB].contains(&stem);
        let names = |stem: &str| ["VariableType", "DataType"].map(|end| format!("{stem}{end}"));
        let [variable_name, data_name] = names(stem);
        let (variable, data) = (self.id(&variable_name), self.id(&data_name));
        let [base_variable, base_data] = match above {
            Some(above) => names(above).map(|name| self.id(&name)),
            None => [
                VariableTypeId::BaseDataVariableType.into(),
                DataTypeId::Structure.into(),
            ],
        };
        let mut definition = StructureDefinition {
            base_data_type: base_data.clone(),
            fields: Some(inherited.iter().chain(own).map(member).collect()),
            ..StructureDefinition::default()
        };
        if !is_abstract {
            definition.default_encoding_id = declare_encoding(nodes, &data, "Default Binary");
            declare_encoding(nodes, &data, "Default XML");
        }
        let types = [
            Node::variable_type(&variable, variable_name, base_variable, &data),
            Node::data_type(&data, data_name, base_data)
                .definition(DataTypeDefinition::Structure(definition)),
        ];
        nodes.extend(types.map(|it| if is_abstract { it.abstract_type() } else { it }));
        for field in own {
            let property = declared(&variable, &field.name(), field.data_type());
            let property = property.description(field.description());
            nodes.add(match field.is_mandatory() {
                true => property,
                false => property.modelling_rule(ObjectId::ModellingRule_Optional),
            });
        }
    }

    fn declare_folder(self, nodes: &mut Nodes) {
        let folder = self.id(FOLDER);
        let notifier = Node::folder(&folder, FOLDER).event_notifier();
        nodes.add(notifier.component_of(ObjectId::Server));
        for access in Access::ALL {
            let name = format!("{access:?}");
            nodes.add(Node::folder(self.folder(access), name).organized_by(&folder));
        }
        let one = [argument("Interface", DataTypeId::NodeId, &[])];
        let new = [
            argument("Name", DataTypeId::String, &[]),
            argument("Definition", self.data_type(None), &[]),
            argument("Access", self.id(ACCESS), &[]),
            argument("Nodes", DataTypeId::NodeId, &[0]),
        ];
        for operation in Operation::ALL {
            let name = format!("{operation:?}{ROOT}");
            let id = self.id(&format!("{FOLDER}.{name}"));
            let method = Node::method(id, name, operation as u32).component_of(&folder);
            let (inputs, outputs): (&[Argument], &[Argument]) = match operation {
                Operation::Add => (&new, &one),
                _ => (&one, &[]),
            };
            nodes.add_method(method.callable_by(Callers::Administrators), inputs, outputs);
        }
    }

    fn id(self, name: &str) -> NodeId {
        NodeId::new(self.namespace, name.to_owned())
    }
}

fn stem(kind: Option<Kind>) -> String {
    kind.map_or(ROOT.to_owned(), |kind| format!("{kind:?}"))
}

fn declared(owner: &NodeId, name: &str, data_type: DataTypeId) -> Node {
    Node::property(owner, name, data_type, Variant::Empty)
        .modelling_rule(ObjectId::ModellingRule_Mandatory)
}

fn declare_encoding(nodes: &mut Nodes, data_type: &NodeId, name: &str) -> NodeId {
    let id = child_id(data_type, name);
    nodes.add(Node::object(&id, Name::standard(name)).of_type(ObjectTypeId::DataTypeEncodingType));
    nodes.add_reference(data_type, ReferenceTypeId::HasEncoding, &id);
    id
}

fn member(field: &Field) -> StructureField {
    StructureField {
        name: field.name().into(),
        data_type: field.data_type().into(),
        value_rank: -1,
        ..StructureField::default()
    }
}

//! The description of one node.

use opcua::types::{
    Argument, DataTypeDefinition, Identifier, NodeClass, NodeId, ObjectId, ObjectTypeId,
    QualifiedName, ReferenceTypeId, StatusCode, VariableTypeId, Variant,
};

const SCALAR: i32 = -1;
const ANY_RANK: i32 = -2;

/// A node on its way into [`Nodes`](super::Nodes).
///
/// Start with the function for its class, then give it a place with `Node::component_of`,
/// [`Node::organized_by`] or [`Node::under`]. Properties and types get theirs from the start.
#[derive(Debug, Clone)]
#[must_use]
pub struct Node {
    pub(super) id: NodeId,
    pub(super) name: Box<str>,
    pub(super) name_namespace: u16,
    pub(super) parent: NodeId,
    pub(super) point: Option<u32>,
    pub(super) shape: Shape,
    pub(super) details: Details,
}

/// What a node has in common with many others, and is therefore stored once for them all.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub(super) class: Class,
    pub(super) parent_reference: NodeId,
    pub(super) type_definition: NodeId,
    pub(super) modelling_rule: NodeId,
    pub(super) data_type: NodeId,
    pub(super) dimensions: Vec<u32>,
    /// None if the dimensions give it.
    pub(super) rank: Option<i32>,
    pub(super) readable: bool,
    pub(super) writable: bool,
    pub(super) is_abstract: bool,
    pub(super) is_symmetric: bool,
    pub(super) is_notifier: bool,
    pub(super) has_history: bool,
    pub(super) callers: Callers,
    /// Why a variable never has a value.
    pub(super) absence: Option<StatusCode>,
}

/// What most variables lack.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Details {
    /// A stored browse name that is not the end of the id.
    pub(super) name: Option<Box<str>>,
    pub(super) display_name: Option<Box<str>>,
    pub(super) description: Option<Box<str>>,
    pub(super) inverse_name: Option<Box<str>>,
    pub(super) constant: Variant,
    pub(super) inputs: Box<[Argument]>,
    pub(super) definition: Option<Variant>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Class {
    Object,
    Variable,
    Method,
    ObjectType,
    VariableType,
    DataType,
    ReferenceType,
}

impl From<Class> for NodeClass {
    fn from(class: Class) -> Self {
        match class {
            Class::Object => Self::Object,
            Class::Variable => Self::Variable,
            Class::Method => Self::Method,
            Class::ObjectType => Self::ObjectType,
            Class::VariableType => Self::VariableType,
            Class::DataType => Self::DataType,
            Class::ReferenceType => Self::ReferenceType,
        }
    }
}

impl Node {
    /// An object of BaseObjectType.
    pub fn object(id: impl Into<NodeId>, name: impl Into<Name>) -> Self {
        Self::new(Class::Object, id.into(), name.into()).of_type(ObjectTypeId::BaseObjectType)
    }

    /// An object of FolderType.
    pub fn folder(id: impl Into<NodeId>, name: impl Into<Name>) -> Self {
        Self::object(id, name).of_type(ObjectTypeId::FolderType)
    }

    /// A read-only scalar of BaseDataVariableType, whose value is the source's `point`.
    pub fn variable(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        data_type: impl Into<NodeId>,
        point: u32,
    ) -> Self {
        let mut node = Self::constant(id, name, data_type, Variant::Empty);
        node.point = Some(point);
        node
    }

    /// A variable of BaseDataVariableType that never changes. An array gives it its dimensions.
    pub fn constant(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        data_type: impl Into<NodeId>,
        value: impl Into<Variant>,
    ) -> Self {
        let mut node = Self::new(Class::Variable, id.into(), name.into())
            .of_type(VariableTypeId::BaseDataVariableType);
        node.shape.data_type = data_type.into();
        let value = value.into();
        if let Variant::Array(array) = &value {
            let length = u32::try_from(array.values.len()).unwrap_or(0);
            node = node.dimensions(array.dimensions.clone().unwrap_or(vec![length]));
        }
        node.details.constant = value;
        node
    }

    /// A variable that never has a value, for the reason that a Bad status gives.
    pub(crate) fn without_value(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        data_type: impl Into<NodeId>,
        status: StatusCode,
    ) -> Self {
        let mut node = Self::constant(id, name, data_type, Variant::Empty);
        node.shape.absence = Some(status);
        node
    }

    /// A constant property of `parent`, with the id `<parent>#<name>`.
    pub fn property(
        parent: &NodeId,
        name: impl Into<Name>,
        data_type: impl Into<NodeId>,
        value: impl Into<Variant>,
    ) -> Self {
        let name = name.into();
        Self::constant(child_id(parent, &name.text), name, data_type, value).property_of(parent)
    }

    /// A method, which the source knows as `point`. `Nodes::add_method`
    /// gives it arguments.
    pub fn method(id: impl Into<NodeId>, name: impl Into<Name>, point: u32) -> Self {
        let mut node = Self::new(Class::Method, id.into(), name.into());
        node.point = Some(point);
        node
    }

    /// An object type.
    pub fn object_type(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        supertype: impl Into<NodeId>,
    ) -> Self {
        Self::new(Class::ObjectType, id.into(), name.into())
            .under(supertype, ReferenceTypeId::HasSubtype)
    }

    /// A type of scalar variables. [`Node::dimensions`] and `Node::any_rank` allow others.
    pub fn variable_type(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        supertype: impl Into<NodeId>,
        data_type: impl Into<NodeId>,
    ) -> Self {
        let mut node = Self::new(Class::VariableType, id.into(), name.into());
        node.shape.data_type = data_type.into();
        node.under(supertype, ReferenceTypeId::HasSubtype)
    }

    /// A data type that is encoded as its supertype is.
    pub fn data_type(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        supertype: impl Into<NodeId>,
    ) -> Self {
        Self::new(Class::DataType, id.into(), name.into())
            .under(supertype, ReferenceTypeId::HasSubtype)
    }

    /// A reference type that is not symmetric.
    pub fn reference_type(
        id: impl Into<NodeId>,
        name: impl Into<Name>,
        inverse_name: &str,
        supertype: impl Into<NodeId>,
    ) -> Self {
        let mut node = Self::new(Class::ReferenceType, id.into(), name.into());
        node.details.inverse_name = Some(inverse_name.into());
        node.under(supertype, ReferenceTypeId::HasSubtype)
    }

    /// Hangs it under `parent`, which may be in this batch, in another, or in namespace 0.
    pub fn under(mut self, parent: impl Into<NodeId>, reference: impl Into<NodeId>) -> Self {
        self.parent = parent.into();
        self.shape.parent_reference = reference.into();
        self
    }

    /// Hangs it under `parent` by HasComponent.
    pub(crate) fn component_of(self, parent: impl Into<NodeId>) -> Self {
        self.under(parent, ReferenceTypeId::HasComponent)
    }

    /// Hangs it under `folder` by Organizes.
    pub fn organized_by(self, folder: impl Into<NodeId>) -> Self {
        self.under(folder, ReferenceTypeId::Organizes)
    }

    /// Makes a variable a property of `parent`.
    pub(crate) fn property_of(self, parent: impl Into<NodeId>) -> Self {
        self.under(parent, ReferenceTypeId::HasProperty)
            .of_type(VariableTypeId::PropertyType)
    }

    /// Sets the type definition of an object or a variable.
    pub fn of_type(mut self, type_definition: impl Into<NodeId>) -> Self {
        self.shape.type_definition = type_definition.into();
        self
    }

    /// Makes a variable an array. A length of 0 is one that varies; no lengths make a scalar.
    pub fn dimensions(mut self, lengths: impl Into<Vec<u32>>) -> Self {
        self.shape.dimensions = lengths.into();
        self
    }

    /// Lets the instances of a variable type or of a declaration be scalars or arrays.
    pub(crate) fn any_rank(self) -> Self {
        self.rank(ANY_RANK).dimensions([])
    }

    /// Gives it a ValueRank that need not follow from its dimensions.
    pub fn rank(mut self, rank: i32) -> Self {
        self.shape.rank = Some(rank);
        self
    }

    /// Gives an object a point, by which a [`Remote`](super::Remote) knows it.
    pub fn numbered(mut self, point: u32) -> Self {
        self.point = Some(point);
        self
    }

    /// Says that a [`Remote`](super::Remote) has the history of a variable, or of an object's events.
    pub(crate) fn with_history(mut self, has_history: bool) -> Self {
        self.shape.has_history = has_history;
        self
    }

    /// Makes the source answer for a variable or a method, in place of what it had.
    pub(crate) fn fed_by(mut self, point: u32) -> Self {
        (self.point, self.details.constant) = (Some(point), Variant::Empty);
        self.shape.absence = None;
        self.readable(true)
    }

    /// Leaves a variable without a value, unless the source answers for it.
    pub(crate) fn disconnected(mut self) -> Self {
        if self.point.is_none() && self.shape.class == Class::Variable {
            self.shape.absence = Some(StatusCode::BadNotConnected);
        }
        self
    }

    /// Takes a constant's value away.
    pub(crate) fn withheld(mut self) -> Self {
        self.details.constant = Variant::Empty;
        self.shape.absence = Some(StatusCode::BadNotReadable);
        self.readable(false)
    }

    /// Says what a method's calls are checked against.
    pub(crate) fn taking(mut self, inputs: &[Argument]) -> Self {
        self.details.inputs = inputs.into();
        self
    }

    /// Says who may call a method, or write a variable that takes writes.
    pub(crate) fn callable_by(mut self, callers: Callers) -> Self {
        self.shape.callers = callers;
        self
    }

    /// Makes a reference type mean the same from either end.
    pub(crate) fn symmetric(mut self, is_symmetric: bool) -> Self {
        self.shape.is_symmetric = is_symmetric;
        self
    }

    /// Lets clients subscribe to an object for the events of itself and of all that hangs under it.
    pub fn event_notifier(mut self) -> Self {
        self.shape.is_notifier = self.shape.class == Class::Object;
        self
    }

    /// Lets clients write a variable. A constant stays read-only.
    pub fn writable(mut self, writable: bool) -> Self {
        self.shape.writable = writable && self.point.is_some();
        self
    }

    /// Says whether a variable has a value to read. If not, its source must answer BadNotReadable.
    pub(crate) fn readable(mut self, readable: bool) -> Self {
        self.shape.readable = readable;
        self
    }

    /// Makes a type abstract.
    pub(crate) fn abstract_type(mut self) -> Self {
        self.shape.is_abstract = true;
        self
    }

    /// Makes it an instance declaration with a rule such as `ObjectId::ModellingRule_Mandatory`.
    pub(crate) fn modelling_rule(mut self, rule: ObjectId) -> Self {
        self.shape.modelling_rule = rule.into();
        self
    }

    /// Shows it under another text than its browse name.
    pub fn display_name(mut self, text: &str) -> Self {
        self.details.display_name = Some(text.into());
        self
    }

    /// Describes it. An empty text is no description.
    pub fn description(mut self, text: &str) -> Self {
        self.details.description = (!text.is_empty()).then(|| text.into());
        self
    }

    /// Says what a data type consists of.
    pub fn definition(mut self, definition: DataTypeDefinition) -> Self {
        self.details.definition = Some(definition.into());
        self
    }

    fn new(class: Class, id: NodeId, name: Name) -> Self {
        let shape = Shape {
            class,
            parent_reference: NodeId::null(),
            type_definition: NodeId::null(),
            modelling_rule: NodeId::null(),
            data_type: NodeId::null(),
            dimensions: Vec::new(),
            rank: None,
            readable: true,
            writable: false,
            is_abstract: false,
            is_symmetric: false,
            is_notifier: false,
            has_history: false,
            callers: Callers::Writers,
            absence: None,
        };
        Self {
            name_namespace: name.namespace.unwrap_or(id.namespace),
            id,
            name: name.text,
            parent: NodeId::null(),
            point: None,
            shape,
            details: Details::default(),
        }
    }
}

/// Who may call a method.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callers {
    /// Whoever may read, since it changes nothing.
    Readers,
    /// Whoever may write. This is the default.
    Writers,
    /// Whoever may change the agent itself.
    Administrators,
    /// Nobody, since the configuration does not allow it.
    Nobody,
}

/// A browse name. Plain text is in the namespace of its node; a [`QualifiedName`] keeps its own.
#[derive(Debug, Clone)]
pub struct Name {
    namespace: Option<u16>,
    text: Box<str>,
}

impl Name {
    /// A name that OPC UA itself defines, such as `EngineeringUnits`.
    pub fn standard(text: &str) -> Self {
        QualifiedName::new(0, text).into()
    }

    /// The name that it is for a node in `namespace`.
    pub(super) fn qualified(&self, namespace: u16) -> QualifiedName {
        QualifiedName::new(self.namespace.unwrap_or(namespace), &*self.text)
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self {
            namespace: None,
            text: text.into(),
        }
    }
}

impl From<&String> for Name {
    fn from(text: &String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<QualifiedName> for Name {
    fn from(name: QualifiedName) -> Self {
        Self {
            namespace: Some(name.namespace_index),
            text: name.name.as_ref().into(),
        }
    }
}

/// The id `<parent>#<name>`, for a node of our own making. No user's name contains `#`.
pub(crate) fn child_id(parent: &NodeId, name: &str) -> NodeId {
    let text = match &parent.identifier {
        Identifier::String(parent) => format!("{}#{name}", parent.as_ref()),
        other => format!("{other}#{name}"),
    };
    NodeId::new(parent.namespace, text)
}

/// An argument of a method, with dimensions as for [`Node::dimensions`].
pub fn argument(name: &str, data_type: impl Into<NodeId>, dimensions: &[u32]) -> Argument {
    Argument {
        name: name.into(),
        data_type: data_type.into(),
        value_rank: value_rank(dimensions),
        array_dimensions: (!dimensions.is_empty()).then(|| dimensions.to_vec()),
        ..Argument::default()
    }
}

pub(super) fn value_rank(dimensions: &[u32]) -> i32 {
    match dimensions.len() {
        0 => SCALAR,
        rank => i32::try_from(rank).unwrap_or(i32::MAX),
    }
}

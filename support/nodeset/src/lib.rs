//! Information models as NodeSet2 files (OPC 10000-6, annex F).
//!
//! A [`NodeSet`] is plain data. It is [read](read()) from files or [surveyed](survey()) on a server,
//! and can be [written](write()) again.

mod read;
mod survey;
#[cfg(test)]
mod tests;
mod types;
mod write;

use std::ops::Range;

use opcua::types::{
    DataTypeDefinition, DataTypeId, DateTime, NodeClass, NodeId, QualifiedName, Variant,
};
use uagraft_input::{Fault, Text};

pub use self::read::{Host, read};
pub use self::survey::{Selection, survey};
pub use self::write::write;

/// The URI of namespace 0.
pub const STANDARD: &str = "http://opcfoundation.org/UA/";
const SCALAR: i32 = -1;
/// Values inside each other, and supertypes above each other.
const DEEPEST: usize = 64;
const CLASSES: [(&str, NodeClass); 8] = [
    ("UAReferenceType", NodeClass::ReferenceType),
    ("UADataType", NodeClass::DataType),
    ("UAVariableType", NodeClass::VariableType),
    ("UAObjectType", NodeClass::ObjectType),
    ("UAObject", NodeClass::Object),
    ("UAVariable", NodeClass::Variable),
    ("UAMethod", NodeClass::Method),
    ("UAView", NodeClass::View),
];

/// Nodes of one or more models. Its namespace indexes are those of the address space, not a file's.
#[derive(Debug, Default)]
pub struct NodeSet {
    /// The models that the nodes make up.
    pub models: Vec<Model>,
    /// Each has an id of its own.
    pub nodes: Vec<Node>,
    /// Each once, whichever end has stated it.
    pub references: Vec<Reference>,
    /// Those of other models, which say how values are laid out and which fields are inherited.
    foreign: types::Types,
}

/// A namespace in one release.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The namespace.
    pub uri: String,
    /// Empty if it is not known.
    pub version: String,
    /// When it came out.
    pub published: Option<DateTime>,
    /// The models that it builds on.
    pub required: Vec<Model>,
    /// Where it is stated.
    pub place: Place,
}

/// A node of any class, with defaults for the attributes that its class lacks.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "most are the attributes of the same name")]
pub struct Node {
    pub id: NodeId,
    pub class: NodeClass,
    pub browse_name: QualifiedName,
    pub display_name: String,
    pub description: String,
    /// The node that it is a part of, or null.
    pub parent: NodeId,
    pub data_type: NodeId,
    pub rank: i32,
    pub dimensions: Vec<u32>,
    pub access_level: u8,
    pub event_notifier: u8,
    pub is_abstract: bool,
    pub is_symmetric: bool,
    pub inverse_name: String,
    /// That of a structure has its inherited fields too.
    pub definition: Option<DataTypeDefinition>,
    pub value: Variant,
    pub place: Place,
}

/// A reference, in its forward direction.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the names say it")]
pub struct Reference {
    pub from: NodeId,
    pub kind: NodeId,
    pub to: NodeId,
    pub place: Place,
}

/// Where something stands among the files that were read.
#[derive(Clone, Debug, Default)]
pub struct Place {
    file: usize,
    span: Range<usize>,
}

impl Place {
    /// `files` are those that were read.
    pub fn fault(&self, files: &[Text], what: impl Into<String>, cure: impl Into<String>) -> Fault {
        files[self.file].fault(self.span.clone(), what, cure)
    }
}

impl Node {
    /// With the defaults of the format.
    fn new(id: NodeId, class: NodeClass, browse_name: QualifiedName) -> Self {
        Self {
            id,
            class,
            display_name: browse_name.name.as_ref().to_owned(),
            browse_name,
            description: String::new(),
            parent: NodeId::null(),
            data_type: DataTypeId::BaseDataType.into(),
            rank: SCALAR,
            dimensions: Vec::new(),
            access_level: 1,
            event_notifier: 0,
            is_abstract: false,
            is_symmetric: false,
            inverse_name: String::new(),
            definition: None,
            value: Variant::Empty,
            place: Place::default(),
        }
    }

    /// Whether it is a type, and no instance.
    pub fn is_type(&self) -> bool {
        use NodeClass::{DataType, ObjectType, ReferenceType, VariableType};
        matches!(
            self.class,
            ObjectType | VariableType | DataType | ReferenceType
        )
    }
}

//! Namespace 0 and the mounted nodes as one graph.

use std::iter;

use opcua::types::{
    AttributeId, EnumDefinition, ExtensionObject, LocalizedText, NodeClass, NodeId, ObjectId,
    QualifiedName, ReferenceTypeId, StructureDefinition, Variant,
};
use uagraft_standard_nodes::Node as StandardNode;
use uagraft_ua::client::Catalog;

use crate::source::{NodeRef, Reference, View};

/// Every node that is served, at one moment.
#[derive(Debug)]
pub(crate) struct Graph {
    view: View,
}

/// A node of either origin.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Served<'a> {
    Standard(&'static StandardNode),
    Mounted(NodeRef<'a>),
}

impl Graph {
    pub(crate) fn new(view: View) -> Self {
        Self { view }
    }

    pub(crate) fn view(&self) -> &View {
        &self.view
    }

    pub(crate) fn node(&self, id: &NodeId) -> Option<Served<'_>> {
        match id.namespace {
            0 => StandardNode::find(id).map(Served::Standard),
            _ => self.view.node(id).map(Served::Mounted),
        }
    }

    /// In an order that stays the same while the nodes do.
    pub(crate) fn references<'a>(&'a self, id: &'a NodeId) -> impl Iterator<Item = Reference<'a>> {
        standard_references(id).chain(self.view.references(id))
    }

    /// A type, then its supertypes up to the root.
    pub(crate) fn ancestry<'a>(&'a self, id: &'a NodeId) -> impl Iterator<Item = &'a NodeId> {
        iter::successors(Some(id), |id| match self.node(id)? {
            Served::Standard(node) => node.supertype(),
            Served::Mounted(node) => node.supertype(),
        })
    }

    /// Whether a type is `wanted` or derived from it.
    pub(crate) fn is_a(&self, id: &NodeId, wanted: &NodeId) -> bool {
        id == wanted || self.ancestry(id).any(|ancestor| ancestor == wanted)
    }

    /// The data type of a structure, unless it is null.
    pub(crate) fn data_type_of(&self, object: &ExtensionObject) -> Option<NodeId> {
        Some(self.encoded(&object.data_type()?.node_id).clone())
    }

    /// The numbers and names of an enumeration, if it says them.
    pub(crate) fn members(&self, enumeration: &NodeId) -> Option<Vec<(i64, String)>> {
        let mut ancestry = self.ancestry(enumeration);
        let definition: EnumDefinition = ancestry.find_map(|id| self.definition(id))?;
        let fields = definition.fields.filter(|it| !it.is_empty())?.into_iter();
        Some(fields.map(|it| (it.value, it.name.to_string())).collect())
    }

    /// The data type that an encoding belongs to. Any other node stands for itself.
    fn encoded<'a>(&'a self, id: &'a NodeId) -> &'a NodeId {
        let is_owner =
            |it: &Reference<'_>| !it.is_forward && *it.kind == ReferenceTypeId::HasEncoding;
        self.references(id)
            .find(is_owner)
            .map_or(id, |it| it.target)
    }

    fn definition<T: Send + Sync + 'static>(&self, data_type: &NodeId) -> Option<T> {
        let definition = match self.node(data_type)? {
            Served::Standard(node) => node.attribute(AttributeId::DataTypeDefinition)?,
            Served::Mounted(node) => node.definition()?.clone(),
        };
        let Variant::ExtensionObject(definition) = definition else {
            return None;
        };
        definition.into_inner_as().map(|definition| *definition)
    }
}

impl Catalog for Graph {
    fn structure(&self, id: &NodeId) -> Option<StructureDefinition> {
        self.definition(self.encoded(id))
    }

    fn supertype(&self, data_type: &NodeId) -> Option<NodeId> {
        self.ancestry(data_type).nth(1).cloned()
    }
}

impl<'a> Served<'a> {
    pub(crate) fn class(self) -> NodeClass {
        match self {
            Self::Standard(node) => node.class(),
            Self::Mounted(node) => node.class(),
        }
    }

    pub(crate) fn browse_name(self) -> QualifiedName {
        match self {
            Self::Standard(node) => node.browse_name(),
            Self::Mounted(node) => node.browse_name(),
        }
    }

    pub(super) fn is_named(self, name: &QualifiedName) -> bool {
        match self {
            Self::Standard(node) => node.is_named(name),
            Self::Mounted(node) => node.is_named(name),
        }
    }

    pub(super) fn display_name(self) -> LocalizedText {
        match self {
            Self::Standard(node) => node.display_name().into(),
            Self::Mounted(node) => node.display_name().into(),
        }
    }

    /// Whether clients can subscribe to its events.
    pub(crate) fn is_notifier(self) -> bool {
        match self {
            Self::Standard(node) => *node.id() == ObjectId::Server,
            Self::Mounted(node) => node.is_notifier(),
        }
    }

    pub(crate) fn type_definition(self) -> Option<&'a NodeId> {
        match self {
            Self::Standard(node) => node.type_definition(),
            Self::Mounted(node) => node.type_definition(),
        }
    }
}

fn standard_references<'a>(id: &NodeId) -> impl Iterator<Item = Reference<'a>> {
    let node = StandardNode::find(id).into_iter();
    let references = node.flat_map(StandardNode::references);
    references.map(|reference| Reference {
        kind: reference.kind,
        is_forward: reference.is_forward,
        target: reference.target,
    })
}

//! Namespace 0 and the mounted nodes as one graph.

use std::iter;
use std::sync::LazyLock;

use opcua::nodes::{DefaultTypeTree, NodeType, ReferenceDirection};
use opcua::server::address_space::{AddressSpace, CoreNamespace};
use opcua::types::{
    BrowseDirection, LocalizedText, NamespaceMap, NodeClass, NodeId, QualifiedName, ReferenceTypeId,
};

use crate::source::{NodeRef, Reference, View};

/// Namespace 0. It never changes, so it needs no lock and all servers share it.
static STANDARD: LazyLock<AddressSpace> = LazyLock::new(|| {
    let mut nodes = AddressSpace::new();
    nodes.import_node_set(&CoreNamespace, &mut NamespaceMap::new());
    nodes
});

/// The stack asks for one, but does not look at it unless it is to filter.
static NO_TYPES: LazyLock<DefaultTypeTree> = LazyLock::new(DefaultTypeTree::new);

/// Every node that is served, at one moment.
#[derive(Debug)]
pub(crate) struct Graph {
    view: View,
}

/// A node of either origin.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Served<'a> {
    Standard(&'static NodeType),
    Mounted(NodeRef<'a>),
}

impl Graph {
    pub(crate) fn new(view: View) -> Self {
        Self { view }
    }

    /// Builds namespace 0 now, so that the first request need not wait for it.
    pub(super) fn prepare() {
        LazyLock::force(&STANDARD);
    }

    pub(super) fn view(&self) -> &View {
        &self.view
    }

    pub(crate) fn node(&self, id: &NodeId) -> Option<Served<'_>> {
        match id.namespace {
            0 => STANDARD.find(id).map(Served::Standard),
            _ => self.view.node(id).map(Served::Mounted),
        }
    }

    /// In an order that stays the same while the nodes do.
    pub(crate) fn references<'a>(&'a self, id: &'a NodeId) -> impl Iterator<Item = Reference<'a>> {
        standard_references(id, BrowseDirection::Both).chain(self.view.references(id))
    }

    /// A type, then its supertypes up to the root.
    pub(crate) fn ancestry<'a>(&'a self, id: &'a NodeId) -> impl Iterator<Item = &'a NodeId> {
        iter::successors(Some(id), |id| match self.view.node(id) {
            Some(node) => node.supertype(),
            None => standard_target(id, ReferenceTypeId::HasSubtype, BrowseDirection::Inverse),
        })
    }

    /// Whether a type is `wanted` or derived from it.
    pub(crate) fn is_a(&self, id: &NodeId, wanted: &NodeId) -> bool {
        id == wanted || self.ancestry(id).any(|ancestor| ancestor == wanted)
    }
}

impl<'a> Served<'a> {
    pub(crate) fn class(self) -> NodeClass {
        match self {
            Self::Standard(node) => node.node_class(),
            Self::Mounted(node) => node.class(),
        }
    }

    pub(crate) fn browse_name(self) -> QualifiedName {
        match self {
            Self::Standard(node) => node.as_node().browse_name().clone(),
            Self::Mounted(node) => node.browse_name(),
        }
    }

    pub(super) fn is_named(self, name: &QualifiedName) -> bool {
        match self {
            Self::Standard(node) => node.as_node().browse_name() == name,
            Self::Mounted(node) => node.is_named(name),
        }
    }

    pub(super) fn display_name(self) -> LocalizedText {
        match self {
            Self::Standard(node) => node.as_node().display_name().clone(),
            Self::Mounted(node) => node.display_name().into(),
        }
    }

    pub(crate) fn type_definition(self) -> Option<&'a NodeId> {
        match self {
            Self::Standard(node) => standard_target(
                node.as_node().node_id(),
                ReferenceTypeId::HasTypeDefinition,
                BrowseDirection::Forward,
            ),
            Self::Mounted(node) => node.type_definition(),
        }
    }
}

fn standard_references<'a>(
    id: &'a NodeId,
    direction: BrowseDirection,
) -> impl Iterator<Item = Reference<'a>> {
    let no_filter = None::<(NodeId, bool)>;
    let found = STANDARD.find_references(id, no_filter, &*NO_TYPES, direction);
    found.map(|reference| Reference {
        kind: reference.reference_type,
        is_forward: matches!(reference.direction, ReferenceDirection::Forward),
        target: reference.target_node,
    })
}

fn standard_target(
    id: &NodeId,
    kind: ReferenceTypeId,
    direction: BrowseDirection,
) -> Option<&NodeId> {
    let mut references = standard_references(id, direction);
    Some(references.find(|found| *found.kind == kind)?.target)
}

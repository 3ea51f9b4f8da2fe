//! A model as nodes of ours.
//!
//! Whatever a node refers to that did not come along, such as a type that cannot be browsed, is
//! replaced by the standard's most general one. So any model can be mounted.

use opcua::types::{
    DataTypeDefinition, DataTypeId, EnumDefinition, NodeClass, NodeId, ObjectId, ObjectTypeId,
    QualifiedName, ReferenceTypeId, StructureDefinition, VariableTypeId, Variant,
};
use opcua_nodes::{AccessLevel, EventNotifier};
use uagraft_standard_nodes::Node as StandardNode;
use uagraft_ua::client::{Numbering, Renumbering};

use super::Terms;
use super::commons::Folders;
use super::model::{Details, End, Entry, ROOT, Side, Tree};
use super::naming::{Inward, Numbers};
use super::rules::{Made, Parent, Shape};
use crate::server::graph::Graph;
use crate::source::{Callers, Node, Nodes, View};

/// The point of a method of a type, which is never called by itself.
const NO_POINT: u32 = 0;

/// Describes the nodes of one model.
pub(super) struct Describer<'a> {
    pub(super) upstream: &'a str,
    pub(super) terms: &'a Terms,
    pub(super) tree: &'a Tree<'a>,
    pub(super) shape: &'a Shape,
    pub(super) numbers: &'a Numbers,
    /// For each entry, whether upstreams share it.
    pub(super) shared: &'a [bool],
    /// For each entry, its id here. None if it is not served.
    pub(super) ids: &'a [Option<NodeId>],
}

/// The id here of each entry that is served. One whose namespace we do not take is not, nor is
/// what hangs under it.
pub(super) fn ids(tree: &Tree<'_>, shape: &Shape, numbers: &Numbers) -> Vec<Option<NodeId>> {
    let mut ids: Vec<Option<NodeId>> = vec![None; tree.model.entries.len()];
    for &at in tree.order.iter().filter(|&&at| shape.is_served(at)) {
        let parent = match shape.made(at).map(|made| &made.parent) {
            Some(Parent::Entry(parent)) => Some(*parent),
            Some(Parent::Folder(_)) => None,
            None => tree.parent(at),
        };
        let id = &tree.model.entries[at].id;
        // A node that only has the number of the Server object is not taken for the root.
        let is_impostor = at != ROOT && *id == ObjectId::Server;
        if !is_impostor && parent.is_none_or(|parent| ids[parent].is_some()) {
            ids[at] = Inward(numbers).node(id);
        }
    }
    ids
}

/// The object under Objects that stands for an upstream.
pub(super) fn root(id: &NodeId, upstream: &str, point: u32) -> Node {
    let node = Node::folder(id, upstream).organized_by(ObjectId::ObjectsFolder);
    node.event_notifier().numbered(point)
}

impl Describer<'_> {
    /// The shared types that `view` lacks.
    pub(super) fn shared_nodes(&self, view: &View) -> Nodes {
        let mut nodes = Nodes::new();
        let is_new = |at: usize| {
            self.shared[at]
                && self.ids[at]
                    .as_ref()
                    .is_some_and(|id| view.node(id).is_none())
        };
        let graph = Graph::new(view.clone());
        for &at in self.tree.order.iter().filter(|&&at| is_new(at)) {
            nodes.extend(self.node(at, NO_POINT, &graph));
        }
        let is_shared = |end| {
            matches!(end, End::Entry(at) if self.shared[at]) || matches!(end, End::Standard(_))
        };
        let is_new = |end| matches!(end, End::Entry(at) if is_new(at));
        self.add_links(&mut nodes, |from, to| {
            is_shared(from) && is_shared(to) && (is_new(from) || is_new(to))
        });
        nodes
    }

    /// The upstream's own nodes. `points` has the point of each instance.
    pub(super) fn own_nodes(&self, points: &[u32], folders: &mut Folders, graph: &Graph) -> Nodes {
        let mut nodes = Nodes::new();
        nodes.add(root(&self.numbers.naming.root, self.upstream, points[ROOT]));
        nodes.name_server(&self.tree.model.server);
        for index in self.numbers.naming.indexes() {
            nodes.list_namespace(index);
        }
        for &at in self
            .tree
            .order
            .iter()
            .filter(|&&at| at != ROOT && !self.shared[at])
        {
            nodes.extend(match self.shape.made(at) {
                Some(made) => self.made(at, made, (points[at], folders), graph),
                None => self.node(at, points[at], graph),
            });
        }
        let is_own = |end| matches!(end, End::Entry(at) if !self.shared[at]);
        self.add_links(&mut nodes, |from, to| is_own(from) || is_own(to));
        nodes
    }

    /// Those that are not the link from a parent.
    fn add_links(&self, nodes: &mut Nodes, is_wanted: impl Fn(End, End) -> bool) {
        let model = self.tree.model;
        let keeps_links = |end| !matches!(end, End::Entry(at) if !self.shape.keeps_links(at));
        for (index, link) in model.links.iter().enumerate() {
            let is_first = matches!(link.to, End::Entry(at) if self.tree.link_to(at).is_some_and(|it| it.0 == index));
            let kind = &model.kinds[link.kind].0;
            // A second supertype could close a circle, and our Server object is not theirs.
            let is_foreign = *kind == ReferenceTypeId::HasSubtype
                || link.to == End::Standard(ObjectId::Server as u32);
            if !is_first
                && !is_foreign
                && [link.from, link.to].into_iter().all(keeps_links)
                && is_wanted(link.from, link.to)
                && let Some(((from, to), kind)) = self
                    .end(link.from)
                    .zip(self.end(link.to))
                    .zip(self.known(kind, false))
            {
                nodes.add_reference(from, kind, to);
            }
        }
    }

    fn made(
        &self,
        at: usize,
        made: &Made,
        (point, folders): (u32, &mut Folders),
        graph: &Graph,
    ) -> Option<Node> {
        let (id, entry) = (self.ids[at].as_ref()?, &self.tree.model.entries[at]);
        let name = QualifiedName::new(self.numbers.naming.root.namespace, made.name.as_str());
        let node = match made.is_folder {
            true => self.as_object(Node::folder(id, name), entry, point),
            false => self.unplaced(at, name, point, graph)?,
        };
        let own = entry.details.as_ref().map_or("", |it| &it.description);
        let origin = format!("From {}/{}. {own}", self.upstream, self.tree.path(at));
        let node = node.description(origin.trim_end());
        Some(node.organized_by(match &made.parent {
            Parent::Entry(parent) => self.ids[*parent].clone()?,
            Parent::Folder(path) => folders.need(path),
        }))
    }

    /// A node as it is, where it is.
    fn node(&self, at: usize, point: u32, graph: &Graph) -> Option<Node> {
        let entry = &self.tree.model.entries[at];
        let namespace = Inward(self.numbers).name(entry.name.namespace_index);
        let name = QualifiedName::new(namespace.unwrap_or(0), entry.name.name.clone());
        let mut node = self.unplaced(at, name, point, graph)?;
        if entry.display_name() != entry.name() {
            node = node.display_name(entry.display_name());
        }
        let Some((_, link)) = self.tree.link_to(at) else {
            return Some(node);
        };
        let kind = self.known(&self.tree.model.kinds[link.kind].0, self.shared[at]);
        Some(node.under(
            self.end(link.from)?,
            kind.unwrap_or(ReferenceTypeId::HasComponent.into()),
        ))
    }

    /// A type comes under the most general one, until it is given its place.
    fn unplaced(&self, at: usize, name: QualifiedName, point: u32, graph: &Graph) -> Option<Node> {
        let (id, entry) = (self.ids[at].as_ref()?, &self.tree.model.entries[at]);
        let none = Details::default();
        let details = entry.details.as_deref().unwrap_or(&none);
        let known = |id| self.known(id, self.shared[at]);
        let data_type = || known(&entry.data_type).unwrap_or(DataTypeId::BaseDataType.into());
        let is_instance = self.tree.side(at) == Some(Side::Instance);
        let is_allowed = || {
            is_instance
                && !self.terms.writable.is_empty()
                && self.terms.allow_command(&self.tree.path(at))
        };
        let access = entry.access();
        let mut node = match entry.class {
            NodeClass::Object if is_instance => {
                self.as_object(Node::object(id, name), entry, point)
            }
            NodeClass::Variable if is_instance => Node::variable(id, name, data_type(), point)
                .readable(access.contains(AccessLevel::CURRENT_READ))
                .writable(access.contains(AccessLevel::CURRENT_WRITE) && is_allowed())
                .with_history(access.contains(AccessLevel::HISTORY_READ)),
            NodeClass::Variable => {
                Node::constant(id, name, data_type(), self.constant(details, graph))
            }
            NodeClass::Method => Node::method(id, name, point).callable_by(match is_allowed() {
                true => Callers::Writers,
                false => Callers::Nobody,
            }),
            NodeClass::ObjectType => Node::object_type(id, name, ObjectTypeId::BaseObjectType),
            NodeClass::VariableType => {
                Node::variable_type(id, name, VariableTypeId::BaseDataVariableType, data_type())
            }
            NodeClass::DataType => Node::data_type(id, name, DataTypeId::BaseDataType),
            NodeClass::ReferenceType => {
                let supertype = ReferenceTypeId::NonHierarchicalReferences;
                Node::reference_type(id, name, &details.inverse_name, supertype)
                    .symmetric(details.is_symmetric)
            }
            _ => Node::object(id, name),
        };
        if matches!(entry.class, NodeClass::Variable | NodeClass::VariableType) {
            node = node.dimensions(details.dimensions.clone()).rank(entry.rank);
        }
        if let Some(kind) = known(&entry.type_definition) {
            node = node.of_type(kind);
        }
        if let Some(definition) = self.definition(at, &details.value) {
            node = node.definition(definition);
        }
        if details.is_abstract {
            node = node.abstract_type();
        }
        Some(node.description(&details.description))
    }

    fn as_object(&self, node: Node, entry: &Entry, point: u32) -> Node {
        let notifier = entry.notifier();
        let node = node
            .numbered(point)
            .with_history(notifier.contains(EventNotifier::HISTORY_READ));
        match notifier.contains(EventNotifier::SUBSCRIBE_TO_EVENTS) {
            true => node.event_notifier(),
            false => node,
        }
    }

    fn constant(&self, details: &Details, graph: &Graph) -> Variant {
        let (mut value, inward) = (details.value.clone(), Inward(self.numbers));
        let renumbered = Renumbering::inward(graph, &inward).apply(&mut value);
        renumbered.map_or(Variant::Empty, |()| value)
    }

    fn definition(&self, at: usize, value: &Variant) -> Option<DataTypeDefinition> {
        let is_data_type = self.tree.model.entries[at].class == NodeClass::DataType;
        let (Variant::ExtensionObject(stated), true) = (value, is_data_type) else {
            return None;
        };
        if let Some(members) = stated.inner_as::<EnumDefinition>() {
            return Some(DataTypeDefinition::Enum(members.clone()));
        }
        let mut definition = stated.inner_as::<StructureDefinition>()?.clone();
        // Some servers leave it out.
        if definition.default_encoding_id.is_null() {
            definition.default_encoding_id = self.binary_encoding(at).cloned().unwrap_or_default();
        }
        let of_fields = definition
            .fields
            .iter_mut()
            .flatten()
            .map(|it| &mut it.data_type);
        for id in of_fields.chain([
            &mut definition.default_encoding_id,
            &mut definition.base_data_type,
        ]) {
            *id = Inward(self.numbers).node(id)?;
        }
        Some(DataTypeDefinition::Structure(definition))
    }

    fn binary_encoding(&self, data_type: usize) -> Option<&NodeId> {
        let model = self.tree.model;
        self.tree
            .links_from(End::Entry(data_type))
            .find_map(|link| match model.links[link].to {
                End::Entry(at) if model.entries[at].name() == "Default Binary" => {
                    Some(&model.entries[at].id)
                }
                _ => None,
            })
    }

    /// The id here of a type that exists here. A shared node can rely only on shared types.
    fn known(&self, id: &NodeId, must_be_shared: bool) -> Option<NodeId> {
        match self.tree.find_type(id) {
            Some(at) => self.ids[at]
                .clone()
                .filter(|_| self.shared[at] || !must_be_shared),
            None => StandardNode::find(id).map(|_| id.clone()),
        }
    }

    fn end(&self, end: End) -> Option<NodeId> {
        match end {
            End::Entry(at) => self.ids[at].clone(),
            End::Standard(number) => Some(NodeId::new(0, number)),
        }
    }
}

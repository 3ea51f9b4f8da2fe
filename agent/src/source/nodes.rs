//! A batch of nodes, stored compactly: a plain variable takes 72 bytes, its id's text and two indexes.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use opcua::types::{
    Argument, DataTypeDefinition, DataTypeId, EnumDefinition, EnumField, EnumValueType,
    ExtensionObject, Identifier, LocalizedText, NodeId, ObjectId, ReferenceTypeId, Variant,
};

use super::node::{Details, Name, Node, Shape};

/// Nodes that are mounted and removed together. They may be added in any order.
#[derive(Clone, Debug, Default)]
pub struct Nodes {
    pub(super) entries: Vec<Entry>,
    by_id: HashTable<u32>,
    hasher: DefaultHashBuilder,
    pub(super) shapes: Interned<Shape>,
    pub(super) parents: Interned<NodeId>,
    /// The entries under each of `parents`.
    children: Vec<Vec<u32>>,
    /// Each further reference, under both of its ends.
    pub(super) links: HashMap<NodeId, Vec<Link>>,
    /// The first id that was added twice.
    pub(super) duplicate: Option<NodeId>,
    /// Namespaces that only its values may refer to.
    listed: BTreeSet<u16>,
    /// The ApplicationUri of the server that they come from, if that is another.
    pub(super) server: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub(super) id: NodeId,
    /// The browse name is so many bytes from the end of the id, unless the details have it.
    name_length: u16,
    pub(super) name_namespace: u16,
    pub(super) details: Option<Box<Details>>,
    pub(super) point: Option<u32>,
    pub(super) shape: u32,
    pub(super) parent: u32,
}

impl Entry {
    pub(super) fn name(&self) -> &str {
        let own = self
            .details
            .as_ref()
            .and_then(|details| details.name.as_deref());
        let id = id_text(&self.id);
        own.unwrap_or(&id[id.len() - usize::from(self.name_length)..])
    }
}

fn id_text(id: &NodeId) -> &str {
    match &id.identifier {
        Identifier::String(text) => text.as_ref(),
        _ => "",
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Link {
    pub(super) kind: NodeId,
    pub(super) is_forward: bool,
    pub(super) target: NodeId,
}

impl Nodes {
    /// An empty batch.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node. If its id is taken, the batch cannot be mounted.
    pub fn add(&mut self, node: Node) {
        if self.contains(&node.id) {
            self.duplicate.get_or_insert(node.id);
            return;
        }
        if node.shape.is_notifier {
            self.add_reference(ObjectId::Server, ReferenceTypeId::HasNotifier, &node.id);
        }
        let at = number(self.entries.len());
        let hash = self.hasher.hash_one(&node.id);
        let parent = self.parents.intern(node.parent);
        self.children.resize_with(self.parents.all.len(), Vec::new);
        self.children[parent as usize].push(at);
        let ends_id = id_text(&node.id).ends_with(&*node.name);
        let name_length = u16::try_from(node.name.len()).ok().filter(|_| ends_id);
        let details = Details {
            name: name_length.is_none().then_some(node.name),
            ..node.details
        };
        self.entries.push(Entry {
            id: node.id,
            name_length: name_length.unwrap_or(0),
            name_namespace: node.name_namespace,
            details: (details != Details::default()).then(|| Box::new(details)),
            point: node.point,
            shape: self.shapes.intern(node.shape),
            parent,
        });
        let rehash = |&at: &u32| self.hasher.hash_one(&self.entries[at as usize].id);
        self.by_id.insert_unique(hash, at, rehash);
    }

    /// Changes a node, if it has been added. Its id, name and place stay.
    pub(crate) fn alter(&mut self, id: &NodeId, change: impl FnOnce(Node) -> Node) {
        let Some(at) = self.place_of(id) else {
            return;
        };
        let entry = &mut self.entries[at];
        let node = change(Node {
            point: entry.point,
            shape: self.shapes.get(entry.shape).clone(),
            details: entry.details.take().map(|it| *it).unwrap_or_default(),
            ..Node::object(id, "")
        });
        entry.point = node.point;
        entry.shape = self.shapes.intern(node.shape);
        entry.details = (node.details != Details::default()).then(|| Box::new(node.details));
    }

    /// Adds a method with its InputArguments and OutputArguments. See [`argument`](super::argument).
    pub(crate) fn add_method(&mut self, method: Node, inputs: &[Argument], outputs: &[Argument]) {
        let id = method.id.clone();
        self.add(method.taking(inputs));
        for (name, arguments) in [("InputArguments", inputs), ("OutputArguments", outputs)] {
            if !arguments.is_empty() {
                let arguments = arguments.iter().cloned();
                let value: Vec<_> = arguments.map(ExtensionObject::from_message).collect();
                self.add_standard_property(&id, name, DataTypeId::Argument, value.into());
            }
        }
    }

    /// Adds an enumeration, with EnumStrings if it counts from 0 without a gap, else EnumValues.
    pub(crate) fn add_enumeration<'a>(
        &mut self,
        id: &NodeId,
        name: impl Into<Name>,
        members: impl IntoIterator<Item = (i64, &'a str)>,
    ) {
        let field = |(value, name): (i64, &str)| EnumField {
            value,
            name: name.into(),
            display_name: name.into(),
            description: LocalizedText::null(),
        };
        let fields: Vec<_> = members.into_iter().map(field).collect();

        if fields.iter().zip(0..).all(|(field, at)| field.value == at) {
            let texts: Vec<_> = fields.iter().map(|f| f.display_name.clone()).collect();
            self.add_standard_property(id, "EnumStrings", DataTypeId::LocalizedText, texts.into());
        } else {
            let values: Vec<_> = fields.iter().map(enum_value).collect();
            self.add_standard_property(id, "EnumValues", DataTypeId::EnumValueType, values.into());
        }
        let definition = DataTypeDefinition::Enum(EnumDefinition {
            fields: Some(fields),
        });
        self.add(Node::data_type(id, name, DataTypeId::Enumeration).definition(definition));
    }

    /// Adds a further reference. Either end may lie outside the batch; it is shown while both exist.
    pub(crate) fn add_reference(
        &mut self,
        from: impl Into<NodeId>,
        kind: impl Into<NodeId>,
        to: impl Into<NodeId>,
    ) {
        let (from, kind, to) = (from.into(), kind.into(), to.into());
        for (end, target, is_forward) in [(&from, &to, true), (&to, &from, false)] {
            self.links.entry(end.clone()).or_default().push(Link {
                kind: kind.clone(),
                is_forward,
                target: target.clone(),
            });
        }
    }

    /// Has a namespace listed though no node may be in it.
    pub(crate) fn list_namespace(&mut self, index: u16) {
        self.listed.insert(index);
    }

    /// Says which server they come from, for the ServerArray.
    pub(crate) fn name_server(&mut self, uri: &str) {
        self.server = Some(uri.to_owned());
    }

    /// How many nodes it has.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// Whether a node with this id has been added.
    pub fn contains(&self, id: &NodeId) -> bool {
        self.place_of(id).is_some()
    }

    /// Frees what only adding needs. A plant has hundreds of small batches, and those of like
    /// devices can share the shapes of `others`.
    pub(super) fn seal<'a>(&mut self, others: impl Iterator<Item = &'a Self>) {
        self.entries.shrink_to_fit();
        let mut tables = others.map(|other| &other.shapes.all);
        match tables.find(|table| **table == self.shapes.all) {
            Some(table) => self.shapes.all = Arc::clone(table),
            None => Arc::make_mut(&mut self.shapes.all).shrink_to_fit(),
        }
        self.shapes.numbers = HashMap::new();
        Arc::make_mut(&mut self.parents.all).shrink_to_fit();
        self.children.iter_mut().for_each(Vec::shrink_to_fit);
        self.links.values_mut().for_each(Vec::shrink_to_fit);
    }

    pub(super) fn place_of(&self, id: &NodeId) -> Option<usize> {
        let is_it = |&at: &u32| self.entries[at as usize].id == *id;
        Some(*self.by_id.find(self.hasher.hash_one(id), is_it)? as usize)
    }

    pub(super) fn children_of(&self, parent: &NodeId) -> impl Iterator<Item = &Entry> + use<'_> {
        let number = self.parents.numbers.get(parent);
        let places = number.map_or(&[][..], |&number| &self.children[number as usize]);
        places.iter().map(|&at| &self.entries[at as usize])
    }

    /// The nodes that hang under none of this batch.
    pub(super) fn roots(&self) -> impl Iterator<Item = usize> {
        let families = self.parents.all.iter().zip(&self.children);
        let outside = families.filter(|(parent, _)| !self.contains(parent));
        outside.flat_map(|(_, children)| children.iter().map(|&at| at as usize))
    }

    /// The namespaces of its ids.
    pub(super) fn own_namespaces(&self) -> BTreeSet<u16> {
        BTreeSet::from_iter(self.entries.iter().map(|entry| entry.id.namespace))
    }

    /// Those of the nodes that it gives references.
    pub(super) fn linked_namespaces(&self) -> BTreeSet<u16> {
        let ends = self.parents.all.iter().chain(self.links.keys());
        ends.map(|id| id.namespace).collect()
    }

    /// Those that the NamespaceArray must have for its sake.
    pub(super) fn listed_namespaces(&self) -> BTreeSet<u16> {
        let of_names = self.entries.iter().map(|entry| entry.name_namespace);
        let others = of_names.chain(self.listed.iter().copied());
        others.chain(self.own_namespaces()).collect()
    }

    fn add_standard_property(&mut self, of: &NodeId, name: &str, kind: DataTypeId, value: Variant) {
        self.add(Node::property(of, Name::standard(name), kind, value));
    }
}

impl Extend<Node> for Nodes {
    fn extend<T: IntoIterator<Item = Node>>(&mut self, nodes: T) {
        nodes.into_iter().for_each(|node| self.add(node));
    }
}

fn number(place: usize) -> u32 {
    u32::try_from(place).expect("memory ends before 2^32 nodes")
}

fn enum_value(field: &EnumField) -> ExtensionObject {
    ExtensionObject::from_message(EnumValueType {
        value: field.value,
        display_name: field.display_name.clone(),
        description: LocalizedText::null(),
    })
}

/// Values that many entries share, each known by a number.
#[derive(Clone, Debug)]
pub(super) struct Interned<T> {
    pub(super) all: Arc<Vec<T>>,
    numbers: HashMap<T, u32>,
}

impl<T> Default for Interned<T> {
    fn default() -> Self {
        Self {
            all: Arc::default(),
            numbers: HashMap::new(),
        }
    }
}

impl<T: Clone + Eq + Hash> Interned<T> {
    fn intern(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            Arc::make_mut(&mut self.all).push(value.clone());
            number(self.all.len() - 1)
        })
    }

    pub(super) fn get(&self, number: u32) -> &T {
        &self.all[number as usize]
    }
}

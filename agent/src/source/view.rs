//! An unchanging picture of the address space, which is read without a lock.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use opcua::types::{
    Argument, DateTime, NodeClass, NodeId, QualifiedName, ReferenceTypeId, StatusCode, Variant,
};

use parking_lot::Mutex;

use super::node::{Callers, Class, Details, Shape, value_rank};
use super::nodes::{Entry, Nodes};
use super::{Interest, MountId, Remote, Sample, Source, SpaceError, Sweep};

const STANDARD_NAMESPACE: &str = "http://opcfoundation.org/UA/";

/// Namespace 0 is the standard's, and namespace 1 the server's own.
const FIRST_FREE_NAMESPACE: u16 = 2;

static HAS_TYPE_DEFINITION: NodeId = standard(ReferenceTypeId::HasTypeDefinition);
static HAS_MODELLING_RULE: NodeId = standard(ReferenceTypeId::HasModellingRule);

const fn standard(id: ReferenceTypeId) -> NodeId {
    NodeId {
        namespace: 0,
        identifier: opcua::types::Identifier::Numeric(id as u32),
    }
}

/// The nodes of a [`Space`](super::Space) at one moment.
#[derive(Debug, Clone)]
pub struct View {
    inner: Arc<Inner>,
}

#[derive(Debug, Clone)]
struct Inner {
    /// In the order of mounting.
    batches: Vec<Arc<Batch>>,
    namespaces: Vec<Namespace>,
}

#[derive(Debug, Clone)]
struct Namespace {
    uri: Arc<str>,
    /// The batches that have nodes in it.
    owners: Vec<Arc<Batch>>,
    /// Those that give its nodes references.
    linkers: Vec<Arc<Batch>>,
    /// How many need it listed.
    users: usize,
}

/// Mounted nodes, with their source.
pub(super) struct Batch {
    pub(super) id: MountId,
    nodes: Nodes,
    pub(super) source: Arc<dyn Source>,
    /// How many [`Interest`]s each point has.
    pub(super) interests: Mutex<HashMap<u32, u32>>,
    listed: BTreeSet<u16>,
    mounted_at: DateTime,
}

/// A reference, seen from one of its ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Reference<'a> {
    /// The reference type.
    pub kind: &'a NodeId,
    /// Whether it points away from this end.
    pub is_forward: bool,
    /// The other end.
    pub target: &'a NodeId,
}

impl View {
    /// The node with this id. Those of namespace 0 are the server's, and are not found.
    pub fn node(&self, id: &NodeId) -> Option<NodeRef<'_>> {
        let namespace = self.inner.namespaces.get(usize::from(id.namespace))?;
        namespace.owners.iter().find_map(|batch| {
            let place = batch.nodes.place_of(id)?;
            Some(NodeRef { batch, place })
        })
    }

    /// The value of a variable, or BadNodeIdUnknown.
    pub fn read(&self, id: &NodeId) -> Sample {
        match self.node(id) {
            Some(node) => node.sample(),
            None => Sample::bad(StatusCode::BadNodeIdUnknown),
        }
    }

    /// Every node, in the order of mounting and adding.
    pub fn nodes(&self) -> impl Iterator<Item = NodeRef<'_>> {
        self.inner.batches.iter().flat_map(Batch::nodes)
    }

    /// Every mount, with its nodes.
    pub fn mounts(&self) -> impl Iterator<Item = (MountId, impl Iterator<Item = NodeRef<'_>>)> {
        let batches = self.inner.batches.iter();
        batches.map(|batch| (batch.id, Batch::nodes(batch)))
    }

    /// The references of a node in both directions, also of one in namespace 0.
    ///
    /// HasTypeDefinition and HasModellingRule are seen from the instance only.
    pub fn references<'a>(&'a self, id: &'a NodeId) -> impl Iterator<Item = Reference<'a>> {
        let own = self.node(id).into_iter().flat_map(NodeRef::own_references);
        let namespace = self.inner.namespaces.get(usize::from(id.namespace));
        let batches = namespace.into_iter().flat_map(|it| &it.linkers);
        own.chain(batches.flat_map(move |batch| batch.references_from(id)))
            .filter(|reference| self.exists(reference.target))
    }

    /// The URI at each namespace index. One that no mount uses is empty, and so is the server's.
    pub fn namespaces(&self) -> Vec<&str> {
        let mut uris = vec![STANDARD_NAMESPACE, ""];
        for (index, namespace) in self.inner.namespaces.iter().enumerate().skip(uris.len()) {
            if namespace.users > 0 {
                uris.resize(index, "");
                uris.push(&namespace.uri);
            }
        }
        uris
    }

    /// The URI of every index that has been given out, whether or not it is listed.
    pub fn reserved_namespaces(&self) -> impl Iterator<Item = &str> {
        self.inner
            .namespaces
            .iter()
            .map(|namespace| &*namespace.uri)
    }

    /// The URI that an index has been given out for.
    pub fn namespace_uri(&self, index: u16) -> Option<&str> {
        Some(&self.inner.namespaces.get(usize::from(index))?.uri)
    }

    /// The index that a URI has been given.
    pub fn namespace_index(&self, uri: &str) -> Option<u16> {
        let index = self.reserved_namespaces().position(|known| known == uri)?;
        u16::try_from(index).ok()
    }

    /// The other servers that nodes come from.
    pub fn servers(&self) -> impl Iterator<Item = &str> {
        let batches = self.inner.batches.iter();
        batches.filter_map(|batch| batch.nodes.server.as_deref())
    }

    /// Whether any source asks for values on demand.
    pub fn asks_on_demand(&self) -> bool {
        let mut batches = self.inner.batches.iter();
        batches.any(|batch| batch.source.on_demand().is_some())
    }

    /// The nodes of a mount that hang under none of its own.
    pub(super) fn roots(&self, mount: Option<MountId>) -> impl Iterator<Item = NodeRef<'_>> {
        let batches = self.inner.batches.iter();
        batches
            .filter(move |batch| Some(batch.id) == mount)
            .flat_map(|batch| batch.nodes.roots().map(|place| NodeRef { batch, place }))
    }

    pub(super) fn empty() -> Self {
        let namespaces = vec![Namespace::new(STANDARD_NAMESPACE), Namespace::new("")];
        let inner = Inner {
            batches: Vec::new(),
            namespaces,
        };
        Self {
            inner: Arc::new(inner),
        }
    }

    pub(super) fn reserve_namespace(&mut self, uri: &str) -> Result<u16, SpaceError> {
        let namespaces = &self.inner.namespaces;
        let known = namespaces.iter().position(|known| *known.uri == *uri);
        let index = u16::try_from(known.unwrap_or(namespaces.len()))
            .map_err(|_| SpaceError::TooManyNamespaces)?;
        if known.is_none() {
            let inner = Arc::make_mut(&mut self.inner);
            inner.namespaces.push(Namespace::new(uri));
        }
        Ok(index)
    }

    pub(super) fn without(&self, mount: Option<MountId>) -> Self {
        let mut view = self.clone();
        let inner = Arc::make_mut(&mut view.inner);
        let stays = |batch: &Arc<Batch>| Some(batch.id) != mount;
        for gone in inner.batches.extract_if(.., |batch| !stays(batch)) {
            for &index in &gone.listed {
                inner.namespaces[usize::from(index)].users -= 1;
            }
        }
        for namespace in &mut inner.namespaces {
            namespace.owners.retain(stays);
            namespace.linkers.retain(stays);
        }
        view
    }

    pub(super) fn with(mut self, batch: Arc<Batch>) -> Result<Self, SpaceError> {
        self.check_ids(&batch.nodes)?;
        let inner = Arc::make_mut(&mut self.inner);
        for &index in &batch.listed {
            let namespace = inner.namespaces.get_mut(usize::from(index));
            namespace.ok_or(SpaceError::ForeignNamespace(index))?.users += 1;
        }
        for index in batch.nodes.own_namespaces() {
            let namespace = &mut inner.namespaces[usize::from(index)];
            namespace.owners.push(Arc::clone(&batch));
        }
        for index in batch.nodes.linked_namespaces() {
            let namespace = inner.namespaces.get_mut(usize::from(index));
            let namespace = namespace.ok_or(SpaceError::ForeignNamespace(index))?;
            namespace.linkers.push(Arc::clone(&batch));
        }
        inner.batches.push(Arc::clone(&batch));
        self.check_targets(&batch.nodes)?;
        Batch::nodes(&batch).try_for_each(|n| self.check_ancestry(n))?;
        Ok(self)
    }

    fn check_ids(&self, nodes: &Nodes) -> Result<(), SpaceError> {
        if let Some(id) = &nodes.duplicate {
            return Err(SpaceError::Duplicate(id.clone()));
        }
        for Entry { id, .. } in &nodes.entries {
            if id.namespace < FIRST_FREE_NAMESPACE {
                return Err(SpaceError::ForeignNamespace(id.namespace));
            }
            if self.node(id).is_some() {
                return Err(SpaceError::Duplicate(id.clone()));
            }
        }
        Ok(())
    }

    fn check_targets(&self, nodes: &Nodes) -> Result<(), SpaceError> {
        let shapes = nodes.shapes.all.iter();
        let types = shapes.flat_map(|s| [&s.parent_reference, &s.type_definition, &s.data_type]);
        let mut targets = types.chain(&*nodes.parents.all);
        match targets.find(|id| !id.is_null() && !self.exists(id)) {
            Some(id) => Err(SpaceError::Missing(id.clone())),
            None => Ok(()),
        }
    }

    /// Whoever follows supertypes relies on coming to an end.
    fn check_ancestry(&self, node: NodeRef<'_>) -> Result<(), SpaceError> {
        let mut seen = HashSet::new();
        let mut next = node.supertype();
        while let Some(id) = next {
            if !seen.insert(id) {
                return Err(SpaceError::CircularType(id.clone()));
            }
            next = self.node(id).and_then(NodeRef::supertype);
        }
        Ok(())
    }

    fn exists(&self, id: &NodeId) -> bool {
        !id.is_null() && (id.namespace == 0 || self.node(id).is_some())
    }
}

impl Namespace {
    fn new(uri: &str) -> Self {
        Self {
            uri: uri.into(),
            owners: Vec::new(),
            linkers: Vec::new(),
            users: 0,
        }
    }
}

impl Batch {
    pub(super) fn new(id: MountId, mut nodes: Nodes, source: Arc<dyn Source>, view: &View) -> Self {
        nodes.seal(view.inner.batches.iter().rev().map(|batch| &batch.nodes));
        Self {
            id,
            listed: nodes.listed_namespaces(),
            interests: Mutex::default(),
            nodes,
            source,
            mounted_at: DateTime::now(),
        }
    }

    fn nodes(batch: &Arc<Self>) -> impl Iterator<Item = NodeRef<'_>> {
        (0..batch.nodes.entries.len()).map(|place| NodeRef { batch, place })
    }

    fn references_from<'a>(&'a self, id: &NodeId) -> impl Iterator<Item = Reference<'a>> + use<'a> {
        let children = self.nodes.children_of(id).iter().map(|&at| {
            let child = &self.nodes.entries[at];
            Reference {
                kind: &self.nodes.shapes.get(child.shape).parent_reference,
                is_forward: true,
                target: &child.id,
            }
        });
        let links = self.nodes.links.get(id).into_iter().flatten();
        children.chain(links.map(|link| Reference {
            kind: &link.kind,
            is_forward: link.is_forward,
            target: &link.target,
        }))
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} of {} nodes", self.id, self.nodes.entries.len())
    }
}

/// A mounted node.
#[derive(Debug, Clone, Copy)]
pub struct NodeRef<'a> {
    batch: &'a Arc<Batch>,
    place: usize,
}

impl<'a> NodeRef<'a> {
    pub(super) fn at(batch: &'a Arc<Batch>, place: u32) -> Self {
        let place = place as usize;
        Self { batch, place }
    }

    /// Its id.
    pub fn id(self) -> &'a NodeId {
        &self.entry().id
    }

    /// Its class.
    pub fn class(self) -> NodeClass {
        self.shape().class.into()
    }

    /// Its browse name.
    pub fn browse_name(self) -> QualifiedName {
        QualifiedName::new(self.entry().name_namespace, self.entry().name())
    }

    /// Whether this is its browse name.
    pub fn is_named(self, name: &QualifiedName) -> bool {
        self.entry().name() == name.name.as_ref()
            && self.entry().name_namespace == name.namespace_index
    }

    /// The text that clients show for it.
    pub fn display_name(self) -> &'a str {
        let own = self.details().and_then(|d| d.display_name.as_deref());
        own.unwrap_or(self.entry().name())
    }

    /// Its description.
    pub fn description(self) -> Option<&'a str> {
        self.details()?.description.as_deref()
    }

    /// The node that it hangs under.
    pub fn parent(self) -> Option<&'a NodeId> {
        present(self.batch.nodes.parents.get(self.entry().parent))
    }

    /// The supertype of a type.
    pub fn supertype(self) -> Option<&'a NodeId> {
        let is_type = self.shape().parent_reference == ReferenceTypeId::HasSubtype;
        self.parent().filter(|_| is_type)
    }

    /// The type of an object or a variable.
    pub fn type_definition(self) -> Option<&'a NodeId> {
        present(&self.shape().type_definition)
    }

    /// The rule of an instance declaration.
    pub fn modelling_rule(self) -> Option<&'a NodeId> {
        present(&self.shape().modelling_rule)
    }

    /// Whether a type is abstract.
    pub fn is_abstract(self) -> bool {
        self.shape().is_abstract
    }

    /// Whether clients can subscribe to an object's events.
    pub fn is_notifier(self) -> bool {
        self.shape().is_notifier
    }

    /// Whether the server that it comes from has its history.
    pub fn has_remote_history(self) -> bool {
        self.shape().has_history
    }

    /// Who may call a method, or write a variable that takes writes.
    pub fn callers(self) -> Callers {
        self.shape().callers
    }

    /// Whether it is a property of another node.
    pub fn is_property(self) -> bool {
        self.shape().parent_reference == ReferenceTypeId::HasProperty
    }

    /// Whether a reference type means the same from either end.
    pub fn is_symmetric(self) -> bool {
        self.shape().is_symmetric
    }

    /// What a reference type is called from its target.
    pub fn inverse_name(self) -> Option<&'a str> {
        self.details()?.inverse_name.as_deref()
    }

    /// The DataTypeDefinition of a data type.
    pub fn definition(self) -> Option<&'a Variant> {
        self.details()?.definition.as_ref()
    }

    /// The data type of a variable or a variable type; null for other nodes.
    pub fn data_type(self) -> &'a NodeId {
        &self.shape().data_type
    }

    /// The number of a variable's dimensions, -1 for a scalar, or -2 for any.
    pub fn value_rank(self) -> i32 {
        let rank = self.shape().rank;
        rank.unwrap_or_else(|| value_rank(self.dimensions()))
    }

    /// The lengths of an array, with 0 for one that varies.
    pub fn dimensions(self) -> &'a [u32] {
        &self.shape().dimensions
    }

    /// Whether a variable's value can be read.
    pub fn is_readable(self) -> bool {
        self.shape().readable
    }

    /// Whether a variable takes writes.
    pub fn is_writable(self) -> bool {
        self.shape().writable
    }

    /// The input arguments of a method.
    pub fn inputs(self) -> &'a [Argument] {
        self.details().map_or(&[], |details| &details.inputs)
    }

    /// The source's number for a variable or a method. A constant has none.
    pub fn point(self) -> Option<u32> {
        self.entry().point
    }

    /// The mount that it belongs to.
    pub fn mount(self) -> MountId {
        self.batch.id
    }

    /// The source of its value.
    pub fn source(self) -> &'a Arc<dyn Source> {
        &self.batch.source
    }

    /// The server that it comes from, if that is another, and its point there.
    pub fn remote(self) -> Option<(&'a dyn Remote, u32)> {
        self.source().remote().zip(self.point())
    }

    /// Asks for a variable's changes. A constant has none.
    pub fn interest(self) -> Option<Interest> {
        let point = self
            .point()
            .filter(|_| self.class() == NodeClass::Variable)?;
        let place = u32::try_from(self.place).ok()?;
        Some(Interest::new(self.batch, place, point))
    }

    /// The value of a variable. A Bad status never comes with one.
    pub fn sample(self) -> Sample {
        self.sample_in(&mut Sweep::new())
    }

    /// The next node of its batch, if that has this id. Clients mostly ask for nodes in the order in
    /// which they have browsed them, and this spares the cache misses of a search.
    pub(crate) fn followed_by(self, id: &NodeId) -> Option<Self> {
        let place = self.place + 1;
        (self.batch.nodes.entries.get(place)?.id == *id).then_some(Self { place, ..self })
    }

    /// As [`sample`](Self::sample), for one of many.
    pub(crate) fn sample_in(self, sweep: &mut Sweep) -> Sample {
        if self.shape().class != Class::Variable {
            return Sample::bad(StatusCode::BadAttributeIdInvalid);
        }
        if let Some(status) = self.shape().absence {
            return Sample::bad(status);
        }
        let Some(point) = self.entry().point else {
            let constant = self.details().map(|details| details.constant.clone());
            return Sample::good(constant.unwrap_or_default(), self.batch.mounted_at);
        };
        let mut sample = self.batch.source.read_in(point, sweep);
        if sample.status.is_bad() {
            sample.value = Variant::Empty;
        } else if let Variant::Array(array) = &mut sample.value
            && array.dimensions.is_none()
            && self.dimensions().len() > 1
        {
            array.dimensions = Some(self.dimensions().to_vec());
            if !array.is_valid() {
                return Sample::bad(StatusCode::BadInternalError);
            }
        }
        sample
    }

    fn own_references(self) -> [Reference<'a>; 3] {
        let shape = self.shape();
        let parent = self.batch.nodes.parents.get(self.entry().parent);
        [
            (&HAS_TYPE_DEFINITION, true, &shape.type_definition),
            (&HAS_MODELLING_RULE, true, &shape.modelling_rule),
            (&shape.parent_reference, false, parent),
        ]
        .map(|(kind, is_forward, target)| Reference {
            kind,
            is_forward,
            target,
        })
    }

    fn entry(self) -> &'a Entry {
        &self.batch.nodes.entries[self.place]
    }

    fn shape(self) -> &'a Shape {
        self.batch.nodes.shapes.get(self.entry().shape)
    }

    fn details(self) -> Option<&'a Details> {
        self.entry().details.as_deref()
    }
}

fn present(id: &NodeId) -> Option<&NodeId> {
    (!id.is_null()).then_some(id)
}

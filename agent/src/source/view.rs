//! An unchanging picture of the address space, which is read without a lock.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use opcua::types::{DateTime, NodeId, StatusCode};
use parking_lot::Mutex;

use super::nodes::{Entry, Nodes};
use super::{MountId, NodeRef, Sample, Source, SpaceError};

const STANDARD_NAMESPACE: &str = "http://opcfoundation.org/UA/";

/// Namespace 0 is the standard's, and namespace 1 the server's own.
const FIRST_FREE_NAMESPACE: u16 = 2;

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
    pub(super) nodes: Nodes,
    pub(super) source: Arc<dyn Source>,
    /// How many [`Interest`]s each point has.
    pub(super) interests: Mutex<HashMap<u32, u32>>,
    listed: BTreeSet<u16>,
    pub(super) mounted_at: DateTime,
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
    pub(crate) fn mounts(
        &self,
    ) -> impl Iterator<Item = (MountId, impl Iterator<Item = NodeRef<'_>>)> {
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
    pub(crate) fn reserved_namespaces(&self) -> impl Iterator<Item = &str> {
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
    pub(crate) fn asks_on_demand(&self) -> bool {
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
        let children = self.nodes.children_of(id).map(|child| Reference {
            kind: &self.nodes.shapes.get(child.shape).parent_reference,
            is_forward: true,
            target: &child.id,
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

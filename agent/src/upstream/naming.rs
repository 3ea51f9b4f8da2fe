//! What an upstream's NodeIds and browse names are here.
//!
//! A node keeps its identifier, in a namespace that is this upstream's alone, so ten like machines
//! stay apart. Only the types of a published model keep their namespace, and so exist once. Browse
//! names keep theirs always, so one browse path fits all ten.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use opcua::types::{NodeId, ObjectId};
use uagraft_ua::client::{Numbering, Session};

use super::model::{End, ROOT, Side, Tree, UNLISTED, distinct_uris};
use crate::models::uris;
use crate::source::{Space, SpaceError};

/// The identifier of the object that stands for an upstream, in the namespace of its name.
pub(crate) const ROOT_OBJECT: &str = "#Upstream";
/// Namespaces that one upstream may add while we run. Each takes one or two of our 65,536.
const MOST_NAMESPACES: usize = 2_000;
/// Aggregators above each other. Two that mirror each other end here.
const MOST_TIERS: usize = 8;

/// Holds in every session with the upstream, however that numbers its namespaces.
#[derive(Debug, Default)]
pub(super) struct Naming {
    /// Stands for its Objects folder and its Server object.
    pub(super) root: NodeId,
    slots: HashMap<String, Slot>,
    /// Nodes in a published namespace that are the upstream's own, with that namespace's index here.
    exceptions: HashSet<NodeId>,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    /// The index of the URI itself.
    public: u16,
    /// That of the upstream's own namespace for it, if it needs one.
    private: Option<u16>,
    is_published: bool,
}

/// A naming for the indexes of one session, or of the model.
#[derive(Debug)]
pub(super) struct Numbers {
    pub(super) naming: Arc<Naming>,
    /// By their index.
    slots: Vec<Option<Slot>>,
    /// Their index for each of ours that has their nodes. It is not that of the names: our own
    /// source `press` is not the upstream's, though the upstream's browse names have that URI.
    of_nodes: HashMap<u16, u16>,
    of_names: HashMap<u16, u16>,
}

/// Numbers from the upstream's indexes to ours.
pub(super) struct Inward<'a>(pub(super) &'a Numbers);
/// And back.
pub(super) struct Outward<'a>(pub(super) &'a Numbers);

pub(super) fn root(upstream: &str, space: &Space) -> Result<NodeId, SpaceError> {
    Ok(NodeId::new(
        space.namespace(&uris::namespace_uri(upstream))?,
        ROOT_OBJECT,
    ))
}

impl Naming {
    /// Reserves the namespaces, and counts those that are new. `shared` says which entries are types
    /// that all upstreams share.
    pub(super) fn new(
        (upstream, root): (&str, &NodeId),
        tree: &Tree<'_>,
        shared: &[bool],
        (space, count): (&Space, &mut usize),
    ) -> Result<Self, String> {
        let model = tree.model;
        let own = tree.order.iter().filter(|&&at| at != ROOT && !shared[at]);
        let own = || own.clone().map(|&at| &model.entries[at]);
        let with_nodes: HashSet<u16> = own().map(|entry| entry.id.namespace).collect();
        let with_names: HashSet<u16> = own().map(|entry| entry.name.namespace_index).collect();

        let view = space.view();
        let known: HashSet<_> = view.reserved_namespaces().collect();
        let mut slots = HashMap::new();
        for (index, uri) in (0..=u16::MAX).zip(&model.namespaces) {
            let is_used = with_nodes.contains(&index) || with_names.contains(&index);
            let is_deep = uri.starts_with(uris::NAMESPACE_PREFIX)
                && uri.split('/').next().unwrap_or(uri).matches(':').count() > MOST_TIERS + 1;
            if is_deep || (uri.starts_with(UNLISTED) && !is_used) {
                continue;
            }
            let (is_published, mirrored) = (uris::is_published(uri), uris::mirrored(upstream, uri));
            let needs_own = !is_published || with_nodes.contains(&index);
            let public = if uri.starts_with(UNLISTED) {
                &mirrored
            } else {
                uri
            };
            let is_new = !known.contains(public.as_str())
                || (needs_own && !known.contains(mirrored.as_str()));
            if is_new && *count >= MOST_NAMESPACES {
                return Err(format!("it has had more than {MOST_NAMESPACES} namespaces"));
            }
            *count += usize::from(is_new);
            let reserve = |uri: &str| space.namespace(uri).map_err(|error| error.to_string());
            let slot = Slot {
                public: reserve(public)?,
                private: needs_own.then(|| reserve(&mirrored)).transpose()?,
                is_published,
            };
            slots.insert(uri.clone(), slot);
        }
        let exception = |id: &NodeId| {
            let slot = slots
                .get(model.uri(id.namespace))
                .filter(|it| it.is_published)?;
            Some(NodeId::new(slot.public, id.identifier.clone()))
        };
        Ok(Self {
            root: root.clone(),
            exceptions: own().filter_map(|entry| exception(&entry.id)).collect(),
            slots,
        })
    }

    /// Every index that its values may have.
    pub(super) fn indexes(&self) -> impl Iterator<Item = u16> {
        let slots = self.slots.values();
        slots.flat_map(|slot| slot.private.into_iter().chain([slot.public]))
    }
}

/// For each entry, whether it belongs to a published model's types, and hangs among such alone.
pub(super) fn shared_entries(tree: &Tree<'_>) -> Vec<bool> {
    let mut shared = vec![false; tree.model.entries.len()];
    for &at in tree
        .order
        .iter()
        .filter(|&&at| tree.side(at) == Some(Side::Type))
    {
        let namespace = tree.model.entries[at].id.namespace;
        let has_shared_parent = match tree.link_to(at).map(|(_, link)| link.from) {
            Some(End::Entry(parent)) => shared[parent],
            _ => true,
        };
        shared[at] =
            namespace != 0 && uris::is_published(tree.model.uri(namespace)) && has_shared_parent;
    }
    shared
}

impl Numbers {
    /// `uris` has a name of its own for each index.
    pub(super) fn new(naming: &Arc<Naming>, uris: &[String]) -> Self {
        let slots: Vec<_> = uris
            .iter()
            .map(|uri| naming.slots.get(uri).copied())
            .collect();
        let (mut of_nodes, mut of_names) = (HashMap::new(), HashMap::new());
        for (index, slot) in (0..=u16::MAX).zip(&slots) {
            let Some(slot) = slot else { continue };
            let shared = slot.is_published.then_some(slot.public);
            of_nodes.extend(
                slot.private
                    .into_iter()
                    .chain(shared)
                    .map(|ours| (ours, index)),
            );
            of_names.insert(slot.public, index);
        }
        Self {
            naming: Arc::clone(naming),
            slots,
            of_nodes,
            of_names,
        }
    }

    pub(super) fn of_session(naming: &Arc<Naming>, session: &Session) -> Self {
        let unlisted = naming
            .slots
            .keys()
            .filter_map(|uri| uri.strip_prefix(UNLISTED));
        let last = unlisted.filter_map(|index| index.parse::<u16>().ok()).max();
        let count = last.map_or(0, |last| usize::from(last) + 1);
        Self::new(naming, &distinct_uris(&session.namespaces(), count))
    }

    fn slot(&self, theirs: u16) -> Option<Slot> {
        *self.slots.get(usize::from(theirs))?
    }
}

impl Numbering for Inward<'_> {
    fn node(&self, id: &NodeId) -> Option<NodeId> {
        if *id == ObjectId::ObjectsFolder || *id == ObjectId::Server {
            return Some(self.0.naming.root.clone());
        }
        let slot = self.0.slot(id.namespace)?;
        let mut ours = NodeId::new(slot.public, id.identifier.clone());
        if !slot.is_published || self.0.naming.exceptions.contains(&ours) {
            ours.namespace = slot.private?;
        }
        Some(ours)
    }

    fn name(&self, namespace: u16) -> Option<u16> {
        Some(self.0.slot(namespace)?.public)
    }
}

impl Numbering for Outward<'_> {
    fn node(&self, id: &NodeId) -> Option<NodeId> {
        if *id == self.0.naming.root {
            return Some(ObjectId::ObjectsFolder.into());
        }
        let theirs = *self.0.of_nodes.get(&id.namespace)?;
        Some(NodeId::new(theirs, id.identifier.clone()))
    }

    fn name(&self, namespace: u16) -> Option<u16> {
        let theirs = self.0.of_names.get(&namespace);
        theirs.or(self.0.of_nodes.get(&namespace)).copied()
    }
}

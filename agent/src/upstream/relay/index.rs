//! What is remembered of a model once its nodes are mounted: the point and the path of each.

use std::iter;
use std::sync::Arc;

use hashbrown::HashMap;
use opcua::types::NodeId;
use parking_lot::Mutex;

use super::EventPlan;
use crate::upstream::model::{ROOT, Side, Tree};
use crate::upstream::naming::Naming;

/// An upstream's instances. A node keeps its point for as long as it is in each new model, and no
/// point is ever given to another.
#[derive(Debug)]
pub(in crate::upstream) struct Index {
    pub(in crate::upstream) naming: Arc<Naming>,
    pub(in crate::upstream) keeps_journal: bool,
    /// Whether its NodeIds are names, as an agent's are.
    pub(super) has_lasting_ids: bool,
    pub(in crate::upstream) events: Arc<EventPlan>,
    nodes: HashMap<u32, Known>,
    next_point: u32,
    /// What the paths in the configuration lead to.
    found: Mutex<HashMap<String, Vec<NodeId>>>,
}

#[derive(Debug)]
struct Known {
    /// None if it is not served, and only lies on the path of one that is.
    id: Option<NodeId>,
    parent: u32,
    name: Box<str>,
}

impl Index {
    /// The point of the object that stands for the upstream.
    pub(in crate::upstream) const ROOT: u32 = 1;

    /// That of an upstream of which nothing is known yet.
    pub(in crate::upstream) fn empty(root: &NodeId) -> Self {
        let mut naming = Naming::default();
        naming.root = root.clone();
        let known = Known {
            id: Some(root.clone()),
            parent: Self::ROOT,
            name: "".into(),
        };
        Self {
            naming: Arc::new(naming),
            keeps_journal: false,
            has_lasting_ids: false,
            found: Mutex::default(),
            events: Arc::default(),
            nodes: HashMap::from([(Self::ROOT, known)]),
            next_point: Self::ROOT + 1,
        }
    }

    /// The one for a new model, and the point of each of its entries.
    pub(in crate::upstream) fn succeed(
        &self,
        tree: &Tree<'_>,
        ids: &[Option<NodeId>],
        naming: Arc<Naming>,
        events: EventPlan,
    ) -> (Self, Vec<u32>) {
        let old = self.nodes.iter();
        let old: HashMap<_, _> = old
            .filter_map(|(point, it)| Some((it.id.as_ref()?, *point)))
            .collect();
        let mut index = Self {
            naming,
            keeps_journal: tree.model.keeps_journal,
            has_lasting_ids: tree.model.is_agent(),
            found: Mutex::default(),
            events: Arc::new(events),
            nodes: HashMap::with_capacity(tree.order.len()),
            next_point: self.next_point,
        };
        let mut points = vec![0; ids.len()];
        for &at in tree
            .order
            .iter()
            .filter(|&&at| tree.side(at) == Some(Side::Instance))
        {
            let kept = ids[at].as_ref().and_then(|id| old.get(id));
            points[at] = kept.copied().unwrap_or(index.next_point);
            index.next_point = index.next_point.saturating_add(kept.is_none().into());
            let known = Known {
                id: ids[at].clone(),
                parent: points[tree.parent(at).unwrap_or(ROOT)],
                name: tree.model.entries[at].name().into(),
            };
            index.nodes.insert(points[at], known);
        }
        (index, points)
    }

    pub(super) fn id(&self, point: u32) -> Option<&NodeId> {
        self.nodes.get(&point)?.id.as_ref()
    }

    pub(super) fn path(&self, point: u32) -> String {
        let mut names: Vec<_> = self.names_upwards(point).collect();
        names.reverse();
        names.join("/")
    }

    pub(super) fn find(&self, path: &str) -> Vec<NodeId> {
        let mut found = self.found.lock();
        found
            .entry_ref(path)
            .or_insert_with(|| self.search(path))
            .clone()
    }

    fn search(&self, path: &str) -> Vec<NodeId> {
        let near = self
            .nodes
            .iter()
            .filter(|(_, it)| path.ends_with(&*it.name));
        let found = near.filter(|(point, _)| self.path(**point) == path);
        found.filter_map(|(_, known)| known.id.clone()).collect()
    }

    fn names_upwards(&self, point: u32) -> impl Iterator<Item = &str> {
        let below_root = |point: u32| self.nodes.get(&point).filter(|_| point != Self::ROOT);
        let chain = iter::successors(below_root(point), move |it| below_root(it.parent));
        chain.map(|known| &*known.name)
    }
}

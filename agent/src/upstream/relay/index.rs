//! What is remembered of a model once its nodes are mounted: the point and the path of each.

use std::iter;
use std::sync::Arc;

use hashbrown::HashMap;
use opcua::types::NodeId;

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
    /// The points below the root, in the order of their parents and then of their names.
    by_place: Vec<u32>,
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
            by_place: Vec::new(),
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
            by_place: Vec::new(),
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
        index.sort_by_place();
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

    /// A name may have a `/` in it, and siblings may share one.
    pub(super) fn find(&self, path: &str) -> Vec<NodeId> {
        let (mut found, mut open) = (Vec::new(), vec![(Self::ROOT, path)]);
        while let Some((parent, rest)) = open.pop() {
            let last = self.children(parent, rest);
            found.extend(last.filter_map(|point| self.id(point).cloned()));
            for (at, _) in rest.match_indices('/') {
                let next = self.children(parent, &rest[..at]);
                open.extend(next.map(|point| (point, &rest[at + 1..])));
            }
        }
        found
    }

    fn children(&self, parent: u32, name: &str) -> impl Iterator<Item = u32> {
        let place = move |point: &u32| self.nodes[point].place().cmp(&(parent, name));
        let first = self.by_place.partition_point(|it| place(it).is_lt());
        let rest = self.by_place[first..].iter();
        rest.take_while(move |it| place(it).is_eq()).copied()
    }

    fn sort_by_place(&mut self) {
        let below_root = self.nodes.iter().filter(|(point, _)| **point != Self::ROOT);
        let mut all = Vec::from_iter(below_root.map(|(point, it)| (it.place(), *point)));
        all.sort_unstable();
        self.by_place = all.iter().map(|(_, point)| *point).collect();
    }

    fn names_upwards(&self, point: u32) -> impl Iterator<Item = &str> {
        let below_root = |point: u32| self.nodes.get(&point).filter(|_| point != Self::ROOT);
        let chain = iter::successors(below_root(point), move |it| below_root(it.parent));
        chain.map(|known| &*known.name)
    }
}

impl Known {
    fn place(&self) -> (u32, &str) {
        (self.parent, &self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_leads_to_every_node_that_has_it() {
        let id = |point: u32| NodeId::new(2, point);
        let mut index = Index::empty(&id(Index::ROOT));
        let places = [(1, "a"), (2, "b"), (1, "a/b"), (2, "b"), (4, "c"), (1, "b")];
        for (point, (parent, name)) in (2..).zip(places) {
            let (id, name) = (Some(id(point)), name.into());
            index.nodes.insert(point, Known { id, parent, name });
        }
        index.sort_by_place();
        assert_eq!(index.find("a/b"), [4, 3, 5].map(id));
        assert_eq!(index.find("a/b/c"), [id(6)]);
        assert_eq!(index.find("b"), [id(7)]);
        for absent in ["c", "a/", "/a", "a/c"] {
            assert!(index.find(absent).is_empty(), "{absent}");
        }
    }
}

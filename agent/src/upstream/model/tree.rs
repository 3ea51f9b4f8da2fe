//! A model's graph as a tree: each node gets one parent, whatever circles the references make.

use std::iter;

use hashbrown::HashMap;
use opcua::types::{EUInformation, NodeClass, NodeId, ReferenceTypeId, Variant};
use uagraft_standard_nodes::Node as StandardNode;

use super::{End, Entry, Link, Model, ROOT};

/// Where a node belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::upstream) enum Side {
    /// Under the Objects folder. Its value is the server's to give.
    Instance,
    /// Among the types. Its value is the one that was read with the model.
    Type,
}

/// How well a reference does for a parent, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Bond {
    Part,
    Hierarchical,
    Other,
}

#[derive(Debug)]
pub(in crate::upstream) struct Tree<'a> {
    pub(in crate::upstream) model: &'a Model,
    /// Every entry that has a place, each after its parent.
    pub(in crate::upstream) order: Vec<usize>,
    /// For each entry, its side and the index of the link from its parent.
    places: Vec<Option<(Side, Option<usize>)>>,
    /// The indexes of the links, by where they come from.
    outgoing: Vec<usize>,
    types: HashMap<&'a NodeId, usize>,
}

impl<'a> Tree<'a> {
    pub(in crate::upstream) fn new(model: &'a Model) -> Self {
        let types = model
            .entries
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_type());
        let mut tree = Self {
            model,
            order: Vec::new(),
            places: vec![None; model.entries.len()],
            outgoing: (0..model.links.len()).collect(),
            types: types.map(|(at, entry)| (&entry.id, at)).collect(),
        };
        tree.outgoing
            .sort_by_key(|&link| origin(&model.links[link]));
        tree.place_types();
        let bonds: Vec<_> = model.kinds.iter().map(|kind| tree.bond(&kind.0)).collect();
        let type_count = tree.order.len();

        tree.places[ROOT] = Some((Side::Instance, None));
        tree.order.push(ROOT);
        // An instance may refer to a method of its type, which stays the type's.
        let is_instance = |entry: &Entry, bond| match bond {
            Bond::Other => !entry.is_of_type,
            _ if entry.class == NodeClass::Method => !entry.is_of_type,
            _ => !entry.is_type(),
        };
        for loosest in [Bond::Hierarchical, Bond::Other] {
            let level = tree.order[type_count..]
                .iter()
                .map(|&at| End::Entry(at))
                .collect();
            let admits = |entry: &Entry, bond| bond <= loosest && is_instance(entry, bond);
            tree.spread(level, Side::Instance, &bonds, admits);
        }
        let types = tree.order[..type_count].iter().map(|&at| End::Entry(at));
        let level = types.chain(tree.standard_origins()).collect();
        tree.spread(level, Side::Type, &bonds, |entry, _| !entry.is_type());
        tree
    }

    pub(in crate::upstream) fn side(&self, at: usize) -> Option<Side> {
        Some(self.places[at]?.0)
    }

    /// The link from its parent, and that link's index. The root and stray types have none.
    pub(in crate::upstream) fn link_to(&self, at: usize) -> Option<(usize, &'a Link)> {
        let index = self.places[at]?.1?;
        Some((index, &self.model.links[index]))
    }

    pub(in crate::upstream) fn parent(&self, at: usize) -> Option<usize> {
        match self.link_to(at)?.1.from {
            End::Entry(parent) => Some(parent),
            End::Standard(_) => None,
        }
    }

    pub(in crate::upstream) fn is_property(&self, at: usize) -> bool {
        let kind = self
            .link_to(at)
            .map(|(_, link)| &self.model.kinds[link.kind].0);
        kind.is_some_and(|kind| *kind == ReferenceTypeId::HasProperty)
    }

    /// Its parent, and so on, without the root.
    pub(in crate::upstream) fn ancestors(&self, at: usize) -> impl Iterator<Item = usize> {
        iter::successors(self.parent(at), |&at| self.parent(at)).filter(|&at| at != ROOT)
    }

    /// The browse names from the Objects folder down to an instance.
    pub(in crate::upstream) fn path(&self, at: usize) -> String {
        let chain = iter::once(at).chain(self.ancestors(at));
        let mut names: Vec<_> = chain.map(|at| self.model.entries[at].name()).collect();
        names.reverse();
        names.join("/")
    }

    pub(in crate::upstream) fn links_from(&self, from: End) -> impl Iterator<Item = usize> {
        let origin_of = |link: &usize| origin(&self.model.links[*link]);
        let first = self
            .outgoing
            .partition_point(|link| origin_of(link) < key(from));
        let rest = self.outgoing[first..].iter().copied();
        rest.take_while(move |link| origin_of(link) == key(from))
    }

    pub(in crate::upstream) fn find_type(&self, id: &NodeId) -> Option<usize> {
        self.types.get(id).copied()
    }

    /// A type, and then its supertypes up to the root.
    pub(in crate::upstream) fn ancestry(
        &self,
        id: &NodeId,
    ) -> impl Iterator<Item = End> + use<'_, 'a> {
        let first = match self.types.get(id) {
            Some(&at) => Some(End::Entry(at)),
            None => StandardNode::find(id).and(id.as_u32()).map(End::Standard),
        };
        iter::successors(first, |&end| match end {
            End::Entry(at) => Some(self.link_to(at)?.1.from),
            End::Standard(number) => {
                let supertype = StandardNode::find(&NodeId::new(0, number))?.supertype()?;
                supertype.as_u32().map(End::Standard)
            }
        })
    }

    /// The symbol in a variable's EngineeringUnits, or nothing.
    pub(in crate::upstream) fn unit(&self, at: usize) -> &'a str {
        let symbol = |link: usize| {
            let End::Entry(child) = self.model.links[link].to else {
                return None;
            };
            let child = Some(&self.model.entries[child]).filter(|it| it.is_unit())?;
            let Variant::ExtensionObject(unit) = &child.details.as_ref()?.value else {
                return None;
            };
            Some(unit.inner_as::<EUInformation>()?.display_name.text.as_ref())
        };
        self.links_from(End::Entry(at))
            .find_map(symbol)
            .unwrap_or_default()
    }

    /// A type that is derived from none of the standard's, as in a circle, becomes a stray.
    fn place_types(&mut self) {
        let model = self.model;
        let bond = |kind: &super::Kind| match kind.0 == ReferenceTypeId::HasSubtype {
            true => Bond::Part,
            false => Bond::Other,
        };
        let bonds: Vec<_> = model.kinds.iter().map(bond).collect();
        let is_subtype = |entry: &Entry, bond| entry.is_type() && bond == Bond::Part;
        self.spread(self.standard_origins(), Side::Type, &bonds, is_subtype);
        for (at, entry) in model.entries.iter().enumerate() {
            if entry.is_type() && self.places[at].is_none() {
                self.places[at] = Some((Side::Type, None));
                self.order.push(at);
                self.spread(vec![End::Entry(at)], Side::Type, &bonds, is_subtype);
            }
        }
    }

    fn standard_origins(&self) -> Vec<End> {
        let origins = self
            .outgoing
            .iter()
            .map(|&link| self.model.links[link].from);
        let mut origins: Vec<_> = origins
            .filter(|it| matches!(it, End::Standard(_)))
            .collect();
        origins.dedup();
        origins
    }

    /// Places what `admits` lets in, breadth first. Within a level, the closest bond wins.
    fn spread(
        &mut self,
        mut level: Vec<End>,
        side: Side,
        bonds: &[Bond],
        admits: impl Fn(&Entry, Bond) -> bool,
    ) {
        let model = self.model;
        while !level.is_empty() {
            let mut links: Vec<_> = level
                .drain(..)
                .flat_map(|from| self.links_from(from))
                .collect();
            links.sort_by_key(|&link| bonds[model.links[link].kind]);
            for index in links {
                let link = &model.links[index];
                if let End::Entry(at) = link.to
                    && self.places[at].is_none()
                    && admits(&model.entries[at], bonds[link.kind])
                {
                    self.places[at] = Some((side, Some(index)));
                    self.order.push(at);
                    level.push(link.to);
                }
            }
        }
    }

    fn bond(&self, kind: &NodeId) -> Bond {
        let is = |wanted: ReferenceTypeId| {
            self.ancestry(kind)
                .any(|it| it == End::Standard(wanted as u32))
        };
        if is(ReferenceTypeId::HasChild) {
            Bond::Part
        } else if is(ReferenceTypeId::HierarchicalReferences)
            && !is(ReferenceTypeId::HasEventSource)
        {
            Bond::Hierarchical
        } else {
            Bond::Other
        }
    }
}

fn origin(link: &Link) -> (bool, usize) {
    key(link.from)
}

fn key(end: End) -> (bool, usize) {
    match end {
        End::Entry(at) => (false, at),
        End::Standard(number) => (true, number as usize),
    }
}

//! From a set to a batch of nodes. Those that the space has already, as of DI, stay as they are.

use std::iter;

use hashbrown::{HashMap, HashSet};
use opcua::types::{
    DataTypeDefinition, NodeClass, NodeId, ObjectId, ReferenceTypeId as Kind, StatusCode,
};
use uagraft_input::{Fault, Faults, Text};
use uagraft_nodeset::{Node as Stated, NodeSet, Place, Reference};
use uagraft_ua::printable;

use crate::server::graph::Graph;
use crate::source::{Callers, Node, Nodes};

const MOST_SUPERTYPES: usize = 64;

struct Describer<'a> {
    files: &'a [Text],
    graph: &'a Graph,
    /// Those that are new, and can be served.
    new: HashMap<&'a NodeId, &'a Stated>,
    /// By either end.
    links: HashMap<&'a NodeId, Vec<usize>>,
    references: &'a [Reference],
    /// The references that have become a part of a node.
    used: HashSet<usize>,
    faults: Faults,
    /// One fault is enough for a model that is missing.
    reported: HashSet<u16>,
}

/// Adds them to `nodes`, and gives warnings of what is left out.
pub(super) fn describe(
    set: &NodeSet,
    files: &[Text],
    graph: &Graph,
    nodes: &mut Nodes,
) -> Result<Vec<Fault>, Faults> {
    let mut warnings = Vec::new();
    let unknown = set.nodes.iter().filter(|it| graph.node(&it.id).is_none());
    let (new, left_out): (Vec<_>, Vec<_>) =
        unknown.partition(|it| it.class != NodeClass::View && it.id.namespace != 0);
    if let Some(first) = left_out.first() {
        let what = format!(
            "{} views and nodes of namespace 0 are left out",
            left_out.len()
        );
        warnings.push(first.place.fault(files, what, "this is the first"));
    }
    warnings.extend(new.iter().filter_map(|it| lack_of_encoding(it, files)));
    let mut describer = Describer {
        files,
        graph,
        new: new.iter().map(|it| (&it.id, *it)).collect(),
        links: HashMap::new(),
        references: &set.references,
        used: HashSet::new(),
        faults: Faults::new(),
        reported: HashSet::new(),
    };
    for (at, link) in set.references.iter().enumerate() {
        for end in [&link.from, &link.to] {
            describer.links.entry(end).or_default().push(at);
        }
    }
    nodes.extend(new.into_iter().map(|stated| describer.node(stated)));
    let mut loose = Vec::new();
    for (at, link) in set.references.iter().enumerate() {
        match [&link.from, &link.kind, &link.to]
            .iter()
            .all(|id| describer.exists(id))
        {
            false => loose.push(link),
            true if describer.used.contains(&at) || describer.is_known(link) => {}
            true => nodes.add_reference(&link.from, &link.kind, &link.to),
        }
    }
    if let Some(first) = loose.first() {
        let what = format!(
            "{} references to nodes that are not loaded are left out",
            loose.len()
        );
        warnings.push(first.place.fault(files, what, "this is the first"));
    }
    describer.faults.or(warnings)
}

fn lack_of_encoding(node: &Stated, files: &[Text]) -> Option<Fault> {
    let Some(DataTypeDefinition::Structure(structure)) = &node.definition else {
        return None;
    };
    (!node.is_abstract && structure.default_encoding_id.is_null()).then(|| {
        let name = printable(node.browse_name.name.as_ref());
        let what = format!("no client can decode the structure {name}");
        node.place
            .fault(files, what, "give it a \"Default Binary\" encoding")
    })
}

impl<'a> Describer<'a> {
    fn node(&mut self, stated: &'a Stated) -> Node {
        let rule = self.take(&stated.id, |it| {
            it.from == stated.id && it.kind == Kind::HasModellingRule
        });
        let mut node = self.unplaced(stated, rule.is_some());
        if let Some(rule) = rule.and_then(|it| it.to.as_object_id().ok()) {
            node = node.modelling_rule(rule);
        }
        if let Some(link) = self.take(&stated.id, |it| {
            it.from == stated.id && it.kind == Kind::HasTypeDefinition
        }) {
            self.need(&link.to, &link.place);
            node = node.of_type(&link.to);
        }
        if let Some(link) = self.link_from_parent(stated) {
            self.need(&link.from, &link.place);
            node = node.under(&link.from, &link.kind);
        }
        if stated.is_type() && !self.has_root(&stated.id) {
            let cure = "give it an inverse HasSubtype to its supertype, and load the model of that";
            let fault = stated.place.fault(
                self.files,
                "this type is derived from none of the standard's",
                cure,
            );
            // A missing model has been named already.
            if self.reported.is_empty() {
                self.faults.push(fault);
            }
        }
        if let Some(definition) = &stated.definition {
            if let DataTypeDefinition::Structure(structure) = definition {
                let fields = structure.fields.iter().flatten();
                fields.for_each(|field| self.need(&field.data_type, &stated.place));
            }
            node = node.definition(definition.clone());
        }
        if stated.is_abstract {
            node = node.abstract_type();
        }
        node.display_name(&stated.display_name)
            .description(&stated.description)
    }

    fn unplaced(&mut self, stated: &Stated, is_declaration: bool) -> Node {
        let (id, name, data_type) = (&stated.id, stated.browse_name.clone(), &stated.data_type);
        let (none, has_value) = (NodeId::null(), !stated.value.is_empty() || is_declaration);
        let node = match stated.class {
            NodeClass::Variable if has_value => {
                Node::constant(id, name, data_type, stated.value.clone())
            }
            NodeClass::Variable => {
                Node::without_value(id, name, data_type, StatusCode::BadNotConnected)
            }
            NodeClass::VariableType => Node::variable_type(id, name, none, data_type),
            NodeClass::Method => return Node::method(id, name, 0).callable_by(Callers::Nobody),
            NodeClass::ObjectType => return Node::object_type(id, name, none),
            NodeClass::DataType => return Node::data_type(id, name, none),
            NodeClass::ReferenceType => {
                return Node::reference_type(id, name, &stated.inverse_name, none)
                    .symmetric(stated.is_symmetric);
            }
            _ if stated.event_notifier & 1 == 1 && !is_declaration => {
                // A notifier gets this reference by itself.
                self.take(id, |it| {
                    it.from == ObjectId::Server && it.kind == Kind::HasNotifier
                });
                return Node::object(id, name).event_notifier();
            }
            _ => return Node::object(id, name),
        };
        self.need(data_type, &stated.place);
        node.dimensions(stated.dimensions.clone()).rank(stated.rank)
    }

    /// For an instance, that from the parent which it names, or else from one that owns or holds it.
    fn link_from_parent(&mut self, stated: &Stated) -> Option<&'a Reference> {
        let to_it = |it: &Reference| it.to == stated.id && it.from != stated.id;
        if stated.is_type() {
            return self.take(&stated.id, |it| to_it(it) && it.kind == Kind::HasSubtype);
        }
        let links = self.links.get(&stated.id)?.iter().copied();
        let holding = links.filter(|&at| {
            let link = &self.references[at];
            to_it(link)
                && !self.used.contains(&at)
                && self.is_a(&link.kind, Kind::HierarchicalReferences)
        });
        let best = holding.min_by_key(|&at| {
            let link = &self.references[at];
            (
                link.from != stated.parent,
                !self.is_a(&link.kind, Kind::Aggregates),
            )
        })?;
        self.used.insert(best);
        Some(&self.references[best])
    }

    /// The first of a node's references that is as wanted.
    fn take(
        &mut self,
        id: &NodeId,
        is_wanted: impl Fn(&Reference) -> bool,
    ) -> Option<&'a Reference> {
        let at = *self
            .links
            .get(id)?
            .iter()
            .find(|&&at| is_wanted(&self.references[at]))?;
        self.used.insert(at);
        Some(&self.references[at])
    }

    fn ancestry<'b>(&'b self, id: &'b NodeId) -> impl Iterator<Item = &'b NodeId> {
        let supertype = |id: &&'b NodeId| {
            if !self.new.contains_key(*id) {
                return self.graph.ancestry(id).nth(1);
            }
            let mut links = self.links.get(*id)?.iter().map(|&at| &self.references[at]);
            Some(
                &links
                    .find(|it| it.to == **id && it.kind == Kind::HasSubtype)?
                    .from,
            )
        };
        iter::successors(Some(id), supertype).take(MOST_SUPERTYPES)
    }

    fn is_a(&self, kind: &NodeId, wanted: Kind) -> bool {
        self.ancestry(kind).any(|it| *it == wanted)
    }

    fn has_root(&self, id: &NodeId) -> bool {
        self.ancestry(id).any(|it| it.namespace == 0)
    }

    fn exists(&self, id: &NodeId) -> bool {
        self.new.contains_key(id) || self.graph.node(id).is_some()
    }

    /// Whether the space has it. A type of ours also keeps its one supertype.
    fn is_known(&self, link: &Reference) -> bool {
        let is_old = |id| !self.new.contains_key(id);
        let is_same = |it: crate::source::Reference<'_>| {
            it.is_forward && (it.kind, it.target) == (&link.kind, &link.to)
        };
        link.kind == Kind::HasSubtype
            || (is_old(&link.from)
                && is_old(&link.to)
                && self.graph.references(&link.from).any(is_same))
    }

    fn need(&mut self, id: &NodeId, place: &Place) {
        if self.exists(id) || !self.reported.insert(id.namespace) {
            return;
        }
        let uri = self
            .graph
            .view()
            .namespace_uri(id.namespace)
            .unwrap_or_default();
        let what = format!(
            "this needs the node {} of {uri}, which is not there",
            id.identifier
        );
        let cure = match id.namespace {
            0 => "correct the NodeId, or use a release of the model for an older OPC UA",
            _ => {
                "add a [[model]] with the NodeSet2 file of that namespace, in the release that this one needs"
            }
        };
        self.faults.push(place.fault(self.files, what, cure));
    }
}

//! Instances of object types, with their mandatory children and those optional ones that are chosen.

use hashbrown::{HashMap, HashSet};
use opcua::types::{
    DataTypeId, LocalizedText, NodeClass, NodeId, ObjectId, ReferenceTypeId, StatusCode, Variant,
};
use uagraft_input::{nearest, one_of};

use super::patterns::{self, Declared, Pattern, Variable};
use super::{INSTANCES, Problem, find_parent, find_type};
use crate::models::unit::unit;
use crate::server::conform::conform;
use crate::server::graph::{Graph, Served};
use crate::source::{Callers, Node, Nodes};
use crate::transfer::convert;

const DEEPEST: usize = 32;
const MOST_NODES: usize = 500_000;

/// One `[[instance]]`.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// Its identifier. What comes before the last dot is that of its parent.
    pub(crate) name: String,
    /// The name of its type, perhaps after the URI of that and a `#`.
    pub(crate) kind: String,
    /// The browse path of its parent from Objects, if its name has no dot.
    pub(crate) under: String,
    /// Paths below it, with dots.
    pub(crate) optional: Vec<String>,
    pub(crate) values: Vec<(String, Variant)>,
}

pub(super) struct Builder<'a> {
    graph: &'a Graph,
    namespace: u16,
    nodes: &'a mut Nodes,
    /// What each node is made after, by its identifier.
    patterns: HashMap<String, Vec<Pattern>>,
    /// The node that has been made of a declaration within a scope.
    made: Vec<((NodeId, NodeId), NodeId)>,
    /// Nodes, each with a mandatory placeholder that nothing fills yet.
    unfilled: Vec<(String, String)>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(graph: &'a Graph, nodes: &'a mut Nodes) -> Self {
        Self {
            graph,
            namespace: graph.view().namespace_index(INSTANCES).unwrap_or_default(),
            nodes,
            patterns: HashMap::new(),
            made: Vec::new(),
            unfilled: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, instance: &Instance) -> Result<(), Problem> {
        let (kind, path) = (
            find_type(self.graph, &instance.kind, NodeClass::ObjectType)?,
            instance.name.as_str(),
        );
        let (id, mut patterns) = (self.id(path), Vec::new());
        let object = match path.rsplit_once('.') {
            None => Node::object(&id, path).organized_by(find_parent(self.graph, &instance.under)?),
            Some((parent, name)) => {
                let placeholder = self.fill_placeholder(parent, &kind)?;
                let link = placeholder.as_ref().map(|it| it.kind.clone());
                let declarations = placeholder.into_iter().flat_map(|it| it.patterns);
                patterns.extend(declarations.map(|it| Pattern {
                    scope: id.clone(),
                    ..it
                }));
                let link = link.unwrap_or(ReferenceTypeId::HasComponent.into());
                Node::object(&id, name).under(self.id(parent), link)
            }
        };
        patterns.extend(patterns::of_type(self.graph, &kind, &id));
        self.place(object.of_type(kind), path, patterns, instance)?;
        let optional = instance.optional.iter().map(|it| ("optional", it));
        let mut chosen = optional.chain(instance.values.iter().map(|it| ("values", &it.0)));
        chosen.try_for_each(|(key, part)| self.check_made(key, path, part))
    }

    /// Adds the references between the nodes. Gives the parent and the name of each mandatory
    /// placeholder that nothing fills.
    pub(super) fn finish(self) -> Vec<(String, String)> {
        let made: HashMap<_, _> = self.made.iter().cloned().collect();
        let mut links = HashSet::new();
        for ((scope, pattern), from) in &self.made {
            for link in self.graph.references(pattern).filter(|it| it.is_forward) {
                let target = self.graph.view().node(link.target);
                if let Some(to) = made.get(&(scope.clone(), link.target.clone()))
                    && target.is_some_and(|it| {
                        it.parent() != Some(pattern) && it.modelling_rule().is_some()
                    })
                    && links.insert((from, link.kind, to))
                {
                    self.nodes.add_reference(from, link.kind, to);
                }
            }
        }
        self.unfilled
    }

    fn id(&self, path: &str) -> NodeId {
        NodeId::new(self.namespace, path.to_owned())
    }

    /// Adds a node, and then its children.
    fn place(
        &mut self,
        node: Node,
        path: &str,
        patterns: Vec<Pattern>,
        instance: &Instance,
    ) -> Result<(), Problem> {
        if path.matches('.').count() > DEEPEST || self.nodes.count() >= MOST_NODES {
            let what =
                format!("this makes more than {DEEPEST} levels, or {MOST_NODES} nodes in all");
            return Err(Problem::new(
                "type",
                what,
                "see whether the type has itself as a mandatory child",
            ));
        }
        if self.nodes.contains(&self.id(path)) {
            return Err(Problem::new(
                "name",
                format!("{path} is there already"),
                "choose another name",
            ));
        }
        self.nodes.add(node);
        let id = self.id(path);
        self.made.extend(
            patterns
                .iter()
                .map(|it| ((it.scope.clone(), it.id.clone()), id.clone())),
        );
        let children = patterns::children(self.graph, &patterns);
        self.patterns.insert(path.to_owned(), patterns);
        for child in children {
            let own = format!("{path}.{}", child.name.name);
            let part = &own[instance.name.len() + 1..];
            match child.rule {
                ObjectId::ModellingRule_Mandatory => self.add_child(&id, &own, child, instance)?,
                ObjectId::ModellingRule_Optional if instance.chooses(part) => {
                    self.add_child(&id, &own, child, instance)?;
                }
                // Its siblings fill one for variables or methods.
                ObjectId::ModellingRule_MandatoryPlaceholder if child.is_object(self.graph) => {
                    self.unfilled
                        .push((path.to_owned(), child.name.name.to_string()));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_child(
        &mut self,
        parent: &NodeId,
        path: &str,
        child: Declared,
        instance: &Instance,
    ) -> Result<(), Problem> {
        let (id, mut patterns, graph) = (self.id(path), child.patterns, self.graph);
        let Some(declaration) = graph.node(&patterns[0].id) else {
            return Ok(());
        };
        let given = instance
            .values
            .iter()
            .find(|it| it.0 == path[instance.name.len() + 1..]);
        let mut node = match (declaration.class(), given) {
            (NodeClass::Variable, _) => {
                let declared = Variable::of(declaration);
                let value = match given {
                    Some((part, value)) => fitted(graph, part, value, &declared)?,
                    // A data variable's default is not what any machine has.
                    None if child.kind == ReferenceTypeId::HasProperty => declared.value,
                    None => Variant::Empty,
                };
                let node = match value {
                    Variant::Empty => Node::without_value(
                        &id,
                        child.name,
                        declared.data_type,
                        StatusCode::BadNotConnected,
                    ),
                    value => Node::constant(&id, child.name, declared.data_type, value),
                };
                node.dimensions(declared.dimensions).rank(declared.rank)
            }
            (_, Some((part, _))) => {
                return Err(Problem::new(
                    "values",
                    format!("{part} is not a variable"),
                    "remove it",
                ));
            }
            (NodeClass::Method, _) => Node::method(&id, child.name, 0).callable_by(Callers::Nobody),
            _ => Node::object(&id, child.name),
        };
        if let Served::Mounted(declaration) = declaration {
            node = node.display_name(declaration.display_name());
            node = node.description(declaration.description().unwrap_or_default());
        }
        if let Some(kind) = declaration.type_definition() {
            node = node.of_type(kind);
            patterns.extend(patterns::of_type(graph, kind, &id));
        }
        self.place(node.under(parent, child.kind), path, patterns, instance)
    }

    /// The placeholder of `parent` that an object of this type fills, if there is one.
    fn fill_placeholder(
        &mut self,
        parent: &str,
        kind: &NodeId,
    ) -> Result<Option<Declared>, Problem> {
        let patterns = self.patterns.get(parent).ok_or_else(|| {
            let near = nearest(parent, self.patterns.keys().map(String::as_str));
            let cure = near.map(|near| format!("did you mean `{near}`?"));
            let cure =
                cure.unwrap_or("put the [[instance]] that makes it before this one".to_owned());
            Problem::new(
                "name",
                format!("there is no {parent} to put this into"),
                cure,
            )
        })?;
        let distance = |child: &Declared| {
            let wanted = self.graph.node(&child.patterns[0].id)?.type_definition()?;
            self.graph.ancestry(kind).position(|it| it == wanted)
        };
        let children = patterns::children(self.graph, patterns).into_iter();
        let fitting = children.filter(|it| it.is_placeholder() && distance(it).is_some());
        let found = fitting.min_by_key(distance);
        let name = found.as_ref().map(|it| it.name.name.as_ref());
        self.unfilled
            .retain(|it| (it.0.as_str(), Some(it.1.as_str())) != (parent, name));
        Ok(found)
    }

    fn check_made(&self, key: &'static str, root: &str, part: &str) -> Result<(), Problem> {
        let mut path = root.to_owned();
        if self.patterns.contains_key(&format!("{root}.{part}")) {
            return Ok(());
        }
        for step in part.split('.') {
            let children = patterns::children(self.graph, &self.patterns[&path]);
            path = format!("{path}.{step}");
            if !self.patterns.contains_key(&path) {
                let children = children.iter().filter(|it| !it.is_placeholder());
                let names: Vec<&str> = children.map(|it| it.name.name.as_ref()).collect();
                return Err(Problem::new(
                    key,
                    format!("the type has no {part}"),
                    one_of(step, &names),
                ));
            }
        }
        Ok(())
    }
}

impl Instance {
    /// Whether a path below it is named, or lies on the way to one that is.
    fn chooses(&self, part: &str) -> bool {
        let mut named = self
            .optional
            .iter()
            .chain(self.values.iter().map(|it| &it.0));
        named.any(|it| {
            it.strip_prefix(part)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        })
    }
}

/// A value of the configuration in a variable's type. A text may name a member of an enumeration.
fn fitted(
    graph: &Graph,
    part: &str,
    value: &Variant,
    variable: &Variable,
) -> Result<Variant, Problem> {
    let data_type = &variable.data_type;
    let is_enumeration = graph.is_a(data_type, &DataTypeId::Enumeration.into());
    let value = match (value, graph.members(data_type).filter(|_| is_enumeration)) {
        (Variant::String(text), Some(members)) => {
            let member = members
                .iter()
                .find(|it| *text == it.1.as_str())
                .ok_or_else(|| {
                    let names: Vec<&str> = members.iter().map(|it| it.1.as_str()).collect();
                    Problem::new(
                        "values",
                        format!("{part} cannot be {text}"),
                        one_of(text.as_ref(), &names),
                    )
                })?;
            member.0.into()
        }
        (Variant::String(text), _) if *data_type == DataTypeId::LocalizedText => {
            LocalizedText::from(text.as_ref()).into()
        }
        (Variant::String(text), _) if *data_type == DataTypeId::EUInformation => {
            return Ok(unit(text.as_ref()).into());
        }
        (other, _) => other.clone(),
    };
    let value = convert(value, data_type, graph).filter(|_| variable.rank < 0);
    value.and_then(|it| conform(graph, it, data_type, &[]).ok()).ok_or_else(|| {
        let name = graph.node(data_type).map(|it| it.browse_name().name).unwrap_or_default();
        let cure = format!("it is of the type {name}; only a single number, text or truth value can be given here");
        Problem::new("values", format!("{part} cannot hold this value"), cure)
    })
}

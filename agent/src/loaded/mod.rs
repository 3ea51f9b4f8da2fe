//! Information models that users load from NodeSet2 files, and instances of their types.
//! `docs/models.md` says what users get.

mod instance;
mod lookup;
mod nodes;
mod patterns;

use std::fmt;
use std::sync::Arc;

use hashbrown::HashMap;
use opcua::types::{NodeClass, NodeId, ReferenceTypeId, StructureDefinition};
use uagraft_input::{Fault, Faults, Text};
use uagraft_nodeset::{Host, NodeSet, Place, STANDARD};
use uagraft_ua::client::Catalog;

use self::instance::Builder;
pub(crate) use self::instance::Instance;
pub(crate) use self::lookup::{find_parent, find_type};
use crate::interfaces;
use crate::models::types::{di, plcopen};
use crate::server::graph::Graph;
use crate::source::{Constants, Mount, NodeRef, Nodes, Space, SpaceError};

/// The namespace of instances.
pub(crate) const INSTANCES: &str = "urn:uagraft:interfaces";

/// What the sections `[[model]]` and `[[instance]]` of the configuration decide.
#[derive(Clone, Debug, Default)]
pub struct ModelSettings {
    /// They are read again for each space, which has its own namespace indexes.
    pub(crate) files: Vec<Text>,
    pub(crate) instances: Vec<Instance>,
    /// A line for each model.
    pub(crate) summary: Vec<String>,
}

/// The nodes of the models in the making. Each step looks up what the last has [shown](Self::show).
pub(crate) struct Draft {
    pub(crate) nodes: Nodes,
    space: Space,
    mount: Mount,
}

/// What loading has found.
#[derive(Debug)]
pub(crate) struct Report {
    pub(crate) summary: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Where each variable is stated.
    pub(crate) places: HashMap<NodeId, Place>,
}

/// What is wrong with a key of a section.
#[derive(Debug)]
pub(crate) struct Problem {
    pub(crate) key: &'static str,
    pub(crate) what: String,
    pub(crate) cure: String,
}

impl Problem {
    pub(crate) fn new(key: &'static str, what: impl Into<String>, cure: impl Into<String>) -> Self {
        let (what, cure) = (what.into(), cure.into());
        Self { key, what, cure }
    }
}

impl fmt::Display for ModelSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary
            .iter()
            .try_for_each(|line| writeln!(out, "{line}"))?;
        let mut instances = self.instances.iter();
        instances.try_for_each(|it| writeln!(out, "instance {} of {}", it.name, it.kind))
    }
}

impl Draft {
    pub(crate) fn new(nodes: Nodes, space: &Space) -> Result<Self, SpaceError> {
        Ok(Self {
            mount: space.mount(nodes.clone(), Arc::new(Constants))?,
            space: space.clone(),
            nodes,
        })
    }

    /// Puts the nodes, as they are now, into the space.
    pub(crate) fn show(&mut self) -> Result<(), SpaceError> {
        self.mount.replace(self.nodes.clone(), Arc::new(Constants))
    }

    pub(crate) fn graph(&self) -> Graph {
        Graph::new(self.space.view())
    }

    pub(crate) fn into_parts(self) -> (Nodes, Mount) {
        (self.nodes, self.mount)
    }

    /// Adds the nodes of the files, and shows them.
    pub(crate) fn load(&mut self, files: &[Text]) -> Result<Report, Faults> {
        let set = uagraft_nodeset::read(files, &self.space)?;
        check_required(&set, files)?;
        let warnings = nodes::describe(&set, files, &self.graph(), &mut self.nodes)?;
        if let Some(first) = files.first() {
            let fault = |error: String| Fault::in_file(first.path(), error, "correct the model");
            self.show().map_err(|error| fault(error.to_string()))?;
        }
        let view = self.space.view();
        let line = |model: &uagraft_nodeset::Model| {
            let index = view.namespace_index(&model.uri);
            let own = set.nodes.iter().filter(|it| Some(it.id.namespace) == index);
            let release = format!("{} {}", model.uri, model.version);
            let release = uagraft_ua::printable(release.trim_end());
            format!("model {release}, with {} nodes", own.count())
        };
        let warning = |it: &Fault| {
            let (path, line) = (it.path().display(), it.line().unwrap_or(1));
            format!("{path}:{line}: {}; {}", it.message(), it.cure())
        };
        let variables = set
            .nodes
            .iter()
            .filter(|it| it.class == NodeClass::Variable);
        Ok(Report {
            summary: set.models.iter().map(line).collect(),
            warnings: warnings.iter().map(warning).collect(),
            places: variables
                .map(|it| (it.id.clone(), it.place.clone()))
                .collect(),
        })
    }

    /// Adds instances, and gives the problems, each with the number of its instance.
    pub(crate) fn instantiate(
        &mut self,
        all: &[Instance],
        report: &mut Report,
    ) -> Vec<(usize, Problem)> {
        let graph = self.graph();
        let mut builder = Builder::new(&graph, &mut self.nodes);
        let problem = |(at, instance)| Some((at, builder.add(instance).err()?));
        let problems = all.iter().enumerate().filter_map(problem).collect();
        report
            .warnings
            .extend(builder.finish().iter().map(|(parent, name)| {
            format!(
                "{parent} needs at least one {name}; add an [[instance]] named \"{parent}.NAME\""
            )
        }));
        problems
    }
}

/// Of the built-in models we have a part, which may be all that a file needs.
fn check_required(set: &NodeSet, files: &[Text]) -> Result<(), Faults> {
    let mut faults = Faults::new();
    let is_there = |uri: &str| {
        [STANDARD, di::URI, plcopen::URI, interfaces::URI].contains(&uri)
            || set.models.iter().any(|it| it.uri == uri)
    };
    for required in set.models.iter().flat_map(|model| &model.required) {
        if !is_there(&required.uri) {
            let what = format!("this needs the model {} {}", required.uri, required.version);
            let cure = "add a [[model]] with its NodeSet2 file";
            faults.push(required.place.fault(files, what.trim_end(), cure));
        }
    }
    faults.or(())
}

impl Host for Space {
    fn namespace(&self, uri: &str) -> Option<u16> {
        Space::namespace(self, uri).ok()
    }

    fn supertype(&self, id: &NodeId) -> Option<NodeId> {
        self.view().node(id)?.supertype().cloned()
    }

    fn structures(&self) -> Vec<(NodeId, StructureDefinition, Vec<NodeId>)> {
        let graph = Graph::new(self.view());
        let known = |node: NodeRef<'_>| {
            let definition = node.definition().and_then(|_| graph.structure(node.id()))?;
            let links = graph.references(node.id());
            let encodings = links.filter(|it| *it.kind == ReferenceTypeId::HasEncoding);
            let encodings = encodings.map(|it| it.target.clone()).collect();
            Some((node.id().clone(), definition, encodings))
        };
        graph.view().nodes().filter_map(known).collect()
    }
}

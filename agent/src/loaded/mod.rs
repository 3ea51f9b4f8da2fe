//! Information models that users load from NodeSet2 files, and instances of their types.
//! `docs/models.md` says what users get.

mod instance;
mod nodes;
mod patterns;

use std::fmt;

use opcua::types::NodeId;
use uagraft_input::{Fault, Faults, Text};
use uagraft_nodeset::{Host, NodeSet, STANDARD};

pub(crate) use self::instance::{Builder, Instance, Problem};
use crate::models::types::{di, plcopen};
use crate::server::graph::Graph;
use crate::source::Space;

/// The namespace of instances.
const INSTANCES: &str = "urn:uagraft:interfaces";

/// What the sections `[[model]]` and `[[instance]]` of the configuration decide.
#[derive(Clone, Debug, Default)]
pub struct ModelSettings {
    /// They are read again for each space, which has its own namespace indexes.
    pub(crate) files: Vec<Text>,
    pub(crate) instances: Vec<Instance>,
    /// A line for each model.
    pub(crate) summary: Vec<String>,
}

/// What loading has found.
#[derive(Debug)]
pub(crate) struct Report {
    pub(crate) summary: Vec<String>,
    pub(crate) warnings: Vec<Fault>,
}

impl ModelSettings {
    /// Serves the models and their instances for as long as the space lives.
    pub(crate) fn mount(&self, space: &Space) -> Result<(), String> {
        if self.files.is_empty() && self.instances.is_empty() {
            return Ok(());
        }
        load(&self.files, space).map_err(|faults| faults.to_string())?;
        let graph = Graph::new(space.view());
        let mut builder = Builder::new(&graph, space)?;
        for instance in &self.instances {
            builder.add(instance).map_err(|problem| problem.what)?;
        }
        builder.mount(space)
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

/// Adds the nodes of the files to those that the space has.
pub(crate) fn load(files: &[Text], space: &Space) -> Result<Report, Faults> {
    let set = uagraft_nodeset::read(files, space)?;
    check_required(&set, files)?;
    let (nodes, warnings) = nodes::describe(&set, files, &Graph::new(space.view()))?;
    if let Some(first) = files.first() {
        let fault = |error: String| Fault::in_file(first.path(), error, "correct the model");
        space
            .mount_for_good(nodes)
            .map_err(|error| fault(error.to_string()))?;
    }
    let view = space.view();
    let line = |model: &uagraft_nodeset::Model| {
        let index = view.namespace_index(&model.uri);
        let count = set
            .nodes
            .iter()
            .filter(|it| Some(it.id.namespace) == index)
            .count();
        let release = format!("{} {}", model.uri, model.version);
        format!(
            "model {}, with {count} nodes",
            uagraft_ua::printable(release.trim_end())
        )
    };
    Ok(Report {
        summary: set.models.iter().map(line).collect(),
        warnings,
    })
}

/// Of the built-in models we have a part, which may be all that a file needs.
fn check_required(set: &NodeSet, files: &[Text]) -> Result<(), Faults> {
    let mut faults = Faults::new();
    let is_there = |uri: &str| {
        [STANDARD, di::URI, plcopen::URI].contains(&uri)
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
}

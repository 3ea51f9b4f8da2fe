//! What the rules would make of the upstreams, with nothing served or stored.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};
use std::path::Path;

use futures::future::join_all;
use opcua::types::NodeClass;
use opcua_nodes::AccessLevel;
use uagraft_ua::discovery::Lobby;
use uagraft_ua::printable;

use super::model::{Cache, Model, ROOT, Side, Tree, survey};
use super::rules::{Parent, Shape};
use super::{UpstreamSettings, connect, mapper};
use crate::pattern::matches;
use crate::peer::explain;

/// The tree, and what is amiss in it.
#[derive(Debug, Default)]
pub struct DryRun {
    objects: Branch,
    collisions: Vec<String>,
    /// For each rule, how many nodes it took.
    hits: BTreeMap<String, usize>,
    notes: Vec<String>,
    /// Why some upstreams are missing.
    pub failures: Vec<String>,
}

#[derive(Debug, Default)]
struct Branch {
    /// The folders that upstreams share.
    folders: BTreeMap<String, Branch>,
    /// The names of upstreams' nodes in it, each with its upstream and its lines.
    nodes: Vec<(String, String, Vec<String>)>,
}

/// Browses each upstream. One that cannot be reached is taken as the agent last saw it.
pub async fn dry_run(upstreams: &[UpstreamSettings], state_dir: &Path) -> DryRun {
    let mut run = DryRun::default();
    let models = join_all(upstreams.iter().map(|upstream| browse(upstream, state_dir))).await;
    for (upstream, model) in upstreams.iter().zip(models) {
        let name = &upstream.name;
        match model.map_err(|why| (why, Cache::new(state_dir, name).load())) {
            Ok(model) => run.add(upstream, &model),
            Err((why, Some((model, _)))) => {
                run.notes
                    .push(format!("{name} is shown as it was last seen: {why}"));
                run.add(upstream, &model);
            }
            Err((why, None)) => run.failures.push(format!("{name}: {why}")),
        }
    }
    run.objects.find_collisions("Objects", &mut run.collisions);
    run
}

async fn browse(upstream: &UpstreamSettings, state_dir: &Path) -> Result<Model, String> {
    let UpstreamSettings { name, way, terms } = upstream;
    if way.url.is_none() {
        return Err("it dials in, and only to the running agent".to_owned());
    }
    let connected = connect(name, (way, terms), (&Lobby::default(), state_dir)).await;
    let (client, _) = connected.map_err(|error| explain(&error))?;
    let model = async { survey(&client.session()?, terms.max_nodes).await }.await;
    client.close().await;
    model.map_err(|error| explain(&error))
}

impl DryRun {
    fn add(&mut self, upstream: &UpstreamSettings, model: &Model) {
        let (name, tree) = (&upstream.name, Tree::new(model));
        let shape = mapper::shape(name, &upstream.terms, &tree);
        let rules = upstream.terms.rules.iter().flat_map(|rules| rules.iter());
        for (rule, hits) in rules.zip(&shape.hits) {
            *self.hits.entry(rule.label.clone()).or_default() += hits;
        }
        let groups = upstream.terms.rules.iter().flat_map(|rules| rules.iter());
        for wanted in BTreeSet::from_iter(groups.map(|rule| &rule.namespace)) {
            if !model.namespaces.iter().any(|uri| matches(wanted, uri)) {
                let uris = printable(&model.namespaces.join(", "));
                self.notes
                    .push(format!("{name} has no namespace {wanted}, but {uris}"));
            }
        }
        let paths = || tree.order.iter().map(|&at| tree.path(at));
        for pattern in &upstream.terms.writable {
            if !paths().any(|path| matches(pattern, &path)) {
                self.notes.push(format!(
                    "`writable` has {pattern}, which matches nothing of {name}"
                ));
            }
        }
        if !model.shortfall.is_empty() {
            self.notes.push(format!(
                "only a part of {name} is shown: {}",
                model.shortfall
            ));
        }
        for &at in &shape.renamed {
            let given = shape.made(at).map_or("", |made| &made.name);
            self.collisions
                .push(format!("{name}/{} becomes `{given}`", tree.path(at)));
        }

        let mut outline = Outline {
            upstream,
            tree: &tree,
            shape: &shape,
            children: BTreeMap::new(),
        };
        let served = tree.order.iter().filter(|&&at| shape.is_served(at));
        for &at in served.filter(|&&at| tree.side(at) == Some(Side::Instance)) {
            let made = shape.made(at).map(|made| made.parent.clone());
            if let Some(parent) = made.or(tree.parent(at).map(Parent::Entry)) {
                outline.children.entry(parent).or_default().push(at);
            }
        }
        if outline.children.contains_key(&Parent::Entry(ROOT)) {
            self.objects.nodes.push(outline.node(ROOT));
        }
        for (parent, children) in &outline.children {
            if let Parent::Folder(path) = parent {
                let mut branch = &mut self.objects;
                for name in path {
                    branch = branch.folders.entry(name.clone()).or_default();
                }
                branch
                    .nodes
                    .extend(children.iter().map(|&at| outline.node(at)));
            }
        }
    }
}

struct Outline<'a> {
    upstream: &'a UpstreamSettings,
    tree: &'a Tree<'a>,
    shape: &'a Shape,
    children: BTreeMap<Parent, Vec<usize>>,
}

impl Outline<'_> {
    fn node(&self, at: usize) -> (String, String, Vec<String>) {
        let mut lines = Vec::new();
        self.write(at, 0, &mut lines);
        (self.name(at).to_owned(), self.upstream.name.clone(), lines)
    }

    fn name(&self, at: usize) -> &str {
        match self.shape.made(at) {
            _ if at == ROOT => &self.upstream.name,
            Some(made) => &made.name,
            None => self.tree.model.entries[at].name(),
        }
    }

    fn write(&self, at: usize, depth: usize, lines: &mut Vec<String>) {
        let (entry, made) = (&self.tree.model.entries[at], self.shape.made(at));
        let class = if made.is_some_and(|it| it.is_folder) {
            NodeClass::Object
        } else {
            entry.class
        };
        let mut line = format!("{:width$}{}", "", self.name(at), width = 2 * depth);
        line += match class {
            NodeClass::Object => "/",
            NodeClass::Method => "()",
            _ => "",
        };
        let path = self.tree.path(at);
        if made.is_some() {
            let _ = write!(line, "  <- {}/{path}", self.upstream.name);
        }
        let takes_commands = class == NodeClass::Method
            || (class == NodeClass::Variable
                && entry.access().contains(AccessLevel::CURRENT_WRITE));
        if takes_commands && self.upstream.terms.allow_command(&path) {
            line += "  (writable)";
        }
        lines.push(line);
        let children = self.children.get(&Parent::Entry(at)).into_iter().flatten();
        // Properties would make most of the lines.
        for &child in
            children.filter(|&&it| !self.tree.is_property(it) || self.shape.made(it).is_some())
        {
            self.write(child, depth + 1, lines);
        }
    }
}

impl Branch {
    /// Within one upstream they have got numbers. Those of two both keep their name.
    fn find_collisions(&self, path: &str, found: &mut Vec<String>) {
        let mut owners: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
        for (name, upstream, _) in &self.nodes {
            owners.entry(name).or_default().insert(upstream);
        }
        for (name, branch) in &self.folders {
            owners.entry(name).or_default().insert("an `under`");
            branch.find_collisions(&format!("{path}/{name}"), found);
        }
        for (name, owners) in owners.into_iter().filter(|(_, owners)| owners.len() > 1) {
            let owners = Vec::from_iter(owners).join(" and ");
            found.push(format!(
                "{path}/{name} comes from {owners}; add {{upstream}} to its name"
            ));
        }
    }

    fn write(&self, out: &mut fmt::Formatter<'_>, width: usize) -> fmt::Result {
        for (name, branch) in &self.folders {
            writeln!(out, "{:width$}{}/", "", printable(name))?;
            branch.write(out, width + 2)?;
        }
        let mut lines = self.nodes.iter().flat_map(|(.., lines)| lines);
        lines.try_for_each(|line| writeln!(out, "{:width$}{}", "", printable(line)))
    }
}

impl fmt::Display for DryRun {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "Objects/")?;
        self.objects.write(out, 2)?;
        writeln!(out)?;
        for (rule, hits) in &self.hits {
            match hits {
                0 => writeln!(out, "matches nothing: {rule}")?,
                _ => writeln!(out, "matches {hits}: {rule}")?,
            }
        }
        for collision in &self.collisions {
            writeln!(out, "collision: {}", printable(collision))?;
        }
        self.notes
            .iter()
            .try_for_each(|note| writeln!(out, "note: {note}"))
    }
}

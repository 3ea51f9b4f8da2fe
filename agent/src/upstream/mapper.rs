//! From a model to mounted nodes. It may take seconds, and so runs off the server's thread.

use std::sync::Arc;

use opcua::types::NodeId;

use super::commons::Folders;
use super::model::{Cache, Model, Tree};
use super::naming::{self, Naming, Numbers};
use super::nodes::{self, Describer};
use super::relay::{EventPlan, Index, Mirror, Sessions};
use super::rules::{Shape, Whereabouts};
use super::{Surroundings, Terms};
use crate::server::graph::Graph;
use crate::source::{Mount, Nodes, SpaceError};

/// Where a machine is that has not been given a site.
const NO_SITE: &str = "Unassigned";

/// One upstream's hold on its nodes.
pub(super) struct Mapper {
    name: String,
    pub(super) root: NodeId,
    pub(super) mirror: Arc<Mirror>,
    surroundings: Arc<Surroundings>,
    cache: Cache,
    mount: Mount,
    /// The head of the file of the model that is mounted.
    mounted: Vec<u8>,
    /// How many namespaces it has added.
    reserved: usize,
}

/// What has been mounted.
#[derive(Debug)]
pub(super) struct Mapped {
    pub(super) server: String,
    pub(super) nodes: usize,
}

impl Mapper {
    /// Mounts the upstream's object alone.
    pub(super) fn new(
        name: &str,
        terms: &Arc<Terms>,
        surroundings: &Arc<Surroundings>,
    ) -> Result<Self, SpaceError> {
        let space = &surroundings.space;
        let root = naming::root(name, space)?;
        let sessions = Sessions::new(name, &surroundings.bars);
        let mirror = Arc::new(Mirror::new(space, terms, Index::empty(&root), sessions));
        let mut nodes = Nodes::new();
        nodes.add(nodes::root(&root, name, Index::ROOT));
        Ok(Self {
            name: name.to_owned(),
            mount: space.mount(nodes, Arc::clone(&mirror) as _)?,
            root,
            mirror,
            surroundings: Arc::clone(surroundings),
            cache: Cache::new(&surroundings.state_dir, name),
            mounted: Vec::new(),
            reserved: 0,
        })
    }

    /// Mounts the model that the upstream had when it was last seen, if there is one.
    pub(super) fn recall(&mut self) -> Result<Option<Mapped>, String> {
        let Some((model, head)) = self.cache.load() else {
            return Ok(None);
        };
        let mapped = self.mount(&model, None)?;
        self.mounted = head;
        Ok(Some(mapped))
    }

    /// Mounts a model unless it is the one that is mounted. `serial` is of the session that has shown it.
    pub(super) fn update(&mut self, model: &Model, serial: u32) -> Result<Option<Mapped>, String> {
        // The first need not be compared, and so is served before it is encoded.
        let first = self
            .mounted
            .is_empty()
            .then(|| self.mount(model, Some(serial)))
            .transpose()?;
        let (file, head) = model.encode();
        if head == self.mounted {
            self.mirror.vouch(serial);
            return Ok(None);
        }
        let mapped = first.map_or_else(|| self.mount(model, Some(serial)), Ok)?;
        self.mounted = head;
        if let Err(error) = self.cache.save(&file) {
            tracing::warn!(
                "upstream {}: its nodes cannot be kept for a restart: {error}",
                self.name
            );
        }
        Ok(Some(mapped))
    }

    fn mount(&mut self, model: &Model, serial: Option<u32>) -> Result<Mapped, String> {
        let (name, terms) = (self.name.as_str(), &*self.mirror.terms);
        let Surroundings {
            space,
            namespaces,
            commons,
            ..
        } = &*self.surroundings;
        let tree = Tree::new(model);
        let shape = shape(name, terms, &tree);
        let shared = naming::shared_entries(&tree);
        let naming = Naming::new(
            (name, &self.root),
            &tree,
            &shared,
            (space, &mut self.reserved),
        );
        let naming = Arc::new(naming?);
        let mut folders = Folders::new(space).map_err(|error| error.to_string())?;
        namespaces.save();

        let numbers = Numbers::new(&naming, &model.namespaces);
        let ids = nodes::ids(&tree, &shape, &numbers);
        let events = EventPlan::new(&tree, &ids, &numbers);
        let previous = self.mirror.index();
        let (index, points) = previous.succeed(&tree, &ids, naming, events);
        let describer = Describer {
            upstream: name,
            terms,
            tree: &tree,
            shape: &shape,
            numbers: &numbers,
            shared: &shared,
            ids: &ids,
        };
        let nodes = describer.own_nodes(&points, &mut folders, &Graph::new(space.view()));
        commons.add(space, |view| {
            let mut nodes = describer.shared_nodes(view);
            folders.add_missing(&mut nodes, view);
            nodes
        })?;

        let count = nodes.count() - 1;
        self.mirror.set_index(Arc::new(index));
        if let Err(error) = self.mount.replace(nodes, Arc::clone(&self.mirror) as _) {
            self.mirror.set_index(previous);
            return Err(error.to_string());
        }
        serial.inspect(|serial| self.mirror.vouch(*serial));
        self.mirror.set_mount(&self.mount);
        Ok(Mapped {
            server: model.server.clone(),
            nodes: count,
        })
    }
}

pub(super) fn shape(upstream: &str, terms: &Terms, tree: &Tree<'_>) -> Shape {
    let stated = Some(tree.model.site.as_str()).filter(|site| !site.is_empty());
    let whereabouts = Whereabouts {
        upstream,
        enterprise: &terms.enterprise,
        site: terms.site.as_deref().or(stated).unwrap_or(NO_SITE),
    };
    Shape::new(tree, terms.rules.as_ref(), whereabouts)
}

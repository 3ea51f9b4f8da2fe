//! The nodes that upstreams share: published types, and the folders that rules name.
//! The first to need one brings it, and it stays until the agent stops.

use hashbrown::HashSet;
use opcua::types::{NodeId, ObjectId};
use parking_lot::Mutex;

use crate::models::uris;
use crate::source::{Node, Nodes, Space, SpaceError, View};

const MOST_NODES: usize = 200_000;

#[derive(Debug, Default)]
pub(crate) struct Commons {
    count: Mutex<usize>,
}

impl Commons {
    /// Mounts what `describe` finds missing, while no other upstream does.
    pub(super) fn add(
        &self,
        space: &Space,
        describe: impl FnOnce(&View) -> Nodes,
    ) -> Result<(), String> {
        let mut count = self.count.lock();
        let nodes = describe(&space.view());
        match nodes.count() {
            0 => Ok(()),
            new if *count + new > MOST_NODES => Err(format!(
                "upstreams would share more than {MOST_NODES} types and folders"
            )),
            new => {
                *count += new;
                space
                    .mount_for_good(nodes)
                    .map_err(|error| error.to_string())
            }
        }
    }
}

/// The shared folders that rules have named.
#[derive(Debug)]
pub(super) struct Folders {
    namespace: u16,
    paths: Vec<Vec<String>>,
    known: HashSet<NodeId>,
}

impl Folders {
    pub(super) fn new(space: &Space) -> Result<Self, SpaceError> {
        Ok(Self {
            namespace: space.namespace(uris::FLEET)?,
            paths: Vec::new(),
            known: HashSet::new(),
        })
    }

    /// Notes that a folder is needed, with those above it.
    pub(super) fn need(&mut self, path: &[String]) -> NodeId {
        for length in 1..=path.len() {
            if self.known.insert(self.id(&path[..length])) {
                self.paths.push(path[..length].to_vec());
            }
        }
        self.id(path)
    }

    pub(super) fn add_missing(&self, nodes: &mut Nodes, view: &View) {
        for path in &self.paths {
            let (id, Some((name, above))) = (self.id(path), path.split_last()) else {
                continue;
            };
            if view.node(&id).is_none() {
                nodes.add(Node::folder(id, name).organized_by(self.id(above)));
            }
        }
    }

    /// Such as `/Enterprise/North`.
    fn id(&self, path: &[String]) -> NodeId {
        let step = |name: &String| format!("/{}", name.replace('%', "%25").replace('/', "%2F"));
        match path {
            [] => ObjectId::ObjectsFolder.into(),
            _ => NodeId::new(self.namespace, path.iter().map(step).collect::<String>()),
        }
    }
}

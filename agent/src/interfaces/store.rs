//! What administrators have done that outlasts a restart: interfaces added, and any deactivated.

use std::io;
use std::path::{Path, PathBuf};

use opcua::types::NodeId;
use serde::{Deserialize, Serialize};
use uagraft_input::Fault;

use super::{Access, Definition, Interface, Origin, address};
use crate::secret::Secret;
use crate::source::{Space, View};
use crate::stored;

const FILE: &str = "interfaces.json";
const VERSION: u32 = 1;
const LOSS: &str = "the interfaces that clients have added are then gone, and all others active";

#[derive(Debug)]
pub(super) struct Store {
    path: PathBuf,
    /// What is stored of interfaces that are not served now, and may be again.
    unserved: Stored,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Stored {
    added: Vec<Added>,
    /// As `nsu=URI;s=NAME`.
    inactive: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Added {
    name: String,
    access: Access,
    nodes: Vec<String>,
    #[serde(flatten)]
    definition: Definition,
    password: Option<String>,
}

impl Store {
    /// Adds what is stored to the interfaces of the files.
    pub(super) fn open(
        state_dir: &Path,
        space: &Space,
        all: &mut Vec<Interface>,
    ) -> Result<Self, Fault> {
        let path = state_dir.join(FILE);
        let mut unserved: Stored = stored::load(&path, VERSION, LOSS)?;
        unserved.added.retain(|added| {
            let outcome = added
                .restore(space)
                .and_then(|it| it.join(all).map_err(|it| it.to_string()));
            let name = uagraft_ua::printable(&added.name);
            let warn =
                |why: &String| tracing::warn!("the added interface {name} is left out: {why}");
            outcome.inspect_err(warn).is_err()
        });
        let view = space.view();
        for interface in all {
            let id = address::spell(&view, &interface.id);
            interface.is_active = unserved.inactive.extract_if(.., |it| *it == id).count() == 0;
        }
        Ok(Self { path, unserved })
    }

    pub(super) fn save(&self, all: &[Interface], view: &View) -> io::Result<()> {
        let mut stored = self.unserved.clone();
        let is_served = |id: &String| all.iter().any(|it| address::spell(view, &it.id) == *id);
        stored.inactive.retain(|id| !is_served(id));
        for interface in all {
            if !interface.is_active {
                stored.inactive.push(address::spell(view, &interface.id));
            }
            if interface.origin == Origin::Method {
                stored.added.push(Added::of(interface, view));
            }
        }
        stored::save_private(&self.path, VERSION, &stored)
    }
}

impl Added {
    fn of(interface: &Interface, view: &View) -> Self {
        let nodes = interface.nodes.iter().map(|id| address::spell(view, id));
        Self {
            name: interface.name.clone(),
            access: interface.access,
            nodes: nodes.collect(),
            definition: interface.definition.clone(),
            password: match &interface.definition.password {
                Some(Secret::Given(password)) => Some(password.clone()),
                _ => None,
            },
        }
    }

    fn restore(&self, space: &Space) -> Result<Interface, String> {
        let node = |text: &String| {
            let (uri, id) = address::parse(text)?;
            Some(NodeId::new(space.namespace(&uri).ok()?, id.identifier))
        };
        let nodes: Option<_> = self.nodes.iter().map(node).collect();
        let nodes = nodes.ok_or("one of its nodes cannot be read")?;
        let mut definition = self.definition.clone();
        definition.password = self.password.clone().map(Secret::Given);
        Interface::new(&self.name, definition, self.access, nodes, &space.view())
            .map_err(|flaw| flaw.to_string())
    }
}

impl std::fmt::Debug for Added {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.name)
    }
}

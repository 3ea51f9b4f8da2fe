//! Namespace indexes that outlast a restart, and a change of the configuration.

use std::path::{Path, PathBuf};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use uagraft_input::Fault;

use crate::source::Space;
use crate::stored;

const FILE: &str = "namespaces.json";
const VERSION: u32 = 1;
const LOSS: &str = "clients that remember namespace indexes must then look them up again";

/// The file in which a space's namespaces are kept.
#[derive(Debug)]
pub(crate) struct Namespaces {
    path: PathBuf,
    space: Space,
    /// How many the file has.
    saved: Mutex<usize>,
}

#[derive(Default, Serialize, Deserialize)]
struct Stored {
    /// By index.
    uris: Vec<String>,
}

impl Namespaces {
    /// Gives a new space the indexes that it had before.
    pub(crate) fn restore(state_dir: &Path, space: &Space) -> Result<Self, Fault> {
        let path = state_dir.join(FILE);
        let Stored { uris } = stored::load(&path, VERSION, LOSS)?;
        for (index, uri) in uris.iter().enumerate() {
            if space.namespace(uri).map(usize::from) != Ok(index) {
                let cure = format!("restore it from a backup, or delete it; {LOSS}");
                return Err(Fault::in_file(
                    &path,
                    "its namespaces are out of order",
                    cure,
                ));
            }
        }
        Ok(Self {
            path,
            space: space.clone(),
            saved: Mutex::new(uris.len()),
        })
    }

    /// Notes those that are new. It waits for the disk, and a full one stops nothing.
    pub(crate) fn save(&self) {
        let (mut saved, view) = (self.saved.lock(), self.space.view());
        if view.reserved_namespaces().count() == *saved {
            return;
        }
        let uris: Vec<_> = view.reserved_namespaces().map(str::to_owned).collect();
        let count = uris.len();
        match stored::save(&self.path, VERSION, &Stored { uris }) {
            Ok(()) => *saved = count,
            Err(error) => tracing::warn!(
                "cannot write {}: {error}; new namespaces may get other indexes after a restart",
                self.path.display()
            ),
        }
    }
}

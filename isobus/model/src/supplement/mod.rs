//! A small file that gives one implement the practices, latencies and geometry which its pool lacks.

mod outline;
mod reader;
mod setting;

use std::collections::BTreeMap;
use std::path::Path;

use uagraft_input::{Faults, Text};
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::{Pool, StructureLabel};

pub use setting::Setting;

use crate::{PartId, Practice};

const MOST_BYTES: u64 = 1 << 20;

/// What a user knows of an implement beyond its pool.
#[derive(Clone, Debug, PartialEq)]
pub struct Supplement {
    name: Name,
    /// By structure label in upper-case hex. What is under `None` holds for every pool.
    pools: BTreeMap<Option<String>, Parts>,
}

pub(crate) type Parts = BTreeMap<PartId, Entries>;

/// What is given for one part.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Entries {
    pub(crate) settings: BTreeMap<Setting, f64>,
    pub(crate) practices: Option<Vec<Practice>>,
}

impl Supplement {
    /// Reads a file of at most 1 MiB.
    pub fn read(path: &Path) -> Result<Self, Faults> {
        Self::parse(&Text::read(path, MOST_BYTES)?)
    }

    /// Reads the text of a file.
    pub fn parse(text: &Text) -> Result<Self, Faults> {
        reader::read(text)
    }

    /// The implement that it is for.
    pub fn name(&self) -> Name {
        self.name
    }

    /// A file for the user to fill in, with a commented line for everything that the pool lacks or
    /// sends only on request. As it is, it is a supplement that changes nothing.
    pub fn outline(name: Name, pool: &Pool) -> String {
        outline::write(name, pool)
    }

    /// What it says of the pool with this label, over what it says of every pool. `None` if it
    /// speaks only of other pools.
    pub(crate) fn for_pool(&self, label: Option<&StructureLabel>) -> Option<Parts> {
        let general = self.pools.get(&None);
        let own = label.and_then(|label| self.pools.get(&Some(label.to_string())));
        let mut parts = Parts::new();
        for (id, entries) in general.into_iter().chain(own).flatten() {
            let merged = parts.entry(*id).or_default();
            merged.settings.extend(&entries.settings);
            merged.practices = entries.practices.clone().or(merged.practices.take());
        }
        (self.pools.is_empty() || general.or(own).is_some()).then_some(parts)
    }
}

impl Entries {
    pub(crate) fn is_empty(&self) -> bool {
        self.settings.is_empty() && self.practices.is_none()
    }
}

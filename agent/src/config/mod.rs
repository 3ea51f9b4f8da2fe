//! The configuration file, and the files that it names. `docs/configuration.md` gives the format.

mod bus;
mod controller;
mod document;
mod duration;
mod names;
mod server;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use uagraft_input::{Faults, Text};

use self::controller::BusUsers;
use self::document::{Document, Entry, Keys};
pub use self::duration::{DurationError, parse_duration};
use self::names::Names;
pub use self::server::{ListenError, parse_listen};
use crate::bus::BusSettings;
use crate::controller::ControllerSettings;

const LARGEST_FILE: u64 = 4 << 20;
const KEYS: Keys = Keys {
    known: &[
        "state_dir",
        "server",
        "web",
        "template",
        "controller",
        "bus",
    ],
    later: &["upstream", "transfer", "model", "interface", "history"],
};

/// A configuration in which nothing is wrong, with every file that it names loaded.
#[derive(Debug)]
#[non_exhaustive]
pub struct Config {
    /// The folder for certificates, users and images. It need not exist yet.
    pub state_dir: PathBuf,
    /// The OPC UA server.
    pub server: crate::server::Settings,
    /// The controllers, in the order of the file.
    pub controllers: Vec<ControllerSettings>,
    /// The buses, in the order of the file.
    pub buses: Vec<BusSettings>,
}

impl Config {
    /// Reads a configuration file and the files that it names, and reports the faults of them all.
    pub fn load(path: &Path) -> Result<Self, Faults> {
        Self::parse(&Text::read(path, LARGEST_FILE)?)
    }

    /// As [`load`](Self::load), for text in memory. Relative paths start beside [`Text::path`].
    pub fn parse(text: &Text) -> Result<Self, Faults> {
        let mut faults = Faults::new();
        let document = Document::parse(text, &mut faults);
        let root = document.root();
        root.check_keys(&KEYS, &mut faults);

        let state_dir = root.read("state_dir", &mut faults, state_dir);
        let server = root
            .read("server", &mut faults, Entry::section)
            .map(|section| server::read(&section, &mut faults));
        if let Some(section) = root.read("web", &mut faults, Entry::section) {
            server::check_web(&section, &mut faults);
        }

        let mut names = Names::default();
        let [templates, controllers, bus_sections] = ["template", "controller", "bus"]
            .map(|key| root.read(key, &mut faults, Entry::sections))
            .map(Option::unwrap_or_default);
        if controllers.is_empty() && bus_sections.is_empty() && faults.is_empty() {
            let file = text.path().display();
            tracing::warn!("{file} has no [[controller]] and no [[bus]], so no values are served");
        }
        let mut bus_users = BusUsers::default();
        let controllers = controller::read_all(
            &controllers,
            &templates,
            &mut names,
            &mut bus_users,
            &mut faults,
        );
        let buses: Vec<BusSettings> = bus_sections
            .iter()
            .filter_map(|section| bus::read(section, &mut names, &mut faults))
            .collect();
        bus_users.check(&bus_sections, &buses, &mut faults);

        faults.or(Self {
            state_dir: state_dir.unwrap_or_else(|| document.folder().join("state")),
            server: server.unwrap_or_default(),
            controllers,
            buses,
        })
    }
}

fn state_dir(entry: Entry<'_>) -> Result<PathBuf, Faults> {
    let path = entry.path()?;
    if path.is_file() {
        let message = format!("{} is a file", path.display());
        return Err(entry.fault(message, "name a folder; it is made if it does not exist"));
    }
    Ok(path)
}

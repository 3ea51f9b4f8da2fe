//! The configuration file, and the files that it names. `docs/configuration.md` gives the format.

mod bus;
mod controller;
mod document;
mod duration;
mod files;
mod history;
mod interface;
mod model;
mod names;
mod peers;
mod prints;
mod rules;
mod server;
#[cfg(test)]
mod tests;
mod transfer;
mod upstream;
mod web;

use std::path::{Path, PathBuf};

use uagraft_input::{Faults, Text};

use self::controller::BusUsers;
use self::document::{Document, Entry, Keys};
pub use self::duration::{DurationError, parse_duration};
use self::names::Names;
pub(crate) use self::prints::{Part, Prints};
pub use self::server::{ListenError, parse_listen};
use crate::bus::BusSettings;
use crate::controller::ControllerSettings;
use crate::files::DownloadSettings;
use crate::fleet::{FleetSettings, MachineSettings};
use crate::history::HistorySettings;
use crate::interfaces::InterfaceSettings;
use crate::loaded::ModelSettings;
use crate::transfer::TransferSettings;
use crate::upstream::UpstreamSettings;
use crate::web::WebSettings;

const LARGEST_FILE: u64 = 4 << 20;
const KEYS: Keys = &[
    "state_dir",
    "server",
    "web",
    "template",
    "controller",
    "bus",
    "upstream",
    "fleet",
    "machine",
    "transfer",
    "history",
    "files",
    "download",
    "model",
    "instance",
    "interface",
    "interfaces",
];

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
    /// The servers that are mirrored, in the order of the file.
    pub upstreams: Vec<UpstreamSettings>,
    /// How further ones join.
    pub fleet: Option<FleetSettings>,
    /// What this agent is to a fleet.
    pub machine: Option<MachineSettings>,
    /// What is copied between sources.
    pub transfers: Vec<TransferSettings>,
    /// What is recorded.
    pub history: Option<HistorySettings>,
    /// The folder that is served.
    pub files: Option<PathBuf>,
    /// The folders that are fetched.
    pub downloads: Vec<DownloadSettings>,
    /// The information models that are loaded, and the interfaces that feed them.
    pub models: Option<(ModelSettings, InterfaceSettings)>,
    /// The web page.
    pub web: Option<WebSettings>,
    pub(crate) prints: Prints,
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
        let (root, mut prints) = (document.root(), document.prints());
        root.check_keys(KEYS, &mut faults);

        let state_dir = root.read("state_dir", &mut faults, state_dir);
        let server = root
            .read("server", &mut faults, Entry::section)
            .map(|section| server::read(&section, &mut faults));
        let web = root.read("web", &mut faults, Entry::section);
        let web = web.map(|section| web::read(&section, &mut faults));

        let mut names = Names::default();
        let [
            templates,
            controllers,
            bus_sections,
            upstreams,
            transfers,
            downloads,
        ] = [
            "template",
            "controller",
            "bus",
            "upstream",
            "transfer",
            "download",
        ]
        .map(|key| root.read(key, &mut faults, Entry::sections))
        .map(Option::unwrap_or_default);
        let [fleet, machine, history, files] = ["fleet", "machine", "history", "files"]
            .map(|key| root.read(key, &mut faults, Entry::section));
        let models = model::Sections::of(&root, &mut faults);
        names.has_models = models.is_some();
        let lists = [&controllers, &bus_sections, &upstreams];
        let has_sources = names.has_models || lists.iter().any(|it| !it.is_empty());
        if !has_sources && fleet.is_none() && files.is_none() && faults.is_empty() {
            let file = text.path().display();
            tracing::warn!(
                "{file} has no [[controller]], [[bus]] or [[upstream]], so no values are served"
            );
        }
        let mut bus_users = BusUsers::default();
        let controllers = controller::read_all(
            &controllers,
            &templates,
            &mut names,
            &mut bus_users,
            &mut faults,
        );
        // Another section may have decided how its line is spelt.
        for it in &controllers {
            prints.amend(
                &Part::Controller(it.name.clone()),
                &it.link.address.to_string(),
            );
        }
        let buses: Vec<BusSettings> = bus_sections
            .iter()
            .filter_map(|section| bus::read(section, &mut names, &mut faults))
            .collect();
        bus_users.check(&bus_sections, &buses, &mut faults);

        let takes_callers = fleet.as_ref().is_some_and(|it| it.get("listen").is_some());
        let upstreams = upstreams
            .iter()
            .filter_map(|section| upstream::read(section, &mut names, takes_callers, &mut faults))
            .collect();
        names.is_open = fleet.is_some();
        let mut sources = transfer::Sources::new(&names, &controllers);
        let transfers = transfers
            .iter()
            .filter_map(|section| transfer::read(section, &mut sources, &mut faults))
            .collect();
        let models = models.map(|it| it.read(text.path(), &mut sources, &mut faults));
        drop(sources);

        let state_dir = state_dir.unwrap_or_else(|| document.folder().join("state"));
        let config = Self {
            server: server.unwrap_or_default(),
            controllers,
            buses,
            upstreams,
            fleet: fleet.map(|section| upstream::read_fleet(&section, &mut faults)),
            machine: machine.map(|section| upstream::read_machine(&section, &mut faults)),
            transfers,
            history: history.map(|section| history::read(&section, &names, &mut faults)),
            files: files.and_then(|section| files::read(&section, &state_dir, &mut faults)),
            downloads: files::read_downloads(&downloads, &mut faults),
            models,
            web,
            prints,
            state_dir,
        };
        faults.or(config)
    }

    /// The names of all sources.
    pub(crate) fn names(&self) -> Vec<String> {
        let controllers = self.controllers.iter().map(|it| it.name.as_str());
        let buses = self.buses.iter().map(BusSettings::name);
        let upstreams = self.upstreams.iter().map(UpstreamSettings::name);
        controllers
            .chain(buses)
            .chain(upstreams)
            .map(str::to_owned)
            .collect()
    }

    /// What keeps this process from logging in somewhere: each secret that it cannot get.
    pub fn missing_secrets(&self) -> Vec<String> {
        let upstreams = self
            .upstreams
            .iter()
            .map(|it| (format!("upstream {}", it.name), &it.terms.peer));
        let fleet = self
            .fleet
            .iter()
            .map(|it| ("the fleet".to_owned(), &it.terms.peer));
        let downloads = self
            .downloads
            .iter()
            .map(|it| (format!("the {it}"), &it.peer));
        let peers = upstreams.chain(fleet).chain(downloads);
        let peers = peers.filter_map(|(who, peer)| {
            Some(format!(
                "{who} could not log in: {}",
                peer.missing_password()?
            ))
        });
        let history = self.history.iter().filter_map(HistorySettings::problem);
        let history =
            history.map(|why| format!("the history's database could not be opened: {why}"));
        let controllers = self
            .controllers
            .iter()
            .flat_map(ControllerSettings::missing_passwords);
        let interfaces = self
            .models
            .iter()
            .flat_map(|it| it.1.missing_secrets.clone());
        let services = peers.chain(history).chain(interfaces);
        controllers.chain(services).collect()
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

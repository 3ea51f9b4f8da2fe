//! The sections `[[upstream]]`, `[fleet]` and `[machine]`.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use uagraft_input::Faults;

use super::document::{Entry, Keys, Section};
use super::names::{self, Names};
use super::peers::{self, text, url};
use super::{rules, server};
use crate::fleet::{FleetSettings, MachineSettings};
use crate::models::uris;
use crate::server::SecurityMode;
use crate::upstream::{Terms, UpstreamSettings, Way};

macro_rules! with_terms {
    ($($key:literal),*) => {
        &[
                $($key,)* "security", "user", "password", "timeout", "rules", "writable",
                "enterprise", "site", "interval", "rescan", "max_nodes",
            ]
    };
}

const UPSTREAM: Keys = with_terms!("name", "url", "uri");
const FLEET: Keys = with_terms!("listen", "discovery");
const MACHINE: Keys = &["name", "site", "dial", "register"];
const INTERVALS: RangeInclusive<Duration> = Duration::from_millis(10)..=Duration::from_hours(1);
const RESCANS: RangeInclusive<Duration> = Duration::from_secs(1)..=Duration::from_hours(30 * 24);

/// `takes_callers` says whether `[fleet]` has a port at which a server can dial in.
pub(super) fn read(
    section: &Section<'_>,
    names: &mut Names,
    takes_callers: bool,
    faults: &mut Faults,
) -> Option<UpstreamSettings> {
    section.check_keys(UPSTREAM, faults);
    let name = faults.take(names.claim(section, "tractor1"));
    if name.as_deref() == Some(uris::TYPES) {
        section.read("name", faults, |it| {
            Err::<(), _>(it.fault("the name `types` is reserved", "choose another"))
        });
    }
    let way = Way {
        url: section.read("url", faults, url),
        uri: section.read("uri", faults, text),
    };
    let has_way = match (section.get("url"), section.get("uri")) {
        (None, Some(uri)) if !takes_callers => {
            let cure = "give its `url`, or set `listen` in a section [fleet] for it to dial in at";
            Err(uri.fault("nothing says how this server is reached", cure))
        }
        (None, None) => section
            .require("url", "opc.tcp://192.168.0.10:4840")
            .map(drop),
        _ => Ok(()),
    };
    let terms = terms(section, way.url.is_none() && way.uri.is_some(), faults);
    faults.take(has_way)?;
    Some(UpstreamSettings {
        name: name?,
        way,
        terms,
    })
}

pub(super) fn read_fleet(section: &Section<'_>, faults: &mut Faults) -> FleetSettings {
    section.check_keys(FLEET, faults);
    if section.get("listen").is_none() && section.get("discovery").is_none() {
        let cure = "add a line such as `listen = \"0.0.0.0:4843\"`, or list servers in `discovery`";
        faults.take::<()>(Err(section.lacks("way for a machine to join", cure)));
    }
    FleetSettings {
        listen: section.read("listen", faults, server::listen),
        discovery: section
            .read("discovery", faults, |entry| entry.list(url))
            .unwrap_or_default(),
        terms: terms(section, true, faults),
    }
}

pub(super) fn read_machine(section: &Section<'_>, faults: &mut Faults) -> MachineSettings {
    section.check_keys(MACHINE, faults);
    let name = section.read("name", faults, names::name);
    MachineSettings {
        name: name.map_or_else(|| MachineSettings::default().name, str::to_owned),
        site: section.read("site", faults, text).unwrap_or_default(),
        dial: section.read("dial", faults, url),
        register: section.read("register", faults, url),
    }
}

/// A server that comes by itself is known by nothing but its certificate.
fn terms(section: &Section<'_>, comes_by_itself: bool, faults: &mut Faults) -> Arc<Terms> {
    let (default, peer) = (Terms::default(), peers::read(section, faults));
    if comes_by_itself && peer.security == SecurityMode::None {
        let cure = "remove the line, or give the server an [[upstream]] with its `url`";
        section.read("security", faults, |it| {
            Err::<(), _>(it.fault("without security, anyone could pose as a machine", cure))
        });
    }
    Arc::new(Terms {
        peer,
        rules: section.read("rules", faults, rules::read),
        writable: section
            .read("writable", faults, |entry| entry.list(text))
            .unwrap_or_default(),
        enterprise: section
            .read("enterprise", faults, text)
            .unwrap_or(default.enterprise),
        site: section.read("site", faults, text),
        interval: section
            .read("interval", faults, |it| it.duration(INTERVALS))
            .unwrap_or(default.interval),
        rescan: section
            .read("rescan", faults, |it| it.duration(RESCANS))
            .unwrap_or(default.rescan),
        max_nodes: section
            .read("max_nodes", faults, max_nodes)
            .unwrap_or(default.max_nodes),
    })
}

fn max_nodes(entry: Entry<'_>) -> Result<usize, Faults> {
    entry.integer(1..=10_000_000)
}

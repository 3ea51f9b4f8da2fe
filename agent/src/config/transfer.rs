//! The sections `[[transfer]]`.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use uagraft_input::{Faults, nearest};

use super::document::{Entry, Keys, Section};
use super::names::Names;
use crate::controller::ControllerSettings;
use crate::models::types::new_space;
use crate::models::{iec61131, namespace_uri};
use crate::source::{Constants, Mount, Space};
use crate::transfer::{Place, Start, TransferSettings};

const KEYS: Keys = &["trigger", "every", "copy", "status", "timeout"];
const COPY: Keys = &["from", "to"];
const TIMES: RangeInclusive<Duration> = Duration::from_millis(10)..=Duration::from_hours(24);
const USUAL_TIMEOUT: Duration = Duration::from_secs(10);
const MOST_COPIES: usize = 1_000;

/// What is known of the sources before they run. Of a controller, that is every variable.
pub(super) struct Sources<'a> {
    names: &'a Names,
    controllers: &'a [ControllerSettings],
    space: Space,
    mounts: Vec<(&'a str, Mount)>,
}

impl<'a> Sources<'a> {
    pub(super) fn new(names: &'a Names, controllers: &'a [ControllerSettings]) -> Self {
        Self {
            names,
            controllers,
            space: new_space(),
            mounts: Vec::new(),
        }
    }

    pub(super) fn place(&mut self, entry: Entry<'_>, is_written: bool) -> Result<Place, Faults> {
        let cure = "write the source and the variable, as in \"press/Main.level\"";
        let place = Place::parse(entry.string()?)
            .ok_or_else(|| entry.fault("this names no variable", cure))?;
        self.names
            .check(entry, &place.source, |name| name == place.source)?;
        if !self.mount(&place.source) {
            return Ok(place);
        }
        let view = self.space.view();
        place.find(&view).map_err(|why| {
            let controller = self.controllers.iter().find(|it| it.name == place.source);
            let paths = controller
                .iter()
                .flat_map(|it| it.variables.all())
                .map(|it| &*it.path);
            let near = nearest(&place.path, paths).map(|near| format!("did you mean `{near}`?"));
            entry.fault(
                why,
                near.unwrap_or("name one that its program or tag list has".to_owned()),
            )
        })?;
        match place.find_writable(&view) {
            Err(why) if is_written => {
                Err(entry.fault(why, "add it to `writable`, or give its tag the access rw"))
            }
            _ => Ok(place),
        }
    }

    /// Whether a source is a controller, whose nodes are then in the space.
    fn mount(&mut self, source: &str) -> bool {
        let is_mounted = |mounts: &[(&str, Mount)]| mounts.iter().any(|(name, _)| *name == source);
        if let Some(controller) = self.controllers.iter().find(|it| it.name == source)
            && !is_mounted(&self.mounts)
            && let Ok(namespace) = self.space.namespace(&namespace_uri(source))
        {
            let nodes = iec61131::nodes(namespace, controller);
            let mount = self.space.mount(nodes, Arc::new(Constants));
            self.mounts
                .extend(mount.map(|mount| (controller.name.as_str(), mount)));
        }
        is_mounted(&self.mounts)
    }
}

pub(super) fn read(
    section: &Section<'_>,
    sources: &mut Sources<'_>,
    faults: &mut Faults,
) -> Option<TransferSettings> {
    section.check_keys(KEYS, faults);
    let cure = "give it either `trigger = \"press/Main.request\"` or `every = \"1s\"`";
    let start = faults.take(match (section.get("trigger"), section.get("every")) {
        (Some(trigger), None) => sources.place(trigger, false).map(Start::RisingEdge),
        (None, Some(every)) => every.duration(TIMES).map(Start::Every),
        (Some(_), Some(every)) => Err(every.fault("this transfer has a trigger too", cure)),
        (None, None) => Err(section.lacks("`trigger` and no `every`", cure)),
    });
    let status = section.read("status", faults, |entry| sources.place(entry, true));
    let timeout = section.read("timeout", faults, |entry| entry.duration(TIMES));
    let mut copies = Vec::new();
    for copy in faults.take(copy_sections(section)).unwrap_or_default() {
        copy.check_keys(COPY, faults);
        let [from, to] = ["from", "to"].map(|key| {
            let entry = copy.require(key, "press/Main.level");
            faults.take(entry.and_then(|entry| sources.place(entry, key == "to")))
        });
        copies.extend(from.zip(to));
    }
    Some(TransferSettings {
        start: start.filter(|_| !copies.is_empty())?,
        copies,
        status,
        timeout: timeout.unwrap_or(USUAL_TIMEOUT),
    })
}

fn copy_sections<'a>(section: &Section<'a>) -> Result<Vec<Section<'a>>, Faults> {
    let cure = "write it as in `copy = [{ from = \"boiler/Level\", to = \"press/Main.level\" }]`";
    let entry = section
        .get("copy")
        .ok_or_else(|| section.lacks("`copy`", cure))?;
    let sections = entry
        .sections()
        .ok()
        .filter(|it| (1..=MOST_COPIES).contains(&it.len()));
    sections.ok_or_else(|| {
        entry.fault(
            format!("`copy` takes a list of 1 to {MOST_COPIES} pairs"),
            cure,
        )
    })
}

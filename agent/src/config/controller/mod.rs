//! The sections `[[controller]]` and `[[template]]`.

mod buses;
mod files;
mod fit;
mod lines;
mod link;
mod locations;
mod templates;
mod units;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use uagraft_gateway_protocol::Widths;
use uagraft_input::Faults;

pub(super) use self::buses::BusUsers;
use self::files::{Files, Program};
use self::lines::Lines;
use self::templates::Templates;
use super::document::{Entry, Keys, Section};
use super::names::Names;
use crate::controller::{ControllerSettings, Cycle, Tag, Variables};
use crate::link::{LinkAddress, LinkSettings};

/// A template has all but the first.
const KNOWN: [&str; 29] = [
    "template",
    "name",
    "link",
    "program",
    "structure",
    "configuration",
    "address_map",
    "locations",
    "tags",
    "writable",
    "cycle",
    "max_age",
    "hold",
    "enabled",
    "timeout",
    "retries",
    "pause",
    "connect_pause",
    "guard",
    "max_registers",
    "max_bits",
    "max_gap",
    "write_multiple",
    "mask_write",
    "order",
    "numbering",
    "table",
    "sheet",
    "device",
];
const KEYS: Keys = &KNOWN;
const CYCLES: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_hours(24);
const AGES: RangeInclusive<Duration> = Duration::from_millis(100)..=Duration::from_hours(30 * 24);
const HOLDS: RangeInclusive<Duration> = Duration::ZERO..=Duration::from_hours(30 * 24);

pub(super) fn read_all<'a>(
    sections: &[Section<'a>],
    templates: &[Section<'a>],
    names: &mut Names,
    bus_users: &mut BusUsers<'a>,
    faults: &mut Faults,
) -> Vec<ControllerSettings> {
    let mut templates = Templates::read(templates, faults);
    let (mut files, mut lines) = (Files::default(), Lines::default());
    let mut controllers = Vec::new();
    for (ordinal, section) in (0..).zip(sections) {
        section.check_keys(KEYS, faults);
        let name = faults.take(names.claim(section, "press"));
        let Some(mut section) = faults.take(templates.apply(section)) else {
            continue;
        };
        if let Some(mut controller) = read(&mut section, name, &mut files, faults) {
            section.read("link", faults, |link| lines.join(&mut controller, link));
            bus_users.note(&controller, &section);
            controller.ordinal = ordinal;
            controllers.push(controller);
        }
    }
    lines::check_foreign_tags(&controllers, faults);
    if faults.is_empty() {
        templates.warn_of_unused();
    }
    controllers
}

fn read(
    section: &mut Section<'_>,
    name: Option<String>,
    files: &mut Files,
    faults: &mut Faults,
) -> Option<ControllerSettings> {
    let mut link = link::read(section, faults);
    let cycle = section.read("cycle", faults, cycle);
    let max_age = section.read("max_age", faults, |entry| max_age(entry, cycle));
    let hold = section.read("hold", faults, |entry| entry.duration(HOLDS));
    let enabled = section.read("enabled", faults, Entry::boolean);
    let variables = variables(section, link.as_mut(), files, faults);

    let (variables, tags) = variables?;
    let default = ControllerSettings::new(name?, link?, files.share(variables, &tags), tags);
    let folder = section.get("program").map(Entry::folder);
    Some(ControllerSettings {
        folder: folder.map(Into::into).unwrap_or_default(),
        cycle: cycle.unwrap_or(default.cycle),
        max_age,
        hold: hold.unwrap_or(default.hold),
        enabled: enabled.unwrap_or(default.enabled),
        ..default
    })
}

fn cycle(entry: Entry<'_>) -> Result<Cycle, Faults> {
    match entry.string() {
        Ok(word) if word.starts_with(char::is_alphabetic) => entry.choice(&[("auto", Cycle::Auto)]),
        _ => entry.duration(CYCLES).map(Cycle::Every),
    }
}

fn max_age(entry: Entry<'_>, cycle: Option<Cycle>) -> Result<Duration, Faults> {
    match (entry.duration(AGES)?, cycle) {
        (age, Some(Cycle::Every(period))) if age < period => Err(entry.fault(
            "`max_age` is shorter than `cycle`, so values would turn Uncertain between passes",
            "allow two or three cycles, or shorten the cycle",
        )),
        (age, _) => Ok(age),
    }
}

/// Without a link, only what does not depend on it is checked.
fn variables(
    section: &mut Section<'_>,
    link: Option<&mut LinkSettings>,
    files: &mut Files,
    faults: &mut Faults,
) -> Option<(Variables, Arc<[Tag]>)> {
    let mut program = faults.take(files.program(section));
    let is_project = |program: &Program| program.editor.is_some();
    let may_be_project = program
        .as_ref()
        .is_none_or(|it| it.as_ref().is_some_and(is_project));
    files::rule_out_idle_keys(section, may_be_project, faults);
    // A project does not say how wide a gateway's items are.
    if let Some(project) = program.iter_mut().flatten().find(|it| is_project(it))
        && let Some(LinkAddress::Gateway { options, .. }) = link.as_ref().map(|it| &it.address)
    {
        project.description.structure.widths = options.widths(Widths::WIDE);
    }
    let editor = program.iter().flatten().find_map(|found| found.editor);
    let description = program.map(|found| found.map(|found| found.description));
    let patterns = section.read("writable", faults, |entry| {
        entry.list(|pattern| Ok((pattern, pattern.string()?)))
    });
    if matches!(description, Some(None)) && section.get("tags").is_none() {
        let cure = "add `program = \"FOLDER\"` or `tags = \"FILE.csv\"`";
        return faults.take(Err(section.lacks("`program`, `structure` or `tags`", cure)));
    }
    let widths = description
        .iter()
        .flatten()
        .next()
        .map(|found| found.structure.widths);
    let address = link.as_ref().map(|link| &link.address);
    let tags = files.tags(section, address, widths, faults);

    let (link, description) = (link?, description?);
    // Even if the tag list is at fault, the patterns can be held against a program.
    let tags = tags.or_else(|| description.is_some().then(|| Arc::from([])))?;
    let settled = match description {
        Some(_) => Some(()),
        None => section.read("link", faults, |entry| {
            units::settle(entry, &mut link.address, &tags)
        }),
    };
    let variables = match (description, editor) {
        (Some(project), Some(editor)) => {
            fit::check(section, link, None, &tags, faults);
            let map = locations::read(section, (&project.structure, editor), &link.address, faults);
            Variables::of_project(project, &map?, &tags, link)
        }
        (description, _) => {
            fit::check(section, link, description.as_ref(), &tags, faults);
            Variables::new(description, &tags, link)
        }
    };
    let mut variables = faults.take(variables)?;
    files.warn_of_locations(section, &variables);
    for (entry, pattern) in patterns.unwrap_or_default() {
        faults.take(variables.allow_writes(pattern).map_err(|no_match| {
            entry.fault(format!("`{pattern}` makes nothing writable"), no_match.cure)
        }));
    }
    settled.map(|()| (variables, tags))
}

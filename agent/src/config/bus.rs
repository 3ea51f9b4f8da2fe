//! The sections `[[bus]]`.

use std::fs;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use uagraft_input::Faults;
use uagraft_isobus_isoxml::read_pools;
use uagraft_isobus_model::Supplement;
use uagraft_isobus_protocol::participant::Role;
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Address, Name};

use super::document::{Entry, Keys, Section};
use super::names::Names;
use crate::bus::{BusLink, BusSettings, Supplements};

const KEYS: Keys = &[
    "name",
    "link",
    "role",
    "control",
    "lease",
    "pools",
    "supplements",
    "address",
    "iso_name",
];
const ROLES: &[(&str, Option<Role>)] = &[
    ("listen", None),
    ("ask", Some(Role::Ask)),
    ("logger", Some(Role::Logger)),
    ("task-controller", Some(Role::TaskController)),
];
const USUAL_LEASE: Duration = Duration::from_secs(3);
const LEASES: RangeInclusive<Duration> = Duration::from_millis(100)..=Duration::from_hours(1);

pub(super) fn read(
    section: &Section<'_>,
    names: &mut Names,
    faults: &mut Faults,
) -> Option<BusSettings> {
    section.check_keys(KEYS, faults);
    let name = faults.take(names.claim(section, "isobus"));
    let link = faults.take(section.require("link", "socketcan://can0").and_then(link));
    let is_replay = matches!(link, Some(BusLink::Replay(_)));
    // A key that depends on a wrong role has no fault of its own.
    let role = match section.get("role") {
        Some(entry) => faults.take(role(entry, is_replay)),
        None => Some(None),
    };
    let control = section.read("control", faults, |entry| control(entry, role));
    let lease = section.read("lease", faults, |entry| entry.duration(LEASES));
    let iso_name = section.read("iso_name", faults, |entry| iso_name(entry, role.flatten()));
    let address = section.read("address", faults, |entry| {
        entry.integer(0..=253).map(Address)
    });
    let pools = section.read("pools", faults, |entry| entry.list(pools));
    let supplements = section.read("supplements", faults, supplements);

    // A recording is checked even if the name is wrong.
    let mut settings = faults.take(BusSettings::new(name.unwrap_or_default(), link?))?;
    settings.role = role?;
    settings.lease = (control == Some(true)).then(|| lease.unwrap_or(USUAL_LEASE));
    (settings.iso_name, settings.address) = (iso_name, address);
    settings.pools = pools.unwrap_or_default().concat();
    settings.supplements = supplements.unwrap_or_default();
    Some(settings)
}

fn link(entry: Entry<'_>) -> Result<BusLink, Faults> {
    let link = BusLink::parse(entry.string()?, entry.folder());
    link.map_err(|error| entry.fault(error.message, error.cure))
}

fn role(entry: Entry<'_>, is_replay: bool) -> Result<Option<Role>, Faults> {
    match entry.choice(ROLES)? {
        Some(_) if is_replay => Err(entry.fault(
            "nothing can be sent to a recording",
            "use \"listen\", or a socketcan or socketcand link",
        )),
        role => Ok(role),
    }
}

fn control(entry: Entry<'_>, role: Option<Option<Role>>) -> Result<bool, Faults> {
    let control = entry.boolean()?;
    if control && role.is_some_and(|role| role != Some(Role::TaskController)) {
        return Err(entry.fault(
            "only a task controller may set rates and sections",
            "write `role = \"task-controller\"`, or `control = false`",
        ));
    }
    Ok(control)
}

fn iso_name(entry: Entry<'_>, role: Option<Role>) -> Result<Name, Faults> {
    let text = entry.string()?;
    let is_hex = text.len() == 16 && text.bytes().all(|digit| digit.is_ascii_hexdigit());
    let Some(name) = u64::from_str_radix(text, 16)
        .ok()
        .filter(|_| is_hex)
        .map(Name)
    else {
        return Err(entry.fault(
            format!("`{text}` is not a NAME"),
            "write 16 hex digits, as in \"A000820000000001\"",
        ));
    };
    let (fits, cure) = match role {
        None => return Ok(name),
        Some(Role::TaskController) => (name.is_task_controller(), "begin it with A00082"),
        Some(Role::Logger) => (name.is_data_logger(), "begin it with A0008B"),
        Some(Role::Ask) => {
            let serves = name.is_task_controller() || name.is_data_logger();
            (!serves, "begin it with A0001C")
        }
    };
    let misfit = || entry.fault("the function in this NAME does not fit the role", cure);
    fits.then_some(name).ok_or_else(misfit)
}

/// A terminal's export lists every machine that it has met, so one broken device is no fault.
fn pools(entry: Entry<'_>) -> Result<Vec<Arc<Pool>>, Faults> {
    let path = existing(entry)?;
    let (mut pools, mut first_loss) = (Vec::new(), None);
    for stored in read_pools(&path)? {
        let Some(loss) = stored.pool.loss() else {
            pools.push(Arc::new(stored.pool));
            continue;
        };
        if let Some(id) = stored.id {
            tracing::warn!("{}: the device {id:?} is left out: {loss}", path.display());
        }
        first_loss.get_or_insert(loss);
    }
    if pools.is_empty() {
        let why = first_loss.map_or("it describes no device".into(), |loss| loss.to_string());
        return Err(entry.fault(
            format!("{} has no pool that can be used: {why}", path.display()),
            "export the tasks from a terminal that has met the implement; `uagraft ddop` shows them",
        ));
    }
    Ok(pools)
}

fn supplements(entry: Entry<'_>) -> Result<Supplements, Faults> {
    let (mut supplements, mut faults) = (Supplements::new(), Faults::new());
    for path in entry.list(supplement_files)?.concat() {
        let Some(supplement) = faults.take(Supplement::read(&path)) else {
            continue;
        };
        let name = supplement.name();
        if supplements.insert(name, supplement).is_some() {
            let message = format!("{} is a second supplement for {name}", path.display());
            faults.take::<()>(Err(entry.fault(message, "keep one file for each NAME")));
        }
    }
    faults.or(supplements)
}

/// The file, or the TOML files in the folder.
fn supplement_files(entry: Entry<'_>) -> Result<Vec<PathBuf>, Faults> {
    let path = existing(entry)?;
    if !path.is_dir() {
        return Ok(vec![path]);
    }
    let listing = fs::read_dir(&path).map_err(|why| {
        let message = format!("cannot list {}: {why}", path.display());
        entry.fault(message, "let this user read the folder")
    })?;
    let mut files: Vec<PathBuf> = listing.flatten().map(|file| file.path()).collect();
    files.retain(|file| {
        file.extension()
            .is_some_and(|it| it.eq_ignore_ascii_case("toml"))
    });
    files.sort();
    Ok(files)
}

fn existing(entry: Entry<'_>) -> Result<PathBuf, Faults> {
    let path = entry.path()?;
    if !path.exists() {
        let message = format!("{} does not exist", path.display());
        return Err(entry.fault(message, "a relative path starts at this file's folder"));
    }
    Ok(path)
}

//! The sections `[[bus]]`.

use uagraft_input::Faults;

use super::document::{Entry, Keys, NOT_YET, Section};
use super::names::Names;
use crate::bus::{BusLink, BusSettings};

const KEYS: Keys = Keys {
    known: &["name", "link", "role", "control"],
    later: &["lease", "pools"],
};
const LATER_ROLES: &[&str] = &["ask", "logger", "task-controller"];
const LATER_LINKS: &[&str] = &["socketcan", "socketcand"];

pub(super) fn read(
    section: &Section<'_>,
    names: &mut Names,
    faults: &mut Faults,
) -> Option<BusSettings> {
    section.check_keys(&KEYS, faults);
    let name = faults.take(names.claim(section, "isobus"));
    section.read("role", faults, check_role);
    section.read("control", faults, check_control);
    let link = faults.take(section.require("link", "replay:field.log").and_then(link))?;
    // The recording is checked even if the name is wrong.
    faults.take(BusSettings::new(name.unwrap_or_default(), link))
}

fn link(entry: Entry<'_>) -> Result<BusLink, Faults> {
    let text = entry.string()?;
    if let Some((scheme, _)) = text.split_once(':')
        && LATER_LINKS.contains(&scheme)
    {
        let cure = "record the bus with `candump -l`, and write `replay:FILE`";
        return Err(entry.fault(format!("the link `{scheme}` {NOT_YET}"), cure));
    }
    BusLink::parse(text, entry.folder()).map_err(|error| entry.fault(error.message, error.cure))
}

fn check_role(entry: Entry<'_>) -> Result<(), Faults> {
    match entry.string()? {
        role if LATER_ROLES.contains(&role) => {
            Err(entry.fault(format!("the role `{role}` {NOT_YET}"), "use \"listen\""))
        }
        _ => entry.choice(&[("listen", ())]),
    }
}

fn check_control(entry: Entry<'_>) -> Result<(), Faults> {
    if entry.boolean()? {
        let message = format!("controlling an implement {NOT_YET}");
        return Err(entry.fault(message, "write `control = false`, or remove the line"));
    }
    Ok(())
}

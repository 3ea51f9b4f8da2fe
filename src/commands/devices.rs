//! Choosing among the devices of a file, as `--device` does.

use std::path::Path;

use uagraft_input::Fault;
use uagraft_isobus_isoxml::StoredPool;
use uagraft_ua::printable;

const MOST_LISTED: usize = 30;

/// Those with this id, NAME or designator, or all if none is wanted.
pub(super) fn called(
    path: &Path,
    all: Vec<StoredPool>,
    wanted: Option<&str>,
) -> Result<Vec<StoredPool>, Fault> {
    let Some(wanted) = wanted else {
        return Ok(all);
    };
    let (fitting, others): (Vec<_>, _) = all.into_iter().partition(|it| is_called(it, wanted));
    if fitting.is_empty() {
        let message = format!("there is no device `{wanted}`");
        return Err(Fault::in_file(path, message, how_to_choose(&others)));
    }
    Ok(fitting)
}

/// The device, if there is no doubt about which is meant.
pub(super) fn only(path: &Path, mut devices: Vec<StoredPool>) -> Result<StoredPool, Fault> {
    let message = match devices.len() {
        0 => "the set has no device".to_owned(),
        1 => return Ok(devices.remove(0)),
        count => format!("{count} devices could be meant"),
    };
    Err(Fault::in_file(path, message, how_to_choose(&devices)))
}

fn is_called(stored: &StoredPool, wanted: &str) -> bool {
    let is_wanted = |text: &str| text.eq_ignore_ascii_case(wanted.trim());
    let device = stored.pool.device();
    stored.id.as_deref().is_some_and(is_wanted)
        || device.is_some_and(|it| is_wanted(&it.designator) || is_wanted(&it.name.to_string()))
}

fn how_to_choose(devices: &[StoredPool]) -> String {
    if devices.is_empty() {
        return "name a set that a terminal exported after the implement was connected".into();
    }
    let mut choices: Vec<String> = devices.iter().take(MOST_LISTED).map(describe).collect();
    if devices.len() > MOST_LISTED {
        choices.push("...".into());
    }
    format!("choose one with --device: {}", choices.join(", "))
}

fn describe(stored: &StoredPool) -> String {
    let device = stored.pool.device();
    let id = stored.id.clone().or(device.map(|it| it.name.to_string()));
    let designator = device.map_or("", |it| &it.designator);
    printable(&format!("{} ({designator})", id.unwrap_or_default()))
}

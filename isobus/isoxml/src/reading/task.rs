//! TSK elements.

use uagraft_input::{Fault, Faults};

use super::catalog::Catalog;
use super::grid::Header;
use super::zone::{self, CODE};
use super::{EXPORT_AGAIN, Warnings, history};
use crate::element::Element;
use crate::{Status, Task};

/// The task without its grid, and what is needed to load that.
pub(super) fn read(
    tsk: Element<'_>,
    catalog: &Catalog,
    warnings: &mut Warnings,
) -> (Task, Option<Header>) {
    let mut faults = Faults::new();
    let operation = tsk.children_named("OTP").next();
    let mut task = Task {
        id: tsk.label("A").to_owned(),
        name: tsk.label("B").to_owned(),
        status: warnings.take(status(tsk)).unwrap_or_default(),
        field: faults.take(catalog.field_of(tsk)).flatten(),
        operation: operation.and_then(|it| catalog.name(it.label("A"))),
        ..Task::default()
    };
    history::read(tsk, &mut task, catalog, warnings);
    let mut header = None;
    // Without its zones, all that names them would seem wrong too.
    if let Some(zones) = faults.take(zone::read_all(tsk, catalog, warnings)) {
        task.zones = zones;
        let mut named = |letter| faults.take(named_zone(tsk, letter, &task, warnings))?;
        let codes = (named("H"), named("I"), named("J"));
        (
            task.default_zone,
            task.position_lost_zone,
            task.out_of_field_zone,
        ) = codes;
        header = faults.take(grid_header(tsk, &task)).flatten();
    }
    (Task { faults, ..task }, header)
}

fn status(tsk: Element<'_>) -> Result<Status, Fault> {
    use Status::{Cancelled, Completed, Paused, Planned, Running, Template};
    tsk.parsed("G", "a status from 1 to 6", |text| {
        let code: u8 = text.parse().ok()?;
        let all = [Planned, Running, Paused, Completed, Template, Cancelled];
        all.into_iter().find(|status| *status as u8 == code)
    })
}

fn named_zone(
    tsk: Element<'_>,
    letter: &str,
    task: &Task,
    warnings: &mut Warnings,
) -> Result<Option<u8>, Fault> {
    match tsk.optional(letter, CODE)? {
        Some(code) if task.zone(code).is_none() => {
            // Terminals write a code into tasks that have no zones at all.
            if !task.zones.is_empty() && code != u8::MAX {
                let message = format!("task {} names a zone {code}, which it lacks", task.id);
                warnings.push(tsk.fault_in(letter, message, EXPORT_AGAIN));
            }
            Ok(None)
        }
        code => Ok(code),
    }
}

fn grid_header(tsk: Element<'_>, task: &Task) -> Result<Option<Header>, Fault> {
    let mut grids = tsk.children_named("GRD");
    let first = grids.next();
    if let Some(second) = grids.next() {
        let cure = "export one grid with a layer for each product, or a task for each";
        return Err(second.fault("a task can have only one grid", cure));
    }
    first.map(|it| Header::read(it, &task.zones)).transpose()
}

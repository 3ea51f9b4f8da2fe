//! What a task says of machines and their records. None of it can misplace a product.

use std::collections::BTreeMap;

use uagraft_input::Fault;
use uagraft_isobus_protocol::pool::Triggers;
use uagraft_isobus_protocol::{Name, Variable};

use super::Warnings;
use super::catalog::Catalog;
use crate::element::{Element, hex_number};
use crate::{Allocation, Task, TimeLog, Total, Trigger};

pub(super) fn read(tsk: Element<'_>, task: &mut Task, catalog: &Catalog, warnings: &mut Warnings) {
    let mut totals = BTreeMap::new();
    for child in tsk.children() {
        match child.tag() {
            "DAN" => (task.allocations).extend(warnings.take(allocation(child, catalog))),
            // Some terminals write an empty one.
            "DLT" if child.has("A") => task.triggers.extend(warnings.take(trigger(child, catalog))),
            "TLG" => task.time_logs.push(TimeLog {
                name: child.label("A").to_owned(),
            }),
            // Each TIM has the totals of the whole task up to its end, so the last one counts.
            "TIM" => {
                let values = child.children_named("DLV");
                totals.extend(values.filter_map(|dlv| warnings.take(total(dlv, catalog))?));
            }
            _ => {}
        }
    }
    for ((name, variable), raw) in totals {
        let of_machine = task.totals.entry(name).or_default();
        of_machine.push(Total { variable, raw });
    }
    // There is one for each stretch of work.
    task.allocations.dedup();
}

fn allocation(dan: Element<'_>, catalog: &Catalog) -> Result<Allocation, Fault> {
    let bits = |letter| dan.parsed(letter, "16 hex digits", hex_number);
    Ok(Allocation {
        name: Name(bits("A")?),
        mask: if dan.has("B") { bits("B")? } else { u64::MAX },
        designator: catalog.name(dan.label("C")),
    })
}

fn trigger(dlt: Element<'_>, catalog: &Catalog) -> Result<Trigger, Fault> {
    let limit = |letter| dlt.has(letter).then(|| dlt.raw_value(letter)).transpose();
    Ok(Trigger {
        ddi: dlt.ddi("A")?,
        methods: Triggers(dlt.number("B", "a set of bits from 0 to 255")?),
        distance: limit("C")?,
        interval: limit("D")?,
        minimum: limit("E")?,
        maximum: limit("F")?,
        change: limit("G")?,
        element: catalog.element(dlt.label("H")),
    })
}

/// Which machine's counter it is, and what it has come to.
type Reading = ((Name, Variable), i32);

fn total(dlv: Element<'_>, catalog: &Catalog) -> Result<Option<Reading>, Fault> {
    let Some(target) = catalog.element(dlv.label("C")).filter(|_| dlv.has("B")) else {
        return Ok(None);
    };
    let (element, ddi) = (target.number, dlv.ddi("A")?);
    let counter = (target.device, Variable { element, ddi });
    Ok(Some((counter, dlv.raw_value("B")?)))
}

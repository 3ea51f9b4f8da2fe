//! The implement, as the result set describes it.

use std::collections::{BTreeMap, HashSet};

use uagraft_isobus_isoxml::{Device, DeviceElement, DeviceValue};
use uagraft_isobus_model::si_scale;
use uagraft_isobus_protocol::pool::{EntryKind, Triggers};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable, dictionary};

use crate::implement::{Description, Element};
use crate::log::variable;

/// By time, distance, threshold and change: we log each value in all four ways.
const EVERY_TRIGGER: Triggers = Triggers(0b0_1111);
const TOTAL: Triggers = Triggers(0b1_1111);

const OFFSET_X: Ddi = Ddi(134);
const OFFSET_Y: Ddi = Ddi(135);
const WORKING_WIDTH: Ddi = Ddi(67);

/// With what can be logged, the totals that we work out for it, and the geometry from which farm
/// software draws a log.
pub(crate) fn device(implement: &Description, own: impl Iterator<Item = Variable>) -> Device {
    let mut kinds = BTreeMap::from_iter(geometry(implement));
    let loggables = implement.loggables.iter();
    let live = loggables.map(|it| (variable(it), it.is_total));
    for (variable, is_total) in live.chain(own.map(|it| (it, true))) {
        let triggers = if is_total { TOTAL } else { EVERY_TRIGGER };
        let settable = is_total;
        (kinds.entry(variable)).or_insert(EntryKind::ProcessData { settable, triggers });
    }
    let mut values: BTreeMap<ElementNumber, Vec<DeviceValue>> = BTreeMap::new();
    for (Variable { element, ddi }, kind) in kinds {
        let designator = dictionary::lookup(ddi).map(|it| it.name.clone());
        values.entry(element).or_default().push(DeviceValue {
            ddi,
            designator: designator.unwrap_or_default(),
            kind,
        });
    }
    let element = |element: &Element| DeviceElement {
        number: element.number,
        parent: element.parent,
        kind: element.kind,
        designator: element.designator.clone(),
        values: values.remove(&element.number).unwrap_or_default(),
    };
    Device {
        name: implement.name,
        designator: implement.designator.clone(),
        software: implement.software.clone(),
        serial_number: implement.serial_number.clone(),
        elements: implement.elements.iter().map(element).collect(),
    }
}

/// The measures of the sections, as constants, unless they are logged.
fn geometry(implement: &Description) -> impl Iterator<Item = (Variable, EntryKind)> {
    let logged: HashSet<_> = implement.loggables.iter().map(variable).collect();
    let sections = implement.booms.iter().flat_map(|boom| &boom.sections);
    let measures = sections.flat_map(|it| {
        [
            (OFFSET_X, it.x),
            (OFFSET_Y, it.y),
            (WORKING_WIDTH, it.width),
        ]
        .map(|(ddi, metres)| (it.element, ddi, metres))
    });
    measures.filter_map(move |(element, ddi, metres)| {
        let element = element?;
        let variable = Some(Variable { element, ddi }).filter(|it| !logged.contains(it))?;
        let raw = si_scale(ddi)?.to_raw(metres?)?;
        Some((variable, EntryKind::Constant(raw)))
    })
}

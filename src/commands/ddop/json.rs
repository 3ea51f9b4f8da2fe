//! The same for programs. Keys may be added, and none is ever changed.

use serde_json::{Value, json};
use uagraft_isobus_model::{Bin, Boom, PartId};
use uagraft_isobus_protocol::pool::{Element, Entry, EntryKind};

use super::{Report, parts, tree};

pub(super) fn list(reports: &[Report]) -> Value {
    reports.iter().map(device).collect()
}

fn device(report: &Report) -> Value {
    let (pool, implement) = (&report.pool, &report.implement);
    let (device, counts) = (pool.device(), pool.counts());
    json!({
        "name": device.map(|it| it.name.to_string()),
        "designator": device.map(|it| &it.designator),
        "sections": report.sections(),
        "counts": {
            "DET": counts.elements,
            "DPD": counts.process_data,
            "DPT": counts.constants,
            "DVP": counts.presentations,
        },
        "id": report.id,
        "software": device.map(|it| &it.software),
        "serial_number": device.map(|it| &it.serial_number),
        "structure_label": device.map(|it| it.structure_label.to_string()),
        "usable": pool.loss().is_none(),
        "elements": Value::from_iter(pool.elements().iter().map(element)),
        "booms": Value::from_iter(implement.booms.iter().enumerate().map(boom)),
        "bins": Value::from_iter(implement.bins.iter().enumerate().map(bin)),
        "findings": report.findings,
    })
}

fn element(element: &Element) -> Value {
    json!({
        "number": element.number.0,
        "type": tree::kind_name(element.kind),
        "designator": element.designator,
        "parent": element.parent.map(|number| number.0),
        "values": Value::from_iter(element.entries.iter().map(entry)),
    })
}

fn entry(entry: &Entry) -> Value {
    let mut object = json!({
        "ddi": entry.ddi.0,
        "name": tree::name(entry.ddi),
        "designator": entry.designator,
        "unit": tree::unit(entry.ddi),
    });
    match entry.kind {
        EntryKind::Constant(raw) => {
            object["raw"] = raw.into();
            object["value"] = tree::scaled(entry.ddi, raw).into();
        }
        EntryKind::ProcessData {
            settable, triggers, ..
        } => {
            object["settable"] = settable.into();
            object["total"] = triggers.is_total().into();
            object["triggers"] = tree::trigger_names(triggers).into();
        }
    }
    object
}

fn boom((at, boom): (usize, &Boom)) -> Value {
    let bins = boom.resources.iter().map(|way| PartId::Bin(way.bin));
    json!({
        "name": PartId::Boom(at).to_string(),
        "element": boom.element.0,
        "sections": Value::from_iter(boom.sections.iter().map(|it| it.element.0)),
        "switched_by": Value::from_iter(parts::switches(boom).iter().map(|ddi| ddi.0)),
        "read_back_from": Value::from_iter(parts::states(boom).iter().map(|ddi| ddi.0)),
        "bins": Value::from_iter(bins.map(|id| id.to_string())),
    })
}

fn bin((at, bin): (usize, &Bin)) -> Value {
    json!({
        "name": PartId::Bin(at).to_string(),
        "element": bin.element.0,
        "practices": parts::practices(bin),
    })
}

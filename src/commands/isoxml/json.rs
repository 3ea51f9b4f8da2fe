//! A set for programs, with raw values. Keys may be added, and none is ever changed.

use chrono::Timelike;
use serde_json::{Value, json};
use uagraft_input::Fault;
use uagraft_isobus_isoxml::{Cells, Field, Grid, Record, StoredPool, Task, Zone, ZoneValue};

use super::{Log, Report, text};

pub(super) fn set(report: &Report) -> Value {
    let set = &report.set;
    let zones = set.tasks.iter().flat_map(|task| &task.zones);
    let grids = set.tasks.iter();
    let grids = grids.filter_map(|task| Some(grid(task, task.grid.as_ref()?)));
    let logs = report.logs.iter().map(|(name, it)| (name, log(it)));
    json!({
        "version": format!("{}.{}", set.version.0, set.version.1),
        "tasks": set.tasks.len(),
        "xfr": set.external_files,
        "zone_polygons": zones.map(|zone| zone.polygons.len()).sum::<usize>(),
        "task_list": Value::from_iter(set.tasks.iter().map(task)),
        "fields": Value::from_iter(set.fields.iter().map(|it| field(it))),
        "devices": Value::from_iter(set.devices.iter().map(device)),
        "grids": Value::from_iter(grids),
        "time_logs": Value::from_iter(logs),
        "warnings": Value::from_iter(set.warnings.iter().map(Fault::message)),
    })
}

fn task(task: &Task) -> Value {
    let totals = task.totals.iter().flat_map(|(name, totals)| {
        totals.iter().map(|total| {
            json!({
                "device": name.to_string(),
                "element": total.variable.element.0,
                "ddi": total.variable.ddi.0,
                "raw": total.raw,
            })
        })
    });
    json!({
        "id": task.id,
        "name": task.name,
        "status": text::status(task.status),
        "field": task.field.as_ref().map(|field| &field.id),
        "zones": Value::from_iter(task.zones.iter().map(zone)),
        "default_zone": task.default_zone,
        "out_of_field_zone": task.out_of_field_zone,
        "position_lost_zone": task.position_lost_zone,
        "logged_ddis": Value::from_iter(task.triggers.iter().map(|it| it.ddi.0)),
        "time_logs": Value::from_iter(task.time_logs.iter().map(|it| it.name.as_str())),
        "totals": Value::from_iter(totals),
        "faults": Value::from_iter(task.faults.iter().map(Fault::message)),
    })
}

fn zone(zone: &Zone) -> Value {
    let value = |it: &ZoneValue| {
        let product = it.product.as_ref().map(|product| &product.name);
        json!({"ddi": it.ddi.0, "raw": it.raw, "product": product, "practice": it.practice})
    };
    json!({
        "code": zone.code,
        "name": zone.name,
        "polygons": zone.polygons.len(),
        "values": Value::from_iter(zone.values.iter().map(value)),
    })
}

fn field(field: &Field) -> Value {
    json!({
        "id": field.id,
        "name": field.name,
        "area_m2": field.area().map(f64::round),
        "polygons": field.boundary.len(),
        "holes": field.holes(),
        "obstacles": field.obstacles.len(),
    })
}

fn device(stored: &StoredPool) -> Value {
    let (device, counts) = (stored.pool.device(), stored.pool.counts());
    json!({
        "id": stored.id,
        "designator": device.map(|it| &it.designator),
        "name": device.map(|it| it.name.to_string()),
        "DET": counts.elements,
        "DPD": counts.process_data,
        "DPT": counts.constants,
        "DVP": counts.presentations,
    })
}

fn grid(task: &Task, grid: &Grid) -> Value {
    let (kind, layers, (bytes, min, max, sum)) = match &grid.cells {
        Cells::Zones(codes) => (1, None, figures(codes)),
        Cells::Values { layers, values, .. } => (2, Some(layers.len()), figures(values)),
    };
    json!({
        "task": task.id,
        "file": grid.file,
        "type": kind,
        "cols": grid.columns,
        "rows": grid.rows,
        "layers": layers,
        "bytes": bytes,
        "min": min,
        "max": max,
        "sum": sum,
    })
}

/// The size in bytes, the least, the most and the sum.
fn figures<T: Copy + Into<i64>>(stored: &[T]) -> (usize, Option<i64>, Option<i64>, i64) {
    let numbers = || stored.iter().map(|it| (*it).into());
    (
        size_of_val(stored),
        numbers().min(),
        numbers().max(),
        numbers().sum(),
    )
}

fn log(log: &Log) -> Value {
    json!({
        "records": log.content.records,
        "leftover_bytes": log.content.leftover_bytes,
        "dlv_columns": log.content.columns.len(),
        "first_ms_days_north_east": log.first.as_ref().map(as_stored),
    })
}

fn as_stored(record: &Record) -> Value {
    #[expect(clippy::cast_possible_truncation, reason = "it was read from 32 bits")]
    let angle = |degrees: f64| (degrees * Record::PARTS_OF_DEGREE).round() as i64;
    let time = record.time;
    json!([
        time.map(|it| it.num_seconds_from_midnight() * 1000 + it.nanosecond() / 1_000_000),
        time.map(|it| (it.date() - Record::FIRST_DAY).num_days()),
        record.north.map(angle),
        record.east.map(angle),
    ])
}

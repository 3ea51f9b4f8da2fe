//! A set for a farmer. Rates are shown as the task controller understands them.

use std::collections::BTreeSet;

use uagraft_isobus_field::{FarmUnit, Layer, Map, Plane};
use uagraft_isobus_isoxml::{Allocation, Cells, Field, Grid, Position, Status, Task, Total};
use uagraft_isobus_model::{si_scale, si_unit};
use uagraft_isobus_protocol::Ddi;

use super::{Log, Report};

/// The totals that say how much was done: area, volume and mass applied, and mass harvested.
const SHOWN_TOTALS: [(Ddi, &str); 4] = [
    (Ddi(116), "worked"),
    (Ddi(80), "applied"),
    (Ddi(81), "applied"),
    (Ddi(90), "harvested"),
];

pub(super) fn set(report: &Report) -> Vec<String> {
    let set = &report.set;
    let mut lines = vec![format!(
        "ISOXML {}.{}: {}, {}, {}",
        set.version.0,
        set.version.1,
        counted(set.tasks.len(), "task"),
        counted(set.fields.len(), "field"),
        counted(set.devices.len(), "device"),
    )];
    for task in &set.tasks {
        let heading = format!("{} \"{}\", {}", task.id, task.name, status(task.status));
        lines.extend([String::new(), heading]);
        let details = [plan(task), work(task, report)].concat();
        lines.extend(
            details
                .iter()
                .map(|(title, it)| format!("  {title:<10}{it}")),
        );
    }
    let named = set.tasks.iter().filter_map(|task| task.field.as_ref());
    let named = BTreeSet::from_iter(named.map(|field| &field.id));
    let others = Vec::from_iter(set.fields.iter().filter(|it| !named.contains(&it.id)));
    if !others.is_empty() {
        lines.extend([String::new(), "Fields with no task".to_owned()]);
        lines.extend(others.iter().map(|it| format!("  {}", field(it))));
    }
    lines
}

pub(super) fn status(status: Status) -> &'static str {
    match status {
        Status::Planned => "planned",
        Status::Running => "running",
        Status::Paused => "paused",
        Status::Completed => "completed",
        Status::Template => "template",
        Status::Cancelled => "cancelled",
    }
}

/// A title, and what stands beside it.
type Detail = (&'static str, String);

fn plan(task: &Task) -> Vec<Detail> {
    let mut details = Vec::from_iter(task.operation.clone().map(|it| ("work", it)));
    details.extend(task.field.as_ref().map(|it| ("field", field(it))));
    details.extend(task.grid.as_ref().map(|it| ("grid", grid(it))));
    if !task.zones.is_empty() {
        let zones = match task.zones.iter().map(|zone| zone.polygons.len()).sum() {
            0 => task.zones.len().to_string(),
            polygons => format!(
                "{}, with {}",
                task.zones.len(),
                counted(polygons, "polygon")
            ),
        };
        details.push(("zones", zones));
    }
    match Map::of(task) {
        Ok(map) => {
            details.extend(map.layers().iter().flat_map(layer));
            details.extend(map.notes().iter().map(|note| ("note", note.clone())));
        }
        Err(error) => details.push(("problem", format!("it cannot be carried out: {error}"))),
    }
    details
}

fn field(field: &Field) -> String {
    let size = match field.area() {
        Some(area) => format!("{:.2} ha", area / 10_000.0),
        None => "no boundary".to_owned(),
    };
    let mut parts = vec![format!("\"{}\"", field.name), size];
    let counts = [
        (field.boundary.len(), 2, "part"),
        (field.holes(), 1, "hole"),
        (field.obstacles.len(), 1, "obstacle"),
    ];
    let notable = counts
        .into_iter()
        .filter(|(count, least, _)| count >= least);
    parts.extend(notable.map(|(count, _, what)| counted(count, what)));
    parts.join(", ")
}

fn grid(grid: &Grid) -> String {
    let cell = Plane::at(grid.south_west).point(Position {
        latitude: grid.south_west.latitude + grid.cell_north,
        longitude: grid.south_west.longitude + grid.cell_east,
    });
    let content = match &grid.cells {
        Cells::Zones(_) => "a zone".to_owned(),
        Cells::Values { layers, .. } => counted(layers.len(), "value"),
    };
    format!(
        "{} x {} cells of {:.1} x {:.1} m, each with {content}",
        grid.columns, grid.rows, cell.east, cell.north
    )
}

fn layer(layer: &Layer) -> Vec<Detail> {
    let range = match layer.least.zip(layer.most) {
        None => "nothing above zero in the field".to_owned(),
        Some((least, most)) if least.rate == most.rate => layer.show(most.rate),
        Some((least, most)) => format!("{} to {}", layer.show(least.rate), layer.show(most.rate)),
    };
    let mut details = vec![("rate", format!("{}: {range}", layer.label))];
    let ingredients = layer.product.iter().flat_map(|it| &it.ingredients);
    let ingredients = Vec::from_iter(ingredients.map(|it| it.name.as_str()));
    if !ingredients.is_empty() {
        details.push(("", format!("  mixed from {}", ingredients.join(", "))));
    }
    let fallbacks = layer.fallbacks.iter();
    details.extend(fallbacks.map(|it| ("", format!("  {} {}", layer.show(it.rate), it.place))));
    details
}

fn work(task: &Task, report: &Report) -> Vec<Detail> {
    let mut seen = BTreeSet::new();
    let machines = task.allocations.iter().filter(|it| seen.insert(it.name));
    let mut details = Vec::from_iter(machines.flat_map(|it| machine(task, it)));
    for name in task.time_logs.iter().map(|log| &log.name) {
        let content = report
            .logs
            .get(name)
            .map_or("cannot be read".to_owned(), log);
        details.push(("log", format!("{name}: {content}")));
    }
    details
}

fn machine(task: &Task, machine: &Allocation) -> Vec<Detail> {
    let name = match &machine.designator {
        Some(designator) => format!("\"{designator}\" {}", machine.name),
        None => machine.name.to_string(),
    };
    let mut details = vec![("machine", name)];
    // The counter of the whole machine may hold those of its bins, so none are added up.
    let totals = task
        .totals
        .get(&machine.name)
        .map_or(&[][..], Vec::as_slice);
    for counters in totals.chunk_by(|a, b| a.variable.element == b.variable.element) {
        let amounts = Vec::from_iter(counters.iter().filter(|it| it.raw > 0).filter_map(total));
        if !amounts.is_empty() {
            let element = counters[0].variable.element.0;
            details.push(("", format!("  element {element}: {}", amounts.join(", "))));
        }
    }
    details
}

fn total(total: &Total) -> Option<String> {
    let (ddi, verb) = SHOWN_TOTALS
        .into_iter()
        .find(|it| it.0 == total.variable.ddi)?;
    let amount = FarmUnit::of(si_unit(ddi)?).show(si_scale(ddi)?.apply(total.raw));
    Some(format!("{amount} {verb}"))
}

fn log(log: &Log) -> String {
    let records = counted(
        log.content.records.try_into().unwrap_or(usize::MAX),
        "record",
    );
    let content = format!(
        "{records} of {}",
        counted(log.content.columns.len(), "value")
    );
    match log.first.as_ref().and_then(|first| first.time.zip(log.end)) {
        Some((start, end)) => {
            let minutes = (end - start).num_minutes();
            format!(
                "{content}, {minutes} min from {}",
                start.format("%Y-%m-%d %H:%M")
            )
        }
        None => content,
    }
}

fn counted(count: usize, what: &str) -> String {
    format!("{count} {what}{}", if count == 1 { "" } else { "s" })
}

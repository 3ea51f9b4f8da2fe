//! Pictures for a farmer, as the bytes of PNG files of at most 1148 by 946 pixels.
//!
//! Each function takes the name of the task, for the title. A layer must be one of the map's.

mod canvas;
mod ink;
mod shading;
mod sheet;
#[cfg(test)]
mod tests;

use ink::Ink;
use shading::Shading;
use sheet::Sheet;

use crate::{Coverage, Extent, Map, Point};

const BOUNDARY_THICKNESS: u32 = 3;
const TRACK_THICKNESS: u32 = 1;
/// A track that would blacken more than this share of the ground is left out.
const MAX_TRACK_SHARE: f64 = 0.1;

/// What the map prescribes for one layer, all over the field.
pub fn prescription(map: &Map, layer: usize, task: &str) -> Vec<u8> {
    let title = format!("Prescription: {}", map.layers()[layer].label);
    let sheet = Sheet::new(&title, task, map.extent().unwrap_or(any_ground()));
    rates(sheet, map, layer, |point| {
        let spot = map.at(point);
        spot.is_inside().then(|| spot.rate(layer))
    })
}

/// What the ground got of one layer, in the colours of its prescription.
pub fn applied(map: &Map, coverage: &Coverage, layer: usize, task: &str) -> Vec<u8> {
    let title = format!("Applied: {}", map.layers()[layer].label);
    let sheet = Sheet::new(&title, task, worked_ground(map, coverage));
    rates(sheet, map, layer, |point| {
        let rate = coverage.applied(layer, point);
        (rate.is_some() || map.is_inside(point)).then_some(rate)
    })
}

/// What was treated once, more than once and not at all, and the way that the implement went.
pub fn coverage(map: &Map, coverage: &Coverage, task: &str) -> Vec<u8> {
    let mut sheet = Sheet::new("Coverage", task, worked_ground(map, coverage));
    let has_end = map.extent().is_some();
    let mut has_rest = false;
    sheet.paint(|point| match coverage.passes(point) {
        2.. => Ink::DARK_BLUE,
        _ if has_end && coverage.is_missed(map, point) => Ink::AMBER,
        1 => Ink::SKY_BLUE,
        0 if has_end && map.is_inside(point) => {
            has_rest = true;
            Ink::PALE_GREY
        }
        0 => Ink::PAPER,
    });
    sheet.key_area(Ink::SKY_BLUE, "treated once");
    sheet.key_area(Ink::DARK_BLUE, "overlap");
    if has_end {
        sheet.key_area(Ink::AMBER, "missed, or still to do");
    }
    if has_rest {
        sheet.key_area(Ink::PALE_GREY, "rest of the field");
    }
    outline(&mut sheet, map);
    track(&mut sheet, coverage);
    sheet.into_png()
}

/// `rate_at` gives `None` where the paper stays blank.
fn rates(
    mut sheet: Sheet,
    map: &Map,
    layer: usize,
    rate_at: impl Fn(Point) -> Option<Option<f64>>,
) -> Vec<u8> {
    let mut shading = Shading::new(map, layer, &map.layers()[layer]);
    sheet.paint(|point| rate_at(point).map_or(Ink::PAPER, |rate| shading.ink(rate)));
    shading.key(&mut sheet);
    outline(&mut sheet, map);
    sheet.into_png()
}

fn outline(sheet: &mut Sheet, map: &Map) {
    let mut is_seen = false;
    for ring in map.outlines() {
        is_seen |= sheet.trace(ring.iter().chain(ring.first()).copied(), BOUNDARY_THICKNESS);
    }
    if is_seen {
        sheet.key_line(BOUNDARY_THICKNESS, "boundary");
    }
}

fn track(sheet: &mut Sheet, coverage: &Coverage) {
    let (view, metres_per_pixel) = sheet.view();
    let steps = coverage.track().flat_map(|line| line.windows(2));
    let length: f64 = steps
        .filter(|step| view.contains(step[0]))
        .map(|step| (step[1] - step[0]).length())
        .sum();
    if length * metres_per_pixel > MAX_TRACK_SHARE * view.width() * view.height() {
        return;
    }
    let mut is_seen = false;
    for line in coverage.track() {
        is_seen |= sheet.trace(line.iter().copied(), TRACK_THICKNESS);
    }
    if is_seen {
        sheet.key_line(TRACK_THICKNESS, "track");
    }
}

/// The whole field, unless the work was in a small part of it. The road to the field is left out.
fn worked_ground(map: &Map, coverage: &Coverage) -> Extent {
    let field = map.extent();
    let is_near = |point: &Point| field.is_none_or(|field| field.grown(50.0).contains(*point));
    let track = Extent::around(coverage.track().flatten().copied().filter(is_near));
    let Some(track) = track else {
        return field.unwrap_or(any_ground());
    };
    let treated = track
        .grown(100.0)
        .lattice(200)
        .filter(|&point| coverage.passes(point) > 0);
    let worked = Extent::around(treated)
        .map_or(track, |it| it.union(track))
        .grown(10.0);
    let size = |extent: Extent| extent.width().max(extent.height());
    match field {
        Some(field) if size(field) < 2.0 * size(worked) => field.union(worked),
        _ => worked,
    }
}

/// What is shown of a field that has no end.
fn any_ground() -> Extent {
    Extent {
        min: Point::new(-50.0, -50.0),
        max: Point::new(50.0, 50.0),
    }
}

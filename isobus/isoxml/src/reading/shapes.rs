//! Polygons, and the fields that are made of them.

use uagraft_input::{Fault, Faults};

use super::{EXPORT_AGAIN, Warnings};
use crate::element::Element;
use crate::model::area_inside;
use crate::{Field, Polygon, Position};

// The types of a PLN.
const BOUNDARY: u8 = 1;
/// Water, a building, a road, an obstacle, a buffer zone and a windbreak.
const NOT_TO_BE_TREATED: [u8; 6] = [3, 4, 5, 6, 11, 12];

// The types of an LSG.
const OUTER_RING: u8 = 1;
const INNER_RING: u8 = 2;
const OBSTACLE_LINE: u8 = 9;

/// The points of a hole that are tried against the outer rings.
const PROBES: usize = 8;
/// The holes of one PLN times its outer points, which is the work of pairing them.
const MOST_PAIRS: usize = 50_000_000;

type Ring = Vec<Position>;

/// What a PLN holds. Before version 4, that may be several outer rings.
#[derive(Debug, Default)]
pub(super) struct Shape {
    pub(super) polygons: Vec<Polygon>,
    /// Inner rings that lie in none of the outer ones.
    pub(super) strays: Vec<Ring>,
}

pub(super) fn field(element: Element<'_>, warnings: &mut Warnings) -> Result<Field, Faults> {
    let mut field = Field {
        id: element.label("A").to_owned(),
        name: element.label("C").to_owned(),
        ..Field::default()
    };
    let mut faults = Faults::new();
    for polygon in element.children_named("PLN") {
        faults.take(add_polygon(&mut field, polygon, warnings));
    }
    faults.take(add_obstacle_lines(&mut field, element, warnings));
    let has_polygons = element.children_named("PLN").next().is_some();
    if has_polygons && field.boundary.is_empty() && faults.is_empty() {
        let message = format!("none of the polygons of {:?} is a boundary", field.name);
        warnings.push(element.fault(message, "draw its boundary, and export the set again"));
    }
    faults.or(field)
}

fn add_polygon(field: &mut Field, pln: Element<'_>, warnings: &mut Warnings) -> Result<(), Fault> {
    let kind = pln.number("A", "a type of polygon")?;
    let (kept, outer): (_, &[u8]) = match kind {
        BOUNDARY => (&mut field.boundary, &[OUTER_RING]),
        _ if NOT_TO_BE_TREATED.contains(&kind) => {
            (&mut field.obstacles, &[OUTER_RING, OBSTACLE_LINE])
        }
        _ => return Ok(()),
    };
    let shape = shape_within(pln, outer, warnings)?;
    kept.extend(shape.polygons);
    // Some programs give each hole a PLN of its own.
    field.obstacles.extend(shape.strays.into_iter().map(solid));
    match kind {
        BOUNDARY => add_obstacle_lines(field, pln, warnings),
        _ => Ok(()),
    }
}

fn add_obstacle_lines(
    field: &mut Field,
    parent: Element<'_>,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let lines = parent.children_named("LSG");
    for line in lines.filter(|it| it.label("A").parse() == Ok(OBSTACLE_LINE)) {
        let points = points(line)?;
        if points.first() == points.last() {
            field
                .obstacles
                .extend(ring(line, points, warnings).map(solid));
        } else {
            let message = "this obstacle is an open line, so no area is left untreated for it";
            warnings.push(line.fault(message, "draw it as an area"));
        }
    }
    Ok(())
}

pub(super) fn shape(pln: Element<'_>, warnings: &mut Warnings) -> Result<Shape, Fault> {
    shape_within(pln, &[OUTER_RING], warnings)
}

fn shape_within(pln: Element<'_>, outer: &[u8], warnings: &mut Warnings) -> Result<Shape, Fault> {
    let (mut shape, mut holes) = (Shape::default(), Vec::new());
    for line in pln.children_named("LSG") {
        let kind = line.number("A", "a type of line")?;
        if outer.contains(&kind) {
            (shape.polygons).extend(ring(line, points(line)?, warnings).map(solid));
        } else if kind == INNER_RING {
            holes.extend(ring(line, points(line)?, warnings));
        }
    }
    let outer_points: usize = shape.polygons.iter().map(|it| it.outer.len()).sum();
    if outer_points.saturating_mul(holes.len()) > MOST_PAIRS {
        let message = format!("this polygon's holes times its points are more than {MOST_PAIRS}");
        return Err(pln.fault(message, "simplify it, and export the set again"));
    }
    for hole in holes {
        // The smallest, since it may be an island in another's hole.
        let around = shape.polygons.iter_mut();
        let around = around.filter(|it| reaches_into(&hole, &it.outer));
        let around = around.map(|it| (area_inside(&it.outer), it));
        let around = around.filter(|(area, _)| *area > area_inside(&hole));
        match around.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, polygon)) => polygon.holes.push(hole),
            None => shape.strays.push(hole),
        }
    }
    Ok(shape)
}

fn points(line: Element<'_>) -> Result<Vec<Position>, Fault> {
    let read = |point: Element<'_>| {
        if point.has("J") {
            let message = "these points are in a binary file, which uagraft does not read";
            return Err(point.fault_in("J", message, "export with the points in the XML"));
        }
        point.position("C", "D")
    };
    line.children_named("PNT").map(read).collect()
}

fn ring(line: Element<'_>, mut points: Vec<Position>, warnings: &mut Warnings) -> Option<Ring> {
    points.dedup();
    if points.first() == points.last() {
        points.pop();
    }
    if points.len() < 3 {
        let message = "this ring has fewer than three points, and is left out";
        warnings.push(line.fault(message, EXPORT_AGAIN));
        return None;
    }
    Some(points)
}

fn solid(outer: Ring) -> Polygon {
    let holes = Vec::new();
    Polygon { outer, holes }
}

fn reaches_into(hole: &[Position], outer: &[Position]) -> bool {
    let mut probes = hole.iter().step_by(hole.len().div_ceil(PROBES));
    probes.any(|probe| encloses(outer, *probe))
}

/// Whether a ray to the east crosses the ring an odd number of times.
fn encloses(ring: &[Position], point: Position) -> bool {
    let is_crossed = |(a, b): &(&Position, &Position)| {
        let along = (point.latitude - a.latitude) / (b.latitude - a.latitude);
        (a.latitude > point.latitude) != (b.latitude > point.latitude)
            && point.longitude < a.longitude + along * (b.longitude - a.longitude)
    };
    let sides = ring.iter().zip(ring.iter().cycle().skip(1));
    sides.filter(is_crossed).count() % 2 == 1
}

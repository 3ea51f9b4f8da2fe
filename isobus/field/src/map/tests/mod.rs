//! Made-up tasks, and the tests of maps.

mod bad_input;
mod layers;
mod polygons;
mod real_sets;
mod zones;

use std::sync::Arc;

use uagraft_isobus_isoxml::{Cells, Field, Grid, Polygon, Product, Task, Zone, ZoneValue};
use uagraft_isobus_protocol::Ddi;

use crate::{Map, Plane, Point, Position};

/// In mg/m².
pub(crate) const MASS_RATE: Ddi = Ddi(6);
const HOME: Position = Position {
    latitude: 52.0,
    longitude: 8.0,
};

/// So many metres east and north of where the made-up tasks lie.
pub(crate) fn place(east: f64, north: f64) -> Position {
    Plane::at(HOME).position(Point::new(east, north))
}

/// The same place on the plane of `map`.
pub(crate) fn point(map: &Map, east: f64, north: f64) -> Point {
    map.plane().unwrap().point(place(east, north))
}

pub(crate) fn polygon(corners: &[(f64, f64)]) -> Polygon {
    let outer = corners
        .iter()
        .map(|&(east, north)| place(east, north))
        .collect();
    Polygon {
        outer,
        holes: Vec::new(),
    }
}

pub(crate) fn rectangle(west: f64, south: f64, east: f64, north: f64) -> Polygon {
    polygon(&[(west, south), (east, south), (east, north), (west, north)])
}

pub(crate) fn holed(mut polygon: Polygon, hole: Polygon) -> Polygon {
    polygon.holes.push(hole.outer);
    polygon
}

pub(crate) fn bounded(boundary: Vec<Polygon>) -> Task {
    let field = Field {
        boundary,
        ..Field::default()
    };
    Task {
        field: Some(Arc::new(field)),
        ..Task::default()
    }
}

/// With one mass rate.
pub(crate) fn zone(code: u8, raw: i32, polygons: Vec<Polygon>) -> Zone {
    Zone {
        polygons,
        ..zone_of(code, vec![ZoneValue::new(MASS_RATE, raw)])
    }
}

fn zone_of(code: u8, values: Vec<ZoneValue>) -> Zone {
    Zone {
        code,
        values,
        ..Zone::default()
    }
}

fn of_product(name: &str, raw: i32) -> ZoneValue {
    let product = Product {
        id: format!("PDT-{name}"),
        name: name.into(),
        ..Product::default()
    };
    ZoneValue {
        product: Some(product),
        ..ZoneValue::new(MASS_RATE, raw)
    }
}

/// Two by two cells of about 100 m, from the tasks' own corner.
fn grid(cells: Cells) -> Grid {
    Grid {
        file: "GRD00001".into(),
        south_west: HOME,
        cell_north: 0.0009,
        cell_east: 0.001_456,
        columns: 2,
        rows: 2,
        cells,
    }
}

fn value_grid(layers: Vec<ZoneValue>, values: &[i32]) -> Option<Grid> {
    Some(grid(Cells::Values {
        zone: 200,
        layers,
        values: values.to_vec(),
    }))
}

/// A mass rate as the task has it.
fn raw(rate: Option<f64>) -> Option<f64> {
    rate.map(|rate| (rate * 1e6).round())
}

fn raw_at(map: &Map, layer: usize, east: f64, north: f64) -> Option<f64> {
    raw(map.rate(layer, point(map, east, north)))
}

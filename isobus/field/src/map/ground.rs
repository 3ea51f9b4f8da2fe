//! Where a task's field, cells and zones lie.

use uagraft_isobus_isoxml::Task;

use super::cells::Mesh;
use super::index::Index;
use super::lattice::Vertex;
use super::shape::Shape;
use super::{MAX_REACH, MAX_VERTICES, MapError};
use crate::{Extent, Plane, Point, Position};

/// The geometry of a task that has any.
#[derive(Debug)]
pub(super) struct Ground {
    pub(super) plane: Plane,
    /// `None` if there are only obstacles.
    pub(super) extent: Option<Extent>,
    /// Of the boundary and the obstacles.
    pub(super) outlines: Vec<Vec<Point>>,
    pub(super) mesh: Option<Mesh>,
    /// The zones' polygons, the smallest first.
    pub(super) patches: Vec<Patch>,
    patch_index: Index,
    boundary: Index,
    obstacles: Index,
    /// The field's area if none of its polygons overlap.
    summed_area: f64,
}

/// One polygon of a zone.
#[derive(Debug)]
pub(super) struct Patch {
    /// An index into the task's zones.
    pub(super) zone: usize,
    pub(super) inner_place: Position,
}

/// What lies at a point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Site {
    pub(super) side: Side,
    pub(super) cell: Option<usize>,
    /// The smallest that holds it.
    pub(super) patch: Option<u32>,
    vertex: Vertex,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Side {
    #[default]
    Inside,
    Outside,
    /// On an obstacle, or nowhere on earth.
    Barred,
}

impl Ground {
    pub(super) fn of(task: &Task, notes: &mut Vec<String>) -> Result<Option<Self>, MapError> {
        let (boundary, obstacles) = match &task.field {
            Some(field) => (
                Shape::all(&field.boundary, "the boundary", notes)?,
                Shape::all(&field.obstacles, "an obstacle", notes)?,
            ),
            None => Default::default(),
        };
        let mut zones = Vec::new();
        for (number, zone) in task.zones.iter().enumerate() {
            let shapes = Shape::all(&zone.polygons, &format!("zone {}", zone.code), notes)?;
            zones.extend(shapes.into_iter().map(|shape| (number, shape)));
        }
        let corners = task.grid.as_ref().map(Mesh::corners).transpose()?;

        let grid_places = corners.iter().flatten().copied();
        let owned_places = [
            ("the boundary", places(boundary.iter())),
            ("a zone", places(zones.iter().map(|(_, shape)| shape))),
            ("the grid", grid_places.collect()),
            ("an obstacle", places(obstacles.iter())),
        ];
        let Some(plane) = plane_among(&owned_places)? else {
            return Ok(None);
        };
        let [(_, of_boundary), (_, of_zones), (_, of_grid), _] = owned_places;
        let of_field = match boundary.is_empty() {
            true => [of_zones, of_grid].concat(),
            false => of_boundary,
        };

        let mut zones: Vec<_> = zones
            .into_iter()
            .map(|it| (it.1.area(&plane), it.0, it.1))
            .collect();
        zones.sort_by(|one, other| one.0.total_cmp(&other.0));
        let area = |shapes: &[Shape]| shapes.iter().map(|shape| shape.area(&plane)).sum::<f64>();
        let gross_area = match (boundary.is_empty(), corners) {
            (false, _) => area(&boundary),
            (true, Some(corners)) => Shape::within(&corners).area(&plane),
            (true, None) => zones.iter().map(|it| it.0).sum(),
        };
        let index = |shapes: &[Shape]| Index::new(shapes.iter().map(|it| it.vertices(&plane)));
        let patch = |(_, zone, shape): &(f64, usize, Shape)| Patch {
            zone: *zone,
            inner_place: shape.inner_place(&plane),
        };
        Ok(Some(Self {
            plane,
            extent: Extent::around(of_field.into_iter().map(|position| plane.point(position))),
            outlines: boundary
                .iter()
                .chain(&obstacles)
                .flat_map(|it| it.points(&plane))
                .collect(),
            mesh: task.grid.as_ref().map(|grid| Mesh::new(grid, &plane)),
            patches: zones.iter().map(patch).collect(),
            patch_index: Index::new(zones.iter().map(|it| it.2.vertices(&plane))),
            boundary: index(&boundary),
            obstacles: index(&obstacles),
            summed_area: gross_area - area(&obstacles),
        }))
    }

    pub(super) fn has_boundary(&self) -> bool {
        !self.boundary.is_empty()
    }

    pub(super) fn side(&self, point: Point) -> Side {
        self.locate(point, !self.has_boundary()).side
    }

    pub(super) fn site(&self, point: Point) -> Site {
        self.locate(point, true)
    }

    /// The next larger patch than `patch` that holds the site.
    pub(super) fn patch_under(&self, site: &Site, patch: u32) -> Option<u32> {
        self.patch_index.holder(site.vertex, patch + 1)
    }

    /// Whether any of a cell is within the boundary.
    pub(super) fn reaches(&self, mesh: &Mesh, cell: usize) -> bool {
        let [min, centre, max] = [0.0, 0.5, 1.0].map(|share| Vertex::at(mesh.within(cell, share)));
        !self.has_boundary()
            || self.boundary.holder(centre, 0).is_some()
            || self.boundary.has_edge_within(min, max)
    }

    /// The sum of its polygons, unless a count of evenly spread points shows that they overlap.
    pub(super) fn area(&self) -> Option<f64> {
        const SAMPLES: u32 = 1 << 16;
        const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
        let extent = self.extent?;
        let sample = |number| {
            let number = f64::from(number) + 0.5;
            let east = extent.width() * number / f64::from(SAMPLES);
            extent.min + Point::new(east, extent.height() * (number * GOLDEN_RATIO).fract())
        };
        let hits = (0..SAMPLES)
            .filter(|&it| self.side(sample(it)) == Side::Inside)
            .count() as f64;
        let per_hit = extent.width() * extent.height() / f64::from(SAMPLES);
        let agrees = (self.summed_area - hits * per_hit).abs() <= (hits + 4.0).sqrt() * per_hit;
        Some(if agrees {
            self.summed_area.max(0.0)
        } else {
            hits * per_hit
        })
    }

    fn locate(&self, point: Point, with_rates: bool) -> Site {
        let degrees = self.plane.degrees_at(point);
        if !degrees.east.is_finite() || !degrees.north.is_finite() {
            return Site {
                side: Side::Barred,
                ..Site::default()
            };
        }
        let vertex = Vertex::at(degrees);
        let mut site = Site {
            vertex,
            ..Site::default()
        };
        if with_rates {
            site.cell = self.mesh.and_then(|mesh| mesh.cell_at(degrees));
            site.patch = self.patch_index.holder(vertex, 0);
        }
        let is_in_field = match self.has_boundary() {
            true => self.boundary.holder(vertex, 0).is_some(),
            false => self.extent.is_none() || site.cell.is_some() || site.patch.is_some(),
        };
        if self.obstacles.holder(vertex, 0).is_some() {
            site.side = Side::Barred;
        } else if !is_in_field {
            site.side = Side::Outside;
        }
        site
    }
}

fn places<'a>(shapes: impl Iterator<Item = &'a Shape>) -> Vec<Position> {
    shapes.flat_map(Shape::positions).collect()
}

/// The plane in the middle of the first list that has places, once all places are known to be near.
fn plane_among(owned_places: &[(&str, Vec<Position>)]) -> Result<Option<Plane>, MapError> {
    let count = owned_places.iter().map(|(_, places)| places.len()).sum();
    if count > MAX_VERTICES {
        return Err(MapError::TooManyVertices(count));
    }
    let Some((_, first)) = owned_places.iter().find(|(_, places)| !places.is_empty()) else {
        return Ok(None);
    };
    // Unlike a mean, a median is not drawn away by the stray point that is to be named.
    let median = |coordinate: fn(&Position) -> f64| {
        let mut values: Vec<f64> = first.iter().map(coordinate).collect();
        *values
            .select_nth_unstable_by(first.len() / 2, f64::total_cmp)
            .1
    };
    let rough = Plane::at(Position {
        latitude: median(|it| it.latitude),
        longitude: median(|it| it.longitude),
    });
    for (owner, places) in owned_places {
        if let Some(&position) = places
            .iter()
            .find(|it| rough.point(**it).length() > MAX_REACH)
        {
            return Err(MapError::TooFar {
                owner: (*owner).into(),
                position,
            });
        }
    }
    let extent = Extent::around(first.iter().map(|position| rough.point(*position)));
    Ok(extent.map(|extent| Plane::at(rough.position(extent.centre()))))
}

//! A task's polygons, checked and measured.

use uagraft_isobus_isoxml::Polygon;

use super::MapError;
use super::lattice::Vertex;
use crate::{Plane, Point, Position};

/// A polygon whose rings have three real places or more. The first ring is the outer one.
#[derive(Debug)]
pub(super) struct Shape {
    rings: Vec<Vec<Position>>,
}

impl Shape {
    /// `owner` is what a message calls the polygons, such as "the boundary".
    pub(super) fn all(
        polygons: &[Polygon],
        owner: &str,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Self>, MapError> {
        let mut shapes = Vec::new();
        let mut unplaced = 0;
        for polygon in polygons {
            let mut rings = Vec::new();
            for ring in [&polygon.outer].into_iter().chain(&polygon.holes) {
                if let Some(&position) = ring.iter().find(|it| !is_workable(**it)) {
                    return Err(MapError::NoSuchPlace {
                        owner: owner.into(),
                        position,
                    });
                }
                // A terminal that records a boundary writes 0, 0 until it has a fix.
                let placed = ring.iter().filter(|it| **it != Position::default());
                let placed: Vec<Position> = placed.copied().collect();
                unplaced += ring.len() - placed.len();
                if placed.len() < 3 {
                    return Err(MapError::NoArea {
                        owner: owner.into(),
                    });
                }
                rings.push(placed);
            }
            shapes.push(Self { rings });
        }
        if unplaced > 0 {
            notes.push(format!(
                "points of {owner} that lie at latitude 0, longitude 0 are left out: {unplaced}"
            ));
        }
        Ok(shapes)
    }

    pub(super) fn within(corners: &[Position; 4]) -> Self {
        Self {
            rings: vec![corners.to_vec()],
        }
    }

    pub(super) fn positions(&self) -> impl Iterator<Item = Position> {
        self.rings.iter().flatten().copied()
    }

    pub(super) fn vertices(&self, plane: &Plane) -> Vec<Vec<Vertex>> {
        let vertex = |position: &Position| Vertex::at(plane.degrees_to(*position));
        self.rings
            .iter()
            .map(|ring| ring.iter().map(vertex).collect())
            .collect()
    }

    pub(super) fn points(&self, plane: &Plane) -> Vec<Vec<Point>> {
        let point = |position: &Position| plane.point(*position);
        self.rings
            .iter()
            .map(|ring| ring.iter().map(point).collect())
            .collect()
    }

    /// In m², without its holes.
    pub(super) fn area(&self, plane: &Plane) -> f64 {
        let rings = self.points(plane);
        let holes: f64 = rings[1..].iter().map(|hole| enclosed(hole)).sum();
        (enclosed(&rings[0]) - holes).max(0.0)
    }

    /// The middle of its widest stretch along its middle latitude. Its centre may lie outside it.
    pub(super) fn inner_place(&self, plane: &Plane) -> Position {
        let rings = self.points(plane);
        let norths = || rings[0].iter().map(|point| point.north);
        let north = f64::midpoint(
            norths().fold(f64::MAX, f64::min),
            norths().fold(f64::MIN, f64::max),
        );
        let mut crossings: Vec<f64> = rings
            .iter()
            .flat_map(|ring| sides(ring))
            .filter(|(from, to)| (from.north > north) != (to.north > north))
            .map(|(from, to)| {
                let share = (north - from.north) / (to.north - from.north);
                from.east + share * (to.east - from.east)
            })
            .collect();
        crossings.sort_by(f64::total_cmp);
        let stretches = crossings.as_chunks::<2>().0.iter();
        match stretches.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0]))) {
            Some(&[west, east]) => plane.position(Point::new(west.midpoint(east), north)),
            None => self.rings[0][0],
        }
    }
}

/// Round a pole, degrees do not make a grid.
pub(super) fn is_workable(position: Position) -> bool {
    position.latitude.abs() <= 89.0 && position.longitude.abs() <= 360.0
}

fn sides(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    ring.iter()
        .copied()
        .zip(ring.iter().copied().cycle().skip(1))
}

fn enclosed(ring: &[Point]) -> f64 {
    let twice: f64 = sides(ring).map(|(from, to)| from.dot(to.to_right())).sum();
    twice.abs() / 2.0
}

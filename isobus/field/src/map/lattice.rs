//! Degrees as whole numbers, so that no rounding decides on which side of an edge a place lies.
//!
//! A place that is asked about counts as a hair east of its vertex, and a far finer hair north. So it is
//! never on an edge, and of two zones that share one, it is in exactly one.

use crate::Point;

/// One step is about a hundredth of a millimetre.
const STEPS_PER_DEGREE: f64 = 1e10;

/// Steps east and north of the plane's origin.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Vertex {
    pub(super) x: i64,
    pub(super) y: i64,
}

impl Vertex {
    #[expect(
        clippy::cast_possible_truncation,
        reason = "the globe is 2^42 steps round"
    )]
    pub(super) fn at(degrees: Point) -> Self {
        Self {
            x: (degrees.east * STEPS_PER_DEGREE) as i64,
            y: (degrees.north * STEPS_PER_DEGREE) as i64,
        }
    }

    pub(super) fn min(self, other: Self) -> Self {
        Self {
            x: self.x.min(other.x),
            y: self.y.min(other.y),
        }
    }

    pub(super) fn max(self, other: Self) -> Self {
        Self {
            x: self.x.max(other.x),
            y: self.y.max(other.y),
        }
    }
}

/// A straight line from one vertex to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge(pub(super) Vertex, pub(super) Vertex);

impl Edge {
    pub(super) fn around(ring: &[Vertex]) -> impl Iterator<Item = Self> {
        let next = ring.iter().cycle().skip(1);
        ring.iter().zip(next).map(|(&from, &to)| Self(from, to))
    }

    /// Whether the way from one place to another crosses it.
    pub(super) fn parts(self, from: Vertex, to: Vertex) -> bool {
        let way = Self(from, to);
        // Seen from the way, it is the edge's ends that are off by a hair, to the other side.
        self.has_on_left(from, 1) != self.has_on_left(to, 1)
            && way.has_on_left(self.0, -1) != way.has_on_left(self.1, -1)
    }

    /// Whether it has a point in the rectangle or on its rim.
    pub(super) fn touches(self, min: Vertex, max: Vertex) -> bool {
        if !self.box_meets(min, max) {
            return false;
        }
        let corners = [
            min,
            max,
            Vertex { x: min.x, y: max.y },
            Vertex { x: max.x, y: min.y },
        ];
        let sides = corners.map(|corner| self.leftness(corner).signum());
        sides != [1; 4] && sides != [-1; 4]
    }

    /// Whether the rectangle whose diagonal it is meets the other.
    pub(super) fn box_meets(self, min: Vertex, max: Vertex) -> bool {
        let (low, high) = (self.0.min(self.1), self.0.max(self.1));
        low.x <= max.x && min.x <= high.x && low.y <= max.y && min.y <= high.y
    }

    fn has_on_left(self, vertex: Vertex, hair: i64) -> bool {
        match self.leftness(vertex) {
            0 if self.0.y != self.1.y => (self.0.y - self.1.y) * hair > 0,
            0 => (self.1.x - self.0.x) * hair > 0,
            leftness => leftness > 0,
        }
    }

    fn leftness(self, vertex: Vertex) -> i128 {
        let Self(from, to) = self;
        i128::from(to.x - from.x) * i128::from(vertex.y - from.y)
            - i128::from(to.y - from.y) * i128::from(vertex.x - from.x)
    }
}

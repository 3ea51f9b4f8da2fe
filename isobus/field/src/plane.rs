//! From latitude and longitude to metres east and north, and back.

use std::ops::{Add, Mul, Sub};

use crate::Position;

/// The equator's radius in WGS 84, in metres.
const RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
/// The square of the polar radius over the square of the equator's.
const SQUASH: f64 = (1.0 - FLATTENING) * (1.0 - FLATTENING);

/// A place on a [`Plane`], or the step from one place to another, in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    /// West is negative.
    pub east: f64,
    /// South is negative.
    pub north: f64,
}

impl Point {
    /// The point with these coordinates.
    pub const fn new(east: f64, north: f64) -> Self {
        Self { east, north }
    }

    /// One metre along `course`, which is in degrees clockwise from north.
    pub(crate) fn towards(course: f64) -> Self {
        let (east, north) = course.to_radians().sin_cos();
        Self { east, north }
    }

    /// The direction of a step, in degrees clockwise from north, from 0 to 360.
    pub fn course(self) -> f64 {
        self.east.atan2(self.north).to_degrees().rem_euclid(360.0)
    }

    /// The length of a step.
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The scalar product.
    pub fn dot(self, other: Self) -> f64 {
        self.east * other.east + self.north * other.north
    }

    /// The step turned a quarter clockwise: from ahead to the right hand.
    #[must_use]
    pub(crate) fn to_right(self) -> Self {
        Self::new(self.north, -self.east)
    }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.east + other.east, self.north + other.north)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.east - other.east, self.north - other.north)
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.east * factor, self.north * factor)
    }
}

/// A rectangle whose sides run east and north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    /// The south-west corner.
    pub min: Point,
    /// The north-east corner.
    pub max: Point,
}

impl Extent {
    /// The least that holds all of `points`, if there are any.
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        points
            .into_iter()
            .map(|point| Self {
                min: point,
                max: point,
            })
            .reduce(Self::union)
    }

    /// The least that holds both.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: Point::new(
                self.min.east.min(other.min.east),
                self.min.north.min(other.min.north),
            ),
            max: Point::new(
                self.max.east.max(other.max.east),
                self.max.north.max(other.max.north),
            ),
        }
    }

    /// With `margin` more on each side.
    #[must_use]
    pub fn grown(self, margin: f64) -> Self {
        let margin = Point::new(margin, margin);
        Self {
            min: self.min - margin,
            max: self.max + margin,
        }
    }

    /// From west to east.
    pub fn width(self) -> f64 {
        self.max.east - self.min.east
    }

    /// From south to north.
    pub(crate) fn height(self) -> f64 {
        self.max.north - self.min.north
    }

    /// Its middle.
    pub fn centre(self) -> Point {
        (self.min + self.max) * 0.5
    }

    /// The middles of its parts, when it is cut into `side` by `side`.
    pub(crate) fn lattice(self, side: u32) -> impl Iterator<Item = Point> {
        let share = move |number: u32| (f64::from(number) + 0.5) / f64::from(side);
        (0..side * side).map(move |number| {
            let (east, north) = (share(number % side), share(number / side));
            self.min + Point::new(east * self.width(), north * self.height())
        })
    }

    /// Whether `point` is in it or on its edge.
    pub fn contains(self, point: Point) -> bool {
        (self.min.east..=self.max.east).contains(&point.east)
            && (self.min.north..=self.max.north).contains(&point.north)
    }
}

/// The plane that touches the ellipsoid at an origin, on which the ground is seen from straight above.
///
/// Within 10 km of the origin, a distance from it is short by less than 5 mm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    origin: Position,
    sin: f64,
    cos: f64,
    /// The origin's distance from the earth's axis.
    from_axis: f64,
    /// The origin's distance from the equator's plane.
    from_equator: f64,
}

impl Plane {
    /// The plane whose point (0, 0) is `origin`.
    pub fn at(origin: Position) -> Self {
        let (sin, cos) = origin.latitude.to_radians().sin_cos();
        let (from_axis, from_equator) = on_meridian(origin.latitude);
        Self {
            origin,
            sin,
            cos,
            from_axis,
            from_equator,
        }
    }

    /// Where the point (0, 0) is.
    pub fn origin(&self) -> Position {
        self.origin
    }

    /// Where `position` is on the plane. The far half of the globe lies beyond the near half's rim.
    pub fn point(&self, position: Position) -> Point {
        let (from_axis, from_equator) = on_meridian(position.latitude);
        let (sin, cos) = (position.longitude - self.origin.longitude)
            .to_radians()
            .sin_cos();
        let outwards = from_axis * cos - self.from_axis;
        let polewards = from_equator - self.from_equator;
        let point = Point::new(from_axis * sin, polewards * self.cos - outwards * self.sin);

        // Seen from above, the antipodes would be in the field.
        let depth = -(outwards * self.cos + polewards * self.sin);
        if depth > RADIUS {
            return Point::towards(point.course()) * depth;
        }
        point
    }

    /// The position of `point`. It is not a number if `point` is beyond the globe's rim.
    pub fn position(&self, point: Point) -> Position {
        self.position_by(self.degrees_at(point))
    }

    /// The position that is so many degrees east and north of the origin.
    pub(crate) fn position_by(&self, degrees: Point) -> Position {
        Position {
            latitude: self.origin.latitude + degrees.north,
            longitude: wrapped(self.origin.longitude + degrees.east),
        }
    }

    /// How many degrees `position` is east and north of the origin.
    pub(crate) fn degrees_to(&self, position: Position) -> Point {
        Point::new(
            wrapped(position.longitude - self.origin.longitude),
            position.latitude - self.origin.latitude,
        )
    }

    /// How many degrees `point` is east and north of the origin.
    pub(crate) fn degrees_at(&self, point: Point) -> Point {
        // The ground is `drop` below the plane, where `a drop² - 2 b drop + c = 0`.
        let (outwards, polewards) = (-point.north * self.sin, point.north * self.cos);
        let (x, z) = (self.from_axis + outwards, self.from_equator + polewards);
        let a = self.cos * self.cos + self.sin * self.sin * (1.0 / SQUASH);
        let b = x * self.cos + z * self.sin * (1.0 / SQUASH);
        let c =
            point.east * point.east + outwards * outwards + polewards * polewards * (1.0 / SQUASH);
        let drop = c / (b + (b * b - a * c).sqrt());

        let (x, z) = (x - drop * self.cos, z - drop * self.sin);
        // The ground's normal, which gives the latitude, is (`level`, `z`).
        let level = SQUASH * (x * x + point.east * point.east).sqrt();
        Point::new(
            angle(point.east, x),
            angle(
                z * self.cos - level * self.sin,
                level * self.cos + z * self.sin,
            ),
        )
    }
}

/// The same longitude, from -180 to 180.
fn wrapped(longitude: f64) -> f64 {
    longitude - 360.0 * (longitude / 360.0).round()
}

/// The distances of a latitude from the earth's axis and from the equator's plane.
fn on_meridian(latitude: f64) -> (f64, f64) {
    let (sin, cos) = latitude.to_radians().sin_cos();
    let normal = RADIUS / (cos * cos + SQUASH * sin * sin).sqrt();
    (normal * cos, normal * SQUASH * sin)
}

/// `atan2` in degrees. A step asks for thousands, and at a field's angles two terms of the series are exact.
fn angle(opposite: f64, adjacent: f64) -> f64 {
    if opposite.abs() < 1e-3 * adjacent {
        let tangent = opposite / adjacent;
        (tangent - tangent * tangent * tangent * (1.0 / 3.0)).to_degrees()
    } else {
        opposite.atan2(adjacent).to_degrees()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An origin, a position, and its metres east and north by the length and azimuth of PROJ's geodesic.
    const BY_PROJ: [([f64; 2], [f64; 2], [f64; 2]); 6] = [
        ([52.35, 8.02], [52.3634, 8.0431], [1573.5838, 1491.3244]),
        (
            [-14.77, -50.51],
            [-14.7812, -50.5237],
            [-1474.9293, -1239.2861],
        ),
        ([-16.8, 179.995], [-16.79, -179.989], [1705.6594, 1106.6016]),
        ([69.6, -179.99], [69.588, 179.97], [-1557.5746, -1338.1726]),
        ([0.001, -0.002], [-0.012, 0.011], [1447.1534, -1437.4656]),
        ([41.85, -93.82], [41.92, -93.9], [-6636.3570, 7778.0661]),
    ];

    fn at([latitude, longitude]: [f64; 2]) -> Position {
        Position {
            latitude,
            longitude,
        }
    }

    #[test]
    fn points_are_where_proj_has_them_and_lead_back() {
        for (origin, position, [east, north]) in BY_PROJ {
            let plane = Plane::at(at(origin));
            let point = plane.point(at(position));
            assert!(
                (point - Point::new(east, north)).length() < 0.005,
                "{point:?}"
            );
            let back = plane.position(point);
            assert!((back.latitude - position[0]).abs() < 1e-11, "{back:?}");
            assert!((back.longitude - position[1]).abs() < 1e-11, "{back:?}");
        }
    }

    #[test]
    fn the_antipodes_are_far_away() {
        let plane = Plane::at(at([0.0, 8.0]));
        assert!(plane.point(at([0.0, -172.0])).length() > RADIUS);
    }
}

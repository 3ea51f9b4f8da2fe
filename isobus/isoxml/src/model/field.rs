//! Fields and their shapes.

/// A place in degrees of WGS 84.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    /// North of the equator.
    pub latitude: f64,
    /// East of Greenwich.
    pub longitude: f64,
}

/// An area. A ring has at least three points, runs either way, and does not repeat its first point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polygon {
    /// The ring around it.
    pub outer: Vec<Position>,
    /// The rings around what is left out of it.
    pub holes: Vec<Vec<Position>>,
}

impl Polygon {
    /// In square metres, without the holes.
    pub fn area(&self) -> f64 {
        let holes: f64 = self.holes.iter().map(|hole| area_inside(hole)).sum();
        (area_inside(&self.outer) - holes).max(0.0)
    }
}

/// A PFD element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Field {
    /// Such as `PFD1`.
    pub id: String,
    /// What the farmer calls it.
    pub name: String,
    /// Its parts. There are none if the set has no boundary for it.
    pub boundary: Vec<Polygon>,
    /// Water, buildings, roads, obstacles, buffer zones and windbreaks, which are not to be
    /// treated. They may overlap each other and the boundary.
    pub obstacles: Vec<Polygon>,
}

impl Field {
    /// Of its boundary in square metres, without holes but with obstacles.
    pub fn area(&self) -> Option<f64> {
        self.boundary.iter().map(Polygon::area).reduce(|a, b| a + b)
    }

    /// How many holes its boundary has.
    pub fn holes(&self) -> usize {
        self.boundary.iter().map(|part| part.holes.len()).sum()
    }
}

/// In square metres. Over a field, the ellipsoid is as good as flat.
pub(crate) fn area_inside(ring: &[Position]) -> f64 {
    const POLAR_RADIUS: f64 = 6_356_752.314;
    const ECCENTRICITY_SQUARED: f64 = 0.006_694_38;
    let Some(origin) = ring.first() else {
        return 0.0;
    };
    let offset = |it: &Position| {
        let east = (it.longitude - origin.longitude + 180.0).rem_euclid(360.0) - 180.0;
        (
            east.to_radians(),
            (it.latitude - origin.latitude).to_radians(),
        )
    };
    let sides = ring.iter().map(offset).zip(ring.iter().skip(1).map(offset));
    let doubled: f64 = sides.map(|(a, b)| a.0 * b.1 - a.1 * b.0).sum();
    let latitude = ring.iter().map(|it| it.latitude).sum::<f64>() / ring.len() as f64;
    let (sine, cosine) = latitude.to_radians().sin_cos();
    let radius = POLAR_RADIUS / (1.0 - ECCENTRICITY_SQUARED * sine * sine);
    doubled.abs() / 2.0 * radius * radius * cosine
}

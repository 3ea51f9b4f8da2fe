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

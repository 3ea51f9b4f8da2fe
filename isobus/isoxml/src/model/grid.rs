//! Prescriptions as cells.

use super::{Position, ZoneValue};

/// A GRD element with its file. A cell's number is `row * columns + column`, where row 0 is the
/// southmost and column 0 the westmost.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The name of its file, such as `GRD00001`.
    pub file: String,
    /// The outer corner of cell 0.
    pub south_west: Position,
    /// The size of a cell, in degrees of latitude.
    pub cell_north: f64,
    /// The size of a cell, in degrees of longitude.
    pub cell_east: f64,
    /// Cells from west to east.
    pub columns: usize,
    /// Cells from south to north.
    pub rows: usize,
    /// What they hold.
    pub cells: Cells,
}

/// The two types of grid.
#[derive(Clone, Debug, PartialEq)]
pub enum Cells {
    /// Type 1: for each cell, the code of a zone of the task.
    Zones(Vec<u8>),
    /// Type 2: for each cell, a value for each layer.
    Values {
        /// The code of the zone that describes the layers.
        zone: u8,
        /// The values of that zone, whose own numbers mean nothing.
        layers: Vec<ZoneValue>,
        /// At `cell * layers.len() + layer`, as stored: read each through [`ZoneValue::stated`].
        values: Vec<i32>,
    },
}

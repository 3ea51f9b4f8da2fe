//! A task's grid, laid on the plane.

use uagraft_isobus_isoxml::{Cells, Grid};

use super::MapError;
use super::shape::is_workable;
use crate::{Plane, Point, Position};

/// Where the cells are, in degrees from the plane's origin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mesh {
    corner: Point,
    cell: Point,
    columns: usize,
    rows: usize,
}

impl Mesh {
    /// The grid's corners, if it is a sound one.
    pub(super) fn corners(grid: &Grid) -> Result<[Position; 4], MapError> {
        let cells = grid
            .columns
            .checked_mul(grid.rows)
            .filter(|&cells| cells > 0);
        let (depth, stored) = match &grid.cells {
            Cells::Zones(codes) => (1, codes.len()),
            Cells::Values { layers, values, .. } => (layers.len(), values.len()),
        };
        let is_full = cells.and_then(|cells| cells.checked_mul(depth)) == Some(stored);
        // One that went round the globe would have its corners close together.
        let has_size = grid.cell_north > 0.0
            && grid.cell_east > 0.0
            && grid.cell_east * (grid.columns as f64) < 180.0;
        if !(is_full && stored > 0 && has_size) {
            return Err(MapError::BadGrid(grid.file.clone()));
        }
        let corners = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(north, east)| Position {
            latitude: grid.south_west.latitude + grid.cell_north * (north * grid.rows) as f64,
            longitude: grid.south_west.longitude + grid.cell_east * (east * grid.columns) as f64,
        });
        match corners.into_iter().find(|corner| !is_workable(*corner)) {
            Some(position) => Err(MapError::NoSuchPlace {
                owner: "the grid".into(),
                position,
            }),
            None => Ok(corners),
        }
    }

    pub(super) fn new(grid: &Grid, plane: &Plane) -> Self {
        Self {
            corner: plane.degrees_to(grid.south_west),
            cell: Point::new(grid.cell_east, grid.cell_north),
            columns: grid.columns,
            rows: grid.rows,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.columns * self.rows
    }

    /// A cell has its south and west edges.
    #[expect(
        clippy::cast_possible_truncation,
        clippy::cast_sign_loss,
        reason = "both are in range"
    )]
    pub(super) fn cell_at(&self, degrees: Point) -> Option<usize> {
        let column = (degrees.east - self.corner.east) / self.cell.east;
        let row = (degrees.north - self.corner.north) / self.cell.north;
        let is_within =
            (0.0..self.columns as f64).contains(&column) && (0.0..self.rows as f64).contains(&row);
        is_within.then(|| row as usize * self.columns + column as usize)
    }

    /// The place that is `share` of the way along a cell's diagonal.
    pub(super) fn within(&self, cell: usize, share: f64) -> Point {
        let (column, row) = ((cell % self.columns) as f64, (cell / self.columns) as f64);
        self.corner
            + Point::new(
                (column + share) * self.cell.east,
                (row + share) * self.cell.north,
            )
    }
}

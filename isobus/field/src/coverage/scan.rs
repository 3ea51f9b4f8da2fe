//! Which cells a swept quadrilateral holds.
//!
//! A cell is in if its centre is. An edge gives the same crossings from either side, so pieces that share one leave no cell out
//! and count none twice.

use super::raster::{Key, SIDE};
use crate::Point;

/// The cell that holds `point`, on a grid with `per_metre` cells to the metre.
pub(super) fn cell_of(point: Point, per_metre: f64) -> Key {
    (
        floor(point.east * per_metre),
        floor(point.north * per_metre),
    )
}

/// Calls `visit` with a column of tiles, a row of cells, and the cells of that word that are in. The outline may cross itself.
pub(super) fn words(corners: [Point; 4], per_metre: f64, mut visit: impl FnMut(i32, i32, u32)) {
    let corners = corners.map(|corner| corner * per_metre);
    let edges = [0, 1, 2, 3].map(|at| Edge::new(corners[at], corners[(at + 1) % 4]));
    let first = edges.iter().fold(i32::MAX, |row, edge| row.min(edge.first));
    let end = edges.iter().fold(i32::MIN, |row, edge| row.max(edge.end));
    for row in first..end {
        let mut crossings = [0; 4];
        let mut count = 0;
        for edge in edges
            .iter()
            .filter(|edge| (edge.first..edge.end).contains(&row))
        {
            crossings[count] = edge.crossing(row);
            count += 1;
        }
        let crossings = &mut crossings[..count];
        crossings.sort_unstable();
        for pair in crossings.chunks_exact(2) {
            let mut column = pair[0];
            while column < pair[1] {
                let skipped = column.rem_euclid(SIDE);
                let length = (pair[1] - column).min(SIDE - skipped);
                let bits = (u32::MAX >> (SIDE - length)) << skipped;
                visit(column.div_euclid(SIDE), row, bits);
                column += length;
            }
        }
    }
}

struct Edge {
    south: Point,
    /// East for each step north.
    slope: f64,
    /// The rows whose centres it passes.
    first: i32,
    end: i32,
}

impl Edge {
    fn new(a: Point, b: Point) -> Self {
        let (south, north) = if a.north < b.north { (a, b) } else { (b, a) };
        Self {
            south,
            slope: (north.east - south.east) / (north.north - south.north),
            first: first_beyond(south.north),
            end: first_beyond(north.north),
        }
    }

    /// The first column to its east.
    fn crossing(&self, row: i32) -> i32 {
        first_beyond(self.south.east + (f64::from(row) + 0.5 - self.south.north) * self.slope)
    }
}

/// The first cell whose centre is beyond `coordinate`.
fn first_beyond(coordinate: f64) -> i32 {
    floor(coordinate + 0.5)
}

/// `f64::floor` is a call into libm on plain x86-64, and a step would make thousands.
#[expect(
    clippy::cast_possible_truncation,
    reason = "the globe is under 2³¹ cells wide, and beyond it the cast saturates"
)]
fn floor(value: f64) -> i32 {
    let truncated = value as i32;
    truncated.saturating_sub((value < f64::from(truncated)).into())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn cells(corners: [Point; 4]) -> Vec<Key> {
        let mut cells = Vec::new();
        words(corners, 20.0, |tile, row, bits| {
            let set = (0..SIDE).filter(|bit| (bits >> bit) & 1 == 1);
            cells.extend(set.map(|bit| (tile * SIDE + bit, row)));
        });
        cells
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 64,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn strides_hold_each_cell_of_the_whole_once(course in 0.0..360.0, cut in 0.001..1.999, east in -3.0..3.0) {
            let ahead = Point::towards(course);
            let place = |x: f64, y: f64| Point::new(east, 0.3) + ahead * x + ahead.to_right() * y;
            let stride = |from, to| cells([place(from, 0.0), place(to, 0.0), place(to, 3.0), place(from, 3.0)]);
            let mut parts = [stride(0.0, cut), stride(cut, 2.0)].concat();
            let mut whole = stride(0.0, 2.0);
            parts.sort_unstable();
            whole.sort_unstable();
            prop_assert!(whole.len().abs_diff(6 * 400) < 60);
            prop_assert_eq!(parts, whole);
        }
    }

    #[test]
    fn a_boom_that_pivots_sweeps_two_triangles() {
        let corners = [(-2.0, -1.0), (-2.0, 1.0), (2.0, -1.0), (2.0, 1.0)];
        let cells = cells(corners.map(|(east, north)| Point::new(east, north)));
        assert_eq!(cells.len(), 4 * 400);
        assert!(!cells.contains(&(0, 10)));
    }
}

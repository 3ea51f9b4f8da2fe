//! What takes a look at the whole of a coverage.

use std::collections::BTreeSet;

use super::Coverage;
use super::raster::{Key, Raster, SIDE};
use super::scan::cell_of;
use crate::{Extent, Map, Point, Summary};

/// An area is measured at about this many points, so that the time does not grow with the field.
const SAMPLES: f64 = 1e6;
/// More than one point to this many square metres would add nothing.
const MIN_SAMPLE_AREA: f64 = 0.02;

impl Coverage {
    /// The totals, with the areas that were missed and that are outside the field. It takes about a tenth of a second.
    pub fn summary(&self, map: &Map) -> Summary {
        let is_missed = |point| self.is_missed(map, point);
        let is_outside = |point| self.passes(point) > 0 && !map.is_inside(point);
        let blocks: Vec<Extent> = self.blocks().collect();
        Summary {
            totals: self.totals.clone(),
            missed_area: map.extent().map(|extent| area(&[extent], is_missed)),
            outside_area: area(&blocks, is_outside),
        }
    }

    /// Whether `point` is in the field, has a rate of a product that was worked with, and did not get it.
    ///
    /// In a task with no rates, all untreated ground in the field is missed.
    pub(crate) fn is_missed(&self, map: &Map, point: Point) -> bool {
        let (spot, cell) = (map.at(point), cell_of(point, self.scale));
        let is_due = |layer| spot.rate(layer).is_some_and(|rate| rate > 0.0);
        let lacks = |&layer: &usize| is_due(layer) && !self.has(layer, cell);
        let bare = self
            .sheets
            .iter()
            .filter(|sheet| !sheet.ground.is_set(cell));
        let mut sets = bare.map(|sheet| &sheet.layers);
        sets.any(|layers| layers.is_empty() || layers.iter().any(lacks)) && spot.is_inside()
    }

    /// Holds all treated ground and the track, with up to 100 m to spare. `None` if there is neither.
    pub fn extent(&self) -> Option<Extent> {
        let track = Extent::around(self.track().flatten().copied());
        self.blocks().chain(track).reduce(Extent::union)
    }

    fn blocks(&self) -> impl Iterator<Item = Extent> {
        let side = f64::from(SIDE * SIDE) / self.scale;
        let keys: BTreeSet<Key> = self.rasters().flat_map(Raster::blocks).collect();
        keys.into_iter().map(move |(column, row)| {
            let min = Point::new(column.into(), row.into()) * side;
            let max = min + Point::new(side, side);
            Extent { min, max }
        })
    }
}

/// The area within `extents` where `holds`.
///
/// The points are a low-discrepancy sequence. A square grid would fall in step with straight passes, and see every seam or none.
fn area(extents: &[Extent], holds: impl Fn(Point) -> bool) -> f64 {
    // The powers of one over the plastic number.
    const STEP: Point = Point::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);
    let size = |extent: &Extent| extent.width() * extent.height();
    let each = (extents.iter().map(size).sum::<f64>() / SAMPLES).max(MIN_SAMPLE_AREA);
    let mut share = Point::new(0.5, 0.5);
    let mut area = 0.0;
    for extent in extents {
        let mut left = size(extent);
        while left > 0.0 {
            share = share + STEP;
            share = Point::new(share.east.fract(), share.north.fract());
            let step = Point::new(share.east * extent.width(), share.north * extent.height());
            if holds(extent.min + step) {
                area += each.min(left);
            }
            left -= each;
        }
    }
    area
}

//! The record of a task: which ground got which products, at which rates, and the sums.

mod applied;
mod bytes;
mod frames;
mod journal;
mod raster;
mod scan;
mod summary;
mod track;

use self::applied::Applied;
pub use self::frames::JournalError;
use self::raster::{Key, Raster};
use self::scan::cell_of;
use self::track::Track;
use crate::{Machine, Map, Plane, Point, Totals};

/// A cell is a fifth of the narrowest section, within these limits in metres.
const CELL: (f64, f64) = (0.05, 0.1);
/// The applied rates have about this many cells in the field, of a size within the limits below.
const RATE_CELLS: f64 = 1e6;
const RATE_CELL: (f64, f64) = (0.5, 4.0);
/// In bytes. 500 ha take under a tenth of it.
const MAX_MEMORY: usize = 1 << 30;

/// The ground that was treated with one set of layers at once.
///
/// It is named by the layers and not by a boom, so it holds for any implement. A drill with six products has one sheet.
#[derive(Clone, Debug)]
struct Sheet {
    /// In rising order. None, for a task with no rates.
    layers: Vec<usize>,
    ground: Raster,
    /// The other sheets that have a layer of these.
    kin: Vec<usize>,
}

/// What a task has done so far. It outlasts a run as a journal: see [`Coverage::to_bytes`].
#[derive(Clone, Debug)]
pub struct Coverage {
    /// The map's, or else at the first fix.
    plane: Option<Plane>,
    /// Cells to the metre.
    scale: f64,
    /// The same for the applied rates.
    rate_scale: f64,
    sheets: Vec<Sheet>,
    /// The ground that got some layer more than once.
    twice: Raster,
    /// By layer.
    applied: Vec<Applied>,
    track: Track,
    pub(crate) totals: Totals,
    /// How many frames of changes the journal has been given.
    frames: u32,
}

impl Coverage {
    /// Of a task that is not begun. Its cells suit `machine`, and keep their size if another takes over.
    pub fn new(map: &Map, machine: &Machine) -> Self {
        let sections = machine.booms.iter().flat_map(|boom| &boom.sections);
        let narrowest = sections.fold(f64::MAX, |least, section| least.min(section.width));
        let area = map.extent().map(|extent| extent.width() * extent.height());
        let rate_cell = area.map_or(1.0, |area| (area / RATE_CELLS).sqrt());
        Self {
            plane: map.plane(),
            scale: 1.0 / (narrowest / 5.0).clamp(CELL.0, CELL.1),
            rate_scale: 1.0 / rate_cell.clamp(RATE_CELL.0, RATE_CELL.1),
            sheets: Vec::new(),
            twice: Raster::default(),
            applied: vec![Applied::default(); map.layers().len()],
            track: Track::default(),
            totals: Totals {
                products: vec![0.0; map.layers().len()],
                ..Totals::default()
            },
            frames: 0,
        }
    }

    /// The plane of its points. A task with no place has none until the first fix.
    pub fn plane(&self) -> Option<Plane> {
        self.plane
    }

    /// The sums so far.
    pub fn totals(&self) -> &Totals {
        &self.totals
    }

    /// 0 if `point` is untreated, 2 if it got some product more than once, and else 1.
    pub fn passes(&self, point: Point) -> u8 {
        let cell = cell_of(point, self.scale);
        let is_treated = self.sheets.iter().any(|sheet| sheet.ground.is_set(cell));
        u8::from(is_treated) + u8::from(self.twice.is_set(cell))
    }

    /// The rate of `layer` that `point` got last, in SI units, if it got any.
    pub fn applied(&self, layer: usize, point: Point) -> Option<f64> {
        let rate = self
            .applied
            .get(layer)?
            .rate(cell_of(point, self.rate_scale))?;
        // A layer that is not a product, such as a depth, is on no sheet.
        let is_product = self
            .sheets
            .iter()
            .any(|sheet| sheet.layers.contains(&layer));
        let is_treated = if is_product {
            self.has(layer, cell_of(point, self.scale))
        } else {
            self.passes(point) > 0
        };
        is_treated.then_some(rate.into())
    }

    /// The path of the implement's reference point, as lines between which the position was lost.
    pub fn track(&self) -> impl Iterator<Item = &[Point]> {
        self.track.lines()
    }

    /// About how many bytes it takes.
    pub fn memory(&self) -> usize {
        let ground: usize = self.rasters().map(Raster::memory).sum();
        ground + self.applied.iter().map(Applied::memory).sum::<usize>()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.memory() >= MAX_MEMORY
    }

    pub(crate) fn cell(&self) -> f64 {
        1.0 / self.scale
    }

    pub(crate) fn rate_cell(&self) -> f64 {
        1.0 / self.rate_scale
    }

    /// The plane, which becomes `plane` if there is none.
    pub(crate) fn plane_or(&mut self, plane: impl FnOnce() -> Plane) -> Plane {
        *self.plane.get_or_insert_with(plane)
    }

    /// The index of the sheet for `layers`, which are in rising order.
    pub(crate) fn sheet(&mut self, layers: &[usize]) -> usize {
        if let Some(index) = self.sheets.iter().position(|sheet| sheet.layers == layers) {
            return index;
        }
        let index = self.sheets.len();
        let mut kin = Vec::new();
        for (other, sheet) in self.sheets.iter_mut().enumerate() {
            if sheet.layers.iter().any(|layer| layers.contains(layer)) {
                sheet.kin.push(index);
                kin.push(other);
            }
        }
        self.sheets.push(Sheet {
            layers: layers.to_vec(),
            ground: Raster::default(),
            kin,
        });
        index
    }

    /// Whether `point` has had every layer of `sheet`, at once or not.
    pub(crate) fn is_covered(&self, sheet: usize, point: Point) -> bool {
        let (sheet, cell) = (&self.sheets[sheet], cell_of(point, self.scale));
        let has_each = || sheet.layers.iter().all(|&layer| self.has(layer, cell));
        sheet.ground.is_set(cell) || (!sheet.kin.is_empty() && has_each())
    }

    /// Marks the ground within `corners` as treated with the layers of `sheet`.
    pub(crate) fn sweep(&mut self, sheet: usize, corners: [Point; 4]) {
        let (mut fresh_cells, mut doubled_cells) = (0, 0);
        scan::words(corners, self.scale, |column, row, bits| {
            let before = self.sheets[sheet].ground.set(column, row, bits);
            let (mut fresh, mut again) = (bits & !before, bits & before);
            for (index, other) in self.sheets.iter().enumerate() {
                if index != sheet {
                    let word = other.ground.word(column, row);
                    fresh &= !word;
                    if other.kin.contains(&sheet) {
                        again |= bits & word;
                    }
                }
            }
            fresh_cells += fresh.count_ones();
            if again != 0 {
                doubled_cells += (again & !self.twice.set(column, row, again)).count_ones();
            }
        });
        let cell_area = self.cell() * self.cell();
        self.totals.treated_area += f64::from(fresh_cells) * cell_area;
        self.totals.overlap_area += f64::from(doubled_cells) * cell_area;
    }

    /// Notes rates of `layer` at points. Of those that follow each other in one cell, the first counts.
    pub(crate) fn note_rates(&mut self, layer: usize, rates: impl Iterator<Item = (Point, f32)>) {
        let mut last = None;
        rates.for_each(|(point, rate)| {
            let cell = cell_of(point, self.rate_scale);
            if last.replace(cell) != Some(cell) {
                self.applied[layer].set(cell, rate);
            }
        });
    }

    pub(crate) fn note_path(&mut self, from: Point, to: Point) {
        self.track.extend(from, to);
    }

    fn has(&self, layer: usize, cell: Key) -> bool {
        let mut sheets = self.sheets.iter();
        sheets.any(|sheet| sheet.layers.contains(&layer) && sheet.ground.is_set(cell))
    }

    fn rasters(&self) -> impl Iterator<Item = &Raster> {
        let sheets = self.sheets.iter().map(|sheet| &sheet.ground);
        sheets.chain([&self.twice])
    }
}

//! GRD elements and their files.

use uagraft_input::Fault;

use super::zone::CODE;
use super::{EXPORT_AGAIN, Warnings};
use crate::element::Element;
use crate::files::{Files, file_name};
use crate::{Cells, Grid, Task, Zone};

/// Four layers of 1 m cells over 1,600 ha.
const LARGEST_GRID: u64 = 256 << 20;
const LARGEST_TOTAL: u64 = 1 << 30;
const SMALLEST_CELL: f64 = 1e-9;

/// A grid whose cells are still to be read.
#[derive(Debug)]
pub(super) struct Header(Grid);

impl Header {
    pub(super) fn read(grd: Element<'_>, zones: &[Zone]) -> Result<Self, Fault> {
        let cell = |letter| grd.decimal(letter, "a size in degrees", SMALLEST_CELL..=1.0);
        let count = |letter| {
            let parse = |text: &str| text.parse().ok().filter(|count| *count > 0);
            grd.parsed(letter, "a count of cells", parse)
        };
        let has_values = grd.parsed("I", "the grid type 1 or 2", |text| match text {
            "1" | "2" => Some(text == "2"),
            _ => None,
        })?;
        grd.parsed("G", "the name of a file", |it| {
            (!it.is_empty()).then_some(())
        })?;
        // H, the length of the file, is often wrong.
        Ok(Self(Grid {
            file: grd.label("G").to_owned(),
            south_west: grd.position("A", "B")?,
            cell_north: cell("C")?,
            cell_east: cell("D")?,
            columns: count("E")?,
            rows: count("F")?,
            cells: match has_values {
                true => no_values_yet(grd, zones)?,
                false => Cells::Zones(Vec::new()),
            },
        }))
    }
}

fn no_values_yet(grd: Element<'_>, zones: &[Zone]) -> Result<Cells, Fault> {
    let code = match zones {
        [only] if !grd.has("J") => only.code,
        _ => grd.number("J", CODE)?,
    };
    let zone = zones.iter().find(|zone| zone.code == code);
    let zone = zone.filter(|zone| !zone.values.is_empty()).ok_or_else(|| {
        let message = format!("the task has no zone {code} to say what the grid's numbers mean");
        grd.fault_in("J", message, EXPORT_AGAIN)
    })?;
    Ok(Cells::Values {
        zone: code,
        layers: zone.values.clone(),
        values: Vec::new(),
    })
}

/// Reads the grids of one set.
pub(super) struct Loader<'a> {
    files: &'a mut Files,
    total: u64,
}

impl<'a> Loader<'a> {
    pub(super) fn new(files: &'a mut Files) -> Self {
        Self { files, total: 0 }
    }

    pub(super) fn load(
        &mut self,
        Header(mut grid): Header,
        task: &Task,
        warnings: &mut Warnings,
    ) -> Result<Grid, Fault> {
        let owner = format!("the grid of task {}", task.id);
        let path = self.files.require(&file_name(&grid.file, "BIN"), &owner)?;
        if self.total > LARGEST_TOTAL {
            let message = format!("the set's grids are past the limit of {LARGEST_TOTAL} bytes");
            return Err(Fault::in_file(
                &path,
                message,
                "export fewer tasks at a time",
            ));
        }
        let bytes = self.files.read(&path, LARGEST_GRID)?;
        self.total += bytes.len() as u64;
        if let Some(mismatch) = mismatch(&grid, bytes.len()) {
            let message = format!("{owner} has the wrong size: {mismatch}");
            let cure = "export the set again, and copy the whole folder";
            return Err(Fault::in_file(&path, message, cure));
        }
        match &mut grid.cells {
            Cells::Values { values, .. } => {
                let (words, _) = bytes.as_chunks();
                *values = words.iter().copied().map(i32::from_le_bytes).collect();
            }
            Cells::Zones(codes) => {
                if let Some(code) = first_unknown(&bytes, task) {
                    let message = format!("{owner} has cells of zone {code}, which the task lacks");
                    warnings.push(Fault::in_file(&path, message, EXPORT_AGAIN));
                }
                *codes = bytes;
            }
        }
        Ok(grid)
    }
}

fn mismatch(grid: &Grid, found: usize) -> Option<String> {
    let Grid { columns, rows, .. } = *grid;
    let per_cell = match &grid.cells {
        Cells::Zones(_) => 1,
        Cells::Values { layers, .. } => layers.len() * size_of::<i32>(),
    };
    let wanted = (columns as u128 * rows as u128).saturating_mul(per_cell as u128);
    (wanted != found as u128).then(|| {
        format!(
            "{columns} columns by {rows} rows need {wanted} bytes, at {per_cell} for each cell, \
             and the file has {found}"
        )
    })
}

fn first_unknown(codes: &[u8], task: &Task) -> Option<u8> {
    let mut is_known = [false; 256];
    // No zone may have the code 255, so programs fill with it.
    let known = task.zones.iter().map(|zone| zone.code).chain([u8::MAX]);
    known.for_each(|code| is_known[usize::from(code)] = true);
    codes.iter().copied().find(|it| !is_known[usize::from(*it)])
}

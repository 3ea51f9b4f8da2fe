//! The formats that tag lists come in. Each is told by its content, and put into our own words.

pub(super) mod ignition;
mod json;
mod kepware;
mod layout;
mod neuron;
mod own;
mod units;
mod unread;

use std::ops::RangeInclusive;

use uagraft_input::{Faults, Text};

use super::dialect::{Dialect, Numbering, needless};
use super::headings::Column;
use super::modbus::Notation;
use super::notes::Notes;
use super::record::Record;
use super::sheet::{Row, Sheet};
use super::source::{Flaw, Source, Spot, Wrong};

/// The tags of a file, before their cells are understood.
pub(super) struct Listing<'a> {
    pub(super) source: Source<'a>,
    pub(super) records: Vec<Record>,
    pub(super) delimiter: Option<char>,
    pub(super) notation: Notation,
    /// None for a list of our own.
    pub(super) product: Option<&'static Product>,
    pub(super) notes: Notes,
}

/// Another product, whose export is read.
pub(super) struct Product {
    pub(super) name: &'static str,
    /// Its default order and where that is set, if its exports cannot be read without knowing it.
    pub(super) unsaid_order: Option<(&'static str, &'static str)>,
}

pub(super) fn is_json(text: &Text) -> bool {
    let start = text.as_str().trim_start();
    let element = start.strip_prefix('[').map_or(start, str::trim_start);
    let key = element.strip_prefix('{').map(str::trim_start);
    key.is_some_and(|key| key.starts_with(['"', '}']) || key.is_empty())
}

/// None if the faults are such that no row can be read.
pub(super) fn of_sheet<'a>(
    sheet: Sheet<'a>,
    dialect: &Dialect,
    faults: &mut Faults,
) -> Option<Listing<'a>> {
    if dialect.declared.device.is_some() {
        faults.push(needless(
            &sheet.source.file,
            "device",
            "it is no Ignition export",
        ));
    }
    if kepware::recognises(&sheet) {
        kepware::read(sheet, dialect, faults)
    } else if neuron::recognises(&sheet) {
        neuron::read(sheet, dialect, faults)
    } else {
        if dialect.declared.skip_unsupported {
            let reason = "it is no other product's export";
            faults.push(needless(&sheet.source.file, "--skip-unsupported", reason));
        }
        own::read(sheet, dialect, faults)
    }
}

/// The columns under these headings, all of which a product's export has.
fn columns<const N: usize>(
    sheet: &Sheet<'_>,
    headings: [&str; N],
    faults: &mut Faults,
) -> Option<[Option<usize>; N]> {
    let found = headings.map(|heading| sheet.column(&super::headings::plain(heading)));
    for (heading, _) in headings
        .iter()
        .zip(found)
        .filter(|(_, found)| found.is_none())
    {
        let message = format!("the header has no column `{heading}`");
        let wrong = Wrong::new(message, "export the list again, and keep all its columns");
        faults.push(sheet.source.fault(wrong.at(&sheet.header.spot)));
    }
    found.iter().all(Option::is_some).then_some(found)
}

/// The records that `read` makes of the rows. It gives None for a row that holds no tag.
fn records(
    sheet: &Sheet<'_>,
    numbers: &[Option<usize>],
    faults: &mut Faults,
    mut read: impl FnMut(&Row) -> Result<Option<Record>, Flaw>,
) -> Vec<Record> {
    let records = sheet.rows.iter().filter_map(|row| {
        let record = sheet.check_width(row, numbers).and_then(|()| read(row));
        faults.take(record.map_err(|flaw| sheet.source.fault(flaw)))?
    });
    records.collect()
}

/// The record of a product's tag. One that cannot be carried over is skipped if that is wanted.
fn carried_over(
    record: Result<Record, Flaw>,
    name: &str,
    dialect: &Dialect,
    notes: &mut Notes,
) -> Result<Option<Record>, Flaw> {
    match record {
        Ok(record) => Ok(Some(record)),
        Err(flaw) if dialect.declared.skip_unsupported => {
            notes.add_each(&format!("skipped, as {}", flaw.wrong.message), name);
            Ok(None)
        }
        Err(mut flaw) => {
            flaw.wrong.cure +=
                "; or leave such tags out with `uagraft tags import --skip-unsupported`";
            Err(flaw)
        }
    }
}

/// What a product's numbers count from. All three count from 1 unless they are set otherwise.
fn first_number(dialect: &Dialect) -> u64 {
    (dialect.declared.numbering != Some(Numbering::ZeroBased)).into()
}

/// A straight line from raw values to scaled ones.
struct Line {
    raw: RangeInclusive<f64>,
    scaled: RangeInclusive<f64>,
    /// Whether the product holds values within both ends. If not, the ends are just two points of
    /// the line, and say nothing of the values' range.
    is_clamped: bool,
}

impl Line {
    fn put_into(self, record: &mut Record, spot: &Spot) -> Result<(), Flaw> {
        let ((raw_low, raw_high), (low, high)) = (self.raw.into_inner(), self.scaled.into_inner());
        let scale = (high - low) / (raw_high - raw_low);
        if !scale.is_normal() {
            let message = format!("{raw_low} to {raw_high} cannot be scaled to {low} to {high}");
            return Err(Wrong::new(message, "give each range two different ends").at(spot));
        }
        record.set_number(Column::Scale, scale, spot);
        record.set_number(Column::Offset, low - raw_low * scale, spot);
        if self.is_clamped {
            record.set_number(Column::Min, low.min(high), spot);
            record.set_number(Column::Max, low.max(high), spot);
        }
        Ok(())
    }
}

const NOT_CLAMPED: &str = "values are never clamped here, though they were for";
const NOT_LINEAR: &str = "only linear scaling is done; switch it off, and scale in the client";

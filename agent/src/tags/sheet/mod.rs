//! Rows of cells under a header, from delimited text or from a workbook.

pub(super) mod delimited;
pub(super) mod workbook;

use std::path::Path;

use uagraft_input::Fault;

use super::MOST_TAGS;
use super::headings::{self, Column, plain};
use super::source::{Cell, Flaw, Medium, Source, Spot};

const HEADER_CURE: &str = "head the columns `name` (or Tag, Parameter), `address` (or \
    Register) and `type` (or Data Type)";
/// Leaves room for titles and reserved rows.
const MOST_ROWS: usize = 2 * MOST_TAGS;
/// Each column that is not known takes a pass over the rows.
const MOST_HEADINGS: usize = 256;

pub(super) struct Sheet<'a> {
    pub(super) source: Source<'a>,
    /// What stands above the header, with the name of a workbook's sheet.
    pub(super) titles: Vec<Cell>,
    pub(super) header: Row,
    /// Those below the header, but for blank ones, comments, and the header again.
    pub(super) rows: Vec<Row>,
    pub(super) delimiter: Option<char>,
}

#[derive(Debug)]
pub(super) struct Row {
    /// Those that hold something, from left to right.
    pub(super) cells: Vec<Cell>,
    /// How many cells there are, empty ones included.
    pub(super) width: usize,
    pub(super) spot: Spot,
}

impl<'a> Sheet<'a> {
    fn new(
        path: &Path,
        medium: Medium<'a>,
        titles: Vec<Cell>,
        header: Row,
        mut rows: Vec<Row>,
        delimiter: Option<char>,
    ) -> Result<Self, Fault> {
        if rows.len() > MOST_ROWS {
            let message = format!("the list has more than {MOST_ROWS} rows");
            return Err(Fault::in_file(path, message, "leave some out"));
        }
        let source = Source {
            file: path.into(),
            medium,
            headings: header.cells.clone(),
        };
        if let Some(surplus) = header.cells.get(MOST_HEADINGS) {
            let message = format!("the header has more than {MOST_HEADINGS} headings");
            return Err(
                source.fault(surplus.flaw(message, "remove the columns that are not needed"))
            );
        }
        rows.retain(|row| !row.is_aside(&header));
        Ok(Self {
            source,
            titles,
            header,
            rows,
            delimiter,
        })
    }

    /// The column under this heading, which is given in its [`plain`] form.
    pub(super) fn column(&self, heading: &str) -> Option<usize> {
        let mut cells = self.header.cells.iter();
        cells.find(|cell| plain(&cell.text) == heading)?.spot.column
    }

    /// A row that is too wide has a delimiter in a cell, and its later cells in the wrong columns.
    /// `numbers` are the columns in which a decimal comma may stand.
    pub(super) fn check_width(&self, row: &Row, numbers: &[Option<usize>]) -> Result<(), Flaw> {
        let Some(delimiter) = self.delimiter else {
            return Ok(());
        };
        let last = |row: &Row| row.cells.last().and_then(|cell| cell.spot.column);
        if row.width <= self.header.width && last(row) <= last(&self.header) {
            return Ok(());
        }
        let cure = format!("put quotes round a cell that holds `{delimiter}`");
        let split = numbers
            .iter()
            .find_map(|column| row.split_number((*column)?));
        if let Some(number) = split.filter(|_| delimiter == ',') {
            return Err(number.flaw("a decimal comma seems to split this number", cure));
        }
        let is_beyond = |cell: &&Cell| cell.spot.column >= Some(self.header.width);
        match row.cells.iter().find(is_beyond) {
            Some(cell) => Err(cell.flaw("this cell has no column in the header", cure)),
            None => Ok(()),
        }
    }
}

impl Row {
    pub(super) fn cell(&self, column: Option<usize>) -> Option<&Cell> {
        let found = self
            .cells
            .binary_search_by_key(&column, |cell| cell.spot.column);
        self.cells.get(found.ok()?)
    }

    /// Whether it is a comment, or the header again.
    fn is_aside(&self, header: &Self) -> bool {
        let is_comment = matches!(&self.cells[..], [cell] if cell.text.starts_with('#'));
        let is_heading = |cell: &Cell| {
            let heading = header.cell(cell.spot.column);
            heading.is_some_and(|heading| heading.text.eq_ignore_ascii_case(&cell.text))
        };
        is_comment || (self.cells.len() > 1 && self.cells.iter().all(is_heading))
    }

    /// Whether it could be a header in words that we do not know.
    fn is_all_words(&self) -> bool {
        let is_word = |cell: &Cell| cell.text.starts_with(|first: char| !first.is_ascii_digit());
        self.cells.len() >= Column::REQUIRED.len() && self.cells.iter().all(is_word)
    }

    fn likeness(&self) -> usize {
        headings::likeness(self.cells.iter().map(|cell| cell.text.as_str()))
    }

    /// A cell that, with the next, reads as one number with a decimal comma.
    pub(super) fn split_number(&self, column: usize) -> Option<&Cell> {
        let (whole, fraction) = (self.cell(Some(column))?, self.cell(Some(column + 1))?);
        let joins = whole.text.parse::<i64>().is_ok() && fraction.text.parse::<u64>().is_ok();
        joins.then_some(whole)
    }
}

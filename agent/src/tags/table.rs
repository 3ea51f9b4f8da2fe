//! Cuts delimited text into rows of cells.
//!
//! General CSV readers let a stray quote swallow the rows that follow it, and do not say where a
//! cell lies. Here that would lose tags silently, and faults must point at cells.

use std::ops::Range;

use uagraft_input::{Fault, Text};

/// More than any spreadsheet has.
const MOST_CELLS: usize = 16_384;
const QUOTING: &str = "put the whole cell in quotes, and double each quote inside it";

#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// Without quotes, and without blanks at either end.
    pub(super) text: String,
    pub(super) span: Range<usize>,
}

#[derive(Debug)]
pub(super) struct Row {
    /// The cells that hold something, each with the index of its column.
    pub(super) filled: Vec<(usize, Cell)>,
    /// How many cells there are, empty ones included.
    pub(super) width: usize,
    pub(super) span: Range<usize>,
}

impl Row {
    pub(super) fn cell(&self, column: usize) -> Option<&Cell> {
        let found = self.filled.iter().find(|(index, _)| *index == column);
        found.map(|(_, cell)| cell)
    }
}

/// The rows from the byte `start` on. After a fault, reading goes on with the next line.
pub(super) fn rows(
    text: &Text,
    start: usize,
    delimiter: char,
) -> impl Iterator<Item = Result<Row, Fault>> {
    let mut reader = Reader {
        text,
        position: start,
        delimiter,
    };
    std::iter::from_fn(move || {
        let start = reader.position;
        (start < text.as_str().len()).then(|| {
            let row = reader.row();
            if row.is_err() {
                reader.position = text.line_span(text.line_of(start)).end;
            }
            reader.position += 1;
            row
        })
    })
}

struct Reader<'a> {
    text: &'a Text,
    position: usize,
    delimiter: char,
}

impl<'a> Reader<'a> {
    /// Stops at the row's line end.
    fn row(&mut self) -> Result<Row, Fault> {
        let start = self.position;
        let mut filled = Vec::new();
        for column in 0..MOST_CELLS {
            let cell = self.cell()?;
            if !cell.text.is_empty() {
                filled.push((column, cell));
            }
            if !self.rest().starts_with(self.delimiter) {
                return Ok(Row {
                    filled,
                    width: column + 1,
                    span: start..self.position,
                });
            }
            self.position += self.delimiter.len_utf8();
        }
        let message = format!("the row has more than {MOST_CELLS} cells");
        Err(self
            .text
            .fault(start..start, message, "remove some columns"))
    }

    fn cell(&mut self) -> Result<Cell, Fault> {
        self.skip_blanks();
        let start = self.position;
        let content = if self.rest().starts_with('"') {
            self.quoted()?
        } else {
            let length = self.rest().find([self.delimiter, '\n']);
            self.take(length.unwrap_or(self.rest().len())).to_owned()
        };
        Ok(Cell {
            text: content.trim_matches(is_blank).to_owned(),
            span: start..self.position,
        })
    }

    fn quoted(&mut self) -> Result<String, Fault> {
        let (text, opening) = (self.text, self.position);
        let fault = |message| text.fault(opening..opening + 1, message, QUOTING);
        let mut content = String::new();
        loop {
            self.take(1);
            let length = self.rest().find('"');
            content += self.take(length.ok_or_else(|| fault("this quote is never closed"))?);
            self.take(1);
            if !self.rest().starts_with('"') {
                break;
            }
            content.push('"');
        }
        self.skip_blanks();
        if !self.rest().is_empty() && !self.rest().starts_with([self.delimiter, '\n']) {
            return Err(fault("this quote is not closed at the end of its cell"));
        }
        Ok(content)
    }

    fn skip_blanks(&mut self) {
        let ends = [self.delimiter, '\n'];
        let is_padding = |c: char| is_blank(c) && !ends.contains(&c);
        self.take(self.rest().len() - self.rest().trim_start_matches(is_padding).len());
    }

    fn rest(&self) -> &'a str {
        &self.text.as_str()[self.position..]
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken = &self.rest()[..length];
        self.position += length;
        taken
    }
}

/// Pasted text also brings spaces that have no width.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

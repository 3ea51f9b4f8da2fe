//! CSV on standard output, in which a server's text stays text when a spreadsheet opens it.

use std::io::{self, StdoutLock};

use uagraft_ua::printable;

use crate::failure::Failure;

pub(super) struct Table(csv::Writer<StdoutLock<'static>>);

impl Table {
    pub(super) fn new(headings: &[&str]) -> Result<Self, Failure> {
        let mut table = Self(csv::Writer::from_writer(io::stdout().lock()));
        table.row(headings)?;
        Ok(table)
    }

    pub(super) fn row(&mut self, cells: &[impl AsRef<str>]) -> Result<(), Failure> {
        let written = self.0.write_record(cells.iter().map(AsRef::as_ref));
        written.map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error.into(),
            _ => Failure::run("the server sent another number of fields than was asked for"),
        })
    }

    pub(super) fn finish(mut self) -> Result<(), Failure> {
        Ok(self.0.flush()?)
    }
}

/// An apostrophe goes before whatever a spreadsheet would take for a formula.
pub(super) fn text(text: &str) -> String {
    let text = printable(text);
    match text
        .trim_start()
        .trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@'])
    {
        true => format!("'{text}"),
        false => text,
    }
}

//! Finds the header of a tag list, and which column is which.

use std::cmp::Reverse;
use std::collections::HashMap;

use uagraft_input::{Fault, Faults, Text, nearest};

use super::table::{self, Cell, Row};

/// How far down the header may be.
const MOST_TITLE_LINES: usize = 50;
const DELIMITERS: [char; 3] = [',', ';', '\t'];
const HEADER_CURE: &str = "begin the list with a header such as `name,address,type`, divided by commas, semicolons or tabs";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Column {
    Name,
    Address,
    Type,
    Access,
    Order,
    Scale,
    Offset,
    Unit,
    Description,
}

impl Column {
    const ALL: [Self; 9] = [
        Self::Name,
        Self::Address,
        Self::Type,
        Self::Access,
        Self::Order,
        Self::Scale,
        Self::Offset,
        Self::Unit,
        Self::Description,
    ];
    const REQUIRED: [Self; 3] = [Self::Name, Self::Address, Self::Type];

    pub(super) fn heading(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::Address => "address",
            Self::Type => "type",
            Self::Access => "access",
            Self::Order => "order",
            Self::Scale => "scale",
            Self::Offset => "offset",
            Self::Unit => "unit",
            Self::Description => "description",
        }
    }

    fn headed(heading: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|column| column.heading().eq_ignore_ascii_case(heading))
    }

    /// Whether an unknown heading was probably meant for this column.
    fn resembles(self, heading: &str) -> bool {
        let heading = heading.to_lowercase();
        // To pass over a column that scales would serve wrong values.
        let telltales: &[&str] = match self {
            Self::Scale => &["scal", "factor", "multipl", "divis", "gain"],
            Self::Name | Self::Address | Self::Type | Self::Access | Self::Offset => {
                &[self.heading()]
            }
            Self::Order | Self::Unit | Self::Description => &[],
        };
        let begins_a_word = |telltale: &&str| {
            let mut words = heading.split(|c: char| !c.is_alphabetic());
            words.any(|word| word.starts_with(telltale))
        };
        telltales.iter().any(begins_a_word) || nearest(&heading, [self.heading()]).is_some()
    }
}

/// What the header says.
pub(super) struct Columns {
    pub(super) delimiter: char,
    /// The byte after the header's line.
    pub(super) end: usize,
    pub(super) header: Row,
    indexes: HashMap<Column, usize>,
}

impl Columns {
    /// Faults that still let the rows be read go to `faults`.
    pub(super) fn find(text: &Text, faults: &mut Faults) -> Result<Self, Faults> {
        let starts = (1..=MOST_TITLE_LINES + 1).map(|line| text.line_span(line).start);
        let columns = starts
            .flat_map(|start| DELIMITERS.map(|delimiter| Self::at(text, start, delimiter)))
            .flatten()
            .filter(|columns| !columns.indexes.is_empty())
            .min_by_key(|columns| Reverse(columns.required().count()))
            .ok_or_else(|| Fault::in_file(text.path(), "no header was found", HEADER_CURE))?;
        columns.check_headings(text, faults);
        if columns.required().count() < Column::REQUIRED.len() {
            return Err(std::mem::take(faults));
        }
        Ok(columns)
    }

    /// A row's cell in a column, unless it is empty.
    pub(super) fn cell<'a>(&self, row: &'a Row, column: Column) -> Option<&'a Cell> {
        row.cell(*self.indexes.get(&column)?)
    }

    pub(super) fn index(&self, column: Column) -> Option<usize> {
        self.indexes.get(&column).copied()
    }

    /// False for a row that is blank, reserved, a comment, or the header again.
    pub(super) fn holds_a_tag(&self, row: &Row) -> bool {
        let says = |column, word: &str| {
            self.cell(row, column)
                .is_some_and(|cell| cell.text.eq_ignore_ascii_case(word))
        };
        let is_reserved = match self.cell(row, Column::Name) {
            Some(_) => says(Column::Name, "reserved"),
            None => Column::ALL.iter().any(|column| says(*column, "reserved")),
        };
        let is_comment = matches!(&row.filled[..], [(0, cell)] if cell.text.starts_with('#'));
        let is_header = self.required().all(|column| says(column, column.heading()));
        !(row.filled.is_empty() || is_reserved || is_comment || is_header)
    }

    /// Takes the row that begins at `start` for the header.
    fn at(text: &Text, start: usize, delimiter: char) -> Option<Self> {
        let header = table::rows(text, start, delimiter).next()?.ok()?;
        let known = header.filled.iter().rev();
        let indexes = known
            .filter_map(|(index, cell)| Some((Column::headed(&cell.text)?, *index)))
            .collect();
        Some(Self {
            delimiter,
            end: header.span.end + 1,
            header,
            indexes,
        })
    }

    /// The required columns that are present.
    fn required(&self) -> impl Iterator<Item = Column> {
        Column::REQUIRED
            .into_iter()
            .filter(|column| self.indexes.contains_key(column))
    }

    fn check_headings(&self, text: &Text, faults: &mut Faults) {
        let mut absent = Vec::from(Column::ALL);
        absent.retain(|column| self.index(*column).is_none());
        for (index, cell) in &self.header.filled {
            let mut fault =
                |message, cure| faults.push(text.fault(cell.span.clone(), message, cure));
            if let Some(column) = Column::headed(&cell.text) {
                if self.index(column) != Some(*index) {
                    let message = format!("the column `{}` appears twice", column.heading());
                    fault(message, "keep one of them".to_owned());
                }
            } else if let Some(at) = absent.iter().position(|known| known.resembles(&cell.text)) {
                let meant = absent.remove(at).heading();
                let cure =
                    format!("did you mean `{meant}`? If not, call it `notes` to have it ignored");
                fault(format!("unknown column `{}`", cell.text), cure);
            }
        }
        for column in absent
            .iter()
            .filter(|column| Column::REQUIRED.contains(column))
        {
            let message = format!("the header has no column `{}`", column.heading());
            faults.push(text.fault(self.header.span.clone(), message, HEADER_CURE));
        }
    }
}

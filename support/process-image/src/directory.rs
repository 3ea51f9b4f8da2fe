//! The list of an image's cells, as lines of text after the header.

use crate::cell::Cell;
use crate::header;

/// How to read a cell's words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Each is an `i64`.
    Signed,
    /// Each is a `u64`.
    Unsigned,
    /// Each is the bits of an `f64`.
    Float,
    /// Together they are one text: see [`text`](crate::text).
    Text,
}

/// What a cell is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellInfo {
    /// Its name, such as `Main.speed`.
    pub name: String,
    /// Its type and origin, for people, such as `REAL at F5000`.
    pub label: String,
    /// How to read its words.
    pub format: Format,
    /// How many words it has: one for each number, or for eight bytes of a text.
    pub words: u32,
}

impl CellInfo {
    pub(crate) fn line(&self) -> String {
        let format = match self.format {
            Format::Signed => "signed",
            Format::Unsigned => "unsigned",
            Format::Float => "float",
            Format::Text => "text",
        };
        let [name, label] =
            [&self.name, &self.label].map(|text| text.replace(char::is_control, " "));
        format!("{name}\t{label}\t{format}\t{}\n", self.words)
    }

    pub(crate) fn parse(line: &str) -> Option<Self> {
        let [name, label, format, words] = line.split('\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        let format = match format {
            "signed" => Format::Signed,
            "unsigned" => Format::Unsigned,
            "float" => Format::Float,
            "text" => Format::Text,
            _ => return None,
        };
        Some(Self {
            name: name.into(),
            label: label.into(),
            format,
            words: words.parse().ok()?,
        })
    }
}

/// The word at which each cell starts, and then the one at which the file ends.
pub(crate) fn cell_starts(directory_bytes: usize, cells: impl Iterator<Item = u32>) -> Vec<usize> {
    let mut next = header::WORDS + directory_bytes.div_ceil(8);
    let mut starts = Vec::with_capacity(cells.size_hint().0 + 1);
    starts.push(next);
    for words in cells {
        next = next.saturating_add(Cell::size(words));
        starts.push(next);
    }
    starts
}

//! Reading an image, in the writer's process or another.

use std::fs::File;
use std::io;
use std::ops::RangeBounds;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::SystemTime;

use crate::cell::{Cell, Stamp, microseconds};
use crate::directory::{CellInfo, cell_starts};
use crate::header;
use crate::mapping::Mapping;

/// A view of an image. Clones share one mapping.
#[derive(Clone, Debug)]
pub struct Reader(pub(crate) Arc<Table>);

#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) mapping: Mapping,
    pub(crate) starts: Vec<usize>,
}

impl Table {
    pub(crate) fn cell(&self, index: usize) -> Cell<'_> {
        Cell(&self.mapping.words()[self.starts[index]..self.starts[index + 1]])
    }
}

/// Why a file cannot be read as an image.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    /// It cannot be opened or mapped.
    #[error("cannot read the file: {0}")]
    Io(#[from] io::Error),
    /// It is some other kind of file.
    #[error("this is not an image file")]
    NotAnImage,
    /// A later version wrote it.
    #[error("this version of uagraft does not know image format {0}")]
    UnknownFormat(u64),
    /// Its directory does not describe its content.
    #[error("the image file is cut short or damaged")]
    Damaged,
}

impl Reader {
    /// Maps an image, and lists its cells.
    pub fn open(path: &Path) -> Result<(Self, Vec<CellInfo>), OpenError> {
        let mapping = Mapping::read_only(&File::open(path)?)?;
        let (head, rest) = mapping
            .words()
            .split_at_checked(header::WORDS)
            .ok_or(OpenError::NotAnImage)?;
        if head[header::MAGIC_AT].load(Relaxed).to_ne_bytes() != header::MAGIC {
            return Err(OpenError::NotAnImage);
        }
        let format = head[header::FORMAT_AT].load(Relaxed);
        if format != header::FORMAT {
            return Err(OpenError::UnknownFormat(format));
        }

        let length =
            usize::try_from(head[header::DIRECTORY_BYTES_AT].load(Relaxed)).unwrap_or(usize::MAX);
        let directory = rest.get(..length.div_ceil(8)).ok_or(OpenError::Damaged)?;
        let bytes = directory
            .iter()
            .flat_map(|word| word.load(Relaxed).to_ne_bytes());
        let text =
            String::from_utf8(bytes.take(length).collect()).map_err(|_| OpenError::Damaged)?;
        let cells: Option<Vec<CellInfo>> = text.lines().map(CellInfo::parse).collect();
        let cells = cells.ok_or(OpenError::Damaged)?;
        let starts = cell_starts(length, cells.iter().map(|cell| cell.words));
        if starts.last() != Some(&mapping.words().len()) {
            return Err(OpenError::Damaged);
        }
        Ok((Self(Arc::new(Table { mapping, starts })), cells))
    }

    /// Replaces the content of `words` with a cell's value, whole.
    ///
    /// # Panics
    /// If the image has no such cell.
    pub fn read(&self, cell: usize, words: &mut Vec<u64>) -> Stamp {
        self.read_part(cell, .., words)
    }

    /// As [`read`](Self::read), for some of the words.
    ///
    /// # Panics
    /// If the image has no such cell, or the cell no such words.
    pub fn read_part(
        &self,
        cell: usize,
        part: impl RangeBounds<usize>,
        words: &mut Vec<u64>,
    ) -> Stamp {
        let part = (part.start_bound().cloned(), part.end_bound().cloned());
        self.0.cell(cell).read(part, words)
    }

    /// Whether the writer still [vouches](crate::Writer::vouch_until) for the image. If not, it has
    /// stopped, hung or died, and no cell is Good whatever its stamp says.
    pub fn is_fresh(&self, now: SystemTime) -> bool {
        microseconds(now) < self.0.mapping.words()[header::FRESH_UNTIL_AT].load(Relaxed)
    }
}

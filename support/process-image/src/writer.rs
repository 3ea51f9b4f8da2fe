//! Keeping an image.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::cell::{Quality, Stamp, microseconds};
use crate::directory::{CellInfo, cell_starts};
use crate::header;
use crate::mapping::Mapping;
use crate::reader::{Reader, Table};

/// The one writer of an image. Its methods panic if the image has no such cell.
#[derive(Debug)]
pub struct Writer(Arc<Table>);

impl Writer {
    /// Makes an image at `path`, and its folder, with every cell [`Quality::Waiting`]. An image
    /// that is there is replaced; its readers keep the old one, which is no longer fresh.
    pub fn create(path: &Path, cells: impl IntoIterator<Item = CellInfo>) -> io::Result<Self> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        let draft = path.with_added_extension("new");
        let created = Self::write_file(&draft, cells);
        let created = created.and_then(|writer| fs::rename(&draft, path).map(|()| writer));
        if created.is_err() {
            // It may never have been made.
            let _ = fs::remove_file(&draft);
        }
        created
    }

    /// Makes an image that only this process sees.
    pub fn in_memory(cells: impl IntoIterator<Item = CellInfo>) -> io::Result<Self> {
        let starts = cell_starts(0, cells.into_iter().map(|cell| cell.words));
        let mapping = Mapping::anonymous(starts[starts.len() - 1])?;
        Ok(Self(Arc::new(Table { mapping, starts })))
    }

    /// A reader of this image.
    pub fn reader(&self) -> Reader {
        Reader(Arc::clone(&self.0))
    }

    /// Stores a value and says whether that changed anything. If neither the words nor the
    /// quality are new, the cell keeps its time.
    ///
    /// # Panics
    /// If the cell has another number of words.
    pub fn publish(&mut self, cell: usize, words: &[u64], stamp: Stamp) -> bool {
        let cell = self.0.cell(cell);
        let (old, old_words) = cell.current();
        assert_eq!(
            old_words.size_hint().0,
            words.len(),
            "a value must fill its cell"
        );
        let changed = old.quality != stamp.quality || !old_words.eq(words.iter().copied());
        if changed {
            cell.write(stamp, words.iter().copied());
        }
        changed
    }

    /// Changes a cell's quality alone, and says whether it was another. While the quality says that
    /// there is a value, the cell keeps that value's time.
    pub fn mark(&mut self, cell: usize, quality: Quality, now: SystemTime) -> bool {
        let cell = self.0.cell(cell);
        let (old, words) = cell.current();
        let changed = old.quality != quality;
        if changed {
            let time = if quality.has_value() { old.time } else { now };
            cell.write(Stamp { quality, time }, words);
        }
        changed
    }

    /// A cell's quality.
    pub fn quality(&self, cell: usize) -> Quality {
        self.0.cell(cell).current().0.quality
    }

    /// Tells readers in other processes that the qualities hold until `time`. A writer renews this
    /// as it works, so that its death shows.
    pub fn vouch_until(&mut self, time: SystemTime) {
        self.0.mapping.words()[header::FRESH_UNTIL_AT].store(microseconds(time), Relaxed);
    }

    /// Only other processes read the directory. As it does not go through the mapping, it takes
    /// none of this one's memory.
    fn write_file(path: &Path, cells: impl IntoIterator<Item = CellInfo>) -> io::Result<Self> {
        let (directory, sizes): (String, Vec<u32>) = cells
            .into_iter()
            .map(|cell| (cell.line(), cell.words))
            .unzip();
        let starts = cell_starts(directory.len(), sizes.into_iter());
        let mut head = [0; header::WORDS];
        head[header::MAGIC_AT] = u64::from_ne_bytes(header::MAGIC);
        head[header::FORMAT_AT] = header::FORMAT;
        head[header::DIRECTORY_BYTES_AT] = directory.len() as u64;

        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(true);
        let mut file = options.open(path)?;
        file.write_all(head.map(u64::to_ne_bytes).as_flattened())?;
        file.write_all(directory.as_bytes())?;
        // Real zeros, not a hole: a store into a hole on a full disk would kill the process.
        let rest = (starts[starts.len() - 1] - header::WORDS) * 8 - directory.len();
        io::copy(&mut io::repeat(0).take(rest as u64), &mut file)?;
        let mapping = Mapping::writable(&file)?;
        Ok(Self(Arc::new(Table { mapping, starts })))
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.vouch_until(UNIX_EPOCH);
    }
}

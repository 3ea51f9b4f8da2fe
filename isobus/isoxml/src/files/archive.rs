//! A set in a zip, which is read in place and never unpacked.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use uagraft_input::Fault;
use zip::ZipArchive;

use super::{MOST_FILES, too_many_files};

const LARGEST_PACKED: u64 = 512 << 20;
const LARGEST_EXPANDED: u64 = 2 << 30;

#[derive(Debug)]
pub(super) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    /// The number of each file, by a path that goes on from the zip's own.
    numbers: BTreeMap<PathBuf, usize>,
}

impl Archive {
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        let file = File::open(path).map_err(|error| damaged(path, error))?;
        let packed = file.metadata().map_err(|error| damaged(path, error))?;
        if packed.len() > LARGEST_PACKED {
            return Err(too_large(path, "is larger than", LARGEST_PACKED));
        }
        let zip = ZipArchive::new(BufReader::new(file)).map_err(|error| damaged(path, error))?;
        if zip.len() > MOST_FILES {
            return Err(too_many_files(path));
        }
        let (mut numbers, mut expanded) = (BTreeMap::new(), 0_u64);
        for number in 0..zip.len() {
            let entry = zip.by_index_data(number);
            let entry = entry.map_err(|error| damaged(path, error))?;
            expanded = expanded.saturating_add(entry.size());
            let name = String::from_utf8_lossy(entry.name_raw());
            let inner = inner_path(&name).ok_or_else(|| {
                let message = format!("the zip names a path outside itself: {name:?}");
                Fault::in_file(path, message, "do not unpack it, and ask for a new export")
            })?;
            if !entry.is_dir() && numbers.insert(path.join(inner), number).is_some() {
                return Err(damaged(path, format!("it holds {name:?} twice")));
            }
        }
        if expanded > LARGEST_EXPANDED {
            return Err(too_large(path, "expands past", LARGEST_EXPANDED));
        }
        Ok(Self { zip, numbers })
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.numbers.keys().map(PathBuf::as_path)
    }

    pub(super) fn read(&mut self, path: &Path, limit: u64) -> Result<Vec<u8>, Fault> {
        let mut file = self.stream(path)?;
        if file.left > limit {
            return Err(too_large(path, "expands past", limit));
        }
        let mut bytes = Vec::new();
        let read = file.read_to_end(&mut bytes);
        read.map_err(|error| damaged(path, error))?;
        Ok(bytes)
    }

    pub(super) fn stream(&mut self, path: &Path) -> Result<AsStated<impl Read + use<'_>>, Fault> {
        let number = self.numbers.get(path);
        let number = *number.ok_or_else(|| damaged(path, "it has no such file"))?;
        let file = self.zip.by_index(number);
        let file = file.map_err(|error| damaged(path, error))?;
        let left = file.size();
        Ok(AsStated { file, left })
    }
}

/// A file that is held to its stated size: the limits were checked against that, and it may be a lie.
pub(super) struct AsStated<R> {
    file: R,
    left: u64,
}

impl<R: Read> Read for AsStated<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        let ends_early = count == 0 && !buffer.is_empty() && self.left > 0;
        let left = self.left.checked_sub(count as u64).filter(|_| !ends_early);
        self.left = left.ok_or_else(|| io::Error::other("it has another size than is stated"))?;
        Ok(count)
    }
}

/// `None` if it leads outside. Some Windows programs separate folders with `\`.
fn inner_path(name: &str) -> Option<PathBuf> {
    let has_drive = name.get(1..2) == Some(":");
    if has_drive || name.starts_with(['/', '\\']) {
        return None;
    }
    let parts = name.split(['/', '\\']).filter(|part| *part != ".");
    parts
        .map(|part| (part != "..").then(|| part.replace(char::is_control, "\u{FFFD}")))
        .collect()
}

fn damaged(path: &Path, error: impl Display) -> Fault {
    let cure = "copy it again, or unpack it and name the folder";
    Fault::in_file(path, format!("cannot read the zip: {error}"), cure)
}

fn too_large(path: &Path, verb: &str, limit: u64) -> Fault {
    let message = format!("it {verb} the limit of {} MiB", limit >> 20);
    Fault::in_file(path, message, "export fewer tasks at a time")
}

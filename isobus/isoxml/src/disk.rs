//! Writing files so that a power cut leaves them whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use uagraft_input::Fault;

/// Begins every XML file that we write, with the version of how we lay it out.
pub(crate) const PREAMBLE: &str =
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!-- uagraft recording 1 -->\n";

/// Writes the pieces to a file, and waits until they are on the disk.
pub(crate) fn write(path: &Path, pieces: &[&str]) -> Result<(), Fault> {
    let write = || {
        let mut file = BufWriter::new(File::create(path)?);
        for piece in pieces {
            file.write_all(piece.as_bytes())?;
        }
        file.into_inner()?.sync_all()
    };
    write().map_err(unwritable(path))
}

/// Puts a file or folder in another's place, and waits until that is on the disk.
pub(crate) fn rename(draft: &Path, path: &Path) -> Result<(), Fault> {
    fs::rename(draft, path).map_err(unwritable(path))?;
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    sync_names(folder.unwrap_or(Path::new(".")))
}

/// Waits until the names in a folder are on the disk. Windows has no call for that.
pub(crate) fn sync_names(folder: &Path) -> Result<(), Fault> {
    if cfg!(unix) {
        let synced = File::open(folder).and_then(|it| it.sync_all());
        synced.map_err(unwritable(folder))?;
    }
    Ok(())
}

pub(crate) fn unwritable(path: &Path) -> impl Fn(io::Error) -> Fault {
    move |error| {
        let cure = "check that the disk has room, and that this user may write there";
        Fault::in_file(path, format!("cannot write the results: {error}"), cure)
    }
}

//! Where controllers and buses keep their process images.

use std::io;
use std::path::{Path, PathBuf};

use uagraft_process_image::{CellInfo, Writer};

/// What the name of an image file ends in.
pub(crate) const EXTENSION: &str = "image";

/// The folder that has a file for each controller, and a folder of files for each bus.
pub fn folder(state_dir: &Path) -> PathBuf {
    state_dir.join("images")
}

/// Whether the path is that of an image file.
pub fn is_image(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension == EXTENSION)
}

/// A full or read-only disk costs other processes their view, but clients nothing.
pub(crate) fn create<C: IntoIterator<Item = CellInfo>>(
    path: &Path,
    cells: impl Fn() -> C,
) -> io::Result<Writer> {
    Writer::create(path, cells()).or_else(|error| {
        let path = path.display();
        tracing::warn!("cannot write {path}, so `uagraft image` will not show it: {error}");
        Writer::in_memory(cells())
    })
}

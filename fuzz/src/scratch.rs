//! For what is only read from a disk.

use std::fs;
use std::io::{Cursor, Write};

use tempfile::TempDir;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

/// A folder with these files, less those whose names clash.
pub(crate) fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().expect("there is room for temporary files");
    for (name, content) in files {
        let path = folder.path().join(name);
        if let Some(parent) = path.parent().filter(|it| *it != folder.path()) {
            fs::create_dir_all(parent).ok();
        }
        fs::write(path, content).ok();
    }
    folder
}

/// The same as a zip. A fuzzer could not get a changed file past its checksum.
pub(crate) fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, content) in files {
        if zip.start_file(name, options).is_ok() {
            zip.write_all(content).expect("memory can be written");
        }
    }
    zip.finish().expect("memory can be written").into_inner()
}

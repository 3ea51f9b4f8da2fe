//! A set in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use uagraft_input::Fault;

use super::{MAIN_FILE, MOST_FILES, choose_main_file, too_many_files, upper_case_name};

/// The main file in `folder`, or in a folder directly inside it.
pub(super) fn find_main_file(folder: &Path) -> Result<PathBuf, Fault> {
    let mut found = Vec::new();
    for path in listing(folder)? {
        // A memory stick also has folders that only its system may read.
        let mut files = match path.is_dir() {
            true => listing(&path).unwrap_or_default(),
            false => vec![path],
        };
        files.retain(|file| upper_case_name(file) == MAIN_FILE && file.is_file());
        found.append(&mut files);
    }
    choose_main_file(folder, found.iter().map(PathBuf::as_path))
}

/// The ordinary files in the folder of `file`.
pub(super) fn beside(file: &Path) -> Result<Vec<PathBuf>, Fault> {
    let folder = file.parent().filter(|it| !it.as_os_str().is_empty());
    let mut paths = listing(folder.unwrap_or(Path::new(".")))?;
    paths.retain(|path| path.is_file());
    Ok(paths)
}

fn listing(folder: &Path) -> Result<Vec<PathBuf>, Fault> {
    let unreadable = |error| {
        let message = format!("cannot list the folder: {error}");
        Fault::in_file(folder, message, "let this user read it")
    };
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        if paths.len() == MOST_FILES {
            return Err(too_many_files(folder));
        }
        paths.push(entry.map_err(unreadable)?.path());
    }
    paths.sort();
    Ok(paths)
}

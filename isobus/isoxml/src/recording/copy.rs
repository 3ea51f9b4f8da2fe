//! The first state of a recording: a copy of its source, which appears whole or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use uagraft_input::{Fault, Faults};

use super::document::Document;
use super::names::Names;
use crate::Status;
use crate::disk::{self, unwritable};
use crate::files::{MAIN_FILE, upper_case_name};
use crate::set::Set;

pub(super) fn make(folder: &Path, source: &Path, task: &str, status: Status) -> Result<(), Faults> {
    if folder.exists() {
        let cure = "name another folder for the results";
        return Err(Fault::in_file(folder, "this is there already", cure).into());
    }
    let mut set = Set::open(source)?;
    let (document, names) = Document::read(&mut set, task)?;
    let draft = folder.with_added_extension("uagraft-draft");
    // A power cut may have left one.
    if draft.exists() {
        fs::remove_dir_all(&draft).map_err(unwritable(&draft))?;
    }
    fs::create_dir_all(&draft).map_err(unwritable(&draft))?;
    let made = copy_files(&mut set, &names, &draft)
        .and_then(|()| document.save(&draft, status, ""))
        .and_then(|()| disk::rename(&draft, folder));
    if made.is_err() {
        // The first fault is the one to tell.
        let _ = fs::remove_dir_all(&draft);
    }
    Ok(made?)
}

/// All but the XML that is now in the main file.
fn copy_files(set: &mut Set, names: &Names, draft: &Path) -> Result<(), Fault> {
    let is_merged = |path: &PathBuf| {
        let is_main = path.file_name() == set.files.main().file_name();
        is_main || upper_case_name(path) == MAIN_FILE || set.external.contains(path)
    };
    let takes_all = set.files.are_by_themselves();
    let paths = set.files.paths().filter(|path| !is_merged(path));
    let paths = Vec::from_iter(paths.filter(|it| takes_all || names.is_named(it)).cloned());
    for path in paths {
        let target = draft.join(path.file_name().unwrap_or_default());
        let mut content = set.files.stream(&path)?;
        let mut copy = || {
            let mut file = File::create_new(&target)?;
            io::copy(&mut content, &mut file)?;
            file.sync_all()
        };
        copy().map_err(|error| {
            let message = format!("cannot copy the file into the results: {error}");
            let cure = "check that the disk has room, and that the set is whole";
            Fault::in_file(&path, message, cure)
        })?;
    }
    Ok(())
}

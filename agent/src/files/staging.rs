//! A folder that is replaced whole. The new one is built beside it, and takes its place by renaming.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::listing::list;
use crate::stored;

/// In the folder. It shows that the folder is ours to replace.
const MANIFEST: &str = ".download.json";
const VERSION: u32 = 1;

/// What a folder holds, by path. A folder in it is none.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) files: BTreeMap<String, Option<Fetched>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Fetched {
    pub(super) size: u64,
    /// As the server gave it.
    pub(super) modified: Option<i64>,
    pub(super) sha256: String,
}

/// Every method waits for the disk.
#[derive(Clone, Debug)]
pub(super) struct Staging {
    pub(super) target: PathBuf,
    /// Where the new one is built.
    pub(super) new: PathBuf,
    old: PathBuf,
}

impl Staging {
    pub(super) fn of(target: &Path) -> Self {
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        Self {
            target: target.to_owned(),
            new: target.with_file_name(format!(".{name}.new")),
            old: target.with_file_name(format!(".{name}.old")),
        }
    }

    /// Clears away what a crash has left, and gives the files that are there as they were fetched.
    /// It fails if the folder holds anything that we did not put there.
    pub(super) fn inspect(&self) -> io::Result<Manifest> {
        if self.old.exists() && !self.target.exists() {
            fs::rename(&self.old, &self.target)?;
        }
        self.discard()?;
        self.present()
    }

    fn present(&self) -> io::Result<Manifest> {
        if !self.target.exists() {
            return Ok(Manifest::default());
        }
        let loss = "the folder must then be emptied";
        let manifest = stored::load(&self.target.join(MANIFEST), VERSION, loss);
        let mut manifest: Manifest = manifest.map_err(io::Error::other)?;
        let (listing, others) = list(&self.target)?;
        let mut paths = listing.keys().chain(&others);
        if let Some(path) = paths.find(|it| *it != MANIFEST && !manifest.files.contains_key(*it)) {
            return Err(io::Error::other(format!(
                "it holds {path}, which was not fetched and would be lost; move that away"
            )));
        }
        manifest.files.retain(|path, fetched| {
            let size = listing.get(path).map(|stamp| stamp.map(|it| it.size));
            size == Some(fetched.as_ref().map(|it| it.size))
        });
        Ok(manifest)
    }

    /// Puts the new folder in the place of the old. Between the two renamings there is none.
    pub(super) fn commit(&self, manifest: &Manifest) -> io::Result<()> {
        for (path, _) in manifest.files.iter().filter(|(_, file)| file.is_none()) {
            stored::sync_folder(&self.new.join(path))?;
        }
        stored::save(&self.new.join(MANIFEST), VERSION, manifest)?;
        // Somebody may have put a file there while the new folder was built.
        self.present()?;
        if self.target.exists() {
            fs::rename(&self.target, &self.old)?;
        }
        fs::rename(&self.new, &self.target)?;
        stored::sync_folder(&self.target.join(".."))?;
        self.discard()
    }

    pub(super) fn discard(&self) -> io::Result<()> {
        let mut folders = [&self.new, &self.old].into_iter().filter(|it| it.exists());
        folders.try_for_each(fs::remove_dir_all)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crash_between_the_renamings_brings_the_old_folder_back() {
        let folder = tempfile::tempdir().unwrap();
        let staging = Staging::of(&folder.path().join("tasks"));
        let manifest = Manifest {
            files: [("set".to_owned(), None)].into(),
        };
        fs::create_dir_all(staging.new.join("set")).unwrap();
        staging.commit(&manifest).unwrap();

        fs::create_dir_all(staging.new.join("half")).unwrap();
        fs::rename(&staging.target, &staging.old).unwrap();
        assert_eq!(staging.inspect().unwrap(), manifest);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

        fs::write(staging.target.join("set/.mine"), "").unwrap();
        assert!(
            staging
                .inspect()
                .unwrap_err()
                .to_string()
                .contains("set/.mine")
        );
        fs::create_dir_all(staging.new.join("set")).unwrap();
        assert!(staging.commit(&manifest).is_err());
        assert!(staging.target.join("set/.mine").exists());
    }
}

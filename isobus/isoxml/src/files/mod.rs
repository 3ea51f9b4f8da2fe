//! The files of a set, wherever they lie and in whatever case they are named.
//!
//! A name is only ever looked up in a listing, so no set can lead to a file outside itself.

mod archive;
mod folder;

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{self, Path, PathBuf};

use uagraft_input::{Fault, read_bytes};

use archive::Archive;

pub(crate) const MAIN_FILE: &str = "TASKDATA.XML";
const USUAL_FOLDER: &str = "TASKDATA";
/// In a folder or a zip. A season's export has two for each time log.
pub(crate) const MOST_FILES: usize = 50_000;

/// The main file of a set, and those beside it.
#[derive(Debug)]
pub(crate) struct Files {
    archive: Option<Archive>,
    main: PathBuf,
    by_upper_case_name: HashMap<String, Vec<PathBuf>>,
}

impl Files {
    /// Opens a set's folder, the parent of that, a zip, or the main file under any name.
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        if path.is_dir() {
            let main = folder::find_main_file(path)?;
            return Ok(Self::new(None, folder::beside(&main)?, main));
        }
        if !is_start_of_zip(&first_bytes(path)?) {
            return Ok(Self::new(None, folder::beside(path)?, path.to_owned()));
        }
        let archive = Archive::open(path)?;
        let main = choose_main_file(path, archive.paths())?;
        let beside = archive.paths().filter(|it| it.parent() == main.parent());
        let beside = beside.map(Path::to_owned).collect();
        Ok(Self::new(Some(archive), beside, main))
    }

    fn new(archive: Option<Archive>, beside: Vec<PathBuf>, main: PathBuf) -> Self {
        let mut by_upper_case_name: HashMap<_, Vec<_>> = HashMap::new();
        for path in beside {
            let name = upper_case_name(&path);
            by_upper_case_name.entry(name).or_default().push(path);
        }
        Self {
            archive,
            main,
            by_upper_case_name,
        }
    }

    /// The path of `TASKDATA.XML`. That of a file in a zip goes on from the zip's own.
    pub(crate) fn main(&self) -> &Path {
        &self.main
    }

    /// The main file and those beside it, in no order.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.by_upper_case_name.values().flatten()
    }

    /// Whether they are the set's alone, as those in a folder of downloads are not.
    pub(crate) fn are_by_themselves(&self) -> bool {
        let main = path::absolute(&self.main).unwrap_or_default();
        let folder = main.parent().map(upper_case_name);
        self.archive.is_some() || folder.is_some_and(|name| name == USUAL_FOLDER)
    }

    /// The path of the file with this name, if the set has one.
    pub(crate) fn find(&self, name: &str) -> Result<Option<PathBuf>, Fault> {
        let found = self.by_upper_case_name.get(&name.to_uppercase());
        match found.map_or(&[][..], Vec::as_slice) {
            [] => Ok(None),
            [only] => Ok(Some(only.clone())),
            [one, other, ..] => Err(Fault::in_file(
                one,
                format!("{} has the same name but for its case", other.display()),
                "remove the one that does not belong to the set",
            )),
        }
    }

    /// The path of a file that `owner`, such as "the grid", cannot do without.
    pub(crate) fn require(&self, name: &str, owner: &str) -> Result<PathBuf, Fault> {
        self.find(name)?.ok_or_else(|| {
            let message = format!("the set has no file {name:?}, which holds {owner}");
            Fault::in_file(
                &self.main,
                message,
                "copy the whole folder that was exported",
            )
        })
    }

    /// Opens a file of any size, by a path from [`Self::find`].
    pub(crate) fn stream(&mut self, path: &Path) -> Result<Box<dyn Read + '_>, Fault> {
        Ok(match &mut self.archive {
            Some(archive) => Box::new(archive.stream(path)?),
            None => Box::new(File::open(path).map_err(|error| unreadable(path, error))?),
        })
    }

    /// Reads a file of at most `limit` bytes, by a path from [`Self::main`] or [`Self::find`].
    pub(crate) fn read(&mut self, path: &Path, limit: u64) -> Result<Vec<u8>, Fault> {
        match &mut self.archive {
            Some(archive) => archive.read(path, limit),
            None => read_bytes(path, limit),
        }
    }
}

/// Enough of a file to tell its kind by.
pub(crate) fn first_bytes(path: &Path) -> Result<Vec<u8>, Fault> {
    const ENOUGH: u64 = 512;
    // Opening a pipe may wait for ever, and what is read from one cannot be read again.
    if path.exists() && !path.is_file() {
        let cure = "save its content in a file, and name that";
        return Err(Fault::in_file(path, "this is no ordinary file", cure));
    }
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(ENOUGH).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, error))?;
    Ok(bytes)
}

pub(crate) fn is_start_of_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK")
}

/// Terminals keep backups beside a set or inside it, so the highest and most usual place counts.
fn choose_main_file<'a>(
    within: &Path,
    paths: impl Iterator<Item = &'a Path>,
) -> Result<PathBuf, Fault> {
    let rank = |path: &Path| {
        let folder = path.parent().map(upper_case_name).unwrap_or_default();
        (path.components().count(), folder != USUAL_FOLDER)
    };
    let mut found: Vec<&Path> = paths
        .filter(|path| upper_case_name(path) == MAIN_FILE)
        .collect();
    found.sort_by_key(|path| (rank(path), *path));
    match found[..] {
        [] => Err(Fault::in_file(
            within,
            format!("there is no {MAIN_FILE} in it"),
            format!("name the {USUAL_FOLDER} folder that was exported, or a zip of it"),
        )),
        [one, other, ..] if rank(one) == rank(other) => Err(Fault::in_file(
            within,
            format!(
                "it holds several sets, such as {} and {}",
                one.display(),
                other.display()
            ),
            "name the one that you mean, after unpacking it if it is in a zip",
        )),
        [best, ..] => Ok(best.to_owned()),
    }
}

/// A set names its files without an extension, but some programs add it.
pub(crate) fn file_name(stem: &str, extension: &str) -> String {
    match stem.to_uppercase().ends_with(&format!(".{extension}")) {
        true => stem.to_owned(),
        false => format!("{stem}.{extension}"),
    }
}

pub(crate) fn unreadable(path: &Path, error: io::Error) -> Fault {
    let message = format!("cannot read the file: {error}");
    Fault::in_file(path, message, "check the path, and who may read it")
}

pub(crate) fn upper_case_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().to_uppercase()
}

fn too_many_files(path: &Path) -> Fault {
    let message = format!("it holds more than {MOST_FILES} files");
    Fault::in_file(path, message, "put the set somewhere by itself")
}

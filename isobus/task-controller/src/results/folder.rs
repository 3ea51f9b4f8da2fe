//! Whose a folder of results is. Nothing in it is touched until it is known to be ours.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use uagraft_input::Fault;
use uagraft_isobus_isoxml::{Task, TaskSet};
use uagraft_ua::printable;

use super::tally::TALLY;
use crate::Error;

pub(super) const SET: &str = "TASKDATA";
pub(super) const COVERAGE: &str = "coverage.bin";
/// It names the task, and a lock on it is held while we work.
const CLAIM: &str = "task.json";
const CLAIM_VERSION: u32 = 1;
const LONGEST_CLAIM: u64 = 64 * 1024;
const OTHER_FOLDER: &str = "name a new folder with -o";

/// A folder for the results of one task, which need not exist yet.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    /// The locked claim, if there is one.
    claim: Option<File>,
    /// The task that has been begun here.
    task: Option<String>,
    /// Whether any of it has been logged here.
    pub(super) has_work: bool,
}

#[derive(Deserialize, Serialize)]
struct Claim {
    version: u32,
    #[serde(default)]
    task: String,
}

impl Folder {
    /// Refuses a folder that another task controller uses, or that has others' files in the way.
    /// It writes nothing.
    pub fn inspect(path: &Path) -> Result<Self, Fault> {
        let mut folder = Self {
            path: path.to_owned(),
            claim: None,
            task: None,
            has_work: false,
        };
        let in_the_way = match first_result(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(folder),
            found => found.map_err(|error| unusable(path, &error))?,
        };
        let claimed = folder.read_claim()?;
        match (in_the_way, claimed) {
            // The first start was cut short before any work.
            (None, _) => {}
            (Some(_), Some(task)) => folder.task = Some(task),
            (Some(foreign), None) => return Err(not_ours(&foreign)),
        }
        Ok(folder)
    }

    /// The id of the task that has been begun here.
    pub(crate) fn task(&self) -> Option<&str> {
        self.task.as_deref()
    }

    pub(super) fn join(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Refuses to be within the set whose main file is `source`, or to hold it as our own.
    pub(crate) fn keep_off(&self, source: &Path) -> Result<(), Fault> {
        let Some(set) = source.parent().map(resolved) else {
            return Ok(());
        };
        if resolved(&self.path).starts_with(&set) || set.starts_with(resolved(&self.join(SET))) {
            let message = "the results would be written into the task's own set";
            return Err(Fault::in_file(
                &self.path,
                message,
                "name a folder outside it with -o",
            ));
        }
        Ok(())
    }

    /// Refuses to go on with anything but the very task that was begun here. Farms use ids again.
    pub(crate) fn expect(&mut self, task: Option<&Task>) -> Result<(), Fault> {
        let Some(id) = &self.task else {
            return Ok(());
        };
        let set = self.join(SET);
        let copy = TaskSet::read(&set).map_err(|faults| {
            let reason = faults.iter().next().map_or("", Fault::message);
            let message = format!("the results of the work so far cannot be read: {reason}");
            Fault::in_file(&set, message, format!("put them back, or {OTHER_FOLDER}"))
        })?;
        let begun = copy.tasks.iter().find(|it| it.id == *id);
        if let Some((begun, task)) = begun.zip(task).filter(|(one, other)| is_same(one, other)) {
            self.has_work = begun
                .time_logs
                .iter()
                .any(|it| !task.time_logs.contains(it));
            return Ok(());
        }
        let name = begun.map_or("", |it| &it.name);
        let message = format!("the folder holds the results of another task, {id} \"{name}\"");
        Err(Fault::in_file(
            &self.path,
            printable(&message),
            OTHER_FOLDER,
        ))
    }

    /// Makes the folder, and marks it as that of this task.
    pub(super) fn claim(&mut self, task: &str) -> Result<(), Error> {
        if self.task.is_some() {
            return Ok(());
        }
        let path = self.join(CLAIM);
        if self.claim.is_none() {
            fs::create_dir_all(&self.path).map_err(|error| unusable(&self.path, &error))?;
            let file = File::create_new(&path).map_err(|error| match error.kind() {
                ErrorKind::AlreadyExists => in_use(&self.path),
                _ => unusable(&self.path, &error),
            })?;
            self.lock(file)?;
        }
        let claim = Claim {
            version: CLAIM_VERSION,
            task: task.to_owned(),
        };
        let write = |mut file: &File| {
            file.set_len(0)?;
            file.rewind()?;
            file.write_all(&serde_json::to_vec(&claim)?)?;
            file.sync_all()?;
            self.sync()
        };
        (self.claim.iter().try_for_each(write)).map_err(Error::writing(path))
    }

    /// Replaces a file, so that a power cut leaves the old one or the new one.
    pub(super) fn replace(&self, name: &str, content: &[u8]) -> Result<(), Error> {
        let draft = self.join(&format!("{name}.new"));
        let write = || {
            let mut file = File::create(&draft)?;
            file.write_all(content)?;
            file.sync_all()?;
            fs::rename(&draft, self.join(name))?;
            self.sync()
        };
        // On a full disk, half a draft takes room that the next file needs.
        let written = write().inspect_err(|_| _ = fs::remove_file(&draft));
        written.map_err(Error::writing(self.join(name)))
    }

    fn sync(&self) -> io::Result<()> {
        // Windows cannot open a folder as a file.
        if cfg!(unix) {
            File::open(&self.path)?.sync_all()?;
        }
        Ok(())
    }

    /// Takes the lock, and gives the task that the claim names. An empty claim was cut short.
    fn read_claim(&mut self) -> Result<Option<String>, Fault> {
        let path = self.join(CLAIM);
        if path.exists() && !path.is_file() {
            return Err(not_ours(&path));
        }
        let file = match File::options().read(true).write(true).open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            file => file.map_err(|error| unusable(&path, &error))?,
        };
        let mut text = Vec::new();
        let read = self.lock(file)?.take(LONGEST_CLAIM).read_to_end(&mut text);
        if read.map_err(|error| unusable(&path, &error))? == 0 {
            return Ok(None);
        }
        match serde_json::from_slice(&text) {
            Ok(Claim { version, .. }) if version > CLAIM_VERSION => {
                let message = "a later version of uagraft has made this folder";
                let cure = format!("go on with that version, or {OTHER_FOLDER}");
                Err(Fault::in_file(&path, message, cure))
            }
            Ok(Claim { task, .. }) if !task.is_empty() => Ok(Some(task)),
            _ => Err(not_ours(&path)),
        }
    }

    fn lock(&mut self, file: File) -> Result<&File, Fault> {
        match file.try_lock() {
            Ok(()) => Ok(self.claim.insert(file)),
            Err(TryLockError::WouldBlock) => Err(in_use(&self.path)),
            Err(TryLockError::Error(error)) => Err(unusable(&self.path, &error)),
        }
    }
}

/// Something in the folder with a name that we write. A memory stick ignores case.
fn first_result(folder: &Path) -> io::Result<Option<PathBuf>> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if [COVERAGE, TALLY, "taskdata"].contains(&&*name) || super::report::has_file(&name) {
            return Ok(Some(entry.path()));
        }
    }
    Ok(None)
}

/// The work is the same, whatever has been logged of it.
fn is_same(one: &Task, other: &Task) -> bool {
    let zones = |it: &Task| (it.default_zone, it.out_of_field_zone, it.position_lost_zone);
    (&one.id, &one.name, &one.field) == (&other.id, &other.name, &other.field)
        && (&one.zones, &one.grid, zones(one)) == (&other.zones, &other.grid, zones(other))
}

/// The path with its links followed, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(Path::new(".").join(path)).unwrap_or(path.to_owned());
    let existing = |above: &Path| {
        Some(
            above
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(above).ok()?),
        )
    };
    path.ancestors().find_map(existing).unwrap_or(path.clone())
}

fn not_ours(path: &Path) -> Fault {
    let message = "this is in the way of the results, and uagraft did not put it there";
    Fault::in_file(path, message, OTHER_FOLDER)
}

fn in_use(path: &Path) -> Fault {
    let message = "another task controller is using this folder";
    Fault::in_file(path, message, format!("stop that one, or {OTHER_FOLDER}"))
}

fn unusable(path: &Path, error: &io::Error) -> Fault {
    let message = format!("the results cannot be kept here: {error}");
    Fault::in_file(path, message, "name a folder that this user may write to")
}

//! Small files in the state folder, which a crash leaves either old or new.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use uagraft_input::{Fault, Text};

const LARGEST: u64 = 64 << 20;

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

/// Replaces a file in one step, and waits until the disk has it.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    replace_with(path, bytes, &mut File::options())
}

fn replace_with(path: &Path, bytes: &[u8], options: &mut OpenOptions) -> io::Result<()> {
    let folder = path.parent().unwrap_or(path);
    let new = path.with_added_extension("new");
    fs::create_dir_all(folder)?;
    // One that a crash has left would keep its permissions.
    let _ = fs::remove_file(&new);
    let mut file = options.write(true).create_new(true).open(&new)?;
    file.write_all(bytes)?;
    file.sync_all()?;
    fs::rename(new, path)?;
    sync_folder(folder)
}

/// Waits until the disk has a folder's list of names. Only Unix can be asked to.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    match cfg!(unix) {
        true => File::open(folder)?.sync_all(),
        false => Ok(()),
    }
}

/// Writes the fields of `content` as JSON, beside the `version` of their format.
pub(crate) fn save(path: &Path, version: u32, content: &impl Serialize) -> io::Result<()> {
    replace(path, &encode(version, content)?)
}

/// As [`save`], for a file that only our user may read.
pub(crate) fn save_private(path: &Path, version: u32, content: &impl Serialize) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    replace_with(path, &encode(version, content)?, &mut options)
}

fn encode(version: u32, content: &impl Serialize) -> io::Result<Vec<u8>> {
    let bytes = serde_json::to_vec_pretty(&Versioned { version, content })?;
    match bytes.len() as u64 {
        ..=LARGEST => Ok(bytes),
        _ => Err(io::ErrorKind::FileTooLarge.into()),
    }
}

/// Reads what [`save`] wrote, or gives the default if there is no file. `loss` says what a user
/// loses by deleting one that is damaged.
pub(crate) fn load<T: DeserializeOwned + Default>(
    path: &Path,
    version: u32,
    loss: &str,
) -> Result<T, Fault> {
    if !path.exists() {
        return Ok(T::default());
    }
    let text = Text::read(path, LARGEST)?;
    let damaged = |error: serde_json::Error| {
        let cure = format!("restore it from a backup, or delete it; {loss}");
        Fault::in_file(path, format!("this file is damaged: {error}"), cure)
    };
    let found: Versioned<serde_json::Value> =
        serde_json::from_str(text.as_str()).map_err(damaged)?;
    if found.version != version {
        let message = "this file was written by a newer uagraft, or its version is damaged";
        return Err(Fault::in_file(path, message, "upgrade, or restore it"));
    }
    serde_json::from_value(found.content).map_err(damaged)
}

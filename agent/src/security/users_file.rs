//! `users.toml` in the state folder.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde::Deserialize;
use toml::Spanned;
use uagraft_input::{Fault, Faults, Text};

use super::{Password, Role, UserError, Users};

const NAME: &str = "users.toml";
const VERSION: i64 = 1;
const LARGEST: u64 = 1 << 20;
const REPAIR: &str =
    "correct it, or delete the file and add the users again with `uagraft user add`";

/// The stored users. Several processes may read and change them at a time.
#[derive(Debug, Clone)]
pub struct UsersFile {
    state_dir: PathBuf,
    path: PathBuf,
}

/// Differs whenever the file does.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    modified: Option<SystemTime>,
    length: u64,
    /// The inode and the time of its last change, which a new owner or mode moves too.
    #[cfg(unix)]
    inode: (u64, i64, i64),
}

#[derive(Deserialize)]
struct Header {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Content {
    #[serde(rename = "version")]
    _version: i64,
    #[serde(default)]
    users: BTreeMap<Spanned<String>, Record>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
    role: Spanned<String>,
    password: Spanned<String>,
}

impl UsersFile {
    /// The file in this state folder. Neither needs to exist.
    pub fn new(state_dir: &Path) -> Self {
        Self {
            state_dir: state_dir.to_owned(),
            path: state_dir.join(NAME),
        }
    }

    /// Reads the users. Without a file there are none.
    pub fn load(&self) -> Result<Users, Faults> {
        if matches!(self.path.try_exists(), Ok(false)) {
            return Ok(Users::default());
        }
        parse(&Text::read(&self.path, LARGEST)?)
    }

    /// Reads, changes and stores the users as one step. After any error the file is as it was.
    pub fn change(
        &self,
        change: impl FnOnce(&mut Users) -> Result<(), UserError>,
    ) -> Result<(), UserError> {
        let cannot_write = |source| UserError::Io {
            path: self.path.clone(),
            source,
        };
        let _lock = self.lock().map_err(cannot_write)?;
        let mut users = self.load()?;
        change(&mut users)?;
        self.replace(&render(&users)).map_err(cannot_write)
    }

    pub(super) fn state_dir(&self) -> &Path {
        &self.state_dir
    }

    pub(super) fn stamp(&self) -> Option<Stamp> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        let metadata = fs::metadata(&self.path).ok()?;
        Some(Stamp {
            modified: metadata.modified().ok(),
            length: metadata.len(),
            #[cfg(unix)]
            inode: (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()),
        })
    }

    fn lock(&self) -> io::Result<File> {
        fs::create_dir_all(&self.state_dir)?;
        let path = self.path.with_extension("lock");
        let lock = match self.create_private(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => File::open(&path)?,
            created => created?,
        };
        lock.lock()?;
        Ok(lock)
    }

    /// A reader, or a power cut, finds the old content or the new.
    fn replace(&self, content: &str) -> io::Result<()> {
        let draft = self.path.with_extension("new");
        if draft.symlink_metadata().is_ok() {
            fs::remove_file(&draft)?;
        }
        let mut file = self.create_private(&draft)?;
        file.write_all(content.as_bytes())?;
        file.sync_all()?;
        fs::rename(&draft, &self.path)?;
        #[cfg(unix)]
        File::open(&self.state_dir)?.sync_all()?;
        Ok(())
    }

    /// The file goes to the folder's owner, so that the agent can read what `sudo` wrote.
    #[cfg(unix)]
    fn create_private(&self, path: &Path) -> io::Result<File> {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
        let mut options = OpenOptions::new();
        let file = options
            .write(true)
            .create_new(true)
            .mode(0o600)
            .open(path)?;
        // Only root may give a file away. For anyone else it is right to keep it.
        let _ = fchown(&file, Some(fs::metadata(&self.state_dir)?.uid()), None);
        Ok(file)
    }

    #[cfg(not(unix))]
    fn create_private(&self, path: &Path) -> io::Result<File> {
        OpenOptions::new().write(true).create_new(true).open(path)
    }
}

fn parse(text: &Text) -> Result<Users, Faults> {
    let malformed =
        |error: toml::de::Error| fault(text, error.span().unwrap_or(0..0), error.message(), REPAIR);
    let Header { version } = toml::from_str(text.as_str()).map_err(malformed)?;
    if *version.get_ref() != VERSION {
        let message = format!("this release reads version {VERSION} of the users file");
        return Err(fault(text, version.span(), &message, "upgrade uagraft").into());
    }
    let content: Content = toml::from_str(text.as_str()).map_err(malformed)?;

    let mut faults = Faults::new();
    let mut users = Users::default();
    for (name, record) in content.users {
        let at = |span| move |error: UserError| fault(text, span, &error.to_string(), REPAIR);
        let role = record.role.get_ref().parse::<Role>();
        let role = faults.take(role.map_err(at(record.role.span())));
        let password = faults.take(Password::parse(record.password.get_ref()).ok_or_else(|| {
            let message = "this is not an Argon2 hash of at most 256 MiB and 16 passes";
            fault(text, record.password.span(), message, REPAIR)
        }));
        let added = match role.zip(password) {
            Some((role, password)) => users.add(name.get_ref(), role, password),
            None => users.check_new_name(name.get_ref()),
        };
        faults.take(added.map_err(at(name.span())));
    }
    faults.or(users)
}

/// The line is not shown, as it may hold a password.
fn fault(text: &Text, span: Range<usize>, message: &str, cure: &str) -> Fault {
    text.fault(span, message, cure).without_excerpt()
}

/// Neither a name nor a hash can contain anything that TOML would have to escape.
fn render(users: &Users) -> String {
    let mut text = format!("# Change this file with `uagraft user`.\nversion = {VERSION}\n");
    for (name, user) in &users.by_name {
        let (role, hash) = (user.role, user.password.as_phc());
        text += &format!("\n[users.\"{name}\"]\nrole = \"{role}\"\npassword = \"{hash}\"\n");
    }
    text
}

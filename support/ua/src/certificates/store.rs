//! The folder, and its lists of trusted and rejected certificates.

use std::cmp::Reverse;
use std::fs;
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};
use std::time::SystemTime;

use super::certificate::thumbprint_digits;
use super::identity::Pair;
use super::{Certificate, Identity, StoreError, at, hand_over};

/// How many rejected certificates are kept. The oldest go first.
pub(crate) const MAX_REJECTED: usize = 100;

const VERSION: &str = "1";
const OWN: &str = "own";
const NEXT: &str = "next";
const PREVIOUS: &str = "previous";
const TRUSTED: &str = "trusted";
const REJECTED: &str = "rejected";

/// The certificates under a state folder. Several processes may use one store at a time.
///
/// Every method waits for the disk, and the first [`Store::identity`] for a new key as well.
#[derive(Debug, Clone)]
pub struct Store {
    folder: PathBuf,
}

impl Store {
    /// Opens the store under `state_dir`, and makes its folders if they are missing.
    pub fn open(state_dir: &Path) -> Result<Self, StoreError> {
        let folder = path::absolute(state_dir.join("pki")).map_err(at(state_dir))?;
        let store = Self { folder };
        make_folder(&store.folder, state_dir)?;
        store.check_version()?;
        for list in [TRUSTED, REJECTED] {
            make_folder(&store.folder.join(list), state_dir)?;
        }
        Ok(store)
    }

    /// The absolute path of the store.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Our certificate, made now if there is none.
    ///
    /// A new one names this host, its addresses, localhost and `extra_names`. An existing one is
    /// never replaced, as peers have trusted it: [`Certificate::names_host`] tells what it lacks.
    pub fn identity(&self, extra_names: &[String]) -> Result<Identity, StoreError> {
        let own = self.own();
        if !own.exists() {
            Identity::store(&Identity::make(extra_names, None)?, &self.folder, &own)?;
        }
        Identity::load(&own)
    }

    /// Our certificate, if one has been made.
    pub fn existing_identity(&self) -> Result<Option<Identity>, StoreError> {
        let own = self.own();
        own.exists().then(|| Identity::load(&own)).transpose()
    }

    /// Replaces our certificate by a new one with the same ApplicationUri, if that can be read.
    pub fn renew(&self, extra_names: &[String]) -> Result<Identity, StoreError> {
        let old = Identity::certificate_in(&self.own()).ok();
        let uri = old.and_then(|old| old.application_uri());
        self.replace(&Identity::make(extra_names, uri.as_deref())?)
    }

    /// Replaces our certificate by the one in these files.
    pub fn import(&self, certificate: &Path, key: &Path) -> Result<Identity, StoreError> {
        self.replace(&Identity::adopt(certificate, key)?)
    }

    fn replace(&self, pair: &Pair) -> Result<Identity, StoreError> {
        let (own, [next, previous]) = (self.own(), [NEXT, PREVIOUS].map(|it| self.folder.join(it)));
        let _ = fs::remove_dir_all(&next);
        Identity::store(pair, &self.folder, &next)?;
        if own.exists() {
            let _ = fs::remove_dir_all(&previous);
            fs::rename(&own, &previous).map_err(at(&own))?;
        }
        Identity::load(&self.own())
    }

    /// Finishes a replacement, also one that a power cut has left half done.
    fn own(&self) -> PathBuf {
        let own = self.folder.join(OWN);
        if !own.exists() {
            let _ = fs::rename(self.folder.join(NEXT), &own);
        }
        own
    }

    /// The trusted certificates, newest first.
    pub fn trusted(&self) -> Result<Vec<Certificate>, StoreError> {
        let mut listed = self.list(TRUSTED)?;
        listed.retain(|certificate| self.is_trusted(certificate));
        Ok(listed)
    }

    /// The certificates that were turned away, newest first.
    pub fn rejected(&self) -> Result<Vec<Certificate>, StoreError> {
        self.list(REJECTED)
    }

    /// Whether connections with this certificate are allowed.
    pub fn is_trusted(&self, certificate: &Certificate) -> bool {
        let stored = fs::read(self.path(TRUSTED, certificate));
        stored.is_ok_and(|der| der == certificate.der())
            && !self.path(REJECTED, certificate).exists()
    }

    /// The one trusted or rejected certificate whose thumbprint starts with `prefix`.
    pub fn find(&self, prefix: &str) -> Result<Certificate, StoreError> {
        let digits = thumbprint_digits(prefix)?;
        let listed = [self.list(TRUSTED)?, self.list(REJECTED)?].concat();
        let mut matches = listed
            .into_iter()
            .filter(|certificate| certificate.thumbprint().starts_with(&digits));
        let Some(found) = matches.next() else {
            return Err(StoreError::NoMatch(digits.clone()));
        };
        if matches.any(|other| other.thumbprint() != found.thumbprint()) {
            return Err(StoreError::Ambiguous(digits));
        }
        Ok(found)
    }

    /// Allows connections with this certificate, from the next attempt on.
    pub fn trust(&self, certificate: &Certificate) -> Result<(), StoreError> {
        self.write(&self.path(TRUSTED, certificate), certificate.der())?;
        remove(&self.path(REJECTED, certificate))
    }

    /// Refuses new connections with this certificate, and lists it as rejected.
    pub fn distrust(&self, certificate: &Certificate) -> Result<(), StoreError> {
        remove(&self.path(TRUSTED, certificate))?;
        self.note_rejected(certificate)
    }

    /// Drops the oldest rejected certificates beyond [`MAX_REJECTED`].
    fn trim_rejected(&self) -> Result<(), StoreError> {
        let files = self.files(REJECTED)?;
        files
            .iter()
            .skip(MAX_REJECTED)
            .try_for_each(|path| remove(path))
    }

    /// Lists a certificate that was turned away, so that a user can trust it by its thumbprint.
    pub(crate) fn note_rejected(&self, certificate: &Certificate) -> Result<(), StoreError> {
        let path = self.path(REJECTED, certificate);
        if !path.exists() {
            self.write(&path, certificate.der())?;
        }
        self.trim_rejected()
    }

    fn check_version(&self) -> Result<(), StoreError> {
        let marker = self.folder.join("version");
        match fs::read(&marker) {
            Ok(found) if found.trim_ascii() == VERSION.as_bytes() => Ok(()),
            Ok(_) => Err(StoreError::Version(self.folder.clone())),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                self.write(&marker, format!("{VERSION}\n").as_bytes())
            }
            Err(error) => Err(at(&marker)(error)),
        }
    }

    fn path(&self, list: &str, certificate: &Certificate) -> PathBuf {
        self.folder.join(list).join(certificate.file_name())
    }

    /// Passes over stray files, as async-opcua does.
    fn list(&self, list: &str) -> Result<Vec<Certificate>, StoreError> {
        let files = self.files(list)?;
        let certificates = files.iter().filter_map(|path| Certificate::read(path).ok());
        Ok(certificates.collect())
    }

    /// Newest first.
    fn files(&self, list: &str) -> Result<Vec<PathBuf>, StoreError> {
        let folder = self.folder.join(list);
        let mut files = Vec::new();
        for entry in fs::read_dir(&folder).map_err(at(&folder))? {
            let path = entry.map_err(at(&folder))?.path();
            if let Some(metadata) = fs::metadata(&path).ok().filter(fs::Metadata::is_file) {
                let modified = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
                files.push((Reverse(modified), path));
            }
        }
        files.sort();
        Ok(files.into_iter().map(|(_, path)| path).collect())
    }

    /// No reader ever sees half a file.
    fn write(&self, path: &Path, bytes: &[u8]) -> Result<(), StoreError> {
        let mut builder = tempfile::Builder::new();
        // An administrator may trust a certificate for an agent that runs as another user.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644));
        let mut file = builder
            .tempfile_in(&self.folder)
            .map_err(at(&self.folder))?;
        file.write_all(bytes).map_err(at(path))?;
        file.as_file().sync_all().map_err(at(path))?;
        hand_over(file.path(), &self.folder);
        file.persist(path)
            .map_err(|failure| at(path)(failure.error))?;
        Ok(())
    }
}

fn remove(path: &Path) -> Result<(), StoreError> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(at(path)(error)),
        _ => Ok(()),
    }
}

fn make_folder(folder: &Path, state_dir: &Path) -> Result<(), StoreError> {
    if !folder.is_dir() {
        fs::create_dir_all(folder).map_err(at(folder))?;
        hand_over(folder, state_dir);
    }
    Ok(())
}

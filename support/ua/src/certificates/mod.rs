//! Our own certificate, and the certificates of peers that we trust or have turned away.
//!
//! ```text
//! STATE_DIR/pki/version           the layout's version
//!               own/cert.der      our certificate
//!               own/private.pem   its key, readable by the owner alone
//!               previous/         those two before the last renewal
//!               trusted/*.der     peers that may connect, and that we connect to
//!               rejected/*.der    the latest peers that were turned away
//! ```
//!
//! async-opcua looks into the two lists on each connection, so a change needs no restart.

mod certificate;
mod identity;
mod store;
#[cfg(test)]
mod tests;

use std::io;
use std::path::{Path, PathBuf};

pub use certificate::Certificate;
pub use identity::Identity;
pub use store::Store;

/// Why the store could not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// A file or folder could not be read or written.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The folder has a layout that this release does not know.
    #[error(
        "{} was written by a newer uagraft, or its file `version` is damaged; upgrade, or restore it",
        .0.display()
    )]
    Version(PathBuf),
    /// A file holds something other than one certificate.
    #[error("{} is not one X.509 certificate in DER or PEM form", .0.display())]
    NotACertificate(PathBuf),
    /// Our certificate or its key is unusable.
    #[error(
        "the certificate or key in {} is damaged; restore that folder, or get a new certificate with \
         `uagraft cert renew`, which peers must then trust again",
        .0.display()
    )]
    DamagedIdentity(PathBuf),
    /// A name cannot go into a certificate.
    #[error("{0:?} is neither a host name nor an IP address")]
    BadName(String),
    /// Our certificate could not be made.
    #[error("cannot make a certificate: {0}")]
    Creation(String),
    /// A certificate and a key cannot be ours, for this reason.
    #[error("{0}")]
    Unfit(String),
    /// The text is not the start of a thumbprint.
    #[error("{0:?} is not a thumbprint; give at least its first 8 hexadecimal digits")]
    BadThumbprint(String),
    /// No certificate in the store has that thumbprint.
    #[error("no trusted or rejected certificate has a thumbprint that starts with {0}")]
    NoMatch(String),
    /// Several certificates have that start.
    #[error("several thumbprints start with {0}; give more digits")]
    Ambiguous(String),
}

/// Adds the path to an I/O error.
fn at(path: &Path) -> impl FnOnce(io::Error) -> StoreError {
    let path = path.to_owned();
    move |source| StoreError::Io { path, source }
}

/// Gives a new file to the owner of a folder, so that an agent can use what `sudo` has made for it.
fn hand_over(path: &Path, folder: &Path) {
    #[cfg(unix)]
    if let Ok(owner) = folder.metadata() {
        use std::os::unix::fs::{MetadataExt, lchown};
        // Only root may give a file away. For anyone else it is right to keep it.
        let _ = lchown(path, Some(owner.uid()), Some(owner.gid()));
    }
    #[cfg(not(unix))]
    let _ = (path, folder);
}

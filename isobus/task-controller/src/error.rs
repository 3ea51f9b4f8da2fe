//! Why a task was not begun, or was broken off.

use std::io;
use std::path::PathBuf;

use uagraft_input::{Fault, Faults};

use crate::implement::{FindError, Loss};

/// A failure of the task controller, in words for its operator.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The task's files are wrong, or the folder for its results cannot be used.
    #[error(transparent)]
    Files(#[from] Faults),
    /// The task cannot be done with this implement, or in this way.
    #[error("{0}")]
    Unfit(String),
    /// There is no implement to work with.
    #[error(transparent)]
    Find(#[from] FindError),
    /// Control was not given, or was lost.
    #[error(transparent)]
    Control(#[from] Loss),
    /// A result could not be stored.
    #[error("cannot write {}: {reason}; make room on the disk, or check that it can be written", .path.display())]
    Write {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        reason: String,
    },
    /// Results come faster than they are stored.
    #[error("the disk has fallen too far behind with the results; use a faster one")]
    SlowDisk,
}

impl Error {
    /// Whether the user has to ask for something else. If not, the same command may work later.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Files(_) | Self::Unfit(_) => true,
            Self::Find(error) => error.is_bad_input(),
            Self::Control(_) | Self::Write { .. } | Self::SlowDisk => false,
        }
    }

    pub(crate) fn writing(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Self {
        |error| Self::Write {
            path: path.into(),
            reason: error.to_string(),
        }
    }

    /// What goes wrong in the result set while we work is no fault of the user's files.
    pub(crate) fn recording(fault: Fault) -> Self {
        Self::Write {
            path: fault.path().to_owned(),
            reason: fault.message().to_owned(),
        }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Files(fault.into())
    }
}

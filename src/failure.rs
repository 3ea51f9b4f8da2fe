//! How a command fails, and the exit status that says so.

use std::fmt::Display;
use std::io;
use std::process::ExitCode;

use uagraft_agent::AgentError;
use uagraft_input::{Fault, Faults};

/// Why a command did not succeed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// A file is wrong.
    #[error(transparent)]
    Input(#[from] Faults),
    /// An argument is wrong.
    #[error("error: {0}")]
    Usage(String),
    /// The input was right, but the work failed.
    #[error("error: {0}")]
    Run(String),
    /// Results could not be written to standard output.
    #[error("error: cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Failure {
    pub(crate) fn usage(message: impl Display) -> Self {
        Self::Usage(message.to_string())
    }

    pub(crate) fn run(message: impl Display) -> Self {
        Self::Run(message.to_string())
    }

    /// Whoever read our output has had enough, as `head` does. That is no failure.
    pub(crate) fn is_closed_output(&self) -> bool {
        matches!(self, Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe)
    }

    pub(crate) fn exit_code(&self) -> ExitCode {
        match self {
            _ if self.is_closed_output() => ExitCode::SUCCESS,
            Self::Input(_) | Self::Usage(_) => ExitCode::from(2),
            Self::Run(_) | Self::Output(_) => ExitCode::FAILURE,
        }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Input(fault.into())
    }
}

impl From<AgentError> for Failure {
    fn from(error: AgentError) -> Self {
        match error {
            AgentError::Input(faults) => Self::Input(faults),
            error => Self::run(error),
        }
    }
}

//! One module for each command.

mod cert;
mod state_dir;
mod translate;
mod ua;
mod user;

use clap::Subcommand;

use crate::failure::Failure;

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Translate Structured Text for a numeric-only controller
    Translate(translate::Args),
    /// Browse, read, write, watch or call any OPC UA server
    Ua(ua::Args),
    /// Show certificates, and say which are trusted
    Cert(cert::Args),
    /// Manage the users who may log in to the server
    User(user::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Translate(args) => translate::run(args),
            Self::Ua(args) => ua::run(args),
            Self::Cert(args) => cert::run(args),
            Self::User(args) => user::run(args),
        }
    }
}

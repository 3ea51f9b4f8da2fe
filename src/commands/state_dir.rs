//! The arguments by which a command finds an agent's state folder.

use std::path::{Path, PathBuf};

use clap::Args;
use uagraft_agent::config::Config;

use crate::failure::Failure;

const PACKAGED: &str = "/etc/uagraft/uagraft.toml";

/// Flatten it into a command. Both arguments may then stand before or after a subcommand.
#[derive(Clone, Debug, Args)]
pub(crate) struct StateDir {
    /// The agent's configuration, which names its state folder
    #[arg(long, global = true, value_name = "FILE", conflicts_with = "state_dir")]
    config: Option<PathBuf>,

    /// The state folder itself
    #[arg(long, global = true, value_name = "DIR")]
    state_dir: Option<PathBuf>,
}

impl StateDir {
    /// The folder. There is no default: a change to the wrong one would look like success.
    pub(crate) fn required(&self) -> Result<PathBuf, Failure> {
        self.given()?.ok_or_else(|| {
            let packaged = Path::new(PACKAGED)
                .exists()
                .then(|| format!("; the service's is --config {PACKAGED}"));
            Failure::usage(format!(
                "say which agent is meant, with --config FILE or --state-dir DIR{}",
                packaged.unwrap_or_default()
            ))
        })
    }

    /// The configuration, if it was given.
    pub(crate) fn config(&self) -> Result<Option<Config>, Failure> {
        Ok(self.config.as_deref().map(Config::load).transpose()?)
    }

    /// The folder, if either argument was given.
    pub(crate) fn given(&self) -> Result<Option<PathBuf>, Failure> {
        match (&self.config, &self.state_dir) {
            (Some(_), Some(_)) => Err(Failure::usage("give --config or --state-dir, not both")),
            (Some(config), None) => Ok(Some(Config::load(config)?.state_dir)),
            (None, folder) => Ok(folder.clone()),
        }
    }
}

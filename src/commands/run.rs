//! `uagraft run`: the agent.

use std::io::{self, Write};
use std::path::PathBuf;

use uagraft_agent::Agent;
use uagraft_agent::config::Config;

use crate::failure::Failure;
use crate::runtime::{block_on, outlive_hangups, stop_signal};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The configuration file
    config: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let config = Config::load(&args.config)?;
    block_on(async {
        let stop = stop_signal()?;
        outlive_hangups()?;
        let agent = Agent::start(config).await?;
        // A service keeps running though nobody reads its output.
        let _ = writeln!(io::stdout(), "listening at {}", agent.url());
        if let Some(url) = agent.fleet_url() {
            let _ = writeln!(io::stdout(), "machines join at {url}");
        }
        Ok(agent.run_until(stop).await?)
    })
}

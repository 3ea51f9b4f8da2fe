//! `uagraft run`: the agent.

use std::future::ready;
use std::io::{self, Write};
use std::path::PathBuf;

use futures::StreamExt;
use tokio::task::spawn_blocking;
use uagraft_agent::Agent;
use uagraft_agent::config::Config;

use crate::failure::Failure;
use crate::runtime::{block_on, hangups, stop_signal};
use crate::systemd;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The configuration file
    config: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let config = Config::load(&args.config)?;
    block_on(async {
        let stop = stop_signal()?;
        // Off this thread, which goes on serving.
        let load = |()| {
            let path = args.config.clone();
            spawn_blocking(move || Config::load(&path))
        };
        let reloads = hangups()?
            .then(load)
            .filter_map(|loaded| ready(loaded.ok()));
        let agent = Agent::start(config).await?;
        // A service keeps running though nobody reads its output.
        let _ = writeln!(io::stdout(), "listening at {}", agent.url());
        if let Some(url) = agent.fleet_url() {
            let _ = writeln!(io::stdout(), "machines join at {url}");
        }
        if let Some(url) = agent.web_url() {
            let _ = writeln!(io::stdout(), "web page at {url}");
        }
        systemd::announce();
        Ok(agent.run(stop, reloads).await?)
    })
}

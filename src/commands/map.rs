//! `uagraft map`: a dry run of the upstreams and their rules.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use uagraft_agent::config::Config;
use uagraft_agent::upstream::dry_run;
use uagraft_input::one_of;

use crate::failure::Failure;
use crate::runtime::block_on;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The configuration file
    config: PathBuf,
    /// The upstreams or machines of the fleet to show [default: all]
    #[arg(value_name = "NAME")]
    names: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let config = Config::load(&args.config)?;
    let mut upstreams = config.upstreams.clone();
    if let Some(fleet) = &config.fleet {
        upstreams.extend(fleet.members(&config.state_dir, &config.upstreams)?);
    }
    if upstreams.is_empty() {
        let file = args.config.display();
        return Err(Failure::usage(format!(
            "{file} has no [[upstream]], and no machine has joined"
        )));
    }
    let known: Vec<&str> = upstreams.iter().map(|upstream| upstream.name()).collect();
    if let Some(name) = args
        .names
        .iter()
        .find(|name| !known.contains(&name.as_str()))
    {
        return Err(Failure::usage(format!(
            "no upstream is called `{name}`; {}",
            one_of(name, &known)
        )));
    }
    upstreams.retain(|it| args.names.is_empty() || args.names.iter().any(|name| name == it.name()));

    let outcome = block_on(async { Ok(dry_run(&upstreams, &config.state_dir).await) })?;
    let mut out = BufWriter::new(io::stdout().lock());
    write!(out, "{outcome}")?;
    out.flush()?;
    match outcome.failures.is_empty() {
        true => Ok(()),
        false => Err(Failure::run(outcome.failures.join("\nerror: "))),
    }
}

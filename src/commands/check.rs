//! `uagraft check`: what a configuration would do, without doing any of it.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::time::Duration;

use uagraft_agent::config::Config;
use uagraft_agent::controller::LineLoad;
use uagraft_agent::security::{Role, UsersFile};
use uagraft_agent::server::{Anonymous, SecurityMode, Settings};

use crate::failure::Failure;

/// At a working speed, a sprayer covers some tens of metres in this time.
const LONG_LEASE: Duration = Duration::from_secs(10);

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The configuration file
    config: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    let config = Config::load(&args.config)?;
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "state in {}", config.state_dir.display())?;
    describe_server(&mut out, &config.server)?;
    if let Some(web) = &config.web {
        writeln!(out, "{web}")?;
    }
    for controller in &config.controllers {
        write!(out, "{controller}")?;
    }
    let lines = LineLoad::of(&config.controllers);
    for line in &lines {
        write!(out, "{line}")?;
    }
    for bus in &config.buses {
        writeln!(out, "{bus}{}", bus.preview()?)?;
    }
    describe_services(&mut out, &config)?;
    let passwords = config.missing_secrets();
    let loads = lines.iter().filter_map(LineLoad::warning);
    for warning in loads.chain(passwords).chain(control_warnings(&config)?) {
        writeln!(out, "warning: {warning}")?;
    }
    writeln!(out, "{} has no faults", args.config.display())?;
    Ok(out.flush()?)
}

fn describe_server(out: &mut impl Write, server: &Settings) -> io::Result<()> {
    let modes = server.security.iter().map(|mode| match mode {
        SecurityMode::None => "unprotected",
        SecurityMode::Sign => "signed",
        SecurityMode::SignAndEncrypt => "signed and encrypted",
    });
    let admitted = match server.anonymous {
        Anonymous::None => "every client must log in",
        Anonymous::Read => "anyone may read without logging in",
        Anonymous::Write => "anyone may read and write without logging in",
    };
    writeln!(out, "server at {}", server.listen)?;
    writeln!(out, "  endpoints: {}", modes.collect::<Vec<_>>().join(", "))?;
    writeln!(out, "  {admitted}")
}

fn describe_services(out: &mut impl Write, config: &Config) -> io::Result<()> {
    if let Some((models, interfaces)) = &config.models {
        write!(out, "{models}{interfaces}")?;
    }
    for upstream in &config.upstreams {
        write!(out, "{upstream}")?;
    }
    if let Some(fleet) = &config.fleet {
        write!(out, "{fleet}")?;
    }
    if let Some(machine) = &config.machine {
        write!(out, "{machine}")?;
    }
    if let Some(history) = &config.history {
        write!(out, "{history}")?;
    }
    if let Some(folder) = &config.files {
        writeln!(out, "files of {}, for whoever may read", folder.display())?;
    }
    for download in &config.downloads {
        writeln!(out, "{download}")?;
    }
    let mut transfers = config.transfers.iter();
    transfers.try_for_each(|transfer| writeln!(out, "{transfer}"))
}

fn control_warnings(config: &Config) -> Result<Vec<String>, Failure> {
    let mut warnings = Vec::new();
    for bus in &config.buses {
        let (name, Some(lease)) = (bus.name(), bus.lease()) else {
            continue;
        };
        if lease > LONG_LEASE {
            warnings.push(format!(
                "on bus {name}, sections stay on for {lease:?} after their client has died; \
                 shorten `lease`"
            ));
        }
        if !may_anyone_write(config)? {
            warnings.push(format!(
                "nobody may write, so nobody can control bus {name}; \
                 add a login with `uagraft user add NAME --role write`"
            ));
        }
    }
    Ok(warnings)
}

fn may_anyone_write(config: &Config) -> Result<bool, Failure> {
    let users = UsersFile::new(&config.state_dir).load()?;
    let has_writer = users.iter().any(|(_, role)| role >= Role::Write);
    Ok(has_writer || config.server.anonymous == Anonymous::Write)
}

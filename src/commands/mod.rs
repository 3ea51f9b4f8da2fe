//! One module for each command.

mod cert;
mod check;
mod completions;
mod connect;
mod ddop;
mod demo;
mod devices;
mod image;
mod init;
mod isoxml;
mod map;
mod operator;
mod probe;
mod run;
mod sim;
mod state_dir;
mod tags;
mod tc;
mod translate;
mod ua;
mod user;

use clap::Subcommand;

use crate::failure::Failure;

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Serve simulated machines, unsecured, with nothing to set up
    Demo(demo::Args),
    /// Write a commented configuration to start from
    Init(init::Args),
    /// Run the agent. SIGHUP makes it read its configuration again
    Run(run::Args),
    /// Check a configuration, and print what would be polled and served
    Check(check::Args),
    /// Show the tree that the upstreams and their rules would make, and what is amiss in it
    Map(map::Args),
    /// Import or export a tag list
    Tags(tags::Args),
    /// Read a Modbus address and its neighbours in every type and byte order
    Probe(probe::Args),
    /// Show an implement's descriptor pool, or the devices of an ISOXML set
    Ddop(ddop::Args),
    /// Show the tasks of an ISOXML set: fields, products, rates and time logs
    Isoxml(isoxml::Args),
    /// Apply an ISOXML task with an implement: the Ethernet task controller
    Tc(Box<tc::Args>),
    /// Translate Structured Text for a numeric-only controller
    Translate(translate::Args),
    /// Simulate a machine
    Sim(sim::Args),
    /// Browse, read, write, watch or call any OPC UA server, or read its history
    Ua(Box<ua::Args>),
    /// Show, trust, revoke, renew or import certificates
    Cert(cert::Args),
    /// Manage the users who may log in to the server
    User(user::Args),
    /// Show the values in a running agent's process images
    Image(image::Args),
    /// Print the completions for a shell
    Completions(completions::Args),
}

impl Command {
    /// How much is logged unless `UAGRAFT_LOG` says otherwise.
    pub(crate) fn log_filter(&self) -> &'static str {
        match self {
            // A line for each of the press's writes would push the greeting off the screen.
            Self::Demo(_) => "uagraft=warn",
            // A task controller writes many times a second. The machine logs what comes of it.
            Self::Sim(_) => "uagraft=info,uagraft_agent::server::command=warn",
            _ => "uagraft=info",
        }
    }

    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Demo(args) => demo::run(args),
            Self::Init(args) => init::run(&args),
            Self::Completions(args) => completions::run(&args),
            Self::Run(args) => run::run(&args),
            Self::Check(args) => check::run(&args),
            Self::Map(args) => map::run(&args),
            Self::Probe(args) => probe::run(&args),
            Self::Ddop(args) => ddop::run(&args),
            Self::Isoxml(args) => isoxml::run(&args),
            Self::Tags(args) => tags::run(args),
            Self::Tc(args) => tc::run(&args),
            Self::Translate(args) => translate::run(args),
            Self::Sim(args) => sim::run(args),
            Self::Ua(args) => ua::run(*args),
            Self::Cert(args) => cert::run(args),
            Self::User(args) => user::run(args),
            Self::Image(args) => image::run(&args),
        }
    }
}

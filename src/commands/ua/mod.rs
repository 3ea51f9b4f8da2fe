//! `uagraft ua`: a small OPC UA client.

mod browse;
mod call;
mod events;
mod export;
mod history;
mod hold;
mod node;
mod parse;
mod read;
mod show;
mod structure;
mod table;
mod watch;
mod when;
mod write;

use std::io::{self, Write};
use std::pin::{Pin, pin};

use clap::Subcommand;
use uagraft_ua::client::{Client, Error, Url};

use super::connect::Access;
use crate::failure::Failure;
use crate::runtime;

const NODE_FORMS: &str = "\
A node is written press/Main.speed (Main.speed of the controller or bus `press`),
tractor1:press/Main.speed (the same on the upstream `tractor1`),
or as any NodeId: i=2258, 'ns=2;s=Level', 'nsu=urn:plant;i=7'.";

#[derive(Debug, clap::Args)]
#[command(after_help = NODE_FORMS)]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, Subcommand)]
enum Action {
    /// Show the nodes below one, with their values
    #[command(after_help = NODE_FORMS)]
    Browse(With<browse::Args>),
    /// Print the value, status and time of variables
    #[command(after_help = NODE_FORMS)]
    Read(With<read::Args>),
    /// Write a variable, once
    #[command(after_help = NODE_FORMS)]
    Write(Command<write::Args>),
    /// Print each change of variables, or events, also across restarts of the server
    #[command(after_help = NODE_FORMS)]
    Watch(With<watch::Args>),
    /// Call a method, once
    #[command(after_help = NODE_FORMS)]
    Call(Command<call::Args>),
    /// Print the past values of variables, or past events, as CSV
    #[command(after_help = NODE_FORMS)]
    History(With<history::Args>),
    /// Write the information model as a NodeSet2 file
    Export(With<export::Args>),
}

#[derive(Debug, clap::Args)]
struct Server {
    /// The server: opc.tcp://HOST:PORT, or just HOST:PORT
    url: Url,
    #[command(flatten)]
    access: Access,
}

/// A server, and what to do there.
#[derive(Debug, clap::Args)]
#[group(skip)]
struct With<T: clap::Args> {
    #[command(flatten)]
    server: Server,
    #[command(flatten)]
    args: T,
}

/// A write or a call, after which the Session may be held.
#[derive(Debug, clap::Args)]
#[group(skip)]
struct Command<T: clap::Args> {
    #[command(flatten)]
    with: With<T>,
    #[command(flatten)]
    hold: hold::Args,
}

/// Ends at Ctrl-C.
type Stop<'a> = Pin<&'a mut dyn Future<Output = ()>>;

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let interrupted = Err(Failure::run("interrupted"));
    match args.action {
        Action::Browse(with) => with.run(browse::run, interrupted),
        Action::Read(with) => with.run(read::run, interrupted),
        Action::Write(command) => command.run(write::run),
        Action::Watch(with) => with.run(watch::run, Ok(())),
        Action::Call(command) => command.run(call::run),
        Action::History(with) => with.run(history::run, interrupted),
        Action::Export(with) => with.run(export::run, interrupted),
    }
}

impl<T: clap::Args> With<T> {
    /// Ctrl-C gives `if_stopped`.
    fn run(
        self,
        work: impl AsyncFnOnce(&Client, T) -> Result<(), Failure>,
        if_stopped: Result<(), Failure>,
    ) -> Result<(), Failure> {
        connected(self.server, async |client, stop| {
            tokio::select! {
                result = work(client, self.args) => result,
                () = stop => if_stopped,
            }
        })
    }
}

impl<T: clap::Args> Command<T> {
    fn run(self, work: impl AsyncFnOnce(&Client, T) -> Result<(), Failure>) -> Result<(), Failure> {
        const UNKNOWN: &str = "interrupted; it may or may not have been carried out";
        let With { server, args } = self.with;
        connected(server, async |client, mut stop| {
            let command = async {
                let hold = self.hold.prepare(client).await?;
                work(client, args).await.map(|()| hold)
            };
            let hold = tokio::select! {
                hold = command => hold?,
                () = &mut stop => return Err(Failure::run(UNKNOWN)),
            };
            let Some(hold) = hold else { return Ok(()) };
            writeln!(io::stderr(), "Done, and held until Ctrl-C.")?;
            tokio::select! {
                failure = hold.keep() => Err(failure),
                () = stop => Ok(()),
            }
        })
    }
}

/// Connects, works and disconnects.
fn connected(
    server: Server,
    work: impl AsyncFnOnce(&Client, Stop<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    // Before signals are caught, so that Ctrl-C ends a prompt for the password.
    let plan = server.access.plan("uagraft ua")?;
    runtime::block_on(async {
        let mut stop = pin!(runtime::stop_signal()?);
        let client = tokio::select! {
            client = plan.connect(&server.url) => client?,
            () = &mut stop => return Err(Failure::run("interrupted while connecting")),
        };
        let result = work(&client, stop).await;
        client.close().await;
        result
    })
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::run(error)
    }
}

/// Why a write or a call failed, and whether it can have had an effect.
fn command_failure(error: Error) -> Failure {
    match error {
        Error::Timeout | Error::Lost => {
            Failure::run(format!("{error}; it may or may not have been carried out"))
        }
        error => error.into(),
    }
}

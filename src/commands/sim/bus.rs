//! `uagraft sim bus`: a virtual CAN bus.

use std::io::{self, Write};
use std::net::TcpListener;

use uagraft_agent::config::parse_listen;
use uagraft_isobus_sim::bus::VirtualBus;

use crate::failure::Failure;
use crate::runtime::{block_on, stop_signal};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Where clients connect. Port 0 picks a free one.
    #[arg(
        long,
        value_name = "HOST:PORT",
        default_value = "127.0.0.1:29536",
        value_parser = parse_listen
    )]
    listen: String,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let bus = TcpListener::bind(&args.listen)
        .and_then(VirtualBus::start)
        .map_err(|error| Failure::run(format!("cannot listen at {}: {error}", args.listen)))?;
    if !bus.address().ip().is_loopback() {
        tracing::warn!("the bus has no login: whoever can reach it may send on it");
    }
    block_on(async {
        let stop = stop_signal()?;
        writeln!(io::stdout(), "listening at {}", bus.link())?;
        stop.await;
        Ok(())
    })
}

//! The `uagraft` command line.

#![expect(
    clippy::print_stderr,
    reason = "errors are for the user at the terminal"
)]

mod commands;
mod failure;
mod progress;
mod runtime;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::Parser;
use tracing_subscriber::EnvFilter;

/// OPC UA for legacy PLCs and ISOBUS implements.
#[derive(Debug, Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.command.log_filter());
    match cli.command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            if !failure.is_closed_output() {
                eprintln!("{failure}");
            }
            failure.exit_code()
        }
    }
}

fn start_logging(usual: &str) {
    // The OPC UA stack logs every retry and every refused request; we state each change once.
    let default = || format!("off,{usual}").into();
    let filter = EnvFilter::try_from_env("UAGRAFT_LOG").unwrap_or_else(|_| default());
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .with_ansi(std::io::stderr().is_terminal())
        .with_writer(|| progress::Log)
        .init();
}

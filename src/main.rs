//! The `uagraft` command line.

#![expect(
    clippy::print_stderr,
    reason = "errors are for the user at the terminal"
)]

mod commands;
mod examples;
mod failure;
mod logging;
mod progress;
mod runtime;
mod systemd;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

/// OPC UA for legacy PLCs and ISOBUS implements.
#[derive(Debug, Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// How the log on standard error looks
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    #[arg(env = "UAGRAFT_LOG_FORMAT", hide_short_help = true)]
    log_format: logging::Format,
}

fn main() -> ExitCode {
    let cli = Cli::from_arg_matches(&grammar().get_matches()).unwrap_or_else(|error| error.exit());
    logging::start(cli.log_format, cli.command.log_filter());
    match cli.command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            match cli.log_format {
                _ if failure.is_closed_output() => {}
                logging::Format::Json => tracing::error!("{failure}"),
                logging::Format::Text => eprintln!("{failure}"),
            }
            failure.exit_code()
        }
    }
}

/// Every command and option.
fn grammar() -> clap::Command {
    examples::add_to(Cli::command(), "uagraft")
}

//! Where the log goes, and how it looks.

use std::io::IsTerminal;

use clap::ValueEnum;
use tracing_subscriber::EnvFilter;

use crate::progress::Log;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(crate) enum Format {
    Text,
    /// One object on each line, with `timestamp`, `level` and `message`
    Json,
}

/// `usual` says how much is logged unless `UAGRAFT_LOG` does.
pub(crate) fn start(format: Format, usual: &str) {
    // The OPC UA stack logs every retry and every refused request; we state each change once.
    let default = || format!("off,{usual}").into();
    let filter = EnvFilter::try_from_env("UAGRAFT_LOG").unwrap_or_else(|_| default());
    let is_terminal = std::io::stderr().is_terminal();
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .with_writer(|| Log);
    match format {
        Format::Json => log.json().flatten_event(true).init(),
        Format::Text => log.with_ansi(is_terminal).init(),
    }
}

//! `uagraft completions`: a script by which a shell completes our commands and options.

use std::io::{self, Write};

use clap_complete::{Shell, generate};

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result<(), Failure> {
    // It would panic at a pipe that is closed.
    let mut script = Vec::new();
    generate(args.shell, &mut crate::grammar(), "uagraft", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

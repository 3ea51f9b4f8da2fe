//! `uagraft init`: a configuration to start from.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use uagraft_plc_examples::FIRST_CONFIG;

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The file to write. One that exists is left alone
    #[arg(default_value = "uagraft.toml")]
    config: PathBuf,
}

pub(crate) fn run(Args { config }: &Args) -> Result<(), Failure> {
    let name = config.display();
    let written = File::create_new(config).and_then(|mut it| it.write_all(FIRST_CONFIG.as_bytes()));
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => {
            Failure::usage(format!("{name} is there already; name another file"))
        }
        _ => Failure::run(format!("cannot write {name}: {error}")),
    })?;
    let next =
        format!("Add your sources to it, then `uagraft check {name}` and `uagraft run {name}`.");
    Ok(writeln!(io::stdout(), "{name} is written. {next}")?)
}

//! `uagraft translate`: Structured Text to a folder for the controller and the agent.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueEnum;
use uagraft_plc_contract::{MANIFEST_FILE, SCRIPT_FILE, STRUCTURE_FILE};
use uagraft_translator::{check_syntax, read_sources, translate};

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The Structured Text files of one controller, in any order
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The folder for program.plc, VAR_INPUT.json and structure.xml
    #[arg(
        short,
        long,
        value_name = "DIR",
        required_unless_present = "syntax_only"
    )]
    output: Option<PathBuf>,
    /// What the controller runs
    #[arg(long, default_value = "script")]
    target: Target,
    /// Only parse the files, and write nothing
    #[arg(long)]
    syntax_only: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Target {
    /// A script of numbers only, for a legacy controller or `sim plc`
    Script,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let sources = read_sources(&args.files)?;
    let Some(folder) = args.output.filter(|_| !args.syntax_only) else {
        return Ok(check_syntax(&sources)?);
    };
    let translation = match args.target {
        Target::Script => translate(&sources)?,
    };
    for warning in &translation.warnings {
        eprintln!("warning: {warning}");
    }
    let shown = folder.display();
    if folder.is_file() {
        return Err(Failure::usage(format!(
            "{shown} is a file; give -o a folder"
        )));
    }
    translation
        .write(&folder)
        .map_err(|error| Failure::run(format!("cannot write to {shown}: {error}")))?;
    Ok(writeln!(
        io::stdout(),
        "wrote {SCRIPT_FILE}, {MANIFEST_FILE} and {STRUCTURE_FILE} to {shown}"
    )?)
}

//! `uagraft ua export`.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use uagraft_input::one_of;
use uagraft_nodeset::{Selection, survey, write};
use uagraft_ua::client::Client;
use uagraft_ua::printable;

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// Only the nodes of this namespace. May be given again [default: all but the standard's]
    #[arg(long = "namespace", value_name = "URI")]
    namespaces: Vec<String>,
    /// Add the present values of data variables, which a server that loads the file takes as constants
    #[arg(long)]
    values: bool,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub(super) async fn run(client: &Client, args: Args) -> Result<(), Failure> {
    let session = client.session()?;
    let index = |uri: &String| {
        session.namespace_index(uri).ok_or_else(|| {
            let listed = session.namespaces();
            let listed: Vec<&str> = listed.iter().map(AsRef::as_ref).collect();
            let cure = printable(&one_of(uri, &listed));
            Failure::usage(format!("the server has no namespace {uri}; {cure}"))
        })
    };
    let selection = Selection {
        namespaces: args
            .namespaces
            .iter()
            .map(index)
            .collect::<Result<_, _>>()?,
        with_values: args.values,
    };
    let set = survey(&session, &selection).await?;
    if set.nodes.is_empty() {
        return Err(Failure::run("the server has no such nodes"));
    }
    // It may have added some meanwhile.
    session.refresh_namespaces().await?;
    let uris: Vec<String> = session
        .namespaces()
        .iter()
        .map(ToString::to_string)
        .collect();
    let text = write(&set, &uris);
    match args.output {
        None => Ok(io::stdout().write_all(text.as_bytes())?),
        Some(path) => fs::write(&path, text)
            .map_err(|error| Failure::run(format!("cannot write {}: {error}", path.display()))),
    }
}

//! `uagraft ua watch`.

use std::num::NonZeroU64;
use std::time::Duration;

use opcua::types::{DataValue, StatusCode};
use tokio::io::AsyncWriteExt;
use uagraft_agent::config::{DurationError, parse_duration};
use uagraft_ua::client::{Change, Client};

use super::events;
use super::node::Node;
use super::show::Printer;
use crate::failure::Failure;

const SERVER_OBJECT: &str = "i=2253";

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// The variables, or with --events the objects that report them
    #[arg(value_name = "NODE", required_unless_present = "events")]
    #[arg(default_value_if("events", "true", SERVER_OBJECT))]
    nodes: Vec<Node>,
    /// Print events: those of the whole server, if no node is given
    #[arg(long)]
    events: bool,
    /// How often the server is to look for changes
    #[arg(long, value_name = "DURATION", default_value = "100ms", value_parser = interval)]
    interval: Duration,
    /// End after this many lines, and not only on Ctrl-C
    #[arg(long, value_name = "N")]
    count: Option<NonZeroU64>,
}

pub(super) async fn run(client: &Client, args: Args) -> Result<(), Failure> {
    let mut session = client.session()?;
    let mut ids = Vec::new();
    for node in &args.nodes {
        let id = session.stable_id(&node.id(&session)?);
        ids.push(id.expect("`id` has found its namespace"));
    }
    let mut lines_left = args.count.map_or(u64::MAX, NonZeroU64::get);
    if args.events {
        return events::run(client, (&args.nodes, ids), args.interval, lines_left).await;
    }
    let mut watch = client.watch(ids, args.interval);
    let mut printer = Printer::new(&session);
    // A reader that stalls must not stop the keep-alives, or Ctrl-C.
    let mut out = tokio::io::stdout();

    loop {
        let (nodes, value) = match watch.next().await {
            Change::Value(index, value) => (&args.nodes[index..=index], value),
            Change::Interrupted(reason) => {
                tracing::warn!("the subscription is interrupted: {reason}");
                (args.nodes.as_slice(), unknown())
            }
        };
        if let Ok(current) = client.session()
            && current.serial() != session.serial()
        {
            printer = Printer::new(&current);
            session = current;
        }
        let columns = printer.columns(&value).await;
        for node in nodes {
            out.write_all(format!("{node}\t{columns}\n").as_bytes())
                .await?;
            out.flush().await?;
            lines_left -= 1;
            if lines_left == 0 {
                return Ok(());
            }
        }
    }
}

/// The last line for a node must not go on saying Good.
fn unknown() -> DataValue {
    DataValue {
        status: Some(StatusCode::BadNoCommunication),
        ..DataValue::null()
    }
}

fn interval(text: &str) -> Result<Duration, DurationError> {
    parse_duration(text, Duration::from_millis(1)..=Duration::from_hours(1))
}

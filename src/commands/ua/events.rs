//! `uagraft ua watch --events`.

use std::time::Duration;

use async_trait::async_trait;
use opcua::types::{NodeId, ObjectTypeId, StatusCode, Variant};
use tokio::io::AsyncWriteExt;
use tokio::sync::mpsc;
use uagraft_ua::client::{
    Client, Deadband, Item, Notice, Publishing, Sampling, Session, Sink, StableId, StableName,
    Target, Update,
};
use uagraft_ua::limits::ITEM_QUEUE_SIZE;

use super::node::{self, Node};
use super::show;
use crate::failure::Failure;

/// The columns of a line.
const FIELDS: [&str; 5] = ["Time", "Severity", "EventType", "SourceName", "Message"];
/// Lines that wait for a slow reader. Beyond them, events wait on the server.
const WAITING_LINES: usize = 10_000;

/// Prints `count` events of these notifiers, each given with its id.
pub(super) async fn run(
    client: &Client,
    (nodes, ids): (&[Node], Vec<StableId>),
    interval: Duration,
    count: u64,
) -> Result<(), Failure> {
    let publishing = Publishing {
        interval,
        priority: 0,
        is_enabled: true,
    };
    let (sender, mut lines) = mpsc::channel(WAITING_LINES);
    let (subscription, _) = client.subscribe(publishing, Lines(sender)).await?;
    let items = (1..).zip(ids.into_iter().map(item)).collect();
    for (node, granted) in nodes.iter().zip(subscription.add(items).await?) {
        granted.map_err(|status| refusal(node, status))?;
    }
    tracing::info!("waiting for events");

    let mut out = tokio::io::stdout();
    for _ in 0..count {
        let line = lines.recv().await;
        let line = line.ok_or_else(|| Failure::run("the subscription has ended"))?;
        out.write_all(line.as_bytes()).await?;
        out.flush().await?;
    }
    Ok(())
}

/// The browse path of each column.
pub(super) fn paths() -> Vec<Vec<StableName>> {
    let path = |name: &str| {
        let (uri, name) = ("http://opcfoundation.org/UA/".into(), name.into());
        vec![StableName { uri, name }]
    };
    FIELDS.map(path).into()
}

fn item(node: StableId) -> Item {
    Item {
        node,
        target: Target::Events {
            kind: None,
            fields: paths(),
        },
        sampling: Sampling {
            interval: Some(Duration::ZERO),
            queue_size: u32::try_from(ITEM_QUEUE_SIZE).unwrap_or(u32::MAX),
            discard_oldest: true,
            deadband: Deadband::None,
        },
    }
}

fn refusal(node: &Node, status: StatusCode) -> Failure {
    Failure::run(format!(
        "{node} reports no events: {}; the Server object, i=2253, reports all",
        show::status(status)
    ))
}

struct Lines(mpsc::Sender<String>);

#[async_trait]
impl Sink for Lines {
    async fn take(&self, notice: Notice<'_>) {
        match notice {
            Notice::Updates(session, updates) => {
                for (_, update) in updates {
                    if let Update::Event(fields) = update {
                        // The reader is gone only if the command is about to end.
                        let _ = self.0.send(line(&fields, session)).await;
                    }
                }
            }
            Notice::Interrupted(reason) => tracing::warn!("events are being missed: {reason}"),
            Notice::Restored => tracing::info!("the subscription is restored"),
        }
    }
}

fn line(fields: &[Variant], session: &Session) -> String {
    let column = |field: &Variant| match field {
        Variant::DateTime(when) => show::time(**when),
        Variant::NodeId(kind) => type_name(kind, session),
        other => show::scalar(other),
    };
    let columns: Vec<_> = fields.iter().map(column).collect();
    columns.join("\t") + "\n"
}

pub(super) fn type_name(kind: &NodeId, session: &Session) -> String {
    standard_type(kind).unwrap_or_else(|| node::name(kind, session))
}

fn standard_type(id: &NodeId) -> Option<String> {
    let number = id.as_u32().filter(|_| id.namespace == 0)?;
    Some(format!("{:?}", ObjectTypeId::try_from(number).ok()?))
}

//! What the page asks for, as JSON. It is for that page alone, and may change with it.

pub(super) mod clients;
pub(super) mod implements;
pub(super) mod links;
pub(super) mod session;
pub(super) mod status;
pub(super) mod tree;
pub(super) mod trend;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use futures::future::join_all;
use hashbrown::HashMap;
use opcua::types::NodeId;

use super::Site;
use crate::server::graph::Graph;
use crate::source::{Sample, fetch};

/// In milliseconds.
const MAX_AGE: f64 = 1_000.0;
/// How long a source that asks on demand may keep the others' values waiting.
const FETCH_TIME: Duration = Duration::from_secs(1);

type Here = State<Arc<Site>>;
type Answer<T> = Result<Json<T>, Refusal>;

/// Why not, in a sentence for the visitor.
#[derive(Debug)]
pub(super) struct Refusal(pub(super) StatusCode, pub(super) Cow<'static, str>);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        (self.0, self.1).into_response()
    }
}

fn not_found(what: &str) -> Refusal {
    Refusal(
        StatusCode::NOT_FOUND,
        format!("There is no such {what}.").into(),
    )
}

fn node_id(text: &str) -> Result<NodeId, Refusal> {
    text.parse().map_err(|_| not_found("node"))
}

/// The present value of each. One that is slow to come is asked for all the same, for next time.
async fn read(graph: &Graph, ids: &[NodeId]) -> Vec<Sample> {
    let mut by_mount: HashMap<_, Vec<_>> = HashMap::new();
    for (at, id) in ids.iter().enumerate() {
        if let Some(node) = graph
            .view()
            .node(id)
            .filter(|it| it.source().on_demand().is_some())
        {
            by_mount
                .entry(node.mount())
                .or_default()
                .push((at, id.clone()));
        }
    }
    let tasks = by_mount.into_values().map(|wanted| {
        let view = graph.view().clone();
        let task = tokio::spawn(async move {
            let nodes = wanted
                .iter()
                .filter_map(|(at, id)| Some((*at, view.node(id)?)));
            fetch(Vec::from_iter(nodes), MAX_AGE).await
        });
        tokio::time::timeout(FETCH_TIME, task)
    });
    let answers = join_all(tasks).await.into_iter().flatten().flatten();
    let mut fetched: HashMap<usize, Sample> = answers.flatten().collect();
    let sample = |(at, id)| fetched.remove(&at).unwrap_or_else(|| graph.view().read(id));
    ids.iter().enumerate().map(sample).collect()
}

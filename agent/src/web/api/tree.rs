//! The nodes: a page of children, a search, and values.

use axum::Json;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use opcua::types::{Identifier, NodeClass, NodeId, ReferenceTypeId};
use serde::{Deserialize, Serialize};
use uagraft_ua::printable;

use super::{Answer, Here, Refusal, node_id, not_found, read};
use crate::models::NAMESPACE_PREFIX;
use crate::server::graph::{Graph, Served};
use crate::server::history::{Past, past_of};
use crate::source::{NodeRef, Sample};
use crate::web::guard::Visitor;
use crate::web::sources::Health;
use crate::web::words;

/// Nodes in one answer, of any kind.
const PAGE: usize = 500;

#[derive(Deserialize)]
pub(in crate::web) struct Wanted {
    /// A NodeId, or the words to search for.
    of: String,
    #[serde(default)]
    from: usize,
}

#[derive(Serialize)]
pub(in crate::web) struct Page {
    total: usize,
    nodes: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    id: String,
    name: String,
    class: &'static str,
    has_children: bool,
    unit: Option<String>,
}

#[derive(Serialize)]
pub(in crate::web) struct Details {
    name: String,
    /// With the URI of its namespace.
    address: String,
    description: String,
    data_type: String,
    is_writable: bool,
    has_history: bool,
}

#[derive(Serialize)]
pub(in crate::web) struct Reading {
    value: String,
    health: Health,
    status: &'static str,
    meaning: &'static str,
    time: Option<i64>,
}

pub(in crate::web) async fn children(
    State(site): Here,
    _: Visitor,
    Query(wanted): Query<Wanted>,
) -> Answer<Page> {
    let (graph, parent) = (site.graph(), node_id(&wanted.of)?);
    let name = |node: NodeRef<'_>| printable(node.display_name());
    Ok(Json(page(
        &graph,
        below(&graph, &parent),
        wanted.from,
        name,
    )))
}

/// Finds the variables that have each of the words in their source, their identifier or their name.
pub(in crate::web) async fn search(
    State(site): Here,
    _: Visitor,
    Query(wanted): Query<Wanted>,
) -> Json<Page> {
    let (graph, text) = (site.graph(), wanted.of.to_lowercase());
    let words = Vec::from_iter(text.split_whitespace());
    let is_found = |node: &NodeRef<'_>| {
        let text = format!("{} {}", path(&graph, *node), node.display_name()).to_lowercase();
        words.iter().all(|word| text.contains(word))
    };
    let is_value =
        |it: &NodeRef<'_>| it.class() == NodeClass::Variable && it.modelling_rule().is_none();
    let values = graph.view().nodes().filter(is_value);
    let found = values
        .filter(|it| !it.is_property() || it.point().is_some())
        .filter(is_found);
    Json(page(&graph, found, wanted.from, |node| {
        printable(&path(&graph, node))
    }))
}

pub(in crate::web) async fn node(
    State(site): Here,
    _: Visitor,
    Query(wanted): Query<Wanted>,
) -> Answer<Details> {
    let (graph, id) = (site.graph(), node_id(&wanted.of)?);
    let node = graph.view().node(&id).ok_or_else(|| not_found("node"))?;
    let uri = graph.view().namespace_uri(id.namespace).unwrap_or_default();
    let data_type = graph
        .node(node.data_type())
        .map(|it| it.browse_name().name.to_string());
    let array = if node.value_rank() > 0 { "[]" } else { "" };
    let past = past_of(
        Served::Mounted(node),
        &graph,
        site.backing.history.get().as_deref(),
    );
    Ok(Json(Details {
        name: printable(node.display_name()),
        address: printable(&format!("nsu={uri};{}", id.identifier)),
        description: printable(node.description().unwrap_or_default()),
        data_type: printable(&(data_type.unwrap_or_default() + array)),
        is_writable: node.is_writable(),
        has_history: past != Past::None && node.class() == NodeClass::Variable,
    }))
}

pub(in crate::web) async fn values(
    State(site): Here,
    _: Visitor,
    Json(ids): Json<Vec<String>>,
) -> Answer<Vec<Reading>> {
    if ids.len() > PAGE {
        return Err(Refusal(
            StatusCode::PAYLOAD_TOO_LARGE,
            "These are too many nodes.".into(),
        ));
    }
    let ids: Vec<NodeId> = ids.iter().map(|it| node_id(it)).collect::<Result<_, _>>()?;
    let work = async move |graph: Graph| (read(&graph, &ids).await, ids, graph);
    let (samples, ids, graph) = site.on_agent(work).await?;
    let reading = |(sample, id): (Sample, NodeId)| {
        let data_type = graph.view().node(&id).map(|it| it.data_type().clone());
        Reading {
            value: words::value(&sample.value, &data_type.unwrap_or_default(), &graph),
            health: words::health(sample.status),
            status: sample.status.sub_code().name(),
            meaning: words::meaning(sample.status),
            time: sample.source_time.map(words::moment),
        }
    };
    Ok(Json(samples.into_iter().zip(ids).map(reading).collect()))
}

/// The standard's own nodes are left out.
fn below<'a>(graph: &'a Graph, parent: &'a NodeId) -> impl Iterator<Item = NodeRef<'a>> {
    let [holds, notifies] = [
        ReferenceTypeId::HierarchicalReferences,
        ReferenceTypeId::HasEventSource,
    ]
    .map(NodeId::from);
    let mut last = None;
    let links = graph.view().references(parent).filter(move |link| {
        // Children come in long runs of one kind.
        let known = last
            .filter(|(kind, _)| *kind == link.kind)
            .map(|(_, is_child)| is_child);
        let is_child = known
            .unwrap_or_else(|| graph.is_a(link.kind, &holds) && !graph.is_a(link.kind, &notifies));
        last = Some((link.kind, is_child));
        link.is_forward && is_child
    });
    links.filter_map(|link| graph.view().node(link.target))
}

fn page<'a>(
    graph: &Graph,
    nodes: impl Iterator<Item = NodeRef<'a>>,
    from: usize,
    name: impl Fn(NodeRef<'a>) -> String,
) -> Page {
    let all = Vec::from_iter(nodes);
    let row = |node: &NodeRef<'a>| Row {
        id: node.id().to_string(),
        name: name(*node),
        class: match node.class() {
            NodeClass::Variable => "variable",
            NodeClass::Method => "method",
            _ => "object",
        },
        has_children: below(graph, node.id()).next().is_some(),
        unit: words::unit(graph, node.id()),
    };
    Page {
        total: all.len(),
        nodes: all.iter().skip(from).take(PAGE).map(row).collect(),
    }
}

/// As `uagraft ua` takes it, for a node of our own sources.
fn path(graph: &Graph, node: NodeRef<'_>) -> String {
    let uri = graph
        .view()
        .namespace_uri(node.id().namespace)
        .unwrap_or_default();
    let source = uri.strip_prefix(NAMESPACE_PREFIX).unwrap_or(uri);
    match &node.id().identifier {
        Identifier::String(text) => format!("{source}/{}", text.as_ref()),
        other => format!("{source}/{} ({other})", node.display_name()),
    }
}

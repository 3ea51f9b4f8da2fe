//! HistoryRead and HistoryUpdate: from our own store, or from the server that a node comes from.

use std::sync::{Arc, LazyLock};

use opcua::client::HistoryReadAction as Question;
use opcua::types::{
    BinaryEncodable, ContextOwned, DateTime, HistoryData, HistoryEvent, HistoryEventFieldList,
    NodeId, ObjectId, ReadProcessedDetails, StatusCode, TimestampsToReturn,
};
use opcua_server::ContinuationPoint;
use opcua_server::node_manager::{HistoryNode, HistoryUpdateNode};
use parking_lot::Mutex;
use tokio::time::timeout;

use super::graph::{Graph, Served};
use super::limits::HISTORY_TIME;
use super::range;
use super::read::data_value;
use super::subscriptions::filter_past;
use crate::history::History;
use crate::source::{Page, Pages, Sample};

/// Once an answer has so many bytes, its further nodes get only a continuation point. One more
/// page then still fits the message.
const FULL_ANSWER: usize = 1 << 20;

static SIZES: LazyLock<ContextOwned> = LazyLock::new(ContextOwned::default);

/// Where a node's history is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Past {
    None,
    Stored,
    Relayed,
}

/// A continuation point. The first question holds, whatever later requests say.
struct Rest {
    question: Question,
    pages: Mutex<Option<Box<dyn Pages>>>,
}

pub(crate) fn past_of(node: Served<'_>, graph: &Graph, ours: Option<&History>) -> Past {
    match (node, ours) {
        (Served::Standard(node), Some(_)) if *node.id() == ObjectId::Server => Past::Stored,
        (Served::Mounted(node), Some(ours)) if ours.covers(graph.view(), node) => Past::Stored,
        (Served::Mounted(node), _) if node.has_remote_history() => Past::Relayed,
        _ => Past::None,
    }
}

pub(super) async fn read(
    graph: &Graph,
    ours: Option<&Arc<History>>,
    question: &Question,
    nodes: &mut [&mut HistoryNode],
    timestamps: TimestampsToReturn,
) -> Result<(), StatusCode> {
    match timestamps {
        _ if matches!(question, Question::ReadEventDetails(_)) => {}
        TimestampsToReturn::Source | TimestampsToReturn::Both => {}
        TimestampsToReturn::Server => return Err(StatusCode::BadTimestampNotSupported),
        _ => return Err(StatusCode::BadTimestampsToReturnInvalid),
    }
    let (count, mut bytes) = (nodes.len(), 0);
    for (at, node) in nodes.iter_mut().enumerate() {
        let work = async {
            let rest = node
                .continuation_point()
                .and_then(|point| point.get::<Rest>());
            let rest = rest.and_then(|it| Some((it.question.clone(), it.pages.lock().take()?)));
            let is_first = rest.is_none();
            let (question, pages) = match rest {
                Some(rest) => rest,
                None => {
                    let question = of_one_node(question, at, count)?;
                    let pages = open(graph, ours, node.node_id(), question.clone()).await?;
                    (question, pages)
                }
            };
            let (page, pages) = match bytes < FULL_ANSWER {
                true => pages.next().await?,
                false => (empty_page(&question), Some(pages)),
            };
            let (length, size) = answer(graph, &question, page, node)?;
            bytes += size;
            let is_nothing = is_first && length == 0 && pages.is_none();
            let rest = pages.map(|pages| Rest {
                question,
                pages: Mutex::new(Some(pages)),
            });
            node.set_next_continuation_point(rest.map(|it| ContinuationPoint::new(Box::new(it))));
            Ok(match is_nothing {
                true => StatusCode::GoodNoData,
                false => StatusCode::Good,
            })
        };
        let outcome = timeout(HISTORY_TIME, work).await;
        let (Ok(status) | Err(status)) = outcome.unwrap_or(Err(StatusCode::BadTimeout));
        node.set_status(status);
    }
    Ok(())
}

pub(super) async fn update(
    graph: &Graph,
    ours: Option<&History>,
    nodes: &mut [&mut HistoryUpdateNode],
) {
    for request in nodes {
        let work = async {
            let node = graph.node(request.details().node_id());
            let node = node.ok_or(StatusCode::BadNodeIdUnknown)?;
            match (node, past_of(node, graph, ours), ours) {
                (Served::Mounted(node), Past::Stored, Some(ours)) => {
                    ours.update(graph, node, request.details()).await
                }
                _ => Err(StatusCode::BadHistoryOperationUnsupported),
            }
        };
        let outcome = timeout(HISTORY_TIME, work).await;
        match outcome.unwrap_or(Err(StatusCode::BadTimeout)) {
            Ok(statuses) => {
                request.set_status(StatusCode::Good);
                request.set_operation_results(Some(statuses));
            }
            Err(status) => request.set_status(status),
        }
    }
}

pub(crate) async fn open(
    graph: &Graph,
    ours: Option<&Arc<History>>,
    id: &NodeId,
    question: Question,
) -> Result<Box<dyn Pages>, StatusCode> {
    let node = graph.node(id);
    let past = node.map(|node| past_of(node, graph, ours.map(Arc::as_ref)));
    // Many servers keep a history without saying so in their nodes.
    if past != Some(Past::Stored)
        && let Some((remote, point)) = graph.view().node(id).and_then(|node| node.remote())
    {
        return remote.past(point, question);
    }
    match (ours, past) {
        (Some(ours), Some(Past::Stored) | None) => ours.ask(graph, id, question).await,
        (_, None) => Err(StatusCode::BadNodeIdUnknown),
        _ => Err(StatusCode::BadHistoryOperationUnsupported),
    }
}

/// A request for aggregates has one for each of its nodes.
fn of_one_node(question: &Question, at: usize, count: usize) -> Result<Question, StatusCode> {
    let Question::ReadProcessedDetails(details) = question else {
        return Ok(question.clone());
    };
    let aggregates = details
        .aggregate_type
        .as_ref()
        .filter(|it| it.len() == count);
    let aggregates = aggregates.ok_or(StatusCode::BadAggregateListMismatch)?;
    Ok(Question::ReadProcessedDetails(ReadProcessedDetails {
        aggregate_type: Some(vec![aggregates[at].clone()]),
        ..details.clone()
    }))
}

fn empty_page(question: &Question) -> Page {
    match question {
        Question::ReadEventDetails(_) => Page::Events(Vec::new()),
        _ => Page::Values(Vec::new()),
    }
}

/// Gives the node its page. Says how many entries and how many bytes that has.
fn answer(
    graph: &Graph,
    question: &Question,
    page: Page,
    node: &mut HistoryNode,
) -> Result<(usize, usize), StatusCode> {
    match (page, question) {
        (Page::Values(samples), _) => {
            let now = DateTime::now();
            let on_wire = |whole: Sample| {
                let source_time = whole.source_time;
                let mut part = range::select(whole, node.index_range());
                part.source_time = source_time;
                data_value(part, TimestampsToReturn::Source, now)
            };
            let length = samples.len();
            let data_values = Some(samples.into_iter().map(on_wire).collect());
            let data = HistoryData { data_values };
            let size = data.byte_len(&SIZES.context());
            node.set_result(data);
            Ok((length, size))
        }
        (Page::Events(events), Question::ReadEventDetails(details)) => {
            let events = filter_past(events, &details.filter, graph)?;
            let length = events.len();
            let list = |fields| HistoryEventFieldList {
                event_fields: Some(fields),
            };
            let events = Some(events.into_iter().map(list).collect());
            let data = HistoryEvent { events };
            let size = data.byte_len(&SIZES.context());
            node.set_result(data);
            Ok((length, size))
        }
        (Page::Events(_), _) => Err(StatusCode::BadInternalError),
    }
}

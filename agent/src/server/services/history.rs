//! HistoryRead and HistoryUpdate: from our own store, or from the server that a node comes from.

use std::sync::Arc;

use opcua::client::HistoryReadAction as Question;
use opcua::types::{
    BinaryEncodable, DataValue, ExtensionObject, HistoryData, HistoryEvent, HistoryEventFieldList,
    HistoryReadRequest, HistoryReadResponse, HistoryReadResult, HistoryReadValueId,
    HistoryUpdateRequest, HistoryUpdateResponse, HistoryUpdateResult, NodeId, NumericRange,
    ObjectId, ReadProcessedDetails, ResponseHeader, StatusCode, TimestampsToReturn,
};
use tokio::time::timeout;
use uagraft_ua::server::Response;

use super::{Answer, Visit, at_most, status};
use crate::history::{Change, History};
use crate::security::Role;
use crate::server::command_log::Action;
use crate::server::graph::{Graph, Served};
use crate::server::limits::{HISTORY_NODES, HISTORY_TIME};
use crate::server::range;
use crate::server::subscriptions::PastFilter;
use crate::source::{Page, Pages, Sample};

/// Once an answer has so many bytes, its further nodes get only a continuation point. One more
/// page then still fits the message.
const FULL_ANSWER: usize = 1 << 20;

/// Where a node's history is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Past {
    None,
    Stored,
    Relayed,
}

/// A continuation point. The first question holds, whatever later requests say.
pub(in crate::server) struct Rest {
    node: NodeId,
    question: Question,
    pages: Box<dyn Pages>,
}

pub(crate) fn past_of(node: Served<'_>, graph: &Graph, ours: Option<&History>) -> Past {
    match (node, ours) {
        (Served::Standard(node), Some(_)) if *node.id() == ObjectId::Server => Past::Stored,
        (Served::Mounted(node), Some(ours)) if ours.covers(graph.view(), node) => Past::Stored,
        (Served::Mounted(node), _) if node.has_remote_history() => Past::Relayed,
        _ => Past::None,
    }
}

impl Visit<'_> {
    pub(super) async fn read_history(&self, request: HistoryReadRequest) -> Answer {
        let nodes = at_most(HISTORY_NODES, request.nodes_to_read)?;
        let question = question(&request.history_read_details, request.timestamps_to_return);
        let (mut results, mut bytes) = (Vec::new(), 0);
        for (at, node) in nodes.iter().enumerate() {
            let outcome = match (request.release_continuation_points, &question) {
                (true, _) => self.release(node),
                (false, Err(flaw)) => Err(*flaw),
                (false, Ok(question)) => {
                    let question = of_one_node(question, at, nodes.len());
                    let page = self.page(node, question, bytes >= FULL_ANSWER);
                    let page = timeout(HISTORY_TIME, page).await;
                    page.unwrap_or(Err(StatusCode::BadTimeout))
                }
            };
            let result = outcome.unwrap_or_else(|status_code| HistoryReadResult {
                status_code,
                ..HistoryReadResult::default()
            });
            bytes += result.byte_len(&Response::codec());
            results.push(result);
        }
        Response::of(&HistoryReadResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(results),
            diagnostic_infos: None,
        })
    }

    pub(super) async fn update_history(&self, request: HistoryUpdateRequest) -> Answer {
        let details = at_most(HISTORY_NODES, request.history_update_details)?;
        let changes = Vec::from_iter(details.iter().map(Change::of));
        let asked = changes.iter().flatten().map(|it| (it.node(), &[][..]));
        let log = &self.services.log;
        let entry = log.begin(self.token.holder(), Action::ChangeHistory, asked);
        let mut results = Vec::new();
        for change in &changes {
            let outcome = timeout(HISTORY_TIME, self.change(*change)).await;
            let outcome = outcome.unwrap_or(Err(StatusCode::BadTimeout));
            results.push(HistoryUpdateResult {
                status_code: outcome.as_ref().err().copied().unwrap_or(StatusCode::Good),
                operation_results: outcome.ok(),
                diagnostic_infos: None,
            });
        }
        let logged = changes.iter().zip(&results).filter(|(it, _)| it.is_ok());
        entry.end(logged.map(|(_, result)| result.status_code));
        Response::of(&HistoryUpdateResponse {
            response_header: ResponseHeader::new_good(&request.request_header),
            results: Some(results),
            diagnostic_infos: None,
        })
    }

    fn release(&self, node: &HistoryReadValueId) -> Result<HistoryReadResult, StatusCode> {
        let point = Some(&node.continuation_point).filter(|it| !it.is_null_or_empty());
        let released = point.map_or(Ok(()), |it| self.session.history.take(it).map(drop));
        Ok(HistoryReadResult {
            status_code: status(released),
            ..HistoryReadResult::default()
        })
    }

    async fn page(
        &self,
        node: &HistoryReadValueId,
        question: Result<Question, StatusCode>,
        is_full: bool,
    ) -> Result<HistoryReadResult, StatusCode> {
        self.admit(Role::Read)?;
        let (id, is_first) = (&node.node_id, node.continuation_point.is_null_or_empty());
        let (question, pages) = if is_first {
            let (question, ours) = (question?, self.services.backing.history.get());
            let pages = open(&self.graph, ours.as_ref(), id, question.clone()).await?;
            (question, pages)
        } else {
            match self.session.history.take(&node.continuation_point)? {
                rest if rest.node == *id => (rest.question, rest.pages),
                _ => return Err(StatusCode::BadContinuationPointInvalid),
            }
        };
        let (page, pages) = match is_full {
            false => pages.next().await?,
            true => (empty_page(&question), Some(pages)),
        };
        let (length, history_data) = data(&self.graph, &question, page, &node.index_range)?;
        let status_code = match is_first && length == 0 && pages.is_none() {
            true => StatusCode::GoodNoData,
            false => StatusCode::Good,
        };
        let rest = pages.map(|pages| Rest {
            node: id.clone(),
            question,
            pages,
        });
        Ok(HistoryReadResult {
            status_code,
            continuation_point: self.session.history.keep(rest)?,
            history_data,
        })
    }

    async fn change(
        &self,
        change: Result<Change<'_>, StatusCode>,
    ) -> Result<Vec<StatusCode>, StatusCode> {
        let change = self.admit(Role::Write).and(change)?;
        let (graph, ours) = (&self.graph, self.services.backing.history.get());
        let node = graph.node(change.node());
        let node = node.ok_or(StatusCode::BadNodeIdUnknown)?;
        match (node, past_of(node, graph, ours.as_deref()), ours) {
            (Served::Mounted(node), Past::Stored, Some(ours)) => {
                ours.update(graph, node, change).await
            }
            _ => Err(StatusCode::BadHistoryOperationUnsupported),
        }
    }
}

fn question(
    details: &ExtensionObject,
    timestamps: TimestampsToReturn,
) -> Result<Question, StatusCode> {
    if let Some(events) = details.inner_as().cloned() {
        return Ok(Question::ReadEventDetails(events));
    }
    let raw = details
        .inner_as()
        .cloned()
        .map(Question::ReadRawModifiedDetails);
    let processed = details
        .inner_as()
        .cloned()
        .map(Question::ReadProcessedDetails);
    let at_times = details.inner_as().cloned().map(Question::ReadAtTimeDetails);
    let question = raw.or(processed).or(at_times);
    let question = question.ok_or(StatusCode::BadHistoryOperationInvalid)?;
    match timestamps {
        TimestampsToReturn::Source | TimestampsToReturn::Both => Ok(question),
        TimestampsToReturn::Server => Err(StatusCode::BadTimestampNotSupported),
        _ => Err(StatusCode::BadTimestampsToReturnInvalid),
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

/// A page as it goes on the wire, and how many entries it has.
fn data(
    graph: &Graph,
    question: &Question,
    page: Page,
    range: &NumericRange,
) -> Result<(usize, ExtensionObject), StatusCode> {
    match (page, question) {
        (Page::Values(samples), _) => {
            let on_wire = |whole: Sample| {
                let source_timestamp = whole.source_time;
                let part = range::select(whole, range);
                DataValue {
                    value: Some(part.value).filter(|it| !it.is_empty()),
                    status: Some(part.status),
                    source_timestamp,
                    ..DataValue::null()
                }
            };
            let length = samples.len();
            let data_values = Some(samples.into_iter().map(on_wire).collect());
            Ok((length, ExtensionObject::new(HistoryData { data_values })))
        }
        (Page::Events(events), Question::ReadEventDetails(details)) => {
            let events = PastFilter::new(&details.filter, graph)?.fields(events)?;
            let length = events.len();
            let list = |fields| HistoryEventFieldList {
                event_fields: Some(fields),
            };
            let events = Some(events.into_iter().map(list).collect());
            Ok((length, ExtensionObject::new(HistoryEvent { events })))
        }
        (Page::Events(_), _) => Err(StatusCode::BadInternalError),
    }
}

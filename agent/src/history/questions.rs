//! HistoryRead's questions, as our store answers them.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use opcua::client::HistoryReadAction;
use opcua::types::{
    DateTime, EventFilter, NodeClass, NodeId, ObjectId, ObjectTypeId, ReadProcessedDetails,
    StatusCode,
};
use uagraft_history::reading::{Aggregate, AtTime, Judging, Processed, Raw, Shape};
use uagraft_history::{Error, Sample, Selection, Time};

use super::{History, events, naming, values};
use crate::server::PastFilter;
use crate::server::graph::{Graph, Served};
use crate::source::{Event, Page, Pages};

/// Values of one node in one answer.
pub(crate) const MOST_VALUES: usize = 10_000;
/// Events of one notifier in one answer.
pub(crate) const MOST_EVENTS: usize = 1_000;
/// Each value at a time takes a search of its own.
const MOST_AT_TIMES: usize = 1_000;
/// Events that are looked through for one answer. It may so be empty though more follow.
const EVENT_SEARCH: usize = 20_000;

pub(super) const AGGREGATES: [(ObjectId, Aggregate); 6] = [
    (ObjectId::AggregateFunction_Average, Aggregate::Average),
    (ObjectId::AggregateFunction_Minimum, Aggregate::Minimum),
    (ObjectId::AggregateFunction_Maximum, Aggregate::Maximum),
    (ObjectId::AggregateFunction_Count, Aggregate::Count),
    (
        ObjectId::AggregateFunction_Interpolative,
        Aggregate::Interpolative,
    ),
    (
        ObjectId::AggregateFunction_TimeAverage,
        Aggregate::TimeAverage,
    ),
];

enum Question {
    Raw(Raw),
    AtTime(AtTime),
    Processed(Processed),
}

struct Answer {
    history: Arc<History>,
    selection: Selection,
    question: Question,
    /// Entries in a page.
    page_size: usize,
    /// How many are still wanted, if the span ends by their number.
    wanted: Option<usize>,
    /// None unless events are asked for. The Server stands for all that the selection has.
    notifier: Option<NodeId>,
    /// Only events that pass it count as wanted.
    filter: Option<EventFilter>,
}

impl History {
    /// A variable that has gone is still answered for, if anything of it is stored.
    pub(crate) async fn ask(
        self: &Arc<Self>,
        graph: &Graph,
        id: &NodeId,
        question: HistoryReadAction,
    ) -> Result<Box<dyn Pages>, StatusCode> {
        let filter = match &question {
            HistoryReadAction::ReadEventDetails(it) => Some(it.filter.clone()),
            _ => None,
        };
        let (selection, notifier) = match (graph.node(id), filter.is_some()) {
            (Some(node), true) if node.is_notifier() => self.events_of(graph, node),
            (Some(node), false) if node.class() == NodeClass::Variable => {
                (self.values_of(graph, id)?, None)
            }
            (Some(_), _) => return Err(StatusCode::BadHistoryOperationUnsupported),
            (None, false) => (self.values_of_absent(graph, id).await?, None),
            (None, true) => return Err(StatusCode::BadNodeIdUnknown),
        };
        let node = graph.view().node(id);
        let shape =
            match node.is_some_and(|it| self.settings.read().stepped.choose(graph.view(), it)) {
                true => Shape::Stepped,
                false => Shape::Sloped,
            };
        let (question, page_size, wanted) = understand(question, shape)?;
        self.flush().await;
        Ok(Box::new(Answer {
            history: Arc::clone(self),
            selection,
            question,
            page_size,
            wanted,
            notifier,
            filter: filter.filter(|_| wanted.is_some()),
        }))
    }

    fn values_of(&self, graph: &Graph, id: &NodeId) -> Result<Selection, StatusCode> {
        let series = naming::series(graph.view(), id, self.machine.as_deref());
        series
            .map(Selection::One)
            .ok_or(StatusCode::BadNodeIdUnknown)
    }

    async fn values_of_absent(&self, graph: &Graph, id: &NodeId) -> Result<Selection, StatusCode> {
        match self.values_of(graph, id)? {
            Selection::One(series) if self.store.knows(&series).await.map_err(unavailable)? => {
                Ok(Selection::One(series))
            }
            _ => Err(StatusCode::BadNodeIdUnknown),
        }
    }

    fn events_of(&self, graph: &Graph, notifier: Served<'_>) -> (Selection, Option<NodeId>) {
        let everything = NodeId::from(ObjectId::Server);
        let Served::Mounted(node) = notifier else {
            return (Selection::AllEvents, Some(everything));
        };
        let upstream = node
            .remote()
            .map(|_| naming::owner(graph.view(), node.id()));
        let series = naming::events(upstream, self.machine.as_deref());
        let is_upstream_itself = node.remote().is_some_and(|(it, at)| it.path(at).is_empty());
        let notifier = if is_upstream_itself {
            everything
        } else {
            node.id().clone()
        };
        (Selection::One(series), Some(notifier))
    }
}

/// Also gives the size of a page, and how many entries are wanted in all.
fn understand(
    question: HistoryReadAction,
    shape: Shape,
) -> Result<(Question, usize, Option<usize>), StatusCode> {
    Ok(match question {
        HistoryReadAction::ReadRawModifiedDetails(it) if it.is_read_modified => {
            return Err(StatusCode::BadHistoryOperationUnsupported);
        }
        HistoryReadAction::ReadRawModifiedDetails(it) => {
            let span = (it.start_time, it.end_time);
            raw(span, it.return_bounds, it.num_values_per_node, MOST_VALUES)
        }
        HistoryReadAction::ReadEventDetails(it) => {
            let span = (it.start_time, it.end_time);
            raw(span, false, it.num_values_per_node, MOST_EVENTS)
        }
        HistoryReadAction::ReadAtTimeDetails(it) => {
            let question = AtTime {
                times: it
                    .req_times
                    .into_iter()
                    .flatten()
                    .map(values::time)
                    .collect(),
                has_simple_bounds: it.use_simple_bounds,
                shape,
            };
            (Question::AtTime(question), MOST_AT_TIMES, None)
        }
        HistoryReadAction::ReadProcessedDetails(it) => (
            Question::Processed(processed(&it, shape)?),
            MOST_VALUES,
            None,
        ),
    })
}

fn raw(
    (start, end): (DateTime, DateTime),
    has_bounds: bool,
    number: u32,
    most: usize,
) -> (Question, usize, Option<usize>) {
    let (start, end) = (values::stated_time(start), values::stated_time(end));
    let number = Some(number as usize).filter(|number| *number > 0);
    // The standard wants one of the times. Clients that give neither mean the latest values.
    let latest = || Raw::new(None, Some(Time::MAX), false);
    let raw = Raw::new(start, end, has_bounds).or_else(latest);
    (
        Question::Raw(raw.expect("the second has a time")),
        number.unwrap_or(most).min(most),
        number.filter(|_| start.is_none() || end.is_none()),
    )
}

fn processed(details: &ReadProcessedDetails, shape: Shape) -> Result<Processed, StatusCode> {
    let wanted = details.aggregate_type.iter().flatten().next();
    let known = AGGREGATES
        .iter()
        .find(|(id, _)| wanted.is_some_and(|it| it == id));
    let &(_, aggregate) = known.ok_or(StatusCode::BadAggregateNotSupported)?;
    let given = &details.aggregate_configuration;
    let judging = match given.use_server_capabilities_defaults {
        true => Judging::default(),
        false if given.use_sloped_extrapolation => {
            return Err(StatusCode::BadAggregateConfigurationRejected);
        }
        false => Judging {
            uncertain_is_bad: given.treat_uncertain_as_bad,
            percent_bad: given.percent_data_bad,
            percent_good: given.percent_data_good,
        },
    };
    let invalid = StatusCode::BadInvalidArgument;
    let span = values::stated_time(details.start_time).zip(values::stated_time(details.end_time));
    let (start, end) = span.filter(|(start, end)| start != end).ok_or(invalid)?;
    let interval = Duration::try_from_secs_f64(details.processing_interval / 1_000.0);
    Ok(Processed {
        start,
        end,
        interval: interval.map_err(|_| invalid)?,
        aggregate,
        judging,
        shape,
    })
}

/// The reason is in the log and in the history's status.
pub(super) fn unavailable(error: Error) -> StatusCode {
    tracing::debug!("history: {error}");
    StatusCode::BadResourceUnavailable
}

impl Question {
    async fn page(
        self,
        answer: (&History, &Selection),
        most: usize,
    ) -> Result<(Vec<Sample>, Option<Self>), Error> {
        let (store, selection) = (&*answer.0.store, answer.1);
        Ok(match self {
            Self::Raw(question) => {
                let page = question.page(store, selection, most).await?;
                (page.samples, page.rest.map(Self::Raw))
            }
            Self::AtTime(question) => {
                let page = question.page(store, selection, most).await?;
                (page.samples, page.rest.map(Self::AtTime))
            }
            Self::Processed(question) => {
                let page = question.page(store, selection, most).await?;
                (page.samples, page.rest.map(Self::Processed))
            }
        })
    }
}

#[async_trait]
impl Pages for Answer {
    async fn next(self: Box<Self>) -> Result<(Page, Option<Box<dyn Pages>>), StatusCode> {
        let this = *self;
        let of = (&*this.history, &this.selection);
        let most = this.page_size.min(this.wanted.unwrap_or(usize::MAX));
        let graph = Graph::new(this.history.space.view());
        let (mut rest, mut searched) = (this.question, 0);
        let (page, length, rest) = loop {
            let (samples, next) = rest.page(of, most).await.map_err(unavailable)?;
            let Some(notifier) = &this.notifier else {
                let values = samples.iter().map(|it| values::from_row(it, &graph));
                break (Page::Values(values.collect()), samples.len(), next);
            };
            let found = samples.iter().map(|it| events::from_row(it, &graph));
            let is_loss = |event: &Event| event.kind == ObjectTypeId::EventQueueOverflowEventType;
            let found = found.filter(|it| it.is_reported_by(notifier) || is_loss(it));
            let found = match &this.filter {
                Some(filter) => PastFilter::new(filter, &graph)?.sift(found.collect())?,
                None => found.collect(),
            };
            searched += samples.len();
            match next {
                Some(next) if found.is_empty() && searched < EVENT_SEARCH => rest = next,
                next => {
                    let length = found.len();
                    break (Page::Events(found), length, next);
                }
            }
        };
        let wanted = this.wanted.map(|wanted| wanted - length);
        let rest = match rest.filter(|_| wanted != Some(0)) {
            Some(question) => Self {
                question,
                wanted,
                ..this
            },
            None => return Ok((page, None)),
        };
        Ok((page, Some(Box::new(rest))))
    }
}

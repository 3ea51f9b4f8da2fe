//! HistoryUpdate: a client's changes to a variable's past.

use std::sync::Arc;

use opcua::types::{
    DataValue, DeleteAtTimeDetails, DeleteEventDetails, DeleteRawModifiedDetails, ExtensionObject,
    NodeClass, NodeId, PerformUpdateType, StatusCode, UpdateDataDetails, UpdateEventDetails,
    UpdateStructureDataDetails, Variant,
};
use uagraft_history::{Clock, Edit, Sample, Series, Time};

use super::questions::{MOST_VALUES, unavailable};
use super::{History, naming, values};
use crate::server::conform::conform;
use crate::server::graph::Graph;
use crate::source::NodeRef;

/// An edit, and its status if its time had no sample, and if it had.
type Order = (Edit, [StatusCode; 2]);

/// What a client asks to have changed.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Change<'a> {
    UpdateData(&'a UpdateDataDetails),
    DeleteAtTime(&'a DeleteAtTimeDetails),
    DeleteRawModified(&'a DeleteRawModifiedDetails),
}

impl<'a> Change<'a> {
    pub(crate) fn of(details: &'a ExtensionObject) -> Result<Self, StatusCode> {
        let is_standard = details.inner_is::<UpdateEventDetails>()
            || details.inner_is::<DeleteEventDetails>()
            || details.inner_is::<UpdateStructureDataDetails>();
        (details.inner_as().map(Self::UpdateData))
            .or(details.inner_as().map(Self::DeleteAtTime))
            .or(details.inner_as().map(Self::DeleteRawModified))
            .ok_or(match is_standard {
                true => StatusCode::BadHistoryOperationUnsupported,
                false => StatusCode::BadHistoryOperationInvalid,
            })
    }

    pub(crate) fn node(self) -> &'a NodeId {
        match self {
            Self::UpdateData(details) => &details.node_id,
            Self::DeleteAtTime(details) => &details.node_id,
            Self::DeleteRawModified(details) => &details.node_id,
        }
    }
}

impl History {
    /// Gives a status for each value or time of the request.
    pub(crate) async fn update(
        &self,
        graph: &Graph,
        node: NodeRef<'_>,
        details: Change<'_>,
    ) -> Result<Vec<StatusCode>, StatusCode> {
        let series = naming::series(graph.view(), node.id(), self.machine.as_deref());
        let series = series.filter(|_| node.class() == NodeClass::Variable);
        let series = Arc::new(series.ok_or(StatusCode::BadHistoryOperationUnsupported)?);
        let orders = self.orders(graph, node, &series, details)?;
        if orders.len() > MOST_VALUES {
            return Err(StatusCode::BadTooManyOperations);
        }
        self.flush().await;
        let edits = orders.iter().flatten().map(|(edit, _)| edit.clone());
        let outcomes = self.store.edit(&series, edits.collect()).await;
        let mut had_samples = outcomes.map_err(unavailable)?.into_iter();
        let status = |order: Result<Order, _>| match order {
            Ok((_, statuses)) => statuses[usize::from(had_samples.next() == Some(true))],
            Err(status) => status,
        };
        let statuses: Vec<_> = orders.into_iter().map(status).collect();
        match (details, &statuses[..]) {
            (Change::DeleteRawModified(_), [status]) if status.is_bad() => Err(*status),
            (Change::DeleteRawModified(_), _) => Ok(Vec::new()),
            _ => Ok(statuses),
        }
    }

    fn orders(
        &self,
        graph: &Graph,
        node: NodeRef<'_>,
        series: &Arc<Series>,
        details: Change<'_>,
    ) -> Result<Vec<Result<Order, StatusCode>>, StatusCode> {
        use StatusCode as Code;
        Ok(match details {
            Change::UpdateData(update) => {
                let order = |value| {
                    let row =
                        || Ok::<_, Code>(self.recorder.row(series, sample(graph, node, value)?));
                    let (inserted, replaced) = (Code::GoodEntryInserted, Code::GoodEntryReplaced);
                    Ok(match update.perform_insert_replace {
                        PerformUpdateType::Insert => {
                            (Edit::Insert(row()?), [inserted, Code::BadEntryExists])
                        }
                        PerformUpdateType::Replace => {
                            (Edit::Replace(row()?), [Code::BadNoEntryExists, replaced])
                        }
                        PerformUpdateType::Update => (Edit::Update(row()?), [inserted, replaced]),
                        PerformUpdateType::Remove => removal(time_of(value)?),
                    })
                };
                update.update_values.iter().flatten().map(order).collect()
            }
            Change::DeleteAtTime(delete) => {
                let times = delete.req_times.iter().flatten();
                times.map(|time| Ok(removal(values::time(*time)))).collect()
            }
            Change::DeleteRawModified(delete) if !delete.is_delete_modified => {
                let [start, end] = [delete.start_time, delete.end_time].map(values::stated_time);
                let span = start.zip(end).filter(|(start, end)| start <= end);
                let (start, end) = span.ok_or(Code::BadInvalidArgument)?;
                // As in reading, the end is left out unless it is the start.
                let last = Time(end.0 - 1).max(start);
                vec![Ok((
                    Edit::Delete(start, last),
                    [Code::BadNoData, Code::Good],
                ))]
            }
            Change::DeleteRawModified(_) => return Err(Code::BadHistoryOperationUnsupported),
        })
    }
}

fn removal(time: Time) -> Order {
    let statuses = [StatusCode::BadNoEntryExists, StatusCode::Good];
    (Edit::Delete(time, time), statuses)
}

fn time_of(value: &DataValue) -> Result<Time, StatusCode> {
    let time = value.source_timestamp.and_then(values::stated_time);
    time.ok_or(StatusCode::BadInvalidTimestamp)
}

fn sample(graph: &Graph, node: NodeRef<'_>, given: &DataValue) -> Result<Sample, StatusCode> {
    let value = match (&given.value, given.status().is_bad()) {
        (_, true) => Variant::Empty,
        (None, false) => return Err(StatusCode::BadTypeMismatch),
        // Only a variable of one rank can be judged. Another server's may have any.
        (Some(value), false) if node.value_rank() >= 0 && node.dimensions().is_empty() => {
            value.clone()
        }
        (Some(value), false) if node.value_rank() < -1 => value.clone(),
        (Some(value), false) => conform(graph, value.clone(), node.data_type(), node.dimensions())?,
    };
    Ok(Sample {
        time: time_of(given)?,
        status: values::status(given.status()),
        clock: Clock::Unchecked,
        value: values::to_row(&value, graph)?,
    })
}

//! HistoryRead of one node, page by page.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use opcua::client::HistoryReadAction;
use opcua::client::services::HistoryRead;
use opcua::types::{
    BinaryEncodable, ByteString, DataValue, HistoryData, HistoryEvent, HistoryReadResult,
    HistoryReadValueId, NodeId, StatusCode, TimestampsToReturn, Variant,
};
use tokio::runtime::Handle;

use super::session::only;
use super::{Error, Session};

/// Pages of one answer. A server that has more is taken to be going round in circles.
const MOST_PAGES: usize = 100_000;
/// So many in a row may be empty, as a server's are while it searches.
const MOST_EMPTY_PAGES: usize = 1_000;

/// A part of a node's history.
#[derive(Clone, Debug, PartialEq)]
pub enum HistoryPage {
    /// Of a variable.
    Values(Vec<DataValue>),
    /// Of a notifier: the selected fields of each event.
    Events(Vec<Vec<Variant>>),
}

/// The history that has not been taken yet. Dropping it frees what the server holds.
#[derive(Debug)]
pub struct HistoryReading {
    session: Session,
    node: NodeId,
    details: HistoryReadAction,
    point: ByteString,
    /// A hash of each page so far, with the point that followed it.
    seen: HashSet<u64>,
    hasher: RandomState,
    empty_pages: usize,
}

impl Session {
    /// A question about a node's history. Nothing is sent before its first page is asked for.
    pub fn history(&self, node: NodeId, details: HistoryReadAction) -> HistoryReading {
        HistoryReading {
            session: self.clone(),
            node,
            details,
            point: ByteString::null(),
            seen: HashSet::new(),
            hasher: RandomState::new(),
            empty_pages: 0,
        }
    }
}

impl HistoryReading {
    /// The session that its namespace indexes are of.
    pub fn session(&self) -> &Session {
        &self.session
    }

    /// The next page, and the rest if there may be more. A server that repeats itself gives
    /// BadContinuationPointInvalid, and none of what it has given before.
    pub async fn next(mut self) -> Result<(HistoryPage, Option<Self>), Error> {
        let request = self.request().timeout(self.session.timeout());
        let result = only(self.session.send(request).await?.results)?;
        self.point = result.continuation_point.clone();
        if result.status_code.is_bad() {
            return Err(Error::Status(result.status_code));
        }
        let mark = self.mark(&result);
        let page = self.page(result);
        let is_empty = match &page {
            HistoryPage::Values(values) => values.is_empty(),
            HistoryPage::Events(events) => events.is_empty(),
        };
        self.empty_pages = if is_empty { self.empty_pages + 1 } else { 0 };
        let is_repeated = !is_empty && !self.seen.insert(mark);
        if is_repeated || self.seen.len() > MOST_PAGES || self.empty_pages > MOST_EMPTY_PAGES {
            return Err(Error::Status(StatusCode::BadContinuationPointInvalid));
        }
        let has_more = !self.point.is_null_or_empty();
        Ok((page, has_more.then_some(self)))
    }

    fn mark(&self, result: &HistoryReadResult) -> u64 {
        let context = self.session.stack().context();
        let bytes = result.encode_to_vec(&context.read().context());
        self.hasher.hash_one(bytes)
    }

    fn page(&self, result: HistoryReadResult) -> HistoryPage {
        let data = result.history_data;
        if !matches!(self.details, HistoryReadAction::ReadEventDetails(_)) {
            let values = data.into_inner_as::<HistoryData>();
            return HistoryPage::Values(values.and_then(|it| it.data_values).unwrap_or_default());
        }
        let events = data
            .into_inner_as::<HistoryEvent>()
            .and_then(|it| it.events);
        let events = events.into_iter().flatten();
        HistoryPage::Events(events.filter_map(|event| event.event_fields).collect())
    }

    fn request(&mut self) -> HistoryRead {
        HistoryRead::new(self.details.clone(), self.session.stack())
            .timestamps_to_return(TimestampsToReturn::Source)
            .node(HistoryReadValueId {
                node_id: self.node.clone(),
                continuation_point: std::mem::take(&mut self.point),
                ..HistoryReadValueId::default()
            })
    }
}

impl Drop for HistoryReading {
    fn drop(&mut self) {
        if let (false, Ok(runtime)) = (self.point.is_null_or_empty(), Handle::try_current()) {
            let request = self.request().release_continuation_points(true);
            let session = self.session.clone();
            // If it fails, the point goes with the session.
            runtime.spawn(async move { session.send(request).await.is_ok() });
        }
    }
}

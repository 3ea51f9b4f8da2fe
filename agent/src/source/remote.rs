//! A source whose nodes are another server's, and the history that any source may have.

use async_trait::async_trait;
use chrono::TimeDelta;
use opcua::client::HistoryReadAction;
use opcua::types::{CallMethodResult, NodeId, StatusCode, Variant};

use super::{Caller, Event, Sample};

/// What a [`Source`](super::Source) offers if it relays another server. That server judges types
/// and index ranges, so ours passes them on unchecked. Every node of such a source has a point.
#[async_trait]
pub trait Remote: Send + Sync {
    /// Calls a method of an object. The method may be one that only its type has.
    async fn call(&self, call: RemoteCall, caller: &Caller)
    -> Result<CallMethodResult, StatusCode>;

    /// The other server's history of a variable, or of a notifier's events.
    fn past(&self, point: u32, question: HistoryReadAction) -> Result<Box<dyn Pages>, StatusCode>;

    /// The browse names from that server's Objects folder down to a node, joined by `/`.
    fn path(&self, point: u32) -> String;

    /// The nodes that have this path.
    fn find(&self, path: &str) -> Vec<NodeId>;

    /// How far that server's clock is ahead of ours.
    fn skew(&self) -> TimeDelta;

    /// Whether that server records its own history for us to fetch.
    fn keeps_journal(&self) -> bool;
}

/// A call on its way to another server.
#[derive(Debug)]
pub struct RemoteCall {
    /// The point of the object.
    pub object: u32,
    /// The method.
    pub method: NodeId,
    /// Its browse name.
    pub name: String,
    /// Its arguments.
    pub inputs: Vec<Variant>,
}

/// What is left of an answer to a question about the past.
#[async_trait]
pub trait Pages: Send {
    /// The next page, and the rest if there may be more.
    async fn next(self: Box<Self>) -> Result<(Page, Option<Box<dyn Pages>>), StatusCode>;
}

/// A part of such an answer.
#[derive(Debug)]
pub enum Page {
    /// Of a variable.
    Values(Vec<Sample>),
    /// Of a notifier, before the client's filter.
    Events(Vec<Event>),
}

//! The one interface under the server.
//!
//! Whatever has values to serve describes them as [`Nodes`], implements [`Source`], and mounts
//! both in the [`Space`]. It keeps the [`Mount`], tells it which points have changed and what
//! has happened, and drops it to leave. The space needs no server, so a source can be checked and
//! tested without one.

mod board;
mod caller;
mod event;
mod fetch;
mod grouping;
mod interest;
mod node;
mod node_ref;
mod nodes;
mod remote;
mod slice;
mod space;
mod sweep;
#[cfg(test)]
mod tests;
mod view;

use async_trait::async_trait;
use opcua::types::{DateTime, NumericRange, StatusCode, Variant};
use tokio::time::Instant;

pub(crate) use self::board::Board;
pub use self::caller::Caller;
pub use self::event::Event;
pub use self::fetch::OnDemand;
pub(crate) use self::fetch::fetch;
pub(crate) use self::grouping::BySource;
pub use self::interest::Interest;
pub(crate) use self::node::child_id;
pub use self::node::{Callers, Name, Node, argument};
pub use self::node_ref::NodeRef;
pub use self::nodes::Nodes;
pub use self::remote::{Page, Pages, Remote, RemoteCall};
pub use self::slice::Slice;
pub(crate) use self::space::Herald;
pub use self::space::{Mount, MountId, Observer, Reporter, Space, SpaceError};
pub use self::sweep::Sweep;
pub use self::view::{Reference, View};

/// The values and commands behind a batch of nodes.
///
/// A *point* is the number that the source gave a variable or a method when it described it.
#[async_trait]
pub trait Source: Send + Sync + 'static {
    /// The latest sample of a variable. Never waits for a device.
    fn read(&self, point: u32) -> Sample;

    /// The same, as one of many.
    fn read_in(&self, point: u32, _sweep: &mut Sweep) -> Sample {
        self.read(point)
    }

    /// Carries out one request's writes to this source, in order, and gives a status for each.
    ///
    /// Access, type, rank, length and index range have been checked. The future may be dropped
    /// before it ends, and is never started a second time.
    async fn write(&self, writes: Vec<Write>, _caller: &Caller) -> Vec<StatusCode> {
        vec![StatusCode::BadNotWritable; writes.len()]
    }

    /// Runs a method, and gives its output arguments. The promises of [`Source::write`] hold.
    async fn call(
        &self,
        _point: u32,
        _inputs: Vec<Variant>,
        _caller: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        Err(StatusCode::BadNotImplemented)
    }

    /// A hint that a variable has got its first [`Interest`], or has lost its last.
    fn watch(&self, _point: u32, _watched: bool) {}

    /// Waits until a variable that is polled has been read after `since`, or has failed.
    async fn catch_up(&self, _point: u32, _since: Instant) {}

    /// Its further side, if a Read makes it ask for values.
    fn on_demand(&self) -> Option<&dyn OnDemand> {
        None
    }

    /// Its further side, if it relays another server.
    fn remote(&self) -> Option<&dyn Remote> {
        None
    }
}

/// The source of a batch that has only constants.
#[derive(Debug)]
pub struct Constants;

impl Source for Constants {
    fn read(&self, _point: u32) -> Sample {
        Sample::bad(StatusCode::BadNoData)
    }
}

/// A value, how far it can be trusted, and when it was true.
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    /// Null if the status is Bad. An array of several dimensions is flat, last index fastest.
    pub value: Variant,
    /// Good only if the value is fresh and right.
    pub status: StatusCode,
    /// When the device had this value, if that is known.
    pub source_time: Option<DateTime>,
}

impl Sample {
    /// A sample of any status. A Bad one loses its value.
    pub fn new(value: impl Into<Variant>, status: StatusCode, source_time: DateTime) -> Self {
        let value = if status.is_bad() {
            Variant::Empty
        } else {
            value.into()
        };
        Self {
            value,
            status,
            source_time: Some(source_time),
        }
    }

    /// A fresh value.
    pub fn good(value: impl Into<Variant>, source_time: DateTime) -> Self {
        Self::new(value, StatusCode::Good, source_time)
    }

    /// No value, and the reason.
    pub fn bad(status: StatusCode) -> Self {
        Self {
            value: Variant::Empty,
            status,
            source_time: None,
        }
    }
}

/// One write to one variable.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Write {
    /// The variable.
    pub point: u32,
    /// Of the variable's built-in type (Int32 for an enumeration). For an array, an array with
    /// exactly as many elements as the variable has, or as `slice` selects.
    pub value: Variant,
    /// The elements to write, if not all.
    pub slice: Option<Slice>,
    /// In place of that for a [`Remote`]: the index range as the client gave it.
    pub range: NumericRange,
}

impl Write {
    /// A write of the whole value.
    pub fn whole(point: u32, value: impl Into<Variant>) -> Self {
        Self {
            point,
            value: value.into(),
            slice: None,
            range: NumericRange::None,
        }
    }

    /// A write of some elements of an array.
    pub fn part(point: u32, slice: Slice, value: impl Into<Variant>) -> Self {
        Self {
            slice: Some(slice),
            ..Self::whole(point, value)
        }
    }
}

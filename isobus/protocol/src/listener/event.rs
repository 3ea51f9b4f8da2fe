//! What a listener has to tell.

use std::fmt;
use std::sync::Arc;

use super::connection::MOST_CONNECTIONS;
use crate::addresses::Claim;
use crate::pool::{Finding, Pool};
use crate::{Address, Name, Variable};

/// Who a control function is, as far as that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identity {
    /// Its claim was heard.
    Named(Name),
    /// It claimed this address before we began to listen.
    At(Address),
}

impl Identity {
    /// The NAME, if it is known.
    pub fn name(self) -> Option<Name> {
        match self {
            Self::Named(name) => Some(name),
            Self::At(_) => None,
        }
    }
}

impl fmt::Display for Identity {
    /// `A00C8000AFE0002A` or `SA80`.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => name.fmt(out),
            Self::At(address) => write!(out, "SA{address}"),
        }
    }
}

/// Something that happened on the bus. The [`Identity`] is always the client's.
///
/// A client's values come only between an `Activated` or `Joined` and the next `Left`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// An address has a new holder.
    Claimed(Claim),
    /// A connection begins, and what was reported before it is out of date.
    Activated {
        /// The implement.
        client: Identity,
        /// Its task controller.
        server: Identity,
        /// The whole pool, or `None` if we do not have the one that is in use.
        pool: Option<Arc<Pool>>,
    },
    /// Values flow on a connection whose beginning we missed. Its pool could be any.
    Joined(Identity),
    /// The client said that a variable has this value.
    Reported(Identity, Variable, i32),
    /// The task controller told the client to give a variable this value.
    Commanded(Identity, Variable, i32),
    /// The client refused a command.
    Refused(Identity, Variable),
    /// We asked for this variable as its task controller or logger, and it has not been reported.
    Overdue(Identity, Variable),
    /// Its task has stopped, which cancels all orders to report. New ones may follow.
    TaskStopped(Identity),
    /// [`SILENCE`](super::SILENCE) after `TaskStopped`: nobody is asking for what has not been
    /// reported since.
    ReportsLapsed(Identity),
    /// The connection has ended, and no change will be reported any more.
    Left(Identity),
    /// Something that an operator should know.
    Notice(Identity, Notice),
}

/// Why a client is not followed, or not in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Notice {
    /// The task controller had the pool already.
    #[error("its pool did not cross the bus; delete it in the terminal to have it sent again")]
    PoolNotSent,
    /// The task controller received more of the pool than we did.
    #[error("a part of its pool was not heard, or the pool is too large")]
    PoolMissed,
    /// The pool was heard, but not all of it can be read.
    #[error("its pool cannot be used: {0}")]
    PoolBroken(Finding),
    /// The task controller would not activate the pool.
    #[error("the task controller refused its pool")]
    PoolRefused,
    /// Told once, until there is room again.
    #[error("it is not followed, as there are {MOST_CONNECTIONS} connections already")]
    TooManyConnections,
}

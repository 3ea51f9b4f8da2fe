//! Carries clients' commands from the server to the thread of a bus.

use std::sync::Arc;

use futures::future::join_all;
use opcua::types::{StatusCode, Variant};
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot};
pub(crate) use uagraft_isobus_control::Action;
use uagraft_isobus_control::Refusal;
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::Pool;

use super::layout::Layout;
use super::members::Readings;
use super::orders;
use crate::source::{Caller, Write};

/// As many as one request may hold.
const MOST_WAITING: usize = 10_000;

#[derive(Clone, Debug)]
pub(crate) struct Commander(mpsc::Sender<Command>);

#[derive(Debug)]
pub(super) struct Command {
    pub(super) name: Name,
    /// The pool that gave its numbers their meaning.
    pub(super) pool: Arc<Pool>,
    pub(super) action: Action,
    pub(super) caller: Caller,
    pub(super) outcome: oneshot::Sender<Result<(), Refusal>>,
}

impl Commander {
    pub(super) fn new() -> (Self, mpsc::Receiver<Command>) {
        let (sender, receiver) = mpsc::channel(MOST_WAITING);
        (Self(sender), receiver)
    }

    /// Queues a command at once, so that several keep their order and can be awaited together.
    pub(crate) fn order(
        &self,
        name: Name,
        pool: &Arc<Pool>,
        action: Action,
        caller: &Caller,
    ) -> impl Future<Output = StatusCode> + use<> {
        let (outcome, answer) = oneshot::channel();
        let queued = self.0.try_send(Command {
            name,
            pool: Arc::clone(pool),
            action,
            caller: caller.clone(),
            outcome,
        });
        let queued = queued.map_err(|error| match error {
            TrySendError::Full(_) => Refusal::Busy,
            TrySendError::Closed(_) => Refusal::NotConnected,
        });
        async move {
            status(match queued {
                Ok(()) => answer.await.unwrap_or(Err(Refusal::Unknown)),
                Err(refusal) => Err(refusal),
            })
        }
    }
}

/// The way to command one implement.
pub(super) struct Control {
    commander: Commander,
    name: Name,
    pool: Arc<Pool>,
}

impl Control {
    /// There is none to an implement whose NAME or pool is not known.
    pub(super) fn of(commander: Option<&Commander>, layout: &Layout) -> Option<Self> {
        Some(Self {
            commander: commander?.clone(),
            name: layout.identity.name()?,
            pool: layout.pool.clone()?,
        })
    }

    /// All are queued before any is awaited, so that a request takes no longer than its slowest.
    pub(super) async fn write(
        &self,
        source: &(dyn Readings + Sync),
        writes: &[Write],
        caller: &Caller,
    ) -> Vec<StatusCode> {
        let mut memo = orders::Memo::default();
        let outcomes = writes.iter().map(|write| {
            let action = orders::of_write(source, write, &mut memo);
            let order = action.map(|it| self.order(it, caller));
            async {
                match order {
                    Ok(order) => order.await,
                    Err(status) => status,
                }
            }
        });
        let outcomes: Vec<_> = outcomes.collect();
        join_all(outcomes).await
    }

    pub(super) async fn call(
        &self,
        source: &(dyn Readings + Sync),
        method: u32,
        inputs: &[Variant],
        caller: &Caller,
    ) -> Result<(), StatusCode> {
        let action = orders::of_call(source, method, inputs)?;
        match self.order(action, caller).await {
            status if status.is_good() => Ok(()),
            status => Err(status),
        }
    }

    fn order(&self, action: Action, caller: &Caller) -> impl Future<Output = StatusCode> + use<> {
        self.commander.order(self.name, &self.pool, action, caller)
    }
}

pub(crate) fn status(outcome: Result<(), Refusal>) -> StatusCode {
    match outcome {
        Ok(()) => StatusCode::Good,
        Err(Refusal::Locked) => StatusCode::BadLocked,
        Err(Refusal::NotInControl) => StatusCode::BadInvalidState,
        Err(Refusal::NotConnected) => StatusCode::BadNoCommunication,
        Err(Refusal::Unsupported) => StatusCode::BadNotSupported,
        Err(Refusal::Busy) => StatusCode::BadResourceUnavailable,
        Err(Refusal::OutOfRange) => StatusCode::BadOutOfRange,
        Err(Refusal::Rejected) => StatusCode::BadDeviceFailure,
        Err(Refusal::Unknown) => StatusCode::BadTimeout,
    }
}

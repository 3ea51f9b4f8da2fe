//! Carries clients' commands from the server to the thread of a bus.

use std::sync::Arc;

use opcua::types::StatusCode;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot};
pub(crate) use uagraft_isobus_control::Action;
use uagraft_isobus_control::Refusal;
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::Pool;

use crate::source::Caller;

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

fn status(outcome: Result<(), Refusal>) -> StatusCode {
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

//! Lets a controller's link use the bus, under the agent's one address.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot};
use uagraft_isobus_protocol::Pgn;
use uagraft_isobus_protocol::listener::Identity;

/// Messages in either direction. Further ones are refused, or dropped as on a busy bus.
const MOST_WAITING: usize = 64;

/// A way onto a bus. Clones share it.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    outgoing: mpsc::Sender<Outgoing>,
    inboxes: Inboxes,
}

/// The messages of one PGN to and from one control function.
#[derive(Debug)]
pub(crate) struct Channel {
    pgn: Pgn,
    peer: Identity,
    outgoing: mpsc::Sender<Outgoing>,
    incoming: mpsc::Receiver<Vec<u8>>,
}

/// Why a message did not arrive, or may not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum PortError {
    /// Nothing of it has left.
    #[error("{0}")]
    Unsent(String),
    /// The peer may have it.
    #[error("{0}")]
    Unknown(String),
}

#[derive(Debug)]
pub(super) struct Outgoing {
    pub(super) pgn: Pgn,
    pub(super) peer: Identity,
    pub(super) data: Vec<u8>,
    pub(super) outcome: oneshot::Sender<Result<(), PortError>>,
}

/// Where the bus puts what it receives.
#[derive(Clone, Debug, Default)]
pub(super) struct Inboxes(Arc<Mutex<Vec<Inbox>>>);

#[derive(Debug)]
struct Inbox {
    pgn: Pgn,
    peer: Identity,
    messages: mpsc::Sender<Vec<u8>>,
}

impl Port {
    pub(super) fn new() -> (Self, mpsc::Receiver<Outgoing>, Inboxes) {
        let (outgoing, queue) = mpsc::channel(MOST_WAITING);
        let inboxes = Inboxes::default();
        let port = Self {
            outgoing,
            inboxes: inboxes.clone(),
        };
        (port, queue, inboxes)
    }

    /// `peer` is a NAME wherever it is, or whoever holds an address.
    pub(crate) fn open(&self, pgn: Pgn, peer: Identity) -> Channel {
        let (messages, incoming) = mpsc::channel(MOST_WAITING);
        let mut inboxes = self.inboxes.0.lock();
        inboxes.retain(|inbox| !inbox.messages.is_closed());
        inboxes.push(Inbox {
            pgn,
            peer,
            messages,
        });
        Channel {
            pgn,
            peer,
            outgoing: self.outgoing.clone(),
            incoming,
        }
    }
}

impl Channel {
    /// Ends when the transfer has. It starts at once or never.
    pub(crate) async fn send(&self, data: Vec<u8>) -> Result<(), PortError> {
        let (outcome, answer) = oneshot::channel();
        let queued = self.outgoing.try_send(Outgoing {
            pgn: self.pgn,
            peer: self.peer,
            data,
            outcome,
        });
        queued.map_err(|_| PortError::Unsent("the bus takes no more messages".into()))?;
        let lost = |_| {
            Err(PortError::Unknown(
                "the bus failed during the transfer".into(),
            ))
        };
        answer.await.unwrap_or_else(lost)
    }

    /// The next message that the peer has addressed to us. Cancel-safe.
    pub(crate) async fn receive(&mut self) -> Vec<u8> {
        match self.incoming.recv().await {
            Some(message) => message,
            None => std::future::pending().await,
        }
    }
}

impl Inboxes {
    /// `sender` is each identity by which the sender is known.
    pub(super) fn deliver(&self, pgn: Pgn, sender: &[Identity], data: &[u8]) {
        for inbox in self.0.lock().iter() {
            if inbox.pgn == pgn && sender.contains(&inbox.peer) {
                let _dropped_if_full = inbox.messages.try_send(data.to_vec());
            }
        }
    }
}

//! A link that opens and reopens by itself.

use std::pin::Pin;
use std::time::Duration;
use std::{fmt, io, mem};

use tokio::time::{Instant, sleep_until};
use uagraft_isobus_protocol::Frame;

use crate::connection::Connection;
use crate::inbox::Inbox;
use crate::pace::Pace;
use crate::{CanAddress, Event, State};

/// The pause before a link is opened again. It doubles with each failure, up to the longest.
const SHORTEST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

/// Why a frame was not sent. It is not tried again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    /// The link is not up, or has had an outage that [`CanLink::next`] is yet to tell.
    #[error("the CAN link is down")]
    Down,
    /// The queue of the interface stayed full.
    #[error("the queue of the CAN interface is full")]
    Full,
    /// The interface took the frame, but was not seen to send it. The link is no longer up.
    #[error("no other device on the bus acknowledged the frame")]
    Unacknowledged,
}

/// A live bus. Its work is done in [`next`](Self::next), which the owner must keep calling.
pub struct CanLink {
    address: CanAddress,
    phase: Phase,
    inbox: Inbox,
    pace: Pace,
    pause: Duration,
}

type Opening = Pin<Box<dyn Future<Output = io::Result<(Connection, State)>> + Send + Sync>>;

enum Phase {
    /// The attempt is kept here, so that it goes on when `next` is cancelled and called again.
    Opening(Opening),
    Open {
        connection: Box<Connection>,
        since: Instant,
    },
}

impl CanLink {
    /// A link that opens at the first call of [`next`](Self::next), which tells its state.
    pub fn new(address: CanAddress) -> Self {
        Self {
            phase: Phase::Opening(Box::pin(Connection::open(address.clone()))),
            address,
            inbox: Inbox::default(),
            pace: Pace::new(Instant::now()),
            pause: SHORTEST_PAUSE,
        }
    }

    /// Where the bus is.
    pub fn address(&self) -> &CanAddress {
        &self.address
    }

    /// Waits for the next event, and appends any frames to `frames`. Our own are not among them.
    ///
    /// On a busy bus they come together every 20 ms, except just after a [`send`](Self::send).
    /// Nothing is lost if the future is dropped.
    pub async fn next(&mut self, frames: &mut Vec<Frame>) -> Event {
        loop {
            if let Some(event) = self.inbox.take(frames) {
                return event;
            }
            if let Err(error) = self.advance().await {
                self.close(error.to_string());
            }
        }
    }

    /// Sends a frame now or never, and waits half a second at most.
    ///
    /// On SocketCAN `Ok` means that the frame is on the bus, and on socketcand that TCP has it. If
    /// the future is dropped, the frame may have been sent.
    pub async fn send(&mut self, frame: &Frame) -> Result<(), SendError> {
        let Phase::Open { connection, .. } = &mut self.phase else {
            return Err(SendError::Down);
        };
        if !self.inbox.is_known_up() {
            return Err(SendError::Down);
        }
        self.pace.note_sent(Instant::now());
        let sent = connection.send(frame, &mut self.inbox).await;
        sent.unwrap_or_else(|error| {
            self.close(error.to_string());
            Err(SendError::Down)
        })
    }

    /// Drops whatever is buffered in either direction. `next` then tells of Down, and of Up again.
    ///
    /// During an outage it tells of that outage again, and of Up only when it is over.
    pub fn reopen(&mut self) {
        if let Phase::Open { connection, .. } = &mut self.phase
            && let Err(error) = connection.read(&mut self.inbox)
        {
            self.close(error.to_string());
        }
        let state = mem::take(&mut self.inbox).state().cloned();
        match (state, &self.phase) {
            (Some(State::Down(reason)), Phase::Opening(_)) => self.close(reason),
            // A new connection would know nothing of it, and write behind a frame that is stuck.
            (Some(outage @ (State::Down(_) | State::BusOff)), _) => self.inbox.enter(outage),
            (Some(State::Up) | None, _) => self.close("it is being opened afresh".to_owned()),
        }
    }

    async fn advance(&mut self) -> io::Result<()> {
        match &mut self.phase {
            Phase::Open { connection, .. } => {
                if let Some(due) = self.pace.due() {
                    connection.hush();
                    sleep_until(due).await;
                    connection.read(&mut self.inbox)?;
                } else {
                    connection.receive(&mut self.inbox).await?;
                }
                self.pace.note_read(Instant::now(), self.inbox.len());
                Ok(())
            }
            Phase::Opening(opening) => {
                let (connection, state) = opening.await?;
                self.inbox.enter(state);
                self.pace = Pace::new(Instant::now());
                self.phase = Phase::Open {
                    connection: Box::new(connection),
                    since: Instant::now(),
                };
                Ok(())
            }
        }
    }

    fn close(&mut self, reason: String) {
        // A link that fails as soon as it opens must back off too.
        if matches!(&self.phase, Phase::Open { since, .. } if since.elapsed() > LONGEST_PAUSE) {
            self.pause = SHORTEST_PAUSE;
        }
        let (due, address) = (Instant::now() + self.pause, self.address.clone());
        self.pause = LONGEST_PAUSE.min(2 * self.pause);
        self.phase = Phase::Opening(Box::pin(async move {
            sleep_until(due).await;
            Connection::open(address).await
        }));
        self.inbox.enter(State::Down(reason));
    }
}

impl fmt::Debug for CanLink {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("CanLink")
            .field("address", &self.address)
            .field("state", &self.inbox.state())
            .finish_non_exhaustive()
    }
}

//! One frame out and one back, with the pauses that the line needs.

use std::io;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::task::yield_now;
use tokio::time::{Instant, timeout, timeout_at};

use super::codec::{LONGEST_FRAME, at_once};
use super::connect::{Connect, Stream};
use super::question::Question;
use super::roll::LONGEST_GATEWAY_TIME;
use super::sieve::{self, Heard, Sieve};
use super::timing::Timing;
use crate::link::{Carrier, LinkError, ModbusFraming, Peer};

/// The state of a line. Any of its futures may be dropped: what the next user must know is noted
/// before a request leaves.
pub(super) struct Wire {
    carrier: Carrier,
    timing: Timing,
    connect: Box<dyn Connect>,
    connection: Option<Connection>,
    pub(super) sieve: Box<dyn Sieve>,
    /// When a part of a reply last came, or a wait ended.
    busy_at: Instant,
    /// How long the line must be quiet from then on, for the sake of the last request.
    rest: Duration,
    last_unit: Option<u8>,
}

struct Connection {
    stream: Box<dyn Stream>,
    input: Vec<u8>,
    opened_at: Instant,
    requests: u64,
    answered_at: Option<Instant>,
    /// The requests that have failed since it last brought an answer.
    failures: u32,
}

impl Wire {
    pub(super) fn new(carrier: Carrier, framing: ModbusFraming, connect: Box<dyn Connect>) -> Self {
        Self {
            timing: Timing::new(&carrier, framing),
            carrier,
            connect,
            connection: None,
            sieve: sieve::new(framing),
            busy_at: Instant::now(),
            rest: Duration::ZERO,
            last_unit: None,
        }
    }

    /// Whether the connection has worked before, so that the device may since have dropped it.
    pub(super) fn is_used(&self) -> bool {
        self.connection
            .as_ref()
            .is_some_and(|it| it.answered_at.is_some())
    }

    /// When the rest that the last request needs will be over, or now.
    pub(super) fn free_at(&self) -> Instant {
        (self.busy_at + self.rest).max(Instant::now())
    }

    /// How much longer the line must rest for the sake of other units than this.
    pub(super) fn rest_for_others(&self, unit: u8) -> Duration {
        match self.last_unit {
            Some(last) if last != unit => self.free_at() - Instant::now(),
            _ => Duration::ZERO,
        }
    }

    pub(super) async fn open(&mut self, peer: &Peer) -> Result<(), LinkError> {
        self.connection = Some(self.take_connection(peer).await?);
        Ok(())
    }

    /// A request has failed for good. When each of so many units could have had one, the fault
    /// may be the connection's: TCP takes minutes to notice a pulled cable, or that it is back.
    /// A new connection gets a second request, as some devices are slow with their first reply.
    /// A gateway gets the time that it may be spending on one dead unit.
    pub(super) fn note_failure(&mut self, units: u32) {
        if let (Some(connection), Carrier::Tcp { .. }) = (&mut self.connection, &self.carrier) {
            connection.failures += 1;
            let silence = connection
                .answered_at
                .unwrap_or(connection.opened_at)
                .elapsed();
            let may_be_busy = units > 1 && silence < LONGEST_GATEWAY_TIME;
            self.connection
                .take_if(|it| it.failures >= units && !may_be_busy && it.requests > 1);
        }
    }

    /// Waits until a request may be sent: the connection is open, and the line is quiet.
    pub(super) async fn prepare(&mut self, peer: &Peer, is_write: bool) -> Result<(), LinkError> {
        if is_write {
            // Lets the runtime learn of a connection that has just been closed.
            yield_now().await;
        }
        let mut may_reopen = self.connection.is_some();
        loop {
            let mut connection = self.take_connection(peer).await?;
            match self.await_quiet(&mut connection, peer).await {
                Ok(is_quiet) => {
                    self.connection = Some(connection);
                    let complaint = "the line is never quiet, from noise or another master";
                    return is_quiet
                        .then_some(())
                        .ok_or_else(|| LinkError::Garbled(complaint.into()));
                }
                Err(_) if may_reopen => may_reopen = false,
                Err(error) => return Err(error),
            }
        }
    }

    /// Sends a request on the prepared line, once, and waits for what answers it.
    pub(super) async fn ask(
        &mut self,
        question: &Question,
        peer: &Peer,
        timeout: Duration,
    ) -> Result<Heard, LinkError> {
        // If this future is dropped, so is the connection, with any half of a frame in it.
        let mut connection = self.connection.take().ok_or(LinkError::Closed)?;
        let (settings, counters) = (&peer.settings, &*peer.counters);
        let now = Instant::now();
        let frame = self.sieve.expect(question, now);
        let bytes = frame.len() + question.shape.length + 3;
        let deadline = now + timeout + self.timing.time_of(bytes);
        let guard = self.timing.guard(settings).max(settings.pause);
        (self.busy_at, self.rest, self.last_unit) = (deadline, guard, Some(question.unit));
        if self.timing.framing == ModbusFraming::Tcp {
            self.busy_at = now;
        }

        counters.requests.add(1);
        connection.requests += 1;
        tracing::trace!(line = %self.carrier, "sent {frame:02X?}");
        let exchange = async {
            connection.stream.write_all(&frame).await?;
            loop {
                self.receive(&mut connection).await?;
                if let Some(heard) = self.sieve.sift(&mut connection.input, counters)? {
                    return Ok::<_, LinkError>(heard);
                }
            }
        };
        let outcome = timeout_at(deadline, exchange).await;
        self.busy_at = Instant::now();
        if let Ok(heard) = outcome {
            let heard = heard?;
            if heard != Heard::Backlog {
                self.rest = settings.pause;
            }
            (connection.answered_at, connection.failures) = (Some(self.busy_at), 0);
            self.connection = Some(connection);
            return Ok(heard);
        }

        counters.timeouts.add(1);
        let complaint = self.sieve.give_up(&mut connection.input, counters);
        // A write may still be in the socket, and must not arrive when the network is back.
        if !question.shape.is_of_write() || matches!(self.carrier, Carrier::Serial(_)) {
            self.connection = Some(connection);
        }
        Err(match complaint {
            Some(complaint) => LinkError::Garbled(complaint.into()),
            None => LinkError::Silent(timeout),
        })
    }

    async fn take_connection(&mut self, peer: &Peer) -> Result<Connection, LinkError> {
        if let Some(connection) = self.connection.take() {
            return Ok(connection);
        }
        let limit = peer.settings.timeout;
        let stream = timeout(limit, self.connect.connect()).await.map_err(|_| {
            io::Error::new(
                io::ErrorKind::TimedOut,
                format!("no connection within {limit:?}"),
            )
        })??;
        self.sieve.restart();
        Ok(Connection {
            stream,
            input: Vec::new(),
            opened_at: Instant::now(),
            requests: 0,
            answered_at: None,
            failures: 0,
        })
    }

    /// Drops what comes until the line has rested, and says whether it did so in time. Noise
    /// does not begin the rest again, or a stray byte now and then would hold the line for ever.
    async fn await_quiet(
        &mut self,
        connection: &mut Connection,
        peer: &Peer,
    ) -> Result<bool, LinkError> {
        let (settings, counters) = (&peer.settings, &*peer.counters);
        let rest = self.rest.max(settings.pause).max(self.timing.silence());
        let mut earliest = connection.opened_at + settings.connect_pause;
        let patience = rest + settings.timeout + self.timing.time_of(LONGEST_FRAME);
        let limit = Instant::now().max(earliest).max(self.busy_at) + patience;
        loop {
            self.sieve.sift(&mut connection.input, counters)?;
            let quiet_at = earliest.max(self.busy_at + rest);
            if quiet_at > limit {
                return Ok(false);
            }
            let received = match quiet_at > Instant::now() {
                true => timeout_at(quiet_at, self.receive(connection)).await.ok(),
                false => at_once(self.receive(connection)),
            };
            let Some(received) = received else { break };
            received?;
            earliest = earliest.max(Instant::now() + self.timing.silence());
            if self.sieve.may_hold_reply(&connection.input) {
                self.busy_at = self.busy_at.max(Instant::now());
            }
            // A peer that never stops sending must not keep the thread.
            yield_now().await;
        }
        match self.sieve.give_up(&mut connection.input, counters) {
            Some(complaint) => Err(LinkError::Garbled(complaint.into())),
            None => Ok(true),
        }
    }

    async fn receive(&mut self, connection: &mut Connection) -> Result<(), LinkError> {
        let known = connection.input.len();
        connection.input.reserve(LONGEST_FRAME);
        if connection.stream.read_buf(&mut connection.input).await? == 0 {
            return Err(match &self.carrier {
                Carrier::Tcp { .. } | Carrier::Can { .. } => LinkError::Closed,
                Carrier::Serial(_) => io::Error::other(format!("{} is gone", self.carrier)).into(),
            });
        }
        tracing::trace!(line = %self.carrier, "received {:02X?}", &connection.input[known..]);
        Ok(())
    }
}

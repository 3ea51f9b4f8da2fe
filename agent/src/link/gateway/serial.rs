//! Gateway messages over a serial line, one request at a time.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use async_trait::async_trait;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::time::timeout;
use uagraft_gateway_protocol::Address;
use uagraft_gateway_protocol::message::{Codec, HEADER_BYTES, Reply, Request};
use uagraft_gateway_protocol::packet::{AgentEnd, Heard, PREFIX_BYTES};
use uagraft_gateway_protocol::serial::{self, Deframer};

use super::{Terms, Wire};
use crate::link::{LinkError, SerialPort};

const READ_BYTES: usize = 512;
const DAMAGED: &str =
    "only damaged frames came; compare `baud`, `parity` and `stop` with the controller's";

pub(super) struct SerialWire<S> {
    stream: S,
    port: SerialPort,
    terms: Terms,
    sequence: Arc<AtomicU32>,
    end: AgentEnd,
    deframer: Deframer,
    rung: bool,
    /// Whether the last frame that we sent is known to have arrived whole.
    was_answered: bool,
    /// Whether a damaged frame has come since the last request.
    heard_damage: bool,
}

impl<S: AsyncRead + AsyncWrite + Unpin + Send> SerialWire<S> {
    pub(super) fn new(stream: S, port: SerialPort, sequence: Arc<AtomicU32>, terms: Terms) -> Self {
        // With room for the widest items, a reply with wrong ones is not mistaken for noise.
        let longest = Codec::default().length_with(Address::float(0).span(terms.most_items));
        Self {
            stream,
            port,
            end: AgentEnd::new(terms.codec, sequence.load(Relaxed)),
            terms,
            sequence,
            deframer: Deframer::new(PREFIX_BYTES + longest),
            rung: false,
            was_answered: false,
            heard_damage: false,
        }
    }

    async fn ask(&mut self, request: &Request, write_left: &mut bool) -> Result<Reply, LinkError> {
        let retries = match request {
            Request::Read(_) => self.terms.retries,
            Request::Write(..) => 0,
        };
        self.heard_damage = false;
        for _ in 0..=retries {
            let mut frame = Vec::from_iter((!self.was_answered).then_some(serial::CANCEL));
            serial::frame(&self.end.ask(request), &mut frame);
            self.sequence.store(self.end.sequence(), Relaxed);
            self.terms.counters.requests.add(1);

            let limit = self.terms.timeout + self.time_on_line(&frame, request);
            let mut left = false;
            let outcome = timeout(limit, self.attempt(&frame, &mut left)).await;
            *write_left |= left && request.is_write();
            self.was_answered = outcome.is_ok();
            match outcome {
                Ok(outcome) => return outcome,
                Err(_) => self.terms.counters.timeouts.add(1),
            }
        }
        // Bytes at a wrong baud rate may never include the end of a frame.
        if self.heard_damage || self.deframer.is_within_frame() {
            return Err(LinkError::Garbled(DAMAGED.into()));
        }
        Err(LinkError::Silent(self.terms.timeout))
    }

    /// Sends a frame, and waits for its reply.
    ///
    /// A damaged frame does not end the wait. It may have been noise ahead of the reply, and on
    /// two wires the next request would then run into that.
    async fn attempt(&mut self, mut frame: &[u8], left: &mut bool) -> Result<Reply, LinkError> {
        while !frame.is_empty() {
            match self.stream.write(frame).await? {
                0 => return Err(LinkError::Closed),
                length => frame = &frame[length..],
            }
            *left = true;
        }
        loop {
            if let Some(reply) = self.receive().await? {
                return Ok(reply);
            }
        }
    }

    /// The longest that a request's frame and its reply can take.
    fn time_on_line(&self, frame: &[u8], request: &Request) -> Duration {
        let reply = match request {
            Request::Read(span) => self.terms.codec.length_with(*span),
            Request::Write(..) => HEADER_BYTES,
        };
        let characters = frame.len() + serial::longest_frame(PREFIX_BYTES + reply);
        self.port.time_of(characters.try_into().unwrap_or(u32::MAX))
    }

    /// Waits for some bytes, and gives the reply to the open request if they complete it.
    async fn receive(&mut self) -> Result<Option<Reply>, LinkError> {
        let mut bytes = [0; READ_BYTES];
        let length = self.stream.read(&mut bytes).await?;
        if length == 0 {
            return Err(LinkError::Closed);
        }
        let mut answer = None;
        for &byte in &bytes[..length] {
            let Some(frame) = self.deframer.push(byte) else {
                continue;
            };
            match frame.map(|packet| self.end.hear(&packet)) {
                Ok(Ok(Heard::Reply(reply))) => answer = Some(reply),
                Ok(Ok(Heard::Doorbell(_))) => self.rung = true,
                Ok(Ok(Heard::Echo)) => {}
                Ok(Ok(Heard::Stray)) => self.terms.counters.stray_replies.add(1),
                Ok(Err(error)) => return Err(self.terms.misunderstanding(error)),
                Err(serial::Damage) => {
                    self.terms.counters.checksum_errors.add(1);
                    self.heard_damage = true;
                }
            }
        }
        Ok(answer)
    }
}

#[async_trait]
impl<S: AsyncRead + AsyncWrite + Unpin + Send> Wire for SerialWire<S> {
    fn terms(&self) -> &Terms {
        &self.terms
    }

    async fn carry(
        &mut self,
        messages: &[Request],
        write_left: &mut bool,
    ) -> Result<Vec<Reply>, LinkError> {
        let mut replies = Vec::with_capacity(messages.len());
        for message in messages {
            replies.push(self.ask(message, write_left).await?);
        }
        Ok(replies)
    }

    async fn idle(&mut self) -> Result<(), LinkError> {
        self.receive().await.map(drop)
    }

    fn rung(&mut self) -> &mut bool {
        &mut self.rung
    }
}

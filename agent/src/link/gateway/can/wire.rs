//! One request at a time to a controller on a bus.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use tokio::time::{sleep, timeout};
use uagraft_gateway_protocol::can::Opened;
use uagraft_gateway_protocol::message::{HEADER_BYTES, Reply, Request};
use uagraft_gateway_protocol::packet::Heard;

use super::{Account, BusShare};
use crate::bus::port::{Channel, PortError};
use crate::link::LinkError;
use crate::link::gateway::{Terms, Wire};

/// Beyond `timeout`, so that the transport protocol, which waits 1.25 s, can end by its own rules.
const TRANSFER_PATIENCE: Duration = Duration::from_millis(1_500);
/// For so long after the start, the bus may still be opening and claiming its address. A task
/// controller first listens for a rival, and needs over three seconds.
const START_UP: Duration = Duration::from_secs(5);
const START_UP_PAUSE: Duration = Duration::from_millis(100);
const BROKEN: &str = "only messages with a wrong checksum came";

/// Whole messages to and from one controller.
#[async_trait]
pub(super) trait Messages: Send {
    /// Ends when the transfer has.
    async fn transfer(&mut self, data: Vec<u8>) -> Result<(), PortError>;

    /// Cancel-safe.
    async fn next(&mut self) -> Vec<u8>;
}

#[async_trait]
impl Messages for Channel {
    async fn transfer(&mut self, data: Vec<u8>) -> Result<(), PortError> {
        self.send(data).await
    }

    async fn next(&mut self) -> Vec<u8> {
        self.receive().await
    }
}

pub(super) struct CanWire<M> {
    messages: M,
    account: Arc<Account>,
    rung: bool,
    /// Whether a message with a wrong checksum has come since the last request.
    heard_broken: bool,
    waiting: Duration,
    charge: Duration,
}

/// Why an attempt got no reply.
enum Miss {
    Unsent(String),
    /// The controller may have the request.
    Unanswered(LinkError),
    /// The reply made no sense, and another would not.
    Misunderstood(LinkError),
}

impl<M: Messages> CanWire<M> {
    pub(super) fn new(messages: M, account: Arc<Account>) -> Self {
        Self {
            messages,
            account,
            rung: false,
            heard_broken: false,
            waiting: Duration::ZERO,
            charge: Duration::ZERO,
        }
    }

    async fn ask(&mut self, request: &Request, write_left: &mut bool) -> Result<Reply, LinkError> {
        let is_read = !request.is_write();
        let mut retries = if is_read { self.terms().retries } else { 0 };
        loop {
            let outcome = self.attempt(request).await;
            if !matches!(outcome, Err(Miss::Unsent(_))) {
                self.terms().counters.requests.add(1);
                *write_left |= !is_read;
            }
            match outcome {
                Ok(reply) => return Ok(reply),
                Err(Miss::Unsent(_)) if is_read && self.account.opened.elapsed() < START_UP => {
                    sleep(START_UP_PAUSE).await;
                    self.waiting += START_UP_PAUSE;
                }
                Err(Miss::Unsent(why)) => return Err(io::Error::other(why).into()),
                Err(Miss::Misunderstood(error)) => return Err(error),
                Err(Miss::Unanswered(error)) => {
                    self.terms().counters.timeouts.add(1);
                    retries = retries.checked_sub(1).ok_or(error)?;
                }
            }
        }
    }

    async fn attempt(&mut self, request: &Request) -> Result<Reply, Miss> {
        let (patience, codec) = (self.terms().timeout, self.terms().codec);
        let item_bytes = codec.length_with(request.span()) - HEADER_BYTES;
        let charge = BusShare::among(*self.account.controllers.lock()).charge(item_bytes);
        self.wait_for_turn(charge).await;

        // Its frames have the lowest priority, so they are given the time of a busy bus.
        let limit = patience + BusShare::among(1).charge(item_bytes);
        let silence = || Miss::Unanswered(LinkError::Silent(patience));
        let packet = self.account.end.lock().ask(request);
        let transfer = self.messages.transfer(self.account.seal().close(&packet));
        match timeout(limit + TRANSFER_PATIENCE, transfer).await {
            Ok(Ok(())) => self.charge += charge,
            Ok(Err(PortError::Unsent(why))) => return Err(Miss::Unsent(why)),
            Ok(Err(PortError::Unknown(why))) => {
                let why = format!("the controller did not confirm the request: {why}");
                return Err(Miss::Unanswered(io::Error::other(why).into()));
            }
            Err(_) => return Err(silence()),
        }

        self.heard_broken = false;
        match timeout(limit, self.reply()).await {
            Ok(outcome) => outcome.map_err(Miss::Misunderstood),
            Err(_) if self.heard_broken => Err(Miss::Unanswered(LinkError::Garbled(BROKEN.into()))),
            Err(_) => Err(silence()),
        }
    }

    async fn wait_for_turn(&mut self, charge: Duration) {
        let wait = self.account.budget.lock().spend(charge);
        // A timer takes up to a millisecond even for no time.
        if !wait.is_zero() {
            sleep(wait).await;
            self.waiting += wait;
        }
    }

    async fn reply(&mut self) -> Result<Reply, LinkError> {
        loop {
            if let Some(reply) = self.receive().await? {
                return Ok(reply);
            }
        }
    }

    /// Waits for a message, and gives it if it is the reply to the open request.
    async fn receive(&mut self) -> Result<Option<Reply>, LinkError> {
        let data = self.messages.next().await;
        let Account { terms, end, .. } = &*self.account;
        match self.account.seal().open(&data) {
            Opened::Packet(packet) => match end.lock().hear(packet) {
                Ok(Heard::Reply(reply)) => return Ok(Some(reply)),
                Ok(Heard::Doorbell(_)) => self.rung = true,
                Ok(Heard::Echo | Heard::Stray) => terms.counters.stray_replies.add(1),
                Err(error) => return Err(terms.misunderstanding(error)),
            },
            Opened::Doorbell => self.rung = true,
            Opened::Broken => {
                terms.counters.checksum_errors.add(1);
                self.heard_broken = true;
            }
            Opened::Foreign => {}
        }
        Ok(None)
    }
}

#[async_trait]
impl<M: Messages> Wire for CanWire<M> {
    fn terms(&self) -> &Terms {
        &self.account.terms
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

    fn take_waiting(&mut self) -> Duration {
        std::mem::take(&mut self.waiting)
    }

    fn take_charge(&mut self) -> Duration {
        std::mem::take(&mut self.charge)
    }
}

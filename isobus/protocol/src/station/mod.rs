//! A control function that may send: its address, and its messages of any length.

mod claim;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::Duration;

use crate::transport::{AbortReason, Message, Outcome, Transfers};
use crate::{Address, Frame, Name, Pgn, earliest};
use claim::Claimant;

/// Messages of one frame that wait to be taken.
const LONGEST_QUEUE: usize = 1024;

/// One NAME on one bus.
///
/// Give it every frame but its own, call [`handle_timeout`](Self::handle_timeout) when
/// [`poll_timeout`](Self::poll_timeout) says, and after each take all of its frames and events.
#[derive(Debug)]
pub struct Station {
    claimant: Claimant,
    /// The address that the last event told of.
    address: Option<Address>,
    transfers: Transfers,
    frames: VecDeque<Frame>,
    events: VecDeque<Event>,
}

/// What a [`Station`] has to tell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// It may send from this address now.
    Claimed(Address),
    /// A stronger NAME has taken its address. It looks for another, and what was unsent is dropped.
    Lost,
    /// A message to us or to all.
    Received(Message),
    /// Somebody asks for a message other than our claim. If we have none to give and the request
    /// is not global, the answer is [`Station::refuse`].
    Requested {
        /// The message.
        pgn: Pgn,
        /// Who asks.
        source: Address,
        /// Whether everyone was asked.
        is_global: bool,
    },
    /// A transfer of more than 8 bytes has ended.
    Sent {
        /// The message.
        pgn: Pgn,
        /// Its receiver.
        destination: Address,
        /// After an error the receiver may have the message all the same.
        result: Result<(), AbortReason>,
    },
}

/// Why nothing of a message was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    /// It has not claimed one yet, or has lost it.
    #[error("we have no address on the bus")]
    NoAddress,
    /// A transfer to that receiver is under way, or too many frames wait.
    #[error("an earlier message is still being sent")]
    Busy,
    /// It is too long, or its priority or PGN does not exist.
    #[error("the message does not fit the bus")]
    Unfit,
}

impl Station {
    /// Begins to claim `preferred`. If that is taken, a NAME that can move takes a free address.
    pub fn new(name: Name, preferred: Address, now: Duration) -> Self {
        Self {
            claimant: Claimant::new(name, preferred, now),
            address: None,
            transfers: Transfers::default(),
            frames: VecDeque::new(),
            events: VecDeque::new(),
        }
    }

    /// Who it is.
    pub fn name(&self) -> Name {
        self.claimant.name()
    }

    /// The address from which it may send.
    pub fn address(&self) -> Option<Address> {
        self.address
    }

    /// Whether it has found no address to claim. It tries again after some seconds.
    pub fn cannot_claim(&self) -> bool {
        self.claimant.has_failed()
    }

    /// Sends a message. One of up to 8 bytes is not padded, and a longer one ends in [`Event::Sent`].
    pub fn send(
        &mut self,
        now: Duration,
        priority: u8,
        pgn: Pgn,
        destination: Address,
        data: &[u8],
    ) -> Result<(), SendError> {
        let source = self.address.ok_or(SendError::NoAddress)?;
        if data.len() <= 8 {
            let frame = Frame::compose(priority, pgn, source, destination, data);
            return self.queue(frame.ok_or(SendError::Unfit)?);
        }
        if !Transfers::can_carry(destination, data.len()) {
            return Err(SendError::Unfit);
        }
        let has_begun = self.transfers.send(now, pgn, (source, destination), data);
        has_begun.then_some(()).ok_or(SendError::Busy)
    }

    /// Asks one control function, or all, for a message.
    pub fn request(&mut self, pgn: Pgn, from: Address) -> Result<(), SendError> {
        if (pgn, from) == (Pgn::ADDRESS_CLAIMED, Address::GLOBAL) {
            // Whoever asks everyone must answer too.
            self.claimant.announce();
        }
        self.send(Duration::ZERO, 6, Pgn::REQUEST, from, &pgn.to_bytes())
    }

    /// Tells `peer` that its request for `pgn`, or its message of `pgn`, is not acknowledged.
    pub fn refuse(&mut self, pgn: Pgn, peer: Address) -> Result<(), SendError> {
        let [p0, p1, p2] = pgn.to_bytes();
        let data = [1, 0xFF, 0xFF, 0xFF, peer.0, p0, p1, p2];
        self.send(Duration::ZERO, 6, Pgn::ACKNOWLEDGEMENT, peer, &data)
    }

    /// Takes a frame that another node sent.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.handle_timeout(now);
        let (source, destination) = (frame.source(), frame.destination());
        let is_global = destination == Address::GLOBAL;
        if frame.pgn() == Pgn::ADDRESS_CLAIMED {
            if let Some(name) = frame.claimed_name()
                && self.claimant.handle_claim(now, source, name)
            {
                self.transfers.forget(source);
                self.frames.retain(|frame| frame.destination() != source);
            }
        } else if Some(source) == self.claimant.claimed() {
            self.claimant.protest(now);
        } else if is_global || Some(destination) == self.claimant.claimed() {
            self.handle_message(now, frame, is_global);
        }
        self.take_news();
    }

    /// Lets time pass without a frame.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.claimant.handle_timeout(now);
        self.transfers.handle_timeout(now);
        self.take_news();
    }

    /// When [`handle_timeout`](Self::handle_timeout) next has work to do.
    pub fn poll_timeout(&self) -> Option<Duration> {
        earliest([self.claimant.poll_timeout(), self.transfers.poll_timeout()])
    }

    /// The next frame to send. Short messages overtake the packets of long ones.
    pub fn poll_transmit(&mut self) -> Option<Frame> {
        let claim = self.claimant.frames.pop_front();
        claim
            .or_else(|| self.frames.pop_front())
            .or_else(|| self.transfers.frames.pop_front())
    }

    /// The oldest event that has not been taken.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    fn handle_message(&mut self, now: Duration, frame: &Frame, is_global: bool) {
        let (pgn, source) = (frame.pgn(), frame.source());
        let requested = frame.data().first_chunk().filter(|_| pgn == Pgn::REQUEST);
        match requested.copied().map(Pgn::from_bytes) {
            Some(Pgn::ADDRESS_CLAIMED) => self.claimant.announce(),
            _ if self.address.is_none() => {}
            Some(pgn) => self.events.push_back(Event::Requested {
                pgn,
                source,
                is_global,
            }),
            None if self.transfers.handle_frame(now, frame) => {}
            None => self.events.push_back(Event::Received(Message {
                pgn,
                source,
                destination: frame.destination(),
                data: frame.data().to_vec(),
            })),
        }
    }

    fn queue(&mut self, frame: Frame) -> Result<(), SendError> {
        if self.frames.len() == LONGEST_QUEUE {
            return Err(SendError::Busy);
        }
        self.frames.push_back(frame);
        Ok(())
    }

    fn take_news(&mut self) {
        let held = self.claimant.held();
        if held != self.address {
            self.address = held;
            self.frames.clear();
            self.events
                .push_back(held.map_or(Event::Lost, Event::Claimed));
        }
        while let Some(outcome) = self.transfers.outcomes.pop_front() {
            self.events.push_back(match outcome {
                Outcome::Received(message) => Event::Received(message),
                Outcome::Sent(pgn, destination, result) => Event::Sent {
                    pgn,
                    destination,
                    result,
                },
            });
        }
    }
}

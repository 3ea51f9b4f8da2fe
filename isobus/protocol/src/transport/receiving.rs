//! The receiver's side of one transfer.

use std::collections::VecDeque;
use std::time::Duration;

use super::control::{
    AbortReason, CONNECTION_TIMEOUT, Control, LONGEST_TRANSFER, PACKET_SIZE, PACKET_TIMEOUT,
    Protocol, Route, WINDOW,
};
use crate::{Frame, Pgn};

#[derive(Debug)]
pub(super) struct Receiving {
    route: Route,
    pub(super) pgn: Pgn,
    size: usize,
    /// It grows as packets come, so a request alone takes no memory.
    pub(super) data: Vec<u8>,
    window: u8,
    /// The packets that the sender may still send without being asked again.
    allowed: u8,
    /// The next packet's sequence number. ETP has none from a CTS until the offset.
    sequence: Option<u8>,
    pub(super) deadline: Duration,
    limit: Duration,
}

impl Receiving {
    pub(super) fn open(
        now: Duration,
        route: Route,
        pgn: Pgn,
        (size, window): (usize, u8),
        out: &mut VecDeque<Frame>,
    ) -> Self {
        let mut transfer = Self {
            route,
            pgn,
            size,
            data: Vec::new(),
            // Some senders put 0 where they mean no limit.
            window: if window == 0 {
                WINDOW
            } else {
                window.min(WINDOW)
            },
            allowed: u8::MAX,
            sequence: Some(1),
            deadline: now + PACKET_TIMEOUT,
            limit: now + LONGEST_TRANSFER,
        };
        if !route.is_broadcast() {
            transfer.ask_for_more(now, out);
        }
        transfer
    }

    pub(super) fn handle_offset(&mut self, packets: u8, offset: usize) -> Result<(), AbortReason> {
        let fits = (1..=self.allowed).contains(&packets) && offset == self.packets();
        if self.sequence.is_some() || !fits {
            return Err(AbortReason::BAD_OFFSET);
        }
        // It may announce fewer than it was allowed.
        (self.allowed, self.sequence) = (packets, Some(1));
        Ok(())
    }

    /// Takes a packet, and says whether the message is whole.
    pub(super) fn handle_packet(
        &mut self,
        now: Duration,
        sequence: u8,
        payload: &[u8],
        out: &mut VecDeque<Frame>,
    ) -> Result<bool, AbortReason> {
        if sequence != self.sequence.ok_or(AbortReason::UNEXPECTED_DATA)? {
            return Err(AbortReason::BAD_SEQUENCE);
        }
        let wanted = PACKET_SIZE.min(self.size - self.data.len());
        let bytes = payload.get(..wanted).ok_or(AbortReason::UNEXPECTED_DATA)?;
        self.data.extend(bytes);
        if self.data.len() == self.size {
            self.answer(Control::EndOfMessage { size: self.size }, out);
            return Ok(true);
        }
        self.sequence = sequence.checked_add(1);
        self.allowed -= 1;
        self.deadline = self.limit.min(now + PACKET_TIMEOUT);
        if self.allowed == 0 {
            self.ask_for_more(now, out);
        }
        Ok(false)
    }

    pub(super) fn answer(&self, control: Control, out: &mut VecDeque<Frame>) {
        if !self.route.is_broadcast() {
            out.push_back(self.route.reversed().control(control, self.pgn));
        }
    }

    fn ask_for_more(&mut self, now: Duration, out: &mut VecDeque<Frame>) {
        let missing = self.size.div_ceil(PACKET_SIZE) - self.packets();
        self.allowed = u8::try_from(missing).unwrap_or(u8::MAX).min(self.window);
        if self.route.protocol == Protocol::Etp {
            self.sequence = None;
        }
        self.deadline = self.limit.min(now + CONNECTION_TIMEOUT);
        let (packets, offset) = (self.allowed, Some(self.packets()));
        self.answer(Control::ClearToSend { packets, offset }, out);
    }

    fn packets(&self) -> usize {
        self.data.len() / PACKET_SIZE
    }
}

//! The sender's side of one transfer.

use std::collections::VecDeque;
use std::time::Duration;

use super::control::{
    AbortReason, CONNECTION_TIMEOUT, Control, LONGEST_TRANSFER, PACKET_SIZE, Protocol, Route,
    WINDOW,
};
use crate::{Frame, Pgn};

/// Slow receivers rely on this pause between the packets of a broadcast.
const BROADCAST_PACE: Duration = Duration::from_millis(50);
const HOLD_TIMEOUT: Duration = Duration::from_millis(1050);

/// How a transfer has ended, if it has.
pub(super) type End = Option<Result<(), AbortReason>>;

#[derive(Debug)]
pub(super) struct Sending {
    route: Route,
    pub(super) pgn: Pgn,
    data: Vec<u8>,
    /// The packets up to the furthest that has been sent.
    sent: usize,
    pub(super) deadline: Duration,
    limit: Duration,
}

impl Sending {
    pub(super) fn open(
        now: Duration,
        route: Route,
        pgn: Pgn,
        data: &[u8],
        out: &mut VecDeque<Frame>,
    ) -> Self {
        let (size, window) = (Some(data.len()), WINDOW);
        out.push_back(route.control(Control::Open { size, window }, pgn));
        let wait = if route.is_broadcast() {
            BROADCAST_PACE
        } else {
            CONNECTION_TIMEOUT
        };
        Self {
            route,
            pgn,
            data: data.to_vec(),
            sent: 0,
            deadline: now + wait,
            limit: now + LONGEST_TRANSFER,
        }
    }

    /// Takes the receiver's answer.
    pub(super) fn handle_control(
        &mut self,
        now: Duration,
        control: Control,
        out: &mut VecDeque<Frame>,
    ) -> End {
        match control {
            Control::ClearToSend { packets: 0, .. } => self.wait(now + HOLD_TIMEOUT),
            Control::ClearToSend { packets, offset } => {
                // Packets may be asked for again, but none may be skipped.
                let is_sound = |offset: &usize| *offset <= self.sent && *offset < self.packets();
                let Some(offset) = offset.filter(is_sound) else {
                    return self.abort(AbortReason::BAD_SEQUENCE, out);
                };
                self.send(offset, packets, out);
                self.wait(now + CONNECTION_TIMEOUT);
            }
            Control::EndOfMessage { .. } if self.sent == self.packets() => return Some(Ok(())),
            Control::EndOfMessage { .. } => return self.abort(AbortReason::OTHER, out),
            Control::Abort(reason) => return Some(Err(reason)),
            Control::Open { .. } | Control::Offset { .. } => {}
        }
        None
    }

    /// Its deadline has come.
    pub(super) fn handle_timeout(&mut self, now: Duration, out: &mut VecDeque<Frame>) -> End {
        if !self.route.is_broadcast() {
            return self.abort(AbortReason::TIMEOUT, out);
        }
        self.send(self.sent, 1, out);
        self.deadline = now + BROADCAST_PACE;
        (self.sent == self.packets()).then_some(Ok(()))
    }

    fn send(&mut self, offset: usize, allowed: u8, out: &mut VecDeque<Frame>) {
        let packets = u8::try_from(self.packets() - offset).map_or(allowed, |it| it.min(allowed));
        let uncounted = match self.route.protocol {
            Protocol::Tp => offset,
            Protocol::Etp => {
                let announcement = Control::Offset { packets, offset };
                out.push_back(self.route.control(announcement, self.pgn));
                0
            }
        };
        let sequences = (1..=u8::MAX).skip(uncounted).take(packets.into());
        for (sequence, payload) in sequences.zip(self.data.chunks(PACKET_SIZE).skip(offset)) {
            out.push_back(self.route.packet(sequence, payload));
        }
        self.sent = self.sent.max(offset + usize::from(packets));
    }

    fn abort(&self, reason: AbortReason, out: &mut VecDeque<Frame>) -> End {
        out.push_back(self.route.control(Control::Abort(reason), self.pgn));
        Some(Err(reason))
    }

    fn wait(&mut self, until: Duration) {
        self.deadline = until.min(self.limit);
    }

    fn packets(&self) -> usize {
        self.data.len().div_ceil(PACKET_SIZE)
    }
}

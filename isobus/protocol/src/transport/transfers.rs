//! The transfers in which one control function takes part.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::control::{AbortReason, Control, LONGEST_TP, Part, Protocol, Route};
use super::receiving::Receiving;
use super::sending::{End, Sending};
use super::{LONGEST_MESSAGE, Message};
use crate::{Address, Frame, Pgn};

/// Of each kind: those that we send, those to us, and broadcasts.
const MOST_TRANSFERS: usize = 32;
/// While so many frames wait, no peer can make us queue more.
const LONGEST_QUEUE: usize = 2048;

/// What has come of a transfer.
#[derive(Debug)]
pub(crate) enum Outcome {
    Received(Message),
    Sent(Pgn, Address, Result<(), AbortReason>),
}

#[derive(Debug, Default)]
pub(crate) struct Transfers {
    sending: BTreeMap<Route, Sending>,
    receiving: BTreeMap<Route, Receiving>,
    pub(crate) frames: VecDeque<Frame>,
    pub(crate) outcomes: VecDeque<Outcome>,
}

impl Transfers {
    /// Whether a message of `size` bytes can go to `receiver` at all.
    pub(crate) fn can_carry(receiver: Address, size: usize) -> bool {
        match receiver {
            Address::GLOBAL => size <= LONGEST_TP,
            _ => size <= LONGEST_MESSAGE,
        }
    }

    /// Begins to send, unless a transfer to that receiver is under way.
    pub(crate) fn send(
        &mut self,
        now: Duration,
        pgn: Pgn,
        (sender, receiver): (Address, Address),
        data: &[u8],
    ) -> bool {
        let is_taken = self.sending.keys().any(|route| route.receiver == receiver);
        if is_taken || self.sending.len() == MOST_TRANSFERS {
            return false;
        }
        let protocol = match data.len() {
            ..=LONGEST_TP => Protocol::Tp,
            _ => Protocol::Etp,
        };
        let route = Route {
            protocol,
            sender,
            receiver,
        };
        let transfer = Sending::open(now, route, pgn, data, &mut self.frames);
        self.sending.insert(route, transfer);
        true
    }

    /// Takes a frame to us or to all, and says whether it belongs to a transfer.
    pub(crate) fn handle_frame(&mut self, now: Duration, frame: &Frame) -> bool {
        let Some((route, part)) = Route::decode(frame) else {
            return false;
        };
        if self.frames.len() >= LONGEST_QUEUE || !route.sender.is_claimable() {
            return true;
        }
        match part {
            Part::Packet(sequence, payload) => self.handle_packet(now, route, sequence, payload),
            Part::Control(Control::Open { size, window }, pgn) => {
                self.handle_request(now, route, pgn, size, window);
            }
            Part::Control(control, pgn) => self.handle_control(now, route, control, pgn),
        }
        true
    }

    pub(crate) fn handle_timeout(&mut self, now: Duration) {
        for (_, late) in self.receiving.extract_if(.., |_, it| it.deadline <= now) {
            late.answer(Control::Abort(AbortReason::TIMEOUT), &mut self.frames);
        }
        while let Some((&route, due)) = self.sending.iter_mut().find(|(_, it)| it.deadline <= now) {
            let end = due.handle_timeout(now, &mut self.frames);
            self.end_sending(route, end);
        }
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        let sending = self.sending.values().map(|it| it.deadline);
        let receiving = self.receiving.values().map(|it| it.deadline);
        sending.chain(receiving).min()
    }

    /// Gives up, in silence, the transfers from and to an address that has changed hands.
    pub(crate) fn forget(&mut self, address: Address) {
        let is_party = |route: &Route| [route.sender, route.receiver].contains(&address);
        self.receiving.retain(|route, _| !is_party(route));
        while let Some(&route) = self.sending.keys().find(|route| is_party(route)) {
            self.end_sending(route, Some(Err(AbortReason::OTHER)));
        }
        self.frames
            .retain(|frame| ![frame.source(), frame.destination()].contains(&address));
    }

    fn handle_request(
        &mut self,
        now: Duration,
        route: Route,
        pgn: Pgn,
        size: Option<usize>,
        window: u8,
    ) {
        // A sender that asks again for the same PGN has given up its first try.
        let earlier = self.receiving.get(&route);
        let is_busy = earlier.is_some_and(|it| it.pgn != pgn) && !route.is_broadcast();
        if !is_busy {
            self.receiving.remove(&route);
        }
        let is_alike = |other: &&Route| other.receiver == route.receiver;
        let is_full = self.receiving.keys().filter(is_alike).count() == MOST_TRANSFERS;
        let refusal = match size {
            _ if route.is_broadcast() && route.protocol == Protocol::Etp => return,
            _ if is_busy || is_full => AbortReason::BUSY,
            Some(size @ 1..=LONGEST_MESSAGE) => {
                let transfer = Receiving::open(now, route, pgn, (size, window), &mut self.frames);
                self.receiving.insert(route, transfer);
                return;
            }
            _ => AbortReason::NO_RESOURCES,
        };
        if !route.is_broadcast() {
            let abort = route.reversed().control(Control::Abort(refusal), pgn);
            self.frames.push_back(abort);
        }
    }

    fn handle_control(&mut self, now: Duration, route: Route, control: Control, pgn: Pgn) {
        if let Some(transfer) = self.sending.get_mut(&route.reversed())
            && transfer.pgn == pgn
        {
            let end = transfer.handle_control(now, control, &mut self.frames);
            self.end_sending(route.reversed(), end);
        }
        let Some(transfer) = self.receiving.get_mut(&route).filter(|it| it.pgn == pgn) else {
            return;
        };
        match control {
            Control::Offset { packets, offset } => {
                if let Err(reason) = transfer.handle_offset(packets, offset) {
                    self.abort_receiving(route, reason);
                }
            }
            Control::Abort(_) => drop(self.receiving.remove(&route)),
            _ => {}
        }
    }

    fn handle_packet(&mut self, now: Duration, route: Route, sequence: u8, payload: &[u8]) {
        let Some(transfer) = self.receiving.get_mut(&route) else {
            return;
        };
        match transfer.handle_packet(now, sequence, payload, &mut self.frames) {
            Ok(false) => {}
            Ok(true) => {
                let whole = self.receiving.remove(&route).map(|transfer| Message {
                    pgn: transfer.pgn,
                    source: route.sender,
                    destination: route.receiver,
                    data: transfer.data,
                });
                self.outcomes.extend(whole.map(Outcome::Received));
            }
            Err(reason) => self.abort_receiving(route, reason),
        }
    }

    fn abort_receiving(&mut self, route: Route, reason: AbortReason) {
        if let Some(transfer) = self.receiving.remove(&route) {
            transfer.answer(Control::Abort(reason), &mut self.frames);
        }
    }

    fn end_sending(&mut self, route: Route, end: End) {
        if let Some(result) = end
            && let Some(transfer) = self.sending.remove(&route)
        {
            let outcome = Outcome::Sent(transfer.pgn, route.receiver, result);
            self.outcomes.push_back(outcome);
        }
    }
}

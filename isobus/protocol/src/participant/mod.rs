//! Our whole part on one bus, in any role.
//!
//! The [`Listener`] hears every frame, our own too, so that what is known of an implement comes
//! about in one way in all roles. The `voice` is what a role adds to it.

mod office;
#[cfg(test)]
mod tests;
mod voice;

use std::collections::VecDeque;
use std::time::Duration;

pub use office::Standing;

use crate::listener::{self, Listener, SILENCE};
use crate::pool::Library;
use crate::server::{self, News, Server};
use crate::station::{self, SendError, Station};
use crate::{Address, Frame, Name, Pgn, earliest};
use voice::Voice;

/// What we do on a bus beyond listening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// We claim an address, and ask the others for their NAMEs.
    Ask,
    /// Implements of version 4 also report to us, beside their task controller.
    Logger,
    /// Implements report to us, and take our settings.
    TaskController,
}

/// Who we are on a bus on which we may send.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seat {
    /// What we do.
    pub role: Role,
    /// Its function must fit the role.
    pub name: Name,
    /// The address that we take if it is free.
    pub address: Address,
}

/// What a [`Participant`] has to tell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// What is known of the implements, whoever their task controller is.
    Heard(listener::Event),
    /// About our own clients.
    Served(server::Event),
    /// About our address, and the messages to and from us that no role is concerned with.
    Station(station::Event),
    /// Our standing has changed.
    Standing(Standing),
}

/// Give it every frame but its own, and call [`handle_timeout`](Self::handle_timeout) when
/// [`poll_timeout`](Self::poll_timeout) says. After each, take all of its frames and events.
#[derive(Debug)]
pub struct Participant {
    seat: Option<Seat>,
    listener: Listener,
    /// `None` for ever without a seat, so that nothing can be sent.
    voice: Option<Voice>,
    /// Since when the link has been down.
    outage: Option<Duration>,
    is_busy: bool,
    events: VecDeque<Event>,
}

impl Participant {
    /// Begins on a link that is up. Without a seat it never sends a frame.
    pub fn new(seat: Option<Seat>, library: Library, now: Duration) -> Self {
        let mut listener = Listener::new(library);
        Self {
            seat,
            voice: seat.map(|seat| Voice::new(now, seat, &mut listener)),
            listener,
            outage: None,
            is_busy: false,
            events: VecDeque::new(),
        }
    }

    /// Takes a frame that another node sent.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.listener.handle_frame(now, frame);
        self.take_heard();
        if let Some(voice) = &mut self.voice {
            voice.handle_frame(now, frame, &mut self.listener);
        }
    }

    /// Frames were lost, so any value may have changed unheard.
    pub fn handle_gap(&mut self, now: Duration) {
        self.listener.handle_gap();
        if let Some(server) = self.server() {
            server.handle_gap(now);
        }
    }

    /// The link has gone down. Nothing is sent until [`handle_recovery`](Self::handle_recovery).
    pub fn handle_outage(&mut self, now: Duration) {
        self.outage.get_or_insert(now);
        self.handle_gap(now);
    }

    /// The link is up again. Says whether it was down for so long that all addresses are forgotten.
    pub fn handle_recovery(&mut self, now: Duration) -> bool {
        let Some(since) = self.outage.take() else {
            return false;
        };
        // The cable may lead to another tractor now.
        let is_new_bus = since + SILENCE <= now;
        if is_new_bus {
            self.listener.forget_addresses();
        }
        let (Some(voice), Some(seat)) = (&mut self.voice, self.seat) else {
            return is_new_bus;
        };
        voice.discard_frames();
        // A survey or a claim that nobody heard counts for nothing.
        if is_new_bus || !voice.has_held_address_since(since) {
            // It says no farewell: that would be from an address which may be another's by now.
            self.resign();
            self.voice = Some(Voice::new(now, seat, &mut self.listener));
        } else {
            voice.request_claim(Address::GLOBAL);
        }
        is_new_bus
    }

    /// Lets time pass without a frame.
    pub fn handle_timeout(&mut self, now: Duration) {
        self.listener.handle_timeout(now);
        self.take_heard();
        if let Some(voice) = &mut self.voice {
            voice.handle_timeout(now, self.is_busy, &mut self.listener);
        }
    }

    /// When [`handle_timeout`](Self::handle_timeout) next has work to do, or a frame is due.
    pub fn poll_timeout(&self) -> Option<Duration> {
        let voice = self.voice.as_ref();
        let own = voice.and_then(|it| it.poll_timeout(&self.listener, self.outage.is_none()));
        earliest([self.listener.poll_timeout(), own])
    }

    /// The next frame, which the caller must send at once or else report an outage.
    pub fn poll_transmit(&mut self, now: Duration) -> Option<Frame> {
        let voice = self.voice.as_mut()?;
        if self.outage.is_some() {
            voice.discard_frames();
            return None;
        }
        let frame = voice.poll_transmit(now, &self.listener)?;
        self.listener.handle_frame(now, &frame);
        self.take_heard();
        Some(frame)
    }

    /// The oldest event that has not been taken.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.take_heard();
        if let Some(event) = self.events.pop_front() {
            return Some(event);
        }
        let voice = self.voice.as_mut()?;
        if let Some(event) = voice.events.pop_front() {
            return Some(event);
        }
        Some(match voice.server.as_mut()?.poll_event()? {
            (client, News::Overdue(variable)) => {
                Event::Heard(listener::Event::Overdue(client, variable))
            }
            event => Event::Served(event),
        })
    }

    /// Says whether something is switched on, or being switched off, which delays a handover.
    pub fn set_busy(&mut self, is_busy: bool) {
        self.is_busy = is_busy;
    }

    /// Stops the task and gives up the address. Its last frames are still to be taken.
    pub fn resign(&mut self) {
        if let Some(voice) = &mut self.voice {
            voice.resign(&mut self.listener);
            self.events.append(&mut voice.events);
        }
    }

    /// Sends a message of a PGN that no role is concerned with. See [`Station::send`].
    pub fn send(
        &mut self,
        now: Duration,
        pgn: Pgn,
        destination: Address,
        data: &[u8],
    ) -> Result<(), SendError> {
        let voice = self.voice.as_mut().filter(|_| self.outage.is_none());
        let station = voice.and_then(|voice| voice.station.as_mut());
        let station = station.ok_or(SendError::NoAddress)?;
        station.send(now, 6, pgn, destination, data)
    }

    /// Our server, while we are a task controller or data logger.
    pub fn server(&mut self) -> Option<&mut Server> {
        self.voice.as_mut()?.server.as_mut()
    }

    /// Our control function, once we have begun to claim.
    pub fn station(&self) -> Option<&Station> {
        self.voice.as_ref()?.station.as_ref()
    }

    /// `None` in the roles that serve no clients.
    pub fn standing(&self) -> Option<Standing> {
        self.voice.as_ref()?.standing()
    }

    /// What has been heard.
    pub fn listener(&self) -> &Listener {
        &self.listener
    }

    fn take_heard(&mut self) {
        while let Some(event) = self.listener.poll_event() {
            if let (listener::Event::Claimed(claim), Some(voice)) = (&event, &mut self.voice) {
                voice.handle_claim(*claim);
            }
            self.events.push_back(Event::Heard(event));
        }
    }
}

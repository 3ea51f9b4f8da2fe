//! All that a participant says: its claim, its questions, and the talk of its server.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::office::{Office, Standing};
use super::{Event, Role, Seat};
use crate::addresses::Claim;
use crate::listener::{Identity, Listener};
use crate::process_data::{Message, Request};
use crate::server::{Outgoing, Server};
use crate::station::{self, Station};
use crate::{Address, Frame, Name, Pgn, earliest, transport};

/// So many times an address is asked for its NAME, with so long between two questions.
const NAME_TRIES: u8 = 3;
const NAME_GAP: Duration = Duration::from_millis(250);
/// English, a decimal point and metric units, on a bus where no terminal says otherwise.
const OWN_LANGUAGE: [u8; 8] = *b"en\x40\0\0\0\xFF\xFF";

#[derive(Debug)]
pub(super) struct Voice {
    seat: Seat,
    /// Only in the roles that serve clients.
    office: Option<Office>,
    /// The standing that `station` and `server` fit.
    standing: Option<Standing>,
    pub(super) station: Option<Station>,
    pub(super) server: Option<Server>,
    /// Frames that no station sends: from before it was made, or after it was given up.
    loose: VecDeque<Frame>,
    asked_for_name: BTreeMap<Address, u8>,
    next_name_request: Duration,
    heard_language: Option<[u8; 8]>,
    /// When we last got an address.
    claimed_at: Duration,
    pub(super) events: VecDeque<Event>,
}

impl Voice {
    pub(super) fn new(now: Duration, seat: Seat, listener: &mut Listener) -> Self {
        let mut voice = Self {
            seat,
            office: (seat.role != Role::Ask).then(|| Office::new(now)),
            standing: None,
            station: None,
            server: None,
            loose: VecDeque::new(),
            asked_for_name: BTreeMap::new(),
            next_name_request: now,
            heard_language: None,
            claimed_at: now,
            events: VecDeque::new(),
        };
        match seat.role {
            Role::Ask => voice.station = Some(Station::new(seat.name, seat.address, now)),
            _ => voice.fit_standing(now, listener),
        }
        voice
    }

    pub(super) fn standing(&self) -> Option<Standing> {
        self.standing
    }

    pub(super) fn address(&self) -> Option<Address> {
        self.station.as_ref()?.address()
    }

    /// Whether we have had our address, without a break, since before `time`.
    pub(super) fn has_held_address_since(&self, time: Duration) -> bool {
        self.address().is_some() && self.claimed_at <= time
    }

    pub(super) fn handle_frame(&mut self, now: Duration, frame: &Frame, listener: &mut Listener) {
        self.watch_for_rivals(now, frame, listener);
        self.fit_standing(now, listener);
        if let Some(station) = &mut self.station {
            station.handle_frame(now, frame);
        }
        self.take_station_events(now, listener);
        self.ask_for_name(now, frame.source(), listener);
    }

    pub(super) fn handle_claim(&mut self, claim: Claim) {
        self.asked_for_name.remove(&claim.address);
        if let Some(server) = &mut self.server {
            server.handle_claim(claim);
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Duration, is_busy: bool, listener: &mut Listener) {
        if let Some(office) = &mut self.office {
            office.handle_timeout(now, is_busy);
            if office.poll_inquiry(now) {
                self.request_claim(Address::GLOBAL);
            }
        }
        self.fit_standing(now, listener);
        if let Some(station) = &mut self.station {
            station.handle_timeout(now);
        }
        self.take_station_events(now, listener);
        if let Some(server) = &mut self.server {
            server.handle_timeout(now);
        }
    }

    pub(super) fn poll_timeout(&self, listener: &Listener, can_send: bool) -> Option<Duration> {
        let addresses = (can_send && self.address().is_some()).then(|| listener.addresses());
        earliest([
            self.office.as_ref().and_then(Office::poll_timeout),
            self.station.as_ref().and_then(Station::poll_timeout),
            self.server
                .as_ref()
                .and_then(|it| it.poll_timeout(addresses)),
        ])
    }

    pub(super) fn poll_transmit(&mut self, now: Duration, listener: &Listener) -> Option<Frame> {
        if let Some(frame) = self.loose.pop_front() {
            return Some(frame);
        }
        let station = self.station.as_mut()?;
        loop {
            if let Some(frame) = station.poll_transmit() {
                return Some(frame);
            }
            let server = self
                .server
                .as_mut()
                .filter(|_| station.address().is_some())?;
            // The station has an address and an empty queue, so only a long label can fail. Its
            // client asks again.
            let _sent = match server.poll_transmit(now, listener.addresses())? {
                (to, Outgoing::Stranger) => station.refuse(Pgn::PROCESS_DATA, to),
                (to, Outgoing::Message(message, priority)) => {
                    station.send(now, priority, Pgn::PROCESS_DATA, to, &message.encode())
                }
            };
        }
    }

    /// Drops the frames that wait, which must not be sent late.
    pub(super) fn discard_frames(&mut self) {
        self.loose.clear();
        if let Some(station) = &mut self.station {
            while station.poll_transmit().is_some() {}
        }
    }

    pub(super) fn request_claim(&mut self, from: Address) {
        if let Some(station) = &mut self.station {
            // Without an address we have only just asked everyone.
            let _asked = station.request(Pgn::ADDRESS_CLAIMED, from);
        }
    }

    /// Stops the task, ends all connections and gives up the address.
    pub(super) fn resign(&mut self, listener: &mut Listener) {
        if let Some(mut server) = self.server.take() {
            server.close_all();
            let events = std::iter::from_fn(|| server.poll_event());
            self.events.extend(events.map(Event::Served));
            let status = Message::Status { task_active: false }.encode();
            if let Some(source) = self.address() {
                self.broadcast(3, Pgn::PROCESS_DATA, source, &status);
            }
            listener.set_own_server(None);
        }
        if let Some(station) = self.station.take() {
            if station.address().is_some() {
                let name = station.name().0.to_le_bytes();
                self.broadcast(6, Pgn::ADDRESS_CLAIMED, Address::NULL, &name);
            }
            self.events.push_back(Event::Station(station::Event::Lost));
        }
    }

    fn watch_for_rivals(&mut self, now: Duration, frame: &Frame, listener: &Listener) {
        let Some(office) = &mut self.office else {
            return;
        };
        let is_rival = |name: Name| match self.seat.role {
            Role::Logger => name.is_data_logger(),
            _ => name.is_task_controller(),
        };
        match frame.pgn() {
            Pgn::ADDRESS_CLAIMED if frame.source().is_claimable() => {
                let name = frame.claimed_name();
                if let Some(name) = name.filter(|it| is_rival(*it) && *it != self.seat.name) {
                    office.handle_rival(now, Identity::Named(name));
                }
            }
            Pgn::PROCESS_DATA => match Message::decode(frame.data()) {
                Some(Message::Status { .. }) => {
                    // Whatever sends a status and is no logger acts as a task controller.
                    let sender = listener.addresses().identify(frame.source());
                    let is_logger = sender.name().is_some_and(Name::is_data_logger);
                    if is_logger == (self.seat.role == Role::Logger) {
                        office.handle_rival(now, sender);
                    }
                }
                Some(Message::Request(Request::KeepAlive { .. }))
                    if listener.addresses().name_at(frame.destination()).is_none() =>
                {
                    office.handle_orphan();
                }
                _ => {}
            },
            _ => {}
        }
    }

    fn fit_standing(&mut self, now: Duration, listener: &mut Listener) {
        let Some(standing) = self.office.as_ref().map(Office::standing) else {
            return;
        };
        let before = self.standing.replace(standing);
        if before == Some(standing) {
            return;
        }
        let Seat { name, address, .. } = self.seat;
        match (before, standing) {
            (Some(Standing::StandingBack(_)), Standing::StandingBack(_)) => return,
            (_, Standing::Surveying) => {
                self.resign(listener);
                let wanted = Pgn::ADDRESS_CLAIMED.to_bytes();
                self.broadcast(6, Pgn::REQUEST, Address::NULL, &wanted);
            }
            (_, Standing::Serving) => {
                self.station = Some(Station::new(name, address, now));
                self.server = Some(Server::new(now, self.seat.role == Role::Logger));
                listener.set_own_server(Some(name));
            }
            (_, Standing::HandingOver(_)) => {}
            // Some clients take the first NAME that says task controller, even a silent one.
            (_, Standing::StandingBack(_)) => {
                self.resign(listener);
                self.station = Some(Station::new(name.as_gateway(), address, now));
            }
        }
        self.events.push_back(Event::Standing(standing));
    }

    fn take_station_events(&mut self, now: Duration, listener: &Listener) {
        while let Some(event) = self.station.as_mut().and_then(Station::poll_event) {
            match event {
                station::Event::Received(message) => self.handle_message(now, message, listener),
                station::Event::Requested {
                    pgn,
                    source,
                    is_global,
                } => self.handle_request(now, pgn, source, is_global),
                event => {
                    if let station::Event::Claimed(_) = event {
                        self.claimed_at = now;
                    }
                    self.events.push_back(Event::Station(event));
                }
            }
        }
    }

    fn handle_message(&mut self, now: Duration, message: transport::Message, listener: &Listener) {
        let (source, addresses) = (message.source, listener.addresses());
        let is_for_us = message.destination != Address::GLOBAL && source.is_claimable();
        match (message.pgn, &mut self.server) {
            (Pgn::LANGUAGE, _) => self.heard_language = message.data.first_chunk().copied(),
            (Pgn::WORKING_SET_MASTER, Some(server)) => server.handle_working_set(now, source),
            (Pgn::WORKING_SET_MEMBER, Some(server)) => {
                let name = message.data.first_chunk().copied().map(u64::from_le_bytes);
                let member = name.map(|name| Identity::Named(Name(name)));
                if let Some(address) = member.and_then(|member| addresses.address_of(member)) {
                    server.handle_working_set(now, address);
                }
            }
            (Pgn::PROCESS_DATA, Some(server)) if is_for_us => {
                if let Some(message) = Message::decode(&message.data) {
                    let sender = (source, addresses.identify(source));
                    server.handle_message(now, sender, message, listener.library());
                }
            }
            _ if is_for_us => {
                let event = station::Event::Received(message);
                self.events.push_back(Event::Station(event));
            }
            _ => {}
        }
    }

    fn handle_request(&mut self, now: Duration, pgn: Pgn, source: Address, is_global: bool) {
        let Some(station) = &mut self.station else {
            return;
        };
        // Where there is a terminal, the language is its to tell.
        let is_ours_to_tell =
            self.server.is_some() && !(is_global && self.heard_language.is_some());
        // With a full queue there is no answer, as on a busy bus.
        let _answered = match pgn {
            Pgn::LANGUAGE if is_ours_to_tell => {
                let language = self.heard_language.unwrap_or(OWN_LANGUAGE);
                station.send(now, 6, pgn, Address::GLOBAL, &language)
            }
            _ if is_global || !source.is_claimable() => Ok(()),
            _ => station.refuse(pgn, source),
        };
    }

    /// Its claim may have been lost, or it was plugged in while it was running.
    fn ask_for_name(&mut self, now: Duration, source: Address, listener: &Listener) {
        if now < self.next_name_request
            || self.address().is_none()
            || !source.is_claimable()
            || listener.addresses().name_at(source).is_some()
        {
            return;
        }
        let tries = self.asked_for_name.entry(source).or_default();
        if *tries < NAME_TRIES {
            *tries += 1;
            self.next_name_request = now + NAME_GAP;
            self.request_claim(source);
        }
    }

    fn broadcast(&mut self, priority: u8, pgn: Pgn, source: Address, data: &[u8]) {
        let frame = Frame::compose(priority, pgn, source, Address::GLOBAL, data);
        self.loose.extend(frame);
    }
}

//! An implement as a task controller's client (ISO 11783-10), with a [`Machine`] behind it.

mod connection;
mod handshake;
mod measurements;
mod speed;
#[cfg(test)]
mod tests;
mod totals;
mod values;

use std::collections::BTreeMap;
use std::time::Duration;

use uagraft_isobus_protocol::addresses::AddressTable;
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::process_data::Message;
use uagraft_isobus_protocol::station::{Event, Station};
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn, earliest, transport};

use crate::ControlFunction;
use crate::machine::{Machine, Mode};
use connection::{Connection, End, Parts, Role};
use speed::Speedometer;

/// How long it leaves a peer alone that has refused its pool.
const PAUSE_AFTER_REFUSAL: Duration = Duration::from_secs(10);

/// The edition of ISO 11783-10 that an implement speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    /// It answers only what it refuses, and knows no data logger.
    Three = 3,
    /// It acknowledges orders, and also connects to a data logger.
    Four = 4,
}

/// Who an implement is on the bus.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Its NAME.
    pub name: Name,
    /// The address that it claims first.
    pub address: Address,
    /// The newest version that it speaks.
    pub version: Version,
    /// From its claim until it looks for a task controller. The standard asks for 6 s.
    pub start_delay: Duration,
}

impl Settings {
    /// With the NAME that is in the pool, the address 128 and a short delay.
    ///
    /// `None` if the pool has no device object.
    pub fn new(pool: &Pool, version: Version) -> Option<Self> {
        Some(Self {
            name: pool.device()?.name,
            address: Address(0x80),
            version,
            start_delay: Duration::from_millis(250),
        })
    }
}

/// A CAN implement. It connects to a task controller by itself, and again when it has lost it.
#[derive(Debug)]
pub struct CanImplement {
    settings: Settings,
    station: Station,
    machine: Machine,
    names: AddressTable,
    speedometer: Speedometer,
    connections: BTreeMap<Role, Connection>,
    /// From when it may begin a connection. It may not while it has no address.
    ready_at: BTreeMap<Role, Duration>,
}

impl CanImplement {
    /// Switches it on.
    pub fn new(pool: Pool, settings: Settings, now: Duration) -> Self {
        Self {
            settings,
            station: Station::new(settings.name, settings.address, now),
            machine: Machine::new(pool, now),
            names: AddressTable::default(),
            speedometer: Speedometer::default(),
            connections: BTreeMap::new(),
            ready_at: BTreeMap::new(),
        }
    }

    /// Its working parts.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Its address, once it holds one.
    pub fn address(&self) -> Option<Address> {
        self.station.address()
    }

    /// Whether a task controller has activated its pool.
    pub fn is_connected(&self) -> bool {
        let connection = self.connections.get(&Role::TaskController);
        connection.is_some_and(Connection::is_active)
    }

    /// The operator moves the switch between manual and automatic.
    pub fn set_mode(&mut self, now: Duration, mode: Mode) {
        self.handle_timeout(now);
        self.machine.set_mode(mode);
        self.handle_timeout(now);
    }

    /// It has been plugged into a bus, perhaps another one, and claims its address again.
    pub fn rejoin(&mut self, now: Duration) {
        self.machine.advance(now);
        self.end_all(now, End::NoAddress);
        self.station = Station::new(self.settings.name, self.settings.address, now);
        self.names = AddressTable::default();
    }

    /// The key is turned off. From version 4 it takes its leave.
    pub fn shut_down(&mut self, now: Duration) {
        self.machine.advance(now);
        self.with_each(now, |connection, parts| {
            connection.deactivate(parts);
            Err(End::SwitchedOff)
        });
        self.ready_at.clear();
    }

    fn handle_event(&mut self, now: Duration, event: Event) {
        match event {
            Event::Claimed(address) => {
                let name = self.settings.name;
                tracing::info!("the implement {name} has the address {}", address.0);
                let ready_at = now + self.settings.start_delay;
                self.ready_at.insert(Role::TaskController, ready_at);
                if self.settings.version == Version::Four {
                    self.ready_at.insert(Role::DataLogger, ready_at);
                }
            }
            Event::Lost => self.end_all(now, End::NoAddress),
            Event::Received(message) => self.handle_message(now, &message),
            Event::Requested {
                pgn: Pgn::WORKING_SET_MASTER,
                ..
            } => announce_working_set(&mut self.station, now),
            Event::Requested {
                pgn,
                source,
                is_global: false,
            } => _ = self.station.refuse(pgn, source),
            Event::Sent {
                destination,
                result,
                ..
            } => self.with_each(now, |connection, parts| {
                connection.handle_sent(parts, destination, result.is_ok())
            }),
            _ => {}
        }
    }

    fn handle_message(&mut self, now: Duration, message: &transport::Message) {
        self.speedometer.handle_message(now, message);
        if message.pgn == Pgn::PROCESS_DATA
            && let Some(Message::Status { .. }) = Message::decode(&message.data)
        {
            self.consider_connecting(now, message.source);
        }
        self.with_each(now, |connection, parts| {
            connection.handle_message(parts, message)
        });
    }

    /// A status message has come from `address`.
    fn consider_connecting(&mut self, now: Duration, address: Address) {
        let Some(name) = self.names.name_at(address) else {
            let _ = self.station.request(Pgn::ADDRESS_CLAIMED, address);
            return;
        };
        let Some(role) = Role::of(name) else {
            return;
        };
        let is_ready = self.ready_at.get(&role).is_some_and(|at| *at <= now);
        if !is_ready || self.connections.contains_key(&role) {
            return;
        }
        let others = (0..Address::NULL.0).filter_map(|it| self.names.name_at(Address(it)));
        let mut rivals = others.filter(|other| Role::of(*other) == Some(role));
        if rivals.any(|rival| function_instance(rival) < function_instance(name)) {
            return;
        }
        announce_working_set(&mut self.station, now);
        let mut parts = Parts {
            now,
            station: &mut self.station,
            machine: &mut self.machine,
        };
        let connection = Connection::open(&mut parts, role, (name, address), self.settings.version);
        self.connections.insert(role, connection);
    }

    /// Does `work` with each connection, and drops those that it ends.
    fn with_each(
        &mut self,
        now: Duration,
        mut work: impl FnMut(&mut Connection, &mut Parts<'_>) -> Result<(), End>,
    ) {
        let mut parts = Parts {
            now,
            station: &mut self.station,
            machine: &mut self.machine,
        };
        self.connections.retain(|role, connection| {
            let Err(end) = work(connection, &mut parts) else {
                return true;
            };
            connection.close(&mut parts, end);
            if end == End::Refused {
                self.ready_at.insert(*role, now + PAUSE_AFTER_REFUSAL);
            }
            false
        });
    }

    fn end_all(&mut self, now: Duration, end: End) {
        self.with_each(now, |_, _| Err(end));
        self.ready_at.clear();
    }

    /// Acts on what the station has taken in, and on what is due.
    fn proceed(&mut self, now: Duration) {
        self.machine.advance(now);
        while self.names.handle_timeout(now).is_some() {}
        let names = std::mem::take(&mut self.names);
        self.with_each(now, |connection, _| connection.check_peer(now, &names));
        self.names = names;
        while let Some(event) = self.station.poll_event() {
            self.handle_event(now, event);
        }
        self.machine.set_speed(self.speedometer.read(now));
        self.with_each(now, Connection::handle_timeout);
    }
}

impl ControlFunction for CanImplement {
    fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        if let Some(name) = frame.claimed_name() {
            self.names.handle_claim(now, frame.source(), name);
        }
        self.station.handle_frame(now, frame);
        self.proceed(now);
    }

    fn handle_timeout(&mut self, now: Duration) {
        self.station.handle_timeout(now);
        self.proceed(now);
    }

    fn poll_timeout(&self) -> Option<Duration> {
        let own = [
            self.station.poll_timeout(),
            self.machine.next_change(),
            self.speedometer.poll_timeout(),
        ];
        let connections = self.connections.values().map(Connection::poll_timeout);
        earliest(own.into_iter().chain(connections))
    }

    fn poll_transmit(&mut self) -> Option<Frame> {
        self.station.poll_transmit()
    }
}

/// It is the only member of its working set.
fn announce_working_set(station: &mut Station, now: Duration) {
    let data = [1, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF];
    let _ = station.send(now, 7, Pgn::WORKING_SET_MASTER, Address::GLOBAL, &data);
}

/// One less than the number that a task controller shows to the operator.
fn function_instance(name: Name) -> u64 {
    (name.0 >> 35) & 0b1_1111
}

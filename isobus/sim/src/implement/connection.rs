//! An implement's connection to one task controller or data logger.

use std::time::Duration;

use uagraft_isobus_protocol::addresses::AddressTable;
use uagraft_isobus_protocol::process_data::{Message, Request};
use uagraft_isobus_protocol::station::Station;
use uagraft_isobus_protocol::{Address, Name, Pgn, earliest, transport};

use super::Version;
use super::handshake::Handshake;
use super::values::Values;
use crate::machine::Machine;

const KEEP_ALIVE_INTERVAL: Duration = Duration::from_secs(2);
const LONGEST_SILENCE: Duration = Duration::from_secs(6);

/// What is at the other end. An implement has at most one of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    TaskController,
    DataLogger,
}

/// Why a connection ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum End {
    #[error("it has been silent for 6 s")]
    Silence,
    #[error("it does not answer")]
    NoAnswer,
    #[error("it has refused the pool")]
    Refused,
    #[error("it no longer knows the implement")]
    Forgotten,
    #[error("it has given up its address")]
    Moved,
    #[error("the implement has lost its place on the bus")]
    NoAddress,
    #[error("the implement is switched off")]
    SwitchedOff,
}

/// What the connections of an implement share.
#[derive(Debug)]
pub(super) struct Parts<'a> {
    pub(super) now: Duration,
    pub(super) station: &'a mut Station,
    pub(super) machine: &'a mut Machine,
}

/// The other end.
#[derive(Clone, Copy, Debug)]
pub(super) struct Peer {
    pub(super) role: Role,
    pub(super) address: Address,
    /// The version that both speak, once the peer has told its own.
    pub(super) version: Version,
}

#[derive(Debug)]
pub(super) struct Connection {
    peer: Peer,
    name: Name,
    handshake: Handshake,
    values: Values,
    /// What the peer's last status said, and when.
    task_active: bool,
    status_at: Duration,
    keep_alive_at: Duration,
}

impl Role {
    pub(super) fn of(name: Name) -> Option<Self> {
        if name.is_task_controller() {
            return Some(Self::TaskController);
        }
        name.is_data_logger().then_some(Self::DataLogger)
    }

    fn title(self) -> &'static str {
        match self {
            Self::TaskController => "task controller",
            Self::DataLogger => "data logger",
        }
    }
}

impl Peer {
    /// A message that cannot be sent is lost, as on a bus that is full.
    pub(super) fn send(self, parts: &mut Parts<'_>, message: &Message<'_>) {
        let _ = self.try_send(parts, message);
    }

    /// `None` if nothing of it was sent.
    pub(super) fn try_send(self, parts: &mut Parts<'_>, message: &Message<'_>) -> Option<()> {
        let Parts { now, station, .. } = parts;
        let (priority, data) = (message.priority(self.version as u8), message.encode());
        let sent = station.send(*now, priority, Pgn::PROCESS_DATA, self.address, &data);
        sent.ok()
    }
}

impl Connection {
    pub(super) fn open(
        parts: &mut Parts<'_>,
        role: Role,
        (name, address): (Name, Address),
        version: Version,
    ) -> Self {
        let peer = Peer {
            role,
            address,
            version,
        };
        let task_active = false;
        peer.send(parts, &Message::Request(Request::KeepAlive { task_active }));
        Self {
            peer,
            name,
            handshake: Handshake::begin(parts, peer),
            values: Values::default(),
            task_active,
            status_at: parts.now,
            keep_alive_at: parts.now + KEEP_ALIVE_INTERVAL,
        }
    }

    pub(super) fn is_active(&self) -> bool {
        self.handshake.is_done()
    }

    /// Takes any message of the bus.
    pub(super) fn handle_message(
        &mut self,
        parts: &mut Parts<'_>,
        message: &transport::Message,
    ) -> Result<(), End> {
        match message.pgn {
            Pgn::LANGUAGE => self.handshake.handle_language(parts, self.peer),
            _ if message.source != self.peer.address => Ok(()),
            Pgn::ACKNOWLEDGEMENT if disowns(&message.data, parts.station) => Err(End::Forgotten),
            Pgn::PROCESS_DATA => match Message::decode(&message.data) {
                Some(status @ Message::Status { .. }) => self.handle_process_data(parts, &status),
                Some(other) if message.destination != Address::GLOBAL => {
                    self.handle_process_data(parts, &other)
                }
                _ => Ok(()),
            },
            _ => Ok(()),
        }
    }

    /// A transfer of ours has ended.
    pub(super) fn handle_sent(
        &mut self,
        parts: &mut Parts<'_>,
        destination: Address,
        has_arrived: bool,
    ) -> Result<(), End> {
        if destination != self.peer.address {
            return Ok(());
        }
        self.handshake.handle_sent(parts.now, has_arrived)
    }

    /// Whether the peer is still there. Nothing that comes later may revive the connection.
    pub(super) fn check_peer(&self, now: Duration, names: &AddressTable) -> Result<(), End> {
        if names.name_at(self.peer.address) != Some(self.name) {
            return Err(End::Moved);
        }
        if now >= self.status_at + LONGEST_SILENCE {
            return Err(End::Silence);
        }
        Ok(())
    }

    pub(super) fn handle_timeout(&mut self, parts: &mut Parts<'_>) -> Result<(), End> {
        if parts.now >= self.keep_alive_at {
            self.keep_alive_at = parts.now + KEEP_ALIVE_INTERVAL;
            let task_active = self.task_active;
            let keep_alive = Message::Request(Request::KeepAlive { task_active });
            self.peer.send(parts, &keep_alive);
        }
        self.values.report_what_is_due(parts, self.peer);
        self.handshake.handle_timeout(parts, self.peer)
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        earliest([
            Some(self.keep_alive_at),
            Some(self.status_at + LONGEST_SILENCE),
            self.handshake.poll_timeout(),
            self.values.poll_timeout(),
        ])
    }

    pub(super) fn deactivate(&self, parts: &mut Parts<'_>) {
        if self.is_active() && self.peer.version == Version::Four {
            let leave = Message::Request(Request::Deactivate);
            self.peer.send(parts, &leave);
        }
    }

    pub(super) fn close(&self, parts: &mut Parts<'_>, end: End) {
        let (title, name) = (self.peer.role.title(), self.name);
        tracing::info!("the implement has left the {title} {name}: {end}");
        if self.peer.role == Role::TaskController {
            parts.machine.lose_controller();
        }
    }

    fn handle_process_data(
        &mut self,
        parts: &mut Parts<'_>,
        message: &Message<'_>,
    ) -> Result<(), End> {
        if let Message::Status { task_active } = *message {
            (self.task_active, self.status_at) = (task_active, parts.now);
        }
        let was_active = self.is_active();
        self.handshake
            .handle_message(parts, &mut self.peer, message)?;
        if !self.is_active() {
            return Ok(());
        }
        if !was_active {
            let (title, version) = (self.peer.role.title(), self.peer.version as u8);
            let name = self.name;
            tracing::info!("the implement is connected to the {title} {name}, version {version}");
        }
        self.values.follow_task(parts, self.peer, self.task_active);
        self.values.handle_message(parts, self.peer, message);
        Ok(())
    }
}

/// Whether an acknowledgement refuses this station's process data.
fn disowns(data: &[u8], station: &Station) -> bool {
    const NEGATIVE: u8 = 1;
    let [NEGATIVE, _, _, _, address, p0, p1, p2] = *data else {
        return false;
    };
    Pgn::from_bytes([p0, p1, p2]) == Pgn::PROCESS_DATA
        && station.address() == Some(Address(address))
}

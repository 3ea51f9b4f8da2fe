//! Gateway messages on a J1939 bus, under an address of the controller's own.

use std::io;
use std::sync::Mutex;
use std::time::Duration;

use uagraft_gateway_protocol::can::{self, Responder};
use uagraft_gateway_protocol::message::Codec;
use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::station::{Event, Station};
use uagraft_isobus_protocol::{Address, Name, Pgn};

use super::{Protocol, lock};
use crate::Machine;

const PGN: Pgn = Pgn(can::PGN);
const PRIORITY: u8 = 6;
/// Where a controller that is known by its NAME tries first.
const USUAL_ADDRESS: Address = Address(0x80);
const CAN_MOVE: u64 = 1 << 63;

pub(in crate::controller) struct CanSession {
    /// Takes the frames and the time. Call [`serve`](Self::serve) after either.
    pub(in crate::controller) station: Station,
    preferred: Address,
    responder: Responder,
}

impl CanSession {
    pub(in crate::controller) fn new(
        identity: Identity,
        protocol: Protocol,
        machine: &Mutex<Machine>,
    ) -> io::Result<Self> {
        let Protocol::Gateway {
            little_endian,
            most_items,
        } = protocol
        else {
            return Err(io::Error::other("CAN carries only gateway messages"));
        };
        let codec = Codec {
            widths: lock(machine).memory_map().widths,
            little_endian,
        };
        let (name, preferred) = match identity {
            Identity::Named(name) => (name, USUAL_ADDRESS),
            // Two simulators at one address must see that they are rivals.
            Identity::At(address) => (
                Name(Name::gateway(std::process::id()).0 & !CAN_MOVE),
                address,
            ),
        };
        Ok(Self {
            station: Station::new(name, preferred, Duration::ZERO),
            preferred,
            responder: Responder::new(name.0, codec, most_items.unwrap_or(can::MOST_ITEMS)),
        })
    }

    /// Forgets the address and every transfer, since anything may have happened on the bus.
    pub(in crate::controller) fn rejoin(&mut self, now: Duration) {
        self.station = Station::new(self.station.name(), self.preferred, now);
    }

    pub(in crate::controller) fn ring(&mut self) {
        self.responder.ring();
    }

    /// Carries out each request that has come, whole.
    pub(in crate::controller) fn serve(&mut self, now: Duration, machine: &Mutex<Machine>) {
        while let Some(event) = self.station.poll_event() {
            match event {
                Event::Claimed(address) => {
                    tracing::info!("{} has the address 0x{address}", self.station.name());
                }
                Event::Lost => tracing::warn!("another control function has taken the address"),
                Event::Received(message)
                    if message.pgn == PGN && message.destination != Address::GLOBAL =>
                {
                    let apply = |request: &_| lock(machine).apply(request);
                    let source = message.source.0;
                    if let Some(answer) = self.responder.answer(source, &message.data, apply) {
                        self.send(now, source, &answer);
                    }
                }
                Event::Requested {
                    pgn,
                    source,
                    is_global: false,
                } => {
                    let _asked_again_if_lost = self.station.refuse(pgn, source);
                }
                _ => {}
            }
        }
        if let Some((caller, doorbell)) = self.responder.poll_doorbell() {
            self.send(now, caller, &doorbell);
        }
    }

    fn send(&mut self, now: Duration, to: u8, data: &[u8]) {
        if let Err(error) = self.station.send(now, PRIORITY, PGN, Address(to), data) {
            tracing::debug!("a message to the agent was dropped: {error}");
        }
    }
}

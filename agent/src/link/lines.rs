//! The wires of one agent, so that the units on one of them share it.

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use uagraft_gateway_protocol::Widths;
use uagraft_modbus::MemoryMap;

use super::gateway::{CanBus, CanDial, GatewayDial};
use super::modbus::{Line, ModbusDial};
use super::{Carrier, Counters, Dial, LinkAddress, LinkSettings, ModbusFraming, Urgency};
use crate::bus::port::Port;

/// One controller or unit, as a link must know it.
#[derive(Clone, Debug)]
pub(crate) struct Peer {
    /// On Modbus, its address has the peer's own unit.
    pub(crate) settings: LinkSettings,
    /// The size of the items in its memories.
    pub(crate) widths: Widths,
    /// Where Modbus finds those memories, if it runs a translated program.
    pub(crate) memory_map: Option<MemoryMap>,
    pub(crate) counters: Arc<Counters>,
    pub(crate) urgency: Arc<Urgency>,
}

#[derive(Debug, Default)]
pub(crate) struct Lines {
    /// By the one spelling that the configuration gives to each. A line closes when its last unit is gone.
    modbus: HashMap<(Carrier, ModbusFraming), Weak<Line>>,
    /// By their names.
    buses: HashMap<String, CanBus>,
}

impl Lines {
    /// Lets controllers that join later use a bus.
    pub(crate) fn add_bus(&mut self, name: String, port: Port) {
        self.buses.insert(name, CanBus::new(port));
    }

    /// Keeps the lines that are in use open while their units are exchanged, and forgets the others.
    pub(crate) fn hold(&mut self) -> impl Sized + use<> {
        self.modbus.retain(|_, line| line.strong_count() > 0);
        Vec::from_iter(self.modbus.values().filter_map(Weak::upgrade))
    }

    pub(crate) fn remove_bus(&mut self, name: &str) {
        self.buses.remove(name);
    }

    /// The way to a peer. Nothing is opened until it is dialled.
    pub(crate) fn join(&mut self, peer: Peer) -> Box<dyn Dial> {
        if let Carrier::Can { bus, controller } = peer.settings.address.carrier()
            && let Some(bus) = self.buses.get(bus)
        {
            return Box::new(CanDial::new(bus, *controller, peer));
        }
        match &peer.settings.address {
            LinkAddress::Gateway { .. } => Box::new(GatewayDial::new(peer)),
            LinkAddress::Modbus {
                carrier,
                framing,
                unit,
            } => {
                let line = self.modbus_line(carrier, *framing);
                Box::new(ModbusDial::new(line, *unit, peer))
            }
        }
    }

    fn modbus_line(&mut self, carrier: &Carrier, framing: ModbusFraming) -> Arc<Line> {
        let known = self.modbus.entry((carrier.clone(), framing)).or_default();
        known.upgrade().unwrap_or_else(|| {
            let line = Arc::new(Line::new(carrier, framing));
            *known = Arc::downgrade(&line);
            line
        })
    }
}

//! Faults between controllers that share a serial line, a TCP port or a place on a bus.

use std::collections::HashMap;
use std::path::PathBuf;

use uagraft_input::Faults;
use uagraft_isobus_protocol::listener::Identity;

use super::link::carrier_of;
use super::units;
use crate::config::document::Entry;
use crate::controller::{ControllerSettings, Place, Tag};
use crate::link::{Carrier, LinkAddress, ModbusFraming, SerialPort};

#[derive(Default)]
pub(super) struct Lines(HashMap<Wire, Line>);

/// A carrier, however it is spelt.
#[derive(PartialEq, Eq, Hash)]
enum Wire {
    Tcp(String, u16),
    Serial(PathBuf),
    Can(String, Identity),
}

struct Line {
    /// The first controller on it, which the others must agree with.
    name: String,
    address: LinkAddress,
    /// The controller that has each unit's program. A gateway link has no units.
    programs: HashMap<Option<u8>, String>,
    /// The controller that reads each list, with the link's unit if some tag is in that.
    lists: HashMap<(*const Tag, Option<u8>), String>,
}

impl Lines {
    /// Gives the controller the first one's spelling of the carrier, so that they share it.
    pub(super) fn join(
        &mut self,
        controller: &mut ControllerSettings,
        link: Entry<'_>,
    ) -> Result<(), Faults> {
        if !controller.enabled {
            return Ok(());
        }
        let address = &mut controller.link.address;
        let line = self
            .0
            .entry(Wire::of(address.carrier()))
            .or_insert_with(|| Line {
                name: controller.name.clone(),
                address: address.clone(),
                programs: HashMap::new(),
                lists: HashMap::new(),
            });
        if line.name != controller.name {
            line.admit(address)
                .map_err(|(message, cure)| link.fault(message, cure))?;
            carrier_of(address).clone_from(line.address.carrier());
        }
        line.claim_program(controller)
            .and_then(|()| line.claim_list(controller))
            .map_err(|(message, cure)| link.fault(message, cure))
    }
}

/// Finds the tags that lie in the registers of a program which another section has on their unit.
pub(super) fn check_foreign_tags(controllers: &[ControllerSettings], faults: &mut Faults) {
    let enabled = || controllers.iter().filter(|controller| controller.enabled);
    for owner in enabled() {
        let address = &owner.link.address;
        let Some(build) = owner.variables.build() else {
            continue;
        };
        let is_beside = |other: &&ControllerSettings| {
            other.name != owner.name && other.link.address.carrier() == address.carrier()
        };
        for other in enabled().filter(is_beside) {
            let own_unit = unit_of(&other.link.address);
            let tags = other.tags.iter().filter(|tag| match tag.place {
                Place::Table { unit_id, .. } => unit_id.or(own_unit) == unit_of(address),
                Place::Memory(_) => true,
            });
            for fault in tags.filter_map(|tag| tag.overlap_with(build)) {
                faults.push(fault);
            }
        }
    }
}

fn unit_of(address: &LinkAddress) -> Option<u8> {
    match address {
        LinkAddress::Modbus { unit, .. } => Some(*unit),
        LinkAddress::Gateway { .. } => None,
    }
}

impl Wire {
    fn of(carrier: &Carrier) -> Self {
        match carrier {
            Carrier::Tcp { host, port } => Self::Tcp(host.to_ascii_lowercase(), *port),
            // An adapter that is not plugged in has only the name that it was given.
            Carrier::Serial(SerialPort { device, .. }) => {
                Self::Serial(device.canonicalize().unwrap_or_else(|_| device.clone()))
            }
            Carrier::Can { bus, controller } => Self::Can(bus.clone(), *controller),
        }
    }
}

/// A message and its cure.
type Refusal = (String, &'static str);

impl Line {
    /// Two would keep replacing each other's epoch, and no call would ever end.
    fn claim_program(&mut self, controller: &ControllerSettings) -> Result<(), Refusal> {
        if controller.variables.build().is_none() {
            return Ok(());
        }
        let unit = unit_of(&controller.link.address);
        let Some(rival) = self.programs.insert(unit, controller.name.clone()) else {
            return Ok(());
        };
        let place = if unit.is_some() { "unit" } else { "link" };
        let message = format!("`{rival}` has a program on this {place} too");
        Err((message, "describe each controller in one section"))
    }

    /// Two serve one device under two names. That can be meant, unless the list overrules the links.
    fn claim_list(&mut self, controller: &ControllerSettings) -> Result<(), Refusal> {
        let tags = &controller.tags;
        if tags.is_empty() {
            return Ok(());
        }
        let names_units = units::named_by(tags).is_some();
        let unit = unit_of(&controller.link.address).filter(|_| !names_units);
        // Controllers that name one list share its tags.
        let Some(rival) = self
            .lists
            .insert((tags.as_ptr(), unit), controller.name.clone())
        else {
            return Ok(());
        };
        let message = format!("`{rival}` reads the same list from the same device");
        if names_units {
            return Err((message, units::DROP_UNIT));
        }
        let name = &controller.name;
        tracing::warn!(
            "controller {name}: {message}; should its link have another host or `unit=`?"
        );
        Ok(())
    }

    fn admit(&self, address: &LinkAddress) -> Result<(), Refusal> {
        let (name, ours) = (&self.name, protocol(&self.address));
        if protocol(address) != ours {
            let message = format!(
                "`{name}` speaks {ours} there, and this link {}",
                protocol(address)
            );
            return Err((
                message,
                "one line or port has one protocol: correct one of the links",
            ));
        }
        if address.carrier().bus().is_some() {
            let message =
                format!("`{name}` has this controller, which takes one transfer at a time");
            return Err((message, "describe each controller in one section"));
        }
        let (Carrier::Serial(first), Carrier::Serial(port)) =
            (self.address.carrier(), address.carrier())
        else {
            return Ok(());
        };
        if matches!(address, LinkAddress::Gateway { .. }) {
            let message =
                format!("`{name}` has this serial line, and gateway messages name no unit");
            return Err((
                message,
                "give each controller a line of its own, or use modbus+rtu",
            ));
        }
        if settings(first) != settings(port) {
            let message = format!(
                "`{name}` has this serial line at {}, not {}",
                settings(first),
                settings(port)
            );
            return Err((
                message,
                "give all links on one line the same `baud`, `parity` and `stop`",
            ));
        }
        Ok(())
    }
}

fn protocol(address: &LinkAddress) -> &'static str {
    match address {
        LinkAddress::Gateway { .. } => "gateway messages",
        LinkAddress::Modbus {
            framing: ModbusFraming::Tcp,
            ..
        } => "Modbus TCP",
        LinkAddress::Modbus {
            framing: ModbusFraming::Rtu,
            ..
        } => "Modbus RTU",
    }
}

fn settings(port: &SerialPort) -> String {
    let parity = format!("{:?}", port.parity).to_lowercase();
    format!("baud={}&parity={parity}&stop={}", port.baud, port.stop_bits)
}

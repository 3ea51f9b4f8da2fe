//! Where a controller is, as the configuration and the simulator write it.

mod can;
mod options;
mod parse;
mod print;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use uagraft_gateway_protocol::{Width, Widths};
use uagraft_isobus_protocol::listener::Identity;

pub use self::parse::LinkAddressError;

const GATEWAY_TCP: &str = "gateway+tcp";
const GATEWAY_SERIAL: &str = "gateway+serial";
const GATEWAY_CAN: &str = "gateway+can";
const MODBUS_TCP: &str = "modbus+tcp";
const MODBUS_RTU: &str = "modbus+rtu";
const MODBUS_RTU_TCP: &str = "modbus+rtu-tcp";

/// The address of a link to a controller.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkAddress {
    /// `gateway+tcp://HOST:PORT`, `gateway+serial://DEVICE` or `gateway+can://BUS/ADDRESS`.
    Gateway {
        /// What carries the messages.
        carrier: Carrier,
        /// How they are written.
        options: GatewayOptions,
    },
    /// `modbus+tcp://HOST:PORT`, `modbus+rtu://DEVICE` or `modbus+rtu-tcp://HOST:PORT`.
    Modbus {
        /// What carries the frames.
        carrier: Carrier,
        /// What they look like.
        framing: ModbusFraming,
        /// Which device of the line is meant.
        unit: u8,
    },
}

/// A way for bytes to reach a controller.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Carrier {
    /// A TCP connection.
    Tcp {
        /// A name or an IP address, without brackets.
        host: String,
        /// The port. Only a listener can use 0.
        port: u16,
    },
    /// A serial line.
    Serial(SerialPort),
    /// A J1939 bus, which carries only gateway messages.
    Can {
        /// The name of a `[[bus]]`.
        bus: String,
        /// The controller's NAME, or its address.
        controller: Identity,
    },
}

/// A serial port, and how its characters of eight bits are sent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SerialPort {
    /// Its path, or its name on Windows.
    pub device: PathBuf,
    /// Bits in a second.
    pub baud: u32,
    /// The parity bit.
    pub parity: Parity,
    /// 1 or 2.
    pub stop_bits: u8,
}

/// The parity of a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parity {
    /// There is no such bit.
    None,
    /// It makes the number of ones even.
    Even,
    /// It makes it odd.
    Odd,
}

/// How Modbus frames are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ModbusFraming {
    /// By a header with a length and a transaction id.
    Tcp,
    /// By their content and a checksum.
    Rtu,
}

/// The options of a gateway link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GatewayOptions {
    /// `integers=16` or `32`. Without it, a program's files decide.
    pub integers: Option<Width>,
    /// `floats=32` or `64`. Without it, a program's files decide.
    pub floats: Option<Width>,
    /// `endian=little`.
    pub little_endian: bool,
    /// `items=`: the most in one message.
    pub items: u32,
    /// `in_flight=`: the most requests without a reply.
    pub in_flight: u32,
}

impl Default for GatewayOptions {
    fn default() -> Self {
        Self {
            integers: None,
            floats: None,
            little_endian: false,
            items: 256,
            in_flight: 16,
        }
    }
}

impl GatewayOptions {
    /// The options of a link that gives none.
    pub fn usual_on(carrier: &Carrier) -> Self {
        match carrier {
            // A call waits for the request in flight, and this one takes up to 56 ms.
            Carrier::Can { .. } => Self {
                items: 64,
                ..Self::default()
            },
            Carrier::Tcp { .. } | Carrier::Serial(_) => Self::default(),
        }
    }

    /// The widths that the options give, and where they give none, those of `otherwise`.
    pub fn widths(self, otherwise: Widths) -> Widths {
        Widths {
            integers: self.integers.unwrap_or(otherwise.integers),
            floats: self.floats.unwrap_or(otherwise.floats),
        }
    }
}

impl ModbusFraming {
    /// The units that can be asked. RTU keeps 0 for broadcasts, and those above 247 in reserve.
    pub const fn units(self) -> RangeInclusive<u8> {
        match self {
            Self::Tcp => 0..=255,
            Self::Rtu => 1..=247,
        }
    }
}

impl SerialPort {
    /// How long so many characters take on the line.
    pub(crate) fn time_of(&self, characters: u32) -> Duration {
        let bits = 9 + u32::from(self.parity != Parity::None) + u32::from(self.stop_bits);
        Duration::from_secs(u64::from(bits) * u64::from(characters)) / self.baud
    }
}

impl Carrier {
    /// The name of its `[[bus]]`, if it is on one.
    pub fn bus(&self) -> Option<&str> {
        match self {
            Self::Can { bus, .. } => Some(bus),
            Self::Tcp { .. } | Self::Serial(_) => None,
        }
    }
}

impl LinkAddress {
    /// Gateway messages over TCP, with no options.
    pub fn gateway_tcp(host: impl Into<String>, port: u16) -> Self {
        let host = host.into();
        Self::Gateway {
            carrier: Carrier::Tcp { host, port },
            options: GatewayOptions::default(),
        }
    }

    /// What carries its bytes.
    pub fn carrier(&self) -> &Carrier {
        match self {
            Self::Gateway { carrier, .. } | Self::Modbus { carrier, .. } => carrier,
        }
    }
}

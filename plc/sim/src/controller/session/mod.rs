//! What the controller makes of the bytes from one peer. There is no I/O here.

mod can;
mod gateway;
mod modbus;
mod modbus_frames;

use std::io;
use std::sync::Mutex;

use uagraft_gateway_protocol::message::Codec;

pub(super) use self::can::CanSession;
use self::gateway::{GatewaySerial, GatewayStream};
use self::modbus_frames::{ModbusRtu, ModbusTcp};
use super::lock;
use crate::Machine;

/// What a controller speaks on a link. The item widths are always those of its script.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// Gateway messages, which on a serial line and on CAN are framed.
    Gateway {
        /// Whether numbers have their lowest byte first.
        little_endian: bool,
        /// Longer messages are refused. Without a cap, any that an agent can send is taken.
        most_items: Option<u32>,
    },
    /// Modbus with the header of Modbus TCP.
    ModbusTcp {
        /// The unit that answers.
        unit: u8,
    },
    /// Modbus in RTU frames.
    ModbusRtu {
        /// The unit that answers.
        unit: u8,
    },
}

impl Protocol {
    /// Gateway messages with no options.
    pub const GATEWAY: Self = Self::Gateway {
        little_endian: false,
        most_items: None,
    };

    pub(super) fn begin(self, medium: Medium, machine: &Mutex<Machine>) -> Box<dyn Session> {
        match self {
            Self::ModbusTcp { unit } => Box::new(ModbusTcp::new(unit)),
            Self::ModbusRtu { unit } => Box::new(ModbusRtu::new(unit)),
            Self::Gateway {
                little_endian,
                most_items,
            } => {
                let codec = Codec {
                    widths: lock(machine).memory_map().widths,
                    little_endian,
                };
                match medium {
                    Medium::Tcp => Box::new(GatewayStream::new(codec, most_items)),
                    Medium::Serial => Box::new(GatewaySerial::new(codec, most_items)),
                }
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Medium {
    Tcp,
    Serial,
}

/// Takes whole answers, in order.
pub(super) type Output<'a> = &'a mut dyn FnMut(&[u8]) -> io::Result<()>;
/// Gives the bytes that ring for a cmd word.
pub(super) type Doorbell = Box<dyn Fn(u32) -> Vec<u8> + Send>;

pub(super) trait Session: Send {
    /// Carries out each request that these bytes complete, whole. An error ends the connection.
    fn receive(
        &mut self,
        bytes: &[u8],
        machine: &Mutex<Machine>,
        output: Output<'_>,
    ) -> io::Result<()>;

    /// Nothing has come for longer than any pause within a frame.
    fn fall_quiet(&mut self) {}

    fn doorbell(&self) -> Option<Doorbell> {
        None
    }
}

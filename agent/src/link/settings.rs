//! How to reach one controller, and how gently to treat it.

use std::time::Duration;

use uagraft_modbus::Table;

use super::LinkAddress;

/// A link's address, and the keys of a `[[controller]]` section that concern the wire.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkSettings {
    /// Where the controller is.
    pub address: LinkAddress,
    /// How long to wait for a connection, and for a reply, beyond the time that its bytes take.
    pub timeout: Duration,
    /// How often a read is tried again, on Modbus, a serial line and CAN. A write never is.
    pub retries: u8,
    /// Modbus: the least time from a reply to the next request.
    pub pause: Duration,
    /// Modbus: the time from connecting to the first request.
    pub connect_pause: Duration,
    /// RTU: how long the line must stay quiet after a time-out.
    pub guard: Duration,
    /// Modbus: the most registers in one request.
    pub max_registers: u16,
    /// Modbus: the most coils or discrete inputs in one request.
    pub max_bits: u16,
    /// Modbus: the most unlisted addresses in a row that a read may cross.
    pub max_gap: u16,
    /// Modbus: write even one entry with FC 15 or 16.
    pub write_multiple: bool,
    /// Modbus: try FC 22 to write part of a register.
    pub mask_write: bool,
}

impl LinkSettings {
    /// The defaults for a controller at this address.
    pub fn new(address: LinkAddress) -> Self {
        Self {
            address,
            timeout: Duration::from_secs(1),
            retries: 1,
            pause: Duration::ZERO,
            connect_pause: Duration::ZERO,
            guard: Duration::from_millis(250),
            max_registers: Table::HoldingRegisters.most_read(),
            max_bits: Table::Coils.most_read(),
            max_gap: 0,
            write_multiple: false,
            mask_write: true,
        }
    }

    /// The most entries of a table that one request may read.
    pub(crate) fn most_read(&self, table: Table) -> u16 {
        let own = match table.holds_bits() {
            true => self.max_bits,
            false => self.max_registers,
        };
        own.min(table.most_read())
    }

    /// The most entries of a table that one request may write.
    pub(crate) fn most_written(&self, table: Table) -> u16 {
        self.most_read(table).min(table.most_written())
    }
}

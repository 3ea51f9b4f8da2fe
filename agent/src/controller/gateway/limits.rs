//! What one read of a controller may carry.

use uagraft_gateway_protocol::{Memory, Widths};
use uagraft_modbus::Table;

use crate::controller::Variables;
use crate::controller::extent::{Area, Extent};
use crate::link::{Carrier, LinkAddress, LinkSettings, ModbusFraming};

/// The size of requests, and what they cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    widths: Widths,
    /// The most integers and floats in a read.
    items: [u32; 2],
    /// The most registers and bits in a read.
    entries: [u16; 2],
    table_gap: u16,
    /// About how many bytes of data take as long as one more request.
    request_bytes: u32,
}

impl Limits {
    pub(crate) fn new(link: &LinkSettings, variables: &Variables) -> Self {
        let widths = variables.widths();
        let items = [Memory::Integer, Memory::Float].map(|memory| match link.address {
            LinkAddress::Gateway { options, .. } => options.items,
            LinkAddress::Modbus { .. } => u32::from(link.max_registers) * 16 / widths.bits(memory),
        });
        let is_slow = matches!(link.address.carrier(), Carrier::Serial(_))
            || matches!(link.address, LinkAddress::Modbus { framing, .. } if framing == ModbusFraming::Rtu);
        let request_bytes = match link.address.carrier() {
            // Twelve frames of seven bytes.
            Carrier::Can { .. } => 84,
            _ if is_slow => 32,
            _ => 256,
        };
        Self {
            widths,
            items,
            entries: [Table::HoldingRegisters, Table::Coils].map(|table| link.most_read(table)),
            table_gap: link.max_gap,
            request_bytes,
        }
    }

    /// The most entries in a read.
    pub(super) fn most(self, area: Area) -> u32 {
        match area {
            Area::Memory(Memory::Integer) => self.items[0],
            Area::Memory(Memory::Float) => self.items[1],
            Area::Table(table) => self.entries[usize::from(table.holds_bits())].into(),
        }
    }

    /// The longest gap that a read may cross. A translated program's memory has no holes, so there
    /// a short gap is cheaper to read than to skip. Elsewhere an unlisted address may not exist,
    /// may shift the rest of the reply, or may do something when read.
    pub(super) fn gap(self, area: Area, in_script: bool) -> u32 {
        match area {
            Area::Memory(_) if in_script => 8 * self.request_bytes / self.entry_bits(area),
            Area::Memory(_) => 0,
            Area::Table(_) => self.table_gap.into(),
        }
    }

    /// The bytes of data in the reply to a read.
    pub(crate) fn data_bytes(self, extent: Extent) -> u32 {
        (extent.count * self.entry_bits(extent.area)).div_ceil(8)
    }

    /// What a read costs, in bytes.
    pub(super) fn weight(self, extent: Extent) -> u64 {
        (self.request_bytes + self.data_bytes(extent)).into()
    }

    fn entry_bits(self, area: Area) -> u32 {
        match area {
            Area::Memory(memory) => self.widths.bits(memory),
            Area::Table(table) if table.holds_bits() => 1,
            Area::Table(_) => 16,
        }
    }
}

//! How a declared value lies at a place.

use uagraft_gateway_protocol::{Memory, Widths};
use uagraft_modbus::{Address, Coding, Field, TextLayout};
use uagraft_plc_contract::Elementary;
use uagraft_plc_contract::structure::{Declared, Limit, element_count};

use super::Unplaced;
use super::map::{AddressMap, Spot};
use crate::controller::storage::Storage;

pub(super) fn storage(
    declared: &Declared,
    spot: Spot,
    map: &AddressMap,
    widths: Widths,
) -> Result<Storage, Unplaced> {
    let (kind, is_array) = (declared.kind, !declared.bounds.is_empty());
    let (address, coding) = match spot {
        Spot::Item(_) if kind.is_string() => return Err(Unplaced::Type(kind)),
        Spot::Item(address) if address.memory != kind.memory() => return Err(Unplaced::Size),
        Spot::Item(address) => return Ok(Storage::Memory(address, widths)),
        Spot::Entry(address) if !address.table.holds_bits() => (address, whole(declared, map)?),
        Spot::Entry(address) if kind == Elementary::Bool => (address, Coding::Bit),
        Spot::Entry(_) => return Err(Unplaced::Size),
        Spot::Part { .. } if is_array => return Err(Unplaced::Packed),
        Spot::Part { bits: 1, .. } if kind != Elementary::Bool => return Err(Unplaced::Size),
        Spot::Part { bits, .. } if kind.bits() > 16 || kind.bits().max(8) < bits.into() => {
            return Err(Unplaced::Size);
        }
        Spot::Part {
            register,
            first,
            bits,
        } => {
            let part = Coding::Part {
                first,
                bits,
                signed: is_signed(kind),
                order: map.order.for_size(1).ok_or(Unplaced::Order)?,
            };
            (register, part)
        }
    };
    field(declared, address, coding).map(Storage::Table)
}

/// OPC UA carries an enumeration as Int32 only, so it is read as a DINT where that comes to the same.
pub(super) fn served_kind(declared: &Declared, storage: Storage) -> Elementary {
    let (kind, dint) = (declared.kind, Elementary::Dint);
    let is_alike = match storage {
        Storage::Table(_) => true,
        Storage::Memory(_, widths) => {
            kind.items(widths) == dint.items(widths) && !kind.is_bit_pattern(widths)
        }
    };
    match declared.limit {
        Some(Limit::Enumeration(_)) if is_alike => dint,
        _ => kind,
    }
}

/// The coding of a value that has whole registers to itself.
fn whole(declared: &Declared, map: &AddressMap) -> Result<Coding, Unplaced> {
    let (kind, is_array) = (declared.kind, !declared.bounds.is_empty());
    let registers = kind.bits().div_ceil(16).try_into().unwrap_or(u8::MAX);
    let order = || map.order.for_size(registers).ok_or(Unplaced::Order);
    match (kind, &declared.limit) {
        (Elementary::String, Some(Limit::Length(length @ 1..))) if !is_array => Ok(Coding::Text {
            bytes: (*length).try_into().map_err(|_| Unplaced::Long)?,
            layout: match map.preset.overlays() {
                true => TextLayout::LowFirst,
                false => TextLayout::HighFirst,
            },
        }),
        _ if kind.is_string() || kind.is_calendar() => Err(Unplaced::Type(kind)),
        _ if is_array && kind.bits() < 16 => Err(Unplaced::Packed),
        _ if kind.memory() == Memory::Float => order().map(Coding::Float),
        _ if is_signed(kind) => order().map(Coding::Signed),
        _ => order().map(Coding::Unsigned),
    }
}

fn field(declared: &Declared, address: Address, coding: Coding) -> Result<Field, Unplaced> {
    let length = u16::try_from(element_count(&declared.bounds)).map_err(|_| Unplaced::Beyond)?;
    Ok(Field {
        address,
        coding,
        length: (!declared.bounds.is_empty()).then_some(length),
    })
}

/// Controllers with registers keep durations without a sign.
fn is_signed(kind: Elementary) -> bool {
    use Elementary::{Dint, Int, Lint, Sint};
    matches!(kind, Sint | Int | Dint | Lint)
}

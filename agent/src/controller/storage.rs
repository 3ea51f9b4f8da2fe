//! How a variable lies in its controller, and in the image: a cell, with a word for each scalar.

use uagraft_gateway_protocol::{Address, Memory, Widths, message};
use uagraft_modbus::{self as modbus, Coding, Field, Order};
use uagraft_plc_contract::{Elementary, Number};
use uagraft_process_image::{CellInfo, Format, text};

use super::extent::{Content, Extent};
use super::variable::Variable;
use crate::link::{Request, TableRequest};

/// The word for digits that are not BCD. No BCD number is negative.
const NOT_BCD: u64 = u64::MAX;

/// Where a variable lies.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Storage {
    Memory(Address, Widths),
    Table(Field),
}

impl Variable {
    pub(crate) fn extent(&self) -> Extent {
        match self.storage {
            Storage::Memory(address, _) => address.span(self.scalar_size() * self.scalars()).into(),
            Storage::Table(field) => field.span().into(),
        }
    }

    /// How many entries one scalar takes.
    pub(crate) fn scalar_size(&self) -> u32 {
        match self.storage {
            Storage::Memory(_, widths) => self.kind.items(widths),
            Storage::Table(field) => field.coding.entries(),
        }
    }

    fn coding(&self) -> Option<Coding> {
        match self.storage {
            Storage::Memory(..) => None,
            Storage::Table(field) => Some(field.coding),
        }
    }

    pub(super) fn cell_info(&self) -> CellInfo {
        let (format, words) = match self.coding() {
            Some(Coding::Text { bytes, .. }) => (Format::Text, text::words(bytes.into())),
            _ => (self.format(), self.scalars()),
        };
        let remark = match self.scaling() {
            Some(_) => ", unscaled",
            None if self.is_string_index() => ", as its index",
            None => "",
        };
        CellInfo {
            name: self.path.to_string(),
            label: format!("{} at {}{remark}", self.kind, self.extent()),
            format,
            words,
        }
    }

    /// The byte order of a number in registers, unless that is one register as the standard has it.
    pub(super) fn order(&self) -> Option<Order> {
        match self.coding()? {
            Coding::Signed(order)
            | Coding::Unsigned(order)
            | Coding::Bcd(order)
            | Coding::Float(order) => (order != Order::high_first(1)).then_some(order),
            Coding::Bit | Coding::Part { .. } | Coding::Text { .. } => None,
        }
    }

    /// Whether its words together are a text.
    pub(super) fn is_text(&self) -> bool {
        matches!(self.coding(), Some(Coding::Text { .. }))
    }

    /// Whether its words are indexes into the program's strings.
    pub(super) fn is_string_index(&self) -> bool {
        self.kind.is_string() && !self.is_text()
    }

    /// Replaces `words` with its words, from content that begins at the index `first`.
    pub(super) fn load(&self, first: u32, content: &Content, words: &mut Vec<u64>) {
        let (extent, size) = (self.extent(), self.scalar_size() as usize);
        let start = (extent.first - first) as usize;
        let own = start..start + extent.count as usize;
        words.clear();
        match self.storage {
            Storage::Memory(address, _) if address.memory == Memory::Float => {
                words.extend(content.items.floats[own].iter().map(|item| item.to_bits()));
            }
            Storage::Memory(_, widths) => {
                let scalars = content.items.integers[own].chunks(size);
                let numbers = scalars.filter_map(|items| self.kind.integer(widths, items));
                words.extend(numbers.map(whole_word));
            }
            Storage::Table(Field {
                coding: Coding::Text { bytes, layout },
                ..
            }) => {
                words.resize(text::words(bytes.into()) as usize, 0);
                text::pack(
                    layout.bytes(&content.entries[own]).take(bytes.into()),
                    words,
                );
            }
            Storage::Table(Field { coding, .. }) => {
                let scalars = content.entries[own].chunks(size);
                words.extend(scalars.map(|entries| word(coding, coding.bits(entries))));
            }
        }
    }

    /// The number in one of its words, unless the device's digits were not BCD.
    pub(super) fn number(&self, word: u64) -> Option<Number> {
        Some(match self.format() {
            _ if word == NOT_BCD && matches!(self.coding(), Some(Coding::Bcd(_))) => return None,
            Format::Float => Number::Float(f64::from_bits(word)),
            Format::Unsigned => Number::Integer(word.into()),
            Format::Signed | Format::Text => Number::Integer(word.cast_signed().into()),
        })
    }

    /// Whether the device says by this word that it has no value.
    pub(super) fn is_fault_marker(&self, found: u64) -> bool {
        let marker = self.coding().zip(self.fault_marker());
        marker.is_some_and(|(coding, bits)| word(coding, bits) == found)
    }

    /// The one request that stores these numbers from an element on, if they all fit.
    pub(super) fn store(&self, element: u32, numbers: &[Number]) -> Option<Request> {
        let skipped = element * self.scalar_size();
        match self.storage {
            Storage::Memory(address, widths) => {
                let items = self.kind.encode(widths, numbers)?;
                let write = message::Request::Write(address.plus(skipped).index, items);
                Some(Request::Memory(write))
            }
            Storage::Table(field) => {
                store_in_table(field, skipped, numbers, self.fault_marker()).map(Request::Table)
            }
        }
    }

    /// The request that replaces a text in registers, if it fits. A NUL would cut it short.
    pub(super) fn store_text(&self, text: &str) -> Option<Request> {
        let Storage::Table(field) = self.storage else {
            return None;
        };
        let Coding::Text { bytes, layout } = field.coding else {
            return None;
        };
        if text.len() > bytes.into() || text.contains('\0') {
            return None;
        }
        let mut registers = layout.registers(text.as_bytes());
        registers.resize(field.coding.entries() as usize, 0);
        Some(Request::Table(TableRequest::Write(
            field.address,
            registers,
        )))
    }

    /// Narrow unsigned types are kept signed, because an item may hold a negative number.
    fn format(&self) -> Format {
        match self.kind {
            Elementary::Ulint | Elementary::Lword => Format::Unsigned,
            kind if kind.memory() == Memory::Float => Format::Float,
            _ => Format::Signed,
        }
    }
}

/// No number fits that would be read back as the fault `marker`.
fn store_in_table(
    field: Field,
    skipped: u32,
    numbers: &[Number],
    marker: Option<u64>,
) -> Option<TableRequest> {
    let (coding, mut entries) = (field.coding, Vec::new());
    for number in numbers {
        let number = match *number {
            Number::Integer(whole) => modbus::Number::Whole(whole),
            Number::Float(value) => modbus::Number::Float(value),
        };
        let bits = coding
            .bits_for(number)
            .filter(|bits| Some(*bits) != marker)?;
        coding.put(bits, &mut entries);
    }
    let offset = field.address.offset.checked_add(skipped.try_into().ok()?)?;
    if let Coding::Part { .. } = coding {
        coding.put(u64::MAX, &mut entries);
        let [bits, mask] = entries.try_into().ok()?;
        return Some(TableRequest::Change { offset, mask, bits });
    }
    let address = modbus::Address {
        offset,
        ..field.address
    };
    Some(TableRequest::Write(address, entries))
}

fn word(coding: Coding, bits: u64) -> u64 {
    match coding.number(bits) {
        Some(modbus::Number::Whole(whole)) => whole_word(whole),
        Some(modbus::Number::Float(value)) => value.to_bits(),
        None => NOT_BCD,
    }
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "no type has more than 64 bits"
)]
fn whole_word(whole: i128) -> u64 {
    whole as u64
}

//! The elementary types of IEC 61131-3, and how their values lie in a controller's memory.

use std::fmt;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use uagraft_gateway_protocol::{Items, Memory};

/// An elementary type. Each takes one integer item unless it says otherwise; two items are one
/// 64-bit number, high first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Elementary {
    /// 0 or 1.
    Bool,
    /// Signed, 8 bits.
    Sint,
    /// Signed, 16 bits.
    Int,
    /// Signed, 32 bits.
    Dint,
    /// Signed, 64 bits, in two items.
    Lint,
    /// Unsigned, 8 bits.
    Usint,
    /// Unsigned, 16 bits.
    Uint,
    /// Unsigned, 32 bits, as the item's bit pattern.
    Udint,
    /// Unsigned, 64 bits, as the bit pattern of two items.
    Ulint,
    /// 8 bits.
    Byte,
    /// 16 bits.
    Word,
    /// 32 bits, as the item's bit pattern.
    Dword,
    /// 64 bits, as the bit pattern of two items.
    Lword,
    /// A float item, with the precision of 32 bits.
    Real,
    /// A float item.
    Lreal,
    /// Signed milliseconds.
    Time,
    /// Signed nanoseconds, in two items.
    Ltime,
    /// Milliseconds from 1970 to the day's midnight, in two items.
    Date,
    /// Nanoseconds from 1970 to the day's midnight, in two items.
    Ldate,
    /// Milliseconds since midnight.
    Tod,
    /// Nanoseconds since midnight, in two items.
    Ltod,
    /// Milliseconds since 1970, in two items.
    Dt,
    /// Nanoseconds since 1970, in two items.
    Ldt,
    /// A character code of 8 bits.
    Char,
    /// A character code of 16 bits.
    Wchar,
    /// An index into [`Manifest::strings`](crate::Manifest::strings). A negative one names a
    /// string that the agent met at run time.
    String,
    /// As `String`.
    Wstring,
}

/// The value of any elementary type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// Of a type in the integer memory.
    Integer(i128),
    /// Of REAL or LREAL.
    Float(f64),
}

const NAMES: &[(Elementary, &str)] = &[
    (Elementary::Bool, "BOOL"),
    (Elementary::Sint, "SINT"),
    (Elementary::Int, "INT"),
    (Elementary::Dint, "DINT"),
    (Elementary::Lint, "LINT"),
    (Elementary::Usint, "USINT"),
    (Elementary::Uint, "UINT"),
    (Elementary::Udint, "UDINT"),
    (Elementary::Ulint, "ULINT"),
    (Elementary::Byte, "BYTE"),
    (Elementary::Word, "WORD"),
    (Elementary::Dword, "DWORD"),
    (Elementary::Lword, "LWORD"),
    (Elementary::Real, "REAL"),
    (Elementary::Lreal, "LREAL"),
    (Elementary::Time, "TIME"),
    (Elementary::Ltime, "LTIME"),
    (Elementary::Date, "DATE"),
    (Elementary::Ldate, "LDATE"),
    (Elementary::Tod, "TOD"),
    (Elementary::Ltod, "LTOD"),
    (Elementary::Dt, "DT"),
    (Elementary::Ldt, "LDT"),
    (Elementary::Char, "CHAR"),
    (Elementary::Wchar, "WCHAR"),
    (Elementary::String, "STRING"),
    (Elementary::Wstring, "WSTRING"),
    (Elementary::Tod, "TIME_OF_DAY"),
    (Elementary::Ltod, "LTIME_OF_DAY"),
    (Elementary::Dt, "DATE_AND_TIME"),
    (Elementary::Ldt, "LDATE_AND_TIME"),
];

const DAY_MS: i128 = 86_400_000;
/// From 1601, where OPC UA's time begins, to the end of 9999.
const CALENDAR_MS: RangeInclusive<i128> = -11_644_473_600_000..=253_402_300_799_999;

impl Elementary {
    /// Every spelling that [`from_name`](Self::from_name) takes, in capitals.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|(_, name)| *name)
    }

    /// The type with this name, in any letter case.
    pub fn from_name(name: &str) -> Option<Self> {
        let found = NAMES
            .iter()
            .find(|(_, known)| known.eq_ignore_ascii_case(name));
        found.map(|(kind, _)| *kind)
    }

    /// The short name, in capitals.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }

    /// The memory that holds this type.
    pub fn memory(self) -> Memory {
        match self {
            Self::Real | Self::Lreal => Memory::Float,
            _ => Memory::Integer,
        }
    }

    /// How many items a value takes.
    pub fn items(self) -> u32 {
        match self {
            Self::Lint | Self::Ulint | Self::Lword => 2,
            Self::Ltime | Self::Date | Self::Ldate | Self::Ltod | Self::Dt | Self::Ldt => 2,
            _ => 1,
        }
    }

    /// Whether a value is an index into the string table.
    pub fn is_string(self) -> bool {
        matches!(self, Self::String | Self::Wstring)
    }

    /// The values of a type in the integer memory.
    pub fn range(self) -> Option<RangeInclusive<i128>> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        let unsigned = |bits: u32| 0..=(1 << bits) - 1;
        Some(match self {
            Self::Bool => unsigned(1),
            Self::Sint => signed(8),
            Self::Int => signed(16),
            Self::Dint | Self::Time | Self::String | Self::Wstring => signed(32),
            Self::Lint | Self::Ltime | Self::Ldate | Self::Ldt => signed(64),
            Self::Usint | Self::Byte | Self::Char => unsigned(8),
            Self::Uint | Self::Word | Self::Wchar => unsigned(16),
            Self::Udint | Self::Dword => unsigned(32),
            Self::Ulint | Self::Lword => unsigned(64),
            Self::Date | Self::Dt => CALENDAR_MS,
            Self::Tod => 0..=DAY_MS - 1,
            Self::Ltod => 0..=DAY_MS * 1_000_000 - 1,
            Self::Real | Self::Lreal => return None,
        })
    }

    /// Whether `number` is a value of this type.
    pub fn holds(self, number: Number) -> bool {
        match (number, self.range()) {
            (Number::Integer(value), Some(range)) => range.contains(&value),
            (Number::Float(value), None) => {
                self == Self::Lreal || !value.is_finite() || value.abs() <= f64::from(f32::MAX)
            }
            _ => false,
        }
    }

    /// What the first of these integer items stand for. It need not be a value that the type
    /// [`holds`](Self::holds): a controller can store 70000 where an INT is declared.
    pub fn integer(self, items: &[i32]) -> Option<i128> {
        Some(match (self, items.get(..self.items() as usize)?) {
            (Self::Udint | Self::Dword, &[item]) => item.cast_unsigned().into(),
            (_, &[item]) => item.into(),
            (_, &[high, low]) => {
                let joined = i64::from(high) << 32 | i64::from(low.cast_unsigned());
                match self {
                    Self::Ulint | Self::Lword => joined.cast_unsigned().into(),
                    _ => joined.into(),
                }
            }
            _ => return None,
        })
    }

    /// The items for `numbers`, one after another, if the type holds them all.
    #[expect(
        clippy::cast_possible_truncation,
        reason = "the items are the number's halves"
    )]
    pub fn encode(self, numbers: &[Number]) -> Option<Items> {
        let (mut integers, mut floats) = (Vec::new(), Vec::new());
        for &number in numbers {
            match self.holds(number).then_some(number)? {
                Number::Float(value) if self == Self::Real => floats.push(f64::from(value as f32)),
                Number::Float(value) => floats.push(value),
                Number::Integer(value) if self.items() == 1 => integers.push(value as i32),
                Number::Integer(value) => integers.extend([(value >> 32) as i32, value as i32]),
            }
        }
        Some(match self.memory() {
            Memory::Integer => Items::Integers(integers),
            Memory::Float => Items::Floats(floats),
        })
    }
}

impl fmt::Display for Elementary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_type_is_found_by_its_own_name() {
        for (kind, spelling) in NAMES {
            assert_eq!(Elementary::from_name(kind.name()), Some(*kind));
            assert_eq!(Elementary::from_name(&spelling.to_lowercase()), Some(*kind));
            assert_eq!(serde_json::to_value(kind).unwrap(), kind.name());
        }
    }

    #[test]
    fn wide_and_unsigned_values_are_bit_patterns_high_first() {
        let cases: [(Elementary, i128, &[i32]); 5] = [
            (Elementary::Dword, 0xA000_0105, &[-0x5FFF_FEFB]),
            (Elementary::Lint, -2, &[-1, -2]),
            (Elementary::Lint, 0x1_8000_0000, &[1, i32::MIN]),
            (Elementary::Ulint, u64::MAX.into(), &[-1, -1]),
            (Elementary::Time, -250, &[-250]),
        ];
        for (kind, value, items) in cases {
            assert_eq!(kind.integer(items), Some(value));
            assert_eq!(
                kind.encode(&[Number::Integer(value)]),
                Some(Items::Integers(items.to_vec()))
            );
        }
    }

    #[test]
    fn a_value_that_does_not_fit_is_never_wrapped() {
        assert_eq!(Elementary::Int.encode(&[Number::Integer(32_768)]), None);
        assert_eq!(Elementary::Bool.encode(&[Number::Integer(2)]), None);
        assert_eq!(Elementary::Real.encode(&[Number::Float(1e39)]), None);
        assert_eq!(Elementary::Dint.encode(&[Number::Float(1.0)]), None);
    }
}

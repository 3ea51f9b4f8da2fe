//! A controller's two memories, and what they hold.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use core::str::FromStr;

/// One of a controller's two memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Memory {
    /// Items are `i32`, and addresses are written `I100`.
    Integer,
    /// Items are `f64`, and addresses are written `F3`.
    Float,
}

/// The place of one item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    /// Which memory.
    pub memory: Memory,
    /// Which item of it, from 0.
    pub index: u32,
}

impl Address {
    /// An address in the integer memory.
    pub const fn integer(index: u32) -> Self {
        Self {
            memory: Memory::Integer,
            index,
        }
    }

    /// An address in the float memory.
    pub const fn float(index: u32) -> Self {
        Self {
            memory: Memory::Float,
            index,
        }
    }

    /// The `count` items that begin here.
    pub const fn span(self, count: u32) -> Span {
        Span { start: self, count }
    }

    /// The address `items` further on.
    #[must_use]
    pub const fn plus(self, items: u32) -> Self {
        Self {
            memory: self.memory,
            index: self.index.saturating_add(items),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.memory {
            Memory::Integer => write!(out, "I{}", self.index),
            Memory::Float => write!(out, "F{}", self.index),
        }
    }
}

/// The text is not an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an address is I or F and a number below 4294967296, such as I100 or F3")]
pub struct ParseAddressError;

impl FromStr for Address {
    type Err = ParseAddressError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (memory, digits) = match text.split_at_checked(1) {
            Some(("I" | "i", digits)) => (Memory::Integer, digits),
            Some(("F" | "f", digits)) => (Memory::Float, digits),
            _ => return Err(ParseAddressError),
        };
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(ParseAddressError);
        }
        let index = digits.parse().map_err(|_| ParseAddressError)?;
        Ok(Self { memory, index })
    }
}

/// Items that follow one another in one memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first item.
    pub start: Address,
    /// How many items.
    pub count: u32,
}

impl Span {
    /// The indexes of the items. They are wide, because a span may end at the top of its memory.
    pub fn indexes(self) -> Range<u64> {
        let first = u64::from(self.start.index);
        first..first + u64::from(self.count)
    }

    /// Whether the two spans share an item.
    pub fn overlaps(self, other: Self) -> bool {
        let (ours, theirs) = (self.indexes(), other.indexes());
        self.start.memory == other.start.memory
            && ours.start.max(theirs.start) < ours.end.min(theirs.end)
    }

    /// The same items in pieces of at most `most`.
    pub fn pieces(self, most: u32) -> impl Iterator<Item = Self> {
        let most = most.max(1);
        (0..self.count)
            .step_by(most as usize)
            .map(move |done| self.start.plus(done).span(most.min(self.count - done)))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.count {
            0 | 1 => write!(out, "{}", self.start),
            count => write!(out, "{}..{}", self.start, self.start.plus(count - 1)),
        }
    }
}

/// The content of a span.
#[derive(Clone, Debug, PartialEq)]
pub enum Items {
    /// From or for the integer memory.
    Integers(Vec<i32>),
    /// From or for the float memory.
    Floats(Vec<f64>),
}

impl Items {
    /// The memory that holds such items.
    pub fn memory(&self) -> Memory {
        match self {
            Self::Integers(_) => Memory::Integer,
            Self::Floats(_) => Memory::Float,
        }
    }

    /// How many items there are.
    pub fn count(&self) -> u32 {
        let length = match self {
            Self::Integers(items) => items.len(),
            Self::Floats(items) => items.len(),
        };
        u32::try_from(length).unwrap_or(u32::MAX)
    }
}

/// A value that may use both memories, such as the arguments of a call.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Words {
    /// Its integer items, in order.
    pub integers: Vec<i32>,
    /// Its float items, in order.
    pub floats: Vec<f64>,
}

impl Words {
    /// Appends items to their memory's part.
    pub fn append(&mut self, items: Items) {
        match items {
            Items::Integers(items) => self.integers.extend(items),
            Items::Floats(items) => self.floats.extend(items),
        }
    }
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use super::*;

    #[test]
    fn addresses_parse_strictly() {
        assert_eq!("I100".parse(), Ok(Address::integer(100)));
        assert_eq!("f03".parse(), Ok(Address::float(3)));
        for wrong in [
            "",
            "I",
            "100",
            "I+1",
            "I-1",
            "I 1",
            "I1.0",
            "é1",
            "I4294967296",
        ] {
            assert_eq!(wrong.parse::<Address>(), Err(ParseAddressError), "{wrong}");
        }
    }

    #[test]
    fn pieces_cover_a_span_exactly() {
        let pieces = Address::float(10).span(7).pieces(3);
        let shown: Vec<_> = pieces.map(|piece| piece.to_string()).collect();
        assert_eq!(shown, ["F10..F12", "F13..F15", "F16"]);
    }

    #[test]
    fn spans_overlap_only_within_one_memory() {
        let span = Address::integer(4).span(2);
        assert!(span.overlaps(Address::integer(5).span(1)));
        assert!(!span.overlaps(Address::integer(6).span(1)));
        assert!(!span.overlaps(Address::integer(5).span(0)));
        assert!(!span.overlaps(Address::float(4).span(2)));
    }
}

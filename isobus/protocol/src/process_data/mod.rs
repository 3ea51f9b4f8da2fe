//! The messages between a task controller and its clients (ISO 11783-10, annex B).

mod codec;
mod message;

use std::fmt;

pub use message::{Acknowledgement, Capabilities, Errors, Message, Reply, Request, Trigger};

/// A data dictionary identifier: what a value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ddi(pub u16);

/// The number by which the bus knows a part of an implement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementNumber(pub u16);

impl ElementNumber {
    /// The highest that fits a message.
    pub const MAX: Self = Self(0xFFF);
}

/// One value of an implement. Object ids will not do as a key: elements may share an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    /// The part that it belongs to.
    pub element: ElementNumber,
    /// What it means.
    pub ddi: Ddi,
}

impl Variable {
    /// The value `ddi` of the element `element`.
    pub const fn new(element: u16, ddi: u16) -> Self {
        Self {
            element: ElementNumber(element),
            ddi: Ddi(ddi),
        }
    }
}

impl fmt::Display for Ddi {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for ElementNumber {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}.{}", self.element, self.ddi)
    }
}

//! The messages between a task controller and its clients (ISO 11783-10, annex B).

mod codec;
mod message;

use std::fmt;

pub use message::{Acknowledgement, Capabilities, Errors, Message, Reply, Request, Trigger};

/// A data dictionary identifier: what a value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ddi(pub u16);

impl Ddi {
    /// Whether one element is working.
    pub const ACTUAL_WORK_STATE: Self = Self(141);
    /// Whether the task controller sets the rates.
    pub(crate) const PRESCRIPTION_CONTROL_STATE: Self = Self(158);
    /// Whether the task controller switches the sections.
    pub const SECTION_CONTROL_STATE: Self = Self(160);

    /// The actual and the setpoint work state of one element.
    pub(crate) const SINGLE_WORK_STATES: [Self; 2] = [Self::ACTUAL_WORK_STATE, Self(289)];

    /// Whether it says that elements are working, or are to.
    pub fn is_work_state(self) -> bool {
        matches!(self.0, 141 | 161..=176 | 289..=305)
    }

    /// Whether it chooses between manual and automatic.
    pub fn is_control_state(self) -> bool {
        [
            Self::PRESCRIPTION_CONTROL_STATE,
            Self::SECTION_CONTROL_STATE,
        ]
        .contains(&self)
    }

    /// Whether it is a width or an offset.
    pub(crate) fn is_geometry(self) -> bool {
        matches!(self.0, 66..=70 | 134..=136)
    }
}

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

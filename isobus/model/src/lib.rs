//! An implement as booms, bins and sections.
//!
//! A pool has no element type for a boom, and makers hang sections wherever they like. This crate
//! works out from the shape of the pool which sections belong together, and where each one says
//! whether it is working.

mod control;
mod mapping;
#[cfg(test)]
mod tests;
mod work_state;

use std::collections::BTreeMap;

use uagraft_isobus_protocol::{ElementNumber, Variable};

pub use control::Switch;
pub use work_state::{StateSource, WorkState};

/// The parts of an implement that apply something to a field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Implement {
    /// By rising element number. The first is `Boom1`.
    pub booms: Vec<Boom>,
    /// By rising element number. The first is `Bin1`.
    pub bins: Vec<Bin>,
    /// For each setpoint, the DDI 158 that governs it.
    prescription_controls: BTreeMap<Variable, Variable>,
}

/// Sections that are counted and switched together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Boom {
    /// The function that stands for it, or the root.
    pub element: ElementNumber,
    /// By rising element number, which is from left to right. Never empty.
    pub sections: Vec<Section>,
    /// The settable DDI 160 that governs it. Booms may share one.
    pub section_control: Option<Variable>,
}

/// A part of a boom's width.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Section {
    /// Its element.
    pub element: ElementNumber,
    /// Where its actual work state is reported, the best place first. Some implements declare a
    /// value that they never send, so the first that has been reported counts.
    pub actual_state: Vec<StateSource>,
    /// How it is switched, if it can be.
    pub switch: Option<Switch>,
}

/// A tank or a hopper.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bin {
    /// Its element.
    pub element: ElementNumber,
}

//! An implement as booms, bins, sections and connectors, in SI units.
//!
//! A pool has no element type for a boom, and makers hang sections and rates wherever they like.
//! [`Implement::from_pool`] works out from the shape of the pool what belongs together, and a
//! [`Supplement`] adds what the pool lacks. The result holds no live value: it says which variable
//! to ask for each. Its fields are public, so an implement without a pool can be built by hand.

mod catalog;
mod container;
mod control;
mod finding;
mod mapping;
mod part;
mod practice;
mod supplement;
#[cfg(test)]
mod tests;
mod unit;
mod work_state;

use std::collections::BTreeMap;

use uagraft_isobus_protocol::pool::ElementKind;
use uagraft_isobus_protocol::{ElementNumber, Variable};

pub use catalog::{Definition, Role, ddi_of, si_scale, si_unit};
pub use container::{Container, Member, Quantity, Value};
pub use control::{Setpoint, Switch, may_be_written};
pub use finding::Finding;
pub use part::{PartId, PartView};
pub use practice::{Form, Practice, Practices};
pub use supplement::{Setting, Supplement};
pub use unit::Unit;
pub use work_state::{StateSource, WorkState};

/// What no pool can say: for each *outlet*, the bin that it draws from.
///
/// An outlet is a unit element with a rate, under the boom or the section that it feeds. So a boom
/// can draw from several bins, and a bin feed several booms, each with a rate of its own.
pub type Outlets = BTreeMap<ElementNumber, ElementNumber>;

/// An implement as a task controller sees it. Each list is by rising element number.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Implement {
    /// The first is `Boom1`.
    pub booms: Vec<Boom>,
    /// The first is `Bin1`.
    pub bins: Vec<Bin>,
    /// Its hitches. The first is `Connector1`.
    pub connectors: Vec<Part>,
    /// The elements that are none of the above, and no section.
    pub others: Vec<Part>,
    /// What has to be minded when a setpoint is set.
    pub setpoints: BTreeMap<Variable, Setpoint>,
    /// What a task controller will miss: the first hundred things.
    pub findings: Vec<Finding>,
}

/// Sections that are counted and switched together.
#[derive(Clone, Debug, PartialEq)]
pub struct Boom {
    /// The function that stands for it, or the root.
    pub element: ElementNumber,
    /// By rising element number, and never empty. Most makers count from the left, but not all.
    pub sections: Vec<Section>,
    /// The settable DDI 160 that governs it. Booms may share one.
    pub section_control: Option<Variable>,
    /// The bins that feed it.
    pub resources: Vec<ResourceConnector>,
    /// Its data.
    pub containers: Vec<Container>,
}

/// A part of a boom's width.
#[derive(Clone, Debug, PartialEq)]
pub struct Section {
    /// Its element.
    pub element: ElementNumber,
    /// Where its actual work state is reported, the best place first. Some implements declare a
    /// value that they never send, so the first that has been reported counts.
    pub actual_state: Vec<StateSource>,
    /// How it is switched, if it can be.
    pub switch: Option<Switch>,
    /// Its data.
    pub containers: Vec<Container>,
}

/// The source of one product: a tank or a hopper.
#[derive(Clone, Debug, PartialEq)]
pub struct Bin {
    /// Its element. If the pool has none for it, the element that has its rate.
    pub element: ElementNumber,
    /// Its data.
    pub containers: Vec<Container>,
}

/// The way from a bin to a boom.
#[derive(Clone, Debug, PartialEq)]
pub struct ResourceConnector {
    /// An index into [`Implement::bins`].
    pub bin: usize,
    /// For each section of the boom, which element of a [`Value::PerChannel`] is its rate: 0 if
    /// there is only one rate, and `None` if the bin does not feed it.
    pub channel_of_section: Vec<Option<usize>>,
    /// The rates on this way alone. Empty if the bin's rate is the only one.
    pub containers: Vec<Container>,
}

/// A part that has nothing but data.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// What it is.
    pub kind: ElementKind,
    /// Its element, unless only a supplement knows of it.
    pub element: Option<ElementNumber>,
    /// Its data.
    pub containers: Vec<Container>,
}

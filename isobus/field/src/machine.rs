//! An implement and its tractor, as far as they decide where product lands.

use std::time::Duration;

/// A place on a machine, in metres from its reference point, on the axes of ISO 11783.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Offset {
    /// Forward is positive.
    pub x: f64,
    /// Right is positive.
    pub y: f64,
}

/// An implement, fitted to the layers of a map.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Machine {
    /// In any order.
    pub booms: Vec<Boom>,
    /// What takes a rate from the map.
    pub feeds: Vec<Feed>,
    /// Where it is joined to the tractor.
    pub hitch: Offset,
    /// Whether it swings about the hitch and rolls on an axle at its reference point. If not, it is rigid with the tractor.
    pub is_trailed: bool,
}

/// Sections that are commanded together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Boom {
    /// In the implement's own order. They may overlap or leave gaps.
    pub sections: Vec<Section>,
    /// Whether we switch them. If not, the boom is controlled by its rates alone.
    pub is_switchable: bool,
}

/// A line across the direction of travel, along which product lands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Section {
    /// Of its centre, in metres ahead of the implement's reference point.
    pub x: f64,
    /// Of its centre, in metres to the right of that point.
    pub y: f64,
    /// In metres.
    pub width: f64,
    /// Seconds from the command to the first product on the ground. It may be negative.
    pub turn_on: f64,
    /// Seconds from the command to the last product on the ground. It may be negative.
    pub turn_off: f64,
}

/// The way of one layer's product to the ground.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Feed {
    /// An index into the map's layers. Several feeds may have the same.
    pub layer: usize,
    /// Seconds from a new rate to its effect on the ground.
    pub latency: f64,
    /// Each takes one rate, and serves these sections: an index into the booms, and one into that boom's sections.
    pub channels: Vec<Vec<(usize, usize)>>,
}

/// What the operator chooses, and what is known of the tractor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// The share of a section that may be over treated ground. At 0 it goes off as soon as any of it is, at 1 only when all is.
    pub overlap: f64,
    /// The share of a section that may be outside the field, in the same way.
    pub boundary_overlap: f64,
    /// The receiver's antenna, from the middle of the tractor's rear axle.
    pub antenna: Offset,
    /// The tractor's hitch, from the same point.
    pub hitch: Offset,
    /// The time from one step to the next.
    pub step: Duration,
    /// The time that a command takes to reach the implement.
    pub link_delay: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            overlap: 1.0,
            boundary_overlap: 0.0,
            antenna: Offset::default(),
            hitch: Offset::default(),
            step: Duration::from_millis(50),
            link_delay: Duration::ZERO,
        }
    }
}

/// What the implement is to do. The rates are to be sent before the sections.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Commands {
    /// By boom and section. Those of a boom that is not switchable are not to be sent.
    pub sections: Vec<Vec<bool>>,
    /// By feed and channel, in SI units. `None` leaves the setpoint as it is.
    pub rates: Vec<Vec<Option<f64>>>,
}

impl Commands {
    /// Every section of `machine` off, and no rate.
    pub fn off(machine: &Machine) -> Self {
        let booms = machine.booms.iter();
        let feeds = machine.feeds.iter();
        Self {
            sections: booms.map(|boom| vec![false; boom.sections.len()]).collect(),
            rates: feeds.map(|feed| vec![None; feed.channels.len()]).collect(),
        }
    }
}

/// What the implement last said that it does. What is `None` or left out is not known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// Whether product flows, by boom and section. A master switch that is off makes them all `false`.
    pub sections: Vec<Vec<Option<bool>>>,
    /// The actual rates, by feed and channel, in SI units.
    pub rates: Vec<Vec<Option<f64>>>,
}

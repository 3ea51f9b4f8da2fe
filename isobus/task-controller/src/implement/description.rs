//! An implement as plain data. Measures are in SI units, and one that is not known is `None`.

use uagraft_isobus_model::{Practice, Unit};
use uagraft_isobus_protocol::pool::ElementKind;
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

/// What an implement says about itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// Its ISOBUS NAME.
    pub name: Name,
    /// What its maker calls it. It may be empty.
    pub designator: String,
    /// Its serial number. It may be empty.
    pub serial_number: String,
    /// The version of its software. It may be empty.
    pub software: String,
    /// The first is `Boom1`.
    pub booms: Vec<Boom>,
    /// The first is `Bin1`.
    pub bins: Vec<Bin>,
    /// Its hitches.
    pub connectors: Vec<Connector>,
    /// Its device elements, each number once. The first is the root, and a parent comes before
    /// its children.
    pub elements: Vec<Element>,
    /// The values that can be logged, each pair of element and DDI once.
    pub loggables: Vec<Loggable>,
    /// What its server says that it lacks.
    pub findings: Vec<String>,
    /// Whether we may take control of it.
    pub access: Access,
}

/// Whether a client may take control of an implement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// It may.
    Open,
    /// The server lets nobody.
    Disabled,
    /// The server does not let this user.
    Denied,
    /// Another client has control.
    Taken,
    /// The implement does not take its commands from this server.
    NotConnected,
}

/// Sections that are switched together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Boom {
    /// Its device element.
    pub element: Option<ElementNumber>,
    /// In the order in which they are switched, which need not be from the left.
    pub sections: Vec<Section>,
    /// Whether its sections can be switched.
    pub is_switchable: bool,
    /// What it can do, if it says.
    pub practices: Vec<Practice>,
    /// The bins that feed it.
    pub resources: Vec<Resource>,
}

/// A part of a boom's width.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Section {
    /// Its device element.
    pub element: Option<ElementNumber>,
    /// Forward from the implement's reference point.
    pub x: Option<f64>,
    /// From there to the right, to its middle.
    pub y: Option<f64>,
    /// Its working width.
    pub width: Option<f64>,
    /// From a command until it works: its own time, or else its boom's.
    pub turn_on: Option<f64>,
    /// From a command until it has stopped.
    pub turn_off: Option<f64>,
}

/// A resource connector: the way from a bin to a boom.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Resource {
    /// An index into [`Description::bins`].
    pub bin: usize,
    /// For each section, the channel whose rate it applies. `None` if the bin does not feed it.
    pub channel_of_section: Vec<Option<usize>>,
    /// The rates that can be set on this way alone, one for each unit.
    pub rates: Vec<Rate>,
}

/// The source of one product.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bin {
    /// Its device element, which may be that of a boom or the root.
    pub element: Option<ElementNumber>,
    /// What its maker calls it. It may be empty.
    pub designator: String,
    /// What it can do, if it says.
    pub practices: Vec<Practice>,
    /// Which of the bins of its practice it is, if it says.
    pub instance: Option<i32>,
    /// The rates that can be set for the bin as a whole, one for each unit.
    pub rates: Vec<Rate>,
    /// From a new setpoint until the rate is reached.
    pub latency: Option<f64>,
    /// Its working width, which counts where there are no sections.
    pub width: Option<f64>,
    /// Forward from the implement's reference point.
    pub x: Option<f64>,
    /// From there to the right.
    pub y: Option<f64>,
}

/// An application rate that can be set.
#[derive(Clone, Debug, PartialEq)]
pub struct Rate {
    /// What it is measured in.
    pub unit: Unit,
    /// An entry for each channel. There is at least one.
    pub channels: Vec<Limits>,
}

/// The rates that a channel can apply, apart from nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Limits {
    /// The least.
    pub least: Option<f64>,
    /// The most.
    pub most: Option<f64>,
}

/// A hitch.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Connector {
    /// Forward from the implement's reference point.
    pub x: Option<f64>,
    /// From there to the right.
    pub y: Option<f64>,
    /// Its type, as DDI 157 numbers them.
    pub kind: Option<u32>,
}

/// A device element, as a log names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    /// Its number.
    pub number: ElementNumber,
    /// What it is. A boom is a function, or the root.
    pub kind: ElementKind,
    /// What its maker calls it, or else its browse name.
    pub designator: String,
    /// The element above it. Only the root has none.
    pub parent: Option<ElementNumber>,
}

/// A value that can be logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loggable {
    /// One of [`Description::elements`].
    pub element: ElementNumber,
    /// What its raw integer means.
    pub ddi: Ddi,
    /// Whether it is a total over a task. It counts on from where the implement's counter stood.
    pub is_total: bool,
}

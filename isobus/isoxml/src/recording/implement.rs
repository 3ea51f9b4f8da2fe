//! An implement, as the results describe it.

use uagraft_isobus_protocol::pool::{ElementKind, EntryKind};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

/// What becomes a DVC element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Device {
    /// Its NAME.
    pub name: Name,
    /// What its maker calls it.
    pub designator: String,
    /// The version of its software, or nothing.
    pub software: String,
    /// Its serial number, or nothing.
    pub serial_number: String,
    /// Its parts, each with a number of its own.
    pub elements: Vec<DeviceElement>,
}

/// What becomes a DET element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceElement {
    /// From 0 to 4095.
    pub number: ElementNumber,
    /// The element that it is a part of. The root has none.
    pub parent: Option<ElementNumber>,
    /// Its type.
    pub kind: ElementKind,
    /// What it is called.
    pub designator: String,
    /// The values that it has.
    pub values: Vec<DeviceValue>,
}

/// What becomes a DPD or DPT element.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceValue {
    /// What it means.
    pub ddi: Ddi,
    /// What it is called.
    pub designator: String,
    /// Whether it is a constant.
    pub kind: EntryKind,
}

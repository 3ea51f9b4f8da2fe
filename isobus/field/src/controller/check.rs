//! Whether a machine and its settings can be worked with.

use std::ops::RangeInclusive;

use crate::{Machine, Map, Settings};

const MAX_SECTIONS: usize = 4096;
/// In metres.
const OFFSET: RangeInclusive<f64> = -100.0..=100.0;
const WIDTH: RangeInclusive<f64> = 0.0..=200.0;
/// In seconds.
const LATENCY: RangeInclusive<f64> = -20.0..=20.0;
const STEP: RangeInclusive<f64> = 0.005..=1.0;
const LINK_DELAY: RangeInclusive<f64> = 0.0..=5.0;
const PERCENT: RangeInclusive<f64> = 0.0..=100.0;

/// Why a controller cannot be made. Booms, sections and feeds are counted from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MachineError {
    /// A number is not one that a machine can have.
    #[error("{what} is {value} {unit}, and must be from {} to {} {unit}", .range.start(), .range.end())]
    OutOfRange {
        /// Which, in words.
        what: String,
        /// As it was given.
        value: f64,
        /// Of the value and the range.
        unit: &'static str,
        /// What is allowed.
        range: RangeInclusive<f64>,
    },
    /// The implement has this many.
    #[error(
        "the implement has {0} sections, and {MAX_SECTIONS} are the most that can be controlled"
    )]
    TooManySections(usize),
    /// This feed names what is not there.
    #[error("feed {0} names a layer that the map lacks, or a section that the implement lacks")]
    Dangling(usize),
    /// The coverage was begun with another map.
    #[error("the coverage is that of another task")]
    OtherTask,
}

pub(super) fn check(map: &Map, machine: &Machine, settings: &Settings) -> Result<(), MachineError> {
    let count = machine.booms.iter().map(|boom| boom.sections.len()).sum();
    if count > MAX_SECTIONS {
        return Err(MachineError::TooManySections(count));
    }
    check_settings(machine, settings)?;
    for (boom, boom_number) in machine.booms.iter().zip(1..) {
        for (section, number) in boom.sections.iter().zip(1..) {
            let name = |what| format!("the {what} of section {number} of boom {boom_number}");
            within(name("X offset"), section.x, "m", OFFSET)?;
            within(name("Y offset"), section.y, "m", OFFSET)?;
            within(name("width"), section.width, "m", WIDTH)?;
            within(name("turn-on time"), section.turn_on, "s", LATENCY)?;
            within(name("turn-off time"), section.turn_off, "s", LATENCY)?;
        }
    }
    for (feed, number) in machine.feeds.iter().zip(1..) {
        let is_there = |&(boom, section): &(usize, usize)| {
            let boom = machine.booms.get(boom);
            boom.is_some_and(|boom| section < boom.sections.len())
        };
        let layer = map.layers().get(feed.layer);
        let layer = layer.filter(|_| feed.channels.iter().flatten().all(is_there));
        let label = &layer.ok_or(MachineError::Dangling(number))?.label;
        within(
            format!("the latency of {label}"),
            feed.latency,
            "s",
            LATENCY,
        )?;
    }
    Ok(())
}

fn check_settings(machine: &Machine, settings: &Settings) -> Result<(), MachineError> {
    let offsets = [
        ("antenna", settings.antenna),
        ("tractor's hitch", settings.hitch),
        ("implement's hitch", machine.hitch),
    ];
    for (name, offset) in offsets {
        within(format!("the X offset of the {name}"), offset.x, "m", OFFSET)?;
        within(format!("the Y offset of the {name}"), offset.y, "m", OFFSET)?;
    }
    let boundary = settings.boundary_overlap * 100.0;
    within("the overlap", settings.overlap * 100.0, "%", PERCENT)?;
    within("the overlap at the boundary", boundary, "%", PERCENT)?;
    within("the step", settings.step.as_secs_f64(), "s", STEP)?;
    let delay = settings.link_delay.as_secs_f64();
    within("the link's delay", delay, "s", LINK_DELAY)
}

fn within(
    what: impl Into<String>,
    value: f64,
    unit: &'static str,
    range: RangeInclusive<f64>,
) -> Result<(), MachineError> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(MachineError::OutOfRange {
        what: what.into(),
        value,
        unit,
        range,
    })
}

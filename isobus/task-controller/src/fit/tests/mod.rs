//! Implements and tasks made by hand.

mod bins;
mod mismatches;

use uagraft_isobus_isoxml::{Product, Task, Zone, ZoneValue};
use uagraft_isobus_model::{Practice, Unit};
use uagraft_isobus_protocol::pool::ElementKind;
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

use super::*;
use crate::implement::{Bin, Boom, Connector, Element, Limits, Rate, Resource, Section};

/// The DataUnitIds of m3/m2 and kg/m2.
pub(crate) const LITRES: u32 = 16;
const KILOS: u32 = 7;
const NAME: Name = Name(0xA00C_8000_0000_0001);

/// Its booms are the elements from 10 on, and its bins those from 20 on.
pub(crate) fn implement(mut booms: Vec<Boom>, mut bins: Vec<Bin>) -> Description {
    for (boom, number) in booms.iter_mut().zip(10..) {
        boom.element = Some(ElementNumber(number));
    }
    for (bin, number) in bins.iter_mut().zip(20..) {
        bin.element = Some(ElementNumber(number));
    }
    Description {
        name: NAME,
        designator: "Rig".to_owned(),
        serial_number: String::new(),
        software: String::new(),
        booms,
        bins,
        connectors: vec![Connector {
            x: Some(4.0),
            y: None,
            kind: Some(1),
        }],
        elements: vec![Element {
            number: ElementNumber(0),
            kind: ElementKind::Device,
            designator: String::new(),
            parent: None,
        }],
        loggables: Vec::new(),
        findings: Vec::new(),
        access: Access::Open,
    }
}

/// Sections of 3 m, from `left` to the right.
pub(crate) fn boom(left: f64, sections: u8) -> Boom {
    let section = |at: u8| Section {
        element: None,
        x: Some(-1.0),
        y: Some(left + 1.5 + 3.0 * f64::from(at)),
        width: Some(3.0),
        turn_on: Some(0.3),
        turn_off: Some(0.2),
    };
    Boom {
        sections: (0..sections).map(section).collect(),
        is_switchable: true,
        ..Boom::default()
    }
}

pub(crate) fn bin(unit: u32) -> Bin {
    Bin {
        rates: vec![Rate {
            unit: Unit::with_id(unit).unwrap(),
            channels: vec![Limits::default()],
        }],
        latency: Some(0.5),
        ..Bin::default()
    }
}

fn bin_for(unit: u32, practice: &str) -> Bin {
    Bin {
        practices: Practice::all().filter(|it| it.name() == practice).collect(),
        ..bin(unit)
    }
}

/// Joins a bin to a boom, with so many rates on that way. With none, the bin's is the only one.
pub(crate) fn feed(implement: &mut Description, bin: usize, boom: usize, channels: usize) {
    let rate = Rate {
        channels: vec![Limits::default(); channels],
        ..implement.bins[bin].rates[0].clone()
    };
    let boom = &mut implement.booms[boom];
    let count = boom.sections.len();
    boom.resources.push(Resource {
        bin,
        channel_of_section: (0..count).map(|at| Some(at * channels / count)).collect(),
        rates: Vec::from_iter((channels > 0).then_some(rate)),
    });
}

/// One boom of four sections, which each bin feeds at its one rate.
fn one_boom(bins: Vec<Bin>) -> Description {
    let mut implement = implement(vec![boom(-6.0, 4)], bins);
    (0..implement.bins.len()).for_each(|bin| feed(&mut implement, bin, 0, 0));
    implement
}

pub(crate) fn liquid(litres_per_hectare: i32) -> ZoneValue {
    product("Spray", ZoneValue::new(Ddi(1), litres_per_hectare * 10_000))
}

fn solid(name: &str, practice: Option<i32>) -> ZoneValue {
    ZoneValue {
        practice,
        ..product(name, ZoneValue::new(Ddi(6), 20_000))
    }
}

fn product(name: &str, value: ZoneValue) -> ZoneValue {
    let product = Product {
        id: name.to_owned(),
        name: name.to_owned(),
        ..Product::default()
    };
    ZoneValue {
        product: Some(product),
        ..value
    }
}

fn task(values: &[ZoneValue]) -> Task {
    Task {
        zones: vec![Zone {
            values: values.into(),
            ..Zone::default()
        }],
        default_zone: Some(0),
        ..Task::default()
    }
}

fn attempt(task: &Task, implement: &Description, choices: &[&str]) -> Result<Plan, Mismatches> {
    let choices: Vec<Choice> = choices.iter().map(|it| it.parse().unwrap()).collect();
    fit(&Map::of(task).unwrap(), implement, &choices)
}

#[track_caller]
pub(crate) fn planned(values: &[ZoneValue], implement: &Description, choices: &[&str]) -> Plan {
    attempt(&task(values), implement, choices).unwrap()
}

#[track_caller]
fn refused(values: &[ZoneValue], implement: &Description, choices: &[&str]) -> String {
    let outcome = attempt(&task(values), implement, choices);
    outcome.unwrap_err().to_string()
}

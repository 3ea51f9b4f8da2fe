//! Logs what a machine does.

use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::dictionary::{self, Meaning};

use crate::machine::{Machine, ddi};

/// The sections and rates as they were last logged.
#[derive(Debug)]
pub(super) struct Journal {
    sections: Vec<Vec<bool>>,
    rates: Vec<(Variable, i32)>,
}

impl Journal {
    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            sections: machine.sections(),
            rates: machine.rates().collect(),
        }
    }

    pub(super) fn log_changes(&mut self, machine: &Machine) {
        let earlier = std::mem::replace(self, Self::new(machine));
        for (boom, (states, before)) in (1..).zip(self.sections.iter().zip(&earlier.sections)) {
            if states != before {
                tracing::info!("the sections of boom {boom} are {}", digits(states));
            }
        }
        for (&(variable, rate), (_, before)) in self.rates.iter().zip(earlier.rates) {
            if rate != before {
                let element = variable.element;
                tracing::info!("the rate of element {element} is {}", show(variable, rate));
            }
        }
    }
}

pub(crate) fn digits(states: &[bool]) -> String {
    let digit = |&on: &bool| if on { '1' } else { '0' };
    states.iter().map(digit).collect()
}

/// In a farmer's units where there are any, and else in the dictionary's.
pub(crate) fn show(actual: Variable, raw: i32) -> String {
    let meaning = dictionary::lookup(actual.ddi).map(|definition| &definition.meaning);
    match (actual.ddi.0 - ddi::ACTUAL, meaning) {
        (ddi::VOLUME_RATE, _) => format!("{} L/ha", f64::from(raw) / 10_000.0),
        (ddi::MASS_RATE, _) => format!("{} kg/ha", f64::from(raw) / 100.0),
        (_, Some(Meaning::Quantity(scale))) => {
            format!("{} {}", scale.apply(raw), scale.unit().unwrap_or_default())
        }
        _ => raw.to_string(),
    }
}

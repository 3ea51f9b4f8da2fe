//! From what a task controller wants to the values that it has to set.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::dictionary::{self, Role};
use uagraft_isobus_protocol::{Ddi, Variable};

use crate::{Boom, Implement};

/// A condensed state in which every pair of bits says "no change".
const NO_CHANGE: i32 = -1;

/// The value through which a section is switched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Switch {
    /// A settable work state.
    pub variable: Variable,
    /// Which of the 16 pairs of bits, if the value is a condensed state.
    pub position: Option<usize>,
}

/// What has to be minded when a setpoint is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Setpoint {
    /// The settable DDI 158 that governs it.
    pub prescription_control: Option<Variable>,
    /// For an application rate, the least that the implement can apply, apart from nothing.
    pub minimum: Option<Variable>,
    /// For an application rate, the most.
    pub maximum: Option<Variable>,
}

impl Boom {
    /// The raw settings that bring the sections into these states, in the boom's order. A section
    /// whose state is `None` is left as it is.
    ///
    /// Gives `None` unless there is a state for each section, and every section that is to be on or
    /// off can be switched.
    pub fn switch(&self, states: &[Option<bool>]) -> Option<Vec<(Variable, i32)>> {
        if states.len() != self.sections.len() {
            return None;
        }
        let mut settings = BTreeMap::new();
        for (section, state) in self.sections.iter().zip(states) {
            let Some(is_on) = *state else { continue };
            let Switch { variable, position } = section.switch?;
            let setting = settings.entry(variable).or_insert(NO_CHANGE);
            *setting = match position {
                Some(at) => (*setting & !(0b11 << (2 * at))) | (i32::from(is_on) << (2 * at)),
                None => is_on.into(),
            };
        }
        Some(settings.into_iter().collect())
    }
}

impl Implement {
    /// The settable DDI 158 that must say "automatic" before the implement follows this setpoint.
    /// There is none for what no prescription sets, such as a total or a turn-on time.
    pub fn prescription_control(&self, setpoint: Variable) -> Option<Variable> {
        self.setpoints.get(&setpoint)?.prescription_control
    }
}

/// Whether a client may write a value that the pool declares settable.
///
/// Work states and the states of section and prescription control are the task controller's own
/// means, and a write to an "Actual" value would pass for a measurement.
pub fn may_be_written(ddi: Ddi) -> bool {
    let is_reserved = |definition: &dictionary::Definition| {
        definition.role() == Role::Actual
            || definition.name.contains("Work State")
            || matches!(ddi.0, 158 | 160 | 367..=382 | 0xDFFF)
    };
    !dictionary::lookup(ddi).is_some_and(is_reserved)
}

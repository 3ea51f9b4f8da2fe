//! Whether a section is working, and where an implement says so.

use uagraft_isobus_protocol::Variable;

/// The state of a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WorkState {
    /// It applies nothing.
    Off,
    /// It is working.
    On,
    /// The implement cannot tell, or gave a value that is no state.
    Error,
    /// The implement says that it has no such section.
    NotInstalled,
}

/// A place where a section's actual work state is reported. It is never a setpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateSource {
    /// The value that holds the state.
    pub variable: Variable,
    /// Which of the 16 pairs of bits, if the value is a condensed state.
    pub position: Option<usize>,
}

impl StateSource {
    /// The section's state when the variable has this value.
    pub fn decode(self, value: i32) -> WorkState {
        let code = match self.position {
            Some(position) => (value >> (2 * position)) & 0b11,
            None => value,
        };
        match code {
            0 => WorkState::Off,
            1 => WorkState::On,
            3 => WorkState::NotInstalled,
            _ => WorkState::Error,
        }
    }
}

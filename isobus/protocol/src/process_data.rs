//! The messages between a task controller and its clients (ISO 11783-10, annex B).

use std::fmt;

use crate::pool::StructureLabel;

/// A data dictionary identifier: what a value means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ddi(pub u16);

/// The number by which the bus knows a part of an implement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementNumber(pub u16);

impl ElementNumber {
    /// The highest that fits a message.
    pub const MAX: Self = Self(0xFFF);
}

/// One value of an implement. Object ids will not do as a key: elements may share an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable {
    /// The part that it belongs to.
    pub element: ElementNumber,
    /// What it means.
    pub ddi: Ddi,
}

impl Variable {
    /// The value `ddi` of the element `element`.
    pub const fn new(element: u16, ddi: u16) -> Self {
        Self {
            element: ElementNumber(element),
            ddi: Ddi(ddi),
        }
    }
}

impl fmt::Display for Ddi {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for ElementNumber {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}.{}", self.element, self.ddi)
    }
}

/// A process data message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Message<'a> {
    /// From a client a report, from a task controller a command.
    Value(Variable, i32),
    /// The sender did not take a value that was set, or may not have: before version 4, an
    /// acknowledgement does not say which command it answers.
    ValueRefused(Variable),
    /// A task controller's broadcast, every 2 s.
    Status {
        /// Whether a task is running.
        task_active: bool,
    },
    /// What only a client sends.
    Request(Request<'a>),
    /// A task controller's answer to a [`Request`].
    Reply(Reply),
    /// Versions, measurement commands, requests for values and the like.
    Other,
}

/// A message that only a client sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request<'a> {
    /// The client task message, every 2 s.
    KeepAlive,
    /// Which pool of mine do you hold? Every connection begins so.
    StructureLabel,
    /// Objects of the pool.
    Transfer(&'a [u8]),
    /// Begin to use my pool.
    Activate,
    /// Stop using my pool.
    Deactivate,
}

/// A task controller's answer about a pool.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "`accepted` is the same in each variant")]
pub enum Reply {
    /// The label of the pool that it holds, if any.
    StructureLabel(Option<StructureLabel>),
    /// It has received a transfer.
    Transfer { accepted: bool },
    /// It was asked to activate or to deactivate the pool.
    Activation { accepted: bool },
    /// It was asked to delete the pool.
    Deletion { accepted: bool },
}

const VALUE: u8 = 0x3;
const VALUE_TO_ACKNOWLEDGE: u8 = 0xA;
const ACKNOWLEDGE: u8 = 0xD;
const STATUS: u8 = 0xE;
const CLIENT_TASK: u8 = 0xF;
/// In an acknowledgement, in place of the command that it answers.
const UNSTATED_COMMAND: u8 = 0xF;

impl<'a> Message<'a> {
    /// Reads the data of [`Pgn::PROCESS_DATA`](crate::Pgn::PROCESS_DATA). `None` if it is too short.
    pub fn decode(data: &'a [u8]) -> Option<Self> {
        if let [0x61, objects @ ..] = data {
            return Some(Self::Request(Request::Transfer(objects)));
        }
        let (&[b0, b1, b2, b3, b4, b5, b6, b7], extension) = data.split_first_chunk()?;
        let element = u16::from_le_bytes([b0, b1]) >> 4;
        let variable = Variable::new(element, u16::from_le_bytes([b2, b3]));
        let accepted = b1 == 0;
        Some(match (b0, b0 & 0xF) {
            (0x01, _) => Self::Request(Request::StructureLabel),
            (0x11, _) => {
                let label = StructureLabel::new([b1, b2, b3, b4, b5, b6, b7], extension);
                let is_held = [b1, b2, b3, b4, b5, b6, b7] != [0xFF; 7];
                Self::Reply(Reply::StructureLabel(is_held.then_some(label)))
            }
            (0x71, _) => Self::Reply(Reply::Transfer { accepted }),
            (0x81, _) if b1 == 0 => Self::Request(Request::Deactivate),
            (0x81, _) => Self::Request(Request::Activate),
            (0x91, _) => Self::Reply(Reply::Activation { accepted }),
            (0xB1, _) => Self::Reply(Reply::Deletion { accepted }),
            (_, VALUE | VALUE_TO_ACKNOWLEDGE) => {
                Self::Value(variable, i32::from_le_bytes([b4, b5, b6, b7]))
            }
            (_, ACKNOWLEDGE) if refuses_a_value(b4, b5 & 0xF) => Self::ValueRefused(variable),
            (_, STATUS) => Self::Status {
                task_active: b4 & 1 == 1,
            },
            (_, CLIENT_TASK) => Self::Request(Request::KeepAlive),
            _ => Self::Other,
        })
    }
}

/// Some stacks leave the error byte unused, FF, to mean success.
fn refuses_a_value(errors: u8, command: u8) -> bool {
    !matches!(errors, 0 | 0xFF)
        && matches!(command, VALUE | VALUE_TO_ACKNOWLEDGE | UNSTATED_COMMAND)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(frame: u64, expected: &Message<'_>) {
        let data = frame.to_be_bytes();
        assert_eq!(Message::decode(&data).as_ref(), Some(expected), "{frame:X}");
    }

    #[test]
    fn a_value_has_twelve_bits_of_element_number() {
        let value = |element, ddi, value| Message::Value(Variable::new(element, ddi), value);
        decoded(0x2300_4300_5046_0000, &value(2, 67, 18_000));
        decoded(0x1310_A100_55F5_FFFF, &value(257, 161, -2731));
        decoded(0xFAFF_A000_0100_0000, &value(4095, 160, 1));
    }

    #[test]
    fn only_an_error_for_a_value_is_a_refusal() {
        let refused = Message::ValueRefused(Variable::new(2, 160));
        decoded(0x2D00_A000_10F3_FFFF, &refused);
        decoded(0x2D00_A000_10FF_FFFF, &refused);
        decoded(0x2D00_A000_00FA_FFFF, &Message::Other);
        decoded(0x2D00_A000_FFFF_FFFF, &Message::Other);
        decoded(0x2D00_A000_08F4_FFFF, &Message::Other);
    }

    #[test]
    fn a_short_value_is_not_padded_into_a_wrong_one() {
        assert_eq!(Message::decode(&[0x23, 0x00, 0x43, 0x00, 0x50]), None);
    }
}

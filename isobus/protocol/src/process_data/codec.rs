//! Process data messages as bytes.

use super::{Acknowledgement, Capabilities, Errors, Message, Reply, Request, Trigger, Variable};
use crate::pool::StructureLabel;

const REQUEST_VALUE: u8 = 0x2;
const VALUE: u8 = 0x3;
const VALUE_TO_ACKNOWLEDGE: u8 = 0xA;
const ACKNOWLEDGE: u8 = 0xD;
const STATUS: u8 = 0xE;
const CLIENT_TASK: u8 = 0xF;
const TRIGGERS: [(u8, Trigger); 5] = [
    (0x4, Trigger::Time),
    (0x5, Trigger::Distance),
    (0x6, Trigger::Above),
    (0x7, Trigger::Below),
    (0x8, Trigger::Change),
];
/// In an acknowledgement, in place of the command that it answers.
const UNSTATED_COMMAND: u8 = 0xF;
const UNUSED: u8 = 0xFF;
const NO_LABEL: [u8; 7] = [UNUSED; 7];

pub(super) fn sets_a_value(command: u8) -> bool {
    matches!(command, VALUE | VALUE_TO_ACKNOWLEDGE)
}

impl<'a> Message<'a> {
    /// Reads the data of [`Pgn::PROCESS_DATA`](crate::Pgn::PROCESS_DATA). `None` if it is too short.
    pub fn decode(data: &'a [u8]) -> Option<Self> {
        if let [0x61, objects @ ..] = data {
            return Some(Self::Request(Request::Transfer(objects)));
        }
        let (&head, extension) = data.split_first_chunk()?;
        let [b0, b1, b2, b3, b4, b5, b6, b7] = head;
        let element = u16::from_le_bytes([b0, b1]) >> 4;
        let variable = Variable::new(element, u16::from_le_bytes([b2, b3]));
        let value = i32::from_le_bytes([b4, b5, b6, b7]);
        let task_active = b4 & 1 == 1;
        Some(match b0 & 0xF {
            0x0 => decode_capabilities(head),
            0x1 => decode_descriptor(head, extension),
            REQUEST_VALUE => Self::RequestValue(variable),
            VALUE => Self::Value(variable, value),
            VALUE_TO_ACKNOWLEDGE => Self::ValueToAcknowledge(variable, value),
            ACKNOWLEDGE => Self::Acknowledge(Acknowledgement {
                variable,
                // Some stacks leave the error byte unused to mean success.
                errors: if b4 == UNUSED {
                    Errors::NONE
                } else {
                    Errors(b4)
                },
                command: Some(b5 & 0xF).filter(|command| *command != UNSTATED_COMMAND),
            }),
            STATUS => Self::Status { task_active },
            CLIENT_TASK => Self::Request(Request::KeepAlive { task_active }),
            command => match TRIGGERS.iter().find(|(code, _)| *code == command) {
                Some(&(_, trigger)) => Self::Measure(variable, trigger, value),
                None => Self::Other,
            },
        })
    }

    /// Its bytes, padded to a frame.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = match *self {
            Self::RequestValue(variable) => about(variable, REQUEST_VALUE, &[]),
            Self::Value(variable, value) => about(variable, VALUE, &value.to_le_bytes()),
            Self::ValueToAcknowledge(variable, value) => {
                about(variable, VALUE_TO_ACKNOWLEDGE, &value.to_le_bytes())
            }
            Self::Measure(variable, trigger, value) => {
                about(variable, trigger_code(trigger), &value.to_le_bytes())
            }
            Self::Acknowledge(answer) => {
                let command = 0xF0 | answer.command.unwrap_or(UNSTATED_COMMAND);
                about(answer.variable, ACKNOWLEDGE, &[answer.errors.0, command])
            }
            // Some implements ignore a task controller whose idle status has other than zeros here.
            Self::Status { task_active } => {
                vec![0xFE, UNUSED, UNUSED, UNUSED, task_active.into(), 0, 0]
            }
            Self::RequestVersion => vec![0x00],
            Self::Version(it) => {
                let head = [0x10, it.version, it.boot_time, it.options];
                [head, [0, it.booms, it.sections, it.channels]].concat()
            }
            Self::Identify => vec![0x20],
            Self::Request(ref request) => encode_request(request),
            Self::Reply(ref reply) => encode_reply(reply),
            Self::Other => vec![0xFB],
        };
        bytes.resize(bytes.len().max(8), UNUSED);
        bytes
    }

    /// The code by which an [`Acknowledgement`] names it.
    pub fn command(&self) -> u8 {
        self.encode().first().map_or(0, |first| first & 0xF)
    }

    /// Its priority on the bus, between parties of this version.
    pub fn priority(&self, version: u8) -> u8 {
        match self {
            _ if version < 4 => 3,
            Self::Value(..) | Self::ValueToAcknowledge(..) | Self::Status { .. } => 3,
            Self::Request(Request::KeepAlive { .. }) => 3,
            Self::Acknowledge(_) => 4,
            _ => 5,
        }
    }
}

fn decode_capabilities(head: [u8; 8]) -> Message<'static> {
    match head {
        [0x00, ..] => Message::RequestVersion,
        [
            0x10,
            version,
            boot_time,
            options,
            _,
            booms,
            sections,
            channels,
        ] => Message::Version(Capabilities {
            version,
            boot_time,
            options,
            booms,
            sections,
            channels,
        }),
        [0x20, ..] => Message::Identify,
        _ => Message::Other,
    }
}

fn decode_descriptor(head: [u8; 8], extension: &[u8]) -> Message<'static> {
    let [kind, rest @ ..] = head;
    let [b1, b2, b3, b4, b5, ..] = rest;
    let label = Some(rest).filter(|label| *label != NO_LABEL);
    let structure_label = label.map(|base| StructureLabel::new(base, extension));
    let (accepted, object) = (b1 == 0, u16::from_le_bytes([b1, b2]));
    match kind {
        0x01 => Message::Request(Request::StructureLabel(structure_label)),
        0x11 => Message::Reply(Reply::StructureLabel(structure_label)),
        0x21 => Message::Request(Request::LocalizationLabel(label)),
        0x31 => Message::Reply(Reply::LocalizationLabel(label)),
        0x41 => Message::Request(Request::Room(u32::from_le_bytes([b1, b2, b3, b4]))),
        0x51 => Message::Reply(Reply::Room { accepted }),
        0x71 => {
            let size = u32::from_le_bytes([b2, b3, b4, b5]);
            Message::Reply(Reply::Transfer { accepted, size })
        }
        0x81 if b1 == 0 => Message::Request(Request::Deactivate),
        0x81 => Message::Request(Request::Activate),
        0x91 => Message::Reply(Reply::Activation { accepted }),
        0xA1 => Message::Request(Request::Delete),
        0xB1 => Message::Reply(Reply::Deletion { accepted }),
        0xC1 => Message::Request(Request::Rename(object)),
        0xD1 => {
            let accepted = b3 == 0;
            Message::Reply(Reply::Rename { accepted, object })
        }
        _ => Message::Other,
    }
}

fn encode_request(request: &Request<'_>) -> Vec<u8> {
    match request {
        Request::KeepAlive { task_active } => {
            [[UNUSED; 4], [(*task_active).into(), 0, 0, 0]].concat()
        }
        Request::StructureLabel(label) => labelled(0x01, label.as_ref()),
        Request::LocalizationLabel(label) => led_by(0x21, &label.unwrap_or(NO_LABEL)),
        Request::Room(size) => led_by(0x41, &size.to_le_bytes()),
        Request::Transfer(objects) => led_by(0x61, objects),
        Request::Activate => vec![0x81],
        Request::Deactivate => vec![0x81, 0],
        Request::Delete => vec![0xA1],
        Request::Rename(object) => [&[0xC1], &object.to_le_bytes()[..], &[0]].concat(),
    }
}

fn encode_reply(reply: &Reply) -> Vec<u8> {
    match *reply {
        Reply::StructureLabel(ref label) => labelled(0x11, label.as_ref()),
        Reply::LocalizationLabel(label) => led_by(0x31, &label.unwrap_or(NO_LABEL)),
        Reply::Room { accepted } => vec![0x51, (!accepted).into()],
        Reply::Transfer { accepted, size } => {
            [&[0x71, (!accepted).into()], &size.to_le_bytes()[..]].concat()
        }
        Reply::Activation { accepted } => {
            // A fault in the pool, in no object in particular, and the pool is discarded.
            let (errors, detail) = if accepted { (0, 0) } else { (1, 0b1100) };
            vec![0x91, errors, UNUSED, UNUSED, UNUSED, UNUSED, detail]
        }
        Reply::Deletion { accepted } => vec![0xB1, (!accepted).into()],
        Reply::Rename { accepted, object } => {
            [&[0xD1], &object.to_le_bytes()[..], &[(!accepted).into()]].concat()
        }
    }
}

fn about(variable: Variable, command: u8, tail: &[u8]) -> Vec<u8> {
    let head = variable.element.0 << 4 | u16::from(command);
    [&head.to_le_bytes(), &variable.ddi.0.to_le_bytes(), tail].concat()
}

fn labelled(kind: u8, label: Option<&StructureLabel>) -> Vec<u8> {
    match label {
        Some(label) => [&[kind], &label.base()[..], label.extension()].concat(),
        None => vec![kind],
    }
}

fn led_by(kind: u8, bytes: &[u8]) -> Vec<u8> {
    [&[kind], bytes].concat()
}

fn trigger_code(trigger: Trigger) -> u8 {
    let found = TRIGGERS.iter().find(|(_, known)| *known == trigger);
    found.expect("every trigger is listed").0
}

#[cfg(test)]
mod tests {
    use super::*;

    fn same(frame: u64, message: &Message<'_>) {
        let data = frame.to_be_bytes();
        assert_eq!(Message::decode(&data).as_ref(), Some(message), "{frame:X}");
        assert_eq!(message.encode(), data, "{frame:X}");
    }

    #[test]
    fn a_value_has_twelve_bits_of_element_number() {
        let (width, far) = (Variable::new(2, 67), Variable::new(257, 161));
        same(0x2300_4300_5046_0000, &Message::Value(width, 18_000));
        same(0x2200_4300_FFFF_FFFF, &Message::RequestValue(width));
        same(0x1310_A100_55F5_FFFF, &Message::Value(far, -2731));
        let each_change = Message::Measure(far, Trigger::Change, 1);
        same(0x1810_A100_0100_0000, &each_change);
        let last = Message::ValueToAcknowledge(Variable::new(4095, 160), 1);
        same(0xFAFF_A000_0100_0000, &last);
    }

    #[test]
    fn the_talk_of_a_connection_has_the_bytes_of_real_ones() {
        let (task_active, accepted) = (false, true);
        same(0xFEFF_FFFF_0000_00FF, &Message::Status { task_active });
        same(0x00FF_FFFF_FFFF_FFFF, &Message::RequestVersion);
        for (frame, request) in [
            (0xFFFF_FFFF_0000_0000, Request::KeepAlive { task_active }),
            (0x01FF_FFFF_FFFF_FFFF, Request::StructureLabel(None)),
            (0x410A_0400_00FF_FFFF, Request::Room(1034)),
            (0x81FF_FFFF_FFFF_FFFF, Request::Activate),
        ] {
            same(frame, &Message::Request(request));
        }
        let (size, label) = (1034, StructureLabel::new(*b"SPR0001", &[]));
        for (frame, reply) in [
            (0x1153_5052_3030_3031, Reply::StructureLabel(Some(label))),
            (0x5100_FFFF_FFFF_FFFF, Reply::Room { accepted }),
            (0x7100_0A04_0000_FFFF, Reply::Transfer { accepted, size }),
            (0x9100_FFFF_FFFF_00FF, Reply::Activation { accepted }),
        ] {
            same(frame, &Message::Reply(reply));
        }
    }

    #[test]
    fn only_an_error_for_a_value_is_a_refusal() {
        let refuses = |frame: u64| match Message::decode(&frame.to_be_bytes()) {
            Some(Message::Acknowledge(answer)) => answer.may_refuse_a_value(),
            other => panic!("{other:?}"),
        };
        assert!(refuses(0x2D00_A000_10F3_FFFF));
        assert!(refuses(0x2D00_A000_10FF_FFFF));
        assert!(!refuses(0x2D00_A000_00FA_FFFF));
        assert!(!refuses(0x2D00_A000_FFFF_FFFF));
        assert!(!refuses(0x2D00_A000_08F4_FFFF));
    }

    #[test]
    fn a_short_value_is_not_padded_into_a_wrong_one() {
        assert_eq!(Message::decode(&[0x23, 0x00, 0x43, 0x00, 0x50]), None);
    }
}

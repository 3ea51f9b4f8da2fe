//! A frame in words, for a trace.

use uagraft_isobus_protocol::process_data::{Message, Variable};
use uagraft_isobus_protocol::vehicle::Kind;
use uagraft_isobus_protocol::{Frame, Pgn, dictionary};

const NAMES: [(Pgn, &str); 11] = [
    (Pgn::ETP_DATA, "ETP data"),
    (Pgn::ETP_CONTROL, "ETP control"),
    (Pgn::TP_DATA, "TP data"),
    (Pgn::TP_CONTROL, "TP control"),
    (Pgn::PROCESS_DATA, "process data"),
    (Pgn::ACKNOWLEDGEMENT, "acknowledgement"),
    (Pgn::REQUEST, "request"),
    (Pgn::STOP_BUTTON, "stop button"),
    (Pgn::WORKING_SET_MASTER, "working set master"),
    (Pgn::WORKING_SET_MEMBER, "working set member"),
    (Pgn::LANGUAGE, "language"),
];

pub(super) fn describe(frame: &Frame) -> String {
    let pgn = frame.pgn();
    let message = (pgn == Pgn::PROCESS_DATA).then(|| Message::decode(frame.data()));
    let named = NAMES.iter().find(|it| it.0 == pgn).map(|it| it.1);
    let name = named.or(Kind::of(pgn).map(Kind::name));
    let meaning = match (frame.claimed_name(), message.flatten(), name) {
        (Some(name), ..) => format!("address claim of {name}"),
        (_, Some(message), _) => process_data(&message),
        (.., Some(name)) => name.to_owned(),
        _ => format!("PGN {}", pgn.0),
    };
    format!(
        "{frame:?}  {} > {}  {meaning}",
        frame.source(),
        frame.destination()
    )
}

fn process_data(message: &Message<'_>) -> String {
    let name = |Variable { element, ddi }: &Variable| {
        let name = dictionary::lookup(*ddi).map_or("", |it| &it.name);
        format!("element {}, DDI {} {name}", element.0, ddi.0)
    };
    match message {
        Message::RequestValue(variable) => format!("request {}", name(variable)),
        Message::Value(variable, raw) | Message::ValueToAcknowledge(variable, raw) => {
            format!("{} = {raw}", name(variable))
        }
        Message::Measure(variable, trigger, limit) => {
            format!("measure {} by {trigger:?} {limit}", name(variable))
        }
        other => format!("{other:?}"),
    }
}

//! Values, statuses and times, as the page shows them.

use std::time::SystemTime;

use opcua::types::{DateTime, EUInformation, NodeId, StatusCode, Variant};
use uagraft_ua::client::Structures;
use uagraft_ua::printable;

use super::sources::Health;
use crate::server::graph::Graph;

/// Bytes of a value, after which the rest is left out.
const SHOWN: usize = 1_000;
const DEEPEST: usize = 8;
const MEANINGS: [(StatusCode, &str); 15] = [
    (StatusCode::Good, "Good"),
    (
        StatusCode::UncertainNoCommunicationLastUsableValue,
        "Last value; the device cannot be reached",
    ),
    (
        StatusCode::UncertainLastUsableValue,
        "Last value; it is overdue",
    ),
    (
        StatusCode::UncertainEngineeringUnitsExceeded,
        "Outside its range",
    ),
    (
        StatusCode::UncertainSubstituteValue,
        "Not reported; this stands in for it",
    ),
    (
        StatusCode::BadNoCommunication,
        "The device cannot be reached",
    ),
    (StatusCode::BadWaitingForInitialData, "Not read yet"),
    (
        StatusCode::BadConfigurationError,
        "The device does not have it as configured",
    ),
    (StatusCode::BadCommunicationError, "The replies are garbled"),
    (StatusCode::BadDeviceFailure, "The device reports a failure"),
    (StatusCode::BadSensorFailure, "The sensor has failed"),
    (
        StatusCode::BadOutOfService,
        "Switched off, or not available",
    ),
    (StatusCode::BadNotConnected, "Nothing feeds it"),
    (StatusCode::BadNotReadable, "It cannot be read"),
    (StatusCode::BadNoData, "It has no value now"),
];

pub(super) fn health(status: StatusCode) -> Health {
    match status {
        _ if status.is_good() => Health::Good,
        _ if status.is_bad() => Health::Bad,
        _ => Health::Uncertain,
    }
}

pub(super) fn meaning(status: StatusCode) -> &'static str {
    let own = MEANINGS
        .iter()
        .find(|(known, _)| known.sub_code() == status.sub_code());
    own.map_or(status.sub_code().description(), |(_, words)| words)
}

/// Milliseconds since 1970, as a browser counts.
pub(super) fn moment(time: DateTime) -> i64 {
    time.as_chrono().timestamp_millis()
}

pub(super) fn system_moment(time: SystemTime) -> i64 {
    chrono::DateTime::<chrono::Utc>::from(time).timestamp_millis()
}

/// The symbol in a variable's EngineeringUnits.
pub(super) fn unit(graph: &Graph, id: &NodeId) -> Option<String> {
    let view = graph.view();
    let below = view.references(id).filter(|it| it.is_forward).take(32);
    let mut properties = below.filter_map(|it| view.node(it.target));
    match properties
        .find(|it| it.browse_name().name == "EngineeringUnits")?
        .sample()
        .value
    {
        Variant::ExtensionObject(it) => Some(printable(
            it.inner_as::<EUInformation>()?.display_name.text.as_ref(),
        )),
        _ => None,
    }
}

/// An enumeration is shown by its name.
pub(super) fn value(value: &Variant, data_type: &NodeId, graph: &Graph) -> String {
    if let Variant::Int32(number) = value
        && let Some(members) = graph.members(data_type)
        && let Some((_, name)) = members.iter().find(|it| it.0 == i64::from(*number))
    {
        return printable(&format!("{name} ({number})"));
    }
    let mut text = String::new();
    put(&mut text, value, graph, 0);
    if text.len() > SHOWN {
        text.truncate(text.floor_char_boundary(SHOWN));
        text.push('…');
    }
    printable(&text)
}

fn put(text: &mut String, value: &Variant, graph: &Graph, depth: usize) {
    match value {
        _ if depth > DEEPEST => text.push('…'),
        Variant::Empty => {}
        Variant::Float(number) => text.push_str(&format!("{number:?}")),
        Variant::Double(number) => text.push_str(&format!("{number:?}")),
        Variant::String(own) => text.extend(own.as_ref().chars().take(SHOWN + 1)),
        Variant::LocalizedText(own) => text.extend(own.text.as_ref().chars().take(SHOWN + 1)),
        Variant::ByteString(bytes) => text.push_str(&format!("{} bytes", bytes.len())),
        Variant::Variant(inner) => put(text, inner, graph, depth + 1),
        Variant::Array(array) => {
            put_all(
                text,
                ['[', ']'],
                array.values.iter().map(|it| ("", it)),
                graph,
                depth,
            );
        }
        Variant::ExtensionObject(object) => {
            let structures = Structures::roomy();
            structures.learn(graph, &Structures::id_of(object));
            let fields = structures.decode(object).unwrap_or_default();
            put_all(
                text,
                ['{', '}'],
                fields.iter().map(|(name, it)| (&**name, it)),
                graph,
                depth,
            );
        }
        other => text.push_str(&other.to_string()),
    }
}

fn put_all<'a>(
    text: &mut String,
    [open, close]: [char; 2],
    parts: impl Iterator<Item = (&'a str, &'a Variant)>,
    graph: &Graph,
    depth: usize,
) {
    text.push(open);
    for (at, (name, part)) in parts.enumerate() {
        if text.len() > SHOWN {
            return;
        }
        text.push_str(if at > 0 { ", " } else { "" });
        text.extend([name, if name.is_empty() { "" } else { ": " }]);
        put(text, part, graph, depth + 1);
    }
    text.push(close);
}

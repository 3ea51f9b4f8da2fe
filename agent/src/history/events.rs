//! An event as a row has it: its message as text, and the whole of it as one portable value.
//!
//! That is an array of the id, type, source, source's name, severity, message and notifiers, and
//! then of each further field its browse path and its value.

use opcua::types::{Array, StatusCode, Variant, VariantScalarTypeId as Kind};
use uagraft_history::{Sample, Status, Value};

use super::{portable, values};
use crate::server::graph::Graph;
use crate::source::Event;

/// In the place of a built-in type's number.
const EVENT: u8 = 0x40;

pub(super) fn to_row(event: &Event, graph: &Graph) -> Result<Value, StatusCode> {
    let mut parts: Vec<Variant> = vec![
        event.id.clone().into(),
        event.kind.clone().into(),
        event.source.clone().into(),
        event.source_name.as_str().into(),
        event.severity.into(),
        event.message.as_str().into(),
        list(Kind::NodeId, event.notifiers.iter().cloned()),
    ];
    for (path, value) in &event.fields {
        parts.push(list(Kind::QualifiedName, path.iter().cloned()));
        parts.push(value.clone());
    }
    let whole = list(
        Kind::Variant,
        parts.into_iter().map(|it| Variant::Variant(it.into())),
    );
    values::within_limit(Value {
        kind: EVENT,
        number: Some(event.severity.into()),
        text: Some(event.message.replace('\0', "")),
        data: Some(portable::encode(whole, graph)?),
    })
}

/// A mark, or a row that cannot be read, becomes word that events were lost.
pub(super) fn from_row(stored: &Sample, graph: &Graph) -> Event {
    let event = stored
        .value
        .data
        .as_ref()
        .filter(|_| stored.status != Status::DATA_LOST);
    let event = event.and_then(|bytes| assemble(portable::decode(bytes, graph, true).ok()?));
    event
        .unwrap_or_else(Event::loss)
        .at(values::date_time(stored.time))
}

fn assemble(whole: Variant) -> Option<Event> {
    let mut parts = elements(whole).map(|part| match part {
        Variant::Variant(inner) => *inner,
        other => other,
    });
    let mut next = || parts.next().unwrap_or_default();
    let [
        Variant::ByteString(id),
        Variant::NodeId(kind),
        Variant::NodeId(source),
        Variant::String(source_name),
        Variant::UInt16(severity),
        Variant::String(message),
        notifiers,
    ] = [(); 7].map(|()| next())
    else {
        return None;
    };
    let mut event = Event::new(*kind, *source, message.as_ref())
        .source_name(source_name.as_ref())
        .severity(severity);
    event.id = id;
    event.notifiers = elements(notifiers)
        .filter_map(|it| it.try_cast_to().ok())
        .collect();
    while let Some((path, value)) = parts.next().zip(parts.next()) {
        let path = elements(path).filter_map(|name| name.try_cast_to().ok());
        event.fields.push((path.collect(), value));
    }
    Some(event)
}

fn list<T: Into<Variant>>(value_type: Kind, elements: impl Iterator<Item = T>) -> Variant {
    Variant::from(Array {
        value_type,
        values: elements.map(Into::into).collect(),
        dimensions: None,
    })
}

fn elements(list: Variant) -> impl Iterator<Item = Variant> {
    match list {
        Variant::Array(array) => array.values.into_iter(),
        _ => Vec::new().into_iter(),
    }
}

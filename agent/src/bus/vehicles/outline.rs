//! The devices that would be served, for `uagraft check`.

use std::collections::BTreeSet;

use uagraft_isobus_protocol::vehicle::{Kind, Monitor, Reading, Subject, Value};

use crate::models::isobus::vehicles::sender_name;

/// A line for each device, with a line break before it.
pub(in crate::bus) fn outline(monitor: &Monitor) -> String {
    let is_known =
        |value: Option<Value>| matches!(value.map(|it| it.reading), Some(Reading::Known(_)));
    let (mut tractor, mut gnss) = (BTreeSet::new(), BTreeSet::new());
    for kind in Kind::all() {
        for (index, field) in kind.fields().iter().enumerate() {
            let (names, value) = match kind.subject() {
                Subject::Gnss => (
                    &mut gnss,
                    monitor.receiver().and_then(|it| it.gnss(field.name)),
                ),
                _ => (&mut tractor, monitor.tractor(kind, index)),
            };
            names.extend(is_known(value).then_some(field.name));
        }
    }
    let mut lines = line("Tractor", tractor) + &line("GNSS", gnss);
    for sender in monitor.senders() {
        let messages = sender.kinds().iter().map(Kind::name);
        lines += &line(&sender_name(sender.identity()), messages);
        for fault in sender.faults() {
            lines += &format!("\n    active fault: {fault}");
        }
    }
    lines
}

fn line(device: &str, names: impl IntoIterator<Item = &'static str>) -> String {
    match Vec::from_iter(names).join(", ") {
        names if names.is_empty() => names,
        names => format!("\n  serves {device}: {names}"),
    }
}

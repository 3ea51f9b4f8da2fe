//! A pool as it is: its elements inside one another, each with its values.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::dictionary::{self, Meaning};
use uagraft_isobus_protocol::pool::{Element, ElementKind, Entry, EntryKind, Pool, Triggers};
use uagraft_isobus_protocol::process_data::Trigger;
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

const FIRST_PROPRIETARY: Ddi = Ddi(0xE000);

pub(super) fn lines(pool: &Pool) -> Vec<String> {
    let mut children: BTreeMap<Option<ElementNumber>, Vec<&Element>> = BTreeMap::new();
    for element in pool.elements().iter().rev() {
        children.entry(element.parent).or_default().push(element);
    }
    let mut lines = Vec::new();
    let mut waiting = children.remove(&None).unwrap_or_default();
    while let Some(element) = waiting.pop() {
        let indent = "  ".repeat(pool.ancestors(element).count());
        lines.push(format!("{indent}{}", title(element)));
        for entry in &element.entries {
            let variable = Variable::new(element.number.0, entry.ddi.0).to_string();
            lines.push(format!("{indent}  {variable:10} {}", describe(entry)));
        }
        waiting.extend(children.remove(&Some(element.number)).unwrap_or_default());
    }
    lines
}

/// Such as `section 7 "Left"`.
pub(super) fn title(element: &Element) -> String {
    let (kind, number) = (kind_name(element.kind), element.number);
    match element.designator.as_str() {
        "" => format!("{kind} {number}"),
        designator => format!("{kind} {number} \"{designator}\""),
    }
}

pub(super) fn kind_name(kind: ElementKind) -> &'static str {
    match kind {
        ElementKind::Device => "device",
        ElementKind::Function => "function",
        ElementKind::Bin => "bin",
        ElementKind::Section => "section",
        ElementKind::Unit => "unit",
        ElementKind::Connector => "connector",
        ElementKind::NavigationReference => "navigation reference",
        _ => "unknown",
    }
}

/// The dictionary's name, which does not change with the terminal's language.
pub(super) fn name(ddi: Ddi) -> Option<&'static str> {
    dictionary::lookup(ddi).map(|definition| definition.name.as_str())
}

/// The unit of a quantity. A count has none.
pub(super) fn unit(ddi: Ddi) -> Option<&'static str> {
    match &dictionary::lookup(ddi)?.meaning {
        Meaning::Quantity(scale) => scale.unit().filter(|unit| *unit != "#"),
        Meaning::State | Meaning::Raw => None,
    }
}

/// A raw value as the ISOBUS view serves it.
pub(super) fn scaled(ddi: Ddi, raw: i32) -> f64 {
    match dictionary::lookup(ddi).map(|definition| &definition.meaning) {
        Some(Meaning::Quantity(scale)) => scale.apply(raw),
        Some(Meaning::State) => raw.cast_unsigned().into(),
        Some(Meaning::Raw) | None => raw.into(),
    }
}

pub(super) fn trigger_names(triggers: Triggers) -> Vec<&'static str> {
    let all = [
        (Trigger::Time, "time"),
        (Trigger::Distance, "distance"),
        (Trigger::Above, "threshold"),
        (Trigger::Change, "change"),
    ];
    let offered = all.into_iter().filter(|(it, _)| triggers.offers(*it));
    offered.map(|(_, name)| name).collect()
}

fn describe(entry: &Entry) -> String {
    let name = match name(entry.ddi) {
        Some(name) => name.to_owned(),
        None if entry.ddi >= FIRST_PROPRIETARY => format!("proprietary \"{}\"", entry.designator),
        None => format!("unknown \"{}\"", entry.designator),
    };
    let unit = unit(entry.ddi);
    match entry.kind {
        EntryKind::Constant(raw) => {
            let unit = unit.map(|unit| format!(" {unit}")).unwrap_or_default();
            format!("{name} = {}{unit}", scaled(entry.ddi, raw))
        }
        EntryKind::ProcessData {
            settable, triggers, ..
        } => {
            let reported = match trigger_names(triggers).join("/") {
                names if names.is_empty() => "on request".to_owned(),
                names => format!("by {names}"),
            };
            let (settable, total) = (settable.then_some("settable"), triggers.is_total());
            let facts = [unit, settable, total.then_some("total"), Some(&reported)];
            let facts: Vec<&str> = facts.into_iter().flatten().collect();
            format!("{name} ({})", facts.join(", "))
        }
    }
}

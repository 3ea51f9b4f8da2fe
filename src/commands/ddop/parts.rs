//! What the task-controller view makes of a pool: booms, bins and hitches.

use std::collections::BTreeSet;

use uagraft_isobus_model::{
    Bin, Boom, Container, Implement, PartId, Practice, Practices, Quantity, Value,
};
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Ddi, ElementNumber};

use super::tree;

pub(super) fn lines(pool: &Pool, implement: &Implement) -> Vec<String> {
    let mut lines = Vec::new();
    for part in implement.parts() {
        let details = match part.id {
            PartId::Boom(at) => boom_lines(&implement.booms[at]),
            PartId::Bin(at) => bin_lines(&implement.bins[at]),
            PartId::Connector(_) | PartId::Resource(..) => Vec::new(),
            // The tree has these, and shows them better.
            PartId::Section(..) | PartId::Other(..) if supplied(part.containers).is_empty() => {
                continue;
            }
            PartId::Section(..) | PartId::Other(..) => Vec::new(),
        };
        lines.push(format!(
            "{}: {}",
            part.id,
            origin(pool, part.id, part.element)
        ));
        let details = (details.into_iter())
            .chain(rates(part.containers))
            .chain(supplied(part.containers));
        lines.extend(details.map(|line| format!("  {line}")));
    }
    lines
}

/// The DDIs through which its sections are switched.
pub(super) fn switches(boom: &Boom) -> BTreeSet<Ddi> {
    let switches = boom.sections.iter().filter_map(|section| section.switch);
    switches.map(|switch| switch.variable.ddi).collect()
}

/// The DDIs that tell best whether its sections work.
pub(super) fn states(boom: &Boom) -> BTreeSet<Ddi> {
    let sections = boom.sections.iter();
    let sources = sections.filter_map(|section| section.actual_state.first());
    sources.map(|source| source.variable.ddi).collect()
}

/// The names of its cultural practices, as far as they are known without the bus.
pub(super) fn practices(bin: &Bin) -> Vec<&'static str> {
    let members = bin.containers.iter().flat_map(|it| &it.members);
    let practices = members.flat_map(|member| match &member.value {
        Value::Practices(Practices::Supplied(list)) => list.clone(),
        Value::Practices(Practices::Following(Quantity::Constant(_, code), form)) => {
            Practice::implied_by(*code, *form)
        }
        _ => Vec::new(),
    });
    practices.map(Practice::name).collect()
}

fn origin(pool: &Pool, id: PartId, element: Option<ElementNumber>) -> String {
    match (id, element.and_then(|number| pool.element(number))) {
        (_, Some(element)) => tree::title(element),
        (PartId::Resource(boom, bin), None) => {
            format!("{} feeds {}", PartId::Bin(bin), PartId::Boom(boom))
        }
        (_, None) => "from the supplement".to_owned(),
    }
}

fn boom_lines(boom: &Boom) -> Vec<String> {
    let list = |ddis: BTreeSet<Ddi>| match Vec::from_iter(ddis.iter().map(Ddi::to_string)) {
        numbers if numbers.is_empty() => "nothing".to_owned(),
        numbers => format!("DDI {}", numbers.join(", ")),
    };
    let mut lines = vec![format!(
        "sections: {}, switched by {}, read back from {}",
        boom.sections.len(),
        list(switches(boom)),
        list(states(boom))
    )];
    let mode = boom.section_control;
    lines.extend(mode.map(|variable| format!("automatic or manual by {variable}")));
    lines
}

fn bin_lines(bin: &Bin) -> Vec<String> {
    match practices(bin) {
        names if names.is_empty() => Vec::new(),
        names => vec![format!("practices: {}", names.join(", "))],
    }
}

fn rates(containers: &[Container]) -> Vec<String> {
    let describe = |rate: &Container| {
        let targets = rate.setpoint().map(|setpoint| setpoint.targets());
        let how = match targets.as_deref().unwrap_or_default() {
            [] => "cannot be set".to_owned(),
            [only] => format!("set by {only}"),
            [first, .., last] => format!("set by {first} to {last}"),
        };
        format!("{} in {}, {how}", rate.name, rate.unit.symbol)
    };
    let rates = containers.iter().filter(|it| it.is_rate());
    rates.map(describe).collect()
}

fn supplied(containers: &[Container]) -> Vec<String> {
    let mut lines = Vec::new();
    for container in containers {
        for member in &container.members {
            if let Some(Quantity::Supplied(number)) = member.value.quantities().last() {
                let (name, unit) = (tree::name(member.ddi), container.unit.symbol);
                lines.push(format!(
                    "supplied: {} = {number} {unit}",
                    name.unwrap_or(&container.name)
                ));
            }
        }
    }
    lines
}

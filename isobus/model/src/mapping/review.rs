//! What a task controller needs, and this implement lacks.

use std::collections::BTreeSet;

use crate::{
    Bin, Boom, Container, Finding, Implement, PartId, Practice, Practices, Quantity, Role, Section,
    Setting, Value,
};

pub(super) fn findings(implement: &Implement) -> Vec<Finding> {
    let mut findings = Vec::new();
    if implement.booms.is_empty() {
        findings.push(Finding::NoSections);
    }
    if implement.bins.is_empty() {
        findings.push(Finding::NoBin);
    }
    for (at, boom) in implement.booms.iter().enumerate() {
        of_boom(PartId::Boom(at), boom, &mut findings);
    }
    let ways = implement.booms.iter().flat_map(|boom| &boom.resources);
    let feeding: BTreeSet<usize> = ways.map(|way| way.bin).collect();
    for (at, bin) in implement.bins.iter().enumerate() {
        if !implement.booms.is_empty() && !feeding.contains(&at) {
            findings.push(Finding::NoBoom(PartId::Bin(at)));
        }
        of_bin(PartId::Bin(at), bin, &mut findings);
    }
    // Where it is hitched matters only if something is placed on the field from there.
    if !implement.booms.is_empty() {
        match implement.connectors.first() {
            None => findings.push(Finding::NoConnector),
            Some(hitch) if Setting::OffsetX.find(&hitch.containers).is_none() => {
                findings.push(Finding::Lacks(PartId::Connector(0), Setting::OffsetX));
            }
            Some(_) => {}
        }
    }
    findings
}

fn of_boom(id: PartId, boom: &Boom, findings: &mut Vec<Finding>) {
    let count = |is_it: &dyn Fn(&Section) -> bool| {
        let sections = boom.sections.iter().filter(|section| is_it(section));
        Some(sections.count()).filter(|count| *count > 0)
    };
    let lacking = |setting: Setting| count(&|it| setting.find(&it.containers).is_none());

    let fixed = count(&|section| section.switch.is_none());
    findings.extend(fixed.map(|count| Finding::NoSwitch(id, count)));
    let silent = count(&|section| section.actual_state.is_empty());
    findings.extend(silent.map(|count| Finding::NoState(id, count)));
    for setting in [Setting::Width, Setting::OffsetX, Setting::OffsetY] {
        findings.extend(lacking(setting).map(|count| Finding::SectionsLack(id, setting, count)));
    }
    for setting in Setting::TURN_TIMES {
        let is_lacking = setting.find(&boom.containers).is_none() && lacking(setting).is_some();
        if is_lacking && fixed != Some(boom.sections.len()) {
            findings.push(Finding::Lacks(id, setting));
        }
    }
}

fn of_bin(id: PartId, bin: &Bin, findings: &mut Vec<Finding>) {
    let mut rates = bin.containers.iter().filter(|it| it.is_rate());
    if !rates.any(|rate| rate.setpoint().is_some()) {
        findings.push(Finding::NoSetpoint(id));
    } else if Setting::RateLatency.find(&bin.containers).is_none() {
        findings.push(Finding::Lacks(id, Setting::RateLatency));
    }
    if !bin.containers.iter().any(names_a_practice) {
        findings.push(Finding::NoPractice(id));
    }
}

fn names_a_practice(container: &Container) -> bool {
    match container.member(Role::Supported).map(|it| &it.value) {
        Some(Value::Practices(Practices::Following(Quantity::Constant(_, code), form))) => {
            !Practice::implied_by(*code, *form).is_empty()
        }
        practices => practices.is_some(),
    }
}

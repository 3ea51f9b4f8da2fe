//! The points of the task-controller view that have no cell: values that are worked out from the
//! cells when they are read, and methods.

use uagraft_isobus_model::{Container, Implement, Member, PartId, Quantity, Role, Value, si_scale};
use uagraft_isobus_protocol::Variable;

use super::orders::Target;

#[derive(Debug)]
pub(crate) struct Derived {
    /// `None` for the implement as a whole.
    pub(crate) part: Option<PartId>,
    /// What follows `<NAME>.TC.` in its NodeId.
    pub(crate) path: String,
    pub(crate) item: Item,
    /// What a write to it sets, or its method if that gives a setpoint a value.
    pub(super) targets: Vec<Target>,
}

#[derive(Debug)]
pub(crate) enum Item {
    Member(Member),
    Method(Method),
}

#[derive(Debug)]
pub(crate) enum Method {
    /// Of the boom with this index.
    SetSections(usize),
    ResetTotals(Vec<Variable>),
    /// Gives a setpoint the value of another member.
    SetRate {
        setpoint: Member,
        to: Member,
    },
    TakeControl,
    KeepControl,
    ReleaseControl,
}

/// The states of a boom's sections are not among them: those have a cell.
pub(super) fn all(implement: &Implement) -> Vec<Derived> {
    let mut points = Vec::new();
    let mut add = |part: Option<PartId>, name: &str, item| {
        let path = part.map_or_else(|| name.to_owned(), |part| format!("{part}.{name}"));
        let variables = match &item {
            Item::Member(member) if member.is_writable => member.targets(),
            Item::Method(Method::SetRate { setpoint, .. }) => setpoint.targets(),
            _ => Vec::new(),
        };
        let targets = variables.into_iter().map(|it| Target::new(implement, it));
        points.push(Derived {
            part,
            path,
            item,
            targets: targets.collect(),
        });
    };
    let mut all_totals = Vec::new();
    for part in implement.parts() {
        for container in part.containers {
            let members = container.members.iter();
            for member in members.filter(|it| it.value != Value::SectionStates) {
                let name = format!("{}.{}", container.name, member.role);
                add(Some(part.id), &name, Item::Member(member.clone()));
            }
        }
        for (name, method) in methods(part.id, part.containers) {
            add(Some(part.id), name, Item::Method(method));
        }
        all_totals.extend(totals(part.containers));
    }
    all_totals.sort_unstable();
    all_totals.dedup();
    let of_lease = [
        ("TakeControl", Method::TakeControl),
        ("KeepControl", Method::KeepControl),
        ("ReleaseControl", Method::ReleaseControl),
    ];
    for (name, method) in reset(all_totals).into_iter().chain(of_lease) {
        add(None, name, Item::Method(method));
    }
    points
}

impl Derived {
    /// The variables whose change can change it.
    pub(super) fn variables(&self) -> impl Iterator<Item = Variable> {
        let quantities = match &self.item {
            Item::Member(member) => member.value.quantities(),
            Item::Method(_) => &[],
        };
        quantities.iter().filter_map(Quantity::variable)
    }

    /// Its type and its unit, and where its value comes from.
    pub(super) fn label(&self) -> String {
        let Item::Member(member) = &self.item else {
            return "Method".to_owned();
        };
        let rank = match &member.value {
            Value::Practices(_) => return "String[]".to_owned(),
            Value::PerChannel(channels) => format!("[{}]", channels.len()),
            _ => String::new(),
        };
        let kind = match si_scale(member.ddi).map(|scale| scale.unit()) {
            Some(Some(unit)) => format!("Double{rank} in {unit}"),
            Some(None) => format!("Double{rank}"),
            None => format!("UInt32{rank}"),
        };
        match member.value.quantities().first().map(Quantity::variable) {
            Some(Some(variable)) => format!("{kind}, from {variable}"),
            _ => format!("{kind}, supplied"),
        }
    }
}

fn methods(part: PartId, containers: &[Container]) -> Vec<(&'static str, Method)> {
    let mut methods = Vec::from_iter(reset(totals(containers).collect()));
    let rate = containers.iter().find(|container| container.is_rate());
    match (part, rate) {
        (PartId::Boom(boom), _) => methods.push(("SetSections", Method::SetSections(boom))),
        (PartId::Bin(_) | PartId::Resource(..), Some(rate)) => {
            for (name, role) in [
                ("SetRateToDefault", Role::DefaultValue),
                ("SetRateToMinimum", Role::MinimumValue),
                ("SetRateToMaximum", Role::MaximumValue),
            ] {
                let members = rate.setpoint().cloned().zip(rate.member(role).cloned());
                methods
                    .extend(members.map(|(setpoint, to)| (name, Method::SetRate { setpoint, to })));
            }
        }
        _ => {}
    }
    methods
}

fn reset(totals: Vec<Variable>) -> Option<(&'static str, Method)> {
    (!totals.is_empty()).then_some(("ResetTotals", Method::ResetTotals(totals)))
}

/// Those of a task that can be set. Lifetime totals are left alone.
fn totals(containers: &[Container]) -> impl Iterator<Item = Variable> {
    let totals = containers.iter().filter_map(|it| it.member(Role::Total));
    let settable = totals.filter(|total| total.is_writable);
    settable.flat_map(Member::targets)
}

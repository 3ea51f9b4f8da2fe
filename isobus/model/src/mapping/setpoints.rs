//! What governs and what limits each setpoint.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Ddi, Variable};

use super::{governing, settable};
use crate::{Container, Implement, PartId, Role, Setpoint, Value};

const PRESCRIPTION_CONTROL: u16 = 158;
/// These tell the implement its tank's content and its latencies. No prescription sets them.
const NOT_PRESCRIBED: [Ddi; 5] = [Ddi(71), Ddi(74), Ddi(77), Ddi(205), Ddi(206)];

pub(super) fn find(pool: &Pool, implement: &Implement) -> BTreeMap<Variable, Setpoint> {
    let control_on = |element| settable(pool.element(element)?, PRESCRIPTION_CONTROL);
    let mut setpoints: BTreeMap<Variable, Setpoint> = BTreeMap::new();
    for part in implement.parts() {
        let of_bin = match part.id {
            PartId::Bin(bin) | PartId::Resource(_, bin) => control_on(implement.bins[bin].element),
            _ => None,
        };
        for container in part.containers {
            let member = container.setpoint();
            let member = member.filter(|it| !NOT_PRESCRIBED.contains(&it.ddi));
            for (channel, variable) in member.iter().flat_map(|it| it.targets()).enumerate() {
                let setpoint = setpoints.entry(variable).or_default();
                let control = control_on(variable.element).or(of_bin);
                setpoint.prescription_control = setpoint.prescription_control.or(control);
                for (role, known) in [
                    (Role::MinimumValue, &mut setpoint.minimum),
                    (Role::MaximumValue, &mut setpoint.maximum),
                ] {
                    // The limit on the setpoint's own element is the one that counts.
                    let found = limit(container, role, channel);
                    let own = found.filter(|limit| limit.element == variable.element);
                    *known = own.or(*known).or(found);
                }
            }
        }
    }
    for (variable, setpoint) in &mut setpoints {
        let from_above = || governing(pool, variable.element, PRESCRIPTION_CONTROL);
        setpoint.prescription_control = setpoint.prescription_control.or_else(from_above);
    }
    setpoints
}

fn limit(container: &Container, role: Role, channel: usize) -> Option<Variable> {
    let member = container.member(role).filter(|_| container.is_rate())?;
    match &member.value {
        Value::PerChannel(limits) => limits.get(channel)?.variable(),
        value => value.quantities().first()?.variable(),
    }
}

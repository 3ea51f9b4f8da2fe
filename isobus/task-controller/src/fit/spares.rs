//! The bins and booms for which a task has no use. They must not apply anything by our doing.
//!
//! A setpoint outlives the task that gave it, and nothing tells it from one that the operator
//! chose. So a bin that would run when we open a boom is set to zero, unless the user keeps it.

use uagraft_isobus_field::FarmUnit;

use super::assign::Supply;
use super::choice::Wishes;
use super::plan::Switch;
use super::reach::Way;
use super::{Outlet, Plan, Remarks, words};
use crate::implement::Description;

pub(super) fn secure(
    plan: &mut Plan,
    supplies: &[Supply],
    implement: &Description,
    wishes: &Wishes,
    remarks: &mut Remarks,
) {
    if supplies.is_empty() {
        return;
    }
    for bin in 0..implement.bins.len() {
        let supply = supplies.iter().find(|it| it.bin == bin);
        let ways = Way::all_from(bin, implement).into_iter();
        for way in ways.filter(|way| supply.is_none_or(|it| !it.ways.contains(way))) {
            match supply {
                Some(_) => of_used_bin(plan, way, implement, remarks),
                None => of_spare_bin(plan, way, implement, wishes, remarks),
            }
        }
    }
    let is_ours = |boom: &usize| {
        plan.switches.iter().any(|it| it.boom == *boom) || plan.booms.contains(&Some(*boom))
    };
    let others = words::booms((0..implement.booms.len()).filter(|boom| !is_ours(boom)));
    if !others.is_empty() {
        remarks.note(format!("This task neither opens nor closes {others}."));
    }
}

/// A further way from a bin that applies a layer. It would double the dose.
fn of_used_bin(plan: &mut Plan, way: Way, implement: &Description, remarks: &mut Remarks) {
    let Some(at) = way.boom() else { return };
    let (bin, name) = (words::bin(implement, way.bin), words::booms([at]));
    let boom = &implement.booms[at];
    if boom.is_switchable && !plan.booms.contains(&Some(at)) {
        if !plan.switches.iter().any(|it| it.boom == at) {
            plan.switches.push(Switch {
                boom: at,
                in_machine: None,
                sections: boom.sections.len(),
            });
        }
        let why = match boom.sections.iter().all(|it| it.y.and(it.width).is_some()) {
            true => "it would treat the same ground again, or is not in the task",
            false => "it does not give its widths and offsets",
        };
        return remarks.note(format!("{name} is kept shut: {why}."));
    }
    let shares_a_rate = way.resource(implement).is_none_or(|it| it.rates.is_empty());
    if shares_a_rate && plan.booms.contains(&Some(at)) {
        remarks.refuse(format!(
            "{bin} would be applied twice: it also runs through {name}, which another layer needs. \
             Choose other bins with --bin, or apply the layers in separate passes."
        ));
    } else if !(boom.is_switchable && zero(plan, way, implement)) {
        remarks.note(format!(
            "{bin} also feeds {name}. Shut that by hand, or the dose is doubled."
        ));
    }
}

fn of_spare_bin(
    plan: &mut Plan,
    way: Way,
    implement: &Description,
    wishes: &Wishes,
    remarks: &mut Remarks,
) {
    let is_opened = |it: &Switch| Some(it.boom) == way.boom() && it.in_machine.is_some();
    let is_opened = plan.switches.iter().any(is_opened);
    let is_on_other_boom = way.boom().is_some_and(|it| !plan.booms.contains(&Some(it)));
    let is_kept = wishes.operators_bins.contains(&way.bin);
    let fate = if is_opened && !is_kept && zero(plan, way, implement) {
        format!(
            "its rate is set to zero. To keep the rate that is set on the implement, add \
             --bin operator=Bin{}",
            way.bin + 1
        )
    } else if is_opened {
        "it runs at the rate that is set on the implement whenever the sections are on".to_owned()
    } else if is_on_other_boom || way.rates(implement).is_empty() {
        return;
    } else {
        "it keeps the rate that is set on the implement".to_owned()
    };
    let bin = words::bin(implement, way.bin);
    remarks.note(format!("{bin} is not in the task, so {fate}."));
}

/// Sets a way's own rates to zero, or else those of its bin. `false` if it has none that can be.
fn zero(plan: &mut Plan, way: Way, implement: &Description) -> bool {
    let mut rates = way.rates(implement);
    let finest = rates.first().map(|(place, _)| place.way);
    // A spacing of zero would not mean "nothing".
    rates.retain(|(place, rate)| Some(place.way) == finest && rate.unit.symbol != "m");
    for &(place, rate) in &rates {
        match plan.outlets.iter_mut().find(|it| it.place == place) {
            Some(outlet) => outlet.booms.extend(way.boom()),
            None => plan.outlets.push(Outlet {
                place,
                channels: rate.channels.len(),
                source: None,
                idle_rate: 0.0,
                booms: Vec::from_iter(way.boom()),
                unit: FarmUnit::of(rate.unit),
            }),
        }
    }
    !rates.is_empty()
}

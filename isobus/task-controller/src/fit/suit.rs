//! Whether a bin can apply a layer, by cultural practice and unit.

use uagraft_isobus_field::{FarmUnit, Layer};
use uagraft_isobus_model::{Practice, Unit};

use super::reach::Way;
use super::words;
use crate::implement::Description;

/// What the bin says that it does, or else its booms.
pub(super) fn practices(bin: usize, implement: &Description) -> Vec<Practice> {
    let own = &implement.bins[bin].practices;
    if !own.is_empty() {
        return own.clone();
    }
    let booms = Way::all_from(bin, implement)
        .into_iter()
        .filter_map(Way::boom);
    let of_booms = booms.flat_map(|boom| &implement.booms[boom].practices);
    of_booms.copied().collect()
}

/// Those in which a rate can be set.
pub(super) fn units(bin: usize, implement: &Description) -> Vec<Unit> {
    let ways = Way::all_from(bin, implement).into_iter();
    let rates = ways.flat_map(|way| way.rates(implement));
    let mut units: Vec<Unit> = rates.map(|(_, rate)| rate.unit).collect();
    units.sort_by_key(|unit| unit.id);
    units.dedup();
    units
}

/// In DDI 179, 0 says that the practice is not known.
pub(super) fn practice_of(layer: &Layer) -> Option<i32> {
    layer.practice.filter(|code| *code > 0)
}

/// `None` unless both name a practice.
pub(super) fn agree(layer: &Layer, bin: usize, implement: &Description) -> Option<bool> {
    let (wanted, offered) = (practice_of(layer)?, practices(bin, implement));
    (!offered.is_empty()).then(|| offered.iter().any(|it| it.general() == wanted))
}

pub(super) fn suits(layer: &Layer, bin: usize, implement: &Description) -> bool {
    units(bin, implement).contains(&layer.unit) && agree(layer, bin, implement) != Some(false)
}

/// Bins that are alike and lie side by side, such as the halves of a spreader, work as one. If
/// they did not, two products could end up on half of the width each.
pub(super) fn teams(bins: &[usize], implement: &Description) -> Vec<Vec<usize>> {
    let kind = |bin| (units(bin, implement), practices(bin, implement));
    let are_mates = |one: usize, other: usize| {
        let others = Way::all_from(other, implement);
        let is_beside = |way: Way| others.iter().all(|it| it.lies_beside(way, implement));
        kind(one) == kind(other) && Way::all_from(one, implement).into_iter().all(is_beside)
    };
    let mut teams: Vec<Vec<usize>> = Vec::new();
    for &bin in bins {
        let takes = |team: &&mut Vec<usize>| team.iter().all(|it| are_mates(*it, bin));
        match teams.iter_mut().find(takes) {
            Some(team) => team.push(bin),
            None => teams.push(vec![bin]),
        }
    }
    teams
}

/// A further sentence if the practice could not be checked, and else nothing.
pub(super) fn unchecked(layer: &Layer, bin: usize, implement: &Description) -> String {
    let doubt = |who, work| format!("The {who} does not say whether it is for {work}");
    let why = match (practice_of(layer), &practices(bin, implement)[..]) {
        (Some(_), [_, ..]) => return String::new(),
        (Some(work), []) => doubt("implement", words::general_practice(work)),
        (None, []) => "Neither the task nor the implement names its kind of work".to_owned(),
        (None, offered) => doubt("task", words::practices(offered)),
    };
    format!(" {why}, so only the unit was checked.")
}

/// Why none of `bins` suits the layer with this index, and what to do about it.
pub(super) fn why_not(at: usize, layer: &Layer, bins: &[usize], implement: &Description) -> String {
    let has_a_rate = |bin: &usize| !units(*bin, implement).is_empty();
    let metering: Vec<usize> = bins.iter().copied().filter(has_a_rate).collect();
    let has_unit = |bin: &usize| units(*bin, implement).contains(&layer.unit);
    let same_unit: Vec<usize> = metering.iter().copied().filter(has_unit).collect();

    let (label, symbol) = (&layer.label, layer.farm_unit().symbol);
    let leave_out = format!("leave the layer out with --bin {}=none", at + 1);
    let work = practice_of(layer).map(words::general_practice);
    match (&metering[..], &same_unit[..], work) {
        ([], ..) => {
            let who = match bins.len() == implement.bins.len() {
                true => implement.title(),
                false => words::bins(implement, bins.iter().copied()),
            };
            format!(
                "The task gives {label:?} in {symbol}, but {who} has no rate that can be set. \
                 Use an implement that applies it, or {leave_out}."
            )
        }
        (_, [_, ..], Some(work)) => format!(
            "The task gives {label:?} for {work}, but {}. Set the implement up for {work} on its \
             terminal or in a supplement, correct the task, or {leave_out}.",
            offers(&same_unit, implement)
        ),
        (.., work) => format!(
            "The task gives {label:?} in {symbol}{}, but {}. Use an implement that applies \
             {symbol}, export the task in the implement's unit, or {leave_out}.",
            work.map(|it| format!(" for {it}")).unwrap_or_default(),
            offers(&metering, implement)
        ),
    }
}

/// Such as `Bin1 and Bin2 take L/ha for liquid crop protection`.
fn offers(bins: &[usize], implement: &Description) -> String {
    let offer = |bin: usize| {
        let units = units(bin, implement).into_iter();
        let units = words::list(units.map(|it| FarmUnit::of(it).symbol.to_owned()), "or");
        match &practices(bin, implement)[..] {
            [] => units,
            some => format!("{units} for {}", words::practices(some)),
        }
    };
    let clause = |alike: &[usize]| {
        let verb = if alike.len() == 1 { "takes" } else { "take" };
        let names = words::bins(implement, alike.iter().copied());
        format!("{names} {verb} {}", offer(alike[0]))
    };
    let groups = bins.chunk_by(|one, next| offer(*one) == offer(*next));
    Vec::from_iter(groups.map(clause)).join(", and ")
}

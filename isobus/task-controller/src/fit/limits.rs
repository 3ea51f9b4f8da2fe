//! Whether an implement can meter every rate that a layer has.

use uagraft_isobus_field::{Layer, Prescribed};

use super::assign::Supply;
use super::{Remarks, words};
use crate::implement::Description;

/// A rate at the very limit may differ from it by the way in which each was scaled.
const ROUNDING: f64 = 1e-9;

pub(super) fn check(
    layer: &Layer,
    supply: &Supply,
    implement: &Description,
    remarks: &mut Remarks,
) {
    let places = supply
        .ways
        .iter()
        .filter_map(|it| it.rate_in(layer.unit, implement));
    let channels = places.flat_map(|place| &place.in_description(implement).channels);
    let least = channels.clone().filter_map(|it| it.least).reduce(f64::max);
    let most = channels.filter_map(|it| it.most).reduce(f64::min);
    let range = match (least, most) {
        (None, None) => return,
        (Some(least), None) => format!("at least {}", layer.show(least)),
        (None, Some(most)) => format!("at most {}", layer.show(most)),
        (Some(least), Some(most)) => words::span(layer.farm_unit(), least, most),
    };
    let is_outside = |found: &&Prescribed| {
        least.is_some_and(|least| found.rate < least * (1.0 - ROUNDING))
            || most.is_some_and(|most| found.rate > most * (1.0 + ROUNDING))
    };
    let rates = layer
        .least
        .iter()
        .chain(&layer.most)
        .chain(&layer.fallbacks);
    let shown = |found: &Prescribed| format!("{} {}", layer.show(found.rate), found.place);
    let outside = words::list(rates.filter(is_outside).map(shown), "and");
    if !outside.is_empty() {
        remarks.refuse(format!(
            "The task gives {:?} at {outside}, but {} applies {range}. Change the prescription, or \
             set the implement up for other rates.",
            layer.label,
            words::bin(implement, supply.bin)
        ));
    }
}

//! Values for what a pool declares and does not state: geometry, latencies, limits.

use uagraft_isobus_protocol::pool::{Element, ElementKind, Pool};
use uagraft_isobus_protocol::{Ddi, Variable};

use super::ddi;
use super::rates::Rates;
use super::sections::Sections;
use super::tree::{constant, lineage};

/// Millimetres ahead of the machine's reference point.
const HITCH_X: i32 = 2500;
const BOOM_X: i32 = -1000;
const DRAWBAR: i32 = 1;
/// Of water, in mg/l.
const DENSITY: i32 = 1_000_000;

/// The raw value that a variable has when the machine is switched on. 0 if nothing better is known.
pub(super) fn value(
    pool: &Pool,
    element: &Element,
    Ddi(ddi): Ddi,
    sections: &Sections,
    rates: &Rates,
) -> i32 {
    let span = || sections.span(sections.groups.scope(pool, element.number));
    let narrowed = |millimetres: i64| i32::try_from(millimetres).unwrap_or_default();
    match ddi {
        ddi::ACTUAL_WIDTH | ddi::DEFAULT_WIDTH | ddi::MAXIMUM_WIDTH => {
            narrowed(span().end - span().start)
        }
        ddi::OFFSET_X => offset_x(pool, element),
        ddi::OFFSET_Y => {
            let span = sections.span(element.number);
            narrowed(span.start.midpoint(span.end))
        }
        ddi::CONNECTOR_TYPE => DRAWBAR,
        ddi::DENSITY => DENSITY,
        ddi::BIN_INSTANCE => {
            let before = pool.elements().iter();
            let before = before.filter(|it| it.kind == element.kind && it.number < element.number);
            i32::try_from(before.count()).unwrap_or_default()
        }
        ddi::CULTURAL_PRACTICE => cultural_practice(element, rates),
        _ => latency(ddi)
            .or_else(|| capacity(ddi))
            .or_else(|| rate_limit(ddi))
            .unwrap_or_default(),
    }
}

/// In ms. These also hold for a pool that does not declare the DDI.
pub(super) fn latency(ddi: u16) -> Option<i32> {
    match ddi {
        ddi::TURN_ON_TIME => Some(300),
        ddi::TURN_OFF_TIME => Some(200),
        ddi::RATE_LATENCY => Some(500),
        _ => None,
    }
}

/// For a tank's content, what it starts with: four fifths of what it holds.
pub(super) fn filling(pool: &Pool, content: Variable) -> Option<i32> {
    // The capacity is the DDI after the content.
    let ddi = content.ddi.0.checked_add(1)?;
    let usual = capacity(ddi)?;
    let stated = constant(pool.element(content.element)?, ddi);
    Some(stated.filter(|it| *it > 0).unwrap_or(usual) / 5 * 4)
}

/// 3000 L, 2000 kg or a million seeds.
fn capacity(ddi: u16) -> Option<i32> {
    match ddi {
        ddi::VOLUME_CAPACITY => Some(3_000_000),
        ddi::MASS_CAPACITY => Some(2_000_000),
        ddi::COUNT_CAPACITY => Some(1_000_000),
        _ => None,
    }
}

fn rate_limit(ddi: u16) -> Option<i32> {
    let (setpoint, place) = ddi::split_rate(ddi)?;
    let (default, maximum) = match setpoint {
        // 150 and 10,000 L/ha.
        ddi::VOLUME_RATE => (1_500_000, 100_000_000),
        // 200 and 10,000 kg/ha.
        ddi::MASS_RATE => (20_000, 1_000_000),
        // 8 and 1000 seeds on a square metre.
        ddi::COUNT_RATE => (8000, 1_000_000),
        ddi::SPACING => (160, 10_000),
        _ => (0, i32::MAX),
    };
    match place {
        ddi::DEFAULT => Some(default),
        ddi::MAXIMUM => Some(maximum),
        _ => None,
    }
}

fn offset_x(pool: &Pool, element: &Element) -> i32 {
    match element.kind {
        ElementKind::Connector => HITCH_X,
        ElementKind::NavigationReference => 0,
        _ => lineage(pool, element.number)
            .find_map(|it| constant(it, ddi::OFFSET_X))
            .unwrap_or(BOOM_X),
    }
}

/// A liquid is taken for crop protection, a mass for fertiliser and a count for seed.
fn cultural_practice(element: &Element, rates: &Rates) -> i32 {
    const PRACTICES: [(u16, i32); 4] = [
        (ddi::COUNT_RATE, 2),
        (ddi::SPACING, 2),
        (ddi::MASS_RATE, 1),
        (ddi::VOLUME_RATE, 3),
    ];
    let has = |kind| {
        !rates
            .under(Variable::new(element.number.0, kind))
            .is_empty()
    };
    let found = PRACTICES.into_iter().find(|(kind, _)| has(*kind));
    found.map_or(0, |(_, practice)| practice)
}

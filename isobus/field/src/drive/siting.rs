//! Where in a field a drive shows the most in the least time.

use super::{Figure, Siting};
use crate::{Extent, Map, Place, Point};

/// Crossings are tried on a lattice of so many points a side, and on the finer if none has work.
const LATTICES: [u32; 2] = [24, 400];
/// Of crossings that are equally good, so many are looked at closely.
const MAX_CROSSINGS: usize = 600;
const COURSES: u32 = 8;
/// The longest way to the crossing, in metres, unless the implement needs more.
const MAX_RUN_IN: f64 = 100.0;
/// The way to the crossing is measured in steps of so many metres.
const STEP: f64 = 2.0;
/// Ground that is not the field for this far behind the start is taken for no mere hole.
const BEYOND: [f64; 3] = [0.0, 15.0, 40.0];

pub(super) fn best(map: &Map, figure: &Figure) -> Option<Siting> {
    let crossings = LATTICES
        .iter()
        .map(|&side| crossings(map, figure, side))
        .find(|it| !it.is_empty())?;
    let mut best: Option<(f64, Siting)> = None;
    let stride = crossings.len().div_ceil(MAX_CROSSINGS);
    for crossing in crossings.into_iter().step_by(stride) {
        for course in (0..COURSES).map(|number| f64::from(number * 360 / COURSES)) {
            let to_beat = best.map_or(f64::MAX, |(cost, _)| cost);
            // A metre without work is as dull as three more with it.
            let idle = 3.0 * idle_length(map, figure, crossing, course);
            if idle + figure.clear >= to_beat {
                continue;
            }
            let (run_in, cost) = match way_from_edge(map, figure, crossing, course) {
                Some(run_in) => (run_in, idle + run_in),
                None => (figure.run_out, idle + 2.0 * longest_run_in(figure)),
            };
            if cost < to_beat {
                best = Some((
                    cost,
                    Siting {
                        crossing,
                        course,
                        run_in,
                    },
                ));
            }
        }
    }
    best.map(|(_, siting)| siting)
}

/// The points that have work, and the most of it around them.
fn crossings(map: &Map, figure: &Figure, side: u32) -> Vec<Point> {
    let endless = Extent {
        min: Point::default(),
        max: Point::default(),
    }
    .grown(500.0);
    let extent = map.extent().unwrap_or(endless);
    let lattice = extent.lattice(side);
    // A lattice may miss every one of a few small patches.
    let known = map
        .layers()
        .iter()
        .filter_map(|layer| match layer.most?.place {
            Place::At(position) => Some(map.plane()?.point(position)),
            _ => None,
        });
    let work_around = |centre: Point| {
        let around = (0..24).map(|number| {
            let distance = figure.clear * f64::from(1 + number % 3) / 3.0;
            centre + Point::towards(f64::from(number) * 15.0) * distance
        });
        around.filter(|&point| map.at(point).needs_work()).count()
    };
    let points = lattice
        .chain(known)
        .filter(|&point| map.at(point).needs_work());
    let scored: Vec<(usize, Point)> = points.map(|point| (work_around(point), point)).collect();
    let most = scored.iter().map(|it| it.0).max();
    scored
        .into_iter()
        .filter(|it| Some(it.0) == most)
        .map(|it| it.1)
        .collect()
}

/// For how much of the way from the first crossing to the end the implement would have no work.
fn idle_length(map: &Map, figure: &Figure, crossing: Point, course: f64) -> f64 {
    const SAMPLES: u32 = 10;
    let stretch = (figure.loop_length() + figure.run_out) / f64::from(SAMPLES);
    let tips = (1..=SAMPLES).flat_map(|number| {
        let (step, course) = figure.pose(course, stretch * f64::from(number));
        let half = Point::towards(course).to_right() * (figure.width / 2.0);
        [crossing + step - half, crossing + step + half]
    });
    tips.filter(|&tip| !map.at(tip).needs_work()).count() as f64 * stretch / 2.0
}

/// How far before the crossing the whole width is outside the field, if that is near enough.
fn way_from_edge(map: &Map, figure: &Figure, crossing: Point, course: f64) -> Option<f64> {
    map.extent()?;
    let ahead = Point::towards(course);
    let half = ahead.to_right() * (figure.width / 2.0);
    let is_outside = |distance: f64| {
        let middle = crossing - ahead * distance;
        [middle, middle - half, middle + half]
            .iter()
            .all(|&point| !map.is_inside(point))
    };
    (0..)
        .map(|steps| figure.clear + STEP * f64::from(steps))
        .take_while(|&distance| distance <= longest_run_in(figure))
        .find(|&distance| BEYOND.iter().all(|beyond| is_outside(distance + beyond)))
}

fn longest_run_in(figure: &Figure) -> f64 {
    MAX_RUN_IN.max(2.0 * figure.clear)
}

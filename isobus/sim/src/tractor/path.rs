//! A way up and down a field, which never ends.

use std::f64::consts::{PI, TAU};

/// The south-west end of the first pass, in degrees.
const ORIGIN: (f64, f64) = (52.0, 10.0);
/// Metres to a degree north, and east, on the WGS 84 ellipsoid at the origin.
const METRES_PER_DEGREE: (f64, f64) = (111_267.4, 68_678.0);

/// In metres.
const PASS_LENGTH: f64 = 200.0;
const PASS_SPACING: f64 = 15.0;
/// The tractor works eastwards over so many gaps between passes, and then back.
const GAPS: f64 = 9.0;

/// Where a tractor is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pose {
    /// In degrees.
    pub(super) latitude: f64,
    pub(super) longitude: f64,
    /// In radians, clockwise from north.
    pub(super) course: f64,
}

/// The pose after so many metres. Each pass is followed by half a circle to the next.
pub(super) fn pose(distance: f64) -> Pose {
    let radius = PASS_SPACING / 2.0;
    let with_turn = PASS_LENGTH + PI * radius;
    let pass = (distance / with_turn).floor() % (2.0 * GAPS);
    let along = distance % with_turn;
    let northwards = if pass % 2.0 == 0.0 { 1.0 } else { -1.0 };
    let eastwards = if pass < GAPS { 1.0 } else { -1.0 };

    let turned = (along - PASS_LENGTH).max(0.0) / radius;
    let from_middle = along.min(PASS_LENGTH) - PASS_LENGTH / 2.0 + radius * turned.sin();
    let north = PASS_LENGTH / 2.0 + northwards * from_middle;
    let lane = GAPS - (GAPS - pass).abs();
    let east = lane * PASS_SPACING + eastwards * radius * (1.0 - turned.cos());
    let course = f64::atan2(eastwards * turned.sin(), northwards * turned.cos());
    Pose {
        latitude: ORIGIN.0 + north / METRES_PER_DEGREE.0,
        longitude: ORIGIN.1 + east / METRES_PER_DEGREE.1,
        course: course.rem_euclid(TAU),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_step_is_as_long_as_driven_and_goes_where_the_course_points() {
        const STEP: f64 = 0.25;
        // Across the field, back, and a little further.
        for step in 0..18_000 {
            let distance = f64::from(step) * STEP;
            let (from, to) = (pose(distance), pose(distance + STEP));
            let north = (to.latitude - from.latitude) * METRES_PER_DEGREE.0;
            let east = (to.longitude - from.longitude) * METRES_PER_DEGREE.1;
            let (to_east, to_north) = from.course.sin_cos();
            let miss = f64::hypot(north - STEP * to_north, east - STEP * to_east);
            assert!(miss < 0.005, "{miss} m off after {distance} m");
        }
    }
}

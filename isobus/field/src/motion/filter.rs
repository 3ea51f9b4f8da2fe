//! An extended Kalman filter that follows a moving tractor.
//!
//! The speed has a sign, so backing changes the speed and leaves the heading.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, PI};

use super::Sighting;
use super::rig::{Rig, direction, turned, wrapped};
use crate::{Offset, Point};

const EAST: usize = 0;
const NORTH: usize = 1;
const HEADING: usize = 2;
const SPEED: usize = 3;
const CURVATURE: usize = 4;
const STATES: usize = 5;

/// The noise of a receiver's velocity, in m/s.
pub(super) const VELOCITY_NOISE: f64 = 0.04;
/// How far the time of a fix may be off, in seconds.
const JITTER: f64 = 0.02;
/// Below this speed a course is mostly noise.
const MIN_COURSE_SPEED: f64 = 0.2;
/// No tractor turns in a radius under 2 m.
const MAX_CURVATURE: f64 = 0.5;
/// A fix that is this many standard deviations from the forecast shows that the driver did something.
const SURPRISE: f64 = 3.0;

/// How far speed and curvature wander in a second.
#[derive(Clone, Copy)]
struct Wander {
    speed: f64,
    curvature: f64,
}

/// A steady hand keeps the tips of a wide boom still, but alone it would be slow to notice a turn.
const STEADY: Wander = Wander {
    speed: 0.2,
    curvature: 0.004,
};
const MANOEUVRE: Wander = Wander {
    speed: 2.0,
    curvature: 0.15,
};

/// After a surprise the filter calms down in about this many seconds. At once, it would be stuck with its first guess.
const CALMING: f64 = 0.3;
/// How far the heading may have fallen behind by then, in radians. Put down to the last moment's steering, it would overshoot.
const HEADING_LAG: f64 = 0.05;

type Vector = [f64; STATES];

#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    state: Vector,
    covariance: [Vector; STATES],
    antenna: Offset,
    /// 1 after a surprise, and falling.
    alertness: f64,
}

impl Filter {
    /// `noise` is that of the position, and `heading_noise` that of the rig's heading.
    pub(super) fn new(rig: &Rig, antenna: Offset, noise: f64, heading_noise: f64) -> Self {
        let spread = [noise, noise, heading_noise, 0.5, 0.03];
        let diagonal = |row: usize, column| if row == column { spread[row] } else { 0.0 };
        let Point { east, north } = rig.axle;
        Self {
            state: [east, north, rig.heading, rig.speed, rig.curvature],
            covariance: from_fn(|row| from_fn(|column| diagonal(row, column).powi(2))),
            antenna,
            alertness: 0.0,
        }
    }

    /// With no bend, which is not the filter's business.
    pub(super) fn rig(&self) -> Rig {
        Rig {
            axle: Point::new(self.state[EAST], self.state[NORTH]),
            heading: self.state[HEADING],
            speed: self.state[SPEED],
            curvature: self.state[CURVATURE],
            bend: 0.0,
        }
    }

    /// Takes in a fix that came `seconds` after the last.
    pub(super) fn update(&mut self, seconds: f64, sighting: &Sighting) {
        let before = *self;
        self.alertness *= (-seconds / CALMING).exp();
        let wander = Wander {
            speed: STEADY.speed.max(MANOEUVRE.speed * self.alertness),
            curvature: STEADY.curvature.max(MANOEUVRE.curvature * self.alertness),
        };
        self.predict(seconds, wander);
        if self.correct(sighting) > SURPRISE {
            *self = before;
            self.alertness = 1.0;
            self.covariance[HEADING][HEADING] += HEADING_LAG.powi(2);
            // The change may have come at any time since the last fix, and so at its very start.
            self.loosen(seconds / 2.0, MANOEUVRE);
            self.predict(seconds, MANOEUVRE);
            self.correct(sighting);
        }
        self.state[CURVATURE] = self.state[CURVATURE].clamp(-MAX_CURVATURE, MAX_CURVATURE);
    }

    fn loosen(&mut self, seconds: f64, wander: Wander) {
        self.covariance[SPEED][SPEED] += wander.speed.powi(2) * seconds;
        self.covariance[CURVATURE][CURVATURE] += wander.curvature.powi(2) * seconds;
    }

    fn predict(&mut self, seconds: f64, wander: Wander) {
        const PIECES: u8 = 4;
        let seconds = seconds / f64::from(PIECES);
        for _ in 0..PIECES {
            self.loosen(seconds / 2.0, wander);
            self.drive(seconds);
            self.loosen(seconds / 2.0, wander);
        }
    }

    fn drive(&mut self, seconds: f64) {
        let [_, _, heading, speed, curvature] = self.state;
        let distance = speed * seconds;
        let ahead = direction(heading + curvature * distance / 2.0);
        let right = ahead.to_right();
        self.state[EAST] += ahead.east * distance;
        self.state[NORTH] += ahead.north * distance;
        self.state[HEADING] += curvature * distance;

        let swing = distance * distance / 2.0;
        let (along, across) = (ahead * seconds, right * distance);
        let slopes = [
            [1.0, 0.0, across.east, along.east, right.east * swing],
            [0.0, 1.0, across.north, along.north, right.north * swing],
            [0.0, 0.0, 1.0, curvature * seconds, distance],
            [0.0, 0.0, 0.0, 1.0, 0.0],
            [0.0, 0.0, 0.0, 0.0, 1.0],
        ];
        // The covariance is symmetric, so its rows serve as its columns.
        let half = slopes.map(|row| self.covariance.map(|column| dot(&row, &column)));
        self.covariance = half.map(|row| slopes.map(|column| dot(&row, &column)));
    }

    /// Returns the greatest surprise, in standard deviations.
    fn correct(&mut self, sighting: &Sighting) -> f64 {
        let velocity = self.correct_velocity(sighting);
        velocity.max(self.correct_position(sighting))
    }

    fn correct_velocity(&mut self, sighting: &Sighting) -> f64 {
        let [_, _, heading, speed, curvature] = self.state;
        let Offset { x, y } = self.antenna;
        // An antenna ahead of the axle moves sideways in a turn.
        let (forward, sideways) = (1.0 - curvature * y, curvature * x);
        let pace = sighting.speed.unwrap_or(speed.abs());
        let mut surprise = 0.0;
        let mut sign = None;
        if pace < MIN_COURSE_SPEED {
            sign = Some(speed.signum());
        } else if let Some(course) = sighting.course {
            let off = wrapped(course - heading - sideways.atan2(forward));
            let is_backing = off.abs() > FRAC_PI_2;
            let off = if is_backing { wrapped(off + PI) } else { off };
            let noise = VELOCITY_NOISE / pace;
            surprise = self.measure(off, [0.0, 0.0, 1.0, 0.0, x], noise);
            sign = Some(if is_backing { -1.0 } else { 1.0 });
        }
        // Without a course, only the positions tell forward from back.
        if let (Some(measured), Some(sign)) = (sighting.speed, sign) {
            let curvature = self.state[CURVATURE];
            let ratio = (1.0 - curvature * y).hypot(curvature * x).max(0.5);
            let off = sign * measured / ratio - self.state[SPEED];
            let slopes = [0.0, 0.0, 0.0, 1.0, 0.0];
            surprise = surprise.max(self.measure(off, slopes, VELOCITY_NOISE));
        }
        surprise
    }

    fn correct_position(&mut self, sighting: &Sighting) -> f64 {
        let ahead = direction(self.state[HEADING]);
        // A fix that is early or late is off along the path, but not across it.
        let along = sighting.noise.hypot(self.state[SPEED] * JITTER);
        let mut surprise = 0.0_f64;
        for (axis, noise) in [(ahead.to_right(), sighting.noise), (ahead, along)] {
            let rig = self.rig();
            let arm = turned(self.antenna, rig.heading);
            let off = (sighting.point - rig.axle - arm).dot(axis);
            let slopes = [axis.east, axis.north, arm.to_right().dot(axis), 0.0, 0.0];
            surprise = surprise.max(self.measure(off, slopes, noise));
        }
        surprise
    }

    /// Takes in one number that is `off` from the expected, and returns by how many standard deviations.
    fn measure(&mut self, off: f64, slopes: Vector, noise: f64) -> f64 {
        let shared = self.covariance.map(|row| dot(&row, &slopes));
        let variance = dot(&shared, &slopes) + noise * noise;
        for row in 0..STATES {
            self.state[row] += shared[row] * off / variance;
            for column in 0..STATES {
                self.covariance[row][column] -= shared[row] * shared[column] / variance;
            }
        }
        off.abs() / variance.sqrt()
    }
}

fn dot(left: &Vector, right: &Vector) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

//! A satellite receiver, with noise that is the same in every run.

use uagraft_isobus_field::{Fix, Method, Quality};

use super::land::position;
use super::tractor::{Moment, TICK};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Receiver {
    /// Seconds from fix to fix.
    pub(crate) interval: f64,
    /// Standard deviations: of the position in metres, of the velocity in m/s, and of the time in seconds.
    pub(crate) noise: [f64; 3],
    pub(crate) has_velocity: bool,
    pub(crate) method: Method,
    /// What becomes of the fix of a time.
    pub(crate) mishap: fn(f64, Fix) -> Option<Fix>,
}

impl Receiver {
    /// As the paper's simulated positions are.
    pub(crate) const EXACT: Self = Self {
        interval: 0.1,
        noise: [0.0; 3],
        has_velocity: true,
        method: Method::RtkFixed,
        mishap: |_, fix| Some(fix),
    };
    pub(crate) const RTK: Self = Self {
        noise: [0.015, 0.03, 0.01],
        ..Self::EXACT
    };

    /// The fix of a tick, and the time that it is taken to have.
    pub(super) fn fix(&self, moments: &[Moment], tick: usize) -> Option<(f64, Fix)> {
        let noise = |kind: usize, draw: u64| self.noise[kind] * normal(tick as u64 * 8 + draw);
        let (east, north) = moments[tick].antenna;
        let (early, late) = (tick.saturating_sub(1), (tick + 1).min(moments.len() - 1));
        let (before, after) = (moments[early].antenna, moments[late].antenna);
        let seconds = (late - early) as f64 * TICK;
        let eastwards = (after.0 - before.0) / seconds + noise(1, 0);
        let northwards = (after.1 - before.1) / seconds + noise(1, 1);
        let course = (90.0 - northwards.atan2(eastwards).to_degrees()).rem_euclid(360.0);
        let fix = Fix {
            position: position((east + noise(0, 2), north + noise(0, 3))),
            course: self.has_velocity.then_some(course),
            speed: self.has_velocity.then(|| eastwards.hypot(northwards)),
            quality: Quality::of(self.method),
        };
        let time = tick as f64 * TICK;
        Some(((time + noise(2, 4)).max(0.0), (self.mishap)(time, fix)?))
    }
}

/// From 0 to 1, by SplitMix64.
pub(super) fn uniform(draw: u64) -> f64 {
    let mut bits = (draw + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    (bits ^ (bits >> 31)) as f64 / u64::MAX as f64
}

fn normal(draw: u64) -> f64 {
    (0..12).map(|part| uniform(draw * 12 + part)).sum::<f64>() - 6.0
}

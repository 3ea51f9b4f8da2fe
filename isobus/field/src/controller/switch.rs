//! Whether a section is to be on.

use super::layout::Outlet;
use super::outlook::{Outlook, Sight};

/// A strip shorter than this, in metres, is not switched for: it is noise, or the seam between two passes.
const MIN_STRIP: f64 = 0.25;
/// On the inside of a turn a section goes off when it stops, and comes on above this share of the implement's speed.
const MIN_PACE: f64 = 0.1;
/// It must seem to have stopped for so many seconds, since the curvature overshoots as a turn begins.
const STALL_TIME: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Switch {
    pub(super) is_on: bool,
    /// When the last command takes effect.
    pub(super) effect: f64,
    /// It went off at the boundary, and may be running along it.
    is_grazing: bool,
    /// When it was last seen to move forward.
    moved: f64,
}

impl Switch {
    pub(super) const OFF: Self = Self {
        is_on: false,
        effect: f64::NEG_INFINITY,
        is_grazing: false,
        moved: f64::NEG_INFINITY,
    };

    pub(super) fn set(&mut self, now: f64, outlet: &Outlet, is_on: bool) {
        let delay = if is_on {
            outlet.opening
        } else {
            outlet.closing
        };
        (self.is_on, self.effect) = (is_on, now + delay.seconds);
    }

    /// For a machine that drives forward.
    pub(super) fn decide(&mut self, outlook: &Outlook<'_>, outlet: &Outlet) -> bool {
        let delay = if self.is_on {
            outlet.closing
        } else {
            outlet.opening
        };
        let sight = outlook.sight(outlet, delay.horizon);
        let pace = if self.is_on { 0.0 } else { MIN_PACE };
        if sight.speed() <= pace * outlook.poses[delay.horizon].speed.abs() {
            return self.is_on && outlook.now - self.moved < STALL_TIME;
        }
        self.moved = outlook.now;
        // If the two times differ, the other one may still point to ground that has been decided on.
        if (outlook.now + delay.seconds - self.effect) * sight.speed() < MIN_STRIP {
            return self.is_on;
        }
        let furthest = outlet.opening.horizon.max(outlet.closing.horizon);
        let beyond = outlook.sight(outlet, furthest).further(MIN_STRIP);
        // Switching is early or late by up to half a step. At the boundary it must err inwards.
        let half_step = sight.speed() * outlook.step / 2.0;
        if self.is_on {
            self.stays_on(outlet, sight, beyond, half_step)
        } else {
            self.comes_on(outlet, sight, beyond, half_step)
        }
    }

    fn stays_on(
        &mut self,
        outlet: &Outlet,
        sight: Sight<'_>,
        beyond: Sight<'_>,
        half_step: f64,
    ) -> bool {
        let probes = &outlet.probes;
        let late = sight.further(half_step);
        self.is_grazing = probes.is_out(|y| late.is_inside(y));
        let is_done = |sight: Sight<'_>| probes.is_done(|y| sight.is_covered(y));
        !self.is_grazing && sight.workplace().is_some() && !(is_done(sight) && is_done(beyond))
    }

    fn comes_on(
        &mut self,
        outlet: &Outlet,
        sight: Sight<'_>,
        beyond: Sight<'_>,
        half_step: f64,
    ) -> bool {
        let probes = &outlet.probes;
        let is_out = |sight: Sight<'_>, shift: f64| probes.is_out(|y| sight.is_inside(y + shift));
        if self.is_grazing {
            // It waits until it is clearly on one side.
            let [left, right] = [-1.0, 1.0].map(|side| is_out(sight, side * probes.reach()));
            self.is_grazing = left != right;
        }
        let is_due = |sight: Sight<'_>| probes.is_due(|y| sight.is_covered(y));
        let has_work = |sight: Sight<'_>| !is_out(sight, 0.0) && sight.workplace().is_some();
        !self.is_grazing
            && is_due(sight)
            && has_work(sight)
            && !is_out(sight.further(-half_step), 0.0)
            && is_due(beyond)
            && has_work(beyond)
    }
}

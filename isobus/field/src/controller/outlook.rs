//! What a step sees: the ground that each section is about to reach.

use super::layout::{Layout, Outlet};
use super::valve::Valve;
use crate::map::Spot;
use crate::motion::Pose;
use crate::{Coverage, Map, Point};

#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook<'a> {
    pub(super) now: f64,
    /// In seconds.
    pub(super) step: f64,
    pub(super) map: &'a Map,
    pub(super) layout: &'a Layout,
    /// One for each of the layout's horizons.
    pub(super) poses: &'a [Pose],
    pub(super) coverage: &'a Coverage,
    pub(super) valves: &'a [Valve],
    /// Work after this time is not in the coverage yet.
    pub(super) recorded_until: f64,
}

/// A section at a horizon.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sight<'a> {
    outlook: &'a Outlook<'a>,
    outlet: &'a Outlet,
    pose: &'a Pose,
    horizon: f64,
    /// Metres beyond where the section then is.
    further: f64,
}

impl Outlook<'_> {
    pub(super) fn sight<'a>(&'a self, outlet: &'a Outlet, horizon: usize) -> Sight<'a> {
        Sight {
            outlook: self,
            outlet,
            pose: &self.poses[horizon],
            horizon: self.layout.horizons[horizon],
            further: 0.0,
        }
    }
}

impl<'a> Sight<'a> {
    pub(super) fn further(mut self, metres: f64) -> Self {
        self.further += metres;
        self
    }

    /// Of the section, forward.
    pub(super) fn speed(&self) -> f64 {
        self.pose.speed_at(self.outlet.section.y)
    }

    pub(super) fn is_inside(&self, y: f64) -> bool {
        self.outlook.map.is_inside(self.point(y))
    }

    /// The section's own place, if one of its products has a rate there.
    ///
    /// That is its centre, or the nearest of it that is in the field if it may work with its centre outside.
    pub(super) fn workplace(&self) -> Option<Spot<'a>> {
        let (map, centre) = (self.outlook.map, self.outlet.section.y);
        let mut spot = map.at(self.point(centre));
        if !spot.is_inside() {
            let others = self.outlet.probes.offsets().filter(|&y| y != centre);
            let inside = others.filter(|&y| self.is_inside(y));
            let nearest = inside.min_by(|a, b| (a - centre).abs().total_cmp(&(b - centre).abs()));
            spot = map.at(self.point(nearest?));
        }
        let layers = &self.outlet.layers;
        let has_rate = |&layer: &usize| spot.rate(layer) > Some(0.0);
        (layers.is_empty() || layers.iter().any(has_rate)).then_some(spot)
    }

    /// Whether the ground at the offset `y` will have had the section's products by then.
    pub(super) fn is_covered(&self, y: f64) -> bool {
        let coverage = self.outlook.coverage;
        let is_recorded = |sheet| coverage.is_covered(sheet, self.point(y));
        let mut leaders = self.outlet.leaders.iter();
        self.outlet.sheet.is_some_and(is_recorded)
            || leaders.any(|&leader| self.is_served(leader, y))
    }

    /// Whether `leader` is open as it passes that ground, which the coverage will learn too late.
    fn is_served(&self, leader: usize, y: f64) -> bool {
        /// Offsets come in whole millimetres, so neighbours may not quite meet.
        const SLACK: f64 = 0.005;
        let outlook = self.outlook;
        let section = &outlook.layout.outlets[leader].section;
        let lead = section.x - self.outlet.section.x - self.further;
        let passing = outlook.now + self.horizon - lead / self.speed();
        (y - section.y).abs() <= section.width / 2.0 + SLACK
            && passing >= outlook.recorded_until - outlook.step
            && outlook.valves[leader].is_open_at(passing)
    }

    fn point(&self, y: f64) -> Point {
        self.pose.place(self.outlet.section.x + self.further, y)
    }
}

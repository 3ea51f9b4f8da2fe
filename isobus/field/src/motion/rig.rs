//! How a tractor and its implement move, at a steady speed and steering angle.

use crate::{Machine, Offset, Point, Settings};

/// The longest piece of a path that is taken in one go, in metres.
const PIECE: f64 = 0.5;
/// An implement whose reference point is nearer than this to its hitch does not have it on its axle.
const MIN_DRAWBAR: f64 = 0.5;

/// What joins the implement to the tractor.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Linkage {
    on_tractor: Offset,
    on_implement: Offset,
    /// From the hitch back to the axle of a trailed implement.
    drawbar: Option<f64>,
}

impl Linkage {
    pub(crate) fn of(machine: &Machine, settings: &Settings) -> Self {
        let sections = machine.booms.iter().flat_map(|boom| &boom.sections);
        let foremost = sections.map(|section| section.x).reduce(f64::max);
        let axles = [0.0, foremost.unwrap_or(0.0)].into_iter();
        let mut drawbars = axles.map(|axle| machine.hitch.x - axle);
        Self {
            on_tractor: settings.hitch,
            on_implement: machine.hitch,
            drawbar: drawbars.find(|&length| machine.is_trailed && length >= MIN_DRAWBAR),
        }
    }
}

/// The train at one moment. Angles are in radians, clockwise from north.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rig {
    /// The middle of the tractor's rear axle.
    pub(super) axle: Point,
    pub(super) heading: f64,
    /// Negative when reversing.
    pub(super) speed: f64,
    /// One over the radius, positive when steering right.
    pub(super) curvature: f64,
    /// The implement's heading less the tractor's.
    pub(super) bend: f64,
}

impl Rig {
    /// Where it is after `seconds`, which may be negative.
    pub(crate) fn after(mut self, seconds: f64, linkage: &Linkage) -> Self {
        let mut left = self.speed * seconds;
        while left.abs() > 0.0 {
            let piece = left.clamp(-PIECE, PIECE);
            let turn = self.curvature * piece;
            self.axle = self.axle + direction(self.heading + turn / 2.0) * piece;
            self.heading += turn;
            let halfway = self.bend + self.bending(self.bend, linkage) * piece / 2.0;
            self.bend += self.bending(halfway, linkage) * piece;
            left -= piece;
        }
        self
    }

    /// The bend once the tractor turns out to be at `corrected`. The implement's wheels stay where they are.
    pub(super) fn bend_behind(&self, corrected: &Self, linkage: &Linkage) -> f64 {
        let Some(drawbar) = linkage.drawbar else {
            return 0.0;
        };
        if self.speed < 0.0 || corrected.speed < 0.0 {
            return self.bend;
        }
        let axle = self.hitch(linkage) - direction(self.heading + self.bend) * drawbar;
        let pull = corrected.hitch(linkage) - axle;
        wrapped(pull.course().to_radians() - corrected.heading)
    }

    pub(crate) fn pose(&self, linkage: &Linkage) -> Pose {
        let ahead = direction(self.heading + self.bend);
        let Offset { x, y } = linkage.on_implement;
        let yaw = self.speed * (self.curvature + self.bending(self.bend, linkage));
        let (forward, sideways) = self.hitch_travel(linkage);
        let (sin, cos) = self.bend.sin_cos();
        Pose {
            origin: self.hitch(linkage) - ahead * x - ahead.to_right() * y,
            ahead,
            speed: self.speed * (forward * cos + sideways * sin) + yaw * y,
            yaw,
        }
    }

    fn hitch(&self, linkage: &Linkage) -> Point {
        self.axle + turned(linkage.on_tractor, self.heading)
    }

    /// How far the hitch goes forward and to the right for a metre of the axle.
    fn hitch_travel(&self, linkage: &Linkage) -> (f64, f64) {
        let Offset { x, y } = linkage.on_tractor;
        (1.0 - self.curvature * y, self.curvature * x)
    }

    /// How much `bend` grows in a metre. Backing is unstable, so there the driver is taken to hold it.
    fn bending(&self, bend: f64, linkage: &Linkage) -> f64 {
        match linkage.drawbar {
            Some(drawbar) if self.speed >= 0.0 => {
                let (forward, sideways) = self.hitch_travel(linkage);
                let (sin, cos) = bend.sin_cos();
                (sideways * cos - forward * sin) / drawbar - self.curvature
            }
            _ => 0.0,
        }
    }
}

/// The implement at one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pose {
    /// Its reference point.
    pub(crate) origin: Point,
    /// A metre along its X axis.
    pub(crate) ahead: Point,
    /// Of the reference point, along that axis.
    pub(crate) speed: f64,
    /// In radians a second, clockwise.
    pub(crate) yaw: f64,
}

impl Pose {
    /// Of an implement whose direction is not known: every part of it is at `point`.
    pub(crate) fn at(point: Point) -> Self {
        Self {
            origin: point,
            ..Self::default()
        }
    }

    pub(crate) fn place(&self, x: f64, y: f64) -> Point {
        self.origin + self.ahead * x + self.ahead.to_right() * y
    }

    /// The forward speed of what is `y` to the right.
    pub(crate) fn speed_at(&self, y: f64) -> f64 {
        self.speed - self.yaw * y
    }
}

pub(super) fn direction(heading: f64) -> Point {
    let (east, north) = heading.sin_cos();
    Point::new(east, north)
}

/// The step to `offset` on something that has `heading`.
pub(super) fn turned(offset: Offset, heading: f64) -> Point {
    let ahead = direction(heading);
    ahead * offset.x + ahead.to_right() * offset.y
}

/// The same angle, within half a turn of zero.
pub(super) fn wrapped(angle: f64) -> f64 {
    use std::f64::consts::TAU;
    angle - TAU * (angle / TAU).round()
}

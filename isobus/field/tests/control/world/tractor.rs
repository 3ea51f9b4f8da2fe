//! Where the machine truly is, worked out beforehand in small steps of time.
//!
//! Angles are anticlockwise from east, as in a textbook and unlike the controller's.

use uagraft_isobus_field::{Machine, Offset, Settings};

use super::Xy;

/// In seconds.
pub(super) const TICK: f64 = 0.005;
/// In m/s².
const ACCELERATION: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Leg {
    /// So many metres, backwards if negative.
    Straight(f64),
    /// So many degrees to the left, or the right if negative, on a radius.
    Turn(f64, f64),
    /// Brake, and stand until so many seconds have passed.
    Wait(f64),
}

#[derive(Clone, Debug)]
pub(crate) struct Route {
    /// Of the rear axle, which is already at speed unless the first leg is a wait.
    pub(crate) start: Xy,
    /// In degrees.
    pub(crate) angle: f64,
    pub(crate) speed: f64,
    pub(crate) legs: Vec<Leg>,
}

/// A point and a direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    at: Xy,
    /// The cosine and the sine.
    facing: Xy,
}

impl Frame {
    pub(super) fn place(&self, Offset { x, y }: Offset) -> Xy {
        let (cos, sin) = self.facing;
        (self.at.0 + x * cos + y * sin, self.at.1 + x * sin - y * cos)
    }

    pub(super) fn offset(&self, place: Xy) -> Offset {
        let ((cos, sin), (east, north)) = (self.facing, (place.0 - self.at.0, place.1 - self.at.1));
        Offset {
            x: east * cos + north * sin,
            y: east * sin - north * cos,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) antenna: Xy,
    pub(super) implement: Frame,
}

impl Route {
    /// The paper's path: east through (0, 0), round to the left, and through it again at `angle` to the first pass.
    ///
    /// Both passes are straight for `reach` on either side.
    pub(crate) fn crossing(angle: f64, speed: f64, reach: f64) -> Self {
        let radius = reach * (angle / 2.0).to_radians().tan();
        let pass = Leg::Straight(2.0 * reach);
        Self {
            start: (-reach, 0.0),
            angle: 0.0,
            speed,
            legs: vec![pass, Leg::Turn(180.0 + angle, radius), pass],
        }
    }

    /// One for each tick.
    pub(super) fn moments(&self, machine: &Machine, settings: &Settings) -> Vec<Moment> {
        let (mut axle, mut angle) = (self.start, self.angle.to_radians());
        let mut wheels = None;
        let moment = |(distance, curvature): (f64, f64)| {
            let tractor = Frame {
                at: axle,
                facing: (angle.cos(), angle.sin()),
            };
            let midway = angle + distance * curvature / 2.0;
            axle = (
                axle.0 + distance * midway.cos(),
                axle.1 + distance * midway.sin(),
            );
            angle += distance * curvature;
            Moment {
                antenna: tractor.place(settings.antenna),
                implement: pulled(&tractor, machine, settings, &mut wheels),
            }
        };
        self.ticks().into_iter().map(moment).collect()
    }

    /// The distance and the curvature of each.
    fn ticks(&self) -> Vec<(f64, f64)> {
        let plans = self.legs.iter().map(|&leg| match leg {
            Leg::Straight(metres) => (self.speed.copysign(metres), 0.0, metres.abs()),
            Leg::Turn(degrees, radius) => (
                self.speed,
                degrees.signum() / radius,
                degrees.to_radians().abs() * radius,
            ),
            Leg::Wait(seconds) => (0.0, 0.0, seconds),
        });
        let mut ticks = Vec::new();
        let mut speed = plans.clone().next().unwrap().0;
        for (wanted, curvature, mut left) in plans {
            while left > 1e-9 {
                speed += (wanted - speed).clamp(-ACCELERATION * TICK, ACCELERATION * TICK);
                let done = if wanted == 0.0 {
                    TICK
                } else {
                    speed * TICK * wanted.signum()
                };
                // The last tick of a turn steers only for what is left of it.
                let share = if done > left { left / done } else { 1.0 };
                ticks.push((speed * TICK, curvature * share));
                left -= done;
            }
        }
        ticks
    }
}

/// A trailed implement points from where its `wheels` were a tick ago to the hitch.
fn pulled(
    tractor: &Frame,
    machine: &Machine,
    settings: &Settings,
    wheels: &mut Option<Xy>,
) -> Frame {
    let at = tractor.place(settings.hitch);
    let facing = wheels.map_or(tractor.facing, |(east, north)| {
        let length = (at.0 - east).hypot(at.1 - north);
        ((at.0 - east) / length, (at.1 - north) / length)
    });
    let (hitch, Offset { x, y }) = (Frame { at, facing }, machine.hitch);
    *wheels = machine
        .is_trailed
        .then(|| hitch.place(Offset { x: -x, y: 0.0 }));
    Frame {
        at: hitch.place(Offset { x: -x, y: -y }),
        facing,
    }
}

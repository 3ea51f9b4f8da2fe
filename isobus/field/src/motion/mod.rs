//! From a receiver's fixes to where the implement is, and will be.

mod filter;
mod rig;
mod watch;

use std::f64::consts::{FRAC_PI_2, PI};

use self::filter::{Filter, VELOCITY_NOISE};
pub(crate) use self::rig::{Linkage, Pose};
use self::rig::{Rig, direction, turned, wrapped};
pub(crate) use self::watch::Watch;
use crate::{Fix, Method, Offset, Point, Travel};

/// A standing machine moves from this speed on, in m/s.
const START_SPEED: f64 = 0.3;
/// A moving one stands below this.
const STOP_SPEED: f64 = 0.15;
/// Anything faster is a fault of the receiver.
const MAX_SPEED: f64 = 30.0;
/// How long the last motion is taken to go on with no fix, in seconds. It covers the closing of the valves.
const MAX_RECKONING: f64 = 3.0;
/// The direction is remembered over an outage of so many seconds, or over a longer one in so many metres.
const MEMORY: (f64, f64) = (5.0, 5.0);
/// Having backed this much further than it drove forward, the machine was in fact driving forward.
const MAX_BACKING: f64 = 30.0;
/// No more of the forward distance than this counts against that.
const MAX_CREDIT: f64 = 70.0;
/// Nor does anyone back faster than this, in m/s.
const MAX_BACKING_SPEED: f64 = 5.0;

/// A good fix on the plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    time: f64,
    point: Point,
    /// In radians.
    course: Option<f64>,
    speed: Option<f64>,
    /// From one fix to the next, in metres. That is far less than the receiver's error.
    noise: f64,
}

impl Sighting {
    pub(crate) fn new(time: f64, point: Point, fix: &Fix) -> Self {
        let course = fix.course.filter(|course| course.is_finite());
        Self {
            time,
            point,
            course: course.map(f64::to_radians),
            speed: fix.speed.filter(|speed| (0.0..=MAX_SPEED).contains(speed)),
            noise: match fix.quality.method {
                Method::RtkFixed => 0.02,
                Method::RtkFloat | Method::Precise => 0.05,
                Method::Differential | Method::Unstated => 0.1,
                _ => 0.2,
            },
        }
    }
}

#[derive(Debug)]
enum Phase {
    /// Nothing is filtered, so that noise cannot turn the machine. The anchor is a recent fix to measure a start from.
    Standing {
        anchor: Option<Sighting>,
    },
    Moving(Box<Filter>),
}

#[derive(Debug)]
pub(crate) struct Motion {
    linkage: Linkage,
    antenna: Offset,
    phase: Phase,
    last: Option<Sighting>,
    /// At the time of `last`, once the direction is known.
    rig: Option<Rig>,
    /// Whether the latest fix was set aside as a stray.
    has_strayed: bool,
    /// The distance driven forward, less that backed.
    credit: f64,
    leg: u64,
}

impl Motion {
    pub(crate) fn new(linkage: Linkage, antenna: Offset) -> Self {
        Self {
            linkage,
            antenna,
            phase: Phase::Standing { anchor: None },
            last: None,
            rig: None,
            has_strayed: false,
            credit: 0.0,
            leg: 0,
        }
    }

    /// Returns whether the fix was used.
    pub(crate) fn handle(&mut self, sighting: Sighting) -> bool {
        let last = self.last.unwrap_or(sighting);
        let seconds = sighting.time - last.time;
        if seconds < 0.0 {
            return false;
        }
        if seconds > MAX_RECKONING {
            self.start_over(&last, &sighting);
        } else if self.is_jump(&last, &sighting) {
            // One fix may be a stray. Two are the receiver's new opinion.
            if !std::mem::replace(&mut self.has_strayed, true) {
                return false;
            }
            self.start_over(&last, &sighting);
        }
        self.has_strayed = false;
        if self.is_sideways(&last, &sighting) {
            self.credit = self.credit.min(0.0);
        }
        match self.phase {
            Phase::Standing { anchor } => self.stand(anchor, &last, &sighting),
            Phase::Moving(_) => self.follow(seconds, &sighting),
        }
        self.last = Some(sighting);
        true
    }

    /// Changes whenever the machine cannot be said to have driven from its last place to this one.
    pub(crate) fn leg(&self) -> u64 {
        self.leg
    }

    /// Of the tractor, never negative.
    pub(crate) fn speed(&self) -> f64 {
        self.rig.map_or(0.0, |rig| rig.speed.abs())
    }

    pub(crate) fn travel(&self, now: f64) -> Travel {
        match (self.last, self.rig) {
            (None, _) => Travel::Unknown,
            (Some(last), _) if now - last.time > MAX_RECKONING => Travel::Unknown,
            (_, Some(rig)) if rig.speed > 0.0 => Travel::Forward,
            (_, Some(rig)) if rig.speed < 0.0 => Travel::Reversing,
            _ => Travel::Standing,
        }
    }

    /// The poses at `times`, which should rise. They mean nothing while the travel is unknown.
    pub(crate) fn poses(&self, times: impl Iterator<Item = f64>) -> impl Iterator<Item = Pose> {
        let (mut time, point) = self
            .last
            .map(|last| (last.time, last.point))
            .unwrap_or_default();
        let mut rig = self.rig;
        times.map(move |next| {
            rig = rig.map(|rig| rig.after(next - time, &self.linkage));
            time = next;
            rig.map_or(Pose::at(point), |rig| rig.pose(&self.linkage))
        })
    }

    /// Where the antenna is at `time`, if that can be told.
    pub(crate) fn antenna(&self, time: f64) -> Option<Point> {
        let last = self.last.filter(|last| time - last.time <= MAX_RECKONING)?;
        let rig = self
            .rig
            .map(|rig| rig.after(time - last.time, &self.linkage));
        Some(rig.map_or(last.point, |rig| {
            rig.axle + turned(self.antenna, rig.heading)
        }))
    }

    fn is_jump(&self, last: &Sighting, sighting: &Sighting) -> bool {
        let seconds = sighting.time - last.time;
        let expected = self.antenna(sighting.time).unwrap_or(last.point);
        let speed = match self.phase {
            Phase::Moving(_) => 0.0,
            // After an outage it only counts as standing, and may have any speed.
            Phase::Standing { .. } => sighting.speed.unwrap_or(MAX_SPEED),
        };
        // Noise, a fix that is a tenth of a second late, and the hardest braking or steering.
        let noise = 0.5 + 6.0 * sighting.noise.max(last.noise);
        let slack = noise + 0.1 * self.speed() + speed * seconds + 3.0 * seconds * seconds;
        (sighting.point - expected).length() > slack
    }

    /// Whether it has turned so sharply between two fixes that front and back may have been mixed up.
    fn is_sideways(&self, last: &Sighting, sighting: &Sighting) -> bool {
        let step = sighting.point - last.point;
        let ahead = self.rig.map_or(step, |rig| direction(rig.heading));
        let across = step.dot(ahead.to_right()).abs();
        across > step.dot(ahead).abs().max(6.0 * sighting.noise)
    }

    fn start_over(&mut self, last: &Sighting, sighting: &Sighting) {
        let seconds = sighting.time - last.time;
        let distance = (sighting.point - last.point).length();
        let is_remembered = seconds <= MEMORY.0 || distance <= MEMORY.1;
        self.rig = self.rig.filter(|_| is_remembered);
        self.phase = Phase::Standing { anchor: None };
        self.credit = 0.0;
        self.leg += 1;
    }

    fn stand(&mut self, anchor: Option<Sighting>, last: &Sighting, sighting: &Sighting) {
        if let Some(rig) = &mut self.rig {
            rig.axle = sighting.point - turned(self.antenna, rig.heading);
            rig.speed = 0.0;
        }
        let anchor = anchor.unwrap_or(*sighting);
        let gate = 10.0 * sighting.noise;
        let (step, seconds) = (sighting.point - anchor.point, sighting.time - anchor.time);
        // The fix before must be on its way too, or a single stray would start the machine.
        let has_left = step.length() > gate && (last.point - anchor.point).length() > gate / 2.0;
        match (sighting.speed, sighting.course) {
            (Some(speed), _) if speed < START_SPEED => {
                self.phase = Phase::Standing { anchor: None };
            }
            (Some(speed), Some(course)) => {
                self.start(sighting, course, VELOCITY_NOISE / speed, speed);
            }
            (speed, _) if has_left && seconds > 0.0 => {
                let speed = speed.unwrap_or(step.length() / seconds).min(MAX_SPEED);
                let noise = 1.5 * sighting.noise / step.length();
                self.start(sighting, step.course().to_radians(), noise, speed);
            }
            _ => {
                let is_stale = step.length() <= gate && seconds > gate / START_SPEED;
                let anchor = Some(if is_stale { *sighting } else { anchor });
                self.phase = Phase::Standing { anchor };
            }
        }
    }

    /// The first motion is taken to be forward. Later ones are judged by the way that the machine faces.
    fn start(&mut self, sighting: &Sighting, course: f64, course_noise: f64, speed: f64) {
        let mut rig = self.rig.unwrap_or(Rig {
            heading: course,
            ..Rig::default()
        });
        let is_opposed = wrapped(course - rig.heading).abs() > FRAC_PI_2;
        let is_backing = is_opposed && speed < MAX_BACKING_SPEED;
        let heading = if is_backing { course + PI } else { course };
        let mut noise = course_noise;
        if self.rig.is_some() && wrapped(heading - rig.heading).abs() < 3.0 * course_noise {
            noise = noise.min(0.05);
        } else {
            rig.heading = heading;
        }
        if self.rig.is_none() || is_opposed != is_backing {
            rig.bend = 0.0;
            self.leg += 1;
        }
        // The wheels may have been turned while it stood.
        rig.curvature = 0.0;
        rig.axle = sighting.point - turned(self.antenna, rig.heading);
        rig.speed = if is_backing { -speed } else { speed };
        let filter = Filter::new(&rig, self.antenna, sighting.noise, noise);
        self.phase = Phase::Moving(Box::new(filter));
        self.rig = Some(rig);
    }

    fn follow(&mut self, seconds: f64, sighting: &Sighting) {
        let (Phase::Moving(filter), Some(before)) = (&mut self.phase, self.rig) else {
            return;
        };
        filter.update(seconds, sighting);
        let mut rig = filter.rig();
        rig.speed = rig.speed.clamp(-MAX_SPEED, MAX_SPEED);
        let expected = before.after(seconds, &self.linkage);
        rig.bend = expected.bend_behind(&rig, &self.linkage);
        self.credit = (self.credit + rig.speed * seconds).min(MAX_CREDIT);
        if sighting.speed.unwrap_or(rig.speed.abs()) < STOP_SPEED {
            rig.speed = 0.0;
            self.phase = Phase::Standing { anchor: None };
        }
        self.rig = Some(rig);
        if self.credit < -MAX_BACKING || rig.speed < -MAX_BACKING_SPEED {
            self.rig = None;
            self.phase = Phase::Standing { anchor: None };
            self.credit = 0.0;
            self.leg += 1;
        }
    }
}

//! The value between two samples.

use crate::{Clock, Sample, Status, Time, Value};

const FLOAT: u8 = 10;

/// How a value gets from one sample to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// It holds until the next.
    Stepped,
    /// A Float or a Double runs in a straight line. Any other value holds.
    Sloped,
}

/// The curve from one usable sample to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment<'a> {
    pub(super) from: &'a Sample,
    /// None if there is no later one.
    pub(super) to: Option<&'a Sample>,
    /// The time of the first sample between them, which is of no use.
    pub(super) broken_at: Option<Time>,
    pub(super) shape: Shape,
}

impl Segment<'_> {
    /// The value at a time from its start to before its end.
    pub(super) fn sample_at(self, time: Time) -> Sample {
        if time == self.from.time {
            return self.from.clone();
        }
        let value = match self.number_at(time).filter(|_| self.slope().is_some()) {
            Some(number) => Value::of_kind(self.from.value.kind, number),
            None => self.from.value.clone(),
        };
        let status = match self.is_sound_until(time.plus(1)) {
            true => Status::GOOD,
            false => Status::SUBNORMAL,
        };
        Sample {
            time,
            status: status.interpolated(),
            clock: Clock::Unchecked,
            value,
        }
    }

    pub(super) fn number_at(self, time: Time) -> Option<f64> {
        let elapsed = time.0.abs_diff(self.from.time.0) as f64;
        Some(self.from.value.number? + self.slope().map_or(0.0, |slope| slope * elapsed))
    }

    /// Whether it rests on Good samples alone, up to but without this time.
    pub(super) fn is_sound_until(self, time: Time) -> bool {
        let is_unbroken = match (self.to, self.broken_at) {
            (to, broken_at) if self.is_sloped() => {
                broken_at.is_none() && to.is_some_and(|to| to.status.is_good())
            }
            (_, Some(broken_at)) => time <= broken_at,
            (to, None) => to.is_some(),
        };
        is_unbroken && self.from.status.is_good()
    }

    fn is_sloped(self) -> bool {
        self.shape == Shape::Sloped && matches!(self.from.value.kind, FLOAT | Value::DOUBLE)
    }

    /// For each tick. None where the value holds.
    fn slope(self) -> Option<f64> {
        let to = self.to.filter(|_| self.is_sloped())?;
        let rise = to.value.number? - self.from.value.number?;
        Some(rise / to.time.0.abs_diff(self.from.time.0) as f64).filter(|slope| slope.is_finite())
    }
}

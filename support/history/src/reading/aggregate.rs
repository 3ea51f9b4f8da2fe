//! Aggregates as OPC UA's part 13 defines them, worked out in one pass over the samples.

use std::ops::Range;

use super::curve::{Segment, Shape};
use crate::{Sample, Status, Time, Value};

/// What is worked out for each interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    /// The mean of its Good samples.
    Average,
    /// The lowest of them.
    Minimum,
    /// The highest of them.
    Maximum,
    /// Their number.
    Count,
    /// The value at its start.
    Interpolative,
    /// The area under the curve, divided by its length.
    TimeAverage,
}

/// How the status of a result follows from those of the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Judging {
    /// Whether an Uncertain sample counts as Bad.
    pub uncertain_is_bad: bool,
    /// With so many percent of Bad samples, an average is Bad.
    pub percent_bad: u8,
    /// With so many percent of Good samples, an average or a count is Good.
    pub percent_good: u8,
}

impl Default for Judging {
    fn default() -> Self {
        Self {
            uncertain_is_bad: true,
            percent_bad: 100,
            percent_good: 100,
        }
    }
}

impl Judging {
    pub(super) fn is_usable(self, sample: &Sample) -> bool {
        sample.status.is_good() || !(sample.status.is_bad() || self.uncertain_is_bad)
    }
}

/// One interval, and what has been seen of it.
#[derive(Debug)]
pub(super) struct Interval {
    /// The times of its samples.
    span: Range<Time>,
    /// The time of its result: where it begins in the direction of reading.
    stamp: Time,
    good: u64,
    bad: u64,
    all: u64,
    has_other_than_numbers: bool,
    sum: f64,
    /// The lowest or highest Good sample, and whether another equals it.
    extreme: Option<(Sample, bool)>,
    at_stamp: Option<Sample>,
    area: f64,
    /// The ticks for which there is a curve, and those for which it is sound.
    covered: u64,
    sound: u64,
    has_gap: bool,
}

impl Interval {
    /// From `stamp`, which is included, to `other`, which may be earlier.
    pub(super) fn new(stamp: Time, other: Time) -> Self {
        Self {
            span: match stamp < other {
                true => stamp..other,
                false => other.plus(1)..stamp.plus(1),
            },
            stamp,
            good: 0,
            bad: 0,
            all: 0,
            has_other_than_numbers: false,
            sum: 0.0,
            extreme: None,
            at_stamp: None,
            area: 0.0,
            covered: 0,
            sound: 0,
            has_gap: false,
        }
    }

    /// Where its curve is summed: the same for either direction.
    fn extent(&self) -> Range<Time> {
        match self.stamp == self.span.start {
            true => self.span.clone(),
            false => self.span.start.plus(-1)..self.stamp,
        }
    }

    fn count(&mut self, sample: &Sample, aggregate: Aggregate, judging: Judging) {
        self.all += 1;
        self.bad += u64::from(!judging.is_usable(sample));
        if !sample.status.is_good() {
            return;
        }
        self.good += 1;
        let Some(number) = sample.value.number else {
            self.has_other_than_numbers = true;
            return;
        };
        self.sum += number;
        let beats = |best: f64| match aggregate {
            Aggregate::Minimum => number < best,
            _ => number > best,
        };
        match &mut self.extreme {
            Some((best, is_shared)) if best.value.number == Some(number) => *is_shared = true,
            Some((best, _)) if !best.value.number.is_some_and(beats) => {}
            extreme => *extreme = Some((sample.clone(), false)),
        }
    }

    fn cover(&mut self, segment: Segment<'_>, until: Time) {
        if (segment.from.time..until).contains(&self.stamp) {
            self.at_stamp = Some(segment.sample_at(self.stamp));
        }
        let extent = self.extent();
        let (start, end) = (extent.start.max(segment.from.time), extent.end.min(until));
        if start >= end {
            return;
        }
        let ticks = end.0.abs_diff(start.0);
        match segment.number_at(start).zip(segment.number_at(end)) {
            Some((first, last)) => self.area += first.midpoint(last) * ticks as f64,
            None => self.has_other_than_numbers = true,
        }
        self.has_gap |= segment.broken_at.is_some_and(|time| time < end);
        self.covered += ticks;
        self.sound += if segment.is_sound_until(end) {
            ticks
        } else {
            0
        };
    }

    fn result(mut self, aggregate: Aggregate, judging: Judging) -> Sample {
        let stamp = self.stamp;
        let mark = |status| Sample::mark(stamp, status);
        let calculated = |is_good, value| {
            let status = if is_good {
                Status::GOOD
            } else {
                Status::SUBNORMAL
            };
            Sample {
                value,
                ..mark(status.calculated())
            }
        };
        let has_share = |count: u64, percent: u8| count * 100 >= self.all * u64::from(percent);
        let is_good = has_share(self.good, judging.percent_good);
        match aggregate {
            Aggregate::Interpolative => self.at_stamp.unwrap_or(mark(Status::NO_DATA)),
            Aggregate::Count => {
                // Nothing stored in a gap does not mean that nothing has happened.
                let is_known = self.all > 0 || !self.has_gap;
                let count = Value::of_kind(Value::INT32, self.good as f64);
                calculated(is_good && is_known, count)
            }
            _ if self.has_other_than_numbers => mark(Status::INVALID_INPUTS),
            Aggregate::TimeAverage if self.covered == 0 => mark(Status::NO_DATA),
            Aggregate::TimeAverage => {
                let is_sound = self.sound == self.span.end.0.abs_diff(self.span.start.0);
                mean(self.area, self.covered).map_or(mark(Status::INVALID_INPUTS), |value| {
                    calculated(is_sound, value)
                })
            }
            _ if self.good == 0 => mark(Status::NO_DATA),
            Aggregate::Average if !is_good && has_share(self.bad, judging.percent_bad) => {
                mark(Status::BAD)
            }
            Aggregate::Average => mean(self.sum, self.good)
                .map_or(mark(Status::INVALID_INPUTS), |value| {
                    calculated(is_good, value)
                }),
            Aggregate::Minimum | Aggregate::Maximum => {
                let (best, is_shared) = self.extreme.take().expect("there is a Good number");
                let mut sample = calculated(self.good == self.all, best.value);
                if best.time == stamp && sample.status.is_good() {
                    sample.status = Status::GOOD;
                }
                if is_shared {
                    sample.status = sample.status.one_of_several();
                }
                sample
            }
        }
    }
}

/// None if infinities of both signs have met.
fn mean(sum: f64, count: u64) -> Option<Value> {
    (!sum.is_nan()).then(|| Value::double(sum / count as f64))
}

/// Takes samples in the order of their times, from the last usable one before the first interval
/// to the first usable one after the last.
#[derive(Debug)]
pub(super) struct Pass {
    aggregate: Aggregate,
    judging: Judging,
    shape: Shape,
    /// Earliest first.
    intervals: Vec<Interval>,
    /// The first that the curve has not passed.
    current: usize,
    last_usable: Option<Sample>,
    broken_at: Option<Time>,
}

impl Pass {
    pub(super) fn new(
        (aggregate, judging, shape): (Aggregate, Judging, Shape),
        intervals: Vec<Interval>,
    ) -> Self {
        Self {
            aggregate,
            judging,
            shape,
            intervals,
            current: 0,
            last_usable: None,
            broken_at: None,
        }
    }

    pub(super) fn take(&mut self, sample: Sample) {
        let at = (self.intervals).partition_point(|interval| interval.span.end <= sample.time);
        let own = self.intervals.get_mut(at);
        if let Some(interval) = own.filter(|interval| interval.span.contains(&sample.time)) {
            interval.count(&sample, self.aggregate, self.judging);
        }
        if self.judging.is_usable(&sample) {
            self.draw_to(Some(&sample));
            (self.last_usable, self.broken_at) = (Some(sample), None);
        } else {
            self.broken_at.get_or_insert(sample.time);
        }
    }

    /// The results, earliest first. The last value is not carried beyond `now`.
    pub(super) fn finish(mut self, now: Time) -> Vec<Sample> {
        let past = self.intervals.partition_point(|it| it.span.start <= now);
        let future = self.intervals.split_off(past);
        self.draw_to(None);
        let intervals = self.intervals.into_iter().chain(future);
        let results = intervals.map(|interval| interval.result(self.aggregate, self.judging));
        results.collect()
    }

    fn draw_to(&mut self, to: Option<&Sample>) {
        let Some(from) = &self.last_usable else {
            return;
        };
        let segment = Segment {
            from,
            to,
            broken_at: self.broken_at,
            shape: self.shape,
        };
        let until = to.map_or(Time::MAX, |to| to.time);
        for interval in self.intervals.iter_mut().skip(self.current) {
            if interval.extent().start >= until {
                break;
            }
            interval.cover(segment, until);
            self.current += usize::from(interval.span.end <= until);
        }
    }
}

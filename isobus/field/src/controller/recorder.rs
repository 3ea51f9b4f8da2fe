//! From the implement's path to its coverage.
//!
//! A stride is recorded a little over a second after it was driven. By then the reports have said whether the valves obeyed, and
//! the boom is well clear of its own trace.

use std::collections::VecDeque;
use std::time::Duration;

use super::layout::Layout;
use super::meter::Meter;
use super::stride::{Mark, Painter, Stride};
use super::valve::{GRACE, Valve};
use crate::{Coverage, Map, Settings, Travel};

/// In metres. Shorter strides would cost more, and let noise sweep the same ground back and forth.
const MIN_STRIDE: f64 = 0.2;
/// Over more seconds than this, the path is not known.
const MAX_STRIDE_TIME: f64 = 3.0;
/// The most that is held back for the rear rows of a staggered boom, in metres.
const MAX_DEPTH: f64 = 10.0;

#[derive(Debug)]
pub(super) struct Recorder {
    painter: Painter,
    /// In seconds.
    lag: f64,
    /// From the front to the back of the deepest boom.
    depth: f64,
    /// Where the next stride begins, and on which leg of the motion.
    last: Option<(Mark, u64)>,
    waiting: VecDeque<Stride>,
    /// Their lengths together.
    waiting_length: f64,
}

impl Recorder {
    pub(super) fn new(map: &Map, layout: &Layout, settings: &Settings) -> Self {
        let delays = layout
            .outlets
            .iter()
            .flat_map(|it| [it.opening, it.closing]);
        let earliest = delays.map(|delay| delay.seconds).fold(0.0, f64::min);
        let booms = layout.outlets.chunk_by(|a, b| a.address.0 == b.address.0);
        let depths = booms.map(|boom| {
            let offsets = boom.iter().map(|outlet| outlet.section.x);
            offsets.clone().fold(f64::MIN, f64::max) - offsets.fold(f64::MAX, f64::min)
        });
        Self {
            painter: Painter::new(map, layout),
            lag: GRACE - earliest + settings.step.as_secs_f64(),
            depth: depths.fold(0.0, f64::max).min(MAX_DEPTH),
            last: None,
            waiting: VecDeque::new(),
            waiting_length: 0.0,
        }
    }

    /// The implement has come to `mark`.
    pub(super) fn follow(&mut self, mark: Mark, leg: u64, travel: Travel, meters: &[Meter]) {
        if travel == Travel::Unknown {
            self.last = None;
            return;
        }
        let is_continued = |&(last, last_leg): &(Mark, u64)| {
            last_leg == leg && mark.time - last.time <= MAX_STRIDE_TIME
        };
        if let Some((from, _)) = self.last.filter(is_continued) {
            if mark.time <= from.time {
                return;
            }
            let advance = (mark.pose.origin - from.pose.origin).dot(from.pose.ahead);
            let is_stride = match travel {
                Travel::Forward => advance >= MIN_STRIDE,
                Travel::Reversing => advance <= -MIN_STRIDE,
                // What is left of the way to a stop. After it, only the noise moves.
                _ => advance * from.pose.speed > 0.0,
            };
            if is_stride {
                self.push(from, mark, meters);
            } else if travel != Travel::Standing {
                return;
            }
        }
        self.last = Some((mark, leg));
    }

    /// Work after this time is not in the coverage yet.
    pub(super) fn recorded_until(&self, now: f64) -> f64 {
        let next = self.waiting.front().map(|stride| stride.from);
        let next = next.or(self.last.map(|(mark, _)| mark));
        next.map_or(now, |mark| mark.time)
    }

    /// Records the strides that have waited long enough.
    pub(super) fn settle(
        &mut self,
        now: f64,
        layout: &Layout,
        valves: &mut [Valve],
        coverage: &mut Coverage,
    ) {
        while let Some(stride) = self.waiting.front()
            && stride.to.time <= now - self.lag
            && (self.depth == 0.0 || self.waiting_length - stride.length() >= self.depth)
        {
            self.record_next(layout, valves, coverage);
        }
        let time = self.recorded_until(now).min(now - self.lag) - GRACE;
        valves.iter_mut().for_each(|valve| valve.forget(time));
    }

    /// Records them all.
    pub(super) fn flush(&mut self, layout: &Layout, valves: &[Valve], coverage: &mut Coverage) {
        while !self.waiting.is_empty() {
            self.record_next(layout, valves, coverage);
        }
    }

    fn push(&mut self, from: Mark, to: Mark, meters: &[Meter]) {
        let rates = meters.iter().map(Meter::rates).collect();
        let stride = Stride { from, to, rates };
        self.waiting_length += stride.length();
        self.waiting.push_back(stride);
    }

    fn record_next(&mut self, layout: &Layout, valves: &[Valve], coverage: &mut Coverage) {
        let Some(stride) = self.waiting.pop_front() else {
            return;
        };
        self.waiting_length -= stride.length();
        coverage.note_path(stride.from.pose.origin, stride.to.pose.origin);
        let (length, seconds) = (stride.length(), stride.to.time - stride.from.time);
        let worked = self.painter.paint(stride, layout, valves, coverage);
        let totals = &mut coverage.totals;
        totals.distance += length;
        totals.working_distance += worked * length;
        totals.working_time += Duration::try_from_secs_f64(worked * seconds).unwrap_or_default();
    }
}

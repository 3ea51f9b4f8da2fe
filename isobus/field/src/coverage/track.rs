//! Where the implement went, thinned to what a picture needs.

use super::bytes::{Malformed, Reader, Writer};
use crate::Point;

/// A point is kept once the path is this far from the straight line that it left the last one on, in metres.
const TOLERANCE: f64 = 0.5;
/// Or after this distance, which bounds what a power cut takes of it.
const MAX_SPACING: f64 = 25.0;
/// Later points are dropped. That is after 10,000 km or so.
const MAX_POINTS: usize = 1_000_000;

#[derive(Clone, Debug, Default)]
pub(super) struct Track {
    /// The last one moves with the implement, until it is kept.
    points: Vec<Point>,
    /// The indices at which lines begin.
    starts: Vec<usize>,
    /// A metre along the line from the last kept point.
    direction: Option<Point>,
    /// How many points the journal has for good.
    saved: usize,
}

impl Track {
    /// Adds a piece of the path. One that does not begin where the last ended begins a line.
    pub(super) fn extend(&mut self, from: Point, to: Point) {
        if self.points.len() >= MAX_POINTS {
            return;
        }
        let is_joined = |last: &Point| (from - *last).length() < TOLERANCE;
        if !self.points.last().is_some_and(is_joined) {
            self.starts.push(self.points.len());
            self.points.push(from);
            self.direction = None;
        }
        if let (Some(direction), [.., kept, moving]) = (self.direction, &mut self.points[..]) {
            let step = to - *kept;
            let is_onward = (to - *moving).dot(direction) > 0.0;
            let is_straight = step.dot(direction.to_right()).abs() < TOLERANCE;
            if is_onward && is_straight && step.length() < MAX_SPACING {
                *moving = to;
                return;
            }
        }
        self.direction = Some(Point::towards((to - from).course()));
        self.points.push(to);
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &[Point]> {
        let ends = self.starts.iter().copied().skip(1);
        let ranges = self.starts.iter().zip(ends.chain([self.points.len()]));
        ranges.map(|(&start, end)| &self.points[start..end])
    }

    pub(super) fn write_all(&self, out: &mut Writer) {
        self.write(0, out);
    }

    pub(super) fn write_unsaved(&mut self, out: &mut Writer) {
        self.write(self.saved, out);
        self.saved = self.points.len().saturating_sub(1);
    }

    /// Takes in what either of the two wrote.
    pub(super) fn read(&mut self, input: &mut Reader<'_>) -> Result<(), Malformed> {
        let first = input.size()?;
        if first > self.points.len() {
            return Err(Malformed);
        }
        self.points.truncate(first);
        self.starts.truncate(self.lines_before(first));
        for _ in 0..input.size()? {
            if input.u8()? == 1 {
                self.starts.push(self.points.len());
            }
            self.points.push(Point::new(input.f64()?, input.f64()?));
        }
        self.saved = self.points.len();
        Ok(())
    }

    fn lines_before(&self, index: usize) -> usize {
        self.starts.partition_point(|&start| start < index)
    }

    fn write(&self, first: usize, out: &mut Writer) {
        out.size(first);
        out.size(self.points.len() - first);
        for (index, point) in self.points.iter().enumerate().skip(first) {
            out.u8(self.starts.binary_search(&index).is_ok().into());
            out.f64(point.east);
            out.f64(point.north);
        }
    }
}

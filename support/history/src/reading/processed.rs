//! An aggregate for each interval of a span.

use std::time::Duration;

use super::aggregate::{Aggregate, Interval, Judging, Pass};
use super::curve::Shape;
use super::{Page, backward_from, forward_from, up_to_usable};
use crate::time::ticks;
use crate::{Error, Place, Sample, Scan, Selection, Store, Time};

/// Rows that are read at a time.
const ROWS: usize = 10_000;

/// A question for one aggregate.
#[derive(Clone, Debug, PartialEq)]
pub struct Processed {
    /// Where the first interval begins.
    pub start: Time,
    /// Where the last ends. If that is earlier, the latest come first.
    pub end: Time,
    /// The length of each but the last. Zero makes the whole span one.
    pub interval: Duration,
    /// What is worked out.
    pub aggregate: Aggregate,
    /// How its status is.
    pub judging: Judging,
    /// How the value runs between samples.
    pub shape: Shape,
}

impl Processed {
    /// The results for the first `most` intervals.
    pub async fn page(
        mut self,
        store: &dyn Store,
        selection: &Selection,
        most: usize,
    ) -> Result<Page<Self>, Error> {
        let (first, is_backward) = (self.start, self.end < self.start);
        let mut intervals = Vec::new();
        while self.start != self.end && intervals.len() < most.max(1) {
            let stamp = self.start;
            self.start = self.next_start();
            intervals.push(Interval::new(stamp, self.start));
        }
        if is_backward {
            intervals.reverse();
        }
        let mut pass = Pass::new((self.aggregate, self.judging, self.shape), intervals);
        let span = (first.min(self.start), first.max(self.start));
        self.feed(&mut pass, store, selection, span).await?;

        let mut samples = pass.finish(Time::now());
        if is_backward {
            samples.reverse();
        }
        let rest = (self.start != self.end).then_some(self);
        Ok(Page { samples, rest })
    }

    fn next_start(&self) -> Time {
        match ticks(self.interval) {
            0 => self.end,
            step if self.start < self.end => self.start.plus(step).min(self.end),
            step => self.start.plus(-step).max(self.end),
        }
    }

    async fn feed(
        &self,
        pass: &mut Pass,
        store: &dyn Store,
        selection: &Selection,
        (first, last): (Time, Time),
    ) -> Result<(), Error> {
        let is_usable = |sample: &Sample| self.judging.is_usable(sample);
        let mut scan = Scan {
            from: Place::before(first),
            to: Place::after(last),
            most: ROWS,
        };
        let before = up_to_usable(store, selection, backward_from(scan.from), is_usable).await?;
        before.into_iter().rev().for_each(|it| pass.take(it));
        loop {
            let rows = store.scan(selection, scan).await?;
            let next = rows.last().filter(|_| scan.may_go_on(&rows));
            let next = next.map(|row| row.place);
            for row in rows {
                pass.take(row.sample.served());
            }
            match next {
                Some(place) => scan.from = place,
                None => break,
            }
        }
        let after = up_to_usable(store, selection, forward_from(scan.to), is_usable).await?;
        after.into_iter().for_each(|it| pass.take(it));
        Ok(())
    }
}

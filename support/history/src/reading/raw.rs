//! The samples as they were stored. Pages go on from a row's place and not from its time, so each
//! row comes once, also among equal times and after a clock has stepped back.

use std::time::Duration;

use super::{Page, backward_from, forward_from, up_to_usable};
use crate::{Error, Place, Sample, Scan, Selection, Status, Store, Time};

/// A question for the samples of a span.
#[derive(Clone, Debug, PartialEq)]
pub struct Raw {
    start: Time,
    /// None if the span is open.
    end: Option<Time>,
    is_backward: bool,
    has_bounds: bool,
    stage: Stage,
    /// The time of the last sample that was given.
    reached: Time,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    FirstBound,
    Rows(Place),
    LastBound,
    Done,
}

impl Raw {
    /// From `start`, which is included, to `end`, which is not unless it is the same. If `end` is
    /// earlier, or `start` is missing, the latest come first. None if both are missing.
    pub fn new(start: Option<Time>, end: Option<Time>, has_bounds: bool) -> Option<Self> {
        let (start, end, is_backward) = match (start, end) {
            (Some(start), end) => (start, end, end.is_some_and(|end| end < start)),
            (None, end) => (end?, None, true),
        };
        let mut raw = Self {
            start,
            end,
            is_backward,
            has_bounds,
            stage: Stage::FirstBound,
            reached: start,
        };
        if !has_bounds {
            raw.stage = Stage::Rows(raw.ahead_of(start));
        }
        Some(raw)
    }

    /// The next samples: at least one if any is left, and at most `most`.
    pub async fn page(
        mut self,
        store: &dyn Store,
        selection: &Selection,
        most: usize,
    ) -> Result<Page<Self>, Error> {
        let (mut samples, mut is_full) = (Vec::new(), false);
        while !is_full && self.stage != Stage::Done {
            let room = most.max(1) - samples.len();
            match self.stage {
                Stage::Rows(from) => {
                    is_full = self
                        .rows(store, selection, from, room, &mut samples)
                        .await?;
                }
                _ if room == 0 => is_full = true,
                Stage::FirstBound => {
                    samples.extend(self.first_bound(store, selection).await?);
                    self.stage = Stage::Rows(self.ahead_of(self.start));
                }
                _ => {
                    samples.push(self.last_bound(store, selection).await?);
                    self.stage = Stage::Done;
                }
            }
        }
        let rest = (self.stage != Stage::Done).then_some(self);
        Ok(Page { samples, rest })
    }

    /// Says whether rows are left. It asks for one too many, so that no empty page follows.
    async fn rows(
        &mut self,
        store: &dyn Store,
        selection: &Selection,
        from: Place,
        room: usize,
        samples: &mut Vec<Sample>,
    ) -> Result<bool, Error> {
        let scan = Scan {
            from,
            to: self.limit(),
            most: room + 1,
        };
        let mut rows = store.scan(selection, scan).await?;
        let goes_on = scan.may_go_on(&rows);
        rows.truncate(room);
        if let Some(last) = rows.last() {
            (self.stage, self.reached) = (Stage::Rows(last.place), last.sample.time);
        }
        samples.extend(rows.into_iter().map(|row| row.sample.served()));
        if !goes_on {
            self.stage = match self.has_bounds {
                true => Stage::LastBound,
                false => Stage::Done,
            };
        }
        Ok(goes_on)
    }

    /// None if a sample lies at the very start, and so is the bound.
    async fn first_bound(
        &self,
        store: &dyn Store,
        selection: &Selection,
    ) -> Result<Option<Sample>, Error> {
        let way = match self.is_backward {
            false => backward_from(self.behind(self.start)),
            true => forward_from(self.behind(self.start)),
        };
        let nearest = up_to_usable(store, selection, way, |_| true).await?.pop();
        let bound = nearest.unwrap_or(Sample::mark(self.start, Status::BOUND_NOT_FOUND));
        let is_stored = bound.status != Status::BOUND_NOT_FOUND;
        Ok((bound.time != self.start || !is_stored).then_some(bound))
    }

    async fn last_bound(&self, store: &dyn Store, selection: &Selection) -> Result<Sample, Error> {
        /// How far behind the last sample the missing bound of an open span is put.
        const BEYOND: Duration = Duration::from_secs(1);
        let (way, beyond) = match self.is_backward {
            false => (forward_from(self.limit()), self.reached + BEYOND),
            true => (backward_from(self.limit()), self.reached - BEYOND),
        };
        let nearest = up_to_usable(store, selection, way, |_| true).await?.pop();
        let missing = Sample::mark(self.end.unwrap_or(beyond), Status::BOUND_NOT_FOUND);
        Ok(nearest.unwrap_or(missing))
    }

    /// Where the span's rows end.
    fn limit(&self) -> Place {
        match self.end {
            Some(end) if end == self.start => self.behind(end),
            Some(end) => self.ahead_of(end),
            None if self.is_backward => self.behind(Time::MIN),
            None => self.behind(Time::MAX),
        }
    }

    /// Ahead of the rows at a time, in the direction of reading.
    fn ahead_of(&self, time: Time) -> Place {
        match self.is_backward {
            false => Place::before(time),
            true => Place::after(time),
        }
    }

    fn behind(&self, time: Time) -> Place {
        match self.is_backward {
            false => Place::after(time),
            true => Place::before(time),
        }
    }
}

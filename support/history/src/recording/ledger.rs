//! The rows that wait for a store, and what happens when there are too many.

use std::mem::take;
use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;
use hashbrown::HashMap;

use super::track::{Change, Track, Trend, skewed};
use crate::store::{Presence, Previous};
use crate::{Boot, Clock, Row, Sample, Series, Status, Time, Value};

/// Bytes of rows that wait in memory, by [`Value::size`]: 500,000 plain ones.
const MOST_WAITING: usize = 24_000_000;
/// So many bytes are stored without waiting for the next second.
const WORTH_A_BATCH: usize = 2_000_000;

#[derive(Debug)]
pub(super) struct Ledger {
    boot: Arc<Boot>,
    sequence: i64,
    pub(super) clock: Clock,
    trends: HashMap<Track, Trend>,
    next_track: u64,
    rows: Vec<Row>,
    /// Of those rows, and of those that are being written.
    bytes: usize,
    bytes_being_written: usize,
    openings: HashMap<Arc<Series>, Option<TimeDelta>>,
    misdated: Option<i64>,
    /// For each series that has lost samples, when it lost the first, and the latest.
    losses: HashMap<Arc<Series>, (Time, Sample)>,
    pub(super) lost: u64,
}

impl Ledger {
    pub(super) fn new(boot: Boot) -> Self {
        Self {
            boot: Arc::new(boot),
            sequence: 0,
            clock: Clock::Unchecked,
            trends: HashMap::new(),
            next_track: 0,
            rows: Vec::new(),
            bytes: 0,
            bytes_being_written: 0,
            openings: HashMap::new(),
            misdated: None,
            losses: HashMap::new(),
            lost: 0,
        }
    }

    pub(super) fn follow(&mut self, series: Series, now: Time) -> Track {
        self.next_track += 1;
        let track = Track(self.next_track);
        self.trends.insert(track, Trend::new(series, now));
        track
    }

    pub(super) fn record(&mut self, track: Track, change: Change, now: Time) {
        self.advance(track, |trend, clock| trend.change(change, now, clock));
    }

    pub(super) fn end(&mut self, track: Track, status: Status, now: Time) {
        self.advance(track, |trend, clock| trend.end(status, now, clock));
        self.trends.remove(&track);
    }

    pub(super) fn end_all(&mut self, status: Status, now: Time) {
        for track in self.trends.keys().copied().collect::<Vec<_>>() {
            self.end(track, status, now);
        }
    }

    /// Records again what has stood for so long, so that retention never takes a last value.
    pub(super) fn repeat_older_than(&mut self, age: Duration, now: Time) {
        let trends = self.trends.iter();
        let old = trends.filter(|(_, trend)| trend.is_open() && trend.since.distance(now) >= age);
        for track in old.map(|(track, _)| *track).collect::<Vec<_>>() {
            self.advance(track, |trend, clock| trend.repeat(now, clock));
        }
    }

    pub(super) fn record_event(&mut self, series: &Arc<Series>, time: Time, value: Value) {
        let sample = Sample {
            time,
            status: Status::GOOD,
            clock: self.clock,
            value,
        };
        self.add(series, sample);
    }

    /// Marks the end of what a recorder followed that was killed.
    pub(super) fn succeed(&mut self, previous: Previous) {
        let Some((time, clock)) = previous.alive else {
            return;
        };
        for (series, lead) in previous.open {
            let series = Arc::new(series);
            let mark = Sample {
                clock,
                ..Sample::mark(skewed(time, lead).plus(1), Status::DATA_LOST)
            };
            self.push(&series, mark);
            self.openings.entry(series).or_insert(None);
        }
    }

    /// The clock has proved wrong for all that it has dated so far.
    pub(super) fn distrust(&mut self) {
        self.misdated = Some(self.sequence);
    }

    pub(super) fn row(&mut self, series: &Arc<Series>, sample: Sample) -> Row {
        self.sequence += 1;
        Row {
            series: Arc::clone(series),
            boot: Arc::clone(&self.boot),
            sequence: self.sequence,
            sample,
        }
    }

    pub(super) fn is_worth_a_batch(&self) -> bool {
        self.bytes >= WORTH_A_BATCH
    }

    /// What waits. It keeps its room until it is [stored](Self::stored).
    pub(super) fn take_batch(&mut self, now: Time) -> (Vec<Row>, Presence) {
        self.bytes_being_written = take(&mut self.bytes);
        let presence = Presence {
            time: now,
            clock: self.clock,
            openings: self.openings.drain().collect(),
            misdated: self.misdated.take(),
        };
        (take(&mut self.rows), presence)
    }

    /// There is room again, so each loss gets its mark, and each series its latest sample.
    pub(super) fn stored(&mut self) {
        self.bytes_being_written = 0;
        if self.bytes >= MOST_WAITING / 2 {
            return;
        }
        for (series, (time, latest)) in take(&mut self.losses) {
            let mark = Sample {
                clock: latest.clock,
                ..Sample::mark(time, Status::DATA_LOST)
            };
            self.push(&series, mark);
            self.push(&series, latest);
            self.lost -= 1;
        }
    }

    fn advance(&mut self, track: Track, step: impl FnOnce(&mut Trend, Clock) -> Option<Sample>) {
        let Some(trend) = self.trends.get_mut(&track) else {
            return;
        };
        let lead = trend.lead();
        let Some(sample) = step(trend, self.clock) else {
            return;
        };
        let series = Arc::clone(&trend.series);
        if trend.lead() != lead {
            self.openings.insert(Arc::clone(&series), trend.lead());
        }
        self.add(&series, sample);
    }

    fn add(&mut self, series: &Arc<Series>, sample: Sample) {
        if self.losses.is_empty() && self.bytes + self.bytes_being_written < MOST_WAITING {
            return self.push(series, sample);
        }
        // Its number is left out, which shows in SQL how many were lost.
        self.sequence += 1;
        self.lost += 1;
        let first = self.losses.get(series).map_or(sample.time, |loss| loss.0);
        self.losses.insert(Arc::clone(series), (first, sample));
    }

    fn push(&mut self, series: &Arc<Series>, sample: Sample) {
        self.bytes += sample.value.size();
        let row = self.row(series, sample);
        self.rows.push(row);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_finds_no_room_leaves_a_mark_and_then_the_latest_value() {
        let boot = Boot {
            machine: "m".into(),
            number: 1,
        };
        let mut ledger = Ledger::new(boot);
        let track = ledger.follow(Series::new("s", "n"), Time(0));
        for number in 1..=600_000 {
            let change = Change {
                value: Value::double(number.into()),
                status: Status::GOOD,
                source_time: Some(Time(number.into())),
                skew: TimeDelta::zero(),
            };
            ledger.record(track, change, Time(number.into()));
        }
        assert_eq!(ledger.take_batch(Time(0)).0.len(), 500_000);
        ledger.stored();

        let (rows, _) = ledger.take_batch(Time(0));
        let rows = rows.iter().map(|row| (row.sample.time, row.sample.status));
        let mark = (Time(500_001), Status::DATA_LOST);
        let latest = (Time(600_000), Status::GOOD);
        assert_eq!(rows.collect::<Vec<_>>(), [mark, latest]);
        assert_eq!(ledger.lost, 99_999);
    }
}

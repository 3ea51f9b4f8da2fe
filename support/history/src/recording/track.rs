//! Which changes of one variable are news, and when they happened.

use std::sync::Arc;
use std::time::Duration;

use chrono::TimeDelta;

use crate::{Clock, Sample, Series, Status, Time, Value};

/// A clock that is no further than this from ours is as good as ours.
const SAME_CLOCK: Duration = Duration::from_secs(2);
/// A source that dates a value before the year 2000 does not know the time.
const UNSET: Time = Time::from_seconds(946_684_800);

/// A series that a [`Recorder`](super::Recorder) follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Track(pub(super) u64);

/// A variable as it is now.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    /// Its value.
    pub value: Value,
    /// Its status.
    pub status: Status,
    /// When its source had that value, if it says.
    pub source_time: Option<Time>,
    /// How far the source's clock is ahead of this machine's.
    pub skew: TimeDelta,
}

/// What has been recorded of one series.
#[derive(Debug)]
pub(super) struct Trend {
    pub(super) series: Arc<Series>,
    /// None before the first change.
    last: Option<Change>,
    /// When by our clock the trend began, or had its last sample.
    pub(super) since: Time,
    /// The time of its last sample, unless its source gave it with a Good value. The next must not
    /// come before it, or the old value would be the last.
    floor: Option<Time>,
    /// How far the time of its last sample was ahead of our clock, or the skew if that is more.
    lead: TimeDelta,
}

impl Trend {
    pub(super) fn new(series: Series, now: Time) -> Self {
        Self {
            series: Arc::new(series),
            last: None,
            since: now,
            floor: None,
            lead: TimeDelta::zero(),
        }
    }

    /// Whether its last sample still holds. One that does not is left alone: an implement that has
    /// left us may be adding to the same series on another tractor.
    pub(super) fn is_open(&self) -> bool {
        self.last.as_ref().is_some_and(|it| !it.status.is_absence())
    }

    /// What to add to our clock for a mark that comes after its samples, if it is open. It is in
    /// tenths of a second, so that it seldom has to be stored.
    pub(super) fn lead(&self) -> Option<TimeDelta> {
        let tenths = (self.lead.num_milliseconds() + 99).div_euclid(100);
        self.is_open()
            .then(|| TimeDelta::milliseconds(100 * tenths))
    }

    /// The sample for a change, unless it is no news.
    pub(super) fn change(&mut self, change: Change, now: Time, ours: Clock) -> Option<Sample> {
        let last = self.last.as_ref();
        let is_same =
            last.is_some_and(|it| (it.status, &it.value) == (change.status, &change.value));
        if is_same || (change.status.is_absence() && !self.is_open()) {
            return None;
        }
        // A value that outlasted a gap has its old time still, and would be hidden by the mark.
        let is_before_gap = |time| !self.is_open() && time <= skewed(self.since, change.skew);
        // So would one whose status alone has changed.
        let is_undated = |time| {
            last.is_some_and(|it| it.source_time == Some(time) && it.status != change.status)
        };
        let stated = change.source_time;
        let stated = stated.filter(|time| !is_before_gap(*time) && !is_undated(*time));
        let theirs = skewed(now, change.skew);
        let time = match (stated, self.floor) {
            (Some(stated), Some(floor)) if stated <= floor => match stated + 2 * SAME_CLOCK {
                latest if latest < theirs => theirs,
                latest if latest >= floor => floor.plus(1),
                // The clock has stepped back.
                _ => stated,
            },
            _ => stated.unwrap_or(theirs),
        };
        let sample = sample(&change, time, ours);
        let is_their_own = stated == Some(time) && change.status.is_good();
        self.floor = (!is_their_own).then_some(time);
        let ahead = TimeDelta::from_std(time.max(theirs).distance(theirs));
        self.lead = change.skew + ahead.unwrap_or_default().min(TimeDelta::seconds(2));
        (self.last, self.since) = (Some(change), now);
        Some(sample)
    }

    /// Its last value once more, if that still holds.
    pub(super) fn repeat(&mut self, now: Time, ours: Clock) -> Option<Sample> {
        let last = self.last.as_ref().filter(|_| self.is_open())?;
        let time = skewed(now, last.skew);
        (self.since, self.floor) = (now, Some(time));
        Some(sample(last, time, ours))
    }

    /// The mark that ends it, if it needs one.
    pub(super) fn end(&mut self, status: Status, now: Time, ours: Clock) -> Option<Sample> {
        let mark = Change {
            value: Value::default(),
            status,
            source_time: None,
            skew: self.last.as_ref()?.skew,
        };
        self.change(mark, now, ours)
    }
}

fn sample(change: &Change, time: Time, ours: Clock) -> Sample {
    let skew = change.skew.abs().to_std().unwrap_or_default();
    let clock = match ours {
        _ if time < UNSET => Clock::Wrong,
        _ if skew <= SAME_CLOCK => ours,
        Clock::Trusted if skew > Clock::TOLERANCE => Clock::Wrong,
        _ => Clock::Unchecked,
    };
    Sample {
        time,
        status: change.status,
        clock,
        value: change.value.clone(),
    }
}

pub(super) fn skewed(time: Time, skew: TimeDelta) -> Time {
    match skew.to_std() {
        Ok(ahead) => time + ahead,
        Err(_) => time - skew.abs().to_std().unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STALE: Status = Status(0x408F_0000);
    const START: i64 = 1_800_000_000;

    fn at(seconds: i64) -> Time {
        Time::from_seconds(START + seconds)
    }

    /// Each change is a value, a status, its source time and our time. Gives the recorded times.
    fn times(skew: i64, changes: &[(f64, Status, i64, i64)]) -> Vec<Time> {
        let mut trend = Trend::new(Series::new("s", "n"), at(0));
        let record = |&(number, status, stated, now): &(f64, Status, i64, i64)| {
            let change = Change {
                value: Value::double(number),
                status,
                source_time: Some(at(stated)),
                skew: TimeDelta::seconds(skew),
            };
            Some(trend.change(change, at(now), Clock::Trusted)?.time)
        };
        changes.iter().filter_map(record).collect()
    }

    #[test]
    fn source_times_are_kept_even_if_they_step_back_or_repeat() {
        let stated = [10, 11, 12, 8, 9, 9];
        let changes = (20..)
            .zip(stated)
            .map(|(n, t)| (f64::from(n), Status::GOOD, t, n.into()));
        assert_eq!(times(0, &changes.collect::<Vec<_>>()), stated.map(at));
    }

    #[test]
    fn a_value_that_outlasts_a_gap_is_dated_when_it_is_known_again() {
        let good = Status::GOOD;
        let changes = [
            (1.0, good, -500, 1),
            (1.0, good, 2, 2),
            (1.0, STALE, -500, 3),
            (1.0, Status::NO_DATA, 4, 4),
            (1.0, good, -500, 5),
        ];
        assert_eq!(times(0, &changes), [1, 3, 5].map(at));
    }

    #[test]
    fn our_own_dates_follow_the_clock_of_the_source() {
        let changes = [
            (1.0, Status::GOOD, -4_000, 1),
            (2.0, Status::GOOD, -3_598, 2),
            (2.0, STALE, -3_598, 3),
        ];
        assert_eq!(times(-3_600, &changes), [-3_599, -3_598, -3_597].map(at));
    }

    #[test]
    fn a_change_never_sorts_before_a_sample_that_we_have_dated() {
        let (good, failure) = (Status::GOOD, Status(0x808B_0000));
        let late_clock = [
            (1.0, good, -500, 10),
            (2.0, good, 9, 10),
            (3.0, good, 11, 12),
        ];
        assert_eq!(times(0, &late_clock), [at(10), at(10).plus(1), at(11)]);
        let recovery = [(1.0, good, 5, 5), (0.0, failure, 6, 6), (1.0, good, 5, 60)];
        assert_eq!(times(0, &recovery), [5, 6, 60].map(at));
    }

    #[test]
    fn a_source_that_is_not_there_leaves_nothing() {
        assert_eq!(times(0, &[(0.0, Status::NO_DATA, 1, 1)]), []);
    }
}

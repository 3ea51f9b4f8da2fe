//! Moments, as finely as OPC UA tells them apart.

use std::ops::{Add, Sub};
use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

const TICKS_PER_SECOND: i64 = 10_000_000;
const NANOSECONDS_PER_TICK: u32 = 100;

/// Ticks of 100 ns since the start of 1970, in UTC. Sums and differences saturate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(pub i64);

impl Time {
    /// Before every sample.
    pub const MIN: Self = Self(i64::MIN);
    /// After every sample.
    pub const MAX: Self = Self(i64::MAX);

    /// What the system's clock says.
    pub fn now() -> Self {
        Utc::now().into()
    }

    /// So many seconds after the start of 1970.
    pub const fn from_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(TICKS_PER_SECOND))
    }

    /// The same, so many ticks later.
    pub(crate) fn plus(self, ticks: i64) -> Self {
        Self(self.0.saturating_add(ticks))
    }

    /// How far it is from another, in either direction.
    pub fn distance(self, other: Self) -> Duration {
        let ticks = u128::from(self.0.abs_diff(other.0));
        Duration::from_nanos_u128(ticks * u128::from(NANOSECONDS_PER_TICK))
    }
}

pub(crate) fn ticks(duration: Duration) -> i64 {
    i64::try_from(duration.as_nanos() / u128::from(NANOSECONDS_PER_TICK)).unwrap_or(i64::MAX)
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        self.plus(ticks(duration))
    }
}

impl Sub<Duration> for Time {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        self.plus(-ticks(duration))
    }
}

impl From<DateTime<Utc>> for Time {
    fn from(time: DateTime<Utc>) -> Self {
        let fraction = time.timestamp_subsec_nanos() / NANOSECONDS_PER_TICK;
        Self::from_seconds(time.timestamp()).plus(fraction.into())
    }
}

impl From<Time> for DateTime<Utc> {
    fn from(Time(ticks): Time) -> Self {
        let fraction = u32::try_from(ticks.rem_euclid(TICKS_PER_SECOND)).unwrap_or(0);
        let seconds = ticks.div_euclid(TICKS_PER_SECOND);
        Self::from_timestamp(seconds, fraction * NANOSECONDS_PER_TICK)
            .expect("ticks span 58,000 years, and chrono 524,000")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tick_has_its_date_also_before_1970() {
        for ticks in [-116_444_736_000_000_000, -1, 0, 17_981_856_001_234_567] {
            assert_eq!(Time::from(DateTime::from(Time(ticks))), Time(ticks));
        }
        let date = DateTime::from(Time(-1)).to_rfc3339();
        assert_eq!(date, "1969-12-31T23:59:59.999999900+00:00");
    }
}

//! Removing rows, those that came first going first.
//!
//! Their age is not told by their times, or one start in 2036 would empty the store. It is the
//! time for which the recorder has run since, and its pauses between two trusted clocks.

use std::time::Duration;

use rusqlite::params;

use super::file::{Failure, File};
use crate::store::Retention;
use crate::{Clock, Status, Time};

/// Rows that go in one step.
const STEP: i64 = 20_000;
/// Bytes of its disk that a large store leaves free.
const DISK_RESERVE: u64 = 64 << 20;
/// Ages are told apart to this, so that a year of them stays small.
const GRAIN: Duration = Duration::from_secs(10);

impl File {
    /// `now` is the time if the clock is trusted.
    pub(super) fn grow_older(&mut self, now: Option<Time>) -> Result<(), Failure> {
        let was_trusted = "SELECT alive_clock IS ? FROM state";
        let was_trusted: bool = self.value(was_trusted, [Clock::Trusted as u8])?;
        let pause = match (self.latest_trusted()?, now) {
            (Some(then), Some(now)) if was_trusted && now > then => now.distance(then),
            _ => Duration::ZERO,
        };
        let running = Duration::from_secs(self.aged_at.elapsed().as_secs());
        let seconds = running.max(pause).as_secs();
        if seconds < GRAIN.as_secs() {
            return Ok(());
        }
        self.aged_at += running;
        let age = self.age()?.saturating_add_unsigned(seconds);
        let position = self.last_position()?;
        self.run("INSERT INTO ages VALUES (?, ?)", [age, position])?;
        // Older marks are thinned to one in ten minutes.
        self.run(
            "DELETE FROM ages WHERE age BETWEEN ?1 - 7200 AND ?1 - 3600 AND age NOT IN
                 (SELECT max(age) FROM ages WHERE age >= ?1 - 7200 GROUP BY age / 600)",
            [age],
        )?;
        Ok(())
    }

    /// Takes one step, and says whether another is needed.
    pub(super) fn trim(&mut self, retention: Retention) -> Result<bool, Failure> {
        let first: Option<i64> = self.value("SELECT min(position) FROM samples", [])?;
        let Some(first) = first else {
            return Ok(false);
        };
        self.note_fetching()?;
        let fetched: Option<i64> = self.value("SELECT fetched FROM state", [])?;
        // Each series may leave two marks, and a step must still remove something.
        let least: i64 = self.value("SELECT 4 * coalesce(max(id), 0) FROM series", [])?;
        let (size, spare) = self.sizes()?;
        let is_too_large = retention.size.is_some_and(|limit| size > limit);
        let last = match is_too_large || self.is_cramped(size, spare) {
            true => {
                // No more than a tenth, which keeps a small store from being emptied.
                let all = self.last_position()? - first;
                first + least.max(all / 10).min(all)
            }
            // What another server is yet to fetch is kept for as long as there is room.
            false => self
                .expired(retention.age)?
                .min(fetched.unwrap_or(i64::MAX)),
        };
        if last < first {
            return Ok(false);
        }
        let last = last.min(first + STEP.max(least));
        self.atomically(|file| {
            if let Some(fetched) = fetched.filter(|fetched| *fetched < last) {
                file.mark_loss(fetched.max(first - 1), last)?;
            }
            let removed = file.run("DELETE FROM samples WHERE position <= ?", [last])?;
            file.run(
                "DELETE FROM ages WHERE position < ? AND age < (SELECT max(age) FROM ages)",
                [first],
            )?;
            Ok(removed > 0)
        })
    }

    /// In each series, the first row that goes unfetched turns into a mark, and is fetched last.
    /// The last parcel may or may not have arrived, so there is a mark for either case. When
    /// the store has filled again, those two are still the earliest, and must stay.
    fn mark_loss(&mut self, after: i64, last: i64) -> Result<(), Failure> {
        let end = self.begin_run()?;
        self.run(
            "UPDATE samples
             SET position = position - ?1 + ?3, status = ?4,
                 type = 0, number = NULL, text = NULL, data = NULL
             WHERE position IN (SELECT position FROM (
                 SELECT position, status, row_number() OVER (
                     PARTITION BY series, position > (SELECT sent FROM state)
                     ORDER BY clock = ?5, time, position) AS place
                 FROM samples WHERE position > ?1 AND position <= ?2
             ) WHERE place = 1 OR (place = 2 AND status = ?4))",
            params![after, last, end, Status::DATA_LOST.0, Clock::Wrong as u8],
        )?;
        let sql = "UPDATE state SET last_position = max(?, (SELECT max(position) FROM samples))";
        self.run(sql, [end]).map(drop)
    }

    /// The last position that is older than `age`.
    fn expired(&self, age: Option<Duration>) -> Result<i64, Failure> {
        let Some(age) = age else {
            return Ok(0);
        };
        let limit = self.age()?.saturating_sub_unsigned(age.as_secs());
        let sql =
            "SELECT coalesce((SELECT position FROM ages WHERE age <= ? ORDER BY age DESC), 0)";
        self.value(sql, [limit])
    }

    fn age(&self) -> Result<i64, Failure> {
        self.value("SELECT coalesce(max(age), 0) FROM ages", [])
    }

    /// The bytes in use, and those of free pages. These are used again, so the file stops growing
    /// but does not shrink.
    fn sizes(&self) -> Result<(u64, u64), Failure> {
        let bytes = |pages| {
            let sql = format!(
                "SELECT ({pages}) * page_size
                 FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
            );
            self.value(&sql, []).map(i64::unsigned_abs)
        };
        Ok((
            bytes("page_count - freelist_count")?,
            bytes("freelist_count")?,
        ))
    }

    fn is_cramped(&mut self, size: u64, spare: u64) -> bool {
        let free = self.connection.path().and_then(free_space);
        let is_cramped = free.is_some_and(|free| must_stop_growing(size, spare, free));
        if is_cramped && !std::mem::replace(&mut self.has_been_cramped, true) {
            tracing::warn!(
                "history: its disk is nearly full, so the oldest samples go before `max_size` or \
                 `keep` is reached; make room on that disk"
            );
        }
        is_cramped
    }
}

/// Even removing rows takes room, so a file that has filled its disk could never recover. It stops
/// short of that, and goes on in its own free pages.
fn must_stop_growing(size: u64, spare: u64, free: u64) -> bool {
    free < DISK_RESERVE.min(size) && spare < (DISK_RESERVE / 4).min(size / 20)
}

#[cfg(unix)]
fn free_space(path: &str) -> Option<u64> {
    let disk = rustix::fs::statvfs(path).ok()?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
fn free_space(_path: &str) -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_store_stops_short_of_a_full_disk_but_is_not_emptied_for_it() {
        let stops = |megabytes: [u64; 3]| {
            let [size, spare, free] = megabytes.map(|it| it << 20);
            must_stop_growing(size, spare, free)
        };
        assert!(stops([500, 0, 63]) && !stops([500, 0, 64]));
        assert!(!stops([484, 16, 0]));
        assert!(!stops([10, 0, 20]) && stops([20, 0, 10]) && !stops([19, 1, 10]));
    }
}

//! A partition for each week, from Monday in UTC. Retention drops whole ones.
//!
//! The database's clock decides, since that is the one clock which all its servers share.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use chrono::{DateTime, NaiveDate, NaiveTime, Utc};

use super::connection::{Connection, Failure, TAKE_TURN};
use crate::store::Retention;
use crate::{Row, Time};

const WEEK: i64 = Time::from_seconds(7 * 86_400).0;
const FIRST_MONDAY: i64 = Time::from_seconds(4 * 86_400).0;
/// Only so many weeks back get a partition, or a clock gone mad would make thousands.
const WEEKS_BACK: i64 = 104;
const PREFIX: &str = "samples_";
const DATE: &str = "%Y_%m_%d";
const RETRY: Duration = Duration::from_secs(60);
/// Stray rows that go in one round.
const STRAYS_AT_ONCE: i64 = 200_000;

impl Connection {
    pub(super) async fn make_weeks(&mut self, rows: &[Row]) -> Result<(), Failure> {
        // The next is made ahead, so that no rows have to be moved to it under a lock.
        let weeks = rows.iter().map(|row| week_of(row.sample.time));
        let weeks = weeks.chain([week_of(Time::now()) + 1]);
        let new: BTreeSet<_> = weeks.filter(|week| !self.weeks.contains(week)).collect();
        if new.is_empty() || Instant::now() < self.next_attempt {
            return Ok(());
        }
        let now = week_of(self.now().await?);
        for &week in new.range(now - WEEKS_BACK..=now + 1) {
            // A backup holds off the lock for as long as it runs. The rows are strays until then.
            if let Err(failure) = self.make_week(week).await {
                self.script("ROLLBACK").await?;
                tracing::warn!("history: cannot make {} yet: {failure}", name(week));
                self.next_attempt = Instant::now() + RETRY;
                break;
            }
            self.weeks.insert(week);
        }
        Ok(())
    }

    pub(super) async fn tidy(&mut self, retention: Retention) -> Result<(), Failure> {
        /// An index never shrinks, so that of an emptied table is left out.
        const SIZES: &str = "
            SELECT relname::text, pg_table_size(inhrelid) + CASE pg_relation_size(inhrelid)
                WHEN 0 THEN 0 ELSE pg_indexes_size(inhrelid) END
            FROM pg_inherits JOIN pg_class ON pg_class.oid = inhrelid WHERE inhparent = 'uagraft.samples'::regclass
            ORDER BY 1";
        if retention == Retention::default() {
            return Ok(());
        }
        let now = self.now().await?;
        let oldest = retention.age.map_or(Time::MIN, |age| now - age);
        let mut partitions = Vec::new();
        for row in self.query(SIZES, &[]).await? {
            let size = row.try_get::<_, Option<i64>>(1)?.unwrap_or(0);
            partitions.push((week_named(row.try_get(0)?), size.unsigned_abs()));
        }
        let mut size: u64 = partitions.iter().map(|(_, size)| size).sum();
        let mut strays_before = oldest;
        for (week, its_size) in partitions {
            let Some(week) = week.filter(|week| *week < week_of(now)) else {
                continue;
            };
            if start(week + 1) <= oldest || retention.size.is_some_and(|limit| size > limit) {
                let drop = format!("DROP TABLE IF EXISTS uagraft.{}", name(week));
                // While it waits for its lock, as during a backup, everything else waits behind it.
                let limit = "SET LOCAL lock_timeout = '500ms'";
                self.script(&format!("BEGIN; {TAKE_TURN}; {limit}; {drop}; COMMIT"))
                    .await?;
                self.weeks.remove(&week);
                size -= its_size;
                strays_before = strays_before.max(start(week + 1));
            }
        }
        self.remove_strays(strays_before).await
    }

    /// Their own times say nothing, so they go by when they were stored.
    async fn remove_strays(&mut self, before: Time) -> Result<(), Failure> {
        const REMOVE: &str = "
            DELETE FROM uagraft.samples_stray WHERE ctid = ANY (ARRAY(
                SELECT ctid FROM uagraft.samples_stray
                WHERE stored < to_timestamp($1::int8 / 1e7) LIMIT $2))";
        let before = before.0.max(0);
        self.query(REMOVE, &[&before, &STRAYS_AT_ONCE]).await?;
        Ok(())
    }

    async fn make_week(&self, week: i64) -> Result<(), Failure> {
        let name = name(week);
        if self.has_table(&name).await? {
            return Ok(());
        }
        // It must fail before we give up on the connection, or it would be begun again at once.
        let limit = "SET LOCAL statement_timeout = '10s'";
        self.script(&format!("BEGIN; {limit}; {TAKE_TURN}")).await?;
        if !self.has_table(&name).await? {
            let (Time(from), Time(to)) = (start(week), start(week + 1));
            let sql = format!(
                "LOCK TABLE uagraft.samples;
                 CREATE TABLE uagraft.{name} (LIKE uagraft.samples INCLUDING DEFAULTS);
                 WITH moved AS (DELETE FROM uagraft.samples_stray
                                WHERE time >= {from} AND time < {to} RETURNING *)
                 INSERT INTO uagraft.{name} SELECT * FROM moved;
                 ALTER TABLE uagraft.samples ATTACH PARTITION uagraft.{name}
                     FOR VALUES FROM ({from}) TO ({to})"
            );
            self.script(&sql).await?;
        }
        self.script("COMMIT").await
    }

    async fn now(&self) -> Result<Time, Failure> {
        let row = self.client.query_one("SELECT uagraft.ticks(now())", &[]);
        Ok(Time(row.await?.try_get(0)?))
    }
}

fn week_of(time: Time) -> i64 {
    time.plus(-FIRST_MONDAY).0.div_euclid(WEEK)
}

fn start(week: i64) -> Time {
    Time(week * WEEK + FIRST_MONDAY)
}

fn name(week: i64) -> String {
    format!(
        "{PREFIX}{}",
        DateTime::<Utc>::from(start(week)).format(DATE)
    )
}

fn week_named(name: &str) -> Option<i64> {
    let monday = NaiveDate::parse_from_str(name.strip_prefix(PREFIX)?, DATE).ok()?;
    Some(week_of(monday.and_time(NaiveTime::MIN).and_utc().into()))
}

//! Where rows are kept.

mod postgres;
mod sqlite;

use std::fmt;
use std::time::Duration;

use async_trait::async_trait;

pub use self::postgres::{Postgres, PostgresSettings};
pub use self::sqlite::Sqlite;
pub(crate) use self::sqlite::{Presence, Previous};
use crate::{Cursor, Row, Sample, Series, Time};

/// Series whose ids a connection remembers.
const MOST_CACHED: usize = 500_000;

/// Why a store did not do what was asked, in a user's words. It never holds a password.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl fmt::Display) -> Self {
        Self(message.to_string())
    }
}

/// A database of rows. It is opened when it is first needed, and again after a failure.
#[async_trait]
pub trait Store: fmt::Debug + Send + Sync {
    /// Adds the rows that it lacks: all of them, or none. `fetched` is the machine that they came
    /// from and how far that has been read, which is noted in the same step.
    async fn append(&self, rows: &[Row], fetched: Option<(&str, Cursor)>) -> Result<(), Error>;

    /// How far a machine's store has been fetched.
    async fn cursor(&self, machine: &str) -> Result<Cursor, Error>;

    /// Whether anything was ever stored under this name.
    async fn knows(&self, series: &Series) -> Result<bool, Error>;

    /// The first rows of a range.
    async fn scan(&self, selection: &Selection, scan: Scan) -> Result<Vec<Stored>, Error>;

    /// Makes changes to one series, all or none. Gives for each whether its time had samples.
    async fn edit(&self, series: &Series, edits: Vec<Edit>) -> Result<Vec<bool>, Error>;

    /// Removes what is too old, or too much.
    async fn tidy(&self, retention: Retention) -> Result<(), Error>;
}

/// What a scan is of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selection {
    /// One series.
    One(Series),
    /// The events of every source.
    AllEvents,
}

/// Where a row stands. No two rows of a series share one, whatever their times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub(crate) time: Time,
    /// The store's own number for the boot, which rises.
    pub(crate) boot: i32,
    pub(crate) sequence: i64,
}

impl Place {
    /// Ahead of every row at this time.
    pub fn before(time: Time) -> Self {
        Self {
            time,
            boot: i32::MIN,
            sequence: i64::MIN,
        }
    }

    /// Behind every row at this time.
    pub fn after(time: Time) -> Self {
        Self {
            time,
            boot: i32::MAX,
            sequence: i64::MAX,
        }
    }
}

/// The rows that lie strictly between two places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scan {
    /// Where to begin.
    pub from: Place,
    /// Where to end. If that is earlier, the rows come latest first.
    pub to: Place,
    /// The most rows to give.
    pub most: usize,
}

impl Scan {
    /// Of long values, fewer are given than were asked for, so that they take about this much.
    pub const MOST_BYTES: usize = 2 << 20;

    fn is_backward(self) -> bool {
        self.to < self.from
    }

    /// Whether rows that it gave may have others behind them.
    pub(crate) fn may_go_on(self, rows: &[Stored]) -> bool {
        let bytes: usize = rows.iter().map(|row| row.sample.value.size()).sum();
        rows.len() >= self.most || bytes >= Self::MOST_BYTES
    }

    /// The end of a query whose parameters 2 to 4 are `from`, 5 to 7 `to`, and 8 the limit.
    /// The conditions on the time alone let PostgreSQL leave out partitions.
    fn clauses(self) -> &'static str {
        match self.is_backward() {
            false => {
                "(time, boot, sequence) > ($2, $3, $4) AND (time, boot, sequence) < ($5, $6, $7)
                 AND time >= $2 AND time <= $5 ORDER BY time, boot, sequence LIMIT $8"
            }
            true => {
                "(time, boot, sequence) < ($2, $3, $4) AND (time, boot, sequence) > ($5, $6, $7)
                 AND time <= $2 AND time >= $5
                 ORDER BY time DESC, boot DESC, sequence DESC LIMIT $8"
            }
        }
    }

    fn limit(self) -> i64 {
        i64::try_from(self.most).unwrap_or(i64::MAX)
    }
}

/// A row as a scan gives it.
#[derive(Clone, Debug, PartialEq)]
pub struct Stored {
    /// From where a scan can go on.
    pub place: Place,
    /// What it holds.
    pub sample: Sample,
}

/// A change to the past.
#[derive(Clone, Debug, PartialEq)]
pub enum Edit {
    /// Adds the row if its time has no sample.
    Insert(Row),
    /// Puts the row in place of the samples at its time, if there are any.
    Replace(Row),
    /// Does whichever of those applies.
    Update(Row),
    /// Removes the samples from the first time to the last, both included.
    Delete(Time, Time),
}

impl Edit {
    /// The first and the last time that it concerns.
    fn span(&self) -> (Time, Time) {
        match self {
            Self::Insert(row) | Self::Replace(row) | Self::Update(row) => {
                (row.sample.time, row.sample.time)
            }
            Self::Delete(first, last) => (*first, *last),
        }
    }

    fn removes(&self) -> bool {
        !matches!(self, Self::Insert(_))
    }

    fn row(&self) -> Option<&Row> {
        match self {
            Self::Insert(row) | Self::Replace(row) | Self::Update(row) => Some(row),
            Self::Delete(..) => None,
        }
    }

    /// The row to add, given whether its time had samples.
    fn addition(&self, had_samples: bool) -> Option<&Row> {
        self.row().filter(|_| match self {
            Self::Insert(_) => !had_samples,
            Self::Replace(_) => had_samples,
            _ => true,
        })
    }
}

/// How much is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Retention {
    /// For how long, if not for ever.
    pub age: Option<Duration>,
    /// How many bytes, if there is a limit.
    pub size: Option<u64>,
}

const NEWER_FORMAT: &str = "it was written by a newer uagraft; upgrade this one";

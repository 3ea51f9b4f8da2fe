//! One connection to the file.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fs, io};

use hashbrown::HashMap;
use rusqlite::{Connection, ErrorCode};

use crate::store::NEWER_FORMAT;
use crate::{Boot, Series};

const VERSION: i64 = 1;
/// How long another program, such as a user's `sqlite3`, may keep the file locked.
const LOCK_WAIT: Duration = Duration::from_secs(5);
/// A commit reaches the disk before anyone sees it, so a power cut takes back no fetched row.
/// The cache holds the last page of 8,000 series.
const SETTINGS: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA cache_size = -32768;
    PRAGMA wal_autocheckpoint = 4000;
    PRAGMA journal_size_limit = 33554432;";

#[derive(Debug)]
pub(super) struct File {
    pub(super) connection: Connection,
    /// The number of this process's boot.
    pub(super) boot: i64,
    pub(super) series: HashMap<Arc<Series>, i64>,
    pub(super) boots: HashMap<Arc<Boot>, i64>,
    /// Where the last parcel began and ended, until that is noted in the file.
    pub(super) fetching: Option<(i64, i64)>,
    /// The store's age has been counted up to this moment.
    pub(super) aged_at: Instant,
    /// Whether the log has said that its disk is nearly full.
    pub(super) has_been_cramped: bool,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("{0}{cure}", cure = cure(.0))]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Folder(#[from] io::Error),
    #[error("{NEWER_FORMAT}")]
    Newer,
}

impl File {
    pub(super) fn open(path: &Path, boot: i64) -> Result<Self, Failure> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = Self {
            connection: Connection::open(path)?,
            boot,
            series: HashMap::new(),
            boots: HashMap::new(),
            fetching: None,
            aged_at: Instant::now(),
            has_been_cramped: false,
        };
        file.connection.busy_timeout(LOCK_WAIT)?;
        file.connection.set_prepared_statement_cache_capacity(32);
        if file.version()? > VERSION {
            return Err(Failure::Newer);
        }
        file.connection.execute_batch(SETTINGS)?;
        if file.version()? == 0 {
            file.atomically(|file| match file.version()? {
                0 => Ok(file.connection.execute_batch(include_str!("schema.sql"))?),
                _ => Ok(()),
            })?;
        }
        Ok(file)
    }

    /// After an error the connection must be closed, which takes the changes back.
    pub(super) fn atomically<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.connection.execute_batch("BEGIN IMMEDIATE")?;
        let outcome = work(self)?;
        self.connection.execute_batch("COMMIT")?;
        Ok(outcome)
    }

    /// The one value that a query gives.
    pub(super) fn value<T: rusqlite::types::FromSql>(
        &self,
        sql: &str,
        parameters: impl rusqlite::Params,
    ) -> Result<T, Failure> {
        let mut query = self.connection.prepare_cached(sql)?;
        Ok(query.query_row(parameters, |row| row.get(0))?)
    }

    /// Runs a statement, and gives the number of rows that it changed.
    pub(super) fn run(
        &self,
        sql: &str,
        parameters: impl rusqlite::Params,
    ) -> Result<usize, Failure> {
        Ok(self.connection.prepare_cached(sql)?.execute(parameters)?)
    }

    fn version(&self) -> Result<i64, Failure> {
        self.value("PRAGMA user_version", [])
    }
}

fn cure(error: &rusqlite::Error) -> &'static str {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => "; make room on its disk",
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) => {
            "; restore it from a backup, or move it away to begin a new one"
        }
        _ => "",
    }
}

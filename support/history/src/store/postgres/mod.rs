//! The store for a fleet. Any number of servers may share one database.

mod connection;
mod rows;
mod settings;
mod weeks;

use std::time::Duration;

use async_trait::async_trait;
use parking_lot::Mutex;
use tokio::sync::Semaphore;

use self::connection::{Connection, Failure};
pub use self::settings::PostgresSettings;
use super::{Edit, Error, Retention, Scan, Selection, Store, Stored};
use crate::{Cursor, Row, Series};

/// Connections for writing, and as many again for reading.
const CONNECTIONS: usize = 4;
/// The limit on one step, from asking for a connection to the last answer.
const PATIENCE: Duration = Duration::from_secs(30);

/// A store in the schema `uagraft` of a PostgreSQL database.
#[derive(Debug)]
pub struct Postgres {
    settings: PostgresSettings,
    writers: Pool,
    readers: Pool,
}

#[derive(Debug)]
struct Pool {
    places: Semaphore,
    idle: Mutex<Vec<Connection>>,
}

impl Postgres {
    /// It connects when it is first needed, and makes its schema if there is none.
    pub fn new(settings: PostgresSettings) -> Self {
        let pool = || Pool {
            places: Semaphore::new(CONNECTIONS),
            idle: Mutex::default(),
        };
        Self {
            settings,
            writers: pool(),
            readers: pool(),
        }
    }

    /// A connection that fails, or whose work is dropped, is closed. What it remembered of the
    /// database goes with it, since that may since have been restored from a backup.
    async fn using<T>(
        &self,
        pool: &Pool,
        work: impl AsyncFnOnce(&mut Connection) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let step = async {
            let _place = pool.places.acquire().await;
            let mut connection = match pool.take_open() {
                Some(connection) => connection,
                None => Connection::open(&self.settings).await?,
            };
            let outcome = work(&mut connection).await?;
            pool.idle.lock().push(connection);
            Ok(outcome)
        };
        let outcome = tokio::time::timeout(PATIENCE, step).await;
        let outcome = outcome.unwrap_or(Err(Failure::Silent));
        outcome.map_err(|failure| Error::new(format!("{}: {failure}", self.settings)))
    }
}

impl Pool {
    fn take_open(&self) -> Option<Connection> {
        let mut idle = self.idle.lock();
        idle.retain(|connection| !connection.client.is_closed());
        idle.pop()
    }
}

#[async_trait]
impl Store for Postgres {
    async fn append(&self, rows: &[Row], fetched: Option<(&str, Cursor)>) -> Result<(), Error> {
        self.using(&self.writers, async |it| it.append(rows, fetched).await)
            .await
    }

    async fn cursor(&self, machine: &str) -> Result<Cursor, Error> {
        self.using(&self.readers, async |it| it.cursor(machine).await)
            .await
    }

    async fn knows(&self, series: &Series) -> Result<bool, Error> {
        let id = self.using(&self.readers, async |it| it.find_series(series).await);
        Ok(id.await?.is_some())
    }

    async fn scan(&self, selection: &Selection, scan: Scan) -> Result<Vec<Stored>, Error> {
        self.using(&self.readers, async |it| it.scan(selection, scan).await)
            .await
    }

    async fn edit(&self, series: &Series, edits: Vec<Edit>) -> Result<Vec<bool>, Error> {
        self.using(&self.writers, async |it| it.edit(series, &edits).await)
            .await
    }

    async fn tidy(&self, retention: Retention) -> Result<(), Error> {
        self.using(&self.writers, async |it| it.tidy(retention).await)
            .await
    }
}

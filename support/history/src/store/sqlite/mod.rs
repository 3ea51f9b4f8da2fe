//! The store that needs no set-up: one file. It also numbers its rows as they come, so that
//! another store can fetch them in order.

mod file;
mod journal;
mod presence;
mod retention;
mod rows;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use async_trait::async_trait;
use tokio::sync::Mutex;

use self::file::{Failure, File};
pub(crate) use self::presence::{Presence, Previous};
use super::{Edit, Error, Retention, Scan, Selection, Store, Stored};
use crate::{Cursor, Parcel, Row, Series};

/// A store in a file. Clones share it.
#[derive(Clone, Debug)]
pub struct Sqlite {
    path: PathBuf,
    boot: i64,
    writer: Slot,
    /// Its own connection, so that a long read delays no write.
    reader: Slot,
}

/// A connection while it is open.
type Slot = Arc<Mutex<Option<File>>>;

impl Sqlite {
    /// The store at `path`, for a new boot. The file is made when it is first needed.
    pub fn new(path: &Path) -> Self {
        let random = getrandom::u64().expect("the system has random numbers");
        Self {
            path: path.to_owned(),
            boot: (random >> 1).cast_signed(),
            writer: Slot::default(),
            reader: Slot::default(),
        }
    }

    /// The number of this boot.
    pub fn boot(&self) -> i64 {
        self.boot
    }

    /// The rows after `cursor` that fit in about `most_bytes`, and at least one if there is any.
    /// The caller thereby says that it has those up to `cursor`.
    pub async fn parcel(&self, cursor: Cursor, most_bytes: usize) -> Result<Parcel, Error> {
        self.write(move |file| file.parcel(cursor, most_bytes))
            .await
    }

    /// Removes the rows up to `cursor`, which another store has taken over.
    pub(crate) async fn forget(&self, cursor: Cursor) -> Result<(), Error> {
        self.write(move |file| file.forget(cursor)).await
    }

    /// What the last recorder left.
    pub(crate) async fn previous(&self) -> Result<Previous, Error> {
        self.write(|file| file.previous()).await
    }

    /// Adds rows, and notes in the same step that the recorder has run until now.
    pub(crate) async fn record(&self, rows: Arc<Vec<Row>>, now: Presence) -> Result<(), Error> {
        self.write(move |file| {
            file.atomically(|file| file.append(&rows).and_then(|()| file.note(&now)))
        })
        .await
    }

    async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut File) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Error> {
        self.using(&self.writer, work).await
    }

    async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut File) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Error> {
        self.using(&self.reader, work).await
    }

    /// After a failure the connection is closed, and what it has remembered goes with it.
    async fn using<T: Send + 'static>(
        &self,
        slot: &Slot,
        work: impl FnOnce(&mut File) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Error> {
        let mut slot = Arc::clone(slot).lock_owned().await;
        let (path, boot) = (self.path.clone(), self.boot);
        let done = tokio::task::spawn_blocking(move || {
            let mut file = slot.take().map_or_else(|| File::open(&path, boot), Ok)?;
            let outcome = work(&mut file)?;
            *slot = Some(file);
            Ok(outcome)
        });
        let outcome: Result<T, Failure> = done.await.map_err(Error::new)?;
        outcome.map_err(|failure| Error::new(format!("{}: {failure}", self.path.display())))
    }
}

#[async_trait]
impl Store for Sqlite {
    async fn append(&self, rows: &[Row], fetched: Option<(&str, Cursor)>) -> Result<(), Error> {
        let rows = rows.to_vec();
        let fetched = fetched.map(|(machine, cursor)| (machine.to_owned(), cursor));
        self.write(move |file| {
            file.atomically(|file| {
                file.append(&rows)?;
                fetched.map_or(Ok(()), |(machine, at)| file.set_cursor(&machine, at))
            })
        })
        .await
    }

    async fn cursor(&self, machine: &str) -> Result<Cursor, Error> {
        let machine = machine.to_owned();
        self.read(move |file| file.cursor(&machine)).await
    }

    async fn knows(&self, series: &Series) -> Result<bool, Error> {
        let series = series.clone();
        self.read(move |file| Ok(file.find_series(&series)?.is_some()))
            .await
    }

    async fn scan(&self, selection: &Selection, scan: Scan) -> Result<Vec<Stored>, Error> {
        let selection = selection.clone();
        self.read(move |file| file.scan(&selection, scan)).await
    }

    async fn edit(&self, series: &Series, edits: Vec<Edit>) -> Result<Vec<bool>, Error> {
        let series = Arc::new(series.clone());
        self.write(move |file| {
            file.atomically(|file| edits.iter().map(|edit| file.edit(&series, edit)).collect())
        })
        .await
    }

    async fn tidy(&self, retention: Retention) -> Result<(), Error> {
        // In steps, between which the recorder gets its turn.
        while self.write(move |file| file.trim(retention)).await? {}
        Ok(())
    }
}

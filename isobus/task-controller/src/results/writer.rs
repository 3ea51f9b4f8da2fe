//! The thread that stores results, so that no step waits for the disk.

use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::thread;

use chrono::{DateTime, FixedOffset, Local};
use tokio::sync::oneshot;
use uagraft_isobus_isoxml::{Device, Status};
use uagraft_isobus_protocol::Variable;

use super::Store;
use crate::Error;
use crate::work::Entry;

/// At most one record comes with each step, so this is over three minutes of the usual steps.
const MOST_WAITING: usize = 4096;

type Dated = (DateTime<FixedOffset>, Entry);

/// Takes entries without waiting.
#[derive(Debug)]
pub(crate) struct Writer {
    entries: SyncSender<Dated>,
    ended: oneshot::Receiver<(Store, Result<(), Error>)>,
    is_behind: bool,
}

impl Writer {
    pub(crate) fn start(mut store: Store, implement: Device, columns: Vec<Variable>) -> Self {
        let (entries, waiting) = mpsc::sync_channel(MOST_WAITING);
        let (end, ended) = oneshot::channel();
        thread::spawn(move || {
            let outcome = write_all(&mut store, waiting, &implement, &columns);
            // Nobody listens if the work was dropped.
            let _ = end.send((store, outcome));
        });
        Self {
            entries,
            ended,
            is_behind: false,
        }
    }

    /// After an entry that was lost, none is stored: it would build on that one.
    pub(crate) fn write(&mut self, entry: Entry) {
        if !self.is_behind {
            let sent = self.entries.try_send((Local::now().fixed_offset(), entry));
            self.is_behind = matches!(sent, Err(TrySendError::Full(_)));
        }
    }

    /// Whether entries are being lost. [`Self::finish`] says why.
    pub(crate) fn has_failed(&self) -> bool {
        self.is_behind || !self.ended.is_empty()
    }

    /// Waits until all that was taken is on the disk.
    pub(crate) async fn finish(self) -> (Store, Result<(), Error>) {
        drop(self.entries);
        let (store, outcome) = self.ended.await.expect("the writer does not panic");
        match self.is_behind {
            true => (store, outcome.and(Err(Error::SlowDisk))),
            false => (store, outcome),
        }
    }
}

/// A disk that is slow gets more entries at a time, and so fewer syncs and saves.
fn write_all(
    store: &mut Store,
    waiting: Receiver<Dated>,
    implement: &Device,
    columns: &[Variable],
) -> Result<(), Error> {
    while let Ok(first) = waiting.recv() {
        let mut batch = vec![first];
        batch.extend(waiting.try_iter().take(MOST_WAITING));
        let last_save = batch
            .iter()
            .rposition(|it| matches!(it.1, Entry::Save { .. }));
        let last_tally = batch.iter().rposition(|it| matches!(it.1, Entry::Tally(_)));
        let has_coverage = batch.iter().any(|it| matches!(it.1, Entry::Coverage(_)));
        for (index, (time, entry)) in batch.into_iter().enumerate() {
            let is_outdated = match entry {
                Entry::Save { status, .. } => status == Status::Running && Some(index) < last_save,
                Entry::Tally(_) => Some(index) < last_tally,
                _ => false,
            };
            if !is_outdated {
                store.write(time, entry, implement, columns)?;
            }
        }
        if has_coverage {
            store.sync()?;
        }
    }
    Ok(())
}

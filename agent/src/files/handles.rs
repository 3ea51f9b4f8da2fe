//! The files that clients have open. They are only ever read.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hashbrown::HashMap;
use opcua::types::StatusCode;
use parking_lot::Mutex;
use tokio::task::spawn_blocking;

use super::LONGEST_READ;
use super::listing::Stamp;
use crate::source::Caller;

const MOST_OF_A_SESSION: usize = 16;
const MOST_OPEN: usize = 256;
/// The file is no longer what its nodes say.
const CHANGED: StatusCode = StatusCode::BadInvalidState;

#[derive(Debug, Default)]
pub(super) struct Handles {
    open: Mutex<(u32, HashMap<u32, Arc<Handle>>)>,
}

/// An open file, with its position.
#[derive(Debug)]
pub(super) struct Handle {
    caller: Caller,
    path: PathBuf,
    stamp: Stamp,
    file: Mutex<File>,
}

impl Handles {
    pub(super) async fn open(
        &self,
        path: PathBuf,
        stamp: Stamp,
        caller: &Caller,
    ) -> Result<u32, StatusCode> {
        let caller = caller.clone();
        let handle = on_disk(move || {
            // What has taken the file's place may be a link or a pipe.
            if !path.symlink_metadata()?.is_file() {
                return Ok(None);
            }
            let file = Mutex::new(File::open(&path)?);
            let handle = Handle {
                caller,
                path,
                stamp,
                file,
            };
            Ok(handle.is_unchanged()?.then_some(handle))
        });
        let handle = handle.await?;
        self.sweep();
        let (last, open) = &mut *self.open.lock();
        let own = open
            .values()
            .filter(|it| it.caller.session == handle.caller.session);
        if own.count() >= MOST_OF_A_SESSION || open.len() >= MOST_OPEN {
            return Err(StatusCode::BadResourceUnavailable);
        }
        *last = last.wrapping_add(1);
        open.insert(*last, Arc::new(handle));
        Ok(*last)
    }

    /// A number is good only for its own file, in the Session that opened it.
    pub(super) fn get(
        &self,
        number: u32,
        path: &Path,
        caller: &Caller,
    ) -> Result<Arc<Handle>, StatusCode> {
        let handle = self.open.lock().1.get(&number).cloned();
        let handle = handle.filter(|it| it.caller.session == caller.session && it.path == path);
        handle.ok_or(StatusCode::BadInvalidArgument)
    }

    pub(super) fn close(&self, number: u32) {
        self.open.lock().1.remove(&number);
    }

    pub(super) fn count(&self, path: &Path) -> usize {
        self.open
            .lock()
            .1
            .values()
            .filter(|it| it.path == path)
            .count()
    }

    /// Closes those whose Session has ended.
    pub(super) fn sweep(&self) {
        self.open
            .lock()
            .1
            .retain(|_, handle| !handle.caller.has_left());
    }
}

impl Handle {
    /// Nothing is given from a file that is being written over, so no client gets half of each.
    pub(super) async fn read(self: Arc<Self>, length: u32) -> Result<Vec<u8>, StatusCode> {
        on_disk(move || {
            let mut bytes = Vec::new();
            let length = length.min(LONGEST_READ).into();
            (&*self.file.lock()).take(length).read_to_end(&mut bytes)?;
            Ok(self.is_unchanged()?.then_some(bytes))
        })
        .await
    }

    /// Moves to a position, or no further than the end, and gives where it is.
    pub(super) async fn seek(self: Arc<Self>, position: Option<u64>) -> Result<u64, StatusCode> {
        let target = position.map(|position| SeekFrom::Start(position.min(self.stamp.size)));
        on_disk(move || {
            self.file
                .lock()
                .seek(target.unwrap_or(SeekFrom::Current(0)))
                .map(Some)
        })
        .await
    }

    fn is_unchanged(&self) -> std::io::Result<bool> {
        Ok(Stamp::of(&self.file.lock().metadata()?)? == self.stamp)
    }
}

/// `work` gives none if the file has changed.
async fn on_disk<T: Send + 'static>(
    work: impl FnOnce() -> std::io::Result<Option<T>> + Send + 'static,
) -> Result<T, StatusCode> {
    match spawn_blocking(work).await {
        Ok(Ok(outcome)) => outcome.ok_or(CHANGED),
        _ => Err(StatusCode::BadNotReadable),
    }
}

//! Numbers that are not used twice, also across restarts: epochs, handles and string indexes.
//!
//! A controller keeps its numbers while the agent restarts. If one came to name something else, a
//! program could write to the wrong node.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use parking_lot::Mutex;

use crate::stored::replace;

const HEADER: &str = "uagraft serials 1";

/// Hands out numbers from 1 up. One comes again only after all the others.
#[derive(Debug)]
pub(crate) struct Serials {
    handles: Counter,
    /// An epoch may have only 15 bits, so these are used sparingly.
    epochs: Counter,
}

#[derive(Debug)]
struct Counter {
    count: Mutex<u64>,
    /// The file is written once in so many numbers, and is then twice this far ahead.
    stride: u64,
    file: Option<Arc<Mutex<Ledger>>>,
    saving: Mutex<Option<JoinHandle<bool>>>,
}

#[derive(Debug)]
struct Ledger {
    path: PathBuf,
    reserved: u64,
}

impl Serials {
    /// Goes on from where the files say. Without a usable file it starts at random, which makes a
    /// repeat unlikely: a lost state folder or a full disk must not stop the agent.
    pub(crate) fn open(path: &Path) -> Self {
        Self {
            handles: Counter::open(path, 4_096),
            epochs: Counter::open(&path.with_added_extension("epochs"), 8),
        }
    }

    /// Starts at random and keeps no file.
    pub(crate) fn unsaved() -> Self {
        Self {
            handles: Counter::unsaved(),
            epochs: Counter::unsaved(),
        }
    }

    /// The next handle or string index, up to `i32::MAX`. Never waits for the disk.
    pub(crate) fn next(&self) -> i32 {
        self.handles.next(i32::MAX)
    }

    /// The next epoch, up to `last`. Never waits for the disk.
    pub(crate) fn next_epoch(&self, last: i32) -> i32 {
        self.epochs.next(last)
    }
}

impl Counter {
    fn open(path: &Path, stride: u64) -> Self {
        let count = stored(path).unwrap_or_else(|| {
            if path.exists() {
                tracing::warn!(
                    "{} is damaged, so it starts again from a random number",
                    path.display()
                );
            }
            random_start()
        });
        let mut ledger = Ledger {
            path: path.to_owned(),
            reserved: 0,
        };
        if !ledger.reserve(count + 2 * stride) {
            return Self::unsaved();
        }
        Self {
            count: Mutex::new(count),
            stride,
            file: Some(Arc::new(Mutex::new(ledger))),
            saving: Mutex::default(),
        }
    }

    fn unsaved() -> Self {
        Self {
            count: Mutex::new(random_start()),
            stride: 0,
            file: None,
            saving: Mutex::default(),
        }
    }

    fn next(&self, last: i32) -> i32 {
        let mut count = self.count.lock();
        *count += 1;
        if let Some(ledger) = self
            .file
            .clone()
            .filter(|_| count.is_multiple_of(self.stride))
        {
            let ahead = *count + 2 * self.stride;
            let earlier = self.saving.lock().take();
            // Without a thread now, the next stride tries again while the reserve still lasts.
            let saving = thread::Builder::new().spawn(move || {
                // A failure has been logged.
                let _ = earlier.map(JoinHandle::join);
                ledger.lock().reserve(ahead)
            });
            *self.saving.lock() = saving.ok();
        }
        let number = *count % u64::from(last.unsigned_abs()) + 1;
        i32::try_from(number).expect("the remainder is below `last`")
    }
}

impl Drop for Counter {
    /// Whoever opens the file next must not meet our writing.
    fn drop(&mut self) {
        if let Some(saving) = self.saving.get_mut().take() {
            // A failure has been logged.
            let _ = saving.join();
        }
    }
}

impl Ledger {
    fn reserve(&mut self, up_to: u64) -> bool {
        self.reserved = self.reserved.max(up_to);
        let text = format!("{HEADER}\n{}\n", self.reserved);
        let saved = replace(&self.path, text.as_bytes());
        if let Err(error) = &saved {
            tracing::warn!("cannot write {}: {error}", self.path.display());
            // What the file says may soon be used up, and a random start is safer than that.
            let _ = fs::remove_file(&self.path);
        }
        saved.is_ok()
    }
}

fn stored(path: &Path) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let count: u64 = text.strip_prefix(HEADER)?.trim().parse().ok()?;
    (count < u64::MAX / 2).then_some(count)
}

fn random_start() -> u64 {
    u64::from(getrandom::u32().unwrap_or_else(|_| std::process::id()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_restart_goes_on_past_every_number_given_out_and_never_gives_zero() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("serials");
        fs::write(&path, format!("{HEADER}\n{}\n", i32::MAX - 2)).unwrap();
        let first = Serials::open(&path);
        assert_eq!([first.next(), first.next(), first.next()], [i32::MAX, 1, 2]);
        drop(first);
        assert_eq!(Serials::open(&path).next(), 8_195);
    }

    #[test]
    fn short_epochs_step_slowly_across_restarts_however_many_handles_are_made() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("press");
        fs::write(
            folder.path().join("press.epochs"),
            format!("{HEADER}\n32764\n"),
        )
        .unwrap();
        let first = Serials::open(&path);
        let epochs = [(); 3].map(|()| {
            (0..5_000).for_each(|_| _ = first.next());
            first.next_epoch(32_767)
        });
        assert_eq!(epochs, [32_766, 32_767, 1]);
        drop(first);
        assert_eq!(Serials::open(&path).next_epoch(32_767), 15);
    }

    #[test]
    fn a_folder_that_cannot_be_written_still_gives_numbers() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let serials = Serials::open(&file.path().join("serials"));
        assert_ne!(serials.next(), serials.next());
    }
}

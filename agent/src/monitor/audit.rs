//! The audit log: who did what to which node, and how it ended. `docs/operation.md` has the format.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use chrono::{SecondsFormat, Utc};
use serde::Serialize;

const VERSION: u32 = 1;
const FOLDER: &str = "audit";
const LARGEST_FILE: u64 = 10 << 20;
/// Beside the one that is written.
const OLDER_FILES: u32 = 9;
/// Lines that wait for the disk.
const MOST_WAITING: usize = 20_000;

/// Nothing waits for its disk. Dropping it writes what is left.
#[derive(Debug)]
pub(crate) struct Audit {
    /// Boxed, as the channel takes the room for all its places at once.
    queue: Option<SyncSender<Box<Deed>>>,
    lost: Arc<AtomicU64>,
    writer: Option<JoinHandle<()>>,
}

/// One line.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Deed {
    version: u32,
    time: String,
    pub(crate) user: String,
    pub(crate) action: &'static str,
    pub(crate) target: String,
    pub(crate) values: String,
    pub(crate) result: String,
    /// How many alike it stands for. The time and the values are those of the last.
    pub(crate) count: u64,
}

struct Writer {
    folder: PathBuf,
    largest: u64,
}

impl Deed {
    /// One that is done now.
    pub(crate) fn new(
        user: &str,
        action: &'static str,
        target: impl Into<String>,
        result: impl Into<String>,
    ) -> Self {
        Self {
            version: VERSION,
            time: String::new(),
            user: user.to_owned(),
            action,
            target: target.into(),
            values: String::new(),
            result: result.into(),
            count: 1,
        }
        .at(Utc::now())
    }

    pub(crate) fn at(self, time: chrono::DateTime<Utc>) -> Self {
        let time = time.to_rfc3339_opts(SecondsFormat::Millis, true);
        Self { time, ..self }
    }
}

impl Audit {
    pub(crate) fn open(state_dir: &Path) -> io::Result<Self> {
        let ((queue, deeds), lost) = (sync_channel(MOST_WAITING), Arc::<AtomicU64>::default());
        let writer = Writer {
            folder: state_dir.join(FOLDER),
            largest: LARGEST_FILE,
        };
        let (thread, missed) = (
            thread::Builder::new().name("audit".into()),
            Arc::clone(&lost),
        );
        Ok(Self {
            writer: Some(thread.spawn(move || writer.run(&deeds, &missed))?),
            queue: Some(queue),
            lost,
        })
    }

    pub(crate) fn note(&self, deed: Deed) {
        let count = deed.count;
        if self
            .queue
            .as_ref()
            .is_some_and(|it| it.try_send(Box::new(deed)).is_err())
        {
            self.lost.fetch_add(count, Ordering::Relaxed);
        }
    }
}

impl Drop for Audit {
    fn drop(&mut self) {
        self.queue = None;
        let _ = self.writer.take().map(JoinHandle::join);
    }
}

impl Writer {
    fn run(&self, queue: &Receiver<Box<Deed>>, lost: &AtomicU64) {
        let mut is_failing = false;
        while let Ok(first) = queue.recv() {
            let count = lost.swap(0, Ordering::Relaxed);
            let gap = (count > 0).then(|| Deed {
                count,
                ..Deed::new("", "lost", "", "")
            });
            let more = queue.try_iter().take(MOST_WAITING);
            let queued = [first].into_iter().chain(more).map(|deed| *deed);
            let deeds = Vec::from_iter(gap.into_iter().chain(queued));
            let outcome = self.append(&deeds);
            match (
                &outcome,
                std::mem::replace(&mut is_failing, outcome.is_err()),
            ) {
                (Err(error), false) => {
                    let folder = self.folder.display();
                    tracing::error!("cannot write the audit log in {folder}: {error}");
                }
                (Ok(()), true) => tracing::info!("the audit log is written again"),
                _ => {}
            }
            if is_failing {
                lost.fetch_add(deeds.iter().map(|it| it.count).sum(), Ordering::Relaxed);
            }
        }
    }

    fn append(&self, deeds: &[Deed]) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        if self
            .path(0)
            .metadata()
            .is_ok_and(|it| it.len() >= self.largest)
        {
            let ages = (0..OLDER_FILES)
                .rev()
                .filter(|age| self.path(*age).exists());
            for age in ages {
                fs::rename(self.path(age), self.path(age + 1))?;
            }
        }
        let mut file = File::options()
            .create(true)
            .read(true)
            .append(true)
            .open(self.path(0))?;
        // A power cut or a full disk may have left half a line.
        let mut last = [b'\n'];
        if file.seek(SeekFrom::End(-1)).is_ok() {
            file.read_exact(&mut last)?;
        }
        let mut file = BufWriter::new(file);
        if last != [b'\n'] {
            writeln!(file)?;
        }
        for deed in deeds {
            serde_json::to_writer(&mut file, deed)?;
            writeln!(file)?;
        }
        file.flush()
    }

    fn path(&self, age: u32) -> PathBuf {
        self.folder.join(match age {
            0 => "audit.jsonl".to_owned(),
            age => format!("audit.{age}.jsonl"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_newest_files_are_kept_and_half_a_line_spoils_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let writer = Writer {
            folder: folder.path().to_owned(),
            largest: 20,
        };
        for number in 0..30 {
            writer
                .append(&[Deed::new("anna", "write", number.to_string(), "Good")])
                .unwrap();
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 10);
        let text = |age| fs::read_to_string(writer.path(age)).unwrap();
        assert!(text(0).contains(r#""target":"29""#) && text(9).contains(r#""target":"20""#));

        fs::write(writer.path(0), "{\"ver").unwrap();
        writer
            .append(&[Deed::new("a\nb", "write", "x", "Good")])
            .unwrap();
        let line: serde_json::Value =
            serde_json::from_str(text(0).lines().nth(1).unwrap()).unwrap();
        assert_eq!(line["user"], "a\nb");
    }
}

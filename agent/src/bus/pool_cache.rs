//! The pools that crossed a live bus, kept for the next run.
//!
//! A file is `UAGRPOOL`, a version byte, a byte that is 1 if the pool was sent to us as task
//! controller, the NAME that sent it, the pool, and a CRC-32 of all that.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak, mpsc};
use std::thread;

use crc::{CRC_32_ISO_HDLC, Crc};
use uagraft_isobus_protocol::Name;
use uagraft_isobus_protocol::pool::{Library, MOST_POOLS, Pool};

use crate::stored;

pub(super) const CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
const MAGIC: &[u8] = b"UAGRPOOL";
const VERSION: u8 = 1;
const EXTENSION: &str = "pool";
const LARGEST_FILE: u64 = 1 << 20;
/// While the disk is so far behind, further pools are kept in memory only.
const MOST_WAITING: usize = 32;

/// Writes on a thread of its own, since a memory card can take seconds. Dropping it waits for that.
pub(super) struct PoolCache {
    /// The pool of each NAME that was written last.
    written: BTreeMap<Name, (Weak<Pool>, bool)>,
    writer: Option<(Queue, thread::JoinHandle<()>)>,
}

type Queue = mpsc::SyncSender<Kept>;

/// What a file holds.
struct Kept {
    name: Name,
    pool: Arc<Pool>,
    is_ours: bool,
}

impl PoolCache {
    /// Adds the pools in `folder` to `library`. One that cannot be read is passed over.
    pub(super) fn open(folder: PathBuf, library: &mut Library) -> io::Result<Self> {
        let mut written = BTreeMap::new();
        for path in oldest_first(&folder) {
            match read(&path) {
                Ok(Kept {
                    name,
                    pool,
                    is_ours,
                }) => {
                    written.insert(name, (Arc::downgrade(&pool), is_ours));
                    library.add_heard(name, pool, is_ours);
                }
                Err(why) => tracing::warn!("{} is passed over: {why}", path.display()),
            }
        }
        let (queue, pools): (Queue, _) = mpsc::sync_channel(MOST_WAITING);
        let writer = thread::Builder::new().name("pools".into()).spawn(move || {
            for kept in pools {
                if let Err(why) = write(&folder, &kept) {
                    let (name, folder) = (kept.name, folder.display());
                    tracing::warn!("cannot keep the pool of {name} in {folder}: {why}");
                }
            }
        })?;
        Ok(Self {
            written,
            writer: Some((queue, writer)),
        })
    }

    /// Keeps a pool that has been activated, unless it came from a user's file.
    pub(super) fn keep(&mut self, name: Name, pool: &Arc<Pool>, library: &Library) {
        let is_ours = library.is_ours(pool);
        let is_written = self.written.get(&name).is_some_and(|(latest, was_ours)| {
            latest.upgrade().as_ref() == Some(pool) && *was_ours == is_ours
        });
        let kept = || Kept {
            name,
            pool: Arc::clone(pool),
            is_ours,
        };
        if !is_written
            && library.was_heard(pool)
            && let Some((queue, _)) = &self.writer
            && queue.try_send(kept()).is_ok()
        {
            self.written.retain(|_, (pool, _)| pool.strong_count() > 0);
            self.written.insert(name, (Arc::downgrade(pool), is_ours));
        }
    }
}

impl Drop for PoolCache {
    fn drop(&mut self) {
        if let Some((queue, writer)) = self.writer.take() {
            drop(queue);
            let _ended = writer.join();
        }
    }
}

fn oldest_first(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let paths = entries.map(|entry| entry.path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|it| it == EXTENSION))
        .collect();
    paths.sort_by_cached_key(|path| fs::metadata(path).and_then(|it| it.modified()).ok());
    paths
}

fn read(path: &Path) -> io::Result<Kept> {
    let mut bytes = Vec::new();
    File::open(path)?
        .take(LARGEST_FILE)
        .read_to_end(&mut bytes)?;
    let damaged = || io::Error::other("it is damaged; the implement will have to send it again");
    let (checked, crc) = bytes.split_last_chunk().ok_or_else(damaged)?;
    let (is_ours, (name, objects)) = match checked.strip_prefix(MAGIC) {
        Some([VERSION, mark, rest @ ..]) if CRC.checksum(checked) == u32::from_le_bytes(*crc) => {
            (*mark == 1, rest.split_first_chunk().ok_or_else(damaged)?)
        }
        Some([version, ..]) if *version > VERSION => {
            return Err(io::Error::other("a later release wrote it"));
        }
        _ => return Err(damaged()),
    };
    let pool = Pool::parse(objects);
    match pool.loss() {
        Some(finding) => Err(io::Error::other(finding)),
        None => Ok(Kept {
            name: Name(u64::from_le_bytes(*name)),
            pool: Arc::new(pool),
            is_ours,
        }),
    }
}

fn write(folder: &Path, kept: &Kept) -> io::Result<()> {
    let Kept {
        name,
        pool,
        is_ours,
    } = kept;
    let Some(device) = pool.device() else {
        return Ok(());
    };
    let objects = pool.to_bytes(device.layout);
    let head = [VERSION, (*is_ours).into()];
    let mut bytes = [MAGIC, &head, &name.0.to_le_bytes(), &objects].concat();
    bytes.extend(CRC.checksum(&bytes).to_le_bytes());

    // The label is in hex: its bytes need not be text.
    let path = folder.join(format!("{name}-{}.{EXTENSION}", device.structure_label));
    stored::replace(&path, &bytes)?;

    // Not the new one, whatever a clock that was wrong at boot has made of its time.
    let mut others = oldest_first(folder);
    others.retain(|other| *other != path);
    let excess = (others.len() + 1).saturating_sub(MOST_POOLS);
    others.iter().take(excess).try_for_each(fs::remove_file)
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;
    use uagraft_isobus_fixtures::{DEVICE, PoolBytes};

    use super::*;

    fn pool(label: &[u8]) -> Arc<Pool> {
        let bytes = PoolBytes::device("Drill", 1, label).element(DEVICE, 0, None, &[141]);
        Arc::new(Pool::parse(&bytes.0))
    }

    fn open(folder: &TempDir) -> (PoolCache, Library) {
        let mut library = Library::default();
        let cache = PoolCache::open(folder.path().to_owned(), &mut library).unwrap();
        (cache, library)
    }

    #[test]
    fn a_pool_comes_back_under_the_name_that_sent_it_whatever_its_label_holds() {
        let (folder, kept) = (TempDir::new().unwrap(), pool(b"../\x03\0/\xFFmore"));
        open(&folder).0.keep(Name(7), &kept, &Library::default());
        assert_eq!(open(&folder).1.likeliest(Name(7)), Some(kept));
        let path = folder
            .path()
            .join("0000000000000007-2E2E2F03002FFF6D6F7265.pool");
        let mut bytes = fs::read(&path).unwrap();
        assert!(bytes.starts_with(b"UAGRPOOL\x01\0\x07\0\0\0\0\0\0\0DVC"));

        bytes[25] ^= 1;
        fs::write(&path, bytes).unwrap();
        assert_eq!(open(&folder).1.likeliest(Name(7)), None);
    }

    #[test]
    fn the_folder_does_not_grow_past_its_limit() {
        let folder = TempDir::new().unwrap();
        for name in 0..70 {
            let (name, pool, is_ours) = (Name(name), pool(b"LABEL01"), true);
            write(
                folder.path(),
                &Kept {
                    name,
                    pool,
                    is_ours,
                },
            )
            .unwrap();
        }
        assert_eq!(oldest_first(folder.path()).len(), MOST_POOLS);
        let (_, library) = open(&folder);
        assert!(library.is_ours(&library.likeliest(Name(69)).unwrap()));
    }
}

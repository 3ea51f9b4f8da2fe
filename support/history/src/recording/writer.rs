//! The task that stores a batch each second, and looks after the stores.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{sleep, timeout, timeout_at};

use super::ledger::Ledger;
use super::{Health, Recording};
use crate::clock::{self, Watch};
use crate::store::Presence;
use crate::{Clock, Cursor, Error, Retention, Row, Store, Time};

/// How long a sample waits in memory. With the next limit, it bounds what a crash loses.
const BATCH_TIME: Duration = Duration::from_millis(800);
/// A batch that the central store has not taken in this time goes to the local one.
const CENTRAL_TIME: Duration = Duration::from_millis(800);
/// With nothing to store, the local store is still told this often that we run.
const SIGN_OF_LIFE: Duration = Duration::from_secs(10);
const TIDYING: Duration = Duration::from_secs(10);
const LONGEST_REPEAT: Duration = Duration::from_hours(24);
const SHORTEST_REPEAT: Duration = Duration::from_secs(30);
/// Bytes of one step from the local store to the central one.
const SPOOLED_AT_ONCE: usize = 1 << 20;

#[derive(Debug)]
pub(super) enum Order {
    Hurry,
    /// Dropping the sender answers.
    Flush(#[expect(dead_code, reason = "dropping it answers")] oneshot::Sender<()>),
}

/// What can go wrong, worst first.
#[derive(Clone, Copy)]
enum Duty {
    Writing,
    Forwarding,
    Tidying,
}

pub(super) struct Writer {
    recording: Recording,
    ledger: Arc<Mutex<Ledger>>,
    watch: Mutex<Watch>,
    /// Whether the local store may hold rows for the central one.
    has_spool: AtomicBool,
    /// Whether the central store failed at the last attempt.
    is_cut_off: AtomicBool,
    problems: Mutex<[Option<Error>; 3]>,
    report: watch::Sender<Health>,
}

impl Writer {
    pub(super) fn new(
        recording: Recording,
        ledger: Arc<Mutex<Ledger>>,
        report: watch::Sender<Health>,
    ) -> Self {
        let writer = Self {
            recording,
            ledger,
            watch: Mutex::new(Watch::new()),
            has_spool: AtomicBool::new(true),
            is_cut_off: AtomicBool::new(false),
            problems: Mutex::default(),
            report,
        };
        writer.look_at_clock();
        writer
    }

    pub(super) async fn run(self, orders: mpsc::Receiver<Order>) {
        tokio::select! {
            () = self.write(orders) => {}
            never = self.forward() => match never {},
            never = self.tidy() => match never {},
        }
    }

    async fn write(&self, mut orders: mpsc::Receiver<Order>) {
        let mut knows_previous = self.learn_previous().await.is_ok();
        let (mut batch, mut waiting) = (None, Vec::new());
        let (mut began, mut last_write) = (Instant::now(), None::<Instant>);
        loop {
            let next = (began + BATCH_TIME).into();
            if timeout_at(next, orders.recv_many(&mut waiting, usize::MAX)).await == Ok(0) {
                return;
            }
            began = Instant::now();
            self.look_at_clock();
            if !knows_previous {
                knows_previous = self.learn_previous().await.is_ok();
            }
            // A batch that has failed is tried again as it is.
            let (rows, presence) = batch.get_or_insert_with(|| {
                let (rows, presence) = self.ledger.lock().take_batch(Time::now());
                (Arc::new(rows), presence)
            });
            let is_idle = rows.is_empty() && presence.openings.is_empty();
            let is_due = last_write.is_none_or(|last| last.elapsed() >= SIGN_OF_LIFE);
            if is_idle && presence.misdated.is_none() && !is_due {
                batch = None;
            } else if self.store(rows, presence).await {
                (batch, last_write) = (None, Some(began));
            }
            waiting.clear();
        }
    }

    async fn learn_previous(&self) -> Result<(), Error> {
        let previous = self.recording.local.previous().await?;
        let trusted = previous.trusted.unwrap_or(Time::MIN);
        self.watch.lock().remember(trusted);
        self.look_at_clock();
        self.ledger.lock().succeed(previous);
        Ok(())
    }

    fn look_at_clock(&self) {
        let is_kept = self.recording.trusts_clock || clock::is_synchronised();
        let now = (Time::now(), Instant::now());
        let look = self.watch.lock().look(now, is_kept);
        let mut ledger = self.ledger.lock();
        if std::mem::replace(&mut ledger.clock, look.clock) != Clock::Wrong
            && look.clock == Clock::Wrong
        {
            tracing::warn!(
                "history: the clock is behind, so samples are Uncertain until it is set"
            );
        }
        if look.was_corrected {
            tracing::warn!(
                "history: the clock has been set, so this boot's earlier times are wrong"
            );
            ledger.distrust();
        }
    }

    /// Whether the rows are on a disk. If both stores get them, that does no harm.
    async fn store(&self, rows: &Arc<Vec<Row>>, presence: &Presence) -> bool {
        let central = self.recording.central.as_deref();
        let is_taken = match central.filter(|_| !self.is_cut_off.load(Relaxed)) {
            Some(central) if !rows.is_empty() => {
                let taken = timeout(CENTRAL_TIME, central.append(rows, None)).await;
                matches!(taken, Ok(Ok(())))
            }
            _ => rows.is_empty(),
        };
        let left = if is_taken {
            Arc::default()
        } else {
            Arc::clone(rows)
        };
        let outcome = self.recording.local.record(left, presence.clone()).await;
        let is_stored = is_taken || outcome.is_ok();
        self.has_spool.fetch_or(!is_taken, Relaxed);
        if is_stored {
            self.ledger.lock().stored();
        }
        let lost = self.ledger.lock().lost;
        self.report.send_modify(|health| {
            health.recorded += if is_stored { rows.len() as u64 } else { 0 };
            health.lost = lost;
        });
        self.note(Duty::Writing, outcome);
        is_stored
    }

    /// Moves to the central store what the local one holds for it.
    async fn forward(&self) -> Infallible {
        let Some(central) = self.recording.central.as_deref() else {
            return std::future::pending().await;
        };
        loop {
            if self.has_spool.swap(false, Relaxed) {
                let outcome = self.empty_spool(central).await;
                self.has_spool.fetch_or(outcome.is_err(), Relaxed);
                self.note(Duty::Forwarding, outcome);
            }
            sleep(BATCH_TIME).await;
        }
    }

    async fn empty_spool(&self, central: &dyn Store) -> Result<(), Error> {
        let (local, mut cursor) = (&self.recording.local, Cursor::default());
        loop {
            let parcel = local.parcel(cursor, SPOOLED_AT_ONCE).await?;
            // Even with no rows, which shows whether it is there.
            let outcome = central.append(&parcel.rows, None).await;
            self.is_cut_off.store(outcome.is_err(), Relaxed);
            outcome?;
            if parcel.rows.is_empty() {
                return Ok(());
            }
            cursor = parcel.next;
            local.forget(cursor).await?;
        }
    }

    async fn tidy(&self) -> Infallible {
        let Recording {
            local, retention, ..
        } = &self.recording;
        let repeat = retention.age.map_or(LONGEST_REPEAT, |age| age / 2);
        let repeat = repeat.clamp(SHORTEST_REPEAT, LONGEST_REPEAT);
        let of_spool = Retention {
            age: None,
            size: Some(self.recording.spool_size),
        };
        loop {
            sleep(TIDYING).await;
            self.ledger.lock().repeat_older_than(repeat, Time::now());
            let outcome = match &self.recording.central {
                None => local.tidy(*retention).await,
                Some(central) => (local.tidy(of_spool).await).and(central.tidy(*retention).await),
            };
            self.note(Duty::Tidying, outcome);
        }
    }

    /// Each change of the worst problem is logged once.
    fn note(&self, duty: Duty, outcome: Result<(), Error>) {
        let mut problems = self.problems.lock();
        problems[duty as usize] = outcome.err();
        let problem = problems.iter().flatten().next().map(Error::to_string);
        self.report.send_if_modified(|health| {
            match &problem {
                _ if problem == health.problem => return false,
                Some(problem) => tracing::error!("history: {problem}"),
                None => tracing::info!("history: all is well again"),
            }
            health.problem = problem;
            true
        });
    }
}

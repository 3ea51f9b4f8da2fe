//! Turning changes into rows, and getting those into a store whatever becomes of it.

mod ledger;
mod track;
mod writer;

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::task::JoinSet;

use self::ledger::Ledger;
pub use self::track::{Change, Track};
use self::writer::{Order, Writer};
use crate::{Boot, Clock, Retention, Row, Sample, Series, Sqlite, Status, Store, Time, Value};

/// Where samples go.
#[derive(Debug)]
pub struct Recording {
    /// This machine's name, which each of its samples carries.
    pub machine: String,
    /// The store on this machine. With a central one, it holds what that cannot take yet.
    pub local: Sqlite,
    /// The store that history is kept in, if that is not the local one.
    pub central: Option<Arc<dyn Store>>,
    /// How much history is kept.
    pub retention: Retention,
    /// The most that the local store holds for the central one.
    pub spool_size: u64,
    /// Whether the clock is right even if no time service says so.
    pub trusts_clock: bool,
}

/// How recording is going.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Health {
    /// Why samples are not reaching their store, if they are not.
    pub problem: Option<String>,
    /// The samples that have reached a disk since the start.
    pub recorded: u64,
    /// Those for which there was no room.
    pub lost: u64,
}

/// Takes changes without ever waiting. A task of its own stores them.
#[derive(Debug)]
pub struct Recorder {
    ledger: Arc<Mutex<Ledger>>,
    orders: mpsc::Sender<Order>,
    health: watch::Receiver<Health>,
    _task: JoinSet<()>,
}

impl Recorder {
    /// Starts on the present tokio runtime. A store that is not there is no reason to fail.
    pub fn start(recording: Recording) -> Self {
        /// Those who wait for the samples so far to be stored. Any more do not wait.
        const WAITING: usize = 1_000;
        let boot = Boot {
            machine: recording.machine.clone(),
            number: recording.local.boot(),
        };
        let ledger = Arc::new(Mutex::new(Ledger::new(boot)));
        let (orders, inbox) = mpsc::channel(WAITING);
        let (report, health) = watch::channel(Health::default());
        let mut task = JoinSet::new();
        task.spawn(Writer::new(recording, Arc::clone(&ledger), report).run(inbox));
        Self {
            ledger,
            orders,
            health,
            _task: task,
        }
    }

    /// Begins to follow a series. Nothing is stored until it has a [`Change`].
    pub fn follow(&self, series: Series) -> Track {
        self.ledger.lock().follow(series, Time::now())
    }

    /// Stores those of the changes that are news.
    pub fn record(&self, changes: impl IntoIterator<Item = (Track, Change)>) {
        let (mut ledger, now) = (self.ledger.lock(), Time::now());
        for (track, change) in changes {
            ledger.record(track, change, now);
        }
        if ledger.is_worth_a_batch() {
            let _ = self.orders.try_send(Order::Hurry);
        }
    }

    /// Ends a track, with a mark if its last value still held.
    pub fn end(&self, track: Track, status: Status) {
        self.ledger.lock().end(track, status, Time::now());
    }

    /// Stores an event, whatever came before it.
    pub fn record_event(&self, series: &Arc<Series>, time: Time, value: Value) {
        self.ledger.lock().record_event(series, time, value);
    }

    /// A row of this boot, for a sample that a client gives.
    pub fn row(&self, series: &Arc<Series>, sample: Sample) -> Row {
        self.ledger.lock().row(series, sample)
    }

    /// What is known of this machine's clock.
    pub fn clock(&self) -> Clock {
        self.ledger.lock().clock
    }

    /// How it is going, now and from now on.
    pub fn health(&self) -> watch::Receiver<Health> {
        self.health.clone()
    }

    /// Waits until one attempt has been made to store what has been recorded so far.
    pub async fn flush(&self) {
        let (done, answer) = oneshot::channel();
        if self.orders.try_send(Order::Flush(done)).is_ok() {
            let _ = answer.await;
        }
    }

    /// Marks every value as no longer known, and waits for one attempt to store that.
    pub async fn stop(&self) {
        self.ledger.lock().end_all(Status::SHUTDOWN, Time::now());
        self.flush().await;
    }
}

//! The history of any source's values and events. `docs/history.md` says what users get.
//!
//! `uagraft-history` stores and answers. This folder knows the address space: what is recorded,
//! under which name, and how OPC UA's values go into rows.

mod editing;
mod events;
mod follower;
mod inbox;
mod journal;
mod naming;
mod portable;
mod questions;
mod settings;
#[cfg(test)]
mod tests;
mod values;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::NodeClass;
use parking_lot::RwLock;
use tokio::task::JoinSet;
use uagraft_history::{Recorder, Recording, Retention, Sqlite, Store};

pub(crate) use self::editing::Change;
use self::inbox::Inbox;
pub(crate) use self::journal::{FETCH, JOURNAL, Journal};
pub(crate) use self::questions::{MOST_EVENTS, MOST_VALUES};
pub use self::settings::HistorySettings;
pub(crate) use self::settings::{Database, Patterns};
use crate::source::{NodeRef, Space, View};

/// What the local store may take unless the configuration says otherwise.
const USUAL_SIZE: u64 = 1_000_000_000;
/// How long a question waits for the latest samples to be stored, and how long stopping does.
const FLUSH_TIME: Duration = Duration::from_secs(3);

/// A space's history, with its store.
#[derive(Debug)]
pub struct History {
    space: Space,
    settings: RwLock<HistorySettings>,
    /// What our own sources are stored under. Only a database that others share needs one.
    machine: Option<String>,
    store: Arc<dyn Store>,
    /// The store, if it is one that others can fetch from.
    journal: Option<Sqlite>,
    recorder: Recorder,
    inbox: Arc<Inbox>,
}

/// The history that an agent has at present, if any. Clones share it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Archive(Arc<RwLock<Option<Arc<History>>>>);

impl Archive {
    pub(crate) fn get(&self) -> Option<Arc<History>> {
        self.0.read().clone()
    }

    pub(crate) fn set(&self, history: Option<Arc<History>>) {
        *self.0.write() = history;
    }
}

/// Recording, for as long as this lives.
#[derive(Debug)]
pub struct Recorded {
    history: Arc<History>,
    tasks: JoinSet<()>,
}

impl History {
    /// It fails only if a secret cannot be had, or does not hold the URL that it should.
    pub fn open(
        settings: HistorySettings,
        machine: &str,
        space: &Space,
        state_dir: &Path,
    ) -> Result<Arc<Self>, String> {
        let central = settings.database.as_ref().map(Database::open).transpose()?;
        let file = if central.is_some() {
            "spool"
        } else {
            "history"
        };
        let local = Sqlite::new(&state_dir.join(file).with_extension("sqlite"));
        let usual_size = central.is_none().then_some(USUAL_SIZE);
        let recorder = Recorder::start(Recording {
            machine: machine.to_owned(),
            local: local.clone(),
            central: central.clone(),
            retention: Retention {
                age: settings.keep,
                size: settings.max_size.or(usual_size),
            },
            spool_size: USUAL_SIZE,
            trusts_clock: settings.trusts_clock,
        });
        Ok(Arc::new(Self {
            space: space.clone(),
            settings: RwLock::new(settings),
            machine: central.is_some().then(|| machine.to_owned()),
            journal: central.is_none().then(|| local.clone()),
            store: central.unwrap_or(Arc::new(local)),
            recorder,
            inbox: Arc::default(),
        }))
    }

    /// Begins to record what is mounted, now and later.
    pub fn record(self: &Arc<Self>) -> Recorded {
        self.space.observe(Arc::<Inbox>::downgrade(&self.inbox));
        let mut tasks = JoinSet::new();
        tasks.spawn(follower::follow(Arc::clone(self)));
        Recorded {
            history: Arc::clone(self),
            tasks,
        }
    }

    /// Goes by the patterns of these settings from now on. What both choose has no gap.
    pub(crate) fn choose(&self, settings: HistorySettings) {
        *self.settings.write() = settings;
        self.inbox.choose_again();
    }

    /// Waits until what has changed so far is stored, or until that has taken too long.
    pub async fn flush(&self) {
        let work = async {
            self.inbox.drained().await;
            self.recorder.flush().await;
        };
        let _ = tokio::time::timeout(FLUSH_TIME, work).await;
    }

    /// Whether our store answers for a variable, or for a notifier's events.
    pub(crate) fn covers(&self, view: &View, node: NodeRef<'_>) -> bool {
        match (node.class(), node.remote()) {
            (NodeClass::Variable, Some((remote, _))) if remote.keeps_journal() => {
                node.has_remote_history() && self.fetches_from(naming::owner(view, node.id()))
            }
            (NodeClass::Variable, _) => self.records(view, node),
            _ => node.is_notifier() && self.fetches_from(naming::owner(view, node.id())),
        }
    }

    /// Whether anything of a source is wanted. If so, its events are, and all of its journal.
    pub(crate) fn fetches_from(&self, source: &str) -> bool {
        self.settings.read().include.touch(source)
    }

    /// Whether we follow a variable's value ourselves.
    fn records(&self, view: &View, node: NodeRef<'_>) -> bool {
        let is_theirs = node.remote().is_some_and(|it| it.0.keeps_journal());
        let is_live = node.point().is_some() && node.is_readable() && !node.is_property();
        (node.class() == NodeClass::Variable && is_live && !is_theirs)
            && !naming::is_nameless(view, node.id())
            && self.settings.read().chooses(view, node)
    }
}

impl Recorded {
    /// Marks where every value's record ends, and stores that.
    pub async fn stop(mut self) {
        self.history.flush().await;
        self.tasks.shutdown().await;
        let _ = tokio::time::timeout(FLUSH_TIME, self.history.recorder.stop()).await;
    }
}

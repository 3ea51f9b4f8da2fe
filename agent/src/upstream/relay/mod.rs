//! An upstream as a source: what clients ask of its nodes goes to it, and its answers come back.

mod bars;
mod cells;
mod commands;
mod event_plan;
mod events;
mod index;
mod past;
mod sessions;
mod watching;

use std::sync::Arc;

use async_trait::async_trait;
use chrono::TimeDelta;
use opcua::client::HistoryReadAction;
use opcua::types::{CallMethodResult, DataValue, NodeId, ReadValueId, StatusCode, Variant};
use parking_lot::{Mutex, RwLock};
use tokio::sync::Notify;
use uagraft_ua::client::{Numbering, Renumbering, Session};

pub(crate) use self::bars::Bars;
use self::cells::Cells;
pub(super) use self::event_plan::EventPlan;
pub(super) use self::events::relay_events;
pub(super) use self::index::Index;
pub(super) use self::sessions::Sessions;
pub(super) use self::watching::relay_changes;
use super::Terms;
use super::naming::{Inward, Numbers, Outward};
use crate::server::graph::Graph;
use crate::source::{
    Caller, Mount, OnDemand, Pages, Remote, RemoteCall, Reporter, Sample, Source, Space, Write,
};

/// One upstream. It outlasts its mounts, so what is watched stays so when its model changes.
#[derive(Debug)]
pub(super) struct Mirror {
    pub(super) space: Space,
    pub(super) terms: Arc<Terms>,
    index: RwLock<Arc<Index>>,
    /// The latest session, whether or not it is still open.
    session: RwLock<Option<Session>>,
    /// The serial number of the session in which the mounted model was last seen.
    surveyed: Mutex<Option<u32>>,
    /// For the session with this serial number.
    numbers: Mutex<Option<(u32, Arc<Numbers>)>>,
    reporter: RwLock<Option<Reporter>>,
    cells: Mutex<Cells>,
    /// Rung when what is watched has changed.
    wishes: Notify,
    skew: Mutex<TimeDelta>,
    pub(super) sessions: Sessions,
}

/// A session, with what its namespace indexes are here.
#[derive(Clone, Debug)]
struct Line {
    session: Session,
    numbers: Arc<Numbers>,
    graph: Arc<Graph>,
}

impl Mirror {
    pub(super) fn new(space: &Space, terms: &Arc<Terms>, index: Index, sessions: Sessions) -> Self {
        Self {
            space: space.clone(),
            terms: Arc::clone(terms),
            index: RwLock::new(Arc::new(index)),
            session: RwLock::default(),
            surveyed: Mutex::default(),
            numbers: Mutex::default(),
            reporter: RwLock::default(),
            cells: Mutex::default(),
            wishes: Notify::new(),
            skew: Mutex::default(),
            sessions,
        }
    }

    pub(super) fn index(&self) -> Arc<Index> {
        Arc::clone(&self.index.read())
    }

    /// To be called before the nodes that it describes are mounted.
    pub(super) fn set_index(&self, index: Arc<Index>) {
        self.cells.lock().keep(|point| index.id(point).is_some());
        *self.index.write() = index;
    }

    /// To be called after that. What changed in between was reported for the old mount.
    pub(super) fn set_mount(&self, mount: &Mount) {
        *self.reporter.write() = Some(mount.reporter());
        let watched = self.cells.lock().watched();
        mount.changed(watched);
    }

    pub(super) fn set_session(&self, session: &Session) {
        *self.session.write() = Some(session.clone());
        self.wishes.notify_one();
    }

    /// The client is being dropped, which tells no subscription.
    pub(super) fn let_go(&self) {
        *self.session.write() = None;
        self.cells.lock().lose_items();
        let samples = self.cells.lock().interrupt();
        self.report(&samples);
    }

    /// Says that the index is what the session with this serial number has shown.
    pub(super) fn vouch(&self, serial: u32) {
        *self.surveyed.lock() = Some(serial);
        // The survey has read the namespaces again.
        *self.numbers.lock() = None;
    }

    pub(super) fn is_online(&self) -> bool {
        self.session.read().as_ref().is_some_and(Session::is_open)
    }

    pub(super) fn set_skew(&self, skew: TimeDelta) {
        *self.skew.lock() = skew;
    }

    /// A server that has restarted may have given its NodeIds to other nodes, so it must have been
    /// browsed in this session.
    pub(super) fn knows(&self, session: &Session) -> bool {
        self.index().has_lasting_ids || *self.surveyed.lock() == Some(session.serial())
    }

    /// The session that all clients share, if it is open and known.
    fn line(&self) -> Result<Line, StatusCode> {
        let session = self.session.read().clone();
        let session = session.filter(|it| it.is_open() && self.knows(it));
        Ok(self.line_of(&session.ok_or(StatusCode::BadNoCommunication)?))
    }

    fn line_of(&self, session: &Session) -> Line {
        let (naming, mut known) = (Arc::clone(&self.index().naming), self.numbers.lock());
        known.take_if(|(serial, it)| {
            *serial != session.serial() || !Arc::ptr_eq(&it.naming, &naming)
        });
        let new = || {
            (
                session.serial(),
                Arc::new(Numbers::of_session(&naming, session)),
            )
        };
        Line {
            session: session.clone(),
            numbers: Arc::clone(&known.get_or_insert_with(new).1),
            graph: Arc::new(Graph::new(self.space.view())),
        }
    }

    fn report(&self, samples: &[(u32, Sample)]) {
        if let Some(reporter) = self.reporter.read().clone() {
            reporter.sampled(samples);
        }
    }

    /// Asks the upstream for values. An error is for all of them.
    async fn ask(&self, points: &[u32], max_age: f64) -> Result<Vec<Sample>, StatusCode> {
        let (line, index) = (self.line()?, self.index());
        let ids: Vec<_> = points
            .iter()
            .map(|point| line.theirs(index.id(*point)?).ok())
            .collect();
        let nodes = ids.iter().flatten().cloned().map(ReadValueId::new_value);
        let read = line
            .session
            .read_no_older(nodes.collect(), max_age.min(i32::MAX.into()));
        let mut values = read.await.map_err(|error| error.status())?.into_iter();
        let sample = |id: &Option<_>| match id.as_ref().and_then(|_| values.next()) {
            Some(value) => line.sample(value),
            None => Sample::bad(StatusCode::BadNodeIdUnknown),
        };
        Ok(ids.iter().map(sample).collect())
    }
}

impl Line {
    fn theirs(&self, id: &NodeId) -> Result<NodeId, StatusCode> {
        Outward(&self.numbers)
            .node(id)
            .ok_or(StatusCode::BadNodeIdUnknown)
    }

    fn inward(&self, value: &mut Variant) -> Result<(), StatusCode> {
        let renumbered = Renumbering::inward(&*self.graph, &Inward(&self.numbers)).apply(value);
        renumbered.map_err(|_| StatusCode::BadDecodingError)
    }

    fn outward(&self, value: &mut Variant) -> Result<(), StatusCode> {
        Renumbering::outward(&*self.graph, &Outward(&self.numbers)).apply(value)
    }

    /// The status and the source time stay as they are.
    fn sample(&self, data: DataValue) -> Sample {
        let status = data.status();
        let mut value = data.value.filter(|_| !status.is_bad()).unwrap_or_default();
        let (value, status) = match self.inward(&mut value) {
            Ok(()) => (value, status),
            Err(status) => (Variant::Empty, status),
        };
        Sample {
            value,
            status,
            source_time: data.source_timestamp.filter(|time| !time.is_null()),
        }
    }
}

#[async_trait]
impl Source for Mirror {
    fn read(&self, point: u32) -> Sample {
        let is_online = self.is_online();
        self.cells.lock().sample(point, is_online)
    }

    async fn write(&self, writes: Vec<Write>, caller: &Caller) -> Vec<StatusCode> {
        let count = writes.len();
        let outcome = commands::write(self, writes, caller).await;
        outcome.unwrap_or_else(|status| vec![status; count])
    }

    fn watch(&self, point: u32, watched: bool) {
        self.cells.lock().watch(point, watched);
        self.wishes.notify_one();
    }

    fn on_demand(&self) -> Option<&dyn OnDemand> {
        Some(self)
    }

    fn remote(&self) -> Option<&dyn Remote> {
        Some(self)
    }
}

#[async_trait]
impl OnDemand for Mirror {
    async fn fetch(&self, points: &[u32], max_age: f64) -> Vec<Sample> {
        // What is watched is as new as the upstream's last message.
        let takes_watched = max_age >= 2_000.0 * self.terms.interval.as_secs_f64();
        let is_wanted = |point: &&u32| !(takes_watched && self.cells.lock().is_current(**point));
        let wanted: Vec<u32> = points.iter().filter(is_wanted).copied().collect();
        let answers = match self.ask(&wanted, max_age).await {
            Ok(samples) => self.cells.lock().fetched(&wanted, samples),
            Err(status) => self.cells.lock().unreachable(&wanted, status),
        };
        let sample = |point: &u32| {
            answers
                .get(point)
                .cloned()
                .unwrap_or_else(|| self.read(*point))
        };
        points.iter().map(sample).collect()
    }
}

#[async_trait]
impl Remote for Mirror {
    async fn call(
        &self,
        call: RemoteCall,
        caller: &Caller,
    ) -> Result<CallMethodResult, StatusCode> {
        commands::call(self, call, caller).await
    }

    fn past(&self, point: u32, question: HistoryReadAction) -> Result<Box<dyn Pages>, StatusCode> {
        past::ask(self, point, question)
    }

    fn path(&self, point: u32) -> String {
        self.index().path(point)
    }

    fn find(&self, path: &str) -> Vec<NodeId> {
        self.index().find(path)
    }

    fn skew(&self) -> TimeDelta {
        *self.skew.lock()
    }

    fn keeps_journal(&self) -> bool {
        self.index.read().keeps_journal
    }
}

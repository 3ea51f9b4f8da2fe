//! `Server/History`: how recording is going, and the method by which a fleet's server fetches it.
//! Also the other end of that method, which takes a parcel in.

use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::{
    ByteString, DataTypeId, NodeId, ObjectId, ReferenceTypeId, StatusCode, Variant,
};
use uagraft_history::{Clock, Cursor, Error, Parcel, Sqlite, Time};

use super::questions::{AGGREGATES, unavailable};
use super::{History, naming, portable};
use crate::models::uris;
use crate::source::{
    Board, Caller, Callers, Mount, Node, Nodes, Sample, Source, SpaceError, argument,
};

/// The identifiers of the object and its method, in [`uris::FLEET`].
pub(crate) const JOURNAL: &str = "History";
pub(crate) const FETCH: &str = "History.Fetch";
/// A parcel then stays within the limit on a ByteString, also with one of the largest values.
const LARGEST_PARCEL: u32 = 512 << 10;

const PROBLEM: u32 = 0;
const RECORDED: u32 = 1;
const LOST: u32 = 2;
const CLOCK: u32 = 3;

/// The nodes, for as long as this lives.
pub(crate) struct Journal {
    history: Arc<History>,
    board: Board,
    _method: Option<Mount>,
}

struct Fetch(Sqlite);

impl Journal {
    pub(crate) fn mount(history: &Arc<History>) -> Result<Self, SpaceError> {
        use DataTypeId::{Int64, UInt32, UInt64};
        let (space, mut nodes) = (&history.space, Nodes::new());
        let namespace = space.namespace(uris::FLEET)?;
        let object = NodeId::new(namespace, JOURNAL);
        nodes.add(Node::object(&object, JOURNAL).component_of(ObjectId::Server));
        for (point, name, data_type) in [
            (PROBLEM, "Problem", DataTypeId::String),
            (RECORDED, "Recorded", UInt64),
            (LOST, "Lost", UInt64),
            (CLOCK, "Clock", DataTypeId::String),
        ] {
            let id = NodeId::new(namespace, format!("{JOURNAL}.{name}"));
            nodes.add(Node::variable(id, name, data_type, point).component_of(&object));
        }
        for (function, _) in AGGREGATES {
            for folder in [
                ObjectId::Server_ServerCapabilities_AggregateFunctions,
                ObjectId::HistoryServerCapabilities_AggregateFunctions,
            ] {
                nodes.add_reference(folder, ReferenceTypeId::Organizes, function);
            }
        }
        let board = Board::mount(space, nodes, vec![Variant::Empty; 4])?;

        let method = history.journal.clone().map(|store| {
            let method = Node::method(NodeId::new(namespace, FETCH), "Fetch", 0);
            let method = method.callable_by(Callers::Readers).component_of(&object);
            let inputs = [("Boot", Int64), ("Position", Int64), ("MostBytes", UInt32)];
            let inputs = inputs.map(|(name, kind)| argument(name, kind, &[]));
            let mut nodes = Nodes::new();
            nodes.add_method(
                method,
                &inputs,
                &[argument("Parcel", DataTypeId::ByteString, &[])],
            );
            space.mount(nodes, Arc::new(Fetch(store)))
        });
        Ok(Self {
            history: Arc::clone(history),
            board,
            _method: method.transpose()?,
        })
    }

    /// Keeps the status up to date, for ever.
    pub(crate) async fn show(self) {
        let mut health = self.history.recorder.health();
        loop {
            let now = health.borrow_and_update().clone();
            self.board.show(PROBLEM, now.problem.unwrap_or_default());
            self.board.show(RECORDED, now.recorded);
            self.board.show(LOST, now.lost);
            let clock = match self.history.recorder.clock() {
                Clock::Trusted => "trusted",
                Clock::Unchecked => "unchecked",
                Clock::Wrong => "wrong",
            };
            self.board.show(CLOCK, clock);
            if health.changed().await.is_err() {
                return;
            }
        }
    }
}

#[async_trait]
impl Source for Fetch {
    fn read(&self, _: u32) -> Sample {
        Sample::bad(StatusCode::BadNoData)
    }

    async fn call(
        &self,
        _: u32,
        inputs: Vec<Variant>,
        _: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        let [
            Variant::Int64(boot),
            Variant::Int64(position),
            Variant::UInt32(most),
        ] = inputs[..]
        else {
            return Err(StatusCode::BadInvalidArgument);
        };
        let most = most.min(LARGEST_PARCEL) as usize;
        let parcel = self.0.parcel(Cursor { boot, position }, most).await;
        Ok(vec![
            ByteString::from(parcel.map_err(unavailable)?.encode()).into(),
        ])
    }
}

impl History {
    /// How far an upstream's journal has been taken in.
    pub(crate) async fn cursor(&self, upstream: &str) -> Result<Cursor, Error> {
        self.store.cursor(upstream).await
    }

    /// Stores a parcel that followed `cursor`. Gives the next cursor, and how many rows still wait.
    pub(crate) async fn take_in(
        &self,
        upstream: &str,
        cursor: Cursor,
        bytes: &[u8],
    ) -> Result<(Cursor, u64), Error> {
        let rename = |series: &_| naming::fetched(upstream, series);
        let mut parcel = Parcel::decode(bytes, rename, |_| upstream.to_owned())?;
        let is_off = self.recorder.clock() == Clock::Trusted
            && parcel.sent.distance(Time::now()) > Clock::TOLERANCE;
        for row in &mut parcel.rows {
            if is_off && row.boot.number == parcel.boot && row.sample.clock == Clock::Unchecked {
                row.sample.clock = Clock::Wrong;
            }
            if let Some(data) = &mut row.sample.value.data {
                portable::adopt(upstream, data);
            }
        }
        if parcel.next != cursor || !parcel.rows.is_empty() {
            self.store
                .append(&parcel.rows, Some((upstream, parcel.next)))
                .await?;
        }
        Ok((parcel.next, parcel.backlog))
    }
}

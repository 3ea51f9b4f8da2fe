//! A subscription to values that outlasts connections.

use std::time::Duration;

use opcua::client::{MonitoredItem, OnSubscriptionNotification};
use opcua::types::{
    DataChangeFilter, DataChangeTrigger, DataValue, ExtensionObject, MonitoredItemCreateRequest,
    MonitoringMode, MonitoringParameters, NodeId, ReadValueId, StatusChangeNotification,
    StatusCode, TimestampsToReturn,
};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::{Client, Error, Session, StableId, State, next_session};
use crate::limits;

/// Values that the server keeps for one node between two messages.
const SERVER_QUEUE: u32 = 100;
/// Changes that wait for the reader. One more starts the subscription afresh.
const OUR_QUEUE: usize = 2 * limits::ARRAY_LENGTH;
/// Few enough for servers with the usual limit on one request.
const ITEMS_PER_REQUEST: usize = 100;
/// How often a node that the server refused is tried again. Controllers add theirs late.
const RETRY: Duration = Duration::from_secs(2);
/// The longest that the server stays silent when nothing changes.
const HEARTBEAT: Duration = Duration::from_secs(5);
/// The server drops the subscription if we miss this many heartbeats.
const LIFETIME: u32 = 6;

/// What happened to the nodes of a [`Watch`].
#[derive(Clone, Debug)]
pub enum Change {
    /// The node at this index has a new value or status. The first is its current one.
    Value(usize, DataValue),
    /// No value is current any more. Each is sent again once the subscription is restored.
    Interrupted(Error),
}

/// The changes of some nodes, across reconnects and restarts of the server.
#[derive(Debug)]
pub struct Watch {
    changes: mpsc::Receiver<Change>,
    /// Stops the task when dropped.
    _task: JoinSet<()>,
}

impl Watch {
    /// The next change. Cancel-safe.
    pub async fn next(&mut self) -> Change {
        match self.changes.recv().await {
            Some(change) => change,
            None => std::future::pending().await,
        }
    }
}

impl Client {
    /// Subscribes to the values of `nodes`, sampled and reported every `interval`.
    pub fn watch(&self, nodes: Vec<StableId>, interval: Duration) -> Watch {
        let (sender, changes) = mpsc::channel(OUR_QUEUE);
        let watcher = Watcher {
            nodes,
            interval: interval.max(Duration::from_millis(1)),
            changes: sender,
        };
        let mut task = JoinSet::new();
        task.spawn(watcher.run(self.state.clone()));
        Watch {
            changes,
            _task: task,
        }
    }
}

struct Watcher {
    nodes: Vec<StableId>,
    interval: Duration,
    changes: mpsc::Sender<Change>,
}

impl Watcher {
    async fn run(self, mut state: watch::Receiver<State>) {
        loop {
            let session = next_session(&mut state).await;
            let broken = CancellationToken::new();
            let reason = tokio::select! {
                biased;
                () = session.ended() => Error::Lost,
                () = broken.cancelled() => Error::Status(StatusCode::BadDataLost),
                Err(error) = self.subscribe(&session, &broken) => error,
            };
            broken.cancel();
            self.report(Change::Interrupted(reason)).await;
            // A session that still lives would most likely fail in the same way at once.
            let _ = tokio::time::timeout(RETRY, session.ended()).await;
        }
    }

    /// Never ends unless it fails.
    async fn subscribe(&self, session: &Session, broken: &CancellationToken) -> Result<(), Error> {
        let beats = HEARTBEAT.as_millis() / self.interval.as_millis();
        let beats = u32::try_from(beats).unwrap_or(u32::MAX).max(1);
        let sink = Sink {
            changes: self.changes.clone(),
            broken: broken.clone(),
        };
        let stack = session.stack();
        let create =
            stack.create_subscription(self.interval, beats * LIFETIME, beats, 0, 0, true, sink);
        let subscription = Subscription {
            id: session.bounded(create).await?,
            session: session.clone(),
        };

        // Each node that is not monitored yet, with the status last reported for it.
        let mut missing: Vec<_> = (0..self.nodes.len())
            .map(|index| (index, StatusCode::Good))
            .collect();
        loop {
            for part in missing.chunks_mut(ITEMS_PER_REQUEST) {
                self.monitor(&subscription, part).await?;
            }
            missing.retain(|(_, status)| status.is_bad());
            if missing.is_empty() {
                return std::future::pending().await;
            }
            tokio::time::sleep(RETRY).await;
            session.refresh_namespaces().await?;
        }
    }

    async fn monitor(
        &self,
        subscription: &Subscription,
        items: &mut [(usize, StatusCode)],
    ) -> Result<(), Error> {
        let Subscription { session, id } = subscription;
        let requests: Vec<_> = items
            .iter()
            .map(|(index, _)| self.request(session, *index))
            .collect();
        let sendable: Vec<_> = requests.iter().flatten().cloned().collect();
        let mut created = Vec::new().into_iter();
        if !sendable.is_empty() {
            let create =
                session
                    .stack()
                    .create_monitored_items(*id, TimestampsToReturn::Both, sendable);
            created = session.bounded(create).await?.into_iter();
        }
        for ((index, reported), request) in items.iter_mut().zip(requests) {
            let item = request.and_then(|_| created.next());
            let status = item.map_or(StatusCode::BadNodeIdUnknown, |item| item.result.status_code);
            if status.is_bad() && status != *reported {
                let value = DataValue {
                    status: Some(status),
                    ..DataValue::null()
                };
                self.report(Change::Value(*index, value)).await;
            }
            *reported = status;
        }
        Ok(())
    }

    fn request(&self, session: &Session, index: usize) -> Option<MonitoredItemCreateRequest> {
        let node: NodeId = session.node_id(&self.nodes[index])?;
        let parameters = MonitoringParameters {
            // The stack replaces a handle of 0.
            client_handle: u32::try_from(index + 1).ok()?,
            sampling_interval: self.interval.as_secs_f64() * 1000.0,
            queue_size: SERVER_QUEUE,
            discard_oldest: true,
            // This is the default, but not every server reports a change of status without it.
            filter: ExtensionObject::from_message(DataChangeFilter {
                trigger: DataChangeTrigger::StatusValue,
                ..DataChangeFilter::default()
            }),
        };
        let value = ReadValueId::new_value(node);
        Some(MonitoredItemCreateRequest::new(
            value,
            MonitoringMode::Reporting,
            parameters,
        ))
    }

    async fn report(&self, change: Change) {
        // The reader is gone only if this task is about to be stopped.
        let _ = self.changes.send(change).await;
    }
}

/// Deleted from the server when dropped.
struct Subscription {
    session: Session,
    id: u32,
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let (session, id) = (self.session.clone(), self.id);
        if let Ok(runtime) = tokio::runtime::Handle::try_current() {
            runtime.spawn(async move {
                session
                    .bounded(session.stack().delete_subscription(id))
                    .await
            });
        }
    }
}

/// Takes notifications inside the stack's event loop, where it must not wait.
struct Sink {
    changes: mpsc::Sender<Change>,
    broken: CancellationToken,
}

impl OnSubscriptionNotification for Sink {
    fn on_subscription_status_change(&mut self, _: StatusChangeNotification) {
        self.broken.cancel();
    }

    fn on_data_value(&mut self, value: DataValue, item: &MonitoredItem) {
        let change = Change::Value(item.client_handle() as usize - 1, value);
        if self.broken.is_cancelled() || self.changes.try_send(change).is_err() {
            self.broken.cancel();
        }
    }
}

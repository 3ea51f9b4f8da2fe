//! Monitored items, driven by change: a quiet variable costs nothing, however many watch it.
//!
//! A source leaves word in the [`Inbox`]. One task then reads the items concerned, each no more
//! often than its sampling interval, and hands the samples to the stack, which publishes them.

mod events;
mod inbox;
mod items;
mod owners;
mod pace;
mod paged;
mod relay;
mod watchers;

use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;
use opcua::types::{AttributeId, MonitoringMode, StatusCode};
use opcua_server::node_manager::{MonitoredItemRef, MonitoredItemUpdateRef, RequestContext};
use opcua_server::{CreateMonitoredItem, MonitoredItemHandle, Subscription};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep_until};

use self::events::Listeners;
pub(crate) use self::events::filter_past;
pub(super) use self::events::install_filter_loader;
use self::inbox::Inbox;
use self::items::{Items, Key};
pub(super) use self::owners::Owners;
use self::relay::{Passed, Queue, Relay};
use super::graph::Graph;
use super::limits::{MONITORED_ITEMS, SLOWEST_SAMPLING};
use super::read::Reader;
use super::server_object::ServerObject;
use crate::security::{Access, Grant, Role};
use crate::source::{Sample, Space};

/// Items that are sampled before other tasks get their turn.
const ITEMS_PER_TURN: usize = 2_000;
/// How often the server's clock is sampled, at most.
const CLOCK_INTERVAL: Duration = Duration::from_secs(1);
/// The wait for an item that the stack has yet to create, or is just moving to another Session.
const RETRY: Duration = Duration::from_millis(100);

pub(super) struct Subscriptions {
    space: Space,
    access: Arc<Access>,
    server: Arc<ServerObject>,
    inbox: Arc<Inbox>,
    state: Mutex<State>,
}

struct State {
    items: Items,
    listeners: Listeners,
    owners: Owners,
    subscribers: HashMap<u32, Subscriber>,
}

/// What was true of a subscription at the last look.
struct Subscriber {
    session: u32,
    role: Option<Role>,
    is_missing: bool,
}

impl Subscriptions {
    pub(super) fn new(
        space: Space,
        access: Arc<Access>,
        server: Arc<ServerObject>,
        owners: Owners,
    ) -> Self {
        let inbox = Arc::new(Inbox::default());
        space.observe(Arc::<Inbox>::downgrade(&inbox));
        let state = State {
            items: Items::new(Arc::clone(&inbox)),
            listeners: Listeners::default(),
            owners,
            subscribers: HashMap::new(),
        };
        Self {
            space,
            access,
            server,
            inbox,
            state: Mutex::new(state),
        }
    }

    /// Samples what is due, for ever.
    pub(super) async fn run(&self) {
        loop {
            let dues = [self.turn(), self.turn_events()];
            match dues.into_iter().flatten().min() {
                Some(due) if due <= Instant::now() => tokio::task::yield_now().await,
                Some(due) => tokio::select! {
                    () = sleep_until(due) => {}
                    () = self.inbox.rung() => {}
                },
                None => self.inbox.rung().await,
            }
        }
    }

    /// Forgets subscriptions that have ended, and tells those whose user's role has changed.
    pub(super) fn sweep(&self) {
        let State {
            items,
            listeners,
            owners,
            subscribers,
        } = &mut *self.state.lock();
        subscribers.retain(|&id, subscriber| {
            let role = owners.visit(&mut subscriber.session, id, |_, token| {
                self.access.check(token, Role::Read).ok().map(Grant::role)
            });
            let was_missing = std::mem::replace(&mut subscriber.is_missing, role.is_none());
            match role {
                // Missing once may be a transfer in progress.
                None if was_missing => {
                    for key in items.keys_of(id) {
                        items.remove(key);
                    }
                    listeners.remove_subscription(id);
                    return false;
                }
                Some(role) if role != subscriber.role => {
                    subscriber.role = role;
                    for key in items.keys_of(id) {
                        items.hurry(key);
                    }
                    self.inbox.ring();
                }
                _ => {}
            }
            true
        });
    }

    pub(super) fn note_session(&self, context: &RequestContext) {
        self.state.lock().owners.note(context);
    }

    pub(super) fn create(
        &self,
        session: u32,
        grant: Grant<'_>,
        requests: &mut [&mut CreateMonitoredItem],
    ) {
        let mut state = self.state.lock();
        // Taken under the lock, so that word of any later change of the model is yet to be handled.
        let graph = Graph::new(self.space.view());
        for request in requests {
            let subscriber = Subscriber {
                session,
                role: Some(grant.role()),
                is_missing: false,
            };
            let id = request.handle().subscription_id;
            state.subscribers.entry(id).or_insert(subscriber);
            let reader = self.reader(&graph, grant);
            let outcome = match request.item_to_monitor().attribute_id {
                AttributeId::EventNotifier => {
                    state.listeners.add(reader, request, &self.inbox.journal)
                }
                _ => add(&mut state.items, reader, request),
            };
            request.set_status(outcome.err().unwrap_or(StatusCode::Good));
        }
        self.inbox.ring();
    }

    pub(super) fn modify(&self, modified: &[&MonitoredItemUpdateRef]) {
        let items = &mut self.state.lock().items;
        for change in modified {
            if let Some(item) = items.get_mut(key(change.handle())) {
                item.interval = interval(change.update().revised_sampling_interval);
                items.hurry(key(change.handle()));
            }
        }
        self.inbox.ring();
    }

    pub(super) fn set_mode(&self, mode: MonitoringMode, changed: &[&MonitoredItemRef]) {
        let items = &mut self.state.lock().items;
        let view = self.space.view();
        for key in changed.iter().map(|item| key(item.handle())) {
            if items.set_enabled(key, mode != MonitoringMode::Disabled, &view)
                && let Some(item) = items.get_mut(key)
            {
                item.relay.repeat();
            }
        }
        self.inbox.ring();
    }

    pub(super) fn delete(&self, deleted: &[&MonitoredItemRef]) {
        let mut state = self.state.lock();
        for item in deleted {
            state.items.remove(key(item.handle()));
            state.listeners.remove(key(item.handle()));
        }
    }

    /// Takes in the news and samples what is due. Gives the time when more will be.
    fn turn(&self) -> Option<Instant> {
        let State {
            items,
            listeners,
            owners,
            subscribers,
        } = &mut *self.state.lock();
        let news = self.inbox.take();
        let graph = Graph::new(self.space.view());
        if news.model_changed {
            items.rebind_all(graph.view());
        }
        for point in news.points {
            items.point_changed(point);
        }

        let now = Instant::now();
        let tick = Duration::from_millis(self.server.info.config.subscription_poll_interval_ms);
        if news.event_raised {
            listeners.hurry(now);
        }
        let mut due: Vec<Key> = std::iter::from_fn(|| items.take_due(now))
            .take(ITEMS_PER_TURN)
            .collect();
        due.sort_unstable();
        for keys in due.chunk_by(|one, other| one.0 == other.0) {
            let id = keys[0].0;
            let visited = subscribers.get_mut(&id).and_then(|subscriber| {
                owners.visit(&mut subscriber.session, id, |subscription, token| {
                    let grant = self.access.check(token, Role::Read);
                    // A refusal must be taken back if the right returns before the next sweep.
                    subscriber.role = subscriber.role.filter(|_| grant.is_ok());
                    let reader = grant.map(|grant| self.reader(&graph, grant));
                    keys.iter()
                        .for_each(|&key| sample(items, key, reader, subscription, (now, tick)));
                })
            });
            if visited.is_none() {
                keys.iter()
                    .for_each(|&key| items.postpone(key, now + RETRY));
            }
        }
        items.next_due()
    }

    /// Hands events to the items that wait for them. Gives the time when more can be.
    fn turn_events(&self) -> Option<Instant> {
        let State {
            listeners,
            owners,
            subscribers,
            ..
        } = &mut *self.state.lock();
        let (journal, space) = (&self.inbox.journal, &self.space);
        listeners.turn(journal, space, |(id, item), listener, round| {
            let session = &mut subscribers.get_mut(&id)?.session;
            let served = owners.visit(session, id, |subscription, token| {
                let may_read = self.access.check(token, Role::Read).is_ok();
                listener.serve((subscription, item), may_read, round)
            });
            served.unwrap_or(Some(RETRY))
        })
    }

    fn reader<'a>(&'a self, graph: &'a Graph, grant: Grant<'a>) -> Reader<'a> {
        Reader {
            graph,
            server: &self.server,
            grant,
        }
    }
}

fn add(
    items: &mut Items,
    reader: Reader<'_>,
    request: &mut CreateMonitoredItem,
) -> Result<(), StatusCode> {
    let target = request.item_to_monitor().clone();
    let first = reader.whole(&target)?;
    Relay::check(&target)?;
    if events::has_event_filter(request) {
        return Err(StatusCode::BadFilterNotAllowed);
    }
    if items.len() >= MONITORED_ITEMS {
        return Err(StatusCode::BadTooManyMonitoredItems);
    }
    let (key, interval) = (key(request.handle()), interval(request.sampling_interval()));
    items.add(key, target, interval, Relay::start(request, first));
    // This samples it once more, which catches a change since `first`.
    let is_enabled = request.monitoring_mode() != MonitoringMode::Disabled;
    items.set_enabled(key, is_enabled, reader.graph.view());
    Ok(())
}

fn sample(
    items: &mut Items,
    key: Key,
    reader: Result<Reader<'_>, StatusCode>,
    subscription: &mut Subscription,
    (now, tick): (Instant, Duration),
) {
    let publishing_interval = subscription.publishing_interval().min(SLOWEST_SAMPLING);
    let (Some(item), Some(mut queue)) = (items.get_mut(key), Queue::of(subscription, key.1)) else {
        return items.postpone(key, now + RETRY);
    };
    if let Some(later) = item
        .pace
        .wait(queue.is_occupied(), (publishing_interval, tick), now)
    {
        return items.postpone(key, later);
    }
    let whole = reader.and_then(|reader| reader.attribute(&item.node, item.attribute));
    let whole = whole.unwrap_or_else(Sample::bad);
    let interval = item.interval.unwrap_or(publishing_interval);
    let passed = item.relay.pass(whole, &mut queue);
    if queue.is_occupied() {
        item.pace.filled(now);
    }
    match passed {
        Passed::SpacerOnly => items.postpone(key, now),
        _ if ServerObject::is_clock(&item.node) => {
            items.postpone(key, now + interval.max(CLOCK_INTERVAL));
        }
        Passed::Sample => items.rest_until(key, now + interval),
        Passed::Nothing => {}
    }
}

fn key(handle: MonitoredItemHandle) -> Key {
    (handle.subscription_id, handle.monitored_item_id)
}

/// A negative interval asks for the publishing interval.
fn interval(milliseconds: f64) -> Option<Duration> {
    let seconds = (milliseconds / 1_000.0).min(SLOWEST_SAMPLING.as_secs_f64());
    Duration::try_from_secs_f64(seconds).ok()
}

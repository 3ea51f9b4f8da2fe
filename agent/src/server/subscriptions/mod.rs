//! Subscriptions, driven by change: a quiet variable costs nothing, however many watch it.
//!
//! A source leaves word in the [`Inbox`]. One task then samples the items concerned, each as its
//! interval allows, and answers waiting Publish requests for the subscriptions that are due.

mod cadence;
mod desk;
mod events;
mod inbox;
mod item;
mod items;
mod message;
mod monitoring;
mod paged;
mod publishing;
mod subscription;
mod values;
mod watchers;

use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashMap;
use opcua::types::{DateTime, StatusCode};
use parking_lot::Mutex;
use tokio::time::{Instant, sleep_until};

use self::desk::Desk;
pub(crate) use self::events::PastFilter;
use self::inbox::Inbox;
use self::item::Feed;
use self::items::{Items, Key};
pub(super) use self::monitoring::Order;
use self::subscription::{Memory, Subscription};
use super::Backing;
use super::attributes::Reader;
use super::graph::Graph;
use super::limits::TIME_TO_RETURN;
use super::server_object::ServerObject;
use super::sessions::Session;
use crate::security::{Access, Role};
use crate::source::{Sample, Space};

/// Items that are sampled before other tasks get their turn.
const ITEMS_PER_TURN: usize = 2_000;
/// Events that are put to filters before they do.
const OFFERS_PER_TURN: usize = 500;

pub(super) struct Subscriptions {
    space: Space,
    access: Arc<Access>,
    server: Arc<ServerObject>,
    /// The shortest publishing interval.
    tick: Duration,
    inbox: Arc<Inbox>,
    memory: Memory,
    state: Mutex<State>,
}

struct State {
    all: HashMap<u32, Subscription>,
    /// By the number of their Session.
    desks: HashMap<u32, Desk>,
    items: Items,
    last_id: u32,
}

impl Subscriptions {
    pub(super) fn new(backing: &Backing, server: Arc<ServerObject>, tick: Duration) -> Self {
        let inbox = Arc::new(Inbox::default());
        backing.space.observe(Arc::<Inbox>::downgrade(&inbox));
        let state = State {
            all: HashMap::new(),
            desks: HashMap::new(),
            items: Items::new(Arc::clone(&inbox)),
            // After a restart, a client that asks for its old subscription must not get another's.
            last_id: getrandom::u32().unwrap_or_default() / 4,
        };
        Self {
            space: backing.space.clone(),
            access: Arc::clone(&backing.access),
            server,
            tick,
            inbox,
            memory: Memory::new(),
            state: Mutex::new(state),
        }
    }

    /// Samples and publishes what is due, for ever.
    pub(super) async fn run(&self) {
        loop {
            match self.turn() {
                Some(due) if due <= Instant::now() => tokio::task::yield_now().await,
                Some(due) => tokio::select! {
                    () = sleep_until(due) => {}
                    () = self.inbox.rung() => {}
                },
                None => self.inbox.rung().await,
            }
        }
    }

    /// Ends what has run out, and tells the items of users whose role has changed.
    pub(super) fn sweep(&self) {
        let (mut state, now) = (self.state.lock(), Instant::now());
        let State {
            all, desks, items, ..
        } = &mut *state;
        desks.values_mut().for_each(|desk| desk.tidy(now));
        let mut expired = Vec::new();
        for (&id, subscription) in all.iter_mut() {
            let desk = desks.get(&subscription.owner.number);
            if let Some(attended) = desk.map(|desk| desk.attended) {
                subscription.cadence.attend(attended);
            }
            if subscription.cadence.has_expired(now) {
                expired.push(id);
            } else if desk.is_some_and(|desk| desk.is_waiting() && desk.session.is_fading(now)) {
                subscription.cadence.hurry(now);
                self.inbox.ring();
            }
            let role = self.role_of(&subscription.owner);
            if std::mem::replace(&mut subscription.role, role) != role {
                subscription.keys().for_each(|key| items.hurry(key, now));
                self.inbox.ring();
            }
        }
        for id in expired {
            state.end(id, Some(StatusCode::BadTimeout));
        }
        state.desks.retain(|_, desk| desk.is_needed());
    }

    /// Takes in the news and does what is due. Gives the time when more will be.
    fn turn(&self) -> Option<Instant> {
        let (mut state, now) = (self.state.lock(), Instant::now());
        let news = self.inbox.take();
        // Taken after the news, so that word of any later change of the model is yet to come.
        let graph = Graph::new(self.space.view());
        if news.model_changed {
            state.items.rebind_all(graph.view(), now);
        }
        for point in news.points {
            state.items.point_changed(point, now);
        }
        self.sample(&mut state, &graph, now);
        let is_behind = news.event_raised && self.offer_events(&mut state, &graph, now);
        if is_behind {
            self.inbox.look_at_events();
        }
        let waiting = state.desks.iter().filter(|(_, desk)| desk.is_waiting());
        let sessions = Vec::from_iter(waiting.map(|(&session, _)| session));
        let dues = (sessions.into_iter()).filter_map(|it| state.serve(it, &graph, now));
        let next_message = dues.min();
        let next_sample = state.items.next_due(now);
        (next_message.into_iter().chain(next_sample))
            .chain(is_behind.then_some(now))
            .min()
    }

    fn sample(&self, State { all, items, .. }: &mut State, graph: &Graph, now: Instant) {
        let due = std::iter::from_fn(|| items.take_due(now));
        let mut due: Vec<Key> = due.take(ITEMS_PER_TURN).collect();
        due.sort_unstable();
        for keys in due.chunk_by(|one, other| one.0 == other.0) {
            let Some(subscription) = all.get_mut(&keys[0].0) else {
                continue;
            };
            let role = self.role_of(&subscription.owner);
            // A refusal must be taken back if the right returns before the next sweep.
            subscription.role = subscription.role.filter(|_| role.is_some());
            let mut reader = role.map(|role| Reader::new(graph, &self.server, role));
            let (time, mut is_spent) = (DateTime::now(), false);
            for &key in keys {
                if is_spent {
                    items.hurry(key, now);
                    continue;
                }
                let Some(item) = items.get_mut(key) else {
                    continue;
                };
                let denied = || Sample::bad(StatusCode::BadUserAccessDenied);
                let sample = reader.as_mut().map_or_else(denied, |it| item.sample(it));
                is_spent = reader.as_ref().is_some_and(Reader::is_spent);
                let is_news = subscription.offer(item, sample, time);
                let (interval, is_clock) = (item.interval, ServerObject::is_clock(&item.node));
                if is_news {
                    item.not_before = match item.would_overflow() {
                        true => now + interval,
                        false => subscription.cadence.end_of_rest(interval, now),
                    };
                    subscription.take_note(key.1, items, now);
                }
                if is_clock {
                    items.postpone(key, now + interval, now);
                }
            }
        }
    }

    /// Whether there are more than one turn has time for.
    fn offer_events(
        &self,
        State { all, items, .. }: &mut State,
        graph: &Graph,
        now: Instant,
    ) -> bool {
        let (journal, mut offers_left) = (&self.inbox.journal, OFFERS_PER_TURN);
        let mut oldest_wanted = journal.end();
        for key in items.listeners() {
            if offers_left > 0 {
                items.last_offered = key;
            }
            let (Some(subscription), Some(item)) = (all.get_mut(&key.0), items.get_mut(key)) else {
                continue;
            };
            let may_listen = item.is_enabled() && self.role_of(&subscription.owner).is_some();
            let Feed::Events(listener) = &mut item.feed else {
                continue;
            };
            if !may_listen {
                listener.skip_to_end(journal);
                continue;
            }
            let has_news = listener.catch_up(&item.node, journal, graph, &mut offers_left);
            oldest_wanted = oldest_wanted.min(listener.next);
            if has_news {
                subscription.take_note(key.1, items, now);
            }
        }
        journal.forget_before(oldest_wanted);
        offers_left == 0
    }

    fn role_of(&self, session: &Session) -> Option<Role> {
        let token = session.token().ok()?;
        Some(self.access.check(&token, Role::Read).ok()?.role())
    }
}

impl State {
    /// One of a Session's own, whose lifetime starts again as it is named.
    fn owned(
        &mut self,
        session: &Session,
        id: u32,
    ) -> Result<(&mut Subscription, &mut Items), StatusCode> {
        let found = self.all.get_mut(&id);
        let own = found.filter(|it| it.owner.number == session.number);
        let own = own.ok_or(StatusCode::BadSubscriptionIdInvalid)?;
        own.cadence.attend(Instant::now());
        Ok((own, &mut self.items))
    }

    /// Deletes a subscription with all that it holds. Its owner is told `why`, if it has not asked.
    fn end(&mut self, id: u32, why: Option<StatusCode>) {
        let Some(subscription) = self.all.remove(&id) else {
            return;
        };
        subscription
            .keys()
            .for_each(|key| drop(self.items.remove(key)));
        if let Some(desk) = self.desks.get_mut(&subscription.owner.number) {
            desk.lose(&subscription, why);
        }
    }

    /// Ends the subscription that has been without a Session for longest, if its client has had time
    /// to come back. One that crashes again and again must not use up what others need.
    fn make_room(&mut self) -> bool {
        let abandoned = self.all.values().filter(|it| !it.owner.is_open());
        let oldest = abandoned.map(|it| (it.cadence.attended, it.id)).min();
        let oldest = oldest.filter(|(since, _)| since.elapsed() >= TIME_TO_RETURN);
        oldest.map(|(_, id)| self.end(id, None)).is_some()
    }

    /// Answers a Session's requests while one of its subscriptions is due. Gives the time when the
    /// next will be, if a request is left for it.
    fn serve(&mut self, session: u32, graph: &Graph, now: Instant) -> Option<Instant> {
        let desk = self.desks.get_mut(&session)?;
        while desk.is_waiting() {
            let own = || desk.subscriptions.iter().filter_map(|id| self.all.get(id));
            let due = own().filter(|it| it.cadence.due() <= now);
            let Some(id) = due.max_by_key(|it| it.cadence.precedence()).map(|it| it.id) else {
                return own().map(|it| it.cadence.due()).min();
            };
            let subscription = self.all.get_mut(&id)?;
            desk.answer(now, |room| {
                subscription.publish(&mut self.items, graph, room, now)
            });
        }
        None
    }
}

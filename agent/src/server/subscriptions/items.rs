//! All monitored items: which point each follows, and when each is to be sampled.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use opcua::types::{AttributeId, StatusCode};
use tokio::time::Instant;
use uagraft_ua::pool::Share;

use super::inbox::{Inbox, Point};
use super::item::{Due, Feed, Item};
use super::message::Draft;
use super::paged::Paged;
use super::watchers::Watchers;
use crate::server::graph::Graph;
use crate::server::limits::{EVENT_ITEMS, MONITORED_ITEMS};
use crate::source::{Interest, NodeRef, View};

/// The id of a subscription, and that of one of its items.
pub(super) type Key = (u32, u32);

pub(super) struct Items {
    inbox: Arc<Inbox>,
    all: Paged<u32, Box<Item>>,
    /// Those for events.
    listeners: BTreeSet<Key>,
    watchers: Watchers,
    agenda: Agenda,
}

/// Most changes find their item rested, and are spared the sorting.
#[derive(Default)]
struct Agenda {
    /// An item that is no longer [`Due::Now`] is passed over when its turn comes.
    now: VecDeque<Key>,
    later: BTreeSet<(Instant, Key)>,
}

impl Items {
    pub(super) fn new(inbox: Arc<Inbox>) -> Self {
        Self {
            inbox,
            all: Paged::default(),
            listeners: BTreeSet::new(),
            watchers: Watchers::default(),
            agenda: Agenda::default(),
        }
    }

    pub(super) fn get_mut(&mut self, key: Key) -> Option<&mut Item> {
        self.all.get_mut(key).map(Box::as_mut)
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn listeners(&self) -> Vec<Key> {
        self.listeners.iter().copied().collect()
    }

    pub(super) fn check_room(&self, item: &Item) -> Result<(), StatusCode> {
        let is_listener = matches!(item.feed, Feed::Events(_));
        let is_full = is_listener && self.listeners.len() >= EVENT_ITEMS;
        match is_full || self.all.len() >= MONITORED_ITEMS {
            true => Err(StatusCode::BadTooManyMonitoredItems),
            false => Ok(()),
        }
    }

    /// It is sampled once more, which catches a change since it got its first value.
    pub(super) fn add(&mut self, key: Key, item: Item, view: &View, now: Instant) {
        if matches!(item.feed, Feed::Events(_)) {
            self.listeners.insert(key);
        }
        self.all.insert(key, Box::new(item));
        self.bind(key, view);
        self.hurry(key, now);
    }

    pub(super) fn remove(&mut self, key: Key) -> Option<Box<Item>> {
        self.unbind(key);
        self.listeners.remove(&key);
        let mut item = self.all.remove(key)?;
        self.agenda.cancel(key, &mut item);
        Some(item)
    }

    /// After nodes have come or gone, any id may mean something else.
    pub(super) fn rebind_all(&mut self, view: &View, now: Instant) {
        for key in self.all.keys().collect::<Vec<_>>() {
            self.bind(key, view);
            if let Some(item) = self.all.get_mut(key) {
                self.agenda.add(key, item, now);
            }
        }
    }

    pub(super) fn point_changed(&mut self, point: Point, now: Instant) {
        for &key in self.watchers.of(point) {
            if let Some(item) = self.all.get_mut(key) {
                self.agenda.add(key, item, now);
            }
        }
    }

    /// Has an item sampled at this time, whatever its interval, if it is enabled.
    pub(super) fn postpone(&mut self, key: Key, time: Instant, now: Instant) {
        if let Some(item) = self.all.get_mut(key) {
            self.agenda.cancel(key, item);
            item.not_before = time;
            self.agenda.add(key, item, now);
        }
    }

    pub(super) fn hurry(&mut self, key: Key, now: Instant) {
        self.postpone(key, now, now);
    }

    pub(super) fn next_due(&self, now: Instant) -> Option<Instant> {
        let first = self.agenda.now.front().map(|_| now);
        first.or(self.agenda.later.first().map(|&(time, _)| time))
    }

    /// An item that is due. Those that have waited out an interval come first.
    pub(super) fn take_due(&mut self, now: Instant) -> Option<Key> {
        loop {
            let waited = self.agenda.later.first().filter(|(time, _)| *time <= now);
            let (due, key) = match waited {
                Some(_) => {
                    (self.agenda.later.pop_first()).map(|(time, key)| (Due::At(time), key))?
                }
                None => (Due::Now, self.agenda.now.pop_front()?),
            };
            if let Some(item) = self.all.get_mut(key).filter(|item| item.due == due) {
                item.due = Due::Never;
                return Some(key);
            }
        }
    }

    /// As [`Item::report`].
    pub(super) fn report(
        &mut self,
        key: Key,
        draft: &mut Draft,
        graph: &Graph,
        queued: &mut Share,
    ) -> bool {
        let Some(item) = self.all.get_mut(key) else {
            return true;
        };
        if matches!(item.feed, Feed::Events(_)) {
            // More may wait for the room that this makes.
            self.inbox.look_at_events();
        }
        item.report(draft, graph, queued)
    }

    /// Has an item follow the variable that its node is now, or none if it is disabled.
    pub(super) fn bind(&mut self, key: Key, view: &View) {
        let Some(item) = self.all.get(key) else {
            return;
        };
        let follows_value = item.is_enabled() && item.attribute == AttributeId::Value;
        let node = view.node(&item.node).filter(|_| follows_value);
        let point = node.and_then(|node| Some((node.mount(), node.point()?)));
        if point == item.bound.as_ref().map(Interest::point) {
            return;
        }
        self.unbind(key);
        if let Some(interest) = node.and_then(NodeRef::interest)
            && let Some(item) = self.all.get_mut(key)
        {
            if self.watchers.add(interest.point(), key) {
                self.inbox.want(interest.point(), true);
            }
            item.bound = Some(interest);
        }
    }

    fn unbind(&mut self, key: Key) {
        if let Some(interest) = self.all.get_mut(key).and_then(|item| item.bound.take())
            && self.watchers.remove(interest.point(), key)
        {
            self.inbox.want(interest.point(), false);
        }
    }
}

impl Agenda {
    /// Has an item sampled as soon as its interval allows.
    fn add(&mut self, key: Key, item: &mut Item, now: Instant) {
        if !item.is_enabled() || item.due != Due::Never {
            return;
        }
        if item.not_before <= now {
            item.due = Due::Now;
            self.now.push_back(key);
        } else {
            item.due = Due::At(item.not_before);
            self.later.insert((item.not_before, key));
        }
    }

    fn cancel(&mut self, key: Key, item: &mut Item) {
        if let Due::At(time) = std::mem::replace(&mut item.due, Due::Never) {
            self.later.remove(&(time, key));
        }
    }
}

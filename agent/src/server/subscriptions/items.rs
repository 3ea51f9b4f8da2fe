//! The monitored items: which point each follows, and when each is to be sampled.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::{AttributeId, NodeId};
use opcua_server::node_manager::ParsedReadValueId;
use tokio::time::Instant;

use super::inbox::{Inbox, Point};
use super::pace::Pace;
use super::paged::Paged;
use super::relay::Relay;
use super::watchers::Watchers;
use crate::source::{Interest, NodeRef, View};

/// The id of a subscription, and that of one of its items.
pub(super) type Key = (u32, u32);

pub(super) struct Item {
    pub(super) node: NodeId,
    pub(super) attribute: AttributeId,
    /// None for the subscription's publishing interval.
    pub(super) interval: Option<Duration>,
    pub(super) relay: Relay,
    pub(super) pace: Pace,
    is_enabled: bool,
    /// The variable that it follows.
    bound: Option<Interest>,
    not_before: Instant,
    due: Option<Instant>,
}

pub(super) struct Items {
    inbox: Arc<Inbox>,
    all: Paged<u32, Box<Item>>,
    watchers: Watchers,
    due: BTreeSet<(Instant, Key)>,
}

impl Items {
    pub(super) fn new(inbox: Arc<Inbox>) -> Self {
        Self {
            inbox,
            all: Paged::default(),
            watchers: Watchers::default(),
            due: BTreeSet::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    pub(super) fn get_mut(&mut self, key: Key) -> Option<&mut Item> {
        self.all.get_mut(key).map(Box::as_mut)
    }

    /// The items of one subscription.
    pub(super) fn keys_of(&self, subscription: u32) -> Vec<Key> {
        let keys = self.all.keys();
        keys.filter(|key| key.0 == subscription).collect()
    }

    /// Adds an item that is disabled.
    pub(super) fn add(
        &mut self,
        key: Key,
        target: ParsedReadValueId,
        interval: Option<Duration>,
        relay: Relay,
    ) {
        let item = Item {
            node: target.node_id,
            attribute: target.attribute_id,
            interval,
            relay,
            pace: Pace::default(),
            is_enabled: false,
            bound: None,
            not_before: Instant::now(),
            due: None,
        };
        self.all.insert(key, Box::new(item));
    }

    pub(super) fn remove(&mut self, key: Key) {
        self.unbind(key);
        self.cancel(key);
        self.all.remove(key);
    }

    /// Whether that was a change.
    pub(super) fn set_enabled(&mut self, key: Key, is_enabled: bool, view: &View) -> bool {
        let Some(item) = self
            .all
            .get_mut(key)
            .filter(|item| item.is_enabled != is_enabled)
        else {
            return false;
        };
        item.is_enabled = is_enabled;
        self.bind(key, view);
        self.hurry(key);
        true
    }

    /// After nodes have come or gone, any id may mean something else.
    pub(super) fn rebind_all(&mut self, view: &View) {
        for key in self.all.keys().collect::<Vec<_>>() {
            self.bind(key, view);
            self.schedule(key);
        }
    }

    pub(super) fn point_changed(&mut self, point: Point) {
        for key in self.watchers.of(point) {
            if let Some(item) = self.all.get_mut(*key) {
                item.schedule(*key, &mut self.due);
            }
        }
    }

    /// Has an item sampled as soon as its interval allows.
    pub(super) fn schedule(&mut self, key: Key) {
        if let Some(item) = self.all.get_mut(key) {
            item.schedule(key, &mut self.due);
        }
    }

    /// Has an item that was just due sampled at this time.
    pub(super) fn postpone(&mut self, key: Key, time: Instant) {
        self.rest_until(key, time);
        self.schedule(key);
    }

    /// Has an item sampled at once, whatever its interval.
    pub(super) fn hurry(&mut self, key: Key) {
        self.cancel(key);
        self.postpone(key, Instant::now());
    }

    pub(super) fn rest_until(&mut self, key: Key, time: Instant) {
        if let Some(item) = self.all.get_mut(key) {
            item.not_before = time;
        }
    }

    pub(super) fn next_due(&self) -> Option<Instant> {
        self.due.first().map(|&(time, _)| time)
    }

    /// The item that has been due for longest.
    pub(super) fn take_due(&mut self, now: Instant) -> Option<Key> {
        let &(_, key) = self.due.first().filter(|(time, _)| *time <= now)?;
        self.cancel(key);
        Some(key)
    }

    fn cancel(&mut self, key: Key) {
        if let Some(time) = self.all.get_mut(key).and_then(|item| item.due.take()) {
            self.due.remove(&(time, key));
        }
    }

    fn bind(&mut self, key: Key, view: &View) {
        let Some(item) = self.all.get(key) else {
            return;
        };
        let follows_value = item.is_enabled && item.attribute == AttributeId::Value;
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

impl Item {
    fn schedule(&mut self, key: Key, due: &mut BTreeSet<(Instant, Key)>) {
        if self.is_enabled && self.due.is_none() {
            self.due = Some(self.not_before);
            due.insert((self.not_before, key));
        }
    }
}

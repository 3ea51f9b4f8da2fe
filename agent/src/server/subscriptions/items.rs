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
    /// The last of those that has had its turn at events.
    pub(super) last_offered: Key,
    watchers: Watchers,
    agenda: Agenda,
}

/// Most changes find their item rested, and are spared the sorting.
#[derive(Default)]
struct Agenda {
    /// An item that is no longer [`Due::Now`] is passed over when its turn comes.
    now: VecDeque<Key>,
    later: BTreeSet<(Instant, Key)>,
    is_turn_of_now: bool,
}

impl Items {
    pub(super) fn new(inbox: Arc<Inbox>) -> Self {
        Self {
            inbox,
            all: Paged::default(),
            listeners: BTreeSet::new(),
            last_offered: Key::default(),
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

    /// They take turns at being first, so that costly ones cannot hold up the others for good.
    pub(super) fn listeners(&self) -> Vec<Key> {
        let mut keys = Vec::from_iter(self.listeners.iter().copied());
        let served = keys.partition_point(|key| *key <= self.last_offered);
        keys.rotate_left(served);
        keys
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

    /// An item that is due.
    pub(super) fn take_due(&mut self, now: Instant) -> Option<Key> {
        loop {
            let (due, key) = self.agenda.pop(now)?;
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

    /// The two lists take turns. Else busy items could hide a quiet one's change for as long as
    /// there are more of them than there is time for.
    fn pop(&mut self, now: Instant) -> Option<(Due, Key)> {
        self.is_turn_of_now = !self.is_turn_of_now;
        let has_waited = self.later.first().is_some_and(|(time, _)| *time <= now);
        if has_waited && (!self.is_turn_of_now || self.now.is_empty()) {
            let (time, key) = self.later.pop_first()?;
            return Some((Due::At(time), key));
        }
        Some((Due::Now, self.now.pop_front()?))
    }

    fn cancel(&mut self, key: Key, item: &mut Item) {
        if let Due::At(time) = std::mem::replace(&mut item.due, Due::Never) {
            self.later.remove(&(time, key));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::iter;
    use std::time::Duration;

    use super::*;

    #[test]
    fn neither_rested_items_nor_those_that_have_waited_hold_up_the_others() {
        let (mut agenda, now) = (Agenda::default(), Instant::now());
        agenda.now.extend([(0, 1), (0, 2)]);
        agenda.later.extend((11..15).map(|item| (now, (0, item))));
        agenda.later.insert((now + Duration::from_secs(1), (0, 99)));
        let due = iter::from_fn(|| agenda.pop(now)).map(|(_, (_, item))| item);
        assert_eq!(Vec::from_iter(due), [1, 11, 2, 12, 13, 14]);
    }
}

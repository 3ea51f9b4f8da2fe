//! One subscription: which of its items have something to report, and what it has sent.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use opcua::types::{DateTime, MonitoringMode, StatusCode};
use tokio::time::Instant;
use uagraft_ua::limits::OPERATIONS;
use uagraft_ua::pool::{Pool, Share};

use super::cadence::{Cadence, Terms};
use super::item::Item;
use super::items::{Items, Key};
use super::message::{Draft, Published};
use super::values::weight;
use crate::security::Role;
use crate::server::graph::Graph;
use crate::server::limits::{
    ASSURED_MEMORY, ITEM_MEMORY, ITEMS_PER_SUBSCRIPTION, KEPT_MESSAGES, MESSAGE_MEMORY,
    QUEUE_MEMORY,
};
use crate::server::sessions::Session;
use crate::source::Sample;

/// Bytes that a link between two items counts for.
const LINK_COST: usize = 32;

/// What all subscriptions share.
pub(super) struct Memory {
    pub(super) items: Arc<Pool>,
    queues: Arc<Pool>,
    messages: Arc<Pool>,
}

pub(super) struct Subscription {
    pub(super) id: u32,
    pub(super) owner: Arc<Session>,
    /// That of its owner at the last look.
    pub(super) role: Option<Role>,
    pub(super) cadence: Cadence,
    /// For the values that its items queue behind their first.
    pub(super) queued: Share,
    is_publishing: bool,
    most_notifications: usize,
    items: BTreeSet<u32>,
    last_item: u32,
    /// The items that have something to report, in the order in which they got it.
    listed: VecDeque<u32>,
    /// Triggering items, each with one that it makes report.
    links: BTreeSet<(u32, u32)>,
    /// For its items and links.
    standing: Share,
    last_number: u32,
    /// The messages that have not been acknowledged, oldest first.
    sent: VecDeque<(u32, Arc<[u8]>)>,
    kept: Share,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self {
            items: Pool::new(ITEM_MEMORY, ASSURED_MEMORY),
            queues: Pool::new(QUEUE_MEMORY, ASSURED_MEMORY),
            messages: Pool::new(MESSAGE_MEMORY, ASSURED_MEMORY),
        }
    }
}

impl Subscription {
    /// It does not publish yet.
    pub(super) fn new(id: u32, owner: &Arc<Session>, terms: Terms, memory: &Memory) -> Self {
        Self {
            id,
            owner: Arc::clone(owner),
            role: None,
            cadence: Cadence::new(terms, Instant::now()),
            queued: memory.queues.share(),
            is_publishing: false,
            most_notifications: OPERATIONS,
            items: BTreeSet::new(),
            last_item: 0,
            listed: VecDeque::new(),
            links: BTreeSet::new(),
            standing: memory.items.share(),
            last_number: 0,
            sent: VecDeque::new(),
            kept: memory.messages.share(),
        }
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = Key> + '_ {
        self.items.iter().map(|&item| (self.id, item))
    }

    pub(super) fn limit_notifications(&mut self, asked: u32) {
        self.most_notifications = match asked {
            0 => OPERATIONS,
            most => OPERATIONS.min(most as usize),
        };
    }

    pub(super) fn set_publishing(&mut self, is_publishing: bool, now: Instant) {
        self.is_publishing = is_publishing;
        self.update_cadence(now);
    }

    /// Makes room for an item, and gives it an id.
    pub(super) fn admit(&mut self, item: &Item) -> Result<Key, StatusCode> {
        let id = self.last_item.checked_add(1);
        let id = id.filter(|_| self.items.len() < ITEMS_PER_SUBSCRIPTION);
        let id = id.filter(|_| self.standing.try_take(item.total_cost()));
        self.last_item = id.ok_or(StatusCode::BadTooManyMonitoredItems)?;
        self.items.insert(self.last_item);
        Ok((self.id, self.last_item))
    }

    /// Makes room for an item to cost more than it does.
    pub(super) fn raise_cost(&mut self, item: &mut Item, cost: usize) -> Result<(), StatusCode> {
        if cost > item.cost {
            let has_room = self.standing.try_take(cost - item.cost);
            item.cost = has_room.then_some(cost).ok_or(StatusCode::BadOutOfMemory)?;
        }
        Ok(())
    }

    /// Gives an item a sample, or if there is no room for that, word of it. Gives whether it is news.
    pub(super) fn offer(&mut self, item: &mut Item, mut sample: Sample, time: DateTime) -> bool {
        let weight = weight(&sample);
        if weight > item.heaviest {
            match self.standing.try_take(2 * (weight - item.heaviest)) {
                true => item.heaviest = weight,
                false => sample = Sample::bad(StatusCode::BadOutOfMemory),
            }
        }
        item.offer(sample, time, &mut self.queued)
    }

    /// Must be followed by [`Self::tidy`].
    pub(super) fn release(&mut self, id: u32, mut item: Box<Item>) {
        self.items.remove(&id);
        self.standing.give_back(item.total_cost());
        item.clear(&mut self.queued);
    }

    /// Forgets the items that are gone or have stopped reporting.
    pub(super) fn tidy(&mut self, items: &mut Items, now: Instant) {
        let is_listed = |&item: &u32| {
            items
                .get_mut((self.id, item))
                .is_some_and(|it| it.is_listed)
        };
        let listed = std::mem::take(&mut self.listed).into_iter();
        self.listed = listed.filter(is_listed).collect();
        let links = self.links.len();
        (self.links).retain(|(from, to)| self.items.contains(from) && self.items.contains(to));
        (self.standing).give_back((links - self.links.len()) * LINK_COST);
        self.update_cadence(now);
    }

    pub(super) fn link(&mut self, from: u32, to: u32) -> Result<(), StatusCode> {
        if !self.items.contains(&to) {
            return Err(StatusCode::BadMonitoredItemIdInvalid);
        }
        if !self.links.contains(&(from, to)) && !self.standing.try_take(LINK_COST) {
            return Err(StatusCode::BadOutOfMemory);
        }
        self.links.insert((from, to));
        Ok(())
    }

    pub(super) fn unlink(&mut self, from: u32, to: u32) -> Result<(), StatusCode> {
        let was_linked = self.links.remove(&(from, to));
        let freed = was_linked.then(|| self.standing.give_back(LINK_COST));
        freed.ok_or(StatusCode::BadMonitoredItemIdInvalid)
    }

    /// An item has queued something. It reports that if it should, and so do those that it triggers.
    pub(super) fn take_note(&mut self, id: u32, items: &mut Items, now: Instant) {
        self.list(id, items, MonitoringMode::Reporting, now);
        if !self.links.is_empty() {
            let triggered = self
                .links
                .range((id, 0)..=(id, u32::MAX))
                .map(|link| link.1);
            for other in Vec::from_iter(triggered) {
                self.list(other, items, MonitoringMode::Sampling, now);
            }
        }
    }

    /// Has an item report what it has queued, if it is in this mode.
    pub(super) fn list(&mut self, id: u32, items: &mut Items, mode: MonitoringMode, now: Instant) {
        let item = items.get_mut((self.id, id));
        if let Some(item) = item.filter(|it| it.mode == mode && !it.is_listed && it.has_news()) {
            item.is_listed = true;
            self.listed.push_back(id);
            self.update_cadence(now);
        }
    }

    /// Its next message, which is a keep-alive if there is nothing to report.
    pub(super) fn publish(
        &mut self,
        items: &mut Items,
        graph: &Graph,
        room: usize,
        now: Instant,
    ) -> Published {
        let mut draft = Draft::new(self.most_notifications, room);
        while self.is_publishing
            && let Some(id) = self.listed.pop_front()
        {
            if !items.report((self.id, id), &mut draft, graph, &mut self.queued) {
                // Behind the others, so that one busy item cannot fill every message.
                self.listed.push_back(id);
                break;
            }
        }
        let (number, is_keep_alive) = (self.next_number(), draft.is_empty());
        let message = draft.finish(number);
        if !is_keep_alive {
            self.last_number = number;
            self.keep(number, &message);
        }
        let has_more = self.is_publishing && !self.listed.is_empty();
        self.cadence.note_message(has_more, now);
        Published {
            subscription: self.id,
            available: self.available(),
            has_more,
            message,
        }
    }

    /// Numbers start again at 1.
    pub(super) fn next_number(&self) -> u32 {
        self.last_number.wrapping_add(1).max(1)
    }

    pub(super) fn available(&self) -> Vec<u32> {
        self.sent.iter().map(|sent| sent.0).collect()
    }

    pub(super) fn message(&self, number: u32) -> Option<&[u8]> {
        Some(&self.sent.iter().find(|sent| sent.0 == number)?.1)
    }

    pub(super) fn acknowledge(&mut self, number: u32) -> Result<(), StatusCode> {
        let at = self.sent.iter().position(|sent| sent.0 == number);
        let (_, message) =
            (at.and_then(|at| self.sent.remove(at))).ok_or(StatusCode::BadSequenceNumberUnknown)?;
        self.kept.give_back(message.len());
        Ok(())
    }

    /// The oldest make room. If that is not enough, it is not kept.
    fn keep(&mut self, number: u32, message: &Arc<[u8]>) {
        while self.sent.len() >= KEPT_MESSAGES || !self.kept.try_take(message.len()) {
            let Some((_, oldest)) = self.sent.pop_front() else {
                return;
            };
            self.kept.give_back(oldest.len());
        }
        self.sent.push_back((number, Arc::clone(message)));
    }

    fn update_cadence(&mut self, now: Instant) {
        match self.is_publishing && !self.listed.is_empty() {
            true => self.cadence.note_news(now),
            false => self.cadence.forget_news(),
        }
    }
}

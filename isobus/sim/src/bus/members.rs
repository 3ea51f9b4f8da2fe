//! The clients that are on the bus, and what waits for each.

use std::mem;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use parking_lot::Mutex;
use tokio::sync::Notify;
use uagraft_isobus_link::wire::{Traffic, error_class};

/// The most bytes that wait for a client, besides those in TCP: ten seconds of a full bus.
const MOST_WAITING: usize = 1 << 20;

#[derive(Default)]
pub(super) struct Members(Mutex<Vec<Arc<Outbox>>>);

/// A client's place on a channel, which it leaves when this is dropped.
pub(super) struct Member<'a> {
    members: &'a Members,
    outbox: Arc<Outbox>,
}

struct Outbox {
    channel: String,
    waiting: Mutex<Waiting>,
    filled: Notify,
}

#[derive(Default)]
struct Waiting {
    messages: Vec<u8>,
    has_overflowed: bool,
}

impl Members {
    pub(super) fn join(&self, channel: String) -> Member<'_> {
        let outbox = Arc::new(Outbox {
            channel,
            waiting: Mutex::default(),
            filled: Notify::new(),
        });
        self.0.lock().push(Arc::clone(&outbox));
        Member {
            members: self,
            outbox,
        }
    }
}

impl Member<'_> {
    /// Queues whole messages for everyone else on the channel.
    pub(super) fn tell_others(&self, messages: &[u8]) {
        for other in self.members.0.lock().iter() {
            if !Arc::ptr_eq(other, &self.outbox) && other.channel == self.outbox.channel {
                other.push(messages);
            }
        }
    }

    /// Queues a message for this client.
    pub(super) fn reply(&self, message: &[u8]) {
        self.outbox.push(message);
    }

    /// Waits for messages, and puts them in the place of those in `messages`.
    pub(super) async fn take(&self, messages: &mut Vec<u8>) {
        self.outbox.filled.notified().await;
        let mut waiting = self.outbox.waiting.lock();
        messages.clear();
        mem::swap(messages, &mut waiting.messages);
        if mem::take(&mut waiting.has_overflowed) {
            // As a controller tells of a full buffer.
            Traffic::Error(error_class::CONTROLLER).write_seen(wall_time(), messages);
        }
    }
}

impl Drop for Member<'_> {
    fn drop(&mut self) {
        let mut members = self.members.0.lock();
        members.retain(|other| !Arc::ptr_eq(other, &self.outbox));
    }
}

impl Outbox {
    fn push(&self, messages: &[u8]) {
        let mut waiting = self.waiting.lock();
        if waiting.messages.len() < MOST_WAITING {
            waiting.messages.extend(messages);
        } else {
            waiting.has_overflowed = true;
        }
        self.filled.notify_one();
    }
}

/// The time since 1970, which frames are stamped with.
pub(super) fn wall_time() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

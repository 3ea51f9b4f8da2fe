//! The Sessions of a server.

mod points;
mod session;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use opcua::types::{NodeId, StatusCode};
use parking_lot::Mutex;
use uagraft_ua::certificates::Store;

pub(super) use self::points::Points;
pub(crate) use self::session::{Client, Session};
use super::limits::SESSIONS;

/// By their secret. They are listed here for the page too, which outlasts a restart of the server.
#[derive(Debug, Default)]
pub(crate) struct Sessions {
    all: Mutex<HashMap<NodeId, Arc<Session>>>,
}

impl Sessions {
    /// The clients that have logged in, oldest first.
    pub(crate) fn clients(&self) -> Vec<Client> {
        let mut clients = Vec::from_iter(self.all.lock().values().filter_map(|it| it.client()));
        clients.sort_by_key(|client| client.session);
        clients
    }

    /// If there is no room, the oldest that nobody uses gives way.
    pub(super) fn add(&self, session: Arc<Session>) -> Result<(), StatusCode> {
        let mut all = self.all.lock();
        all.retain(|_, session| session.is_open());
        if all.len() >= SESSIONS {
            let idle = all.values().filter(|it| it.is_dispensable());
            let oldest = idle.min_by_key(|it| it.number).cloned();
            let oldest = oldest.ok_or(StatusCode::BadTooManySessions)?;
            oldest.close();
            all.remove(&oldest.secret);
        }
        all.insert(session.secret.clone(), session);
        Ok(())
    }

    pub(super) fn find(&self, secret: &NodeId) -> Result<Arc<Session>, StatusCode> {
        let found = self.all.lock().get(secret).cloned();
        found.ok_or(StatusCode::BadSessionIdInvalid)
    }

    /// The channels that activated Sessions use.
    pub(super) fn channels(&self) -> HashSet<u32> {
        let all = self.all.lock();
        all.values().filter_map(|it| it.channel()).collect()
    }

    /// Forgets those that have ended. The others are held against the trusted list if that has
    /// changed, or they are new.
    pub(super) fn review(&self, store: &Store, has_changed: bool) {
        let mut all = self.all.lock();
        all.retain(|_, session| session.is_open());
        let open = Vec::from_iter(all.values().cloned());
        drop(all);
        for session in open {
            session.review(store, has_changed);
        }
    }

    pub(super) fn close_all(&self) {
        for (_, session) in self.all.lock().drain() {
            session.close();
        }
    }
}

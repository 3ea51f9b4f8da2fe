//! A session on the upstream for each client here that calls a method or commands an implement.
//!
//! A lease, a lock and an open file belong to a session. Through one that all clients shared, any of
//! them could use what another holds, and it would not end when its holder left.

use std::sync::{Arc, Weak};
use std::time::Duration;

use futures::future::join_all;
use hashbrown::HashMap;
use opcua::types::StatusCode;
use parking_lot::Mutex;
use uagraft_ua::client::{Client, Options, Session};

use super::bars::{Bar, Bars};
use crate::source::Caller;

const MOST_SESSIONS: usize = 32;
/// How soon it is noticed that a client has left.
const LOOK: Duration = Duration::from_millis(100);

type All = Mutex<HashMap<u32, Arc<Own>>>;

#[derive(Debug)]
pub(in crate::upstream) struct Sessions {
    upstream: String,
    bars: Bars,
    /// How the shared session was opened.
    options: Arc<Mutex<Option<Options>>>,
    /// By the number of the client's Session.
    all: Arc<All>,
}

/// One client's way to the upstream.
#[derive(Debug)]
pub(super) struct Own {
    options: Arc<Mutex<Option<Options>>>,
    /// Commands wait here in their order while it connects.
    client: tokio::sync::Mutex<Option<Client>>,
    pub(super) bar: Arc<Bar>,
}

impl Sessions {
    pub(in crate::upstream) fn new(upstream: &str, bars: &Bars) -> Self {
        Self {
            upstream: upstream.to_owned(),
            bars: bars.clone(),
            options: Arc::default(),
            all: Arc::default(),
        }
    }

    pub(in crate::upstream) fn set_options(&self, options: &Options) {
        *self.options.lock() = Some(options.clone());
    }

    /// Ends all, and waits until the upstream knows.
    pub(in crate::upstream) async fn close(&self) {
        let all: Vec<_> = self.all.lock().values().cloned().collect();
        join_all(all.iter().map(|own| own.close())).await;
    }

    /// None if the client has none, and needs none.
    pub(super) fn of(
        &self,
        caller: &Caller,
        is_needed: bool,
    ) -> Result<Option<Arc<Own>>, StatusCode> {
        let mut all = self.all.lock();
        if all.contains_key(&caller.session) || !is_needed {
            return Ok(all.get(&caller.session).cloned());
        }
        if all.len() >= MOST_SESSIONS {
            return Err(StatusCode::BadTooManySessions);
        }
        let own = Arc::new(Own {
            options: Arc::clone(&self.options),
            client: tokio::sync::Mutex::default(),
            bar: self.bars.of(&self.upstream, caller),
        });
        all.insert(caller.session, Arc::clone(&own));
        tokio::spawn(end_with(caller.clone(), Arc::downgrade(&self.all)));
        Ok(Some(own))
    }
}

async fn end_with(caller: Caller, all: Weak<All>) {
    while all.strong_count() > 0 && !caller.has_left() {
        tokio::time::sleep(LOOK).await;
    }
    let own = all
        .upgrade()
        .and_then(|all| all.lock().remove(&caller.session));
    if let Some(own) = own {
        own.close().await;
    }
}

impl Own {
    /// An error means that nothing has been sent.
    pub(super) async fn session(&self) -> Result<Session, StatusCode> {
        let mut client = self.client.lock().await;
        let mut session = client.as_ref().and_then(|client| client.session().ok());
        if session.as_ref().is_none_or(|session| !session.is_open()) {
            *client = None;
            let options = self.options.lock().clone();
            let mut options = options.ok_or(StatusCode::BadNoCommunication)?;
            options.name = format!("{}, for {}", options.name, self.bar.caller.user);
            let connected = Client::connect(options).await;
            let connected = connected.map_err(|error| match error.status() {
                StatusCode::BadTimeout => StatusCode::BadNoCommunication,
                status => status,
            });
            session = client.insert(connected?).session().ok();
        }
        let session = session.ok_or(StatusCode::BadNoCommunication)?;
        self.bar.note_session(session.serial());
        Ok(session)
    }

    async fn close(&self) {
        if let Some(client) = self.client.lock().await.take() {
            client.close().await;
        }
    }
}

//! The open Sessions, which the stack does not list.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::SystemTime;

use hashbrown::HashSet;
use opcua::types::MessageSecurityMode;
use opcua_server::node_manager::RequestContext;
use parking_lot::{Mutex, RwLock};
use uagraft_ua::certificates::{Certificate, Store};

use crate::security::Access;

/// Gives None once the Session is closed.
type Look = Arc<dyn Fn() -> Option<Client> + Send + Sync>;

#[derive(Default)]
pub(crate) struct Clients {
    sessions: Mutex<BTreeMap<u32, Look>>,
    /// Those whose certificate is no longer trusted. The stack asks only when a Session is made.
    cut_off: RwLock<HashSet<u32>>,
    /// Those that were held against the trusted list, which may change between a Session's making and its login.
    reviewed: Mutex<HashSet<u32>>,
}

/// All but its user and its security is what it says of itself.
#[derive(Debug)]
pub(crate) struct Client {
    pub(crate) session: u32,
    pub(crate) application: String,
    pub(crate) uri: String,
    pub(crate) user: String,
    pub(crate) mode: MessageSecurityMode,
    pub(crate) policy: String,
    pub(crate) since: SystemTime,
    /// In DER. Without security it proves nothing, and is left out.
    certificate: Option<Vec<u8>>,
}

impl Clients {
    pub(super) fn note(&self, context: &RequestContext) {
        let (session, since) = (Arc::downgrade(&context.session), SystemTime::now());
        let look = move || {
            let session = session.upgrade()?;
            let session = session.read();
            let (application, mode) = (
                session.application_description(),
                session.message_security_mode(),
            );
            let certificate = session
                .client_certificate()
                .filter(|_| mode != MessageSecurityMode::None);
            let policy = session.security_policy_uri().rsplit('#').next();
            Some(Client {
                session: session.session_id_numeric(),
                application: application.application_name.text.to_string(),
                uri: application.application_uri.to_string(),
                user: Access::holder(session.user_token().filter(|_| session.is_activated())?)
                    .to_owned(),
                mode,
                policy: policy.unwrap_or_default().to_owned(),
                since,
                certificate: certificate.and_then(|it| it.to_der().ok()),
            })
        };
        let mut sessions = self.sessions.lock();
        sessions.entry(context.session_id).or_insert(Arc::new(look));
    }

    /// Oldest first. It also forgets those that are closed.
    pub(crate) fn all(&self) -> Vec<Client> {
        // The stack holds a Session's lock while it tells us of it, so ours is not held here.
        let (looks, mut open) = (self.sessions.lock().clone(), Vec::new());
        for (session, look) in looks {
            match look() {
                Some(client) => open.push(client),
                None => drop(self.sessions.lock().remove(&session)),
            }
        }
        open
    }

    pub(crate) fn is_cut_off(&self, session: u32) -> bool {
        self.cut_off.read().contains(&session)
    }

    /// Forgets closed Sessions, and holds the others against the trusted list if that has changed.
    pub(super) fn review(&self, store: &Store, has_changed: bool) {
        let is_distrusted = |client: &Client| {
            let certificate = client
                .certificate
                .as_deref()
                .and_then(Certificate::from_der);
            certificate.is_some_and(|it| !store.is_trusted(&it))
        };
        let open = self.all();
        let known = std::mem::replace(
            &mut *self.reviewed.lock(),
            open.iter().map(|it| it.session).collect(),
        );
        let doubted = open.into_iter().filter(|it| {
            has_changed || !known.contains(&it.session) || self.is_cut_off(it.session)
        });
        let distrusted = Vec::from_iter(doubted.filter(is_distrusted));
        for client in distrusted.iter().filter(|it| !self.is_cut_off(it.session)) {
            tracing::warn!(
                "{} is cut off, as that client's certificate is no longer trusted",
                client.user
            );
        }
        *self.cut_off.write() = distrusted.iter().map(|it| it.session).collect();
    }
}

impl fmt::Debug for Clients {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Clients({})", self.sessions.lock().len())
    }
}

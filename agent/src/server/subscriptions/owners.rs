//! Which Session has which subscription. The stack tells of neither a transfer nor an expiry.

use std::any::Any;
use std::sync::{Arc, Weak};

use hashbrown::HashMap;
use opcua_server::authenticator::UserToken;
use opcua_server::node_manager::RequestContext;
use opcua_server::{Subscription, SubscriptionCache, SubscriptionState};

use crate::server::clients::Clients;

pub(in crate::server) struct Owners {
    stack: Arc<SubscriptionCache>,
    clients: Arc<Clients>,
    /// Each Session for as long as the stack holds it, open or for the sake of its subscriptions.
    sessions: HashMap<u32, Weak<dyn Any + Send + Sync>>,
}

impl Owners {
    pub(in crate::server) fn new(stack: Arc<SubscriptionCache>, clients: Arc<Clients>) -> Self {
        Self {
            stack,
            clients,
            sessions: HashMap::new(),
        }
    }

    pub(super) fn note(&mut self, context: &RequestContext) {
        self.sessions
            .retain(|_, session| session.strong_count() > 0);
        let session = Arc::downgrade(&context.session);
        self.sessions.insert(context.session_id, session);
    }

    /// Does `work` on a live subscription, with the token of its present user.
    ///
    /// `session` is where to look first, and is left at where it was found.
    pub(super) fn visit<T>(
        &self,
        session: &mut u32,
        id: u32,
        work: impl FnOnce(&mut Subscription, &UserToken) -> T,
    ) -> Option<T> {
        let mut candidates = [*session].into_iter().chain(self.sessions.keys().copied());
        let (owner, subscriptions) = candidates.find_map(|candidate| {
            let subscriptions = self.stack.get_session_subscriptions(candidate)?;
            let has_it = subscriptions.lock().contains(id);
            has_it.then_some((candidate, subscriptions))
        })?;
        *session = owner;

        let mut subscriptions = subscriptions.lock();
        let mut token = subscriptions.session().read().user_token().cloned()?;
        if self.clients.is_cut_off(owner) {
            // It is nobody's.
            token.0.clear();
        }
        let subscription = subscriptions.get_mut(id)?;
        (subscription.state() != SubscriptionState::Closed).then(|| work(subscription, &token))
    }
}

//! One Session: whose it is, on which channel, and whether it is still there.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, SystemTime};

use opcua::crypto::random;
use opcua::types::{ByteString, CreateSessionRequest, MessageSecurityMode, NodeId, StatusCode};
use parking_lot::Mutex;
use tokio::time::Instant;
use uagraft_ua::certificates::Store;
use uagraft_ua::server::Peer;

use super::Points;
use crate::security::Token;
use crate::server::limits::{SESSION_TIMEOUTS, TIME_TO_RECONNECT};
use crate::server::services::{browse, history};
use crate::source::Caller;

const SECRET_BYTES: usize = 32;
/// Characters that are kept of what a client calls itself.
const NAME_LENGTH: usize = 1_000;

pub(crate) struct Session {
    /// No two have the same while the process lives.
    pub(in crate::server) number: u32,
    pub(in crate::server) secret: NodeId,
    pub(in crate::server) timeout: Duration,
    /// The largest answer that its client takes.
    pub(in crate::server) room: usize,
    pub(in crate::server) browsing: Points<browse::Rest>,
    pub(in crate::server) history: Points<history::Rest>,
    application: String,
    uri: String,
    since: SystemTime,
    state: Mutex<State>,
}

struct State {
    peer: Arc<Peer>,
    nonce: ByteString,
    /// None until it is activated.
    token: Option<Token>,
    last_request: Instant,
    is_closed: bool,
    trust: Trust,
}

/// Whether a Session's certificate is still trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Trust {
    /// The list may have changed since the Session was admitted.
    Unreviewed,
    Confirmed,
    Revoked,
}

/// A Session as the page shows it. All but its user and its security is what it says of itself.
#[derive(Debug)]
pub(crate) struct Client {
    pub(crate) session: u32,
    pub(crate) application: String,
    pub(crate) uri: String,
    pub(crate) user: String,
    pub(crate) mode: MessageSecurityMode,
    pub(crate) policy: String,
    pub(crate) since: SystemTime,
    pub(crate) is_cut_off: bool,
}

impl Session {
    pub(in crate::server) fn new(request: &CreateSessionRequest, peer: Arc<Peer>) -> Self {
        static LAST: AtomicU32 = AtomicU32::new(0);
        let (shortest, longest) = SESSION_TIMEOUTS;
        let asked = Duration::try_from_secs_f64(request.requested_session_timeout / 1_000.0);
        let asked = asked.ok().filter(|asked| !asked.is_zero());
        let short = |text: &str| text.chars().take(NAME_LENGTH).collect();
        let description = &request.client_description;
        Self {
            number: LAST.fetch_add(1, Ordering::Relaxed).wrapping_add(1),
            secret: NodeId::new(0, random::byte_string(SECRET_BYTES)),
            timeout: asked.unwrap_or(longest).clamp(shortest, longest),
            room: match request.max_response_message_size {
                0 => peer.room,
                most => peer.room.min(most as usize),
            },
            browsing: Points::default(),
            history: Points::default(),
            application: short(description.application_name.text.as_ref()),
            uri: short(description.application_uri.as_ref()),
            since: SystemTime::now(),
            state: Mutex::new(State {
                peer,
                nonce: random::byte_string(SECRET_BYTES),
                token: None,
                last_request: Instant::now(),
                is_closed: false,
                trust: Trust::Unreviewed,
            }),
        }
    }

    /// What the next activation must sign, and encrypt a password with.
    pub(in crate::server) fn nonce(&self) -> ByteString {
        self.state.lock().nonce.clone()
    }

    /// Lets a request through, which keeps the Session alive.
    pub(in crate::server) fn hear(&self, peer: &Peer) -> Result<(), StatusCode> {
        let (mut state, now) = (self.state.lock(), Instant::now());
        if !self.is_open_at(&state, now) {
            return Err(StatusCode::BadSessionIdInvalid);
        }
        if state.peer.channel != peer.channel {
            return Err(StatusCode::BadSecureChannelIdInvalid);
        }
        state.last_request = now;
        Ok(())
    }

    /// Whether it may be activated on this channel: at first on its own, later on any like it.
    pub(in crate::server) fn may_move_to(&self, peer: &Peer) -> Result<(), StatusCode> {
        let state = self.state.lock();
        match state.token {
            _ if !self.is_open_at(&state, Instant::now()) => Err(StatusCode::BadSessionIdInvalid),
            None if state.peer.channel != peer.channel => {
                Err(StatusCode::BadSecureChannelIdInvalid)
            }
            Some(_) if !state.peer.is_like(peer) => Err(StatusCode::BadSecurityChecksFailed),
            _ => Ok(()),
        }
    }

    /// Gives the next nonce. Each serves for one activation.
    pub(in crate::server) fn activate(
        &self,
        peer: &Arc<Peer>,
        token: Token,
        used: &ByteString,
    ) -> Result<ByteString, StatusCode> {
        self.may_move_to(peer)?;
        let mut state = self.state.lock();
        if state.nonce != *used {
            return Err(StatusCode::BadNonceInvalid);
        }
        // Without security the secret can be overheard, and must not be enough to take a Session.
        let is_other = state
            .token
            .as_ref()
            .is_some_and(|it| it.holder() != token.holder());
        if is_other && state.peer.channel != peer.channel {
            return Err(StatusCode::BadIdentityChangeNotSupported);
        }
        peer.welcome();
        state.peer = Arc::clone(peer);
        state.token = Some(token);
        state.last_request = Instant::now();
        state.nonce = random::byte_string(SECRET_BYTES);
        Ok(state.nonce.clone())
    }

    pub(in crate::server) fn close(&self) {
        self.state.lock().is_closed = true;
        self.browsing.clear();
        self.history.clear();
    }

    pub(in crate::server) fn is_open(&self) -> bool {
        self.is_open_at(&self.state.lock(), Instant::now())
    }

    /// Whether it would run out if its client went on waiting for an answer.
    pub(in crate::server) fn is_fading(&self, now: Instant) -> bool {
        now >= self.state.lock().last_request + self.timeout / 2
    }

    /// Whether it was never activated, or its client has gone and not come back.
    pub(super) fn is_dispensable(&self) -> bool {
        let state = self.state.lock();
        state.token.is_none()
            || state
                .peer
                .left()
                .is_some_and(|it| it.elapsed() > TIME_TO_RECONNECT)
    }

    /// The channel that it was last activated on.
    pub(in crate::server) fn channel(&self) -> Option<u32> {
        let state = self.state.lock();
        state.token.as_ref().map(|_| state.peer.channel)
    }

    /// Its user's token, which is good for nothing while its certificate is not trusted.
    pub(in crate::server) fn token(&self) -> Result<Token, StatusCode> {
        let state = self.state.lock();
        match (&state.token, state.trust) {
            (None, _) => Err(StatusCode::BadSessionNotActivated),
            (Some(token), Trust::Revoked) => Ok(token.void()),
            (Some(token), _) => Ok(token.clone()),
        }
    }

    /// Whether this one may take over the other's subscriptions (OPC 10000-4, 5.13.7).
    pub(in crate::server) fn may_succeed(&self, other: &Self) -> bool {
        let [(token, peer), (others_token, others_peer)] = [self, other].map(|session| {
            let state = session.state.lock();
            (state.token.clone(), Arc::clone(&state.peer))
        });
        let is_same_application = peer.certificate.is_some() && peer.is_like(&others_peer);
        token == others_token && token.is_some_and(|it| !it.is_anonymous() || is_same_application)
    }

    /// Who sources are told gives its commands.
    pub(in crate::server) fn caller(self: &Arc<Self>, user: &str) -> Caller {
        let session = Arc::downgrade(self);
        let is_open = move || session.upgrade().is_some_and(|it| it.is_open());
        Caller::new(self.number, user).present_while(is_open)
    }

    pub(super) fn client(&self) -> Option<Client> {
        let state = self.state.lock();
        let token = state.token.as_ref();
        let token = token.filter(|_| self.is_open_at(&state, Instant::now()))?;
        let policy = state.peer.policy.to_uri().rsplit('#').next();
        Some(Client {
            session: self.number,
            application: self.application.clone(),
            uri: self.uri.clone(),
            user: token.holder().to_owned(),
            mode: state.peer.mode,
            policy: policy.unwrap_or_default().to_owned(),
            since: self.since,
            is_cut_off: state.trust == Trust::Revoked,
        })
    }

    pub(super) fn review(&self, store: &Store, has_changed: bool) {
        let mut state = self.state.lock();
        let before = state.trust;
        if before != Trust::Unreviewed && !has_changed {
            return;
        }
        state.trust = match &state.peer.certificate {
            Some(certificate) if !store.is_trusted(certificate) => Trust::Revoked,
            _ => Trust::Confirmed,
        };
        if state.trust == Trust::Revoked && before != Trust::Revoked {
            let user = state.token.as_ref().map_or("a client", Token::holder);
            tracing::warn!("{user} is cut off, as that client's certificate is no longer trusted");
        }
    }

    fn is_open_at(&self, state: &State, now: Instant) -> bool {
        !state.is_closed && now <= state.last_request + self.timeout
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Session {}", self.number)
    }
}

//! Who a server is and what it offers, and who is at the other end of a channel.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, OnceLock};

use chrono::Utc;
use opcua::crypto::{self, PrivateKey, SecurityPolicy, X509};
use opcua::types::{
    ApplicationDescription, ApplicationType, ByteString, EndpointDescription,
    MessageSecurityMode as Mode, SignatureData, StatusCode, UserNameIdentityToken, UserTokenPolicy,
    UserTokenType,
};
use tokio::sync::Semaphore;
use tokio::time::Instant;

use super::protection;
use crate::certificates::{Certificate, Identity, Store, StoreError};
use crate::limits::{BUFFERS, BUFFERS_ASSURED};
use crate::pool::Pool;

/// The policies that the OPC Foundation has not withdrawn and the stack knows, strongest first.
const POLICIES: [SecurityPolicy; 3] = [
    SecurityPolicy::Aes256Sha256RsaPss,
    SecurityPolicy::Basic256Sha256,
    SecurityPolicy::Aes128Sha256RsaOaep,
];
const TRANSPORT: &str = "http://opcfoundation.org/UA-Profile/Transport/uatcp-uasc-uabinary";

/// What all connections to one port share.
#[derive(Debug)]
pub struct Host {
    store: Store,
    identity: Identity,
    pub(super) certificate: X509,
    pub(super) key: PrivateKey,
    modes: Vec<Mode>,
    pub(super) buffers: Arc<Pool>,
    /// Work with the key takes turns, so that strangers can keep one core busy but no more.
    /// Clients that have logged in renew their tokens in the second queue.
    turns: [Arc<Semaphore>; 2],
}

/// The client of one secure channel.
#[derive(Debug)]
pub struct Peer {
    /// The channel. No two have the same number while the process lives.
    pub channel: u32,
    /// How it is protected.
    pub mode: Mode,
    /// With which algorithms.
    pub policy: SecurityPolicy,
    /// The certificate whose key the client has shown to have, trusted or not. None if unsecured.
    pub certificate: Option<Certificate>,
    /// The largest answer that it takes.
    pub room: usize,
    pub(super) is_known: AtomicBool,
    pub(super) left: OnceLock<Instant>,
}

impl Host {
    /// A host with endpoints in these modes. Any client may open an unsecured channel to ask for them.
    pub fn new(
        store: Store,
        identity: Identity,
        modes: Vec<Mode>,
    ) -> Result<Arc<Self>, StoreError> {
        let (certificate, key) = identity.key_pair()?;
        Ok(Arc::new(Self {
            store,
            identity,
            certificate,
            key,
            modes,
            buffers: Pool::new(BUFFERS, BUFFERS_ASSURED),
            turns: [1, 1].map(|permits| Arc::new(Semaphore::new(permits))),
        }))
    }

    /// Virtual time would run on while one test waited for another's turn.
    #[cfg(test)]
    pub(super) fn with_own_turns(&self) -> Arc<Self> {
        Arc::new(Self {
            store: self.store.clone(),
            identity: self.identity.clone(),
            certificate: self.certificate.clone(),
            key: self.key.clone(),
            modes: self.modes.clone(),
            buffers: Arc::clone(&self.buffers),
            turns: [1, 1].map(|permits| Arc::new(Semaphore::new(permits))),
        })
    }

    /// The certificates that it trusts.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// Its own.
    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// Whether it has such an endpoint.
    pub fn offers(&self, mode: Mode, policy: SecurityPolicy) -> bool {
        self.modes.contains(&mode) && policies(mode).contains(&policy)
    }

    /// What it says of itself when it is reached at `url`.
    pub fn describe(&self, kind: ApplicationType, url: &str) -> ApplicationDescription {
        ApplicationDescription {
            application_uri: self.identity.application_uri().into(),
            product_uri: "urn:uagraft".into(),
            application_name: "uagraft".into(),
            application_type: kind,
            discovery_urls: Some(vec![url.into()]),
            ..ApplicationDescription::default()
        }
    }

    /// Its endpoints at `url`, which take these kinds of login.
    pub fn endpoints(
        &self,
        kind: ApplicationType,
        url: &str,
        logins: &[UserTokenType],
    ) -> Vec<EndpointDescription> {
        let endpoint = |mode, rank: u8, policy: SecurityPolicy| EndpointDescription {
            endpoint_url: url.into(),
            server: self.describe(kind, url),
            server_certificate: self.identity.certificate().der().to_vec().into(),
            security_mode: mode,
            security_policy_uri: policy.to_uri().into(),
            user_identity_tokens: Some(logins.iter().map(|&it| login(it, policy)).collect()),
            transport_profile_uri: TRANSPORT.into(),
            security_level: match mode {
                Mode::SignAndEncrypt => 20 - rank,
                Mode::Sign => 10 - rank,
                _ => 0,
            },
        };
        let of_mode = |&mode| {
            let ranked = (0..).zip(policies(mode));
            ranked.map(move |(rank, &policy)| endpoint(mode, rank, policy))
        };
        self.modes.iter().flat_map(of_mode).collect()
    }

    /// Whether a client that wants one of these transports can use ours. No list means any.
    pub fn speaks_any(transports: &[opcua::types::UAString]) -> bool {
        transports.is_empty() || transports.iter().any(|it| it.as_ref() == TRANSPORT)
    }

    /// Does what needs the key or the disk, in its turn and off the thread that serves others.
    pub async fn slowly<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> Result<T, StatusCode> {
        self.in_turn(false, work).await
    }

    pub(super) async fn in_turn<T: Send + 'static>(
        self: &Arc<Self>,
        is_known: bool,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> Result<T, StatusCode> {
        let (host, turn) = (
            Arc::clone(self),
            Arc::clone(&self.turns[usize::from(is_known)]),
        );
        let turn = turn.acquire_owned().await;
        let done = tokio::task::spawn_blocking(move || {
            // The work goes on if the client hangs up, so the turn must too.
            let _turn = turn;
            work(&host)
        });
        done.await.map_err(|_| StatusCode::BadInternalError)
    }

    /// Whether a certificate lets its owner in now. An unknown one is listed as rejected.
    pub fn check_trust(&self, certificate: &Certificate) -> Result<(), StatusCode> {
        if !self.store.is_trusted(certificate) {
            // It is refused whether or not it can be listed.
            let _ = self.store.note_rejected(certificate);
            return Err(StatusCode::BadCertificateUntrusted);
        }
        match (certificate.valid_from()..=certificate.valid_until()).contains(&Utc::now()) {
            true => Ok(()),
            false => Err(StatusCode::BadCertificateTimeInvalid),
        }
    }

    /// Our answer to the challenge of a client that creates a Session.
    pub fn prove(&self, peer: &Peer, nonce: &ByteString) -> Result<SignatureData, StatusCode> {
        let Some(theirs) = &peer.certificate else {
            return Ok(SignatureData::null());
        };
        let theirs = ByteString::from(theirs.der());
        let signed = crypto::create_signature_data(&self.key, peer.policy, &theirs, nonce);
        signed.map_err(|error| error.status())
    }

    /// Checks a client's answer to our challenge.
    pub fn check_proof(
        &self,
        peer: &Peer,
        proof: &SignatureData,
        nonce: &[u8],
    ) -> Result<(), StatusCode> {
        let Some(theirs) = &peer.certificate else {
            return Ok(());
        };
        let is_signed_by = |theirs: X509| {
            crypto::verify_signature_data(proof, peer.policy, &theirs, &self.certificate, nonce)
                .is_ok()
        };
        match X509::from_der(theirs.der()).is_ok_and(is_signed_by) {
            true => Ok(()),
            false => Err(StatusCode::BadApplicationSignatureInvalid),
        }
    }

    /// The password in a login, unless it has travelled bare or was not meant for this `nonce`.
    pub fn password(
        &self,
        peer: &Peer,
        token: &UserNameIdentityToken,
        nonce: &[u8],
    ) -> Option<String> {
        let secret = token.password.as_ref();
        if token.encryption_algorithm.is_empty() {
            let bare = (peer.mode == Mode::SignAndEncrypt).then_some(secret)?;
            return String::from_utf8(bare.to_vec()).ok();
        }
        let algorithm = Some(token.encryption_algorithm.as_ref());
        let mut policies = POLICIES.into_iter();
        let policy = policies.find(|it| it.asymmetric_encryption_algorithm() == algorithm)?;
        let plain = protection::decrypt(policy, &self.key, secret)?;
        let (length, rest) = plain.split_first_chunk()?;
        let salted = rest.get(..u32::from_le_bytes(*length) as usize)?;
        String::from_utf8(salted.strip_suffix(nonce)?.to_vec()).ok()
    }
}

impl Peer {
    /// Lifts the limits for strangers, once it has logged in.
    pub fn welcome(&self) {
        self.is_known.store(true, Relaxed);
    }

    /// When its connection has ended, if it has.
    pub fn left(&self) -> Option<Instant> {
        self.left.get().copied()
    }

    /// Whether the other is the same application, and as well protected.
    pub fn is_like(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(|it| it.certificate.as_ref().map(Certificate::der));
        (self.mode, self.policy, ours) == (other.mode, other.policy, theirs)
    }

    pub(super) fn is_known(&self) -> bool {
        self.is_known.load(Relaxed)
    }
}

/// The number for a new connection's channel.
pub fn next_channel() -> u32 {
    static LAST: AtomicU32 = AtomicU32::new(0);
    LAST.fetch_add(1, Relaxed).wrapping_add(1).max(1)
}

fn policies(mode: Mode) -> &'static [SecurityPolicy] {
    match mode {
        Mode::None => &[SecurityPolicy::None],
        _ => &POLICIES,
    }
}

fn login(kind: UserTokenType, channel: SecurityPolicy) -> UserTokenPolicy {
    let (id, policy) = match (kind, channel) {
        (UserTokenType::Anonymous, _) => return UserTokenPolicy::anonymous(),
        (_, SecurityPolicy::Aes256Sha256RsaPss) => ("userpass_rsa_oaep_sha256", channel),
        // Named even on an unsecured endpoint, where clients would else send the password bare.
        (_, SecurityPolicy::None) => ("userpass_rsa_oaep", SecurityPolicy::Basic256Sha256),
        _ => ("userpass_rsa_oaep", channel),
    };
    UserTokenPolicy {
        policy_id: id.into(),
        token_type: kind,
        security_policy_uri: policy.to_uri().into(),
        ..UserTokenPolicy::default()
    }
}

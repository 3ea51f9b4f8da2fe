//! Starting and stopping the server.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use tokio_util::sync::{CancellationToken, DropGuard};
use uagraft_input::Faults;
use uagraft_ua::certificates::{Identity, Store, StoreError};

use super::address::Address;
use super::manager::Manager;
use super::{Backing, SecurityMode, Settings, stack};
use crate::security::CertificateWatch;
use crate::source::Space;

/// How often the users, the certificates and the subscriptions' owners are looked at.
const HOUSEKEEPING: Duration = Duration::from_secs(1);
/// How long clients get to take their leave.
const FAREWELL: Duration = Duration::from_secs(2);

/// A running OPC UA server. Dropping it stops it, without waiting.
#[derive(Debug)]
pub struct Server {
    address: Address,
    certificates: (Store, Identity),
    /// The stack's own task.
    stack: JoinSet<Result<(), String>>,
    /// Ours, which end only by a panic.
    helpers: JoinSet<()>,
    stop: DropGuard,
}

/// Why the server does not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServerError {
    /// The port could not be had.
    #[error("cannot listen on {address}: {source}; free the port, or set another as `listen`")]
    Listen {
        /// As it was configured.
        address: String,
        /// What the system said.
        source: io::Error,
    },
    /// The users file is wrong. This alone is a fault in the input.
    #[error(transparent)]
    Users(#[from] Faults),
    /// Our certificate could not be read or made.
    #[error(transparent)]
    Certificates(#[from] StoreError),
    /// The stack refused its settings, or has ended.
    #[error("the OPC UA server has failed: {0}")]
    Failed(String),
}

impl Server {
    /// Serves `space`. Clients can connect as soon as this returns.
    ///
    /// The first start in a state folder makes a certificate there, which takes a moment.
    pub async fn start(
        settings: Settings,
        state_dir: &Path,
        space: Space,
    ) -> Result<Self, ServerError> {
        let backing = Backing::open(space, state_dir, settings.anonymous)?;
        Self::start_with(settings, state_dir, backing).await
    }

    /// The same, for an agent that has more to answer from.
    pub(crate) async fn start_with(
        settings: Settings,
        state_dir: &Path,
        backing: Backing,
    ) -> Result<Self, ServerError> {
        let cannot_listen = |source| ServerError::Listen {
            address: settings.listen.clone(),
            source,
        };
        let listener = uagraft_ua::listen(&settings.listen)
            .await
            .map_err(cannot_listen)?;
        let bound = listener.local_addr().map_err(cannot_listen)?;
        let (store, identity) = prepare(state_dir, settings.names()).await?;
        let address = Address::new(&settings, bound, identity.certificate());
        announce(&settings, bound);

        let stop = CancellationToken::new();
        let certificates = (&store, &identity);
        let builder = stack::builder(&address, &settings, certificates, backing.clone());
        let (server, handle) = builder
            .token(stop.clone())
            .build()
            .map_err(ServerError::Failed)?;
        let manager = handle.node_managers().get_of_type::<Manager>();
        let manager = manager.expect("it is the only manager");
        let subscriptions = manager.subscriptions();

        let (mut stack, mut helpers) = (JoinSet::new(), JoinSet::new());
        stack.spawn(server.run_with(listener));
        let watch = CertificateWatch::new(store.clone(), identity.certificate().clone(), state_dir);
        helpers.spawn(keep_house(backing, (store.clone(), watch), manager));
        helpers.spawn(async move { subscriptions.run().await });
        Ok(Self {
            address,
            certificates: (store, identity),
            stack,
            helpers,
            stop: stop.drop_guard(),
        })
    }

    /// The address that it listens on, with the port that was picked.
    pub fn local_addr(&self) -> SocketAddr {
        self.address.bound()
    }

    /// Where to connect, such as `opc.tcp://127.0.0.1:4840`.
    pub fn url(&self) -> String {
        self.address.url()
    }

    /// The URL in its endpoints, which is meant for other machines.
    pub(crate) fn advertised_url(&self) -> String {
        self.address.advertised_url()
    }

    /// The certificates that it trusts, and its own.
    pub(crate) fn certificates(&self) -> &(Store, Identity) {
        &self.certificates
    }

    /// Whether `cert renew` or `cert import` has replaced the certificate that it runs with.
    pub(crate) fn is_outdated(&self) -> bool {
        let (store, identity) = &self.certificates;
        let is_same = |der: Vec<u8>| der == identity.certificate().der();
        !std::fs::read(identity.certificate_path()).is_ok_and(is_same)
            && store.existing_identity().is_ok_and(|new| new.is_some())
    }

    /// Waits until the server ends by itself, which it should never do. May be cancelled.
    pub async fn failed(&mut self) -> ServerError {
        let reason = tokio::select! {
            Some(Err(panic)) = self.helpers.join_next() => panic.to_string(),
            ended = self.stack.join_next() => match ended {
                Some(Ok(Err(reason))) => reason,
                Some(Err(panic)) => panic.to_string(),
                Some(Ok(Ok(()))) | None => "it has ended".to_owned(),
            },
        };
        ServerError::Failed(reason)
    }

    /// Closes every connection and frees the port.
    pub async fn stop(mut self) {
        self.shut().await;
    }

    /// The same, for one that another is to take the place of.
    pub(crate) async fn shut(&mut self) {
        self.stop = CancellationToken::new().drop_guard();
        // A client that takes nothing from its socket would keep the stack waiting.
        let _ = tokio::time::timeout(FAREWELL, self.stack.join_next()).await;
        self.stack.shutdown().await;
        self.helpers.shutdown().await;
    }
}

/// The slow part of starting, off the thread that other tasks run on.
async fn prepare(state_dir: &Path, names: Vec<String>) -> Result<(Store, Identity), ServerError> {
    let state_dir = state_dir.to_owned();
    let certificates = tokio::task::spawn_blocking(move || {
        let store = Store::open(&state_dir)?;
        let identity = store.identity(&names)?;
        for name in names
            .iter()
            .filter(|name| !identity.certificate().names_host(name))
        {
            tracing::warn!(
                "our certificate does not name {name}, so clients that use this name may refuse \
                 it; `uagraft cert renew` makes a new one, which they must trust again"
            );
        }
        Ok((store, identity))
    });
    let prepared = certificates.await;
    prepared.map_err(|panic| ServerError::Failed(panic.to_string()))?
}

async fn keep_house(
    backing: Backing,
    (store, mut watch): (Store, CertificateWatch),
    manager: Arc<Manager>,
) {
    let mut ticks = tokio::time::interval(HOUSEKEEPING);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        ticks.tick().await;
        backing.access.refresh();
        backing.clients.review(&store, watch.look());
        manager.sweep();
    }
}

/// A client that lacks something often gives up without telling us, so this is said beforehand.
fn announce(settings: &Settings, bound: SocketAddr) {
    const CERTIFICATE: &str = "a trusted certificate";
    const LOGIN: &str = "a user's name and password";
    let is_unsecured = settings.security.contains(&SecurityMode::None);
    match (is_unsecured, settings.anonymous.role()) {
        (false, None) => tracing::info!("clients need {CERTIFICATE} and {LOGIN}"),
        (false, Some(role)) => tracing::info!("any client with {CERTIFICATE} may {role}"),
        (true, None) => tracing::info!("clients need {LOGIN}, but no encryption"),
        (true, Some(_)) if bound.ip().is_loopback() => {}
        (true, Some(role)) => {
            tracing::warn!("anyone who reaches {bound} may {role}, with no login or encryption");
        }
    }
}

//! Starting and stopping the server.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use tokio_util::sync::{CancellationToken, DropGuard};
use uagraft_input::Faults;
use uagraft_ua::certificates::{Store, StoreError};
use uagraft_ua::server::Host;

use super::address::Address;
use super::door::Door;
use super::services::Services;
use super::{Backing, SecurityMode, Settings};
use crate::security::CertificateWatch;
use crate::source::Space;

/// How often users, certificates, Sessions and the lifetimes of subscriptions are looked at.
const HOUSEKEEPING: Duration = Duration::from_secs(1);
/// How long clients get to take their leave.
const FAREWELL: Duration = Duration::from_secs(2);

/// A running OPC UA server. Dropping it stops it, without waiting.
pub struct Server {
    services: Arc<Services>,
    /// Only that of the door ends without a panic, once it is told to stop.
    tasks: JoinSet<()>,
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
    /// It could not be set up, or has ended.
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
        let host = prepare(state_dir, &settings).await?;
        let ours = host.identity().certificate();
        let address = Address::new(&settings, bound, ours);
        let watch = CertificateWatch::new(host.store().clone(), ours.clone(), state_dir);
        announce(&settings, bound);

        let services = Arc::new(Services::new(host, address, backing, settings.tick));
        let (mut tasks, stop) = (JoinSet::new(), CancellationToken::new());
        tasks.spawn(Door::new(Arc::clone(&services)).run(listener, stop.clone()));
        tasks.spawn(keep_house(Arc::clone(&services), watch));
        let shared = Arc::clone(&services);
        tasks.spawn(async move { shared.subscriptions.run().await });
        Ok(Self {
            services,
            tasks,
            stop: stop.drop_guard(),
        })
    }

    /// The address that it listens on, with the port that was picked.
    pub fn local_addr(&self) -> SocketAddr {
        self.services.address.bound()
    }

    /// Where to connect, such as `opc.tcp://127.0.0.1:4840`.
    pub fn url(&self) -> String {
        self.services.address.url()
    }

    /// The URL in its endpoints, which is meant for other machines.
    pub(crate) fn advertised_url(&self) -> String {
        self.services.address.advertised_url()
    }

    /// The certificates that it trusts, and its own.
    pub(crate) fn host(&self) -> &Host {
        &self.services.host
    }

    /// Whether `cert renew` or `cert import` has replaced the certificate that it runs with.
    pub(crate) fn is_outdated(&self) -> bool {
        let (store, identity) = (self.host().store(), self.host().identity());
        let is_same = |der: Vec<u8>| der == identity.certificate().der();
        !std::fs::read(identity.certificate_path()).is_ok_and(is_same)
            && store.existing_identity().is_ok_and(|new| new.is_some())
    }

    /// Waits until the server ends by itself, which it should never do. May be cancelled.
    pub async fn failed(&mut self) -> ServerError {
        ServerError::Failed(match self.tasks.join_next().await {
            Some(Err(panic)) => panic.to_string(),
            _ => "it has ended".to_owned(),
        })
    }

    /// Closes every connection and frees the port.
    pub async fn stop(mut self) {
        self.shut().await;
    }

    /// The same, for one that another is to take the place of.
    pub(crate) async fn shut(&mut self) {
        self.stop = CancellationToken::new().drop_guard();
        let _ = tokio::time::timeout(FAREWELL, self.tasks.join_next()).await;
        self.tasks.shutdown().await;
        self.services.backing.sessions.close_all();
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Server({})", self.url())
    }
}

/// The slow part of starting, off the thread that other tasks run on.
async fn prepare(state_dir: &Path, settings: &Settings) -> Result<Arc<Host>, ServerError> {
    let (state_dir, names) = (state_dir.to_owned(), settings.names());
    let modes = settings
        .security
        .iter()
        .map(|mode| mode.on_wire())
        .collect();
    let host = tokio::task::spawn_blocking(move || {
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
        Ok(Host::new(store, identity, modes)?)
    });
    let prepared = host.await;
    prepared.map_err(|panic| ServerError::Failed(panic.to_string()))?
}

async fn keep_house(services: Arc<Services>, mut watch: CertificateWatch) {
    let mut ticks = tokio::time::interval(HOUSEKEEPING);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        ticks.tick().await;
        let Backing {
            access, sessions, ..
        } = &services.backing;
        access.refresh();
        sessions.review(services.host.store(), watch.look());
        services.sweep();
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

//! The web page, `/healthz` and `/metrics`. `docs/web.md` says what users get.
//!
//! It has a thread of its own, so that no browser, handshake or search holds up a value.

mod api;
mod catalog;
mod connections;
mod guard;
mod metrics;
mod routes;
mod sources;
mod tls;
mod words;

use std::net::{IpAddr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io, thread};

use axum::http::StatusCode;
use parking_lot::Mutex;
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio_util::task::AbortOnDropHandle;
use uagraft_ua::certificates::{Identity, Store};

use self::api::Refusal;
use self::catalog::Catalogs;
use self::guard::Tickets;
pub(crate) use self::tls::Credentials;
use crate::monitor::Probe;
use crate::server::Backing;
use crate::server::graph::Graph;

/// How long the agent's thread, and a source behind it, may take over a question of ours.
const PATIENCE: Duration = Duration::from_secs(10);

/// What the `[web]` section of the configuration decides.
#[derive(Clone, Debug)]
pub struct WebSettings {
    pub(crate) listen: String,
    /// Whether it speaks TLS, and shows nothing without a login.
    pub(crate) is_secure: bool,
    /// Without any, the agent's own certificate serves.
    pub(crate) credentials: Option<Credentials>,
}

/// What the agent tells the page beyond its nodes.
#[derive(Debug, Default)]
pub(crate) struct Overview {
    pub(crate) probes: Vec<Probe>,
    /// What was wrong at the last reload.
    pub(crate) reload_problem: Option<String>,
}

/// A page that is being served. Dropping it stops that, without waiting.
#[derive(Debug)]
pub(crate) struct Web {
    address: SocketAddr,
    is_secure: bool,
    /// Each tells by being closed.
    end: oneshot::Sender<()>,
    ended: oneshot::Receiver<()>,
}

/// What every request can reach.
struct Site {
    backing: Backing,
    overview: Arc<Mutex<Overview>>,
    certificates: (Store, Identity),
    is_secure: bool,
    tickets: Tickets,
    catalogs: Catalogs,
    agent: Handle,
}

impl WebSettings {
    /// A page at `HOST:PORT`, which is secure unless that is on loopback.
    pub fn new(listen: String) -> Self {
        let host = listen.rsplit_once(':').map_or("", |(host, _)| host);
        Self {
            is_secure: !is_loopback(host),
            listen,
            credentials: None,
        }
    }
}

impl fmt::Display for WebSettings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.is_secure {
            true => write!(out, "web page at https://{}, with a login", self.listen),
            false => write!(
                out,
                "web page at http://{}, for anyone on this machine",
                self.listen
            ),
        }
    }
}

fn is_loopback(host: &str) -> bool {
    let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost") || address.is_ok_and(|it| it.is_loopback())
}

impl Web {
    pub(crate) fn start(
        listener: TcpListener,
        settings: &WebSettings,
        certificates: &(Store, Identity),
        (backing, overview): (Backing, Arc<Mutex<Overview>>),
    ) -> io::Result<Self> {
        let (address, is_secure) = (listener.local_addr()?, settings.is_secure);
        if !is_secure && !address.ip().is_loopback() {
            return Err(io::Error::other(
                "`localhost` is not loopback here; write 127.0.0.1",
            ));
        }
        let tls = is_secure.then(|| tls::acceptor(settings.credentials.as_ref(), &certificates.1));
        let tls = tls.transpose()?;
        let routes = routes::all(Site {
            backing,
            overview,
            certificates: certificates.clone(),
            is_secure,
            tickets: Tickets::default(),
            catalogs: Catalogs::default(),
            agent: Handle::current(),
        });
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        let listener = {
            let _within = runtime.enter();
            tokio::net::TcpListener::from_std(listener)?
        };
        let ((end, ending), (running, ended)) = (oneshot::channel(), oneshot::channel());
        thread::Builder::new().name("web".into()).spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    never = connections::serve(listener, tls, routes) => match never {},
                    _ = ending => {}
                }
            });
            drop((runtime, running));
        })?;
        Ok(Self {
            address,
            is_secure,
            end,
            ended,
        })
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.address
    }

    pub(crate) fn url(&self) -> String {
        let scheme = if self.is_secure { "https" } else { "http" };
        match self.address.ip().is_unspecified() {
            true => format!("{scheme}://{}:{}", host_name(), self.address.port()),
            false => format!("{scheme}://{}", self.address),
        }
    }

    /// Closes every connection, and frees the port.
    pub(crate) async fn stop(self) {
        drop(self.end);
        let _ = self.ended.await;
    }
}

fn host_name() -> String {
    gethostname::gethostname().to_string_lossy().into_owned()
}

impl Site {
    /// For the structure of the nodes, and for the status of sources.
    fn graph(&self) -> Graph {
        Graph::new(self.backing.space.view())
    }

    /// Values are read on the agent's own thread, as for any client. There, no model is ever half
    /// built, and its passwords are gone.
    async fn on_agent<T: Send + 'static, F: Future<Output = T> + Send + 'static>(
        &self,
        work: impl FnOnce(Graph) -> F + Send + 'static,
    ) -> Result<T, Refusal> {
        let space = self.backing.space.clone();
        let task = self
            .agent
            .spawn(async move { work(Graph::new(space.view())).await });
        let outcome = tokio::time::timeout(PATIENCE, AbortOnDropHandle::new(task)).await;
        let late = Refusal(
            StatusCode::SERVICE_UNAVAILABLE,
            "The agent does not answer in time.".into(),
        );
        outcome.ok().and_then(Result::ok).ok_or(late)
    }
}

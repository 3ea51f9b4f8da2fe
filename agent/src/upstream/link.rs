//! The task behind one upstream: it connects, and keeps our nodes in step with the server's.

use std::convert::Infallible;
use std::future::pending;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use chrono::{TimeDelta, Utc};
use opcua::types::{ReadValueId, VariableId, Variant};
use tokio::sync::{Mutex, Notify, watch};
use tokio::task::{JoinSet, spawn_blocking};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::{CancellationToken, DropGuard};
use uagraft_ua::client::{Client, Error, Options, Session};
use uagraft_ua::discovery::Lobby;

use super::collector::collect;
use super::commons::Commons;
use super::mapper::{Mapped, Mapper};
use super::model::survey;
use super::relay::{Bars, EventPlan, Mirror, relay_changes, relay_events};
use super::status::{Duty, Status};
use super::{Terms, UpstreamSettings, Way};
use crate::history::Archive;
use crate::namespaces::Namespaces;
use crate::peer::explain;
use crate::source::{Space, SpaceError};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// Controllers add nodes for a while after they start, so the first looks follow each other sooner.
const FIRST_RESCAN: Duration = Duration::from_secs(1);
/// Browsing takes no more than one part in so many of the time, and half if the server asks for it.
const BROWSING_SHARE: u32 = 20;
/// Changes of a model come in bursts.
const SETTLING: Duration = Duration::from_millis(100);
/// The limits on one request of a survey, and on the whole.
const SURVEY_REQUEST: Duration = Duration::from_secs(60);
const SURVEY_TIME: Duration = Duration::from_mins(30);
const CLOCK_CHECK: Duration = Duration::from_secs(30);
/// Clocks that are closer than this cannot be told apart over a network.
const SAME_CLOCK: TimeDelta = TimeDelta::seconds(2);

/// What all upstreams of an agent have in common.
#[derive(Debug)]
pub(crate) struct Surroundings {
    pub(crate) space: Space,
    pub(crate) state_dir: PathBuf,
    pub(crate) namespaces: Arc<Namespaces>,
    pub(crate) history: Archive,
    pub(crate) lobby: Lobby,
    pub(crate) commons: Commons,
    pub(crate) bars: Bars,
}

/// A running upstream. Dropping it removes its nodes.
#[derive(Debug)]
pub(crate) struct Upstream {
    way: watch::Sender<Way>,
    mirror: Arc<Mirror>,
    task: JoinSet<()>,
    stop: DropGuard,
}

struct Link {
    name: String,
    terms: Arc<Terms>,
    surroundings: Arc<Surroundings>,
    mirror: Arc<Mirror>,
    /// None at the end.
    mapper: Arc<Mutex<Option<Mapper>>>,
    status: Status,
    /// Rung when the server says that its model has changed.
    changed: Arc<Notify>,
    plans: watch::Sender<Option<Arc<EventPlan>>>,
}

impl Upstream {
    /// Its object is there at once, and its other nodes as soon as they are known.
    pub(crate) fn start(
        settings: UpstreamSettings,
        surroundings: &Arc<Surroundings>,
    ) -> Result<Self, SpaceError> {
        let UpstreamSettings { name, way, terms } = settings;
        let mapper = Mapper::new(&name, &terms, surroundings)?;
        let link = Link {
            status: Status::mount(&name, &mapper.root, &surroundings.space)?,
            name,
            terms,
            surroundings: Arc::clone(surroundings),
            mirror: Arc::clone(&mapper.mirror),
            mapper: Arc::new(Mutex::new(Some(mapper))),
            changed: Arc::default(),
            plans: watch::Sender::new(None),
        };
        let (way, ways) = watch::channel(way);
        let (stop, mut task) = (CancellationToken::new(), JoinSet::new());
        let mirror = Arc::clone(&link.mirror);
        task.spawn(link.run(ways, stop.clone()));
        Ok(Self {
            way,
            mirror,
            task,
            stop: stop.drop_guard(),
        })
    }

    pub(crate) fn way(&self) -> Way {
        self.way.borrow().clone()
    }

    pub(crate) fn is_online(&self) -> bool {
        self.mirror.is_online()
    }

    /// Has it reached in another way from now on.
    pub(crate) fn redirect(&self, way: Way) {
        self.way
            .send_if_modified(|old| std::mem::replace(old, way.clone()) != way);
    }

    /// Closes its sessions, which ends the leases that our clients hold there.
    pub(crate) async fn stop(mut self) {
        drop(self.stop);
        self.task.join_next().await;
    }
}

/// One attempt to connect. For a server that dials in, it waits until it has.
pub(crate) async fn connect(
    name: &str,
    (way, terms): (&Way, &Terms),
    (lobby, state_dir): (&Lobby, &Path),
) -> Result<(Client, Options), Error> {
    let url = match (&way.url, &way.uri) {
        (Some(url), _) => url.clone(),
        (None, uri) => lobby.arrival(uri.as_deref().unwrap_or_default()).await,
    };
    let mut options = terms.peer.options(name, url, state_dir)?;
    options.lobby = way.url.is_none().then(|| lobby.clone());
    (options.server_uri, options.proves_uri) = (way.uri.clone(), way.uri.is_some());
    Ok((Client::connect(options.clone()).await?, options))
}

impl Link {
    async fn run(self, mut ways: watch::Receiver<Way>, stop: CancellationToken) {
        let recalled = self.map(Mapper::recall).await;
        self.status.note(Duty::Mapping, recalled.err());
        while !stop.is_cancelled() {
            let (way, mut client) = (ways.borrow_and_update().clone(), None);
            tokio::select! {
                () = stop.cancelled() => {}
                Ok(()) = ways.changed() => {}
                never = async { self.serve(client.insert(self.reach(&way).await)).await } => match never {},
            }
            self.mirror.let_go();
            self.mirror.sessions.close().await;
            if let Some(client) = client {
                client.close().await;
            }
            self.status.set_online(false);
        }
        // Work that was given up goes on, and its nodes would be in the way of a successor's.
        self.mapper.lock().await.take();
    }

    async fn reach(&self, way: &Way) -> Client {
        let Surroundings {
            lobby, state_dir, ..
        } = &*self.surroundings;
        match (&way.url, &way.uri) {
            (Some(url), _) => self.status.set_url(&url.to_string()),
            (None, uri) => {
                lobby.expect(uri.as_deref().unwrap_or_default());
                self.status.note(
                    Duty::Connecting,
                    Some("it has not dialled in yet".to_owned()),
                );
            }
        }
        let (name, mut pause) = (format!("upstream {}", self.name), FIRST_PAUSE);
        loop {
            match connect(&name, (way, &self.terms), (lobby, state_dir)).await {
                Ok((client, options)) => {
                    self.status.set_url(&options.url.to_string());
                    self.mirror.sessions.set_options(&options);
                    return client;
                }
                Err(error) => self.status.note(Duty::Connecting, Some(explain(&error))),
            }
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(pause * 2);
        }
    }

    async fn serve(&self, client: &Client) -> Infallible {
        let history = self.surroundings.history.get();
        let history = history.as_deref();
        let fetching = async {
            match history.filter(|history| history.fetches_from(&self.name)) {
                Some(history) => {
                    collect(&self.name, (client, &self.mirror), history, &self.status).await
                }
                None => pending().await,
            }
        };
        let plans = self.plans.subscribe();
        tokio::select! {
            never = self.follow_sessions(client) => never,
            never = relay_changes(&self.mirror, client) => never,
            never = relay_events(&self.name, (client, &self.mirror), plans, &self.changed) => never,
            never = fetching => never,
        }
    }

    /// The nodes that are mounted are served at once in a new session, while they are looked over.
    async fn follow_sessions(&self, client: &Client) -> Infallible {
        loop {
            let session = loop {
                if let Ok(session) = timeout(LONGEST_PAUSE, client.connected()).await {
                    break session;
                }
                self.status.note(
                    Duty::Connecting,
                    client.session().err().map(|it| explain(&it)),
                );
            };
            tracing::info!(
                "upstream {}: connected with {}",
                self.name,
                session.security()
            );
            self.mirror.set_session(&session);
            self.status.note(Duty::Connecting, None);
            tokio::select! {
                biased;
                () = session.ended() => {}
                never = self.follow_clock(&session) => match never {},
                never = self.follow_model(&session) => match never {},
            }
            self.status.set_online(false);
        }
    }

    async fn follow_model(&self, session: &Session) -> Infallible {
        let (session, mut rescan) = (session.within(SURVEY_REQUEST), FIRST_RESCAN);
        loop {
            let began = Instant::now();
            let outcome = self.look(&session).await;
            self.status.set_online(true);
            let (took, is_agent) = (began.elapsed(), outcome == Ok(true));
            self.status.note(Duty::Mapping, outcome.err());

            // Nothing of it is served until a look has succeeded.
            let rest = match self.mirror.knows(&session) {
                true => took * BROWSING_SHARE,
                false => took,
            };
            // An agent tells of each change once we listen, so it needs only one more look.
            let due = async {
                match is_agent && rescan > FIRST_RESCAN {
                    true => pending().await,
                    false => sleep(rescan.min(self.terms.rescan).max(rest)).await,
                }
            };
            tokio::select! {
                () = due => rescan = rescan.saturating_mul(2),
                () = self.changed.notified() => sleep(SETTLING.max(took)).await,
            }
        }
    }

    /// Brings our nodes up to date, and says whether the server is an agent.
    async fn look(&self, session: &Session) -> Result<bool, String> {
        let model = timeout(SURVEY_TIME, survey(session, self.terms.max_nodes)).await;
        let model = model.unwrap_or(Err(Error::Timeout));
        let model = model.map_err(|error| format!("it cannot be browsed: {error}"))?;
        let (is_agent, shortfall) = (model.is_agent(), model.shortfall.clone());
        let serial = session.serial();
        self.map(move |mapper| mapper.update(&model, serial))
            .await?;
        self.mirror.release_changes(session);
        self.plans
            .send_replace(Some(Arc::clone(&self.mirror.index().events)));
        match shortfall.is_empty() {
            true => Ok(is_agent),
            false => Err(format!("only a part of it is served: {shortfall}")),
        }
    }

    async fn map(
        &self,
        work: impl FnOnce(&mut Mapper) -> Result<Option<Mapped>, String> + Send + 'static,
    ) -> Result<(), String> {
        let mut mapper = Arc::clone(&self.mapper).lock_owned().await;
        let outcome = spawn_blocking(move || mapper.as_mut().map_or(Ok(None), work)).await;
        let outcome = outcome.unwrap_or_else(|panic| Err(panic.to_string()));
        let mapped = outcome.map_err(|why| format!("its nodes cannot be served: {why}"))?;
        if let Some(Mapped { server, nodes }) = mapped {
            tracing::info!("upstream {}: {nodes} nodes", self.name);
            self.status.set_model(&server, nodes);
        }
        Ok(())
    }

    async fn follow_clock(&self, session: &Session) -> Infallible {
        let clock = ReadValueId::new_value(VariableId::Server_ServerStatus_CurrentTime.into());
        loop {
            let asked = Utc::now();
            let read = session.read(vec![clock.clone()]).await.ok();
            if let Some(Variant::DateTime(theirs)) = read.and_then(|mut it| it.pop()?.value) {
                let (theirs, answered) = (theirs.as_chrono(), Utc::now());
                let skew = theirs - theirs.clamp(asked, answered.max(asked));
                self.mirror.set_skew(if skew.abs() > SAME_CLOCK {
                    skew
                } else {
                    TimeDelta::zero()
                });
            }
            sleep(CLOCK_CHECK).await;
        }
    }
}

//! From word of a machine to an upstream. Anyone can send word, so nothing is kept or changed until
//! a session has shown that the machine has a certificate that we trust, for the URI that it claims.

use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use hashbrown::{HashMap, HashSet};
use opcua::types::MessageSecurityMode as Mode;
use opcua::types::{NodeId, ReadValueId, Variant};
use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};
use uagraft_input::Fault;
use uagraft_ua::client::{Options, Session, Url, find_servers};
use uagraft_ua::discovery::{Announcement, Reception};
use uagraft_ua::server::Host;

use super::FleetSettings;
use super::machine::NAME;
use super::members::{Member, Members};
use crate::models::uris;
use crate::peer::explain;
use crate::server::Server;
use crate::upstream::{Surroundings, Terms, Upstream, UpstreamSettings, Way, connect};

const MOST_MEMBERS: usize = 5_000;
/// Machines that are being tried at one time.
const MOST_CANDIDATES: usize = 200;
const RETRY: Duration = Duration::from_secs(2);
/// A machine that has not been heard of for so long is no longer tried.
const PATIENCE: Duration = Duration::from_secs(90);
const DISCOVERY: Duration = Duration::from_secs(10);

const RESERVED: [&str; 2] = [uris::TYPES, uris::MODELS];

/// The names of the configuration, and the ApplicationUris that it has.
pub(crate) type Taken = (HashSet<String>, HashSet<String>);

/// The machines of a fleet.
#[derive(Debug)]
pub(crate) struct Admission {
    terms: Arc<Terms>,
    surroundings: Arc<Surroundings>,
    members: Members,
    /// The names of the configuration.
    names: HashSet<String>,
    /// Our own ApplicationUri, and those that the configuration names.
    configured: HashSet<String>,
    /// By ApplicationUri.
    upstreams: HashMap<String, Upstream>,
    candidates: HashMap<String, watch::Sender<Way>>,
    /// Each gives its machine's URI, and how it was reached and what it calls itself if it was.
    trials: JoinSet<(String, Option<(Way, String)>)>,
    announcements: mpsc::Receiver<Announcement>,
    sender: mpsc::Sender<Announcement>,
    listeners: JoinSet<()>,
}

impl Admission {
    /// Starts the machines that have joined before. `names` are those that are taken.
    pub(crate) fn new(
        settings: &FleetSettings,
        (mut names, configured): Taken,
        surroundings: &Arc<Surroundings>,
    ) -> Result<Self, Fault> {
        names.extend(RESERVED.map(str::to_owned));
        let (sender, announcements) = mpsc::channel(MOST_MEMBERS);
        let mut admission = Self {
            terms: Arc::clone(&settings.terms),
            surroundings: Arc::clone(surroundings),
            members: Members::load(&surroundings.state_dir)?,
            names,
            configured,
            upstreams: HashMap::new(),
            candidates: HashMap::new(),
            trials: JoinSet::new(),
            announcements,
            sender,
            listeners: JoinSet::new(),
        };
        for member in admission.members.all().to_vec() {
            admission.start(member);
        }
        for url in &settings.discovery {
            let options = Options::new(url.clone(), &surroundings.state_dir);
            admission
                .listeners
                .spawn(discover(options, admission.sender.clone()));
        }
        Ok(admission)
    }

    /// Takes machines that dial in or register. Gives the URL for them.
    pub(crate) async fn listen(
        &mut self,
        address: &str,
        server: &Server,
    ) -> std::io::Result<String> {
        let listener = uagraft_ua::listen(address).await?;
        let url = format!("opc.tcp://{}", listener.local_addr()?);
        let (store, identity) = (server.host().store(), server.host().identity());
        let modes = vec![Mode::SignAndEncrypt, Mode::Sign];
        let host = Host::new(store.clone(), identity.clone(), modes);
        let reception = Reception {
            lobby: self.surroundings.lobby.clone(),
            announcements: self.sender.clone(),
            host: host.map_err(std::io::Error::other)?,
        };
        self.listeners
            .spawn(async move { match reception.run(listener).await {} });
        Ok(url)
    }

    /// Admits machines for ever. Cancel-safe.
    pub(crate) async fn run(&mut self) {
        loop {
            tokio::select! {
                Some(announcement) = self.announcements.recv() => self.consider(announcement),
                Some(Ok((uri, outcome))) = self.trials.join_next() => {
                    self.candidates.remove(&uri);
                    if let Some((way, wish)) = outcome {
                        self.admit(&uri, way, &wish);
                    }
                }
            }
        }
    }

    /// The names of those that have joined.
    pub(crate) fn members(&self) -> impl Iterator<Item = &str> {
        self.members.all().iter().map(|member| member.name.as_str())
    }

    /// Notes what a new configuration has taken. False if that concerns a member.
    pub(crate) fn make_way(&mut self, (mut names, configured): Taken) -> bool {
        names.extend(RESERVED.map(str::to_owned));
        let is_alike = |it: &Member| {
            names.contains(&it.name) == self.names.contains(&it.name)
                && configured.contains(&it.uri) == self.configured.contains(&it.uri)
        };
        let is_unconcerned = self.members.all().iter().all(is_alike);
        (self.names, self.configured) = (names, configured);
        is_unconcerned
    }

    pub(crate) async fn stop(mut self) {
        self.listeners.shutdown().await;
        join_all(self.upstreams.into_values().map(Upstream::stop)).await;
    }

    fn consider(&mut self, Announcement { uri, url }: Announcement) {
        let way = Way {
            url,
            uri: Some(uri.clone()),
        };
        let is_wanted = match self.upstreams.get(&uri) {
            Some(upstream) => upstream.way() != way && !upstream.is_online(),
            None => {
                let is_mirrored = self.surroundings.space.view().servers().any(|it| it == uri);
                let is_member = self.members.all().iter().any(|member| member.uri == uri);
                !(is_mirrored || is_member || self.configured.contains(&uri))
                    && self.upstreams.len() < MOST_MEMBERS
            }
        };
        if let Some(candidate) = self.candidates.get(&uri) {
            candidate.send_replace(way);
        } else if is_wanted && self.candidates.len() < MOST_CANDIDATES {
            let (sender, ways) = watch::channel(way);
            self.candidates.insert(uri.clone(), sender);
            let (terms, surroundings) = (Arc::clone(&self.terms), Arc::clone(&self.surroundings));
            self.trials.spawn(async move {
                let outcome = try_out(&uri, ways, &terms, &surroundings).await;
                (uri, outcome)
            });
        }
    }

    fn admit(&mut self, uri: &str, way: Way, wish: &str) {
        match self
            .members
            .note(uri, &way, wish, |name| self.names.contains(name))
        {
            Err(why) => tracing::error!("{uri} cannot join: {why}"),
            Ok(_) if self.upstreams.contains_key(uri) => self.upstreams[uri].redirect(way),
            Ok(member) => {
                tracing::info!("{uri} has joined as {}", member.name);
                self.start(member);
            }
        }
    }

    fn start(&mut self, member: Member) {
        let (way, Member { name, uri, .. }) = (member.way(), member);
        if self.configured.contains(&uri) {
            return;
        }
        if self.names.contains(&name) {
            return tracing::warn!(
                "{uri} is left out, as the configuration now has its name, {name}"
            );
        }
        let terms = Arc::clone(&self.terms);
        match Upstream::start(UpstreamSettings { name, way, terms }, &self.surroundings) {
            Ok(upstream) => drop(self.upstreams.insert(uri, upstream)),
            Err(error) => tracing::error!("{uri} cannot be served: {error}"),
        }
    }
}

/// Connects until that works, or the machine is no longer heard of.
async fn try_out(
    uri: &str,
    mut ways: watch::Receiver<Way>,
    terms: &Terms,
    Surroundings {
        lobby, state_dir, ..
    }: &Surroundings,
) -> Option<(Way, String)> {
    let (mut heard, mut logged) = (Instant::now(), String::new());
    while heard.elapsed() < PATIENCE {
        let way = ways.borrow_and_update().clone();
        let attempt = timeout(PATIENCE, connect(uri, (&way, terms), (lobby, state_dir))).await;
        match attempt
            .ok()?
            .and_then(|(client, _)| Ok((client.session()?, client)))
        {
            Ok((session, client)) => {
                let wish = name_of(&session, uri).await;
                client.close().await;
                if let Some(wish) = wish {
                    return Some((way, wish));
                }
            }
            Err(error) if explain(&error) == logged => {}
            Err(error) => {
                logged = explain(&error);
                tracing::warn!("{uri} would join, but {logged}");
            }
        }
        sleep(RETRY).await;
        if ways.has_changed().ok()? {
            heard = Instant::now();
        }
    }
    None
}

/// What a server calls itself. None if it could not be asked.
async fn name_of(session: &Session, uri: &str) -> Option<String> {
    if let Some(fleet) = session.namespace_index(uris::FLEET) {
        let read = session
            .read(vec![ReadValueId::new_value(NodeId::new(fleet, NAME))])
            .await;
        if let Some(Variant::String(name)) = read.ok()?.pop()?.value {
            return Some(name.as_ref().to_owned());
        }
    }
    Some(match session.server().application_name.text.as_ref() {
        // Our own URIs begin with the host's name.
        "uagraft" | "" => uri.split(':').nth(1).unwrap_or(uri).to_owned(),
        name => name.to_owned(),
    })
}

async fn discover(options: Options, announcements: mpsc::Sender<Announcement>) {
    let (url, mut logged): (&Url, _) = (&options.url, None);
    loop {
        let found = find_servers(&options)
            .await
            .map_err(|error| error.to_string());
        let problem = found.as_ref().err().cloned();
        if let Some(why) = problem.as_ref().filter(|_| problem != logged) {
            tracing::warn!("cannot ask the discovery server {url}: {why}");
        }
        for announcement in found.into_iter().flatten().take(MOST_MEMBERS) {
            // What finds no room is found again next time.
            let _ = announcements.try_send(announcement);
        }
        logged = problem;
        sleep(DISCOVERY).await;
    }
}

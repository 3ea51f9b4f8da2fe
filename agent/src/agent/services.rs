//! What an agent does beyond its own devices: upstreams, fleets, transfers and files.

use std::collections::{BTreeMap, BTreeSet};
use std::convert::Infallible;
use std::future::pending;
use std::path::Path;
use std::sync::Arc;

use futures::future::{join, join_all};
use tokio::task::JoinSet;
use uagraft_ua::discovery::Lobby;

use super::doors::with_port;
use super::{AgentError, Plan};
use crate::config::{Config, Part, Prints};
use crate::fleet::{self, Admission, FleetSettings, MachineSettings, Taken};
use crate::namespaces::Namespaces;
use crate::server::{Backing, Server, ServerError};
use crate::upstream::{Bars, Commons, Surroundings, Upstream};
use crate::{files, transfer};

#[derive(Debug)]
pub(super) struct Services {
    surroundings: Arc<Surroundings>,
    upstreams: BTreeMap<String, Upstream>,
    admission: Option<Admission>,
    url: Option<String>,
    /// Those that need nothing but to be dropped.
    tasks: BTreeMap<Part, JoinSet<()>>,
    /// How many have been started. Each commands under its own number.
    transfers: u32,
    /// These two rest on the server, and start again with it.
    machine: Option<MachineSettings>,
    fleet: Option<(FleetSettings, Taken)>,
}

impl Services {
    pub(super) fn new(backing: &Backing, namespaces: &Arc<Namespaces>, state_dir: &Path) -> Self {
        let surroundings = Surroundings {
            space: backing.space.clone(),
            state_dir: state_dir.to_owned(),
            namespaces: Arc::clone(namespaces),
            history: backing.history.clone(),
            lobby: Lobby::default(),
            commons: Commons::default(),
            bars: Bars::default(),
        };
        Self {
            surroundings: Arc::new(surroundings),
            upstreams: BTreeMap::new(),
            admission: None,
            url: None,
            tasks: BTreeMap::new(),
            transfers: 0,
            machine: None,
            fleet: None,
        }
    }

    /// The upstreams and members whose history is fetched.
    pub(super) fn fetched(&self) -> BTreeSet<String> {
        let history = self.surroundings.history.get();
        let members = self.admission.iter().flat_map(Admission::members);
        let names = self.upstreams.keys().map(String::as_str).chain(members);
        let is_fetched = |name: &&str| history.as_ref().is_some_and(|it| it.fetches_from(name));
        names.filter(is_fetched).map(str::to_owned).collect()
    }

    /// Stops what is to go or to start anew. `names` are those of all the configuration's sources,
    /// and `fetched` is from before the history changed.
    pub(super) async fn make_way(
        &mut self,
        config: &Config,
        (names, fetched): (Vec<String>, &BTreeSet<String>),
        server: &Server,
        plan: &mut Plan,
    ) {
        let (now, has_new_store) = (self.fetched(), plan.has(&Part::History));
        for name in now
            .union(fetched)
            .filter(|it| has_new_store || now.contains(*it) != fetched.contains(*it))
        {
            plan.add(match self.upstreams.contains_key(name) {
                true => Part::Upstream(name.clone()),
                false => Part::Fleet,
            });
        }
        let stated = config.upstreams.iter().filter_map(|it| it.way.uri.clone());
        let ours = server.host().identity().application_uri().to_owned();
        let taken: Taken = (names.into_iter().collect(), stated.chain([ours]).collect());
        if self
            .admission
            .as_mut()
            .is_some_and(|it| !it.make_way(taken.clone()))
        {
            plan.add(Part::Fleet);
        }
        let listens = |it: Option<&FleetSettings>| it.and_then(|it| it.listen.clone());
        if listens(config.fleet.as_ref()) != listens(self.fleet.as_ref().map(|it| &it.0)) {
            self.url = None;
        }
        (self.machine, self.fleet) = (
            config.machine.clone(),
            config.fleet.clone().map(|it| (it, taken)),
        );
        self.stop_changed(plan).await;
    }

    pub(super) async fn apply(
        &mut self,
        config: Config,
        prints: &Prints,
        server: &Server,
        plan: &mut Plan,
    ) {
        let Surroundings {
            space, state_dir, ..
        } = &*Arc::clone(&self.surroundings);
        self.introduce(server, plan);
        if let Some(folder) = config.files.filter(|_| plan.has(&Part::Files)) {
            let work = files::serve(folder, space).map_err(AgentError::unserved("files"));
            plan.take(Part::Files, work.map(|work| self.spawn(&Part::Files, work)));
        }
        let downloads = prints.parts().filter(|it| matches!(it, Part::Download(..)));
        for (part, settings) in downloads.zip(config.downloads).filter(|it| plan.has(it.0)) {
            self.spawn(part, files::download(settings, state_dir.clone()));
        }
        let transfers = prints.parts().filter(|it| matches!(it, Part::Transfer(..)));
        for (part, settings) in transfers.zip(config.transfers).filter(|it| plan.has(it.0)) {
            self.spawn(part, transfer::run(settings, self.transfers, space.clone()));
            self.transfers += 1;
        }
        for settings in config.upstreams {
            let name = settings.name.clone();
            if plan.has(&Part::Upstream(name.clone())) {
                let upstream = Upstream::start(settings, &self.surroundings)
                    .map_err(AgentError::unserved(&name));
                let upstream = plan.take(Part::Upstream(name.clone()), upstream);
                self.upstreams.extend(upstream.map(|it| (name, it)));
            }
        }
        self.admit(server, plan).await;
    }

    /// Starts anew what rests on a server that has, and nothing else.
    pub(super) async fn reopen(&mut self, server: &Server, plan: &mut Plan) {
        plan.keep_sources();
        self.stop_changed(plan).await;
        self.introduce(server, plan);
        self.admit(server, plan).await;
    }

    /// Where machines dial in or register.
    pub(super) fn url(&self) -> Option<&str> {
        self.url.as_deref()
    }

    pub(super) fn port(&self) -> Option<u16> {
        self.url()?.rsplit(':').next()?.parse().ok()
    }

    /// Admits machines. Cancel-safe.
    pub(super) async fn run(&mut self) -> Infallible {
        join_all(self.admission.as_mut().map(Admission::run)).await;
        pending().await
    }

    pub(super) async fn stop(mut self) {
        join_all(self.tasks.values_mut().map(JoinSet::shutdown)).await;
        let upstreams = join_all(self.upstreams.into_values().map(Upstream::stop));
        join(upstreams, join_all(self.admission.map(Admission::stop))).await;
    }

    async fn stop_changed(&mut self, plan: &mut Plan) {
        if plan.has_new_server {
            plan.add(Part::Machine);
            plan.add(Part::Fleet);
        }
        for (_, mut tasks) in Vec::from_iter(self.tasks.extract_if(.., |part, _| plan.has(part))) {
            tasks.shutdown().await;
        }
        let upstreams = self
            .upstreams
            .extract_if(.., |name, _| plan.has(&Part::Upstream(name.clone())));
        let upstreams = join_all(upstreams.map(|(_, it)| it.stop()));
        let admission = self.admission.take_if(|_| plan.has(&Part::Fleet));
        join(upstreams, join_all(admission.map(Admission::stop))).await;
    }

    fn spawn(&mut self, part: &Part, work: impl Future<Output = ()> + Send + 'static) {
        self.tasks.entry(part.clone()).or_default().spawn(work);
    }

    fn introduce(&mut self, server: &Server, plan: &mut Plan) {
        if let Some(machine) = self.machine.as_ref().filter(|_| plan.has(&Part::Machine)) {
            let Surroundings {
                space, state_dir, ..
            } = &*self.surroundings;
            let tasks = self.tasks.entry(Part::Machine).or_default();
            let outcome = fleet::introduce(machine, (server, state_dir), space, tasks);
            plan.take(
                Part::Machine,
                outcome.map_err(AgentError::unserved("the machine")),
            );
        }
    }

    async fn admit(&mut self, server: &Server, plan: &mut Plan) {
        let Some((fleet, taken)) = self.fleet.clone().filter(|_| plan.has(&Part::Fleet)) else {
            return;
        };
        let port = self.port();
        let start = async {
            let admission =
                self.admission
                    .insert(Admission::new(&fleet, taken, &self.surroundings)?);
            if let Some(address) = fleet.listen.map(|it| with_port(&it, port)) {
                let url = admission.listen(&address, server).await;
                self.url = Some(url.map_err(|source| ServerError::Listen { address, source })?);
            }
            Ok(())
        };
        plan.take(Part::Fleet, start.await);
    }
}

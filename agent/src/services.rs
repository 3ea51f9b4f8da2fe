//! What an agent does beyond its own devices: upstreams, fleets, transfers and files.

use std::convert::Infallible;
use std::future::pending;
use std::sync::Arc;

use futures::future::{join, join_all};
use tokio::task::JoinSet;
use uagraft_ua::discovery::Lobby;

use crate::config::Config;
use crate::fleet::{self, Admission};
use crate::history::{History, Journal};
use crate::namespaces::Namespaces;
use crate::server::{Server, ServerError};
use crate::source::{Space, SpaceError};
use crate::upstream::{Commons, Surroundings, Upstream};
use crate::{AgentError, files, transfer};

#[derive(Debug)]
pub(crate) struct Services {
    upstreams: Vec<Upstream>,
    admission: Option<Admission>,
    url: Option<String>,
    /// Those that need nothing but to be dropped.
    tasks: JoinSet<()>,
}

impl Services {
    /// `names` are those of all the configuration's sources.
    pub(crate) async fn start(
        config: Config,
        names: Vec<String>,
        server: &Server,
        (space, namespaces): (&Space, &Arc<Namespaces>),
        history: Option<Arc<History>>,
    ) -> Result<Self, AgentError> {
        let (state_dir, mut tasks) = (&config.state_dir, JoinSet::new());
        if let Some(history) = &history {
            tasks.spawn(Journal::mount(history).map_err(unserved("history"))?.show());
        }
        if let Some(machine) = &config.machine {
            let introduced = fleet::introduce(machine, (server, state_dir), space, &mut tasks);
            introduced.map_err(unserved("the machine"))?;
        }
        if let Some(folder) = config.files {
            tasks.spawn(files::serve(folder, space).map_err(unserved("files"))?);
        }
        for settings in config.downloads {
            tasks.spawn(files::download(settings, state_dir.clone()));
        }
        for (number, settings) in (0..).zip(config.transfers) {
            tasks.spawn(transfer::run(settings, number, space.clone()));
        }

        let surroundings = Arc::new(Surroundings {
            space: space.clone(),
            state_dir: state_dir.clone(),
            namespaces: Arc::clone(namespaces),
            history,
            lobby: Lobby::default(),
            commons: Commons::default(),
        });
        let stated = config.upstreams.iter().filter_map(|it| it.way.uri.clone());
        let uris = stated
            .chain([server.certificates().1.application_uri().to_owned()])
            .collect();
        let upstreams = config.upstreams.into_iter().map(|settings| {
            let unserved = unserved(&settings.name);
            Upstream::start(settings, &surroundings).map_err(unserved)
        });
        let mut services = Self {
            upstreams: upstreams.collect::<Result<_, _>>()?,
            admission: None,
            url: None,
            tasks,
        };
        if let Some(fleet) = config.fleet {
            let taken = (names.into_iter().collect(), uris);
            let admission =
                services
                    .admission
                    .insert(Admission::new(&fleet, taken, &surroundings)?);
            if let Some(address) = fleet.listen {
                let url = admission.listen(&address, server).await;
                services.url = Some(url.map_err(|source| ServerError::Listen { address, source })?);
            }
        }
        Ok(services)
    }

    /// Where machines dial in or register.
    pub(crate) fn url(&self) -> Option<&str> {
        self.url.as_deref()
    }

    /// Admits machines. Cancel-safe.
    pub(crate) async fn run(&mut self) -> Infallible {
        join_all(self.admission.as_mut().map(Admission::run)).await;
        pending().await
    }

    pub(crate) async fn stop(mut self) {
        self.tasks.shutdown().await;
        let upstreams = join_all(self.upstreams.into_iter().map(Upstream::stop));
        join(upstreams, join_all(self.admission.map(Admission::stop))).await;
    }
}

fn unserved(what: &str) -> impl FnOnce(SpaceError) -> AgentError + use<> {
    let what = what.to_owned();
    move |why| AgentError::Source(what, why.to_string())
}

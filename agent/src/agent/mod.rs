//! The whole agent: its sources under one server. Starting is a reload from nothing, so that both
//! take one way. `docs/operation.md` says what a reload touches.

mod devices;
mod doors;
mod heap;
mod plan;
mod recording;
mod services;

use std::fs::{self, File, TryLockError};
use std::io;
use std::mem::take;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures::{Stream, StreamExt, stream};
use tokio::time::{MissedTickBehavior, interval};
use uagraft_input::{Fault, Faults};

use self::devices::Devices;
use self::doors::Doors;
use self::plan::Plan;
use self::recording::Recording;
use self::services::Services;
use crate::config::{Config, Part, Prints};
use crate::interfaces::Registry;
use crate::models::types::new_space;
use crate::monitor::Deed;
use crate::namespaces::Namespaces;
use crate::server::{Backing, ServerError};

/// How often it looks whether its certificate has been replaced.
const LOOK: Duration = Duration::from_secs(1);

/// A running agent. Its work is done by tasks of the tokio runtime that started it.
#[derive(Debug)]
pub struct Agent {
    doors: Doors,
    devices: Devices,
    services: Services,
    recording: Recording,
    models: Option<Arc<Registry>>,
    /// Of the parts that run.
    prints: Prints,
    backing: Backing,
    namespaces: Arc<Namespaces>,
    state_dir: PathBuf,
    _state_lock: File,
}

/// Why an agent with a sound configuration cannot run. An unreachable device is no such reason.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AgentError {
    /// A file in the state folder is wrong.
    #[error(transparent)]
    Input(Faults),
    /// The state folder cannot be written.
    #[error("cannot write to {}: {}; set `state_dir` to a folder that this user may write", .0.display(), .1)]
    StateDir(PathBuf, #[source] io::Error),
    /// The state folder is in use.
    #[error("another agent is using {}; stop it, or give this one its own `state_dir`", .0.display())]
    StateDirTaken(PathBuf),
    /// The server does not run.
    #[error(transparent)]
    Server(ServerError),
    /// The source with this name cannot be served, for this reason.
    #[error("cannot serve {0}: {1}")]
    Source(String, String),
}

impl Agent {
    /// Starts to listen, and to serve every source of the configuration.
    pub async fn start(mut config: Config) -> Result<Self, AgentError> {
        let (state_dir, space) = (config.state_dir.clone(), new_space());
        let state_lock = lock(&state_dir)?;
        let namespaces = Arc::new(Namespaces::restore(&state_dir, &space)?);
        let backing = Backing::open(space, &state_dir, config.server.anonymous)?;
        // The ports first: an agent started twice by mistake must fail before it takes a
        // controller's epoch from the one that is at work.
        let mut agent = Self {
            doors: Doors::open(&mut config, &backing).await?,
            devices: Devices::default(),
            services: Services::new(&backing, &namespaces, &state_dir),
            recording: Recording::default(),
            models: None,
            prints: Prints::default(),
            backing,
            namespaces,
            state_dir,
            _state_lock: state_lock,
        };
        let mut plan = Plan::first(&config.prints);
        agent.apply(config, &mut plan).await;
        heap::trim();
        plan.failures
            .into_iter()
            .next()
            .map_or(Ok(agent), |(_, error)| Err(error))
    }

    /// Where machines dial in or register, with the port that was picked.
    pub fn fleet_url(&self) -> Option<&str> {
        self.services.url()
    }

    /// Where clients connect, with the port that was picked.
    pub fn url(&self) -> String {
        self.doors.server.url()
    }

    /// Where the web page is, with the port that was picked.
    pub fn web_url(&self) -> Option<String> {
        self.doors.web_url()
    }

    /// Serves until `stop` ends or the server fails, and then closes every connection.
    pub async fn run_until(self, stop: impl Future<Output = ()>) -> Result<(), AgentError> {
        self.run(stop, stream::empty()).await
    }

    /// The same, and goes by each configuration that comes. One that is at fault changes nothing.
    pub async fn run(
        mut self,
        stop: impl Future<Output = ()>,
        reloads: impl Stream<Item = Result<Config, Faults>>,
    ) -> Result<(), AgentError> {
        let (mut stop, mut reloads, mut looks) = (pin!(stop), pin!(reloads.fuse()), interval(LOOK));
        looks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let result = loop {
            let outcome = tokio::select! {
                () = &mut stop => break Ok(()),
                error = self.doors.server.failed() => Err(error.into()),
                never = self.services.run() => match never {},
                Some(config) = reloads.next() => self.reload(config).await,
                _ = looks.tick() => self.follow_certificate().await,
            };
            if outcome.is_err() {
                break outcome;
            }
        };
        // Before all else the sections go off, while clients can still be told so.
        self.devices.end_control().await;
        // The server next, or clients would be told that the nodes no longer exist.
        self.doors.close().await;
        // While the sources are there, so that history ends with our stop and not with theirs.
        self.recording.stop(&self.backing).await;
        self.services.stop().await;
        self.devices.stop().await;
        result
    }

    /// Fails only if there is no server any more.
    async fn reload(&mut self, config: Result<Config, Faults>) -> Result<(), AgentError> {
        let problem = match config
            .map_err(|faults| faults.to_string())
            .and_then(|it| self.vet(it))
        {
            Ok(config) => self.change_to(config).await?,
            Err(why) => Some(format!(
                "the configuration stays as it was, because of this\n{why}"
            )),
        };
        if let Some(problem) = &problem {
            tracing::error!("{problem}");
        }
        let result = if problem.is_some() {
            "BadConfigurationError"
        } else {
            "Good"
        };
        self.backing.audit.note(Deed::new("", "reload", "", result));
        self.doors.overview.lock().reload_problem = problem;
        heap::trim();
        Ok(())
    }

    /// Refuses what is known not to work before anything is touched.
    fn vet(&self, config: Config) -> Result<Config, String> {
        if config.state_dir != self.state_dir {
            return Err("`state_dir` can change only with a restart".to_owned());
        }
        let history = config.history.iter().filter_map(|it| it.problem());
        let fleet = config.fleet.as_ref().and_then(|it| it.listen.as_deref());
        let ports = self.doors.vet(&config, (fleet, self.services.port()));
        history.chain(ports).next().map_or(Ok(config), Err)
    }

    /// Gives what has gone wrong.
    async fn change_to(&mut self, mut config: Config) -> Result<Option<String>, AgentError> {
        let mut plan = Plan::between(&self.prints, &config.prints);
        if let Some(why) = self.doors.change(&mut config, &mut plan).await? {
            self.services.reopen(&self.doors.server, &mut plan).await;
            return Ok(Some(format!(
                "the configuration stays as it was, because of this\n{why}"
            )));
        }
        let summary = plan.to_string();
        self.apply(config, &mut plan).await;
        tracing::info!("the configuration is reloaded; {summary}");
        let failures = plan.failures.iter().map(|(_, error)| error.to_string());
        Ok(failures.reduce(|all, next| format!("{all}\n{next}")))
    }

    async fn apply(&mut self, mut config: Config, plan: &mut Plan) {
        let (space, state_dir) = (&self.backing.space.clone(), &self.state_dir.clone());
        if plan.has(&Part::Models) {
            // With no pause in between, so that no client misses a node that both have.
            self.models.take().inspect(|old| old.stop());
            let start = |(models, its)| Registry::start(&models, &its, space, state_dir);
            self.models = config
                .models
                .take()
                .and_then(|it| plan.take(Part::Models, start(it)));
        }
        let (names, fetched) = (config.names(), self.services.fetched());
        self.recording.apply(&mut config, &self.backing, plan).await;
        self.services
            .make_way(&config, (names, &fetched), &self.doors.server, plan)
            .await;
        self.devices.apply(&mut config, space, plan).await;
        self.recording.show(&self.backing, plan);
        self.prints = take(&mut config.prints);
        self.services
            .apply(config, &self.prints, &self.doors.server, plan)
            .await;
        plan.failures
            .iter()
            .for_each(|(part, _)| self.prints.forget(part));
        self.doors.overview.lock().probes = self.devices.probes();
        self.namespaces.save();
    }

    /// The server takes its certificate only as it starts.
    async fn follow_certificate(&mut self) -> Result<(), AgentError> {
        if !self.doors.server.is_outdated() {
            return Ok(());
        }
        tracing::info!("our certificate has been replaced, so clients must connect again");
        let mut plan = Plan::between(&self.prints, &self.prints);
        self.doors.reopen(&mut plan).await?;
        self.services.reopen(&self.doors.server, &mut plan).await;
        for (part, error) in plan.failures {
            tracing::error!("{error}");
            self.prints.forget(&part);
        }
        Ok(())
    }
}

impl AgentError {
    fn unserved<E: ToString>(what: &str) -> impl FnOnce(E) -> Self + use<E> {
        let what = what.to_owned();
        move |why| Self::Source(what, why.to_string())
    }
}

impl From<Fault> for AgentError {
    fn from(fault: Fault) -> Self {
        Self::Input(fault.into())
    }
}

impl From<ServerError> for AgentError {
    fn from(error: ServerError) -> Self {
        match error {
            ServerError::Users(faults) => Self::Input(faults),
            error => Self::Server(error),
        }
    }
}

/// Two agents in one folder would overwrite each other's images and repeat each other's handles.
fn lock(state_dir: &Path) -> Result<File, AgentError> {
    let unusable = |error| AgentError::StateDir(state_dir.to_owned(), error);
    fs::create_dir_all(state_dir).map_err(unusable)?;
    let file = File::create(state_dir.join("lock")).map_err(unusable)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err(AgentError::StateDirTaken(state_dir.to_owned())),
        Err(TryLockError::Error(error)) => Err(unusable(error)),
    }
}

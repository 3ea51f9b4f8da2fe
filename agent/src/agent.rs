//! The whole agent: its sources under one server.

use std::fs::{self, File, TryLockError};
use std::io;
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use futures::future::join_all;
use uagraft_input::{Fault, Faults};

use crate::bus::Bus;
use crate::config::Config;
use crate::controller::{Controller, LineLoad};
use crate::history::{History, Recorded};
use crate::interfaces::Registry;
use crate::link::Lines;
use crate::models::types::new_space;
use crate::namespaces::Namespaces;
use crate::server::{Server, ServerError};
use crate::services::Services;

/// A running agent. Its work is done by tasks of the tokio runtime that started it.
#[derive(Debug)]
pub struct Agent {
    server: Server,
    controllers: Vec<Controller>,
    buses: Vec<Bus>,
    services: Services,
    recorded: Option<Recorded>,
    _models: Option<Arc<Registry>>,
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
        let (state_dir, space) = (&config.state_dir.clone(), new_space());
        let state_lock = lock(state_dir)?;
        let namespaces = Arc::new(Namespaces::restore(state_dir, &space)?);
        let models = config.models.take();
        let models = models.map(|(models, its)| Registry::start(&models, &its, &space, state_dir));
        let models = models.transpose()?;
        let machine = config.machine.clone().unwrap_or_default().name;
        let history = config.history.take().map(|settings| {
            History::open(settings, &machine, &space, state_dir)
                .map_err(|why| AgentError::Source("history".to_owned(), why))
        });
        let history = history.transpose()?;
        // The server first: an agent started twice by mistake must fail before it takes a
        // controller's epoch from the one that is at work.
        let settings = config.server.clone();
        let server =
            Server::start_with(settings, state_dir, space.clone(), history.clone()).await?;
        let recorded = history.as_ref().map(History::record);
        let names = config.names();
        for warning in LineLoad::of(&config.controllers)
            .iter()
            .filter_map(LineLoad::warning)
        {
            tracing::warn!("{warning}");
        }
        let (mut lines, mut buses) = (Lines::default(), Vec::new());
        for settings in take(&mut config.buses) {
            let name = settings.name().to_owned();
            let bus = Bus::start(settings, &space, state_dir)
                .map_err(|why| AgentError::Source(name.clone(), why.to_string()))?;
            if let Some(port) = bus.port() {
                lines.add_bus(name, port);
            }
            buses.push(bus);
        }
        let controllers = take(&mut config.controllers).into_iter().map(|settings| {
            let name = settings.name.clone();
            Controller::start(settings, &space, state_dir, |peer| lines.join(peer))
                .map_err(|why| AgentError::Source(name, why.to_string()))
        });
        let controllers = controllers.collect::<Result<_, _>>()?;
        let services =
            Services::start(config, names, &server, (&space, &namespaces), history).await?;
        namespaces.save();
        Ok(Self {
            server,
            controllers,
            buses,
            services,
            recorded,
            _models: models,
            _state_lock: state_lock,
        })
    }

    /// Where machines dial in or register, with the port that was picked.
    pub fn fleet_url(&self) -> Option<&str> {
        self.services.url()
    }

    /// Where clients connect, with the port that was picked.
    pub fn url(&self) -> String {
        self.server.url()
    }

    /// Serves until `stop` ends or the server fails, and then closes every connection.
    pub async fn run_until(mut self, stop: impl Future<Output = ()>) -> Result<(), AgentError> {
        let result = tokio::select! {
            () = stop => Ok(()),
            error = self.server.failed() => Err(error.into()),
            never = self.services.run() => match never {},
        };
        // Before all else the sections go off, while clients can still be told so.
        join_all(self.buses.iter_mut().map(Bus::end_control)).await;
        // The server next, or clients would be told that the nodes no longer exist.
        self.server.stop().await;
        // While the sources are there, so that history ends with our stop and not with theirs.
        join_all(self.recorded.map(Recorded::stop)).await;
        self.services.stop().await;
        join_all(self.controllers.into_iter().map(Controller::stop)).await;
        join_all(self.buses.into_iter().map(Bus::stop)).await;
        result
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

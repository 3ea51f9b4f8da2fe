//! An agent's history.

use std::sync::Arc;

use futures::future::join_all;
use tokio::task::JoinSet;

use super::{AgentError, Plan};
use crate::config::{Config, Part};
use crate::history::{History, HistorySettings, Journal, Recorded};
use crate::server::Backing;

#[derive(Debug, Default)]
pub(super) struct Recording {
    recorded: Option<Recorded>,
    /// The name that it records under.
    machine: String,
    /// It keeps the status nodes.
    task: JoinSet<()>,
}

impl Recording {
    pub(super) async fn apply(&mut self, config: &mut Config, backing: &Backing, plan: &mut Plan) {
        let (settings, machine) = (
            config.history.take(),
            config.machine.clone().unwrap_or_default().name,
        );
        if std::mem::replace(&mut self.machine, machine) != self.machine && settings.is_some() {
            plan.add(Part::History);
        }
        if plan.has(&Part::History) {
            self.stop(backing).await;
            let outcome = settings.map(|it| self.start(it, config, backing));
            plan.take(Part::History, outcome.transpose());
        } else if let Some((history, settings)) = backing.history.get().zip(settings)
            && plan.has(&Part::Patterns)
        {
            history.choose(settings);
        }
    }

    fn start(
        &mut self,
        settings: HistorySettings,
        config: &Config,
        backing: &Backing,
    ) -> Result<(), AgentError> {
        let history = History::open(settings, &self.machine, &backing.space, &config.state_dir);
        let history = history.map_err(AgentError::unserved("history"))?;
        backing.history.set(Some(Arc::clone(&history)));
        self.recorded = Some(history.record());
        Ok(())
    }

    /// Mounts the status nodes, unless they are there.
    pub(super) fn show(&mut self, backing: &Backing, plan: &mut Plan) {
        if let Some(history) = backing.history.get().filter(|_| self.task.is_empty()) {
            let journal = Journal::mount(&history).map_err(AgentError::unserved("history"));
            plan.take(Part::History, journal.map(|it| self.task.spawn(it.show())));
        }
    }

    pub(super) async fn stop(&mut self, backing: &Backing) {
        join_all(self.recorded.take().map(Recorded::stop)).await;
        self.task.shutdown().await;
        backing.history.set(None);
    }
}

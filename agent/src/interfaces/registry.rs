//! The interfaces of a running agent, and the one way in which they change.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use hashbrown::HashSet;
use opcua::types::{NodeId, StatusCode, Variant};
use parking_lot::Mutex;
use tokio::task::JoinSet;
use uagraft_ua::printable;

use super::assembly::{Assembly, assemble};
use super::change::{Change, Done};
use super::revision::{Ground, Revision};
use super::store::Store;
use super::wiring::Wiring;
use super::{Field, Flaw, Interface, InterfaceSettings, Origin};
use crate::AgentError;
use crate::loaded::ModelSettings;
use crate::server::graph::Graph;
use crate::source::{Mount, Node, Space, SpaceError};

/// Dropping it removes the models.
#[derive(Debug)]
pub(crate) struct Registry {
    ground: Ground,
    store: Store,
    /// None once it has stopped.
    current: Mutex<Option<Current>>,
}

#[derive(Debug)]
struct Current {
    mount: Mount,
    wiring: Option<Arc<Wiring>>,
    tasks: JoinSet<()>,
    once_served: HashSet<NodeId>,
}

impl Registry {
    /// Serves the models with their interfaces.
    pub(crate) fn start(
        models: &ModelSettings,
        settings: &InterfaceSettings,
        space: &Space,
        state_dir: &Path,
    ) -> Result<Arc<Self>, AgentError> {
        let unserved = |why: String| AgentError::Source("the models".to_owned(), why);
        let Assembly {
            ground,
            mount,
            mut interfaces,
            ..
        } = assemble(models, settings, space).map_err(|all| unserved(all[0].to_string()))?;
        let registry = Arc::new(Self {
            store: Store::open(state_dir, space, &mut interfaces)?,
            ground,
            current: Mutex::default(),
        });
        let revision = (registry.ground).revise(&interfaces, Arc::downgrade(&registry), None);
        for (at, flaw) in &revision.flaws {
            tracing::warn!("interface {}: {flaw}", interfaces[*at].name);
        }
        for inactive in interfaces.iter().filter(|it| !it.is_active) {
            tracing::info!("interface {} is deactivated", inactive.name);
        }
        let mut current = Current {
            mount,
            wiring: None,
            tasks: JoinSet::new(),
            once_served: HashSet::new(),
        };
        current
            .serve(revision)
            .map_err(|why| unserved(why.to_string()))?;
        *registry.current.lock() = Some(current);
        Ok(registry)
    }

    /// Removes the models before it returns, and sends no further command.
    pub(crate) fn stop(&self) {
        let wiring = self.current.lock().take().and_then(|it| it.wiring);
        for entry in wiring.iter().flat_map(|it| &it.entries) {
            entry.interface.is_superseded.store(true, Ordering::Relaxed);
        }
    }

    /// Gives the output arguments. A change that has begun is finished, whoever stops waiting.
    pub(super) async fn change(
        self: Arc<Self>,
        change: Change,
        user: String,
    ) -> Result<Vec<Variant>, StatusCode> {
        let work = move || {
            self.carry_out(change, &user).map_err(|flaw| {
                tracing::warn!("a change of the interfaces by {user} is refused: {flaw}");
                flaw.status
            })
        };
        let outcome = tokio::task::spawn_blocking(work).await;
        outcome.unwrap_or(Err(StatusCode::BadInternalError))
    }

    fn carry_out(self: &Arc<Self>, change: Change, user: &str) -> Result<Vec<Variant>, Flaw> {
        let mut current = self.current.lock();
        let stopped = || {
            Flaw::new(None, "the models are being loaded anew").with_status(StatusCode::BadShutdown)
        };
        let current = current.as_mut().ok_or_else(stopped)?;
        let (model, graph) = (self.ground.model, Graph::new(self.ground.space.view()));
        let before = current.wiring.as_deref();
        let entries = before.iter().flat_map(|wiring| &wiring.entries);
        let old: Vec<Interface> = entries.map(|it| it.interface.clone()).collect();
        let mut all = old.clone();
        let Some(done) = change.apply(&mut all, model, &graph)? else {
            return Ok(Vec::new());
        };
        let mut revision = self.ground.revise(&all, Arc::downgrade(self), before);
        // One more link can make the chain of another too long.
        let was_sound = |at: usize| {
            before
                .and_then(|it| it.entries.get(at))
                .is_some_and(|it| it.is_sound)
        };
        let mut own = revision.flaws.iter().filter(|(at, flaw)| {
            all[*at].id == done.interface.id
                || (flaw.field == Some(Field::Source) && was_sound(*at))
        });
        if let Some((_, flaw)) = own.next().filter(|_| done.must_be_sound) {
            return Err(flaw.clone());
        }
        // What a file has for them is no value that a machine has had.
        current
            .once_served
            .extend(old.iter().flat_map(|it| it.nodes.clone()));
        for id in &current.once_served {
            revision.nodes.alter(id, Node::disconnected);
        }
        self.store.save(&all, graph.view()).map_err(|error| {
            let flaw = Flaw::new(None, format!("it cannot be stored: {error}"));
            flaw.with_status(StatusCode::BadResourceUnavailable)
        })?;
        if let Err(error) = current.serve(revision) {
            let _ = self.store.save(&old, graph.view());
            return Err(Flaw::new(None, error.to_string()));
        }
        let (text, id) = (done.text(user), &done.interface.id);
        for gone in old.iter().filter(|it| it.id == *id) {
            gone.is_superseded.store(true, Ordering::Relaxed);
        }
        tracing::info!("{text}");
        current.mount.raise(model.event(id, done.word, user, &text));
        Ok(Vec::from_iter(
            (done.word == "Added").then(|| id.clone().into()),
        ))
    }
}

impl Current {
    fn serve(&mut self, revision: Revision) -> Result<(), SpaceError> {
        let Revision { nodes, wiring, .. } = revision;
        self.mount.replace(nodes, Arc::clone(&wiring) as _)?;
        wiring.herald.attach(&self.mount);
        // A Read may have fetched something in between.
        wiring.herald.changed((0..).take(wiring.points.len()));
        self.tasks = JoinSet::new();
        for service in &wiring.services {
            self.tasks.spawn(Arc::clone(service).poll());
        }
        if !wiring.links.all.is_empty() {
            let (space, herald) = (wiring.space.clone(), wiring.herald.clone());
            self.tasks
                .spawn(Arc::clone(&wiring.links).follow(space, herald));
        }
        self.wiring = Some(wiring);
        Ok(())
    }
}

impl Done {
    fn text(&self, user: &str) -> String {
        let is_passing = self.word == "Changed" && self.interface.origin != Origin::Method;
        let end = if is_passing {
            ", until its file is read again"
        } else {
            ""
        };
        let (name, word) = (printable(&self.interface.name), self.word.to_lowercase());
        format!("{user} has {word} the interface {name}{end}")
    }
}

//! Starting a controller's source and gateway tasks, and ending them.

use std::convert::Infallible;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout};
use tokio_util::task::AbortOnDropHandle;
use uagraft_plc_contract::Build;

use super::gateway::{Gateway, Limits, MOST_ORDERS, Mirror, Script, Timing};
use super::settings::logs_in;
use super::shared::Shared;
use super::source::{ControllerSource, UnitSource};
use super::status::{Status, gauge_points};
use super::variable::Variable;
use super::variables::Unit;
use super::{ControllerSettings, Serials, Strings, Variables};
use crate::executor::Executor;
use crate::images;
use crate::link::{Dial, LinkAddress, LinkSettings, Peer};
use crate::models::{iec61131, namespace_uri};
use crate::monitor::{Calls, Probe};
use crate::source::{Herald, Mount, Nodes, Space, SpaceError};

/// A controller that is being served. Dropping it closes its link and removes its nodes.
#[derive(Debug)]
pub(crate) struct Controller {
    /// One for each unit, so that a dead one holds up no other.
    tasks: Vec<AbortOnDropHandle<Infallible>>,
    units: Vec<Arc<Shared>>,
    probe: Probe,
    mount: Mount,
    /// Once it is halted: when the first of its values that were fresh then stop being so.
    fresh_until: Option<Instant>,
}

/// A controller that is being polled, and whose nodes are not served yet.
pub(crate) struct Newcomer {
    tasks: Vec<AbortOnDropHandle<Infallible>>,
    units: Vec<Arc<Shared>>,
    probe: Probe,
    nodes: Nodes,
    source: ControllerSource,
    herald: Herald,
    began: Instant,
}

/// Why a controller cannot be served. Being unreachable is no such reason.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StartError {
    #[error("{0}")]
    Nodes(#[from] SpaceError),
    #[error("there is no memory for its image: {0}")]
    Image(#[from] io::Error),
}

impl Newcomer {
    /// Polls a controller, whose units are reached by what `connect` gives.
    pub(crate) fn start(
        settings: ControllerSettings,
        space: &Space,
        state_dir: &Path,
        mut connect: impl FnMut(Peer) -> Box<dyn Dial>,
    ) -> Result<Self, StartError> {
        let (name, link) = (&settings.name, &settings.link);
        let variables = Arc::clone(&settings.variables);
        let (strings, script) = program(&settings, state_dir);
        let (mut script, calls) = script.unzip();
        let probe = Probe {
            source: name.clone(),
            link: link.address.to_string(),
            trace: Arc::default(),
            calls,
        };
        let limits = Limits::new(link, &variables);

        let (mut sources, mut units) = (Vec::new(), Vec::new());
        for (index, unit) in variables.units().iter().enumerate() {
            let shared = Arc::new(Shared::new(
                unit.label(name),
                Arc::clone(&variables),
                unit.clone(),
                Arc::clone(&strings),
                Status::new(&gauge_points(variables.end_of_points(), index)),
                Arc::clone(&probe.trace),
            ));
            let path = images::folder(state_dir).join(image_file(name, unit));
            let image = images::create(&path, || shared.cells().iter().map(Variable::cell_info))?;
            let (orders, queue) = mpsc::channel(MOST_ORDERS);
            sources.push(UnitSource {
                shared: Arc::clone(&shared),
                image: image.reader(),
                orders,
            });
            units.push((shared, image, queue));
        }

        let nodes = iec61131::nodes(space.namespace(&namespace_uri(name))?, &settings);
        let source = ControllerSource {
            variables: Arc::clone(&variables),
            units: sources,
        };
        let (herald, began) = (Herald::default(), Instant::now());
        let shared = source
            .units
            .iter()
            .map(|it| Arc::clone(&it.shared))
            .collect();
        let timing = Timing {
            cycle: settings.cycle,
            timeout: link.timeout,
            max_age: settings.age_limit(),
            hold: settings.hold,
            ordinal: settings.ordinal,
        };
        let tasks = units.into_iter().map(|(shared, image, queue)| {
            let peer = peer(link, &variables, &shared);
            let mirror = Mirror::new(Arc::clone(&shared), image, herald.clone());
            // The first unit is the one with the program.
            let gateway = Gateway::new(timing, limits, shared, mirror, script.take(), queue);
            AbortOnDropHandle::new(match settings.enabled {
                true => tokio::spawn(gateway.run(connect(peer))),
                false => tokio::spawn(gateway.stay_off()),
            })
        });
        Ok(Self {
            tasks: tasks.collect(),
            units: shared,
            probe,
            nodes,
            source,
            herald,
            began,
        })
    }

    /// Waits until each variable has been read or has failed, but not beyond the moment at which
    /// values of the halted one stop being Good: nobody would tell its subscribers.
    pub(crate) async fn settle(&self, old: &Controller) {
        let is_read = |unit: &&Arc<Shared>| unit.cells().iter().any(|it| it.is_readable);
        let known = async {
            for unit in self.units.iter().filter(is_read) {
                let mut since = unit.known_since.subscribe();
                let _ = since.wait_for(|it| *it > self.began).await;
            }
        };
        let fresh = old.fresh_until.map(|it| it.duration_since(Instant::now()));
        let _ = timeout(fresh.unwrap_or(Duration::MAX), known).await;
    }

    /// Serves its nodes, in one step in place of those of a controller that has been halted.
    pub(crate) fn serve(
        self,
        space: &Space,
        old: Option<Controller>,
    ) -> Result<Controller, StartError> {
        let Self {
            tasks,
            units,
            probe,
            nodes,
            source,
            herald,
            ..
        } = self;
        let mount = match old {
            Some(Controller { mut mount, .. }) => {
                mount.replace(nodes, Arc::new(source)).map(|()| mount)
            }
            None => space.mount(nodes, Arc::new(source)),
        }?;
        herald.attach(&mount);
        Ok(Controller {
            tasks,
            units,
            probe,
            mount,
            fresh_until: None,
        })
    }
}

impl Controller {
    #[cfg(test)]
    pub(crate) fn start(
        settings: ControllerSettings,
        space: &Space,
        state_dir: &Path,
        connect: impl FnMut(Peer) -> Box<dyn Dial>,
    ) -> Result<Self, StartError> {
        Newcomer::start(settings, space, state_dir, connect)?.serve(space, None)
    }

    pub(crate) fn probe(&self) -> &Probe {
        &self.probe
    }

    /// Ends the tasks, and waits until their links are closed. Its values stay until they are too old.
    pub(crate) async fn halt(&mut self) {
        for unit in &self.units {
            *unit.closed.lock() = Some(StatusCode::BadNoCommunication);
        }
        self.tasks.iter().for_each(AbortOnDropHandle::abort);
        for task in self.tasks.drain(..) {
            // Being cancelled is the only way in which one ends.
            let _ = task.await;
        }
        let fresh = self
            .units
            .iter()
            .map(|it| it.fresh_for())
            .filter(|it| !it.is_zero());
        self.fresh_until = fresh.min().map(|it| Instant::now() + it);
    }

    /// The same, and then removes the nodes.
    pub(crate) async fn stop(mut self) {
        self.halt().await;
    }
}

fn program(
    settings: &ControllerSettings,
    state_dir: &Path,
) -> (Arc<Strings>, Option<(Script, Arc<Calls>)>) {
    let (name, link) = (&settings.name, &settings.link);
    let Some(build) = settings.variables.build() else {
        let strings = Strings::new(&[], Arc::new(Serials::unsaved()));
        return (Arc::new(strings), None);
    };
    let serials = Arc::new(Serials::open(&state_dir.join("serials").join(name)));
    let mut strings = Strings::new(&build.manifest.strings, Arc::clone(&serials));
    if logs_in(&build.manifest) {
        strings = strings.with_passwords_in(&settings.folder);
    }
    let strings = Arc::new(strings);
    let executor = Executor::new(
        name,
        build.manifest.calls.clone(),
        build.manifest.subscription_table,
        build.memory_map().widths,
        Arc::clone(&strings),
        Arc::clone(&serials),
        state_dir,
    );
    let calls = executor.calls();
    let script = Script::new(build, executor, serials, link.timeout);
    (strings, Some((script, calls)))
}

fn peer(link: &LinkSettings, variables: &Variables, shared: &Shared) -> Peer {
    let mut settings = link.clone();
    if let (LinkAddress::Modbus { unit, .. }, Some(id)) = (&mut settings.address, shared.unit.id) {
        *unit = id;
    }
    let build = variables.build().filter(|_| shared.unit.id.is_none());
    Peer {
        settings,
        widths: variables.widths(),
        memory_map: build.map(Build::memory_map),
        counters: Arc::clone(&shared.status.counters),
        urgency: Arc::clone(&shared.urgency),
    }
}

/// No controller's name has a dot.
fn image_file(name: &str, unit: &Unit) -> String {
    match unit.id {
        None => format!("{name}.{}", images::EXTENSION),
        Some(id) => format!("{name}.unit{id}.{}", images::EXTENSION),
    }
}

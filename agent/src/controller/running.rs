//! Starting a controller's source and gateway tasks, and ending them.

use std::convert::Infallible;
use std::io;
use std::path::Path;
use std::sync::Arc;

use tokio::sync::mpsc;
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
use crate::source::{Space, SpaceError};

/// A controller that is being served. Dropping it closes its link and removes its nodes.
#[derive(Debug)]
pub(crate) struct Controller {
    /// One for each unit, so that a dead one holds up no other.
    tasks: Vec<AbortOnDropHandle<Infallible>>,
}

/// Why a controller cannot be served. Being unreachable is no such reason.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StartError {
    #[error("{0}")]
    Nodes(#[from] SpaceError),
    #[error("there is no memory for its image: {0}")]
    Image(#[from] io::Error),
}

impl Controller {
    /// Serves a controller, whose units are reached by what `connect` gives.
    pub(crate) fn start(
        settings: ControllerSettings,
        space: &Space,
        state_dir: &Path,
        mut connect: impl FnMut(Peer) -> Box<dyn Dial>,
    ) -> Result<Self, StartError> {
        let (name, link) = (&settings.name, &settings.link);
        let variables = Arc::clone(&settings.variables);
        let (strings, mut script) = program(&settings, state_dir);
        let limits = Limits::new(link, &variables);

        let (mut sources, mut units) = (Vec::new(), Vec::new());
        for (index, unit) in variables.units().iter().enumerate() {
            let shared = Arc::new(Shared::new(
                unit.label(name),
                Arc::clone(&variables),
                unit.clone(),
                Arc::clone(&strings),
                Status::new(&gauge_points(variables.end_of_points(), index)),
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

        let nodes = iec61131::nodes(space.namespace(&namespace_uri(name))?, name, &variables);
        let source = ControllerSource {
            variables: Arc::clone(&variables),
            units: sources,
        };
        let mount = Arc::new(space.mount(nodes, Arc::new(source))?);
        let timing = Timing {
            cycle: settings.cycle,
            timeout: link.timeout,
            max_age: settings.age_limit(),
            hold: settings.hold,
            ordinal: settings.ordinal,
        };
        let tasks = units.into_iter().map(|(shared, image, queue)| {
            let peer = peer(link, &variables, &shared);
            let mirror = Mirror::new(Arc::clone(&shared), image, Arc::clone(&mount));
            // The first unit is the one with the program.
            let gateway = Gateway::new(timing, limits, shared, mirror, script.take(), queue);
            AbortOnDropHandle::new(match settings.enabled {
                true => tokio::spawn(gateway.run(connect(peer))),
                false => tokio::spawn(gateway.stay_off()),
            })
        });
        Ok(Self {
            tasks: tasks.collect(),
        })
    }

    /// Ends the tasks, and waits until their links are closed and the nodes are gone.
    pub(crate) async fn stop(self) {
        self.tasks.iter().for_each(AbortOnDropHandle::abort);
        for task in self.tasks {
            // Being cancelled is the only way in which one ends.
            let _ = task.await;
        }
    }
}

fn program(settings: &ControllerSettings, state_dir: &Path) -> (Arc<Strings>, Option<Script>) {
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
    let script = Script::new(build, executor, serials, link.timeout);
    (strings, Some(script))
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

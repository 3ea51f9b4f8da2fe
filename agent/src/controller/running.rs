//! Starting a controller's source and gateway task, and ending them.

use std::convert::Infallible;
use std::io;
use std::path::Path;
use std::sync::Arc;

use tokio::sync::mpsc;
use tokio_util::task::AbortOnDropHandle;

use super::gateway::{Gateway, MOST_ORDERS, Mirror, Script, Timing};
use super::shared::Shared;
use super::source::ControllerSource;
use super::{ControllerSettings, Serials, Strings, Variables, cells};
use crate::executor::Executor;
use crate::images;
use crate::link::Dial;
use crate::models::{iec61131, namespace_uri};
use crate::source::{Space, SpaceError};

/// A controller that is being served. Dropping it closes its link and removes its nodes.
#[derive(Debug)]
pub(crate) struct Controller {
    task: AbortOnDropHandle<Infallible>,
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
    pub(crate) fn start(
        settings: ControllerSettings,
        space: &Space,
        state_dir: &Path,
    ) -> Result<Self, StartError> {
        let ControllerSettings {
            name,
            link,
            variables,
            cycle,
            timeout,
            hold,
        } = settings;
        Self::start_on(
            link,
            &name,
            variables,
            Timing {
                cycle,
                timeout,
                hold,
            },
            space,
            state_dir,
        )
    }

    pub(super) fn start_on(
        link: impl Dial + 'static,
        name: &str,
        variables: Variables,
        timing: Timing,
        space: &Space,
        state_dir: &Path,
    ) -> Result<Self, StartError> {
        let (strings, script) = match variables.build() {
            Some(build) => {
                let serials = Arc::new(Serials::open(&state_dir.join("serials").join(name)));
                let strings = Arc::new(Strings::new(&build.manifest.strings, Arc::clone(&serials)));
                let calls = build.manifest.calls.clone();
                let executor = Executor::new(
                    name,
                    calls,
                    Arc::clone(&strings),
                    Arc::clone(&serials),
                    state_dir,
                );
                (strings, Some(Script::new(build, executor, serials)))
            }
            None => (
                Arc::new(Strings::new(&[], Arc::new(Serials::unsaved()))),
                None,
            ),
        };
        let nodes = iec61131::nodes(space.namespace(&namespace_uri(name))?, name, &variables);
        let path = images::folder(state_dir).join(format!("{name}.{}", images::EXTENSION));
        let image = images::create(&path, || variables.all().iter().map(cells::info))?;
        let shared = Arc::new(Shared::new(name, variables, strings));

        let (orders, queue) = mpsc::channel(MOST_ORDERS);
        let source = ControllerSource {
            shared: Arc::clone(&shared),
            image: image.reader(),
            orders,
        };
        let mirror = Mirror::new(
            Arc::clone(&shared),
            image,
            space.mount(nodes, Arc::new(source))?,
        );
        let gateway = Gateway::new(timing, shared, mirror, script, queue);
        Ok(Self {
            task: AbortOnDropHandle::new(tokio::spawn(gateway.run(link))),
        })
    }

    /// Ends the task, and waits until its link is closed and its nodes are gone.
    pub(crate) async fn stop(self) {
        self.task.abort();
        // Being cancelled is the only way in which it ends.
        let _ = self.task.await;
    }
}

//! A native implement: a machine that is ours, and serves the task-controller view itself.
//!
//! Its nodes, units and range checks are those of an implement on a bus. But there is no bus, no
//! image and no thread in between: the `source` reads and commands the `cab` within the request.

mod cab;
mod source;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, MissedTickBehavior, sleep};
pub use uagraft_isobus_control::{Actuators, Refusal};
use uagraft_isobus_control::{Ending, Sections};
use uagraft_isobus_model::{Implement, Quantity};
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Name, Variable};

use self::source::{NativeSource, Panel};
use crate::bus::{Derived, Item, Layout, Point};
use crate::models::isobus::control::{self, CONTROLLER, LAST_ENDING};
use crate::models::isobus::{self, Namespaces};
use crate::source::{Mount, Space, SpaceError};

/// How often the lease is looked at, and subscribers are told of the sections.
const TICK: Duration = Duration::from_millis(20);
/// How often they are told of all else, as on a bus.
const REPORT_GAP: Duration = Duration::from_millis(100);
/// How long clients get to fetch the event that ends their lease as we stop.
const FAREWELL: Duration = Duration::from_millis(500);

/// The working parts of a native implement. No function may wait: each runs on the server's thread.
///
/// Values are raw, as the data dictionary defines them.
pub trait Machine: Actuators + Send + 'static {
    /// Its nameplate, its elements and their values.
    fn pool(&self) -> &Pool;
    /// Its booms and bins.
    fn parts(&self) -> &Implement;
    /// Lets time pass, up to `now` since the implement was mounted. It comes before all else.
    fn advance(&mut self, now: Duration);
    /// A variable of its parts, if it knows the value.
    fn value(&self, variable: Variable) -> Option<i32>;
    /// Whether each section of the boom with this index is working.
    fn sections(&self, boom: usize) -> Vec<bool>;
    /// How fast it is pulled, in m/s.
    fn speed(&self) -> f64;
    /// Tells it that speed. A native implement has no tractor bus to hear it from.
    fn set_speed(&mut self, speed: f64) -> Result<(), Refusal>;
}

/// A native implement in an address space. Dropping it removes its nodes.
#[derive(Debug)]
pub struct NativeImplement {
    name: Name,
    namespaces: Namespaces,
    source: Arc<NativeSource>,
    panel: Mount,
    view: Mount,
}

impl NativeImplement {
    /// Serves `machine` as `name`, in the namespace that a bus called `bus` would have. A lease
    /// lasts for `term` after each command.
    pub fn mount(
        space: &Space,
        bus: &str,
        name: Name,
        machine: impl Machine,
        term: Duration,
    ) -> Result<Self, SpaceError> {
        let namespaces = Namespaces::open(space, bus)?;
        let layout = Layout::native(name, machine.pool().clone(), machine.parts().clone());
        let source = Arc::new(NativeSource::new(layout, Box::new(machine), term));
        let nodes = isobus::native(namespaces, &source.layout, source.ground_speed());
        let view = space.mount(nodes, Arc::clone(&source) as _)?;
        let (nodes, _) = control::nodes(namespaces, name);
        let panel = space.mount(nodes, Arc::new(Panel(Arc::clone(&source))))?;
        Ok(Self {
            name,
            namespaces,
            source,
            panel,
            view,
        })
    }

    /// Watches over the lease and tells subscribers of changes. When `stop` ends, it switches the
    /// sections off and returns, and no command is taken any more.
    pub async fn run_until(&self, stop: impl Future<Output = ()>) {
        let closing = async {
            stop.await;
            if self.source.with_cab(cab::Cab::shut_down) {
                while self.source.with_cab(|cab| cab.is_closing()) {
                    sleep(TICK).await;
                }
                sleep(FAREWELL).await;
            }
        };
        tokio::select! {
            () = self.work() => {}
            () = closing => {}
        }
    }

    /// Never ends. Only the points that somebody watches are read, and only a new value is sent.
    async fn work(&self) {
        let (states, others) = self.live_points();
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let mut next_report = Instant::now();
        loop {
            let now = ticks.tick().await;
            for (ending, user) in self.source.with_cab(cab::Cab::take_endings) {
                self.tell(ending, &user);
            }
            self.panel.changed([CONTROLLER, LAST_ENDING]);
            self.view.changed(states.iter().copied());
            if next_report <= now {
                next_report = now + REPORT_GAP;
                self.view.changed(others.iter().copied());
            }
        }
    }

    /// The points that can change: the states of the booms, and the others.
    fn live_points(&self) -> (Vec<u32>, Vec<u32>) {
        let layout = &self.source.layout;
        let states = layout
            .points()
            .filter(|(_, point)| matches!(point, Point::ActualState(_)));
        let members = layout.derived_points().filter(|(_, point)| is_live(point));
        let others = members
            .map(|(number, _)| number)
            .chain([self.source.ground_speed()]);
        (states.map(|(number, _)| number).collect(), others.collect())
    }

    fn tell(&self, ending: Ending, user: &str) {
        match ending.sections {
            Sections::Unconfirmed => tracing::warn!("{ending}"),
            Sections::Off | Sections::Untouched => tracing::info!("{ending}"),
        }
        let event = control::ended(self.namespaces, self.name, ending, user);
        self.panel.raise(event);
    }
}

fn is_live(point: &Derived) -> bool {
    let Item::Member(member) = &point.item else {
        return false;
    };
    let mut quantities = member.value.quantities().iter();
    quantities.any(|quantity| matches!(quantity, Quantity::Live(_)))
}

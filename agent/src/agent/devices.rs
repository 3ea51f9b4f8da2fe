//! An agent's controllers and buses.

use std::collections::BTreeMap;
use std::mem::take;
use std::time::Duration;

use futures::future::join_all;
use tokio::task::yield_now;
use tokio::time::{Instant, timeout_at};

use super::{AgentError, Plan};
use crate::bus::{Bars, Bus};
use crate::config::{Config, Part};
use crate::controller::{Controller, LineLoad, Newcomer};
use crate::link::{Carrier, Lines};
use crate::monitor::Probe;
use crate::source::Space;

/// How long a controller's old values may stand in while it is read by its new settings.
const HANDOVER: Duration = Duration::from_secs(5);

#[derive(Debug, Default)]
pub(super) struct Devices {
    controllers: BTreeMap<String, Controller>,
    buses: BTreeMap<String, Bus>,
    /// By the name of their bus, which may be gone for a while.
    bars: BTreeMap<String, Bars>,
    lines: Lines,
}

impl Devices {
    pub(super) async fn apply(&mut self, config: &mut Config, space: &Space, plan: &mut Plan) {
        for settings in &config.controllers {
            if let Carrier::Can { bus, .. } = settings.link.address.carrier()
                && plan.has(&Part::Bus(bus.clone()))
            {
                plan.add(Part::Controller(settings.name.clone()));
            }
        }
        if config
            .controllers
            .iter()
            .any(|it| plan.has(&Part::Controller(it.name.clone())))
        {
            let loads = LineLoad::of(&config.controllers);
            loads
                .iter()
                .filter_map(LineLoad::warning)
                .for_each(|it| tracing::warn!("{it}"));
        }
        let is_changed = |name: &String, _: &mut _| plan.has(&Part::Controller(name.clone()));
        let mut old = BTreeMap::from_iter(self.controllers.extract_if(.., is_changed));
        // A bus may come under the name of one that goes.
        let is_gone =
            |name: &String, _: &mut _| !config.controllers.iter().any(|it| it.name == *name);
        join_all(old.extract_if(.., is_gone).map(|(_, it)| it.stop())).await;
        self.exchange_buses(config, space, plan).await;
        self.exchange_controllers(config, old, space, plan).await;
    }

    async fn exchange_buses(&mut self, config: &mut Config, space: &Space, plan: &mut Plan) {
        let old = self
            .buses
            .extract_if(.., |name, _| plan.has(&Part::Bus(name.clone())));
        let old = old.inspect(|(name, _)| self.lines.remove_bus(name));
        join_all(old.map(|(_, bus)| bus.stop())).await;
        for settings in take(&mut config.buses) {
            let name = settings.name().to_owned();
            if !plan.has(&Part::Bus(name.clone())) {
                continue;
            }
            let bars = self.bars.entry(name.clone()).or_default().clone();
            let bus = Bus::start(settings, space, &config.state_dir, bars);
            if let Some(bus) = plan.take(
                Part::Bus(name.clone()),
                bus.map_err(AgentError::unserved(&name)),
            ) {
                bus.port()
                    .into_iter()
                    .for_each(|port| self.lines.add_bus(name.clone(), port));
                self.buses.insert(name, bus);
            }
        }
    }

    /// A controller that was there keeps its nodes until it has been read again, so that a client
    /// of a variable that both have notices nothing.
    async fn exchange_controllers(
        &mut self,
        config: &mut Config,
        mut old: BTreeMap<String, Controller>,
        space: &Space,
        plan: &mut Plan,
    ) {
        // All are halted before any starts, since one may take over another's link.
        let lines = self.lines.hold();
        join_all(old.values_mut().map(Controller::halt)).await;
        let (deadline, mut newcomers) = (Instant::now() + HANDOVER, Vec::new());
        for settings in take(&mut config.controllers) {
            let name = settings.name.clone();
            if plan.has(&Part::Controller(name.clone())) {
                let is_awaited = settings.enabled && old.contains_key(&name);
                let connect = |peer| self.lines.join(peer);
                newcomers.push((
                    name,
                    is_awaited,
                    Newcomer::start(settings, space, &config.state_dir, connect),
                ));
                pause(plan).await;
            }
        }
        drop(lines);
        let handovers = newcomers.into_iter().map(|(name, is_awaited, new)| {
            let old = old.remove(&name);
            async move {
                if let Some((new, old)) = new.as_ref().ok().zip(old.as_ref()).filter(|_| is_awaited)
                {
                    let _ = timeout_at(deadline, new.settle(old)).await;
                }
                (new.and_then(|new| new.serve(space, old)), name)
            }
        });
        // In turn at the start, where `join_all` would pause between many.
        let outcomes = match plan.is_first {
            true => handovers
                .filter_map(futures::FutureExt::now_or_never)
                .collect(),
            false => join_all(handovers).await,
        };
        for (outcome, name) in outcomes {
            let served = plan.take(
                Part::Controller(name.clone()),
                outcome.map_err(AgentError::unserved(&name)),
            );
            self.controllers.extend(served.map(|it| (name, it)));
        }
    }

    pub(super) fn probes(&self) -> Vec<Probe> {
        let controllers = self.controllers.values().map(Controller::probe);
        controllers
            .chain(self.buses.values().map(Bus::probe))
            .cloned()
            .collect()
    }

    pub(super) async fn end_control(&mut self) {
        join_all(self.buses.values_mut().map(Bus::end_control)).await;
    }

    pub(super) async fn stop(self) {
        join_all(self.controllers.into_values().map(Controller::stop)).await;
        join_all(self.buses.into_values().map(Bus::stop)).await;
    }
}

/// Lets the sources that run keep their cycles.
async fn pause(plan: &Plan) {
    if !plan.is_first {
        yield_now().await;
    }
}

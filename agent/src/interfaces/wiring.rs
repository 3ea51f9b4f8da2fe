//! The source behind one revision of the models.

use std::sync::atomic::Ordering;
use std::sync::{Arc, Weak};
use std::time::Duration;

use async_trait::async_trait;
use futures::future::{join, join_all};
use hashbrown::HashMap;
use opcua::types::{DateTime, StatusCode, Variant};
use parking_lot::Mutex;
use tokio::time::Instant;
use uagraft_ua::client::Structures;
use uagraft_web_service::Client;

use super::change::Change;
use super::link::Links;
use super::model::Operation;
use super::web::{Command, Method, Service};
use super::{Field, Health, Interface, Registry, Trouble, value};
use crate::server::graph::Graph;
use crate::source::{self, Caller, Herald, OnDemand, Sample, Source, Space, Write};

#[derive(Debug)]
pub(super) struct Wiring {
    pub(super) points: Vec<Point>,
    pub(super) entries: Vec<Entry>,
    pub(super) services: Vec<Arc<Service>>,
    pub(super) links: Arc<Links>,
    pub(super) structures: Arc<Structures>,
    pub(super) client: Arc<Client>,
    pub(super) space: Space,
    pub(super) registry: Weak<Registry>,
    pub(super) herald: Herald,
    pub(super) made_at: DateTime,
}

/// An interface in a revision.
#[derive(Debug)]
pub(super) struct Entry {
    pub(super) interface: Interface,
    /// Its definition as a structure.
    pub(super) value: Variant,
    /// Those of its State and Problem.
    pub(super) status_points: [u32; 2],
    pub(super) inlets: Vec<Inlet>,
    pub(super) is_sound: bool,
    /// Unless its inlets say: by its flaw, or by its last command.
    pub(super) health: Mutex<Health>,
}

/// The numbers are those of entries.
#[derive(Debug)]
pub(super) enum Point {
    /// Of the methods that nothing serves.
    Unused,
    Operation(Operation),
    /// Its active interfaces, in the order in which they are tried.
    Variable(Vec<Inlet>, Vec<(usize, Outlet)>),
    Method(Vec<(usize, Option<Method>)>),
    /// A property of an interface, or with no field its own value.
    Setting(usize, Option<Field>),
    State(usize),
    Problem(usize),
}

/// Where a variable's value comes from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Inlet {
    /// A service, and its tap.
    Web(usize, usize),
    Link(usize),
    Never(StatusCode),
}

/// Where a write goes.
#[derive(Debug)]
pub(super) enum Outlet {
    Web(Box<Command>),
    Link(usize),
    Flawed,
}

impl Wiring {
    fn graph(&self) -> Graph {
        Graph::new(self.space.view())
    }

    fn is_superseded(&self, entry: usize) -> bool {
        let interface = &self.entries[entry].interface;
        interface.is_superseded.load(Ordering::Relaxed)
    }

    fn inlets(&self, point: u32) -> &[Inlet] {
        match &self.points[point as usize] {
            Point::Variable(inlets, _) => inlets,
            _ => &[],
        }
    }

    fn sample(&self, inlet: &Inlet) -> Sample {
        match *inlet {
            Inlet::Web(service, tap) => self.services[service].read(tap),
            Inlet::Link(link) => self.links.all[link].read(&self.graph(), None),
            Inlet::Never(status) => Sample::bad(status),
        }
    }

    /// A fresh sample from each. All requests go at once, and one to each service.
    async fn fetch_from(&self, inlets: &[Inlet], max_age: f64) -> Vec<Sample> {
        let (graph, mut ages, mut targets) = (self.graph(), HashMap::new(), Vec::new());
        for (at, inlet) in inlets.iter().enumerate() {
            match *inlet {
                Inlet::Web(service, tap) => {
                    let age = ages.entry(service).or_insert(Duration::MAX);
                    *age = self.services[service].tolerated(tap, max_age).min(*age);
                }
                Inlet::Link(link) => {
                    targets.extend(self.links.all[link].target(&graph).map(|node| (at, node)));
                }
                Inlet::Never(_) => {}
            }
        }
        let refreshed = ages
            .iter()
            .map(|(at, age)| self.services[*at].refresh(*age));
        let (_, mut fetched) = join(join_all(refreshed), source::fetch(targets, max_age)).await;
        let sample = |(at, inlet): (usize, &Inlet)| match *inlet {
            Inlet::Web(service, tap) => self.services[service].latest(tap),
            Inlet::Link(link) => self.links.all[link].read(&graph, fetched.remove(&at)),
            Inlet::Never(status) => Sample::bad(status),
        };
        inlets.iter().enumerate().map(sample).collect()
    }

    fn health(&self, entry: usize) -> Health {
        let of = |inlet: &Inlet| match *inlet {
            Inlet::Web(service, tap) => Some(self.services[service].health(tap)),
            Inlet::Link(link) => Some(self.links.all[link].health(&self.graph())),
            Inlet::Never(_) => None,
        };
        let entry = &self.entries[entry];
        let worst = entry.inlets.iter().filter_map(of).max();
        worst.unwrap_or_else(|| entry.health.lock().clone())
    }

    /// Tries the next interface only if the last has sent nothing.
    async fn write_one(&self, write: Write, caller: &Caller) -> StatusCode {
        let (inlets, outlets) = match &self.points[write.point as usize] {
            _ if write.slice.is_some() => return StatusCode::BadWriteNotSupported,
            Point::Variable(inlets, outlets) => (inlets, outlets),
            Point::Setting(entry, field) => {
                let id = self.entries[*entry].interface.id.clone();
                let outcome = self.change(Change::Set(id, *field, write.value), caller);
                return outcome.await.err().unwrap_or(StatusCode::Good);
            }
            _ => return StatusCode::BadNotWritable,
        };
        let mut status = StatusCode::BadOutOfService;
        for (entry, outlet) in outlets {
            let value = write.value.clone();
            status = match outlet {
                _ if self.is_superseded(*entry) => return StatusCode::BadOutOfService,
                Outlet::Flawed => {
                    status = StatusCode::BadConfigurationError;
                    continue;
                }
                Outlet::Link(link) => {
                    self.links.all[*link]
                        .write(&self.graph(), value, caller)
                        .await
                }
                Outlet::Web(command) => self.send(*entry, command, &value).await,
            };
            if status != StatusCode::BadNoCommunication {
                break;
            }
        }
        for inlet in inlets {
            if let Inlet::Web(service, _) = inlet {
                self.services[*service].outdate();
            }
        }
        status
    }

    async fn send(&self, entry: usize, command: &Command, value: &Variant) -> StatusCode {
        let outcome = match value::write(value, &self.structures) {
            Ok(value) => self.note(entry, command.write(value, &self.client).await),
            Err(status) => Err(status),
        };
        outcome.err().unwrap_or(StatusCode::Good)
    }

    async fn call_first(
        &self,
        methods: &[(usize, Option<Method>)],
        inputs: &[Variant],
    ) -> Result<Vec<Variant>, StatusCode> {
        let inputs = inputs.iter().map(|it| value::write(it, &self.structures));
        let inputs: Vec<_> = inputs.collect::<Result<_, _>>()?;
        let mut outcome = Err(StatusCode::BadOutOfService);
        for (entry, method) in methods {
            if self.is_superseded(*entry) {
                return Err(StatusCode::BadOutOfService);
            }
            let Some(method) = method else {
                outcome = Err(StatusCode::BadConfigurationError);
                continue;
            };
            outcome = self.note(*entry, method.call(inputs.clone(), &self.client).await);
            if outcome != Err(StatusCode::BadNoCommunication) {
                break;
            }
        }
        outcome
    }

    /// Keeps how a command has gone, and logs a problem that is new.
    fn note<T>(&self, entry: usize, outcome: Result<T, Trouble>) -> Result<T, StatusCode> {
        let (entry, health) = (&self.entries[entry], Health::of(outcome.as_ref().err()));
        if std::mem::replace(&mut *entry.health.lock(), health.clone()) != health {
            if let Err(trouble) = &outcome {
                tracing::warn!("interface {}: {}", entry.interface.name, trouble.text);
            }
            self.herald.changed(entry.status_points);
        }
        outcome.map_err(|trouble| trouble.status)
    }

    async fn change(&self, change: Change, caller: &Caller) -> Result<Vec<Variant>, StatusCode> {
        let registry = self.registry.upgrade().ok_or(StatusCode::BadShutdown)?;
        registry.change(change, caller.user.clone()).await
    }
}

/// Of two samples of one variable, the earlier unless the later can be trusted more.
fn better(earlier: Sample, later: Sample) -> Sample {
    let rank = |it: &Sample| (it.status.is_good(), !it.status.is_bad());
    if rank(&later) > rank(&earlier) {
        later
    } else {
        earlier
    }
}

#[async_trait]
impl Source for Wiring {
    fn read(&self, point: u32) -> Sample {
        let now = DateTime::now;
        match &self.points[point as usize] {
            Point::Variable(inlets, _) => {
                let samples = inlets.iter().map(|inlet| self.sample(inlet));
                let best = samples.reduce(better);
                best.unwrap_or(Sample::bad(StatusCode::BadOutOfService))
            }
            Point::Setting(_, Some(Field::Password)) => Sample::bad(StatusCode::BadNotReadable),
            Point::Setting(entry, Some(field)) => {
                let definition = &self.entries[*entry].interface.definition;
                Sample::good(definition.get(*field), self.made_at)
            }
            Point::Setting(at, None) => Sample::good(self.entries[*at].value.clone(), self.made_at),
            Point::State(entry) => Sample::good(self.health(*entry).texts().0, now()),
            Point::Problem(entry) => Sample::good(self.health(*entry).texts().1, now()),
            _ => Sample::bad(StatusCode::BadNoData),
        }
    }

    async fn write(&self, writes: Vec<Write>, caller: &Caller) -> Vec<StatusCode> {
        let mut statuses = Vec::new();
        for write in writes {
            statuses.push(self.write_one(write, caller).await);
        }
        statuses
    }

    async fn call(
        &self,
        point: u32,
        inputs: Vec<Variant>,
        caller: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        match &self.points[point as usize] {
            Point::Method(methods) => self.call_first(methods, &inputs).await,
            Point::Operation(operation) => {
                let change = Change::of(*operation, inputs);
                (self.change(change.ok_or(StatusCode::BadInvalidArgument)?, caller)).await
            }
            _ => Err(StatusCode::BadNotExecutable),
        }
    }

    fn watch(&self, point: u32, watched: bool) {
        for inlet in self.inlets(point) {
            match *inlet {
                Inlet::Web(service, tap) => self.services[service].watch(tap, watched),
                Inlet::Link(link) => self.links.watch(link, watched),
                Inlet::Never(_) => {}
            }
        }
    }

    async fn catch_up(&self, point: u32, since: Instant) {
        let graph = self.graph();
        for inlet in self.inlets(point) {
            if let Inlet::Link(link) = inlet
                && let Some(node) = self.links.all[*link].target(&graph)
                && let Some(point) = node.point()
            {
                node.source().catch_up(point, since).await;
            }
        }
    }

    fn on_demand(&self) -> Option<&dyn OnDemand> {
        Some(self)
    }
}

#[async_trait]
impl OnDemand for Wiring {
    /// In rounds: a variable's next interface is asked only if the last gave nothing Good.
    async fn fetch(&self, points: &[u32], max_age: f64) -> Vec<Sample> {
        let mut samples: Vec<Option<Sample>> = vec![None; points.len()];
        for round in 0.. {
            let is_open = |at: &usize| !samples[*at].as_ref().is_some_and(|it| it.status.is_good());
            let next = |at: usize| Some((at, *self.inlets(points[at]).get(round)?));
            let (places, inlets): (Vec<_>, Vec<_>) =
                (0..points.len()).filter(is_open).filter_map(next).unzip();
            if inlets.is_empty() {
                break;
            }
            for (at, new) in places
                .into_iter()
                .zip(self.fetch_from(&inlets, max_age).await)
            {
                samples[at] = samples[at].take().into_iter().chain([new]).reduce(better);
            }
        }
        let sample = |(found, point): (Option<_>, &u32)| found.unwrap_or_else(|| self.read(*point));
        samples.into_iter().zip(points).map(sample).collect()
    }
}

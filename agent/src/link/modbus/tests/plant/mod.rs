//! Real controller tasks over a real line, as a client sees them.

mod device;
mod neighbours;
mod sickness;

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use opcua::types::{NodeId, StatusCode, Variant};
use parking_lot::Mutex;
use tempfile::TempDir;
use tokio::time::{Instant, sleep};
use uagraft_input::Text;

use super::bus::{self, FIRST_MISSING, Fate, HOLE, IGNORED, Log, content};
use super::rig::{RTU, RTU_OVER_TCP, Rig, TCP, ms};
use crate::controller::{Controller, ControllerSettings, Cycle, Variables};
use crate::models::types::new_space;
use crate::source::{Caller, Space, Write};
use crate::tags::{self, Dialect};

const MINUTE: Duration = Duration::from_secs(60);
const GLANCE: Duration = Duration::from_millis(100);
const NONE: [u8; 0] = [];

struct Plant {
    rig: Rig,
    log: Arc<Mutex<Log>>,
    space: Space,
    controllers: Vec<Controller>,
    /// The unit and the offset of every tag of one register.
    tags: Vec<(u8, u16)>,
    state: TempDir,
}

impl Plant {
    fn new(link: &str, fate: impl FnMut(u8) -> Fate + Send + 'static) -> Self {
        let (rig, log) = bus::start(link, fate);
        Self {
            rig,
            log,
            space: new_space(),
            controllers: Vec::new(),
            tags: Vec::new(),
            state: TempDir::new().unwrap(),
        }
    }

    /// Adds a controller that needs so many requests for a pass, all of one shape.
    fn add(&mut self, unit: u8, requests: u16, cycle: Cycle) {
        let offsets = Vec::from_iter((0..requests).map(|n| 2 * n));
        self.add_tags(unit, &offsets, "rw", cycle);
    }

    fn add_tags(&mut self, unit: u8, offsets: &[u16], access: &str, cycle: Cycle) {
        let row = |offset: &u16| format!("t{offset},{},UINT,{access}\n", 40_001 + offset);
        self.add_rows(unit, &String::from_iter(offsets.iter().map(row)), cycle);
        let tags = offsets.iter().map(|&offset| (unit, offset));
        self.tags.extend(tags);
    }

    fn add_rows(&mut self, unit: u8, rows: &str, cycle: Cycle) {
        let list = format!("name,address,type,access\n{rows}");
        let tags = tags::parse(&Text::new("tags.csv", &list), &Dialect::modbus()).unwrap();
        let link = self.rig.settings.clone();
        let variables = Arc::new(Variables::new(None, &tags, &link).unwrap());
        let mut settings =
            ControllerSettings::new(format!("u{unit}"), link, variables, tags.into());
        settings.cycle = cycle;
        let connect = |peer| Box::new(self.rig.dial(unit, peer)) as _;
        let controller = Controller::start(settings, &self.space, self.state.path(), connect);
        self.controllers.push(controller.unwrap());
    }

    fn id(&self, unit: u8, path: &str) -> NodeId {
        let namespace = self.space.namespace(&format!("urn:uagraft:u{unit}"));
        NodeId::new(namespace.unwrap(), path.to_owned())
    }

    fn gauge(&self, unit: u8, name: &str) -> Variant {
        let id = self.id(unit, &format!("#Status.{name}"));
        self.space.read(&id).value
    }

    fn cycle(&self, unit: u8) -> Duration {
        match self.gauge(unit, "CycleTime") {
            Variant::Double(millis) => Duration::from_secs_f64(millis / 1_000.0),
            other => panic!("unit {unit} has the cycle {other:?}"),
        }
    }

    /// The status of a tag, which must not have another's value.
    fn status(&self, unit: u8, offset: u16) -> StatusCode {
        let sample = self.space.read(&self.id(unit, &format!("t{offset}")));
        if !sample.status.is_bad() {
            assert_eq!(sample.value, content(unit, offset).into());
        }
        sample.status
    }

    fn subscribe(&self, unit: u8, offset: u16) {
        let view = self.space.view();
        let node = view.node(&self.id(unit, &format!("t{offset}"))).unwrap();
        node.source().watch(node.point().unwrap(), true);
    }

    async fn write(&self, unit: u8, offset: u16, value: impl Into<Variant>) -> StatusCode {
        let view = self.space.view();
        let node = view.node(&self.id(unit, &format!("t{offset}"))).unwrap();
        let writes = vec![Write::whole(node.point().unwrap(), value)];
        node.source().write(writes, &Caller::new(1, "tester")).await[0]
    }

    fn written(&self) -> Vec<u16> {
        let log = self.log.lock();
        Vec::from_iter(log.requests.iter().filter_map(|seen| seen.written))
    }

    /// The units of the requests from this time on, and when each was sent.
    fn asked_since(&self, time: Instant) -> Vec<(u8, Instant)> {
        let log = self.log.lock();
        let since = log.requests.iter().filter(|seen| seen.at >= time);
        since.map(|seen| (seen.unit, seen.at)).collect()
    }

    /// The units with a value that is not Good.
    fn troubled(&self) -> BTreeSet<u8> {
        let tags = self.tags.iter();
        let troubled = tags.filter(|(unit, offset)| !self.status(*unit, *offset).is_good());
        troubled.map(|(unit, _)| *unit).collect()
    }

    /// The units that have such a value at any moment of the coming time.
    async fn troubled_within(&self, time: Duration) -> Vec<u8> {
        let (start, mut units) = (Instant::now(), BTreeSet::new());
        while start.elapsed() < time {
            sleep(GLANCE).await;
            units.extend(self.troubled());
        }
        Vec::from_iter(units)
    }

    async fn time_until_all_are_good(&self) -> Duration {
        let start = Instant::now();
        while !self.troubled().is_empty() {
            assert!(start.elapsed() < 10 * MINUTE, "{:?}", self.troubled());
            sleep(GLANCE).await;
        }
        start.elapsed()
    }
}

/// A plant whose units answer in 30 ms, as at 9600 baud, unless they are in the list.
fn with_switches(link: &str) -> (Plant, Arc<Mutex<Vec<u8>>>) {
    let off = Arc::<Mutex<Vec<u8>>>::default();
    let switches = Arc::clone(&off);
    let fate = move |unit| match off.lock().contains(&unit) {
        true => Fate::Unheard,
        false => Fate::Late(30),
    };
    (Plant::new(link, fate), switches)
}

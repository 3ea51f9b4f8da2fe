//! A controller's source and gateway task against a device in memory, on virtual time.

mod calls;
mod device;
mod pacing;
mod planning;
mod reading;
mod status;
mod tables;
mod writing;

use std::sync::Arc;
use std::time::Duration;

use opcua::types::{NodeId, StatusCode, Variant};
use tempfile::TempDir;
use tokio::time::sleep;
use uagraft_gateway_protocol::layout;
use uagraft_gateway_protocol::{Geometry, Widths};
use uagraft_input::Text;
use uagraft_plc_contract::{Build, Call, Description, Manifest, Placement, Structure, WriteSlots};

use self::device::Device;
use super::{Controller, ControllerSettings, Cycle, Tag, Variables};
use crate::link::{LinkAddress, LinkSettings};
use crate::models::types::new_space;
use crate::source::{Caller, Sample, Space, Write};
use crate::tags::{self, Dialect};

const CYCLE: Duration = Duration::from_millis(100);
const TIMEOUT: Duration = Duration::from_secs(1);
const HOLD: Duration = Duration::from_secs(60);
/// Long enough for a refused address to be tried again.
const REST: Duration = Duration::from_secs(11);
/// Long enough for the longest pause between two dials, and a pass.
const RECOVERY: Duration = Duration::from_secs(4);

struct Rig {
    /// The unit that the link names.
    device: Device,
    /// Any other unit.
    other: Device,
    space: Space,
    controller: Controller,
    state: TempDir,
}

impl Rig {
    /// Serves these rows of `name,address,type,access,scale`.
    fn with_tags(rows: &str) -> Self {
        Self::new(None, rows, |_| {})
    }

    /// Serves these globals of a structure file, all of them writable.
    fn with_globals(globals: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("plc.xml");
        let xml = format!(r#"<Configuration name="Plant" format="1">{globals}</Configuration>"#);
        std::fs::write(&path, xml).unwrap();
        let description = Description::read_structure(&path).unwrap();
        Self::new(Some(description), "", |settings| {
            Arc::get_mut(&mut settings.variables)
                .unwrap()
                .allow_writes("*")
                .unwrap();
        })
    }

    /// Serves these rows of tags beside a translated program, which the device runs.
    fn with_program_and_tags(rows: &str) -> Self {
        Self::with_program(Vec::new(), rows, |_| {})
    }

    fn with_program(
        calls: Vec<Call>,
        rows: &str,
        adjust: impl FnOnce(&mut ControllerSettings),
    ) -> Self {
        let manifest = Manifest {
            subscription_table: None,
            strings: vec![String::new()],
            memory: Placement::standard(Widths::WIDE),
            writes: WriteSlots {
                head: 1_000,
                integer_slots: 1,
                first_float: 0,
                float_slots: 1,
            },
            calls,
        };
        let structure = Structure::default();
        let build = Build::seal(manifest, &structure, "");
        let fingerprint = build.plan().fingerprint;
        let build = Some(build);
        let description = Description { structure, build };
        let rig = Self::new(Some(description), rows, adjust);
        rig.device
            .state()
            .integers
            .extend((layout::FINGERPRINT..).zip(fingerprint));
        let check = Geometry::standard(Widths::WIDE, None)
            .float_check()
            .unwrap();
        rig.device
            .state()
            .floats
            .insert(check.index, layout::FLOAT_CHECK);
        rig
    }

    /// Serves a Modbus tag list, which begins with its header.
    fn with_list(list: &str) -> Self {
        Self::with_list_and(list, |_| {})
    }

    fn with_list_and(list: &str, adjust: impl FnOnce(&mut ControllerSettings)) -> Self {
        Self::start(
            settings("modbus+tcp://plc", None, parse(list, &Dialect::modbus())),
            adjust,
        )
    }

    fn new(
        description: Option<Description>,
        rows: &str,
        adjust: impl FnOnce(&mut ControllerSettings),
    ) -> Self {
        let list = format!("name,address,type,access,scale\n{rows}\n");
        let tags = match rows {
            "" => Vec::new(),
            _ => parse(&list, &Dialect::gateway(Widths::WIDE)),
        };
        Self::start(
            settings("gateway+tcp://plc:5020", description, tags),
            adjust,
        )
    }

    fn start(
        mut settings: ControllerSettings,
        adjust: impl FnOnce(&mut ControllerSettings),
    ) -> Self {
        adjust(&mut settings);
        let (device, other) = (Device::default(), Device::default());
        let (space, state) = (new_space(), TempDir::new().unwrap());
        let controller = Controller::start(settings, &space, state.path(), |peer| {
            match peer.settings.address {
                LinkAddress::Modbus { unit: 2.., .. } => Box::new(other.clone()),
                _ => Box::new(device.clone()),
            }
        });
        Self {
            device,
            other,
            space,
            controller: controller.unwrap(),
            state,
        }
    }

    /// Gives a variable its first subscriber, or takes away its last.
    fn watch(&self, path: &str, watched: bool) {
        let view = self.space.view();
        let node = view.node(&self.id(path)).unwrap();
        node.source().watch(node.point().unwrap(), watched);
    }

    fn id(&self, path: &str) -> NodeId {
        NodeId::new(
            self.space.namespace("urn:uagraft:plc").unwrap(),
            path.to_owned(),
        )
    }

    fn point(&self, path: &str) -> u32 {
        self.space
            .view()
            .node(&self.id(path))
            .unwrap()
            .point()
            .unwrap()
    }

    fn sample(&self, path: &str) -> Sample {
        self.space.read(&self.id(path))
    }

    fn read(&self, path: &str) -> (Variant, StatusCode) {
        let sample = self.sample(path);
        (sample.value, sample.status)
    }

    async fn write(&self, path: &str, value: impl Into<Variant>) -> StatusCode {
        self.write_all(vec![(path, value.into())]).await[0]
    }

    async fn write_all(&self, values: Vec<(&str, Variant)>) -> Vec<StatusCode> {
        let view = self.space.view();
        let node = |path| view.node(&self.id(path)).unwrap();
        let source = node(values[0].0).source();
        let writes = values
            .into_iter()
            .map(|(path, value)| Write::whole(node(path).point().unwrap(), value));
        source
            .write(writes.collect(), &Caller::new(1, "tester"))
            .await
    }
}

fn parse(list: &str, dialect: &Dialect) -> Vec<Tag> {
    tags::parse(&Text::new("tags.csv", list), dialect).unwrap()
}

fn settings(link: &str, description: Option<Description>, tags: Vec<Tag>) -> ControllerSettings {
    let mut link = LinkSettings::new(link.parse().unwrap());
    link.timeout = TIMEOUT;
    let variables = Variables::new(description, &tags, &link).unwrap();
    let mut settings = ControllerSettings::new("plc", link, Arc::new(variables), tags.into());
    (settings.cycle, settings.hold) = (Cycle::Every(CYCLE), HOLD);
    settings
}

async fn one_pass() {
    sleep(2 * CYCLE).await;
}

fn good(value: impl Into<Variant>) -> (Variant, StatusCode) {
    (value.into(), StatusCode::Good)
}

fn bad(status: StatusCode) -> (Variant, StatusCode) {
    (Variant::Empty, status)
}

//! A controller's source and gateway task against a device in memory, on virtual time.

mod calls;
mod device;
mod reading;
mod writing;

use std::time::Duration;

use opcua::types::{NodeId, StatusCode, Variant};
use tempfile::TempDir;
use tokio::time::sleep;
use uagraft_gateway_protocol::layout::{self, WritePlan};
use uagraft_input::Text;
use uagraft_plc_contract::{Build, Call, Description, Manifest, Structure};

use self::device::Device;
use super::gateway::Timing;
use super::{Controller, Cycle, Tag, Variables};
use crate::models::types::new_space;
use crate::source::{Caller, Sample, Space, Write};

const CYCLE: Duration = Duration::from_millis(100);
const TIMEOUT: Duration = Duration::from_secs(1);
const HOLD: Duration = Duration::from_secs(60);
/// Long enough for the longest pause between two dials, and a pass.
const RECOVERY: Duration = Duration::from_secs(4);

struct Rig {
    device: Device,
    space: Space,
    controller: Controller,
    state: TempDir,
}

impl Rig {
    /// Serves these rows of `name,address,type,access,scale`.
    fn with_tags(rows: &str) -> Self {
        Self::new(Variables::new(None, tags(rows)).unwrap())
    }

    /// Serves these globals of a structure file, all of them writable.
    fn with_globals(globals: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("plc.xml");
        let xml = format!(r#"<Configuration name="Plant" format="1">{globals}</Configuration>"#);
        std::fs::write(&path, xml).unwrap();
        let description = Description::read_structure(&path).unwrap();
        let mut variables = Variables::new(Some(description), Vec::new()).unwrap();
        variables.allow_writes("*").unwrap();
        Self::new(variables)
    }

    /// Serves these rows of tags beside a translated program, which the device runs.
    fn with_program_and_tags(rows: &str) -> Self {
        Self::with_program(Vec::new(), rows)
    }

    fn with_program(calls: Vec<Call>, rows: &str) -> Self {
        let manifest = Manifest {
            strings: vec![String::new()],
            writes: WritePlan {
                head: 1_000,
                integer_slots: 1,
                first_float: 0,
                float_slots: 1,
            },
            calls,
        };
        let structure = Structure::default();
        let build = Build::seal(manifest, &structure, "");
        let fingerprint = build.fingerprint.words();
        let build = Some(build);
        let description = Description { structure, build };
        let rig = Self::new(Variables::new(Some(description), tags(rows)).unwrap());
        rig.device
            .state()
            .integers
            .extend((layout::FINGERPRINT..).zip(fingerprint));
        rig
    }

    fn new(variables: Variables) -> Self {
        Self::with_cycle(variables, CYCLE)
    }

    fn with_cycle(variables: Variables, cycle: Duration) -> Self {
        let (device, space, state) = (Device::default(), new_space(), TempDir::new().unwrap());
        let timing = Timing {
            cycle: Cycle::Every(cycle),
            timeout: TIMEOUT,
            hold: HOLD,
        };
        let controller = Controller::start_on(
            device.clone(),
            "plc",
            variables,
            timing,
            &space,
            state.path(),
        );
        Self {
            device,
            space,
            controller: controller.unwrap(),
            state,
        }
    }

    fn id(&self, path: &str) -> NodeId {
        NodeId::new(
            self.space.namespace("urn:uagraft:plc").unwrap(),
            path.to_owned(),
        )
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

fn tags(rows: &str) -> Vec<Tag> {
    let list = format!("name,address,type,access,scale\n{rows}\n");
    crate::tags::parse(&Text::new("tags.csv", &list)).unwrap()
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

//! A source that does as the test says, and remembers what it was asked.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::{
    DataTypeId, DateTime, ExtensionObject, NodeId, ObjectId, Range, StatusCode, Variant,
};
use parking_lot::Mutex;

use crate::models::types::plcopen;
use crate::source::{Caller, Mount, Name, Node, Nodes, Sample, Source, Space, Write, argument};

pub(super) const LEVEL: u32 = 0;
pub(super) const COUNT: u32 = 1;
pub(super) const CURVE: u32 = 2;
pub(super) const GRID: u32 = 3;
pub(super) const MODE: u32 = 4;
pub(super) const DELAY: u32 = 5;
pub(super) const LABEL: u32 = 6;
pub(super) const BYTES: u32 = 7;
pub(super) const SENSOR: u32 = 8;
pub(super) const START: u32 = 9;

const NAMES: [&str; 10] = [
    "Level", "Count", "Curve", "Grid", "Mode", "Delay", "Label", "Bytes", "Sensor", "Start",
];

pub(super) struct Plant {
    pub(super) device: Arc<Device>,
    pub(super) namespace: u16,
    pub(super) mount: Mount,
}

#[derive(Default)]
pub(super) struct Device {
    samples: Mutex<BTreeMap<u32, Sample>>,
    pub(super) writes: Mutex<Vec<Write>>,
    pub(super) calls: Mutex<Vec<(Vec<Variant>, String)>>,
    pub(super) callers: Mutex<Vec<Caller>>,
    pub(super) watched: Mutex<BTreeSet<u32>>,
    /// A command ends only when it can take this.
    pub(super) hold: tokio::sync::Mutex<()>,
}

/// So many seconds into some day long ago.
pub(super) fn at(seconds: u16) -> DateTime {
    DateTime::ymd(2020, 1, 1) + chrono::Duration::seconds(seconds.into())
}

impl Plant {
    /// Mounts the object `name` under Objects, in the namespace `urn:<name>`.
    pub(super) fn mount(space: &Space, name: &str) -> Self {
        let namespace = space.namespace(&format!("urn:{name}")).unwrap();
        let device = Arc::new(Device::default());
        let first: [Variant; 9] = [
            1.5.into(),
            7_i16.into(),
            (0..10).collect::<Vec<i32>>().into(),
            (0..6).collect::<Vec<i32>>().into(),
            0.into(),
            250_i64.into(),
            "Säiliö".into(),
            vec![1_u8, 2].into(),
            true.into(),
        ];
        let samples = first.map(|value| Sample::good(value, at(0)));
        device.samples.lock().extend((0..).zip(samples));
        let mount = space.mount(nodes(namespace, name), device.clone()).unwrap();
        Self {
            device,
            namespace,
            mount,
        }
    }

    pub(super) fn root(&self) -> NodeId {
        NodeId::new(self.namespace, "Root")
    }

    pub(super) fn id(&self, point: u32) -> NodeId {
        NodeId::new(self.namespace, NAMES[point as usize])
    }

    pub(super) fn set(&self, point: u32, sample: Sample) {
        self.device.samples.lock().insert(point, sample);
        self.mount.changed([point]);
    }
}

pub(super) fn nodes(namespace: u16, name: &str) -> Nodes {
    let id = |name: &str| NodeId::new(namespace, name.to_owned());
    let root = id("Root");
    let variable = |point: u32, data_type: NodeId| {
        let name = NAMES[point as usize];
        let node = Node::variable(id(name), name, data_type, point);
        node.under(&root, plcopen::HAS_LOCAL_VAR).writable(true)
    };
    let mut nodes = Nodes::new();
    nodes.add(
        Node::object(&root, name)
            .organized_by(ObjectId::ObjectsFolder)
            .event_notifier(),
    );
    nodes.add_enumeration(&id("Modes"), "Modes", [(0, "Off"), (5, "On")]);
    nodes.add(variable(LEVEL, DataTypeId::Double.into()).description("Of the tank"));
    nodes.add(variable(COUNT, DataTypeId::Int16.into()));
    nodes.add(variable(CURVE, DataTypeId::Int32.into()).dimensions([10]));
    nodes.add(variable(GRID, DataTypeId::Int32.into()).dimensions([2, 3]));
    nodes.add(variable(MODE, id("Modes")));
    nodes.add(variable(DELAY, plcopen::data_type("TIME").unwrap()));
    nodes.add(variable(LABEL, DataTypeId::String.into()));
    nodes.add(variable(BYTES, DataTypeId::Byte.into()).dimensions([2]));
    nodes.add(variable(SENSOR, DataTypeId::Boolean.into()).writable(false));

    let range = ExtensionObject::from_message(Range {
        low: 0.0,
        high: 200.0,
    });
    nodes.add(Node::property(
        &id("Level"),
        Name::standard("EURange"),
        DataTypeId::Range,
        range,
    ));
    let inputs = [
        argument("Speed", DataTypeId::Double, &[]),
        argument("Sections", DataTypeId::Boolean, &[0]),
    ];
    let outputs = [argument("Echo", DataTypeId::Double, &[])];
    let method = Node::method(id("Start"), "Start", START).component_of(&root);
    nodes.add_method(method, &inputs, &outputs);
    nodes
}

#[async_trait]
impl Source for Device {
    fn read(&self, point: u32) -> Sample {
        self.samples.lock()[&point].clone()
    }

    async fn write(&self, writes: Vec<Write>, caller: &Caller) -> Vec<StatusCode> {
        self.callers.lock().push(caller.clone());
        let statuses = vec![StatusCode::Good; writes.len()];
        self.writes.lock().extend(writes);
        drop(self.hold.lock().await);
        statuses
    }

    async fn call(
        &self,
        _: u32,
        inputs: Vec<Variant>,
        caller: &Caller,
    ) -> Result<Vec<Variant>, StatusCode> {
        let outputs = vec![inputs[0].clone()];
        self.calls.lock().push((inputs, caller.user.clone()));
        drop(self.hold.lock().await);
        Ok(outputs)
    }

    fn watch(&self, point: u32, watched: bool) {
        let mut all = self.watched.lock();
        let is_news = if watched {
            all.insert(point)
        } else {
            all.remove(&point)
        };
        assert!(is_news, "told twice of point {point}");
    }
}

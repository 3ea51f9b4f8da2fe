//! What a client would read, on virtual time. The protocol's own tests cover the decoding.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use opcua::types::{NodeId, StatusCode, Variant};
use parking_lot::Mutex;
use uagraft_isobus_protocol::addresses::Claim;
use uagraft_isobus_protocol::vehicle::Kind;
use uagraft_isobus_protocol::{Address, Frame, Name};

use super::{BURST, CATCHING_UP, Vehicles};
use crate::models::isobus::Namespaces;
use crate::models::types::conformance::assert_conforms;
use crate::models::types::new_space;
use crate::source::{Event, MountId, Observer, Space};

const WHEELS: u32 = 0x0CFE_48F0;
const DM1: u32 = 0x18FE_CA00;

struct Bench {
    vehicles: Vehicles,
    space: Space,
    namespace: u16,
    news: Arc<News>,
    time: Duration,
}

#[derive(Default)]
struct News {
    points: Mutex<usize>,
    events: Mutex<Vec<Arc<Event>>>,
}

impl Observer for News {
    fn points_changed(&self, _: MountId, points: &[u32]) {
        *self.points.lock() += points.len();
    }

    fn model_changed(&self) {}

    fn event_raised(&self, event: &Arc<Event>) {
        self.events.lock().push(Arc::clone(event));
    }
}

impl Bench {
    fn new() -> Self {
        let (space, news) = (new_space(), Arc::new(News::default()));
        let namespaces = Namespaces::open(&space, "isobus").unwrap();
        let vehicles = Vehicles::new("isobus", &space, namespaces);
        space.observe(Arc::<News>::downgrade(&news));
        Self {
            vehicles,
            space,
            namespace: namespaces.bus,
            news,
            time: Duration::ZERO,
        }
    }

    fn now(&self) -> SystemTime {
        UNIX_EPOCH + self.time
    }

    fn hear(&mut self, identifier: u32, data: &[u8]) {
        let frame = Frame::new(identifier, data).unwrap();
        self.vehicles.handle_frame(self.time, &frame, self.now());
        self.vehicles.publish(self.now());
    }

    fn claim(&mut self, address: u8, name: u64) {
        let (address, name) = (Address(address), Name(name));
        self.vehicles.handle_claim(Claim { address, name });
    }

    fn wait(&mut self, time: Duration) {
        self.time += time;
        self.vehicles.handle_timeout(self.time);
        self.vehicles.publish(self.now());
    }

    fn id(&self, path: &str) -> NodeId {
        NodeId::new(self.namespace, path.to_owned())
    }

    #[track_caller]
    fn expect(&self, path: &str, value: impl Into<Variant>, status: StatusCode) {
        let sample = self.space.read(&self.id(path));
        assert_eq!((sample.value, sample.status), (value.into(), status));
    }
}

#[test]
fn a_value_has_the_status_of_its_message_and_subscribers_are_told() {
    let mut bench = Bench::new();
    let expect = |bench: &Bench, value: Variant, status| {
        bench.expect("Tractor.WheelSpeed", value.clone(), status);
        bench.expect("J1939.SAF0.WheelSpeed.WheelSpeed", value, status);
    };
    expect(&bench, ().into(), StatusCode::BadNodeIdUnknown);
    bench.hear(WHEELS, &[0xC4, 0x09]);
    expect(&bench, 2.5.into(), StatusCode::Good);
    bench.expect(
        "Tractor.EngineSpeed",
        (),
        StatusCode::BadWaitingForInitialData,
    );
    bench.expect("GNSS.Latitude", (), StatusCode::BadNodeIdUnknown);

    *bench.news.points.lock() = 0;
    bench.wait(Duration::from_hours(24));
    expect(&bench, 2.5.into(), StatusCode::UncertainLastUsableValue);
    assert!(*bench.news.points.lock() >= 2);

    bench.vehicles.handle_outage();
    bench.wait(Duration::ZERO);
    let cut_off = StatusCode::UncertainNoCommunicationLastUsableValue;
    expect(&bench, 2.5.into(), cut_off);
    bench.hear(WHEELS, &[0xFF, 0xFF]);
    expect(&bench, ().into(), StatusCode::BadOutOfService);
    bench.hear(WHEELS, &[0x00, 0xFE]);
    expect(&bench, ().into(), StatusCode::BadSensorFailure);
}

#[test]
fn a_value_is_overdue_on_time_although_our_thread_has_stopped() {
    let mut bench = Bench::new();
    bench.hear(WHEELS, &[0xC4, 0x09]);
    let second = Duration::from_secs(1);
    bench
        .vehicles
        .vouch(Instant::now() + 60 * second, bench.time);
    bench.expect("Tractor.WheelSpeed", 2.5, StatusCode::Good);

    bench.vehicles.vouch(Instant::now() - second, bench.time);
    let overdue = StatusCode::UncertainLastUsableValue;
    bench.expect("Tractor.WheelSpeed", 2.5, overdue);
}

#[test]
fn a_frame_that_has_waited_through_a_stall_is_as_old_as_that() {
    let mut bench = Bench::new();
    bench.wait(Duration::from_secs(2));
    bench.vehicles.handle_stall(Duration::ZERO..bench.time);
    bench.hear(WHEELS, &[0xC4, 0x09]);
    bench.wait(Duration::ZERO);
    let overdue = StatusCode::UncertainLastUsableValue;
    bench.expect("Tractor.WheelSpeed", 2.5, overdue);

    bench.wait(CATCHING_UP);
    bench.hear(WHEELS, &[0xC4, 0x09]);
    bench.expect("Tractor.WheelSpeed", 2.5, StatusCode::Good);
}

#[test]
fn every_device_conforms_to_its_type_with_every_message() {
    let mut bench = Bench::new();
    bench.claim(0, 0xAB);
    // These bytes are also a whole fast packet.
    Kind::all().for_each(|kind| bench.hear(kind.pgn().0 << 8, &[0, 6, 1, 1, 1, 1, 1, 1]));
    assert_conforms(&bench.space);
    for kind in Kind::all() {
        let group = format!("J1939.00000000000000AB#{}#PGN", kind.name());
        bench.expect(&group, kind.pgn().0, StatusCode::Good);
    }
    bench.expect("GNSS.Receiver", "00000000000000AB", StatusCode::Good);
    let view = bench.space.view();
    for node in view.nodes().filter(|node| node.point().is_some()) {
        let sample = node.sample();
        assert_ne!(sample.status, StatusCode::BadWaitingForInitialData);
        let served = sample.value.data_type().map(|it| it.node_id);
        assert!(
            served.is_none_or(|it| it == *node.data_type()),
            "{}",
            node.id()
        );
    }
}

#[test]
fn a_fault_is_a_value_and_an_event_of_its_ecu() {
    let mut bench = Bench::new();
    bench.hear(DM1, &[0x04, 0xFF, 0x08, 0xF0, 0xE3, 0x01]);
    bench.expect("J1939.SA00.DM1.AmberLamp", true, StatusCode::Good);
    bench.expect("J1939.SA00.DM1.SPN", vec![520_200_u32], StatusCode::Good);
    bench.hear(DM1, &[0x00, 0xFF, 0, 0, 0, 0]);
    bench.expect("J1939.SA00.DM1.FaultCount", 0_u32, StatusCode::Good);

    let (events, ecu) = (bench.news.events.lock(), bench.id("J1939.SA00"));
    let of_ecu = events.iter().filter(|it| it.is_reported_by(&ecu));
    assert_eq!(
        Vec::from_iter(of_ecu.map(|it| it.message.as_str())),
        [
            "Fault active: SPN 520200 FMI 3",
            "Fault cleared: SPN 520200 FMI 3"
        ]
    );
}

#[test]
fn the_nodes_of_an_address_give_way_to_those_of_its_name() {
    let mut bench = Bench::new();
    bench.hear(WHEELS, &[0xC4, 0x09]);
    bench.claim(0xF0, 0xAB);
    bench.hear(WHEELS, &[0xE8, 0x03]);
    let gone = StatusCode::BadNodeIdUnknown;
    bench.expect("J1939.SAF0.WheelSpeed.WheelSpeed", (), gone);
    let named = "J1939.00000000000000AB.WheelSpeed.WheelSpeed";
    bench.expect(named, 1.0, StatusCode::Good);
    bench.expect("Tractor.WheelSpeed", 1.0, StatusCode::Good);

    bench.vehicles.forget_addresses();
    bench.hear(WHEELS, &[0xC4, 0x09]);
    bench.expect(
        named,
        1.0,
        StatusCode::UncertainNoCommunicationLastUsableValue,
    );
    bench.expect("J1939.SAF0.WheelSpeed.WheelSpeed", 2.5, StatusCode::Good);
}

#[test]
fn a_flood_of_claims_makes_few_nodes_and_the_last_sender_gets_its_own_in_the_end() {
    let mut bench = Bench::new();
    for name in 1..=0x1000 {
        bench.claim(0xF0, name);
        bench.hear(WHEELS, &[0xE8, 0x03]);
    }
    // Each device came and went, and the tractor came.
    assert!(bench.news.events.lock().len() <= 2 * BURST as usize + 1);
    bench.expect("Tractor.WheelSpeed", 1.0, StatusCode::Good);
    bench.wait(Duration::from_mins(1));
    let last = "J1939.0000000000001000.WheelSpeed.WheelSpeed";
    bench.expect(last, 1.0, StatusCode::UncertainLastUsableValue);
}

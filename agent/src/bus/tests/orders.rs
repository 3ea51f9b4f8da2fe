//! What a client's writes and calls ask of the bus, and what is refused before that.

use futures::FutureExt;
use opcua::types::NumericRange;
use tokio::sync::mpsc::Receiver;
use uagraft_isobus_control::Refusal;
use uagraft_isobus_protocol::{Name, Variable};

use super::containers::drill;
use super::*;
use crate::bus::commander::{Action, Command, Commander};
use crate::source::{Caller, Slice, Write};

const OUT_OF_RANGE: StatusCode = StatusCode::BadOutOfRange;
const RATE: &str = "it.TC.Bin1.ApplicationRate.SetpointValue";
const RATES: &str = "it.TC.Boom1.Bin1.ApplicationRate.SetpointValue";

type Outcome<T> = (T, Vec<Action>);

/// A bench with `control = true`, where the test stands in for the thread of the bus.
struct Desk {
    bench: Bench,
    commands: Receiver<Command>,
    answer: Result<(), Refusal>,
}

impl Desk {
    fn new(bus: Recording) -> Self {
        let (commander, commands) = Commander::new();
        let mut bench = Bench::at_site(bus, |site| site.commander = Some(commander));
        bench.listen();
        Self {
            bench,
            commands,
            answer: Ok(()),
        }
    }

    fn write(&mut self, path: &str, value: impl Into<Variant>) -> Outcome<StatusCode> {
        let (statuses, actions) = self.write_all(vec![(path, None, value.into())]);
        (statuses[0], actions)
    }

    fn write_all(
        &mut self,
        writes: Vec<(&str, Option<Slice>, Variant)>,
    ) -> Outcome<Vec<StatusCode>> {
        self.bench.listen();
        let view = self.bench.space.view();
        let node = |path| view.node(&self.bench.id(path)).unwrap();
        let source = node(writes[0].0).source();
        let write = |(path, slice, value)| match (node(path).point().unwrap(), slice) {
            (point, None) => Write::whole(point, value),
            (point, Some(slice)) => Write::part(point, slice, value),
        };
        let writes = writes.into_iter().map(write).collect();
        self.serve(source.write(writes, &Caller::new(7, "driver")))
    }

    fn call(&mut self, path: &str, inputs: Vec<Variant>) -> Outcome<StatusCode> {
        self.bench.listen();
        let view = self.bench.space.view();
        let method = view.node(&self.bench.id(path)).unwrap();
        let caller = Caller::new(7, "driver");
        let call = method
            .source()
            .call(method.point().unwrap(), inputs, &caller);
        let (outcome, actions) = self.serve(call);
        (outcome.err().unwrap_or(GOOD), actions)
    }

    /// A request has to queue all that it asks for before it waits for any answer.
    fn serve<T>(&mut self, mut request: impl Future<Output = T> + Unpin) -> Outcome<T> {
        let at_once = (&mut request).now_or_never();
        let mut actions = Vec::new();
        while let Ok(command) = self.commands.try_recv() {
            assert_eq!((command.name, command.caller.session), (Name(NAME), 7));
            assert!(at_once.is_none(), "it did not wait for the bus");
            actions.push(command.action);
            command.outcome.send(self.answer).unwrap();
        }
        (at_once.or_else(|| request.now_or_never()).unwrap(), actions)
    }
}

fn set(settings: &[(u16, u16, i32)]) -> Action {
    let setting = |&(element, ddi, raw)| (Variable::new(element, ddi), raw);
    Action::Set(settings.iter().map(setting).collect())
}

fn sent(settings: &[(u16, u16, i32)]) -> Outcome<StatusCode> {
    (GOOD, vec![set(settings)])
}

fn refused(status: StatusCode) -> Outcome<StatusCode> {
    (status, Vec::new())
}

#[test]
fn a_rate_is_given_in_the_unit_of_its_view() {
    let mut desk = Desk::new(sprayer::connected());
    assert_eq!(desk.write(RATE, 1.5e-5), sent(&[(TANK, 1, 1_500_000)]));
    assert_eq!(
        desk.write("it.3.1", 15_000.006),
        sent(&[(TANK, 1, 1_500_001)])
    );
    // The last is litres for a hectare, and not SI.
    for wrong in [-1e-6, f64::NAN, f64::INFINITY, 150.0] {
        assert_eq!(desk.write(RATE, wrong), refused(OUT_OF_RANGE), "{wrong}");
    }
    desk.answer = Err(Refusal::Locked);
    assert_eq!(desk.write(RATE, 0.0).0, StatusCode::BadLocked);
}

#[test]
fn a_rate_stays_within_the_limits_that_are_known_but_may_be_zero() {
    let mut desk = Desk::new(drill());
    let both = |raw| sent(&[(2, 11, raw), (3, 11, raw)]);
    assert_eq!(desk.write(RATE, 1.999), refused(OUT_OF_RANGE));
    assert_eq!(desk.write("it.2.11", 1.999), refused(OUT_OF_RANGE));
    assert_eq!(desk.write(RATE, 2.0), both(2000));
    assert_eq!(desk.write(RATE, 0.0), both(0));
    assert_eq!(desk.write(RATE, 500.0), both(500_000));
    desk.bench.bus.report(PAIR, 1, 15, 0);
    assert_eq!(desk.write(RATE, 500.0), both(500_000));
    desk.bench.bus.report(PAIR, 1, 15, 9000);
    assert_eq!(desk.write(RATE, 9.0), both(9000));
    assert_eq!(desk.write(RATES, vec![5.0, 9.001]), refused(OUT_OF_RANGE));
}

#[test]
fn the_writes_of_a_request_are_queued_in_order_and_each_stands_alone() {
    let second = Slice::exact(&NumericRange::Index(1), &[2]).ok();
    let (statuses, actions) = Desk::new(drill()).write_all(vec![
        (RATES, None, vec![3.0, 4.0].into()),
        (RATE, None, (-1.0).into()),
        (RATES, second, vec![5.0].into()),
        ("it.0.57344", None, (-7).into()),
    ]);
    assert_eq!(statuses, [GOOD, OUT_OF_RANGE, GOOD, GOOD]);
    let expected = [
        set(&[(2, 11, 3000), (3, 11, 4000)]),
        set(&[(3, 11, 5000)]),
        set(&[(0, 57_344, -7)]),
    ];
    assert_eq!(actions, expected);
}

#[test]
fn a_limit_holds_for_each_element_of_a_request_and_for_no_other_value() {
    let element = |at, rate: f64| {
        let slice = Slice::exact(&NumericRange::Index(at), &[2]).ok();
        (RATES, slice, vec![rate].into())
    };
    let (statuses, _) = Desk::new(drill()).write_all(vec![
        element(0, 2.0),
        element(1, 1.999),
        ("it.0.57344", None, 7.into()),
        element(0, 1.999),
        element(1, 2.0),
    ]);
    assert_eq!(statuses, [GOOD, OUT_OF_RANGE, GOOD, OUT_OF_RANGE, GOOD]);
}

#[test]
fn only_settable_values_are_writable_and_no_state_actual_or_inherited_one() {
    let mut desk = Desk::new(drill());
    let view = desk.bench.space.view();
    let writable = view.nodes().filter(|node| node.is_writable());
    let prefix = format!("{}.", desk.bench.id("it"));
    let mut paths: Vec<String> = writable
        .map(|it| it.id().to_string().replace(&prefix, ""))
        .collect();
    paths.sort();
    let expected = "0.116 0.271 0.57344 0.82 1.134 2.11 3.11 \
        TC.Bin1.ApplicationRate.SetpointValue TC.Boom1.Bin1.ApplicationRate.SetpointValue \
        TC.Boom1.DeviceElementOffset.OffsetX TC.Device1.ApplicationTotal.Total \
        TC.Device1.Area.LifetimeTotal TC.Device1.Area.Total \
        TC.Function1.ApplicationRate.SetpointValue TC.Function2.ApplicationRate.SetpointValue";
    assert_eq!(paths.join(" "), expected);
    assert_eq!(
        desk.write("it.1.290", 0_u32),
        refused(StatusCode::BadNotWritable)
    );
}

#[test]
fn each_method_gives_its_command() {
    let mut desk = Desk::new(drill());
    let states = [true, false, false, true];
    let switch = Action::Switch {
        boom: 0,
        states: states.map(Some).into(),
    };
    let inputs = vec![states.to_vec().into()];
    assert_eq!(
        desk.call("it.TC.Boom1.SetSections", inputs),
        (GOOD, vec![switch])
    );
    for (name, action) in [
        ("TakeControl", Action::TakeControl),
        ("KeepControl", Action::KeepControl),
        ("ReleaseControl", Action::ReleaseControl),
        ("ResetTotals", set(&[(0, 82, 0), (0, 116, 0)])),
        (
            "Bin1.SetRateToMinimum",
            set(&[(2, 11, 2000), (3, 11, 2000)]),
        ),
    ] {
        assert_eq!(
            desk.call(&format!("it.TC.{name}"), vec![]),
            (GOOD, vec![action])
        );
    }
    let to_default = "it.TC.Boom1.Bin1.SetRateToDefault";
    assert_eq!(desk.call(to_default, vec![]), refused(WAITING));
    desk.bench.bus.report(PAIR, 1, 13, 7500);
    assert_eq!(
        desk.call(to_default, vec![]),
        sent(&[(2, 11, 7500), (3, 11, 7500)])
    );
    desk.bench.bus.wait(6000);
    assert_eq!(
        desk.call(to_default, vec![]),
        refused(StatusCode::BadNoCommunication)
    );
}

#[test]
fn without_control_nothing_is_commanded() {
    let mut desk = Desk::new(drill());
    desk.bench = Bench::new(drill());
    assert_eq!(desk.write(RATE, 5.0), refused(StatusCode::BadNotWritable));
    assert_eq!(
        desk.call("it.TC.TakeControl", vec![]),
        refused(StatusCode::BadNotExecutable)
    );
}

//! Our implement against our own task controller and data logger.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use uagraft_isobus_fixtures::samples;
use uagraft_isobus_model::{Boom, WorkState};
use uagraft_isobus_protocol::participant::{Event, Participant, Role, Seat};
use uagraft_isobus_protocol::pool::{EntryKind, Layout, Library, Pool};
use uagraft_isobus_protocol::server::{News, Setting};
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn, Variable, listener};

use crate::implement::Version::{self, Four, Three};
use crate::machine::ddi;
use crate::rig::Operation;
use crate::testing::{Bench, NAME, ms, rig};
use crate::{BuiltIn, ControlFunction};

/// A participant, and what it has made of the one implement.
struct Agent {
    participant: Participant,
    now: Duration,
    pools: Vec<Arc<Pool>>,
    reported: BTreeMap<Variable, i32>,
    /// What a well-behaved implement never causes.
    complaints: Vec<String>,
}

impl Agent {
    fn new(role: Role, now: Duration) -> Self {
        let (name, address) = match role {
            Role::Logger => (Name::data_logger(2), Address(0xF8)),
            _ => (Name::task_controller(1), Address(0xF7)),
        };
        let seat = Seat {
            role,
            name,
            address,
        };
        Self {
            participant: Participant::new(Some(seat), Library::default(), now),
            now,
            pools: Vec::new(),
            reported: BTreeMap::new(),
            complaints: Vec::new(),
        }
    }

    fn take_events(&mut self) {
        use listener::Event::{Notice, Overdue, Refused, Reported};
        while let Some(event) = self.participant.poll_event() {
            match event {
                Event::Served((_, News::Activated(pool))) => self.pools.push(pool),
                Event::Heard(Reported(_, variable, value)) => {
                    self.reported.insert(variable, value);
                }
                Event::Heard(it @ (Notice(..) | Overdue(..) | Refused(..))) => {
                    self.complaints.push(format!("{it:?}"));
                }
                _ => {}
            }
        }
    }

    /// `None` for a section whose state has not been reported.
    fn sections(&self, boom: &Boom) -> Vec<Option<bool>> {
        let states = boom.sections.iter().map(|section| {
            let mut sources = section.actual_state.iter();
            sources.find_map(|it| Some(it.decode(*self.reported.get(&it.variable)?)))
        });
        states.map(|it| Some(it? == WorkState::On)).collect()
    }
}

impl ControlFunction for Agent {
    fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.now = now;
        self.participant.handle_frame(now, frame);
    }

    fn handle_timeout(&mut self, now: Duration) {
        self.now = now;
        self.participant.handle_timeout(now);
    }

    fn poll_timeout(&self) -> Option<Duration> {
        self.participant.poll_timeout()
    }

    fn poll_transmit(&mut self) -> Option<Frame> {
        let frame = self.participant.poll_transmit(self.now);
        self.take_events();
        frame
    }
}

impl Bench<Agent> {
    fn served(pool: Pool, version: Version, roles: &[Role]) -> Self {
        let agents = roles.iter().map(|role| Agent::new(*role, Duration::ZERO));
        let mut bench = Self::new(rig(pool, version), agents.collect());
        bench.run_until("a connection", |it| it.rig.implement().is_connected());
        bench
    }

    fn set(&mut self, variable: Variable, value: i32) {
        let setting = Setting {
            variable,
            value,
            ticket: 0,
            wants_answer: true,
        };
        let server = self.peers[0].participant.server().unwrap();
        server.set(NAME, setting);
    }

    /// The server keeps no order between variables, so a setpoint must wait for this.
    fn go_automatic(&mut self, control: Option<Variable>) {
        if let Some(control) = control {
            self.set(control, 1);
            let is_automatic = |it: &Self| it.peers[0].reported.get(&control) == Some(&1);
            self.run_until("automatic", is_automatic);
        }
    }

    /// Switches a boom, and waits until the machine has followed and has said so.
    fn switch(&mut self, index: usize, is_on: impl Fn(usize) -> bool) {
        let boom = self.machine().model().booms[index].clone();
        let wanted: Vec<bool> = (0..boom.sections.len()).map(is_on).collect();
        let states: Vec<Option<bool>> = wanted.iter().copied().map(Some).collect();
        self.go_automatic(boom.section_control);
        for (variable, value) in boom.switch(&states).unwrap() {
            self.set(variable, value);
        }
        self.run_until("the sections", |it| it.peers[0].sections(&boom) == states);
        assert_eq!(self.machine().sections()[index], wanted);
    }

    fn wait_for_every_value(&mut self, peer: usize) {
        let entries = self.machine().pool().entries();
        let live = entries.filter(|(_, it)| matches!(it.kind, EntryKind::ProcessData { .. }));
        let values = live.filter(|(it, _)| it.ddi.0 != ddi::DEFAULT_REPORTS);
        let count = values.count();
        self.run_until("every value", |it| it.peers[peer].reported.len() == count);
    }
}

/// Every real pool and every built-in one.
fn pools() -> Vec<(String, Pool)> {
    let real = samples::pools().into_iter();
    let real = real.map(|it| (it.name, Pool::parse(&it.bytes)));
    let built_in = BuiltIn::ALL.map(|it| (it.name.to_owned(), it.pool()));
    real.chain(built_in).collect()
}

fn work_with(pool: Pool, version: Version, layout: Layout) {
    let mut bench = Bench::served(pool.clone(), version, &[Role::TaskController]);
    let received = &bench.peers[0].pools[0];
    assert_eq!(received.device().unwrap().layout, layout);
    assert_eq!(received.to_bytes(layout), pool.to_bytes(layout));
    bench.wait_for_every_value(0);

    let model = bench.machine().model().clone();
    for boom in 0..model.booms.len() {
        bench.switch(boom, |section| section % 3 == 0);
        bench.switch(boom, |section| section % 3 != 0);
    }
    let actuals: Vec<_> = bench.machine().rates().map(|(actual, _)| actual).collect();
    for (actual, rate) in actuals.into_iter().zip(5000..) {
        let setpoint = Variable::new(actual.element.0, actual.ddi.0 - 1);
        if bench.machine().entry(setpoint).is_ok() {
            bench.go_automatic(model.prescription_control(setpoint));
            bench.set(setpoint, rate);
            bench.run_until("the rate", |it| it.peers[0].reported[&actual] == rate);
        }
    }
    assert_eq!(bench.peers[0].complaints, [""; 0]);
    assert_eq!(bench.peers[0].pools.len(), 1);
}

#[test]
fn every_pool_connects_reports_and_obeys_in_version_3() {
    for (name, pool) in pools() {
        println!("{name}");
        work_with(pool, Three, Layout::Version3);
    }
}

#[test]
fn every_pool_connects_reports_and_obeys_in_version_4() {
    for (name, pool) in pools() {
        println!("{name}");
        work_with(pool, Four, Layout::Version4);
    }
}

#[test]
fn no_value_of_the_pool_with_the_most_goes_stale() {
    let count = |(_, pool): &(String, Pool)| pool.entries().count();
    let (_, pool) = pools().into_iter().max_by_key(count).unwrap();
    let mut bench = Bench::served(pool, Four, &[Role::TaskController]);
    bench.run_for(ms(45_000));
    assert_eq!(bench.peers[0].complaints, [""; 0]);
}

#[test]
fn a_data_logger_sees_what_the_task_controller_switches() {
    let roles = [Role::TaskController, Role::Logger];
    let mut bench = Bench::served(BuiltIn::SPRAYER.pool(), Four, &roles);
    bench.run_until("the logger", |it| !it.peers[1].pools.is_empty());
    bench.wait_for_every_value(1);
    bench.switch(0, |_| true);
    let boom = bench.machine().model().booms[0].clone();
    assert_eq!(bench.peers[1].sections(&boom), [Some(true); 5]);
}

#[test]
fn the_task_controller_learns_of_manual_within_a_second() {
    for version in [Three, Four] {
        let mut bench = Bench::served(BuiltIn::SPRAYER.pool(), version, &[Role::TaskController]);
        bench.switch(0, |_| true);
        let section_control = Variable::new(2, ddi::SECTION_CONTROL);
        assert_eq!(bench.peers[0].reported[&section_control], 1);
        bench.operate(Operation::Manual);
        bench.run_for(ms(1000));
        assert_eq!(bench.peers[0].reported[&section_control], 0);
    }
}

#[test]
fn after_a_restart_of_the_task_controller_it_connects_again_with_everything_off() {
    for version in [Three, Four] {
        let mut bench = Bench::served(BuiltIn::SPRAYER.pool(), version, &[Role::TaskController]);
        bench.switch(0, |_| true);
        bench.peers[0] = Agent::new(Role::TaskController, bench.now);
        bench.run_until("a new connection", |it| !it.peers[0].pools.is_empty());
        bench.run_for(ms(1000));
        let boom = bench.machine().model().booms[0].clone();
        assert_eq!(bench.peers[0].sections(&boom), [Some(false); 5]);
    }
}

#[test]
fn an_implement_that_comes_back_sends_no_pool() {
    let pool = BuiltIn::SPRAYER.pool();
    let mut bench = Bench::served(pool.clone(), Four, &[Role::TaskController]);
    let packets = |bench: &Bench<Agent>| {
        let frames = bench.sent.iter().map(|(_, frame)| frame);
        frames.filter(|it| it.pgn() == Pgn::TP_DATA).count()
    };
    let first = packets(&bench);
    bench.rig.rejoin(bench.now);
    bench.run_until("a new connection", |it| it.peers[0].pools.len() == 2);
    assert!(first > 0 && packets(&bench) == first);
    assert_eq!(bench.peers[0].pools[1].elements(), pool.elements());
}

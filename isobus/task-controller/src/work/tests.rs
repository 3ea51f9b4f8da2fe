use std::sync::Arc;
use std::time::Duration;

use uagraft_isobus_field::{
    Boom, Controller, Coverage, Feed, Fix, Machine, Map, Method, Plane, Point, Position, Quality,
    Report, Section, Settings,
};
use uagraft_isobus_isoxml::{Status, Task, Total, Zone, ZoneValue};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name};

use super::state::SETTLING;
use super::*;
use crate::implement::Loggable;
use crate::log::{Counters, Logbook, OwnTotals};

const STEP: Duration = Duration::from_millis(50);
const SECOND: Duration = Duration::from_secs(1);
const SPEED: f64 = 5.0;
const WIDTH: f64 = 10.0;
/// The implement counts this one, by one each step whatever it does.
const IDLE_TIME: Ddi = Ddi(120);
const VOLUME: Ddi = Ddi(80);
const AREA: Ddi = Ddi(116);

/// A sprayer of one section that drives north over an endless field of 200 L/ha.
struct Rig {
    work: Work,
    now: Duration,
    counter: i32,
    has_fix: bool,
    entries: Vec<Entry>,
}

impl Rig {
    fn new(saved: &[Total]) -> Self {
        let zone = Zone {
            values: vec![ZoneValue::new(Ddi(1), 2_000_000)],
            ..Zone::default()
        };
        let task = Task {
            zones: vec![zone],
            default_zone: Some(0),
            ..Task::default()
        };
        let map = Arc::new(Map::of(&task).unwrap());
        let (machine, root) = (sprayer(), ElementNumber(0));
        let coverage = Coverage::new(&map, &machine);
        let loggables = [Loggable {
            element: root,
            ddi: IDLE_TIME,
            is_total: true,
        }];
        let own_totals = OwnTotals::new(&loggables, root, map.layers(), [(0, root)]);
        let books = Books {
            log: Logbook::new(&[], Name(1), &loggables, STEP),
            counters: Counters::new(&loggables, saved),
            own_totals: own_totals.going_on_from(saved, coverage.totals()),
            is_simulated: false,
        };
        let controller = Controller::new(map, &machine, Settings::default(), coverage).unwrap();
        Self {
            work: Work::new(controller, books),
            now: Duration::ZERO,
            counter: 7000,
            has_fix: true,
            entries: Vec::new(),
        }
    }

    fn run(&mut self, time: Duration) {
        let end = self.now + time;
        while self.now < end {
            (self.now, self.counter) = (self.now + STEP, self.counter + 1);
            if self.has_fix {
                self.work.handle_fix(self.now, fix(self.now));
            }
            let values = &mut [Some(self.counter)];
            self.work.step(self.now, &Report::default(), values);
            self.collect();
        }
    }

    fn collect(&mut self) {
        (self.entries).extend(std::iter::from_fn(|| self.work.poll_entry()));
    }

    fn operate(&mut self, operation: Operation) -> bool {
        self.work.operate(self.now, operation)
    }

    fn finish(&mut self) -> Status {
        let status = self.work.finish(self.now);
        self.collect();
        status
    }

    fn is_on(&self) -> bool {
        self.work.commands().sections[0][0]
    }

    fn count(&self, is_meant: fn(&Entry) -> bool) -> usize {
        self.entries.iter().filter(|entry| is_meant(entry)).count()
    }

    fn last_save(&self) -> (Status, &[Total]) {
        let mut saves = self.entries.iter().filter_map(|entry| match entry {
            Entry::Save { status, totals } => Some((*status, &totals[..])),
            _ => None,
        });
        saves.next_back().unwrap()
    }

    fn total(&self, ddi: Ddi) -> i32 {
        let totals = self.last_save().1.iter();
        let found: Vec<_> = totals.filter(|it| it.variable.ddi == ddi).collect();
        assert_eq!(found.len(), 1);
        found[0].raw
    }
}

fn sprayer() -> Machine {
    let section = Section {
        width: WIDTH,
        ..Section::default()
    };
    let boom = Boom {
        sections: vec![section],
        is_switchable: true,
    };
    let feed = Feed {
        channels: vec![vec![(0, 0)]],
        ..Feed::default()
    };
    Machine {
        booms: vec![boom],
        feeds: vec![feed],
        ..Machine::default()
    }
}

fn fix(now: Duration) -> Fix {
    let plane = Plane::at(Position {
        latitude: 52.0,
        longitude: 10.0,
    });
    Fix {
        position: plane.position(Point::new(0.0, SPEED * now.as_secs_f64())),
        course: Some(0.0),
        speed: Some(SPEED),
        quality: Quality::of(Method::RtkFixed),
    }
}

#[test]
fn a_pause_switches_off_at_once_ends_the_log_and_counts_nothing() {
    let mut rig = Rig::new(&[]);
    rig.run(SECOND * 4);
    assert!(rig.is_on() && !rig.operate(Operation::Resume));
    assert!(rig.operate(Operation::Pause));
    rig.run(STEP);
    assert!(!rig.is_on());
    rig.run(SETTLING);
    assert_eq!(rig.last_save().0, Status::Paused);
    let is_record = |entry: &Entry| matches!(entry, Entry::Record { .. });
    let (records, counted) = (rig.count(is_record), rig.total(IDLE_TIME));

    rig.run(SECOND * 60);
    assert!(!rig.is_on() && !rig.work.is_over());
    assert_eq!(rig.count(is_record), records);
    assert!(rig.operate(Operation::Resume));
    rig.run(SECOND * 2);
    assert!(rig.is_on());
    assert_eq!(rig.count(|entry| *entry == Entry::Begin), 2);
    assert_eq!(rig.finish(), Status::Paused);
    assert_eq!(rig.total(IDLE_TIME), counted + 39);
}

#[test]
fn nothing_switches_on_again_once_the_run_is_to_end() {
    for (status, late) in [
        (Status::Completed, Operation::Resume),
        (Status::Paused, Operation::Done),
    ] {
        let mut rig = Rig::new(&[]);
        rig.run(SECOND * 4);
        rig.work.end(rig.now, status);
        assert!(!rig.operate(late));
        rig.run(SETTLING - STEP);
        assert!(!rig.is_on() && !rig.work.is_over());
        rig.run(STEP);
        assert!(rig.work.is_over());
        assert_eq!((rig.finish(), rig.last_save().0), (status, status));
    }
}

#[test]
fn a_paused_task_can_be_marked_as_done() {
    let mut rig = Rig::new(&[]);
    rig.operate(Operation::Pause);
    rig.run(SECOND * 4);
    assert!(rig.operate(Operation::Done) && rig.work.is_over());
    assert_eq!(rig.finish(), Status::Completed);
}

#[test]
fn totals_that_the_implement_lacks_are_worked_out_and_go_on_from_earlier_ones() {
    let mut first = Rig::new(&[]);
    first.run(SECOND * 100);
    first.finish();
    let area = first.total(AREA);
    assert!((4900..=5000).contains(&area), "{area}");
    assert!(first.total(VOLUME).abs_diff(area / 50) <= 1);

    let mut second = Rig::new(first.last_save().1);
    second.run(SECOND * 100);
    second.finish();
    for ddi in [AREA, VOLUME, IDLE_TIME] {
        assert_eq!(second.total(ddi), 2 * first.total(ddi));
    }
}

#[test]
fn without_a_fix_the_log_has_no_position_and_the_line_says_why() {
    let mut rig = Rig::new(&[]);
    rig.run(SECOND * 4);
    let line = rig.work.glance(rig.now).to_string();
    assert!(
        line.starts_with("0:00:04  18.0 km/h  1 of 1 sections on"),
        "{line}"
    );
    rig.has_fix = false;
    rig.run(SECOND * 3);
    let line = rig.work.glance(rig.now).to_string();
    assert!(line.starts_with("0:00:07  ALARM: no position"), "{line}");
    let records = rig.entries.iter().filter_map(|entry| match entry {
        Entry::Record {
            position, quality, ..
        } => Some((position.is_some(), *quality)),
        _ => None,
    });
    let mut records: Vec<_> = records.collect();
    records.dedup();
    assert_eq!(records, [(true, 4), (false, 0)]);
}

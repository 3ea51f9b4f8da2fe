//! Turns, stops and backing, with every kind of receiver.

use std::time::Duration;

use uagraft_isobus_field::{Method, Offset, Travel};

use crate::world::{Land, Leg, Receiver, Route, Trial, boom};
use crate::{FIELD, assert_near, eastwards, machine, plain};

fn receivers() -> [Receiver; 5] {
    let with = |interval, has_velocity| Receiver {
        interval,
        has_velocity,
        ..Receiver::RTK
    };
    let cheap = Receiver {
        noise: [0.08, 0.05, 0.02],
        method: Method::Differential,
        ..with(0.2, true)
    };
    [
        with(0.05, true),
        with(0.1, false),
        with(1.0, true),
        with(1.0, false),
        cheap,
    ]
}

#[test]
fn a_trailed_implement_cuts_the_corner_and_a_mounted_one_swings_out() {
    for is_trailed in [true, false] {
        let mut trial = plain();
        trial.machine.hitch = Offset { x: 6.0, y: 0.3 };
        trial.machine.is_trailed = is_trailed;
        trial.route.legs = vec![
            Leg::Straight(35.0),
            Leg::Turn(170.0, 12.0),
            Leg::Straight(15.0),
        ];
        let run = trial.run();
        let places =
            (0..3600).map(|index| (f64::from(index % 60) + 0.37, f64::from(index / 60) - 29.59));
        let treated = places
            .clone()
            .filter(|&place| run.doses(0, place) > 0)
            .count();
        let wrong =
            places.filter(|&place| (run.doses(0, place) > 0) != (run.recorded_passes(place) > 0));
        assert!(
            treated > 700 && wrong.clone().count() < treated / 100,
            "{} of {treated}",
            wrong.count()
        );
    }
}

#[test]
fn sections_that_run_backwards_in_a_tight_turn_are_off() {
    let mut trial = plain();
    trial.machine = machine(vec![boom(-1.1, 8, 3.0)]);
    trial.route.legs = vec![Leg::Straight(40.0), Leg::Turn(150.0, 6.0)];
    let run = trial.run();
    let commands = &run.at(15.5).commands.sections[0];
    assert_eq!(commands[..2], [false; 2]);
    assert_eq!(commands[4..], [true; 4]);
}

#[test]
fn a_standstill_is_off_and_sweeps_nothing() {
    for receiver in receivers() {
        let route = eastwards(&[Leg::Straight(40.0), Leg::Wait(60.0), Leg::Straight(40.0)]);
        let mut run = Trial {
            receiver,
            route,
            ..plain()
        }
        .start();
        run.until(20.0);
        let before = run.controller.coverage().totals().clone();
        run.until(73.0);
        let mut standing = run.steps.iter().filter(|step| step.time > 18.0);
        assert!(
            standing.all(|step| step.commands.sections[0] == [false; 4]),
            "{receiver:?}"
        );
        assert_eq!(run.controller.progress().travel, Travel::Standing);
        assert_eq!(run.controller.coverage().totals().distance, before.distance);
        run.finish();
        assert_eq!(run.doses(0, (40.0, 5.0)), 1, "{receiver:?}");
    }
}

#[test]
fn backing_applies_nothing_and_leaves_the_implement_behind_the_tractor() {
    for receiver in receivers() {
        let legs = [
            Leg::Straight(40.0),
            Leg::Straight(-20.0),
            Leg::Straight(60.0),
        ];
        let mut trial = Trial {
            receiver,
            route: eastwards(&legs),
            ..plain()
        };
        trial.machine.hitch.x = 5.0;
        trial.machine.is_trailed = true;
        let mut run = trial.start();
        run.until(20.0);
        assert_eq!(
            run.controller.progress().travel,
            Travel::Reversing,
            "{receiver:?}"
        );
        run.until(23.0);
        let mut backing = run.steps.iter().filter(|step| step.time > 16.0);
        assert!(
            backing.all(|step| step.commands.sections[0] == [false; 4]),
            "{receiver:?}"
        );
        // The tractor got to 32 m, and the boom to 25 m.
        assert_eq!(run.recorded_passes((29.0, 1.0)), 0, "{receiver:?}");
        run.finish();
        let doses = [10.0, 20.0, 30.0, 50.0].map(|east| run.doses(0, (east, 1.0)));
        assert_eq!(doses, [1; 4], "{receiver:?}");
    }
}

#[test]
fn a_machine_that_began_by_backing_finds_its_front() {
    let route = Route {
        start: (-30.0, 0.0),
        ..eastwards(&[Leg::Straight(-4.0), Leg::Straight(100.0)])
    };
    let run = Trial { route, ..plain() }.run();
    assert_eq!(run.doses(0, (10.0, 1.0)), 1);
    assert_eq!([59.5, 60.5].map(|east| run.doses(0, (east, 1.0))), [1, 0]);
}

#[test]
fn the_record_has_no_gaps_at_any_speed() {
    for (speed, step) in [(0.5, 20), (15.0, 100)] {
        let route = Route {
            start: (-20.0, -10.0),
            angle: 17.0,
            speed,
            legs: vec![Leg::Straight(if speed < 1.0 { 45.0 } else { 90.0 })],
        };
        let mut trial = Trial::new(Land::flat(FIELD), plain().machine, route);
        trial.settings.step = Duration::from_millis(step);
        trial.receiver = Receiver::RTK;
        let run = trial.run();
        let marks = (200..1800).map(|mark| f64::from(mark) / 100.0);
        let mut places = marks.map(|east| (east + 2.0, east * 0.3 - 3.0));
        assert!(
            places.all(|place| run.recorded_passes(place) == 1),
            "{speed} m/s"
        );
        assert_near(run.controller.coverage().totals().overlap_area, 0.0, 0.5);
    }
}

#[test]
fn a_sudden_turn_leaves_on_the_inner_sections_that_still_move_forward() {
    for straight in [40.0, 40.1, 40.2] {
        let mut trial = plain();
        trial.machine = machine(vec![boom(-3.0, 12, 2.0)]);
        (trial.settings.antenna, trial.settings.hitch) = Default::default();
        trial.route.legs = vec![Leg::Straight(straight), Leg::Turn(60.0, 14.0)];
        let run = trial.run();
        assert!(
            run.switchings[0].iter().all(|times| times.len() == 1),
            "{straight}: {:?}",
            run.switchings
        );
    }
}

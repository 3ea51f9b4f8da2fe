//! Fixes that stop, are poor, or jump.

use uagraft_isobus_field::{Alarm, Doubt, Fix, Method, Quality};

use crate::world::{Receiver, Run, Trial};
use crate::{assert_near, plain};

fn with(mishap: fn(f64, Fix) -> Option<Fix>) -> Trial {
    let receiver = Receiver {
        mishap,
        ..Receiver::EXACT
    };
    Trial {
        receiver,
        ..plain()
    }
}

/// The last fix before it is at 9.9 s.
fn outage(time: f64, fix: Fix) -> Option<Fix> {
    (!(9.95..14.95).contains(&time)).then_some(fix)
}

fn is_on(run: &Run, time: f64) -> bool {
    run.at(time).commands.sections[0].contains(&true)
}

#[test]
fn a_second_with_no_fix_shuts_the_sections_until_one_is_back() {
    let run = with(outage).run();
    assert_eq!(
        [10.86, 10.96, 14.9, 15.1].map(|time| is_on(&run, time)),
        [true, false, false, true]
    );
    assert_eq!(
        [10.86, 10.96, 15.1].map(|time| run.at(time).alarm.clone()),
        [None, Some(Alarm::PositionLost), None]
    );
    let marks = [21.3, 22.2, 34.5, 35.3].map(|east| (east, 1.0));
    assert_eq!(marks.map(|place| run.doses(0, place)), [1, 0, 0, 1]);
    assert_eq!(marks.map(|place| run.recorded_passes(place)), [1, 0, 0, 1]);
    assert_eq!(run.controller.coverage().track().count(), 2);
}

#[test]
fn a_poor_fix_shuts_them_at_once_and_says_why() {
    let run = with(|time, fix| {
        let quality = Quality::of(Method::Estimated);
        outage(time, fix).or(Some(Fix { quality, ..fix }))
    })
    .run();
    assert_eq!(
        [9.96, 10.01, 15.1].map(|time| is_on(&run, time)),
        [true, false, true]
    );
    assert_eq!(
        run.at(12.0).alarm,
        Some(Alarm::PoorPosition(Doubt::Estimated))
    );
}

#[test]
fn nothing_is_on_before_the_first_fix() {
    let run = with(|time, fix| (time > 10.0).then_some(fix)).run();
    assert_eq!(run.at(9.0).alarm, Some(Alarm::NoPositionYet));
    assert!(run.switchings[0].iter().all(|times| times[0] > 10.0));
}

#[test]
fn a_receiver_of_one_fix_a_second_is_never_taken_for_lost() {
    let receiver = Receiver {
        interval: 1.0,
        noise: [0.015, 0.03, 0.03],
        ..Receiver::EXACT
    };
    let run = Trial {
        receiver,
        ..plain()
    }
    .run();
    assert!(run.steps.iter().all(|step| step.alarm.is_none()));
}

#[test]
fn rates_alone_take_the_position_lost_zone_or_else_nothing() {
    for (lost_rate, expected) in [(Some(7000), 0.007), (None, 0.0)] {
        let mut trial = with(outage);
        trial.land.lost_rate = lost_rate;
        trial.machine.booms[0].is_switchable = false;
        let run = trial.run();
        let rate = |time| run.at(time).commands.rates[0][0].unwrap();
        assert_eq!([10.0, 12.0, 16.0].map(rate), [0.01, expected, 0.01]);
    }
}

#[test]
fn a_jump_sweeps_no_area() {
    let run = with(|time, mut fix| {
        // About 15 m east.
        fix.position.longitude += if time > 10.0 { 2e-4 } else { 0.0 };
        Some(fix)
    })
    .run();
    let passes = [17.0, 20.0, 26.0, 32.0, 35.0].map(|east| run.recorded_passes((east, 1.0)));
    assert_eq!(passes, [1, 0, 0, 0, 1]);
    assert_near(run.controller.coverage().totals().distance, 80.0, 1.0);
}

#[test]
fn a_single_stray_fix_changes_nothing() {
    let run = with(|time, mut fix| {
        fix.position.latitude += if (9.95..10.05).contains(&time) {
            1e-3
        } else {
            0.0
        };
        Some(fix)
    })
    .run();
    assert_eq!(run.switchings, plain().run().switchings);
    assert_near(run.controller.coverage().totals().treated_area, 720.0, 4.0);
}

#[test]
fn nonsense_in_a_fix_does_not_outlast_it() {
    let run = with(|time, mut fix| {
        match time {
            5.0..6.0 => (fix.course, fix.speed) = (Some(f64::NAN), Some(f64::INFINITY)),
            6.0..7.0 => fix.position.latitude = -fix.position.latitude,
            7.0..8.0 => fix.position.longitude = f64::NAN,
            _ => {}
        }
        Some(fix)
    })
    .run();
    assert_eq!(
        (run.doses(0, (30.0, 1.0)), run.recorded_passes((30.0, 1.0))),
        (1, 1)
    );
    assert!(run.controller.coverage().totals().distance < 80.0);
}

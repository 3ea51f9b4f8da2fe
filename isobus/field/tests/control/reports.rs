//! An implement that does not do as it is told.

use uagraft_isobus_field::Alarm;

use crate::world::{Leg, Run, Trial};
use crate::{assert_near, plain};

/// Along the left section, to within the 0.8 m that a report is late.
#[track_caller]
fn assert_record_is_true(run: &Run) {
    for east in (-5..66).map(f64::from) {
        let near = [-0.8, 0.0, 0.8].map(|shift| run.doses(0, (east + shift, 4.5)));
        assert!(
            near.contains(&run.recorded_passes((east, 4.5)).into()),
            "at {east} m"
        );
    }
}

#[test]
fn late_reports_that_agree_change_nothing() {
    let (heard, deaf) = (
        plain().run(),
        Trial {
            has_reports: false,
            ..plain()
        }
        .run(),
    );
    assert!(heard.steps.iter().all(|step| step.alarm.is_none()));
    assert_eq!(
        heard.controller.coverage().totals(),
        deaf.controller.coverage().totals()
    );
}

#[test]
fn with_the_master_switch_off_from_the_start_nothing_is_recorded() {
    let run = Trial {
        forced: |_, _| Some(false),
        ..plain()
    }
    .run();
    assert_eq!(run.controller.coverage().totals().treated_area, 0.0);
    assert_eq!(
        run.at(10.0).alarm,
        Some(Alarm::SectionsStayOff { count: 4 })
    );
    assert_eq!(run.at(26.0).alarm, None);
}

#[test]
fn ground_that_the_master_switch_left_out_is_done_on_the_next_pass() {
    let mut trial = plain();
    trial.forced = |time, _| (10.0..15.0).contains(&time).then_some(false);
    assert_record_is_true(&trial.run());
    trial
        .route
        .legs
        .extend([Leg::Straight(-80.0), Leg::Straight(80.0)]);
    // Backing so far needs as much forward travel behind it.
    trial.route.start.0 -= 10.0;
    trial.forced = |time, _| (13.0..18.0).contains(&time).then_some(false);
    let run = trial.run();
    assert_eq!(
        [10.0, 25.0, 40.0].map(|east| run.doses(0, (east, 1.0))),
        [1; 3]
    );
}

#[test]
fn a_valve_that_sticks_open_is_recorded_where_it_should_not_be() {
    let mut trial = plain();
    trial.land.hole = Some([(20.0, 3.5), (40.0, 5.5)]);
    trial.forced = |time, section| (section == 0 && (8.0..20.0).contains(&time)).then_some(true);
    let run = trial.run();
    assert_record_is_true(&run);
    assert_eq!(run.at(14.0).alarm, Some(Alarm::SectionsStayOn { count: 1 }));
    assert_near(
        run.controller.coverage().summary(&run.map).outside_area,
        40.0,
        1.0,
    );
}

#[test]
fn the_reported_rate_counts_when_it_is_not_the_setpoint() {
    let run = Trial {
        delivery: |_| 0.95,
        ..plain()
    }
    .run();
    assert_near(run.recorded_rate(0, (40.0, 1.0)).unwrap(), 0.0095, 1e-6);
    assert_near(
        run.controller.coverage().totals().products[0],
        720.0 * 0.0095,
        0.08,
    );
    assert!(run.steps.iter().all(|step| step.alarm.is_none()));
}

#[test]
fn an_empty_bin_raises_the_alarm_and_treats_nothing() {
    let run = Trial {
        delivery: |time| f64::from(time < 14.0),
        ..plain()
    }
    .run();
    assert_eq!(
        [29.0, 32.0].map(|east| run.recorded_passes((east, 1.0))),
        [1, 0]
    );
    let layer = "product 0".to_owned();
    assert_eq!(run.at(18.0).alarm, Some(Alarm::RateNotHeld { layer }));
}

#[test]
fn an_implement_that_only_ever_reports_zero_is_not_believed() {
    let run = Trial {
        delivery: |_| 0.0,
        ..plain()
    }
    .run();
    assert_near(run.controller.coverage().totals().products[0], 7.2, 0.05);
}

#[test]
fn sections_that_were_on_before_the_task_get_time_to_close() {
    let run = Trial {
        forced: |time, _| (time < 0.5).then_some(true),
        ..plain()
    }
    .run();
    assert!(run.steps.iter().all(|step| step.alarm.is_none()));
}

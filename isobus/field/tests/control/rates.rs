//! Which rate a channel gets where its own place has none.

use uagraft_isobus_field::Feed;

use crate::world::{Run, Trial};
use crate::{assert_near, plain};

/// In kg/m², as commanded in the middle of the field.
fn rate(run: &Run, feed: usize) -> Option<f64> {
    run.at(14.0).commands.rates[feed][0]
}

fn sections(run: &Run) -> &[bool] {
    &run.at(14.0).commands.sections[0]
}

#[test]
fn a_boom_whose_centre_is_outside_takes_the_rate_of_its_nearest_working_section() {
    let mut trial = plain();
    trial.land.cell = 1.0;
    trial.land.rate = |_, (_, north)| if north > 29.0 { 1 } else { 20_000 };
    trial.route.start.1 = 32.0;
    let run = trial.run();
    assert_eq!(sections(&run), [false, false, false, true]);
    assert_eq!(rate(&run, 0), Some(0.02));
}

#[test]
fn sections_in_a_zero_zone_are_off_and_the_others_keep_their_rate() {
    let mut trial = plain();
    trial.land.rate = |_, (_, north)| if north > -5.0 { 0 } else { 20_000 };
    trial.route.start.1 = -2.0;
    let run = trial.run();
    assert_eq!(sections(&run), [false, false, false, true]);
    assert_eq!(rate(&run, 0), Some(0.02));
    // Of the 25 m that have a rate, 3 m were done.
    let summary = run.controller.coverage().summary(&run.map);
    assert_near(summary.missed_area.unwrap(), 22.0 * 60.0, 10.0);
}

#[test]
fn a_section_that_works_for_one_product_gives_none_of_another_in_its_zero_zone() {
    let mut trial = plain();
    trial.land.layers = 2;
    trial.land.rate = |layer, (_, north)| {
        if layer == 1 && north > -5.0 {
            0
        } else {
            20_000
        }
    };
    trial.route.start.1 = -2.0;
    let second = Feed {
        layer: 1,
        ..trial.machine.feeds[0].clone()
    };
    trial.machine.feeds.push(second);
    let run = trial.run();
    assert_eq!(sections(&run), [true; 4]);
    assert_eq!([0, 1].map(|feed| rate(&run, feed)), [Some(0.02), Some(0.0)]);
    assert_eq!(run.recorded_rate(1, (30.0, 0.0)), None);
}

#[test]
fn the_rate_is_out_before_a_section_is_told_to_open_and_holds_when_it_does() {
    for latency in [0.0, 0.4, 2.0] {
        let mut trial = plain();
        trial.machine.feeds[0].latency = latency;
        let run = trial.run();
        let opening = run.switchings[0][0][0];
        let told = run.steps.iter().find(|step| step.commands.sections[0][0]);
        assert_eq!(told.unwrap().commands.rates[0][0], Some(0.01), "{latency}");
        assert_eq!(
            run.at(opening - latency).commands.rates[0][0],
            Some(0.01),
            "{latency}"
        );
    }
}

#[test]
fn rates_alone_are_zero_outside_and_in_a_pause() {
    let mut trial = Trial {
        has_reports: false,
        ..plain()
    };
    trial.machine.booms[0].is_switchable = false;
    let mut run = trial.start();
    run.until(10.0);
    run.controller.pause();
    run.until(15.0);
    run.controller.resume();
    run.finish();
    let rates = [1.0, 8.0, 12.0, 20.0, 25.0].map(|time| run.at(time).commands.rates[0][0].unwrap());
    assert_eq!(rates, [0.0, 0.01, 0.0, 0.01, 0.0]);
    let passes = [-1.0, 1.0, 25.0, 59.0, 61.0].map(|east| run.recorded_passes((east, 1.0)));
    assert_eq!(passes, [0, 1, 0, 1, 0]);
}

#[test]
fn the_summary_adds_up() {
    let mut trial = plain();
    trial.land.rate = |_, (east, _)| if east < 30.0 { 10_000 } else { 30_000 };
    let run = trial.run();
    let summary = run.controller.coverage().summary(&run.map);
    let totals = &summary.totals;
    assert_eq!((summary.outside_area, totals.overlap_area), (0.0, 0.0));
    assert_near(totals.treated_area, 720.0, 4.0);
    assert_near(totals.products[0], 360.0 * 0.04, 0.15);
    assert_near(summary.missed_area.unwrap(), 3600.0 - 720.0, 5.0);
    assert_near(totals.distance, 80.0, 0.3);
    assert_near(totals.time.as_secs_f64(), 80.0 / 3.0, 0.1);
    assert_near(totals.working_distance, 60.0, 0.3);
    assert_near(totals.working_time.as_secs_f64(), 20.0, 0.1);
    assert_near(run.recorded_rate(0, (29.0, 5.0)).unwrap(), 0.01, 1e-6);
    assert_near(run.recorded_rate(0, (31.0, -5.0)).unwrap(), 0.03, 1e-6);
    assert_eq!(run.recorded_rate(0, (31.0, 6.2)), None);
}

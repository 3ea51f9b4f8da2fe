//! A small version of the accuracy bench.

use uagraft_isobus_field::Machine;

use crate::world::{Land, Route, Run, Trial, seed_drill, sprayer};

fn crossing(machine: Machine, angle: f64, knows_latencies: bool) -> Run {
    let land = Land::patchwork([(-22.0, -22.0), (22.0, 22.0)], 0.25, machine.feeds.len());
    let trial = Trial {
        knows_latencies,
        has_reports: false,
        ..Trial::new(land, machine, Route::crossing(angle, 5.0, 52.0))
    };
    trial.run()
}

#[track_caller]
fn assert_accurate(run: &Run) {
    let rates = run.rate_count(None);
    assert!(rates.samples > 1000 && rates.wrong == 0, "{rates:?}");
    let areas = run.areas(0, 0.3);
    assert!(areas.due > 1000.0, "{areas:?}");
    assert!(areas.gap.max(areas.overlap) < 0.01 * areas.due, "{areas:?}");
    assert!(areas.outside < 0.001 * areas.due, "{areas:?}");
}

#[test]
fn the_sprayer_meets_its_own_strip_at_a_right_angle() {
    assert_accurate(&crossing(sprayer(), 90.0, true));
}

#[test]
fn the_seed_drill_meets_its_own_strip_at_a_slant() {
    assert_accurate(&crossing(seed_drill(), 45.0, true));
}

#[test]
fn the_judge_fails_a_controller_that_ignores_latency() {
    let run = crossing(sprayer(), 90.0, false);
    let (rates, areas) = (run.rate_count(None), run.areas(0, 0.5));
    assert!(rates.wrong > rates.samples * 9 / 10, "{rates:?}");
    assert!(areas.gap.min(areas.overlap) > 0.01 * areas.due, "{areas:?}");
    assert!(areas.outside > 0.01 * areas.due, "{areas:?}");
}

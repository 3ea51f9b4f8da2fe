//! When sections switch, and when they keep still.

use std::time::Duration;

use uagraft_isobus_field::{Boom, Controller, Coverage, Machine, Settings};

use crate::world::{Land, Leg, Receiver, Route, Run, Trial, boom, feed_by_boom};
use crate::{FIELD, assert_near, eastwards, machine, plain};

/// East along the middle and back again, `apart` metres further north.
fn side_by_side(boom: Boom, apart: f64, overlap: f64) -> Trial {
    let legs = [
        Leg::Straight(90.0),
        Leg::Turn(180.0, apart / 2.0),
        Leg::Straight(90.0),
    ];
    let mut trial = Trial::new(Land::flat(FIELD), machine(vec![boom]), eastwards(&legs));
    trial.settings.overlap = overlap;
    trial
}

fn most_switchings(run: &Run) -> usize {
    run.switchings.iter().flatten().map(Vec::len).max().unwrap()
}

/// Along the line that is `north` of the middle: the first and the last metre mark, to 5 cm, that got product.
fn treated_span(run: &Run, north: f64) -> (f64, f64) {
    let marks = (-100..1300).map(|mark| f64::from(mark) / 20.0);
    let mut treated = marks.filter(|&east| run.doses(0, (east, north)) > 0);
    (treated.next().unwrap(), treated.next_back().unwrap())
}

#[test]
fn work_begins_and_ends_just_inside_the_boundary_whatever_the_valves_take() {
    for (turn_on, turn_off) in [
        (0.6, 0.3),
        (0.1, 1.5),
        (0.0, 0.0),
        (-0.4, -0.8),
        (0.5, -0.5),
    ] {
        let mut trial = plain();
        for section in &mut trial.machine.booms[0].sections {
            (section.turn_on, section.turn_off) = (turn_on, turn_off);
        }
        // No implement can report what it has not been told yet.
        trial.has_reports = turn_on.min(turn_off) >= 0.0;
        let run = trial.run();
        let (first, last) = treated_span(&run, 1.0);
        assert_near(first, 0.1, 0.11);
        assert_near(last, 59.9, 0.11);
        assert_eq!(most_switchings(&run), 2, "{turn_on} {turn_off}");
        assert_near(
            run.controller.coverage().totals().treated_area,
            12.0 * (last - first),
            2.0,
        );
    }
}

#[test]
fn a_hole_shuts_only_the_sections_that_touch_it() {
    let mut trial = plain();
    trial.land.hole = Some([(20.0, 1.0), (20.6, 2.0)]);
    let run = trial.run();
    assert_eq!(run.areas(0, 0.25).outside, 0.0);
    assert_eq!(run.doses(0, (20.3, 0.5)), 0);
    for place in [(19.7, 1.5), (21.5, 1.5), (20.3, -1.0), (20.3, 3.5)] {
        assert_eq!(run.doses(0, place), 1, "{place:?}");
    }
}

#[test]
fn the_boundary_has_its_own_overlap() {
    // The boundary is 1 m into the left section, so its centre is outside.
    let doses = |boundary_overlap| {
        let mut trial = plain();
        trial.route.start.1 = 26.0;
        trial.settings.boundary_overlap = boundary_overlap;
        trial.run().doses(0, (30.0, 29.5))
    };
    assert_eq!([0.0, 0.5, 0.8, 1.0].map(doses), [0, 0, 1, 1]);
}

#[test]
fn the_overlap_setting_is_the_share_of_a_section_that_may_overlap() {
    // The left section comes back over the ground from 3 to 6 m north, less `shift`.
    let works = |shift: f64, overlap| {
        let run = side_by_side(boom(-1.1, 4, 3.0), 12.0 - shift, overlap).run();
        run.switchings[0][0].len() == 4
    };
    assert_eq!(
        [0.0, 0.5, 1.0].map(|overlap| works(0.0, overlap)),
        [true; 3]
    );
    assert_eq!(
        [0.0, 0.5, 1.0].map(|overlap| works(0.6, overlap)),
        [false, true, true]
    );
    assert_eq!(
        [0.0, 0.5, 1.0].map(|overlap| works(2.4, overlap)),
        [false, false, true]
    );
    assert_eq!(
        [0.0, 0.5, 1.0].map(|overlap| works(3.1, overlap)),
        [false; 3]
    );
}

#[test]
fn nothing_chatters_along_the_last_pass() {
    let cases = [
        (4, 3.0, 11.95, 0.0),
        (4, 3.0, 10.5, 0.5),
        (4, 3.0, 9.05, 1.0),
        (24, 0.5, 11.5, 1.0),
        (200, 0.06, 11.0, 1.0),
    ];
    for (count, width, apart, overlap) in cases {
        let mut trial = side_by_side(boom(-1.1, count, width), apart, overlap);
        // At a slant, the edge in the raster is a staircase.
        trial.route.angle = 7.0;
        trial.receiver = Receiver::RTK;
        assert_eq!(most_switchings(&trial.run()), 4, "{width} m, {overlap}");
    }
}

#[test]
fn nothing_chatters_along_the_boundary() {
    let mut trial = plain();
    trial.machine = machine(vec![boom(-1.1, 200, 0.06)]);
    trial.route.start.1 = 25.0;
    trial.receiver = Receiver::RTK;
    assert_eq!(most_switchings(&trial.run()), 2);
}

#[test]
fn thin_staggered_rows_do_not_shadow_each_other_even_at_a_crawl() {
    let mut rows = boom(-1.1, 40, 0.06);
    for (index, section) in rows.sections.iter_mut().enumerate() {
        section.x -= if index % 2 == 0 { 0.0 } else { 0.8 };
        (section.turn_on, section.turn_off) = (0.0, 0.0);
    }
    let route = Route {
        start: (5.0, 0.0),
        angle: 33.0,
        speed: 0.4,
        legs: vec![Leg::Straight(8.0)],
    };
    let run = Trial::new(Land::flat(FIELD), machine(vec![rows]), route).run();
    assert!(run.switchings[0].iter().all(|times| times.len() == 1));
}

#[test]
fn only_offsets_count_and_not_the_order_of_sections() {
    let mut trial = plain();
    trial.land.hole = Some([(20.0, 4.0), (30.0, 5.0)]);
    trial.machine.booms[0].sections.reverse();
    let run = trial.run();
    assert_eq!(
        run.switchings[0].iter().map(Vec::len).collect::<Vec<_>>(),
        [2, 2, 2, 4]
    );
    assert_eq!(run.controller.coverage().totals().overlap_area, 0.0);
}

#[test]
fn booms_of_one_product_share_their_coverage_and_others_do_not() {
    for behind in [0.5, 8.0] {
        let mut trial = plain();
        trial.land.layers = 2;
        trial.route.legs = vec![Leg::Straight(90.0)];
        trial.machine = machine(vec![boom(-1.1, 2, 3.0), boom(-1.1 - behind, 4, 3.0)]);
        let run = trial.run();
        // Only the rear boom's outer sections have anything to do.
        assert_eq!(
            run.switchings[1].iter().map(Vec::len).collect::<Vec<_>>(),
            [2, 0, 0, 2]
        );

        trial.machine.feeds[1].layer = 1;
        let run = trial.run();
        assert_eq!([0, 1].map(|boom| run.doses(boom, (30.0, 1.0))), [1, 1]);
        assert_eq!(run.recorded_passes((30.0, 1.0)), 1);
        assert_near(run.controller.coverage().totals().treated_area, 720.0, 4.0);
    }
}

#[test]
fn a_boom_with_no_product_stays_off_unless_the_task_has_no_rates() {
    let mut trial = plain();
    let booms = vec![boom(-1.1, 4, 3.0), boom(-2.0, 6, 3.0)];
    trial.machine = Machine {
        feeds: vec![feed_by_boom(0, &booms, 0)],
        ..machine(booms)
    };
    assert!(trial.run().switchings[1].iter().all(Vec::is_empty));

    trial.land.layers = 0;
    trial.machine.feeds.clear();
    assert_eq!(trial.run().doses(1, (30.0, 8.0)), 1);
}

#[test]
fn a_pause_applies_nothing() {
    let mut run = plain().start();
    run.until(10.0);
    run.controller.pause();
    run.until(15.0);
    run.controller.resume();
    run.finish();
    let marks = [18.0, 19.5, 34.0, 35.5].map(|east| (east, 1.0));
    assert_eq!(marks.map(|place| run.doses(0, place)), [1, 0, 0, 1]);
    assert_eq!(marks.map(|place| run.recorded_passes(place)), [1, 0, 0, 1]);
}

#[test]
fn what_no_machine_can_have_is_refused_by_name() {
    let refusal = |change: fn(&mut Machine, &mut Settings)| {
        let Trial {
            land,
            mut machine,
            mut settings,
            ..
        } = plain();
        change(&mut machine, &mut settings);
        let coverage = Coverage::new(&land.map(), &machine);
        Controller::new(land.map(), &machine, settings, coverage)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        refusal(|machine, _| machine.booms[0].sections[2].turn_on = 65.535),
        "the turn-on time of section 3 of boom 1 is 65.535 s, and must be from -20 to 20 s"
    );
    assert!(
        refusal(|machine, _| machine.booms[0].sections[0].width = f64::NAN)
            .contains("width of section 1")
    );
    assert!(refusal(|machine, _| machine.feeds[0].layer = 1).contains("feed 1"));
    assert!(refusal(|machine, _| machine.feeds[0].channels[0].push((0, 4))).contains("feed 1"));
    assert!(refusal(|_, settings| settings.step = Duration::ZERO).contains("the step"));
}

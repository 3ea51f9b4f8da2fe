//! The journal, through power cuts and damage.

use uagraft_isobus_field::{Coverage, JournalError};

use crate::world::{Land, Leg, Run, Trial, boom};
use crate::{assert_near, machine, plain};

/// A run with a turn over its own trace, its journal, and the length and the treated area of that after each second.
fn journalled() -> (Run, Vec<u8>, Vec<(usize, f64)>) {
    let mut trial = plain();
    trial.route.legs = vec![
        Leg::Straight(40.0),
        Leg::Turn(260.0, 8.0),
        Leg::Straight(15.0),
    ];
    let mut run = trial.start();
    let mut journal = run.controller.coverage().to_bytes();
    let mut marks = vec![(journal.len(), 0.0)];
    for second in 1..=31 {
        run.until(second.into());
        journal.extend(run.controller.take_unsaved());
        marks.push((
            journal.len(),
            run.controller.coverage().totals().treated_area,
        ));
    }
    (run, journal, marks)
}

#[test]
fn a_journal_and_its_compaction_restore_the_same_coverage() {
    let (run, journal, _) = journalled();
    let coverage = run.controller.coverage();
    let compact = coverage.to_bytes();
    assert!(compact.len() < journal.len() && coverage.totals().overlap_area > 1.0);
    for bytes in [&journal, &compact] {
        let restored = Coverage::restore(&run.map, bytes).unwrap();
        assert_eq!(restored.summary(&run.map), coverage.summary(&run.map));
        assert!(restored.track().eq(coverage.track()));
        assert!(restored.to_bytes() == compact);
    }
}

#[test]
fn appending_goes_on_after_a_compaction_at_any_moment() {
    let mut run = plain().start();
    run.until(9.0);
    run.controller.take_unsaved();
    run.until(12.3);
    let mut journal = run.controller.coverage().to_bytes();
    run.finish();
    journal.extend(run.controller.take_unsaved());
    let restored = Coverage::restore(&run.map, &journal).unwrap();
    assert!(restored.to_bytes() == run.controller.coverage().to_bytes());
}

#[test]
fn a_second_costs_what_was_done_in_it() {
    let (_, _, marks) = journalled();
    let sizes: Vec<usize> = marks.windows(2).map(|it| it[1].0 - it[0].0).collect();
    assert!(sizes[2] < 200, "outside the field: {sizes:?}");
    assert!(sizes[12] < sizes[7] * 3 / 2, "{sizes:?}");
}

#[test]
fn a_torn_tail_loses_only_the_tail() {
    let (run, journal, marks) = journalled();
    for cut in (marks[0].0..journal.len()).step_by(1013) {
        let whole = marks.iter().rfind(|mark| mark.0 <= cut).unwrap();
        // A file system may have made the file longer, and not filled it.
        for rubbish in [0, 700] {
            let torn = [&journal[..cut], &vec![0; rubbish]].concat();
            let restored = Coverage::restore(&run.map, &torn).unwrap();
            assert_eq!(restored.totals().treated_area, whole.1, "cut at {cut}");
        }
    }
}

#[test]
fn damage_is_an_error_and_never_an_empty_map() {
    let (run, journal, marks) = journalled();
    let error = |bytes: &[u8]| Coverage::restore(&run.map, bytes).err();
    for at in (0..40).chain((40..marks[30].0).step_by(811)) {
        let mut damaged = journal.clone();
        damaged[at] ^= 0x10;
        assert!(error(&damaged).is_some(), "byte {at}");
    }
    let compact = run.controller.coverage().to_bytes();
    assert_eq!(
        error(&compact[..compact.len() - 1]),
        Some(JournalError::Damaged(17))
    );
    let lacking = [&journal[..marks[9].0], &journal[marks[10].0..]].concat();
    assert_eq!(error(&lacking), Some(JournalError::Damaged(marks[9].0)));
    assert_eq!(error(b""), Some(JournalError::Foreign));
    assert_eq!(
        error(b"uagraft coverage\x02"),
        Some(JournalError::Version(2))
    );
    let elsewhere = Land::flat([(0.0, 0.0), (50.0, 50.0)]).map();
    assert_eq!(
        Coverage::restore(&elsewhere, &journal).err(),
        Some(JournalError::OtherTask)
    );
}

#[test]
fn another_implement_takes_over_where_two_booms_left_off() {
    let mut first = plain();
    first.land.layers = 2;
    first.machine = machine(vec![boom(-1.1, 4, 3.0), boom(-1.1, 4, 3.0)]);
    first.machine.feeds[1].layer = 1;
    first.route.legs = vec![Leg::Straight(42.0)];
    let first = first.run();
    let journal = first.controller.coverage().to_bytes();

    // It has one fine boom for both products.
    let mut second = Trial {
        land: first.trial.land.clone(),
        ..plain()
    };
    second.machine = machine(vec![boom(-3.0, 100, 0.1)]);
    second.machine.feeds.push(second.machine.feeds[0].clone());
    second.machine.feeds[1].layer = 1;
    let mut second = second.resume(
        first.map.clone(),
        Coverage::restore(&first.map, &journal).unwrap(),
    );
    second.finish();
    assert_eq!(
        [29.0, 31.0].map(|east| second.doses(0, (east, 1.0))),
        [0, 1]
    );
    let totals = second.controller.coverage().totals();
    assert_near(totals.treated_area, 30.0 * 12.0 + 30.0 * 10.0, 5.0);
    assert_near(totals.products[1], 6.6, 0.06);
    assert_near(totals.distance, 122.0, 0.6);
}

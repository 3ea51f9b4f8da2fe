use uagraft_isobus_isoxml::{Target, Total};
use uagraft_isobus_protocol::pool::Triggers;
use uagraft_isobus_protocol::{Ddi, ElementNumber};

use super::*;

const IMPLEMENT: Name = Name(7);
const STEP: Duration = Duration::from_millis(100);
const RATE: u16 = 2;
const VOLUME: u16 = 80;
const WORK_STATE: u16 = 141;

const BY_TIME: u8 = 1;
const BY_DISTANCE: u8 = 2;
const BY_THRESHOLD: u8 = 4;
const ON_CHANGE: u8 = 8;

fn loggable(element: u16, ddi: u16) -> Loggable {
    Loggable {
        element: ElementNumber(element),
        ddi: Ddi(ddi),
        is_total: ddi == VOLUME,
    }
}

fn trigger(ddi: u16, methods: u8) -> Trigger {
    Trigger {
        ddi: Ddi(ddi),
        methods: Triggers(methods),
        distance: Some(600),
        interval: Some(500),
        minimum: None,
        maximum: None,
        change: Some(4),
        element: None,
    }
}

/// Which of these values are logged, if they come a step and a quarter of a metre apart.
fn logged(triggers: &[Trigger], ddi: u16, values: impl IntoIterator<Item = i32>) -> Vec<i32> {
    let mut logbook = Logbook::new(triggers, IMPLEMENT, &[loggable(1, ddi)], STEP);
    let record = |(step, value): (u32, i32)| {
        logbook.handle_values(STEP * step, f64::from(step) / 4.0, &[Some(value)])
    };
    let changes = (0..).zip(values).filter_map(record).flatten();
    changes.filter_map(|(_, value)| value).collect()
}

#[test]
fn each_method_logs_at_its_own_spacing_and_restarts_the_others() {
    for (methods, expected) in [
        (BY_TIME, &[0, 5, 10][..]),
        (BY_DISTANCE, &[0, 3, 6, 9]),
        (ON_CHANGE, &[0, 4, 8]),
        (BY_TIME | ON_CHANGE, &[0, 4, 8]),
    ] {
        assert_eq!(logged(&[trigger(RATE, methods)], RATE, 0..12), expected);
    }
}

#[test]
fn thresholds_admit_what_lies_between_them_or_outside_them() {
    let within = |methods, minimum, maximum| Trigger {
        minimum,
        maximum,
        ..trigger(RATE, BY_THRESHOLD | methods)
    };
    for (trigger, expected) in [
        (within(0, Some(2), Some(6)), &[3, 4, 5][..]),
        (within(0, Some(9), Some(2)), &[0, 1, 10, 11]),
        (within(0, None, Some(2)), &[0, 1]),
        (within(BY_TIME, Some(2), None), &[3, 8]),
    ] {
        assert_eq!(logged(&[trigger], RATE, 0..12), expected);
    }
}

#[test]
fn by_default_states_are_logged_on_change_and_rates_each_second() {
    let of_another_machine = trigger(0xDFFE, BY_TIME);
    for triggers in [&[][..], &[trigger(0xDFFF, 31)], &[of_another_machine]] {
        assert_eq!(logged(triggers, RATE, 0..25), [0, 10, 20]);
        assert_eq!(logged(triggers, WORK_STATE, [0, 0, 1, 1, 0]), [0, 1, 0]);
    }
}

#[test]
fn a_trigger_names_an_element_only_of_its_own_machine() {
    let loggables = [loggable(1, RATE), loggable(2, RATE), loggable(2, VOLUME)];
    let elements = |device| {
        let number = ElementNumber(2);
        let trigger = Trigger {
            element: Some(Target { device, number }),
            ..trigger(RATE, BY_TIME)
        };
        let columns = Logbook::new(&[trigger], IMPLEMENT, &loggables, STEP).columns();
        Vec::from_iter(columns.iter().map(|column| column.element.0))
    };
    assert_eq!(elements(IMPLEMENT), [2]);
    assert_eq!(elements(Name(8)), [1, 2]);
}

#[test]
fn the_position_is_never_more_than_a_second_old_though_nothing_changes() {
    let step = Duration::from_millis(70);
    let mut logbook = Logbook::new(&[], IMPLEMENT, &[], step);
    let times = (0..100).map(|count| step * count);
    let times: Vec<_> = times
        .filter(|&now| logbook.handle_values(now, 0.0, &[]).is_some())
        .collect();
    assert_eq!(times.len(), 8);
    assert!(
        times
            .windows(2)
            .all(|it| it[1] - it[0] <= POSITION_INTERVAL)
    );
}

#[test]
fn a_value_is_logged_again_after_a_gap_and_in_a_new_log() {
    let mut logbook = Logbook::new(&[], IMPLEMENT, &[loggable(1, WORK_STATE)], STEP);
    let mut log = |value| logbook.handle_values(STEP, 0.0, &[value]);
    assert_eq!(log(Some(1)), Some(vec![(0, Some(1))]));
    assert_eq!(log(Some(1)), None);
    assert_eq!(log(None), Some(vec![(0, None)]));
    assert_eq!(log(Some(1)), Some(vec![(0, Some(1))]));
    logbook.restart();
    let first = logbook.handle_values(STEP, 0.0, &[Some(1)]);
    assert_eq!(first, Some(vec![(0, Some(1))]));
}

/// The task's total after each of these readings of a counter.
fn totals(counters: &mut Counters, readings: &[Option<i32>]) -> Vec<Option<i32>> {
    let count = |&reading| {
        let mut values = [reading];
        counters.handle_values(&mut values);
        values[0]
    };
    readings.iter().map(count).collect()
}

#[test]
fn a_total_is_what_the_counter_gains_across_gaps_resets_and_corrections() {
    let mut counters = Counters::new(&[loggable(1, VOLUME)], &[]);
    assert_eq!(counters.totals().count(), 0);
    let readings = [Some(900), None, Some(910), Some(908), Some(3), Some(5)];
    let expected = [Some(0), None, Some(10), Some(10), Some(13), Some(15)];
    assert_eq!(totals(&mut counters, &readings), expected);
}

#[test]
fn a_total_goes_on_from_the_saved_one_and_leaves_out_a_pause() {
    let volume = loggable(1, VOLUME);
    let variable = variable(&volume);
    let mut counters = Counters::new(&[volume], &[Total { variable, raw: 40 }]);
    totals(&mut counters, &[Some(7), Some(9)]);
    counters.suspend();
    totals(&mut counters, &[Some(100), Some(101)]);
    let totals: Vec<_> = counters.totals().collect();
    assert_eq!(totals, [Total { variable, raw: 43 }]);
}

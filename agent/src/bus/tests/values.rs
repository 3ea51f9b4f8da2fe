//! Which value a variable has, and how far it is trusted.

use uagraft_isobus_fixtures::{DEVICE, PoolBytes, SECTION};

use super::*;

const FIRST_AND_THIRD: i32 = -1 << 10 | 0b00_00_01_00_01;

#[test]
fn a_value_is_bad_until_it_is_reported_and_uncertain_after_six_silent_seconds() {
    let mut bench = Bench::connected();
    bench.expect_bad("it.3.2", WAITING);
    bench.expect_bad(STATES, WAITING);
    bench.expect("it.11.135", -6000.0, GOOD);

    bench.bus.keep_alive(PAIR).report(PAIR, TANK, 2, 1_200_030);
    bench
        .bus
        .report(PAIR, BOOM, 161, FIRST_AND_THIRD)
        .wait(5990);
    bench.expect("it.3.2", 12_000.3, GOOD);
    bench.expect("it.2.161", 0xFFFF_FC11_u32, GOOD);
    bench.expect(STATES, sections("10100"), GOOD);
    bench.expect("it#Connected", true, GOOD);
    let reported_at = bench.space.read(&bench.id("it.3.2")).source_time;

    bench.bus.wait(10);
    bench.expect("it.3.2", 12_000.3, GONE);
    bench.expect("it.11.135", -6000.0, GONE);
    bench.expect(STATES, sections("10100"), GONE);
    bench.expect_bad("it.3.72", StatusCode::BadNoCommunication);
    bench.expect("it#Connected", false, GOOD);
    assert_eq!(
        bench.space.read(&bench.id("it.3.2")).source_time,
        reported_at
    );
}

#[test]
fn a_command_stands_in_for_a_setpoint_only_until_there_is_a_report() {
    let mut bench = Bench::connected();
    bench.bus.command(PAIR, TANK, 1, 500);
    bench.expect("it.3.1", 5.0, SUBSTITUTE);
    bench.expect("it.3.1#Commanded", 5.0, GOOD);

    bench
        .bus
        .report(PAIR, TANK, 1, 400)
        .command(PAIR, TANK, 1, 400);
    bench.expect("it.3.1", 4.0, GOOD);
    bench.bus.command(PAIR, TANK, 1, 700);
    bench.expect("it.3.1", 4.0, LAST);
    bench.expect("it.3.1#Commanded", 7.0, GOOD);
    bench.bus.report(PAIR, TANK, 1, 700);
    bench.expect("it.3.1", 7.0, GOOD);
}

#[test]
fn a_refused_command_is_not_served() {
    let mut bench = Bench::connected();
    bench.bus.command(PAIR, BOOM, 160, 1);
    bench.expect("it.2.160", 1_u32, SUBSTITUTE);
    bench.bus.refuse(PAIR, BOOM, 160).command(PAIR, BOOM, 6, 1);
    bench.expect_bad("it.2.160", WAITING);
    bench.expect_bad("it.2.160#Commanded", WAITING);
    bench.expect_bad("it.2.6", UNKNOWN);
}

#[test]
fn no_command_passes_for_what_the_machine_does() {
    let mut bench = Bench::connected();
    bench
        .bus
        .command(PAIR, BOOM, 290, 0x155)
        .command(PAIR, BOOM, 161, 0x155);
    bench.expect_bad("it.2.161", WAITING);
    bench.expect_bad(STATES, WAITING);
    bench
        .bus
        .report(PAIR, BOOM, 161, 0)
        .command(PAIR, BOOM, 161, 0x155);
    bench.expect("it.2.161", 0_u32, GOOD);
    bench.expect(STATES, sections("00000"), GOOD);
}

#[test]
fn a_boom_is_good_only_when_every_section_is_known() {
    let pool = PoolBytes::device("", NAME, b"SINGLES")
        .element(DEVICE, 0, None, &[161])
        .element(SECTION, 1, Some(0), &[141])
        .element(SECTION, 2, Some(0), &[141]);
    let mut bench = Bench::connected();
    bench.bus.connect(PAIR, &pool.0).report(PAIR, 1, 141, 1);
    bench.expect(STATES, sections("10"), StatusCode::UncertainSubNormal);
    bench.bus.report(PAIR, 2, 141, 1);
    bench.expect(STATES, sections("11"), GOOD);

    bench.bus.report(PAIR, 0, 161, 0b01_10);
    bench.expect(STATES, sections("01"), StatusCode::UncertainSubNormal);
    bench.bus.report(PAIR, 0, 161, 0b11_01);
    bench.expect(STATES, sections("10"), GOOD);

    // A fresh state of each section beats a condensed one of the connection before.
    bench.bus.ask_label(PAIR, b"SINGLES").activate(PAIR);
    bench.bus.report(PAIR, 1, 141, 0).report(PAIR, 2, 141, 1);
    bench.expect(STATES, sections("01"), GOOD);
}

#[test]
fn a_reconnection_does_not_make_old_values_good_again() {
    let mut bench = Bench::connected();
    bench
        .bus
        .report(PAIR, ROOT, 116, 7)
        .report(PAIR, BOOM, 161, FIRST_AND_THIRD);
    bench
        .bus
        .wait(9000)
        .ask_label(PAIR, sprayer::LABEL)
        .activate(PAIR);
    bench.expect("it.0.116", 7.0, LAST);
    bench.expect(STATES, sections("10100"), LAST);
    bench.expect("it.11.135", -6000.0, GOOD);
    bench.bus.report(PAIR, ROOT, 116, 7);
    bench.expect("it.0.116", 7.0, GOOD);
}

#[test]
fn an_actual_value_that_nobody_asks_for_after_a_task_does_not_stay_good() {
    let mut bench = Bench::connected();
    bench
        .bus
        .report(PAIR, BOOM, 161, FIRST_AND_THIRD)
        .report(PAIR, ROOT, 116, 7);
    bench.bus.report(PAIR, TANK, 72, 50).idle(PAIR).wait(4000);
    bench.bus.idle(PAIR).report(PAIR, TANK, 72, 50);
    bench.expect(STATES, sections("10100"), GOOD);

    bench.bus.wait(2000);
    bench.expect(STATES, sections("10100"), LAST);
    bench.expect("it.3.72", 50.0, GOOD);
    bench.expect("it.0.116", 7.0, GOOD);
    bench.expect("it.11.67", 3000.0, GOOD);
}

#[test]
fn after_a_gap_nothing_that_rests_on_the_pool_is_good() {
    let mut bench = Bench::connected();
    bench
        .bus
        .wait(9000)
        .keep_alive(PAIR)
        .report(PAIR, BOOM, 161, FIRST_AND_THIRD);
    bench.expect("it.2.161", 0xFFFF_FC11_u32, GOOD);
    bench.expect(STATES, sections("10100"), LAST);
    bench.expect("it.11.135", -6000.0, LAST);
}

#[test]
fn what_the_dictionary_rules_out_or_does_not_know_is_served_as_such() {
    let mut bench = Bench::connected();
    bench
        .bus
        .report(PAIR, TANK, 72, -1)
        .report(PAIR, 40, 57_344, -5);
    bench.expect(
        "it.3.72",
        -1.0,
        StatusCode::UncertainEngineeringUnitsExceeded,
    );
    bench.expect("it.40.57344", -5, GOOD);
}

#[test]
fn an_address_stands_for_an_implement_until_its_name_is_heard() {
    let mut bench = Bench::new(Recording::default());
    bench.bus.status(PAIR.server).report(PAIR, 1, 67, 3000);
    bench.expect("SA80.1.67", 3000.0, GOOD);
    bench.bus.command(PAIR, 1, 66, 2000);
    bench.expect("SA80.1.66", 2000.0, SUBSTITUTE);
    bench.expect("SA80.1.67", 3000.0, GOOD);
    bench.expect_bad("SA80.TC", UNKNOWN);
    assert_eq!(bench.images(), ["SA80.image"]);

    bench.bus.claim(PAIR.client, NAME).report(PAIR, 1, 141, 1);
    bench.expect("it.1.141", 1_u32, GOOD);
    bench.expect_bad("it.1.67", UNKNOWN);
    bench.expect_bad("SA80.1.67", UNKNOWN);
    assert_eq!(bench.images(), ["A00C800000000001.image"]);
}

#[test]
fn last_values_go_with_a_late_name_if_the_pool_confirms_it() {
    let mut bench = Bench::new(Recording::default());
    bench
        .bus
        .connect(PAIR, &sprayer::pool())
        .report(PAIR, ROOT, 116, 7);
    bench.expect("SA80.0.116", 7.0, GOOD);
    bench.bus.claim(PAIR.client, NAME);
    bench.expect("it.0.116", 7.0, LAST);
    bench.expect("it#Connected", true, GOOD);
}

#[test]
fn another_pool_brings_other_nodes_and_inherits_no_value() {
    let mut bench = Bench::connected();
    bench.bus.report(PAIR, ROOT, 116, 7);
    assert_eq!(bench.images(), ["A00C800000000001-4D414445555031.image"]);

    let pool = PoolBytes::device("", NAME, b"../\0\x03/a").element(DEVICE, ROOT, None, &[116]);
    bench.bus.connect(PAIR, &pool.0);
    bench.expect_bad("it.0.116", WAITING);
    bench.expect_bad(STATES, UNKNOWN);
    assert_eq!(bench.images(), ["A00C800000000001-2E2E2F00032F61.image"]);

    bench
        .bus
        .report(PAIR, ROOT, 116, 8)
        .ask_label(PAIR, b"UNHEARD")
        .activate(PAIR);
    bench.expect_bad("it.0.116", UNKNOWN);
}

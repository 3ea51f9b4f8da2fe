//! Pools that are known beforehand, and values that lapse.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uagraft_isobus_fixtures::{DEVICE, PoolBytes};
use uagraft_isobus_protocol::pool::Pool;

use super::*;

fn knowing(pools: &[&[u8]]) -> Bench {
    let (mut bench, mut library) = (Bench::new(Recording::default()), Library::default());
    for pool in pools {
        library.add_given(Arc::new(Pool::parse(pool)));
    }
    bench.follower.participant = Participant::new(None, library, Duration::ZERO);
    bench.bus.claim(PAIR.client, NAME);
    bench
}

#[test]
fn an_export_stands_in_for_a_pool_that_is_only_named() {
    let other = PoolBytes::device("Shrunk", NAME, b"OTHER01").element(DEVICE, 0, None, &[]);
    // An export may lack the extension of the label.
    for label in [sprayer::LABEL, b"MADEUP1 and more"] {
        let mut bench = knowing(&[&other.0, &sprayer::pool()]);
        let bus = bench.bus.ask_label(PAIR, label).activate(PAIR);
        bus.report(PAIR, BOOM, 161, 0b01_0001);
        bench.expect(STATES, sections("10100"), GOOD);
    }
}

#[test]
fn an_export_with_another_label_is_not_used() {
    let mut bench = knowing(&[&sprayer::pool()]);
    let bus = bench.bus.ask_label(PAIR, b"OTHER01").activate(PAIR);
    bus.report(PAIR, BOOM, 161, 1);
    bench.expect_bad(STATES, UNKNOWN);
    bench.expect("it.2.161", 1_u32, GOOD);
}

#[test]
fn a_pool_that_is_only_presumed_gives_no_good_sections() {
    let mut bench = knowing(&[&sprayer::pool()]);
    bench.bus.keep_alive(PAIR).report(PAIR, BOOM, 161, 1);
    bench.expect(STATES, sections("10000"), LAST);
    bench.expect("it.2.161", 1_u32, GOOD);
}

#[test]
fn nothing_is_good_after_lost_frames_until_it_is_heard_again() {
    let mut bench = Bench::connected();
    bench
        .bus
        .report(PAIR, ROOT, 141, 1)
        .report(PAIR, TANK, 72, 5);
    bench.expect("it.0.141", 1_u32, GOOD);
    bench.follower.participant.handle_gap(bench.bus.now);
    bench.bus.report(PAIR, TANK, 72, 4);
    bench.expect("it.0.141", 1_u32, LAST);
    bench.expect("it.3.72", 4.0, GOOD);
}

#[test]
fn nothing_is_good_once_the_thread_has_stopped_working() {
    let mut bench = Bench::connected();
    let wheel_speed = "0CFE48F0#E803000000000101";
    bench.bus.report(PAIR, BOOM, 161, 1).frame(wheel_speed);
    bench.expect("Tractor.WheelSpeed", 1.0, GOOD);
    bench.follower.vouch_until(Instant::now());
    let earlier = Instant::now() - Duration::from_secs(60);
    bench.follower.vehicles.vouch(earlier, Duration::ZERO);
    bench.expect("Tractor.WheelSpeed", 1.0, LAST);
    bench.expect(STATES, sections("10000"), LAST);
}

#[test]
fn the_nodes_of_a_huge_pool_wait_while_a_machine_is_under_control() {
    let ddis: Vec<u16> = (1..=200).collect();
    let add = |pool: PoolBytes, number| pool.element(DEVICE, number, None, &ddis);
    let huge = (0..10).fold(PoolBytes::device("Huge", NAME, b"HUGE001"), add);
    let mut bench = Bench::connected();
    bench.expect("it#Connected", true, GOOD);
    bench.follower.is_hurried = true;
    bench.bus.connect(PAIR, &huge.0).report(PAIR, 9, 141, 1);
    bench.expect_bad("it#Connected", UNKNOWN);
    bench.follower.is_hurried = false;
    bench.expect("it.9.141", 1_u32, GOOD);
}

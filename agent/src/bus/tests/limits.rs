//! No traffic makes a bus grow without bound, or harms an implement that is connected.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use uagraft_isobus_fixtures::{DEVICE, Pair, PoolBytes, SECTION};
use uagraft_isobus_protocol::pool::MOST_ENTRIES;

use super::*;
use crate::bus::roster::{MOST_IMPLEMENTS, MOST_PARTS, MOST_UNDECLARED};

#[test]
fn those_that_left_longest_ago_make_room() {
    let visitor = Pair {
        client: 0x81,
        ..PAIR
    };
    let mut bench = Bench::connected();
    for name in (1..=100).rev() {
        bench
            .bus
            .claim(visitor.client, name)
            .report(visitor, 0, 116, 1);
        bench.bus.wait(1000).keep_alive(PAIR);
        bench.listen();
    }
    assert_eq!(bench.images().len(), MOST_IMPLEMENTS);
    bench.expect_bad("0000000000000040.0.116", UNKNOWN);
    bench.expect("000000000000003F.0.116", 1.0, GONE);
    bench.expect("it.11.135", -6000.0, GOOD);
}

#[test]
fn values_that_no_pool_lists_are_limited() {
    let mut bench = Bench::connected();
    for element in 100..2000 {
        bench.bus.keep_alive(PAIR).report(PAIR, element, 116, 1);
    }
    bench.bus.report(PAIR, ROOT, 116, 7);
    let first_left_out = 100 + MOST_UNDECLARED;
    bench.expect(&format!("it.{}.116", first_left_out - 1), 1.0, GOOD);
    bench.expect_bad(&format!("it.{first_left_out}.116"), UNKNOWN);
    bench.expect("it.0.116", 7.0, GOOD);
}

#[test]
fn new_values_wait_for_their_nodes_while_the_others_stay_current() {
    let mut bench = Bench::connected();
    bench.listen();
    let known = bench.id("it.0.116");
    let mount = bench.space.view().node(&known).unwrap().mount();

    bench
        .bus
        .report(PAIR, 100, 116, 1)
        .report(PAIR, ROOT, 116, 7);
    bench.hear();
    bench.follower.publish(UNIX_EPOCH + bench.bus.now);
    assert_eq!(bench.space.view().node(&known).unwrap().mount(), mount);
    assert_eq!(bench.space.read(&known).value, 7.0.into());

    bench.expect("it.100.116", 1.0, GOOD);
}

#[test]
fn a_pool_that_the_bus_has_no_room_for_is_served_as_raw_values() {
    const SHARED: u16 = 128;
    let ids: Vec<u16> = (1000..1000 + SHARED).collect();
    let mut pool = PoolBytes::device("", 1, b"TOO BIG");
    for &id in &ids {
        pool = pool.process_data(id, 57_344 + id);
    }
    for number in 0..u16::try_from(MOST_ENTRIES).unwrap() / SHARED {
        let kind = if number == 0 { DEVICE } else { SECTION };
        pool = pool.linked_element(number + 1, kind, "", [number, 1], &ids);
    }
    let mut bench = Bench::new(Recording::default());
    let clients = u8::try_from(MOST_PARTS / MOST_ENTRIES).unwrap();
    let pairs = || (1..=clients).map(|client| Pair { client, ..PAIR });
    for pair in pairs() {
        bench.bus.connect(pair, &pool.0).report(pair, 0, 58_344, 5);
        for earlier in pairs().take(pair.client.into()) {
            bench.bus.keep_alive(earlier);
        }
    }
    bench.expect_bad("SA03.1.58344", WAITING);
    bench.expect_bad("SA04.1.58344", UNKNOWN);
    bench.expect("SA04.0.58344", 5, GOOD);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(11783),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_implement_with_a_damaged_pool_is_still_served(
        damage in prop::collection::vec((any::<Index>(), 0_u8..20), 1..4),
    ) {
        let mut pool = sprayer::pool();
        for (place, byte) in damage {
            *place.get_mut(&mut pool) = byte;
        }
        let mut bench = Bench::connected();
        bench.bus.connect(PAIR, &pool).report(PAIR, ROOT, 116, 7).report(PAIR, BOOM, 161, 1);
        prop_assert_eq!(bench.read("it.0.116"), (7.0.into(), GOOD));
    }
}

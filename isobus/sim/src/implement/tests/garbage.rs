//! A task controller that has gone mad.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::scripted::Scripted;
use crate::BuiltIn;
use crate::implement::Version::Four;
use crate::testing::{Bench, ms};

/// Any command, with any value, for one of the sprayer's variables or for none.
fn message() -> impl Strategy<Value = u64> {
    let pool = BuiltIn::SPRAYER.pool();
    let known = pool.entries().map(|(it, _)| (it.element.0, it.ddi.0));
    let known = prop::sample::select(known.collect::<Vec<_>>());
    let variable = prop_oneof![9 => known, 1 => (0..4096_u16, any::<u16>())];
    let value = prop_oneof![-2..4, Just(i32::MIN), Just(i32::MAX), any::<i32>()];
    (0..16_u16, variable, value).prop_map(|(command, (element, ddi), value)| {
        let head = u64::from(element << 4 | command) | u64::from(ddi) << 16;
        (head | u64::from(i32::cast_unsigned(value)) << 32).swap_bytes()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(11783),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_was_said_it_still_answers_and_goes_off_in_the_end(
        messages in prop::collection::vec(message(), 150)
    ) {
        let mut bench = Bench::connected(Four, vec![Scripted::task_controller(Four)]);
        bench.spray();
        for message in messages {
            bench.say(0, message);
            bench.run_for(ms(20));
        }
        prop_assert!(bench.say(0, 0x2200_4300_FFFF_FFFF).contains(&0x2300_4300_983A_0000));
        bench.peers[0].status_at = None;
        bench.run_for(ms(7000));
        prop_assert_eq!(bench.machine().sections(), [[false; 5]]);
    }
}

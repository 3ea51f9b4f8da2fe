//! Whatever is on the bus, the listener keeps its promises.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use uagraft_isobus_fixtures::sprayer::{PAIR, connected};

use super::*;
use crate::testing::seeded;

/// Wholly random frames would hardly ever mean anything, so the fields come from short lists.
fn noise() -> impl Strategy<Value = (u32, Vec<u8>)> {
    const FORMATS: &[u8] = &[0xCB, 0xCB, 0xCB, 0xEE, 0xEC, 0xEB, 0xC8, 0xC7];
    const ADDRESSES: &[u8] = &[0x80, 0x80, 0xF7, 0xF7, 0x81, 0xFE, 0xFF];
    const BYTES: &[u8] = &[
        0, 0, 0, 1, 3, 0x10, 0x11, 0x14, 0x16, 0x61, 0x71, 0x81, 0x91, 0xB1, 0xCB, 0xFE, 0xFF,
    ];
    let identifier = (select(FORMATS), select(ADDRESSES), select(ADDRESSES))
        .prop_map(|(format, to, from)| u32::from_be_bytes([0x18, format, to, from]));
    let data = |lengths| prop::collection::vec(select(BYTES), lengths);
    (identifier, prop_oneof![9 => data(8..=8), 1 => data(0..=7)])
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn values_come_only_within_a_connection_and_every_connection_ends(
        noise in prop::collection::vec((any::<Index>(), noise()), 0..150),
    ) {
        let mut bus = connected();
        for value in 0..50 {
            bus.wait(500).keep_alive(PAIR).report(PAIR, 0, 116, value);
        }
        for (place, (identifier, data)) in noise {
            let at = place.index(bus.frames.len());
            bus.frames.insert(at, (bus.frames[at].0, identifier, data));
        }
        let (listener, events) = listen(bus.wait(6000));

        let mut connected = BTreeSet::new();
        for event in events {
            let is_in_turn = match event {
                Event::Activated { client, .. } | Event::Joined(client) => connected.insert(client),
                Event::Reported(client, ..)
                | Event::Commanded(client, ..)
                | Event::Refused(client, _)
                | Event::TaskStopped(client)
                | Event::ReportsLapsed(client) => connected.contains(&client),
                Event::Left(client) => connected.remove(&client),
                Event::Claimed(_) | Event::Notice(..) => true,
                Event::Overdue(..) => false,
            };
            prop_assert!(is_in_turn);
        }
        prop_assert!(connected.is_empty());
        prop_assert_eq!(listener.poll_timeout(), None);
    }
}

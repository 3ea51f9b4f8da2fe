use super::Bus;
use crate::vehicle::Trust::{CutOff, Fresh, Overdue, Unconfirmed};
use crate::vehicle::senders::MOST_SENDERS;
use crate::vehicle::{Excess, Kind, Reading, Trust};

const ONE: u64 = 0x11;
const OTHER: u64 = 0x22;

impl Bus {
    /// Wheel speed in mm/s.
    fn speed(&mut self, from: u8, speed: u16) -> &mut Self {
        let speed = speed.swap_bytes();
        self.hear(&format!("0CFE48{from:02X}#{speed:04X}FFFFFFFFFFFF"))
    }

    /// A rapid position with this many degrees of both latitude and longitude.
    fn position(&mut self, from: u8, degrees: i32) -> &mut Self {
        let raw = (degrees * 10_000_000).swap_bytes();
        self.hear(&format!("09F801{from:02X}#{raw:08X}{raw:08X}"))
    }

    /// A whole fix at 9° 9°.
    fn fix(&mut self, from: u8, quality: u8) -> &mut Self {
        let degrees = 90_000_000_000_000_000_i64.to_le_bytes();
        let mut data = [&[43, 0, 0, 0, 0, 0, 0, 0][..], &degrees, &degrees].concat();
        data.resize(49, 0);
        data[32] = quality << 4;
        for (number, bytes) in data.chunks(7).enumerate() {
            let bytes: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
            self.hear(&format!("0DF805{from:02X}#{number:02X}{bytes}"));
        }
        self
    }

    fn place(&self) -> (f64, Trust) {
        assert_eq!(self.gnss("Latitude"), self.gnss("Longitude"));
        self.gnss("Latitude").plain()
    }

    fn speed_of(&self, identity: &str) -> (f64, Trust) {
        let kind = Kind::all().next().unwrap();
        let value = self.sender(identity).value(kind, &kind.fields()[0]);
        value.unwrap().plain()
    }
}

#[test]
fn a_value_is_overdue_in_time_and_cut_off_by_an_outage_until_it_is_heard_again() {
    let mut bus = Bus::default();
    bus.speed(0xF0, 1_000)
        .wait(400)
        .speed(0xF0, 2_000)
        .wait(499);
    assert_eq!(bus.tractor("WheelSpeed").plain(), (2.0, Fresh));
    bus.monitor.take_changes();
    assert_eq!(bus.wait(1).tractor("WheelSpeed").plain(), (2.0, Overdue));
    assert_eq!(bus.monitor.take_changes().len(), 1);
    assert_eq!(bus.monitor.poll_timeout(), None);

    bus.speed(0xF0, 3_000).monitor.handle_outage();
    assert_eq!(bus.wait(9_000).tractor("WheelSpeed").plain(), (3.0, CutOff));
    assert_eq!(
        bus.speed(0xF0, 0).tractor("WheelSpeed").plain(),
        (0.0, Fresh)
    );
}

#[test]
fn the_tractor_keeps_to_one_sender_while_its_value_is_good() {
    let mut bus = Bus::default();
    let shown = |bus: &mut Bus| bus.tractor("WheelSpeed").plain();
    assert_eq!(shown(bus.speed(2, 2_000).speed(1, 1_000)), (2.0, Fresh));
    assert_eq!(shown(bus.speed(2, 0xFFFF).speed(1, 1_000)), (1.0, Fresh));
    assert_eq!(shown(bus.speed(2, 2_000)), (1.0, Fresh));
    assert_eq!(shown(bus.wait(500).speed(2, 0xFFFF)), (1.0, Overdue));
    assert_eq!(shown(bus.speed(2, 2_000).speed(1, 1_000)), (2.0, Fresh));
}

#[test]
fn two_receivers_never_alternate_and_one_that_loses_its_fix_gives_way() {
    let mut bus = Bus::default();
    for _ in 0..50 {
        assert_eq!(bus.position(2, 20).place(), (20.0, Fresh));
        assert_eq!(bus.position(1, 10).wait(100).place(), (20.0, Fresh));
    }
    assert_eq!(bus.fix(2, 0).position(1, 10).place(), (10.0, Fresh));
    assert_eq!(bus.fix(2, 4).position(2, 20).place(), (10.0, Fresh));
}

#[test]
fn a_position_is_good_only_with_a_fix() {
    let mut bus = Bus::default();
    let is_absent = |bus: &mut Bus| bus.gnss("Longitude").reading == Reading::NotAvailable;
    assert!(is_absent(bus.position(1, 0)));
    assert!(is_absent(bus.hear("09F80101#FFFFFF7F00000001")));
    assert!(is_absent(bus.fix(1, 0).position(1, 10)));
    assert!(is_absent(bus.wait(9_000).position(1, 10)));
    assert_eq!(bus.fix(1, 6).place(), (10.0, Unconfirmed));
    assert_eq!(bus.fix(1, 5).place(), (10.0, Fresh));
    assert!(is_absent(bus.hear("09F80101#FFFFFF7FFFFFFF7F")));
    assert_eq!(bus.wait(3_000).position(1, 10).place(), (10.0, Unconfirmed));
}

#[test]
fn the_rapid_position_is_preferred_for_as_long_as_it_is_sent() {
    let mut bus = Bus::default();
    assert_eq!(bus.position(1, 10).fix(1, 1).place(), (10.0, Fresh));
    assert_eq!(bus.wait(1_500).place(), (10.0, Overdue));
    assert_eq!(bus.fix(1, 1).place(), (9.0, Fresh));
}

#[test]
fn learning_the_name_of_a_receiver_without_a_fix_does_not_make_its_position_good() {
    let mut bus = Bus::default();
    bus.fix(1, 0).position(1, 10).claim(1, ONE).position(1, 10);
    assert_eq!(bus.place(), (10.0, Unconfirmed));
    assert_eq!(bus.fix(1, 1).place(), (10.0, Fresh));
    assert_eq!(bus.identities(), ["0000000000000011"]);
}

#[test]
fn values_follow_a_name_to_its_new_address_and_stay_behind_for_nobody() {
    let mut bus = Bus::default();
    let (one, other) = ("0000000000000011", "0000000000000022");
    bus.claim(1, ONE).speed(1, 1_000).claim(2, ONE);
    assert_eq!(bus.speed_of(one), (1.0, Fresh));
    bus.claim(1, OTHER).speed(1, 9_000).speed(2, 2_000);
    assert_eq!(bus.speed_of(one), (2.0, Fresh));

    bus.claim(2, OTHER).speed(2, 8_000);
    assert_eq!(bus.speed_of(one), (2.0, CutOff));
    assert_eq!(bus.speed_of(other), (8.0, Fresh));
    assert_eq!(bus.identities(), [one, other]);
}

#[test]
fn a_first_claim_starts_afresh_and_the_nameless_values_stay_until_they_are_replaced() {
    let mut bus = Bus::default();
    bus.speed(1, 1_000).claim(1, ONE).position(1, 10);
    assert_eq!(bus.tractor("WheelSpeed").plain(), (1.0, CutOff));
    assert_eq!(bus.sender("0000000000000011").kinds().iter().count(), 1);
    assert_eq!(
        bus.speed(1, 2_000).tractor("WheelSpeed").plain(),
        (2.0, Fresh)
    );
    assert_eq!(bus.identities(), ["0000000000000011"]);
}

#[test]
fn a_flood_of_addresses_and_names_takes_bounded_room_and_spares_the_tractor() {
    let mut bus = Bus::default();
    for (name, address) in (1..20_000).zip((0..0xF0).cycle()) {
        bus.speed(0xF0, 1_000).claim(address, name).wait(1);
        bus.speed(address, 9_000).speed(0xFE, 9_000);
        assert_eq!(bus.tractor("WheelSpeed").plain(), (1.0, Fresh));
    }
    assert_eq!(bus.monitor.senders().count(), MOST_SENDERS);
    assert!(bus.monitor.take_changes().len() <= MOST_SENDERS + 1);
    assert_eq!(bus.monitor.poll_excess(), Some(Excess::Senders));
    assert_eq!(bus.wait(500).position(0xF1, 10).place(), (10.0, Fresh));
}

#[test]
fn after_a_long_outage_an_address_is_nobodys_until_it_is_claimed_again() {
    let mut bus = Bus::default();
    let one = "0000000000000011";
    bus.claim(1, ONE).speed(1, 1_000).monitor.forget_addresses();
    assert_eq!(bus.speed(1, 9_000).speed_of(one), (1.0, CutOff));
    assert_eq!(bus.speed_of("SA01"), (9.0, Fresh));
    bus.claim(1, ONE).speed(1, 2_000);
    assert_eq!(bus.speed_of(one), (2.0, Fresh));
    assert_eq!(bus.identities(), [one]);
}

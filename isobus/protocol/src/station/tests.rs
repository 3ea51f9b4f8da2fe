use std::iter::from_fn;
use std::time::Duration;

use proptest::prelude::*;
use uagraft_isobus_fixtures::samples;

use super::*;
use crate::testing::{frame, frames, seeded};

const OURS: Name = Name(0xA000_8200_0000_0005);
const PROPRIETARY: Pgn = Pgn(0xEF00);

/// A station, and the virtual time.
struct Rig {
    station: Station,
    now: Duration,
}

impl Rig {
    fn new(name: Name, preferred: u8) -> Self {
        Self {
            station: Station::new(name, Address(preferred), Duration::ZERO),
            now: Duration::ZERO,
        }
    }

    fn holding(name: Name, address: u8) -> Self {
        let mut rig = Self::new(name, address);
        rig.pass(1000);
        assert_eq!(rig.events(), [Event::Claimed(Address(address))]);
        rig
    }

    /// What it sends in so many milliseconds.
    fn pass(&mut self, milliseconds: u64) -> Vec<String> {
        let end = self.now + Duration::from_millis(milliseconds);
        let mut sent = self.sent();
        while let Some(deadline) = self.station.poll_timeout().filter(|it| *it <= end) {
            self.station.handle_timeout(deadline);
            sent.extend(self.sent());
        }
        self.now = end;
        sent
    }

    /// What it answers.
    fn hear(&mut self, text: &str) -> Vec<String> {
        self.station.handle_frame(self.now, &frame(text));
        self.sent()
    }

    fn send(&mut self, to: u8, size: usize) -> Result<(), SendError> {
        let data = bytes(size);
        self.station
            .send(self.now, 6, PROPRIETARY, Address(to), &data)
    }

    fn sent(&mut self) -> Vec<String> {
        let frames = from_fn(|| self.station.poll_transmit());
        frames.map(|frame| format!("{frame:?}")).collect()
    }

    fn events(&mut self) -> Vec<Event> {
        from_fn(|| self.station.poll_event()).collect()
    }

    fn received(&mut self) -> Vec<Vec<u8>> {
        let data = |event| match event {
            Event::Received(message) => Some(message.data),
            _ => None,
        };
        self.events().into_iter().filter_map(data).collect()
    }
}

fn bytes(size: usize) -> Vec<u8> {
    (0..=250).cycle().take(size).collect()
}

fn ended(destination: u8, result: Result<(), AbortReason>) -> Event {
    Event::Sent {
        pgn: PROPRIETARY,
        destination: Address(destination),
        result,
    }
}

#[test]
fn it_asks_then_claims_then_waits_before_it_speaks() {
    let mut rig = Rig::new(OURS, 0xF7);
    assert_eq!(rig.pass(153), ["18EAFFFE#00EE00"]);
    assert_eq!(rig.pass(250), ["18EEFFF7#05000000008200A0"]);
    assert_eq!(rig.send(0x80, 8), Err(SendError::NoAddress));
    assert!(rig.pass(250).is_empty());
    assert_eq!(rig.send(0x80, 8), Ok(()));
}

#[test]
fn an_address_in_use_is_left_even_to_a_weaker_name() {
    let mut rig = Rig::new(OURS, 0xF7);
    rig.pass(153);
    rig.hear("18EEFFF7#FFFFFFFFFFFFFFAF");
    assert_eq!(rig.pass(1000), ["18EEFFC8#05000000008200A0"]);
}

#[test]
fn a_request_for_the_claim_is_answered_and_never_refused() {
    let mut rig = Rig::holding(OURS, 0xF7);
    for request in ["18EAF780#00EE00", "18EAFFFE#00EE00"] {
        assert_eq!(rig.hear(request), ["18EEFFF7#05000000008200A0"]);
    }
    assert!(rig.hear("18EA2680#00EE00").is_empty());
    assert_eq!(rig.events(), []);
}

#[test]
fn it_defends_against_a_weaker_name_and_moves_for_a_stronger() {
    let mut rig = Rig::holding(OURS, 0xF7);
    let defence = ["18EEFFF7#05000000008200A0"];
    assert_eq!(rig.hear("18EEFFF7#06000000008200A0"), defence);
    assert_eq!(rig.hear("0CFE48F7#0000000000000000"), defence);
    rig.send(0x80, 100).unwrap();
    rig.send(0x80, 8).unwrap();
    let moved = ["18EEFFC8#05000000008200A0"];
    assert_eq!(rig.hear("18EEFFF7#04000000008200A0"), moved);
    rig.pass(250);
    let failure = ended(0x80, Err(AbortReason(250)));
    let claimed = Event::Claimed(Address(0xC8));
    assert_eq!(rig.events(), [Event::Lost, failure, claimed]);
}

#[test]
fn a_flood_of_claims_silences_it_only_until_it_asks_again() {
    let mut rig = Rig::holding(OURS, 0xF7);
    let mut answers = Vec::new();
    for address in [247].into_iter().chain(128..=246) {
        answers = rig.hear(&format!("18EEFF{address:02X}#{address:02X}00000000000000"));
    }
    assert_eq!(answers, ["18EEFFFE#05000000008200A0"]);
    assert!(rig.station.cannot_claim());
    rig.pass(11_000);
    assert_eq!(rig.station.address(), Some(Address(0xF7)));
}

#[test]
fn it_answers_recorded_uploads_as_the_recorded_receiver_did() {
    for trace in samples::traces() {
        let implement = &trace.expected.implements[0];
        let mut rig = Rig::holding(OURS, implement.activated_by[0]);
        let us = rig.station.address();
        let (mut ours, mut theirs) = (Vec::new(), Vec::new());
        for (time, frame) in frames(&trace.recording()) {
            if Some(frame.source()) != us {
                rig.station.handle_frame(rig.now + time, &frame);
                ours.extend(rig.sent());
            } else if [Pgn::TP_CONTROL, Pgn::ETP_CONTROL].contains(&frame.pgn()) {
                theirs.push(format!("{frame:?}"));
            }
        }
        ours.retain(|frame| frame.starts_with("1C"));
        assert_eq!(ours, theirs, "{}", trace.folder.display());
        let pool = std::fs::read(trace.folder.join(&implement.pool)).unwrap();
        let uploads = rig.received().into_iter().filter(|data| data[1..] == pool);
        assert_eq!(uploads.count(), usize::from(!theirs.is_empty()));
    }
}

#[test]
fn long_messages_cross_between_two_stations() {
    for size in [9, 14, 112, 113, 1785, 1786, 20_000] {
        let (mut sender, mut receiver) = (Rig::holding(OURS, 1), Rig::holding(Name(7), 2));
        sender.send(2, size).unwrap();
        assert_eq!(sender.send(2, size), Err(SendError::Busy));
        let mut frames = sender.sent();
        while !frames.is_empty() {
            let answers: Vec<_> = frames.iter().flat_map(|it| receiver.hear(it)).collect();
            frames = answers.iter().flat_map(|it| sender.hear(it)).collect();
        }
        assert_eq!(receiver.received(), [bytes(size)], "{size}");
        assert_eq!(sender.events(), [ended(2, Ok(()))]);
    }
}

#[test]
fn a_broadcast_is_paced_and_needs_no_answer() {
    let (mut sender, mut receiver) = (Rig::holding(OURS, 1), Rig::holding(Name(7), 2));
    assert_eq!(sender.send(255, 1786), Err(SendError::Unfit));
    sender.send(255, 10).unwrap();
    let frames = [sender.pass(49), sender.pass(50), sender.pass(50)].concat();
    let expected = [
        "1CECFF01#200A0002FF00EF00",
        "1CEBFF01#0100010203040506",
        "1CEBFF01#02070809FFFFFFFF",
    ];
    assert_eq!(frames, expected);
    assert!(frames.iter().all(|frame| receiver.hear(frame).is_empty()));
    assert_eq!(receiver.received(), [bytes(10)]);
}

#[test]
fn a_sender_honours_a_hold_and_a_repeat_and_gives_up_on_silence() {
    let mut rig = Rig::holding(OURS, 1);
    rig.send(2, 15).unwrap();
    assert_eq!(rig.pass(1200), ["1CEC0201#100F00031000EF00"]);
    assert!(rig.hear("1CEC0102#1100FFFFFF00EF00").is_empty());
    assert!(rig.pass(1000).is_empty());
    assert_eq!(rig.hear("1CEC0102#110201FFFF00EF00").len(), 2);
    let again = ["1CEB0201#020708090A0B0C0D", "1CEB0201#030EFFFFFFFFFFFF"];
    assert_eq!(rig.hear("1CEC0102#11FF02FFFF00EF00"), again);
    assert_eq!(rig.pass(1250), ["1CEC0201#FF03FFFFFF00EF00"]);
    assert_eq!(rig.events(), [ended(2, Err(AbortReason::TIMEOUT))]);
}

#[test]
fn a_receiver_aborts_what_is_wrong_or_late_and_harms_no_other_transfer() {
    let mut rig = Rig::holding(OURS, 1);
    for sender in 2..=4 {
        rig.hear(&format!("1CEC010{sender}#100900020200EF00"));
        rig.hear(&format!("1CEB010{sender}#0100010203040506"));
    }
    let out_of_order = rig.hear("1CEB0102#0100010203040506");
    assert_eq!(out_of_order, ["1CEC0201#FF07FFFFFF00EF00"]);
    let too_long = rig.hear("1CC80105#14FFFFFF0600EF00");
    assert_eq!(too_long, ["1CC80501#FF02FFFFFF00EF00"]);
    rig.hear("1CEB0103#020708");
    assert_eq!(rig.pass(750), ["1CEC0401#FF03FFFFFF00EF00"]);
    assert_eq!(rig.received(), [bytes(9)]);
}

#[test]
fn an_offset_may_announce_fewer_packets_than_were_allowed() {
    let mut rig = Rig::holding(OURS, 1);
    rig.hear("1CC80102#140008000000EF00");
    rig.hear("1CC80102#160100000000EF00");
    let next = rig.hear("1CC70102#0100010203040506");
    assert_eq!(next, ["1CC80201#151002000000EF00"]);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_transport_traffic_makes_it_panic_or_wait_for_ever(
        frames in prop::collection::vec(
            (
                prop::sample::select(vec![0xEC, 0xEB, 0xC8, 0xC7]),
                prop::sample::select(vec![1, 255]),
                prop::sample::select(vec![0, 1, 2, 3, 0x10, 0x11, 0x13, 0x14, 0x15, 0x16, 0x17, 0x20]),
                prop::array::uniform4(prop::sample::select(vec![0_u8, 0, 0, 1, 2, 9, 255])),
            ),
            0..200,
        ),
        size in prop_oneof![Just(20), Just(2000)],
    ) {
        let mut rig = Rig::holding(OURS, 1);
        rig.send(2, size).unwrap();
        for (format, to, kind, rest) in frames {
            let rest = u32::from_be_bytes(rest);
            rig.hear(&format!("1C{format:02X}{to:02X}02#{kind:02X}{rest:08X}00EF00"));
        }
        rig.pass(1250);
        prop_assert_eq!(rig.station.poll_timeout(), None);
    }
}

use alloc::vec;
use alloc::vec::Vec;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::message::{Codec, ProtocolError, Refusal, Reply, Request};
use crate::packet::{AgentEnd, ControllerEnd, Heard};
use crate::testing::documented;
use crate::{Address, Items, Memory, Widths};

const MOST_ITEMS: u32 = 4;

fn ends(sequence: u32) -> (AgentEnd, ControllerEnd) {
    let codec = Codec::default();
    let controller = ControllerEnd::new(codec, MOST_ITEMS);
    (AgentEnd::new(codec, sequence), controller)
}

fn framed(packet: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    frame(packet, &mut bytes);
    bytes
}

fn packets(deframer: &mut Deframer, bytes: &[u8]) -> Vec<Vec<u8>> {
    let frames = bytes.iter().filter_map(|&byte| deframer.push(byte));
    frames.flatten().collect()
}

fn read(index: u32, count: u32) -> Request {
    Request::Read(Address::integer(index).span(count))
}

fn write(value: i32) -> Request {
    Request::Write(0, Items::Integers(vec![value]))
}

fn integers(items: &[i32]) -> Reply {
    Reply::Read(Items::Integers(items.to_vec()))
}

fn untouched(request: &Request) -> Reply {
    panic!("{request:?} was carried out")
}

#[test]
fn frames_have_the_documented_bytes() {
    let (mut agent, mut controller) = ends(41);
    let mut deframer = Deframer::new(100);
    for (request, asked, reply, answered) in [
        (
            read(100, 2),
            "C0 41 0000002A 01 00 00000064 00000002 BEAF9EAD C0",
            integers(&[7, -1]),
            "C0 43 0000002A 01 00 00000064 00000002 00000007 FFFFFFFF 75BB6B39 C0",
        ),
        (
            Request::Write(219, Items::Floats(vec![-2.5])),
            "C0 41 0000002B 00 01 000000DBDD 00000001 DBDC04000000000000 792B7730 C0",
            Reply::Written,
            "C0 43 0000002B 00 01 000000DBDD 00000001 ED70B137 C0",
        ),
    ] {
        let (asked, answered) = (documented(asked), documented(answered));
        assert_eq!(framed(&agent.ask(&request)), asked);
        let answer = controller.answer(&packets(&mut deframer, &asked)[0], |got| {
            assert_eq!(*got, request);
            reply.clone()
        });
        assert_eq!(framed(&answer.unwrap()), answered);
        let heard = agent.hear(&packets(&mut deframer, &answered)[0]);
        assert_eq!(heard, Ok(Heard::Reply(reply)));
    }

    let doorbell = ControllerEnd::doorbell(Codec::default(), 12);
    let rung = documented("C0 43 00000000 02 00 0000000C 00000000 DF2F50CD C0");
    assert_eq!(framed(&doorbell), rung);
    assert_eq!(agent.hear(&doorbell), Ok(Heard::Doorbell(12)));
}

#[test]
fn no_frame_with_one_or_two_wrong_bits_or_a_lost_byte_passes() {
    let packet = ends(0xC0DA).0.ask(&write(-0x3F24_2424));
    let sound = framed(&packet);
    let flipped = |bytes: &[u8], bit: usize| {
        let mut bytes = bytes.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    };
    let mut damaged = Vec::new();
    for first in 0..sound.len() * 8 {
        let once = flipped(&sound, first);
        damaged.extend((0..first).map(|second| flipped(&once, second)));
        damaged.push(once);
    }
    damaged.extend((1..sound.len() - 1).map(|at| [&sound[..at], &sound[at + 1..]].concat()));
    for bytes in damaged {
        let mut deframer = Deframer::new(100);
        assert!(packets(&mut deframer, &bytes).is_empty(), "{bytes:02X?}");
        assert_eq!(packets(&mut deframer, &sound).last(), Some(&packet));
    }
}

#[test]
fn a_packet_beyond_the_limit_is_damage() {
    let mut deframer = Deframer::new(20);
    assert!(packets(&mut deframer, &framed(&[1; 21])).is_empty());
    assert_eq!(packets(&mut deframer, &framed(&[1; 20])), [[1; 20]]);
}

#[test]
fn only_the_first_reply_with_the_open_number_counts_also_as_it_comes_round() {
    let (mut agent, mut controller) = ends(u32::MAX - 1);
    let mut answer = |packet: &[u8], value| controller.answer(packet, |_| integers(&[value]));
    let late = answer(&agent.ask(&read(5, 1)), 1).unwrap();
    let asked = agent.ask(&read(5, 1));
    assert_eq!(agent.sequence(), 0);
    let timely = answer(&asked, 2).unwrap();
    let doorbell = ControllerEnd::doorbell(Codec::default(), 8);

    let heard = [&late, &asked, &doorbell, &timely[..14], &timely, &timely];
    let expected = [
        Heard::Stray,
        Heard::Echo,
        Heard::Doorbell(8),
        Heard::Stray,
        Heard::Reply(integers(&[2])),
        Heard::Stray,
    ];
    assert_eq!(heard.map(|packet| agent.hear(packet).unwrap()), expected);
}

#[test]
fn a_controller_ignores_its_own_echo_and_a_doubled_write() {
    let (mut agent, mut controller) = ends(0);
    let written = agent.ask(&write(1));
    let confirmed = controller.answer(&written, |_| Reply::Written).unwrap();
    assert_eq!(controller.answer(&confirmed, untouched), None);
    assert_eq!(controller.answer(&written, untouched), None);
    controller.answer(&agent.ask(&read(0, 1)), |_| integers(&[1]));
    assert_eq!(controller.answer(&written, untouched), None);

    let again = controller.answer(&agent.ask(&write(1)), |_| Reply::Written);
    assert_eq!(
        agent.hear(&again.unwrap()),
        Ok(Heard::Reply(Reply::Written))
    );
}

#[test]
fn items_of_another_size_are_neither_read_nor_written() {
    let codec = |widths| Codec {
        widths,
        little_endian: false,
    };
    let (wide, narrow) = (codec(Widths::WIDE), codec(Widths::NARROW));
    for (ours, theirs) in [(wide, narrow), (narrow, wide)] {
        let mut agent = AgentEnd::new(ours, 0);
        let mut controller = ControllerEnd::new(theirs, MOST_ITEMS);
        let error = Err(ProtocolError::ItemSize(Memory::Integer));
        let answer = controller.answer(&agent.ask(&read(0, 2)), |_| integers(&[1, 2]));
        assert_eq!(agent.hear(&answer.unwrap()), error);
        let answer = controller.answer(&agent.ask(&write(1)), untouched);
        assert_eq!(agent.hear(&answer.unwrap()), error);
    }
}

#[test]
fn a_refused_write_leaves_the_line_in_step() {
    let (mut agent, mut controller) = ends(0);
    let long = Request::Write(0, Items::Integers(vec![0; 5]));
    let answer = controller.answer(&agent.ask(&long), untouched).unwrap();
    let refused = Heard::Reply(Reply::Refused(Refusal::TooManyItems));
    assert_eq!(agent.hear(&answer), Ok(refused));
}

/// What a line does to one frame.
#[derive(Clone, Debug)]
enum Fate {
    Sound,
    Lost,
    Doubled,
    /// It comes just before the next frame.
    Late,
    Cut(prop::sample::Index),
    Changed(prop::sample::Index, u8),
    AfterNoise(Vec<u8>),
}

fn fate() -> impl Strategy<Value = Fate> {
    let byte = prop_oneof![any::<u8>(), Just(0xC0), Just(0xDB)];
    prop_oneof![
        Just(Fate::Sound),
        Just(Fate::Lost),
        Just(Fate::Doubled),
        Just(Fate::Late),
        any::<prop::sample::Index>().prop_map(Fate::Cut),
        (any::<prop::sample::Index>(), 1..=u8::MAX).prop_map(|(at, bits)| Fate::Changed(at, bits)),
        prop::collection::vec(byte, 1..200).prop_map(Fate::AfterNoise),
    ]
}

impl Fate {
    fn delivers(&self) -> bool {
        matches!(self, Self::Sound | Self::Doubled | Self::AfterNoise(_))
    }

    /// What arrives now. `held` is what the line has kept back.
    fn befall(&self, mut frame: Vec<u8>, held: &mut Vec<u8>) -> Vec<u8> {
        let mut arrived = core::mem::take(held);
        let length = frame.len();
        match self {
            Self::Sound => {}
            Self::Lost => frame.clear(),
            Self::Doubled => frame.extend_from_within(..),
            Self::Late => *held = core::mem::take(&mut frame),
            Self::Cut(at) => frame.truncate(at.index(length)),
            Self::Changed(at, bits) => frame[at.index(length)] ^= bits,
            Self::AfterNoise(noise) => arrived.extend(noise),
        }
        arrived.extend(frame);
        arrived
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Every read has the same header, and its reply holds the round in which it was asked.
    #[test]
    fn on_a_bad_line_no_reply_is_misplaced_and_no_write_repeated(
        sequence in prop_oneof![any::<u32>(), u32::MAX - 20..],
        rounds in prop::collection::vec((any::<(bool, bool)>(), fate(), fate()), 1..40),
    ) {
        let (mut agent, mut controller) = ends(sequence);
        let (mut at_agent, mut at_controller) = (Deframer::new(100), Deframer::new(100));
        let (mut held_down, mut held_up) = (Vec::new(), Vec::new());
        let (mut asked, mut written) = (Vec::new(), Vec::new());
        for (round, ((is_write, redials), down, up)) in (0..).zip(rounds) {
            if redials {
                agent = AgentEnd::new(Codec::default(), agent.sequence());
            }
            let request = if is_write { write(round) } else { read(0, 1) };
            asked.push((agent.ask(&request), round));
            let sent = framed(&asked.last().unwrap().0);

            let mut replies = Vec::new();
            for packet in packets(&mut at_controller, &down.befall(sent, &mut held_down)) {
                let (_, round) = asked.iter().find(|(asked, _)| *asked == packet).unwrap();
                let answer = controller.answer(&packet, |request| match request {
                    Request::Read(_) => integers(&[*round]),
                    Request::Write(..) => {
                        written.push(*round);
                        Reply::Written
                    }
                });
                replies.extend(answer.iter().flat_map(|answer| framed(answer)));
            }
            let arrived = match replies.is_empty() {
                true => core::mem::take(&mut held_up),
                false => up.befall(replies, &mut held_up),
            };
            let mut heard: Vec<_> = packets(&mut at_agent, &arrived)
                .iter()
                .map(|packet| agent.hear(packet).unwrap())
                .collect();
            heard.retain(|heard| *heard != Heard::Stray);

            let right = if is_write { Reply::Written } else { integers(&[round]) };
            if !heard.is_empty() || (down.delivers() && up.delivers()) {
                prop_assert_eq!(heard, [Heard::Reply(right)]);
                prop_assert!(!is_write || written.last() == Some(&round));
            }
        }
        prop_assert!(written.is_sorted_by(|first, second| first < second));
    }
}

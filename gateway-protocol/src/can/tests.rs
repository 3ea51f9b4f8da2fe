use alloc::vec;
use alloc::vec::Vec;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::message::{Codec, Refusal, Reply, Request};
use crate::packet::{AgentEnd, Heard};
use crate::testing::documented;
use crate::{Address, Items};

const NAME: u64 = 0xA00C_8000_AFE0_002A;
const AGENT: u8 = 0xF7;
const SEALS: [Seal; 2] = [Seal::Unnamed, Seal::Named(NAME)];

fn responder() -> Responder {
    Responder::new(NAME, Codec::default(), u32::MAX)
}

fn request(seal: Seal, sequence: u32, request: &Request) -> Vec<u8> {
    seal.close(&AgentEnd::new(Codec::default(), sequence - 1).ask(request))
}

fn write() -> Request {
    Request::Write(4, Items::Floats(vec![1.5]))
}

fn written(_: &Request) -> Reply {
    Reply::Written
}

fn never(request: &Request) -> Reply {
    panic!("{request:?} was carried out")
}

#[test]
fn messages_have_the_documented_bytes() {
    let read = Request::Read(Address::integer(100).span(2));
    let items = |_: &Request| Reply::Read(Items::Integers(vec![7, -1]));
    let examples = [
        [
            "FF55 41 0000002A 01 00 00000064 00000002 D87E1819",
            "FF55 43 0000002A 01 00 00000064 00000002 00000007 FFFFFFFF A943F50F",
            "FF55 43 02 5C486CA0",
        ],
        [
            "FF4E 41 0000002A 01 00 00000064 00000002 818DC1E6",
            "FF4E 43 0000002A 01 00 00000064 00000002 00000007 FFFFFFFF 6B015FEF",
            "FF4E 43 02 74DB849B",
        ],
    ];
    for (seal, example) in SEALS.into_iter().zip(examples) {
        let [asked, answer, doorbell] = example.map(documented);
        let mut responder = responder();
        assert_eq!(request(seal, 0x2A, &read), asked);
        assert_eq!(responder.answer(AGENT, &asked, items), Some(answer));
        responder.ring();
        assert_eq!(seal.open(&doorbell), Opened::Doorbell);
        assert_eq!(doorbell.len(), 8, "it fits one frame");
        assert_eq!(responder.poll_doorbell(), Some((AGENT, doorbell)));
    }
}

#[test]
fn a_twin_at_the_same_address_neither_obeys_nor_passes_for_the_named_controller() {
    let (ours, twins) = (Seal::Named(NAME), Seal::Named(NAME + 1));
    let mut twin = Responder::new(NAME + 1, Codec::default(), MOST_ITEMS);
    assert_eq!(twin.answer(AGENT, &request(ours, 1, &write()), never), None);

    let answer = twin.answer(AGENT, &request(twins, 1, &write()), written);
    assert_eq!(ours.open(&answer.unwrap()), Opened::Broken);
    let answer = twin.answer(AGENT, &request(Seal::Unnamed, 2, &write()), written);
    assert_eq!(ours.open(&answer.unwrap()), Opened::Foreign);
}

#[test]
fn a_doubled_write_is_applied_once_and_an_answer_is_no_request() {
    let (mut responder, data) = (responder(), request(Seal::Unnamed, 7, &write()));
    let answer = responder.answer(AGENT, &data, written).unwrap();
    assert_eq!(responder.answer(AGENT, &data, never), None);
    assert_eq!(responder.answer(AGENT, &answer, never), None);
}

#[test]
fn each_request_earns_one_doorbell_and_a_call_waits_for_that() {
    let mut responder = responder();
    let rung = |responder: &mut Responder| responder.poll_doorbell().map(|(address, _)| address);
    responder.ring();
    assert_eq!(rung(&mut responder), None);
    responder.answer(AGENT, &request(Seal::Unnamed, 1, &write()), written);
    responder.answer(0x26, b"someone else's", never);
    assert_eq!(rung(&mut responder), Some(AGENT));

    responder.ring();
    assert_eq!(rung(&mut responder), None);
    responder.answer(0x81, &request(Seal::Unnamed, 2, &write()), written);
    assert_eq!(rung(&mut responder), Some(0x81));
    responder.answer(0x81, &request(Seal::Unnamed, 3, &write()), written);
    assert_eq!(rung(&mut responder), None);
}

#[test]
fn the_longest_answer_fits_one_transfer_and_more_is_refused() {
    let zeros = |request: &Request| {
        let count = request.span().count as usize;
        Reply::Read(Items::Floats(vec![0.0; count]))
    };
    let mut agent = AgentEnd::new(Codec::default(), 0);
    let answer_to = |packet: &[u8]| responder().answer(AGENT, &Seal::Unnamed.close(packet), zeros);

    let longest = answer_to(&agent.ask(&Request::Read(Address::float(0).span(MOST_ITEMS))));
    assert!((1_778..=1_785).contains(&longest.unwrap().len()));
    let refusal = answer_to(&agent.ask(&Request::Read(Address::float(0).span(MOST_ITEMS + 1))));
    let refusal = refusal.unwrap();
    let Opened::Packet(packet) = Seal::Unnamed.open(&refusal) else {
        panic!("{refusal:02X?} is no packet");
    };
    let too_many = Heard::Reply(Reply::Refused(Refusal::TooManyItems));
    assert_eq!(agent.hear(packet), Ok(too_many));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..ProptestConfig::default() })]

    #[test]
    fn a_changed_or_shortened_write_is_not_applied(at in 0..29_usize, change in 1..=255_u8) {
        for seal in SEALS {
            let mut data = request(seal, 1, &write());
            prop_assert_eq!(responder().answer(AGENT, &data[..at], never), None);
            data[at] ^= change;
            prop_assert_eq!(responder().answer(AGENT, &data, never), None);
        }
    }

    #[test]
    fn a_stranger_who_begins_with_our_marker_is_not_heard(
        rest in prop::collection::vec(any::<u8>(), 0..40),
    ) {
        let data = [&[0xFF, 0x55], &rest[..]].concat();
        prop_assert!(matches!(Seal::Unnamed.open(&data), Opened::Broken | Opened::Foreign));
    }
}

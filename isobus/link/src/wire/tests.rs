use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn frame(identifier: u32, data: &[u8]) -> Frame {
    Frame::new(identifier, data).unwrap()
}

fn splitter(bytes: &[u8]) -> Splitter {
    let mut splitter = Splitter::default();
    splitter.buffer().extend(bytes);
    splitter
}

#[test]
fn messages_are_read_as_servers_and_clients_write_them() {
    let extended = Traffic::Extended(frame(0x18FE_F180, &[0x01, 0xF1, 0x00]));
    for (text, message) in [
        ("< send 18FEF180 3 1 f1 0 >", Message::Send(extended)),
        ("\r\n<send  18fef180 3 01 F1 00>", Message::Send(extended)),
        ("< frame 18FEF180 1.5 01F100 >", Message::Seen(extended)),
        ("< frame 18FEF180 1.5 01 F1 00 >", Message::Seen(extended)),
        (
            "< frame 123 1.000000  >",
            Message::Seen(Traffic::Standard(frame(0x123, &[]))),
        ),
        (
            "< send 00000123 0 >",
            Message::Send(Traffic::Extended(frame(0x123, &[]))),
        ),
        ("< error 040 1.5 >", Message::Seen(Traffic::Error(0x40))),
        ("< send 20000040 0 >", Message::Send(Traffic::Error(0x40))),
        ("< error bad bus >", Message::Refusal("bad bus")),
        ("< open can0 >", Message::Open("can0")),
        ("< fdframe 123 1.5 00 >", Message::Other),
    ] {
        assert_eq!(splitter(text.as_bytes()).message(), Ok(Some(message)));
    }
}

#[test]
fn a_damaged_frame_is_never_read_as_another() {
    for text in [
        "< send 18FEF180 2 1 >",
        "< send 18FEF180 1 100 >",
        "< send 18FEF180 9 1 2 3 4 5 6 7 8 9 >",
        "< send 118FEF180 0 >",
        "< frame 18FEF180 0102 >",
        "< frame 18FEF180 1.5 010 >",
        "< frame 18FEF180 1.5 +1 >",
        "< frame 18FEF180 1.5 01< frame 18FEF180 1.5 02 >",
    ] {
        let mut splitter = splitter(text.as_bytes());
        assert_eq!(splitter.message(), Ok(Some(Message::Damaged)), "{text}");
    }
}

#[test]
fn another_protocol_and_an_endless_message_are_refused() {
    assert_eq!(splitter(b"HTTP/1.1 400").message(), Err(NotSocketcand));
    assert_eq!(splitter(&[b'<'; 600]).message(), Err(NotSocketcand));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::default() })]

    #[test]
    fn frames_survive_being_cut_anywhere(
        identifier in 0..1_u32 << 29,
        data in prop::collection::vec(any::<u8>(), 0..=8),
        piece in 1..80_usize,
    ) {
        let frame = frame(identifier, &data);
        let traffic = Traffic::Extended(frame);
        let mut bytes = Vec::new();
        write_send(&frame, &mut bytes);
        traffic.write_seen(Duration::from_millis(1500), &mut bytes);

        let mut expected = vec![Message::Seen(traffic), Message::Send(traffic)];
        let mut splitter = Splitter::default();
        for piece in bytes.chunks(piece) {
            splitter.buffer().extend(piece);
            while let Some(message) = splitter.message().unwrap() {
                prop_assert_eq!(Some(message), expected.pop());
            }
        }
        prop_assert!(expected.is_empty());
    }
}

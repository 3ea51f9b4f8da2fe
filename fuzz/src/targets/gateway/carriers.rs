//! Packets on a serial line and on CAN. Checksums are made here, since no fuzzer guesses one.

use uagraft_gateway_protocol::can::{Opened, Responder, Seal};
use uagraft_gateway_protocol::message::{Codec, Reply, Request};
use uagraft_gateway_protocol::packet::{AgentEnd, ControllerEnd, Heard};
use uagraft_gateway_protocol::serial::{CANCEL, Deframer, frame, longest_frame};
use uagraft_gateway_protocol::{Items, Memory};

use super::{MOST_ITEMS, request};
use crate::bytes::Bytes;

const NAME: u64 = 0xA00C_8000_0000_0001;
const LONGEST_PACKET: usize = 100;

pub(super) fn serial(codec: Codec, mut bytes: Bytes<'_>) {
    let mut deframer = Deframer::new(LONGEST_PACKET);
    let mut controller = ControllerEnd::new(codec, MOST_ITEMS);
    let mut agent = AgentEnd::new(codec, u32::MAX - 1);
    while !bytes.is_empty() {
        let noise = bytes.run().iter();
        for packet in noise.filter_map(|byte| deframer.push(*byte)).flatten() {
            assert!(packet.len() <= LONGEST_PACKET);
        }

        // Whatever came before it, the next frame arrives.
        let (stray, mut line) = (bytes.run(), vec![CANCEL]);
        frame(stray, &mut line);
        assert!(line.len() <= 1 + longest_frame(stray.len()));
        let found = line.iter().filter_map(|byte| deframer.push(*byte));
        let fits = (1..=LONGEST_PACKET).contains(&stray.len());
        let expected = Vec::from_iter(fits.then_some(stray));
        assert_eq!(found.flatten().collect::<Vec<_>>(), expected);

        let asked = request(&mut bytes);
        let packet = agent.ask(&asked);
        let answer = controller.answer(&packet, apply).expect("it is new");
        if asked.is_write() {
            assert_eq!(controller.answer(&packet, apply), None, "written twice");
        }
        controller.clone().answer(stray, apply);
        assert_only_answer_counts(&mut agent, &asked, &answer, stray);
    }
}

pub(super) fn can(codec: Codec, mut bytes: Bytes<'_>) {
    let mut responder = Responder::new(NAME, codec, MOST_ITEMS);
    let mut agent = AgentEnd::new(codec, 0);
    while !bytes.is_empty() {
        let (source, stray) = (bytes.byte(), bytes.run());
        let seal = bytes.pick(&[Seal::Unnamed, Seal::Named(NAME), Seal::Named(NAME + 1)]);
        for data in [stray, &seal.close(stray)] {
            if let Opened::Packet(packet) = seal.open(data) {
                assert_eq!(seal.close(packet), data);
            }
            responder.clone().answer(source, data, apply);
        }

        let asked = request(&mut bytes);
        let answer = responder.answer(source, &seal.close(&agent.ask(&asked)), apply);
        assert_eq!(answer.is_none(), seal == Seal::Named(NAME + 1));
        let Some(answer) = answer else { continue };
        let Opened::Packet(answer) = seal.open(&answer) else {
            panic!("the answer is under another seal");
        };
        assert_only_answer_counts(&mut agent, &asked, answer, stray);
        responder.ring();
        assert_eq!(responder.poll_doorbell(), Some((source, seal.doorbell())));
        assert_eq!(responder.poll_doorbell(), None);
    }
}

fn assert_only_answer_counts(agent: &mut AgentEnd, asked: &Request, answer: &[u8], stray: &[u8]) {
    if let Ok(Heard::Reply(reply)) = agent.clone().hear(stray) {
        assert_eq!(stray[..5], answer[..5], "a reply to another request counts");
        if let Reply::Read(items) = reply {
            assert_eq!(items.count(), asked.span().count);
        }
    }
    assert_eq!(agent.hear(answer), Ok(Heard::Reply(apply(asked))));
    assert_eq!(agent.hear(answer), Ok(Heard::Stray));
}

fn apply(request: &Request) -> Reply {
    let Request::Read(span) = request else {
        return Reply::Written;
    };
    assert!(span.count <= MOST_ITEMS);
    Reply::Read(match span.start.memory {
        Memory::Integer => Items::Integers(vec![-64; span.count as usize]),
        Memory::Float => Items::Floats(vec![-2.0; span.count as usize]),
    })
}

//! One long message between two stations, on a wire that loses and repeats frames.
//!
//! The input is whether it is for all, its length, and then the fate of each frame.

use std::time::Duration;

use uagraft_isobus_protocol::station::{Event, Station};
use uagraft_isobus_protocol::transport::Reassembler;
use uagraft_isobus_protocol::{Address, Name, Pgn, earliest};

use super::ENDLESS;
use crate::bytes::Bytes;
use crate::mutation::Random;

const PGN: Pgn = Pgn::PROCESS_DATA;

pub(super) fn run(mut bytes: Bytes<'_>) {
    let destination = bytes.pick(&[Address(0x81), Address::GLOBAL]);
    let data = Random(0).bytes(9 + usize::from(bytes.u16() % 4_000));
    let mut now = Duration::ZERO;
    let mut stations = [0x80, 0x81].map(|it| Station::new(Name(it.into()), Address(it), now));
    let mut bystander = Reassembler::new(&[PGN]);
    let (mut is_sent, mut is_clean) = (false, true);
    let (mut received, mut results) = (0, Vec::new());

    for _ in 0..ENDLESS {
        let sender = (0..2).find_map(|it| Some((it, stations[it].poll_transmit()?)));
        if let Some((sender, frame)) = sender {
            let fate = if is_sent { bytes.byte() } else { 0 };
            is_clean &= fate < 0xF0;
            let copies = match fate {
                ..0xF0 => 1,
                0xF0..0xF8 => 0,
                0xF8..0xFC => 2,
                _ => {
                    now += Duration::from_millis(400);
                    1
                }
            };
            for _ in 0..copies {
                stations[1 - sender].handle_frame(now, &frame);
                let overheard = bystander.handle_frame(now, &frame);
                assert!(overheard.is_none_or(|it| it.data == data), "misheard");
            }
        } else if let Some(event) = stations.iter_mut().find_map(Station::poll_event) {
            match event {
                Event::Received(message) if message.pgn == PGN => {
                    assert!(message.data == data, "another message is received");
                    received += 1;
                }
                Event::Sent { result, .. } => results.push(result),
                _ => {}
            }
        } else if let Some(next) = earliest(stations.each_ref().map(Station::poll_timeout)) {
            now = now.max(next);
            stations.iter_mut().for_each(|it| it.handle_timeout(now));
        } else if !is_sent {
            is_sent = stations[0].send(now, 6, PGN, destination, &data).is_ok();
            if !is_sent {
                return assert_eq!(destination, Address::GLOBAL);
            }
        } else {
            assert_eq!(results.len(), 1, "a transfer ends once");
            assert!(received <= 1, "a message is received twice");
            assert!(results[0].is_ok() || !is_clean, "a good wire fails");
            let is_sure = is_clean || results[0].is_ok() && destination != Address::GLOBAL;
            return assert!(received == 1 || !is_sure, "a message is lost unnoticed");
        }
    }
    panic!("the transfer does not end");
}

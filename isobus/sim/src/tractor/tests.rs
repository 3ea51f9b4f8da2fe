use super::*;
use crate::BuiltIn;
use crate::implement::Version;
use crate::rig::Operation;
use crate::testing::{Bench, ms, rig};

fn started() -> Bench<Tractor> {
    let mut bench = Bench::new(rig(BuiltIn::SPRAYER.pool(), Version::Four), Vec::new());
    bench.run_for(ms(9000));
    bench.sent.clear();
    bench
}

fn sent(bench: &Bench<Tractor>, pgn: u32) -> Vec<&[u8]> {
    let frames = bench.sent.iter().map(|(_, frame)| frame);
    let wanted = frames.filter(|frame| frame.pgn() == Pgn(pgn));
    wanted.map(Frame::data).collect()
}

#[test]
fn speeds_come_ten_times_a_second() {
    let mut bench = started();
    bench.run_for(ms(1000));
    // 2000 mm/s after 20,000 mm, forwards, and 1600 rpm.
    for (pgn, last) in [
        (65_096, 0xD007_204E_0000_FF35_u64),
        (65_097, 0xD007_204E_0000_FFFD),
        (61_444, 0xFFFF_FF00_32FF_FFFF),
        (129_026, 0xFFFC_0000_C800_FFFF),
    ] {
        let sent = sent(&bench, pgn);
        assert_eq!((sent.len(), sent[9]), (10, &last.to_be_bytes()[..]));
    }
}

#[test]
fn the_fix_is_a_fast_packet_with_the_rapid_position() {
    let mut bench = started();
    bench.run_for(ms(1000));
    let packets = sent(&bench, 129_029);
    let numbers: Vec<u8> = packets.iter().map(|packet| packet[0] & 0x1F).collect();
    assert_eq!((numbers, packets[0][1]), (vec![0, 1, 2, 3, 4, 5, 6], 43));
    let payloads = packets.iter().flat_map(|packet| &packet[1..]);
    let fix: Vec<u8> = payloads.skip(1).copied().collect();
    let degrees = |at: usize| i64::from_le_bytes(fix[at..at + 8].try_into().unwrap());
    let rapid = sent(&bench, 129_025)[9];
    let rapid = |at: usize| i64::from(i32::from_le_bytes(rapid[at..at + 4].try_into().unwrap()));

    // 20 m north of 52 degrees north, 10 east, after 10 s.
    assert_eq!((rapid(0), rapid(4)), (520_001_797, 100_000_000));
    let rounded = |at| (degrees(at) + 500_000_000) / 1_000_000_000;
    assert_eq!((rounded(7), rounded(15)), (rapid(0), rapid(4)));
    assert_eq!(fix[3..7], 100_000_u32.to_le_bytes());
    assert_eq!((fix[31] >> 4, fix[33]), (4, 14));
}

#[test]
fn the_stop_button_is_sent_each_second_and_on_each_change_and_counts_its_presses() {
    let mut bench = started();
    bench.run_for(ms(1000));
    for operation in [Operation::Stop, Operation::Stop, Operation::Go] {
        bench.operate(operation);
    }
    bench.operate(Operation::Stop);
    bench.run_for(ms(1000));
    let states: Vec<_> = sent(&bench, 64_770)
        .iter()
        .map(|it| (it[6], it[7]))
        .collect();
    assert_eq!(
        states,
        [(0, 0xFD), (1, 0xFC), (1, 0xFD), (2, 0xFC), (2, 0xFC)]
    );
}

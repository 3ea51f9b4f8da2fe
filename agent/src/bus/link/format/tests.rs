use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

fn entry(line: &str) -> Option<Entry<'_>> {
    parse(line.as_bytes()).unwrap_or_else(|mistake| panic!("{line}: {:?}", mistake.kind))
}

#[test]
fn every_spelling_of_a_frame_gives_the_same_frame() {
    let frame = Content::Frame(Frame::new(0x18EA_FFFE, &[0x00, 0xEE, 0x00]).unwrap());
    let time = Duration::from_millis(12_250);
    let (clock, relative) = (Stamp::Clock(time), Stamp::Relative(time));
    let today = Stamp::Clock(Duration::from_millis(1_700_000_000_250));
    for (start, end, stamp) in [
        ("(12.250000) can0", "18EAFFFE#00EE00", clock),
        ("(0000000012.250000)   can0\t", "18eafffe#00ee00 ", clock),
        (" (12.250000000) can0", "18EAFFFE#00.EE.00 R", clock),
        ("(12.250) can0", "18EAFFFE#00EE00 # who is there?", clock),
        ("(1700000000.250000) can0", "18EAFFFE#00EE00", today),
        ("  can0 ", "18EAFFFE   [3]  00 EE 00", Stamp::Missing),
        ("can0  RX - - ", "18EAFFFE {3} 00 ee 00", Stamp::Missing),
        (" (012.250000)  can0", "18EAFFFE [3] 00 EE 00", relative),
        ("(1700000000.250000) can0", "18EAFFFE [3] 00 EE 00", today),
        (
            " (2023-11-14 22:13:20.250000)  can0  TX - - ",
            "18EAFFFE   [3]  00 EE 00      '# ''",
            today,
        ),
    ] {
        let line = format!("{start} {end}");
        let expected = Entry {
            stamp,
            channel: b"can0",
            content: frame,
        };
        assert_eq!(entry(&line), Some(expected), "{line}");
    }
    let coloured = entry("  \x1B[1m\x1B[34mcan0  18EAFFFE   [3]  00 EE 00\x1B[0m").unwrap();
    assert_eq!((coloured.channel, coloured.content), (&b"can0"[..], frame));
    let row = entry("12.25\t18EAFFFE00EE00\t59904\t{\"a #\": [1]}").unwrap();
    assert_eq!((row.stamp, row.content), (clock, frame));
}

#[test]
fn what_j1939_does_not_use_is_passed_over() {
    for line in ["", " \t", "# a", "; b", "// c", "DROPCOUNT: dropped 2"] {
        assert_eq!(entry(line), None, "{line}");
    }
    for (line, content) in [
        ("(1.0) can0 123#DEADBEEF", Content::Unused),
        ("(1.0) can0 7FF#", Content::Unused),
        ("(1.0) can0 18EAFFFE#R", Content::Unused),
        ("(1.0) can0 18EAFFFE#R3 T", Content::Unused),
        ("(1.0) can0 18CBF780##10001020304050607", Content::Unused),
        ("(1.0) can0 20000004#0004000000000000", Content::Error),
        ("can0       123   [2]  11 22", Content::Unused),
        ("can0  18EAFFFE   [3]  remote request", Content::Unused),
        ("can0  18EAFFFE  [02]  00 11", Content::Unused),
        ("can0  20000044   [1]  00   ERRORFRAME", Content::Error),
    ] {
        assert_eq!(entry(line).unwrap().content, content, "{line}");
    }
}

#[test]
fn a_wrong_line_is_never_half_read() {
    for (line, kind) in [
        ("can0 18EEFF00#00", Kind::Shape),
        ("(1.0) can0", Kind::Shape),
        ("(1.0) can0 18EEFF00", Kind::Shape),
        ("(-1.0) can0 18EEFF00#00", Kind::Stamp),
        ("(1,5) can0 18EEFF00#00", Kind::Stamp),
        ("(170000000:.250000) can0 18EEFF00#00", Kind::Stamp),
        ("(99999999999999999999.0) can0 18EEFF00#00", Kind::Stamp),
        ("(2026-13-01 00:00:00.0) can0 123 [0]", Kind::Stamp),
        ("(1.0) can0 8EEFF00#00", Kind::Identifier),
        ("(1.0) can0 800#00", Kind::Identifier),
        ("(1.0) can0 F8EEFF00#00", Kind::Identifier),
        ("(1.0) can0 18EEFF00#0", Kind::Data),
        ("(1.0) can0 18EEFF00#+1", Kind::Data),
        ("(1.0) can0 123#0G", Kind::Data),
        ("(1.0) can0 18EEFF00#000102030405060708", Kind::Data),
        ("(1.0) can0 18EEFF00#00 01 02", Kind::Tail),
        ("can0  18EEFF00   [3]  8E F2", Kind::Count),
        ("can0  18EEFF00   [1]  8E F2", Kind::Count),
        ("can0  18EEFF00   [9]  8E F2", Kind::Count),
        ("can0  18EEFF00   [2]  8E F", Kind::Byte),
        ("can0  18EEFF00   [2]  F2`8E", Kind::Byte),
        ("can0  18EEFF00   [1]  00000001", Kind::Byte),
        ("can0  18EEFF00   [1]  8E  can0  123  [0]", Kind::Tail),
        ("1,5\t18EAFFFE00EE00\t59904", Kind::Stamp),
        ("1.5\t18EAFFFE00EE0\t59904", Kind::Data),
        ("1.5\t18EAFFFE00EE", Kind::Pgn),
        ("1.5\t18EAFFFE00EE00\t60159", Kind::Pgn),
    ] {
        let parsed = parse(line.as_bytes()).map_err(|mistake| mistake.kind);
        assert_eq!(parsed, Err(kind), "{line}");
    }
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), ..Config::with_cases(2000) })]

    #[test]
    fn the_short_cut_reads_a_time_as_the_long_way_does(time in r"[0-3][0-9]{9}\.[0-9/:]{6}") {
        let line = format!("({time}) ");
        let short = numbers::usual_time(line.as_bytes()).map(|(time, _)| time);
        prop_assert_eq!(short, numbers::seconds(time.as_bytes()));
    }

    #[test]
    fn a_damaged_line_is_read_or_has_a_fault_on_it(
        line in prop::sample::select(vec![
            "(1700000000.250000) can0 18EAFFFE#00EE00 R",
            " (2023-11-14 22:13:20.25)  \x1B[1mcan0  TX - -  18EAFFFE   [2]  00 EE   '..'\x1B[0m",
            "12.25\t18EAFFFE00EE00\t59904\tnull",
        ]),
        place: prop::sample::Index,
        end: prop::sample::Index,
        byte: u8,
    ) {
        let mut line = line.as_bytes().to_vec();
        *place.get_mut(&mut line) = byte;
        line.truncate(end.index(2 * line.len()));
        if let Err(mistake) = parse(&line) {
            let fault = mistake.fault(Path::new("bus.log"), 7, &line);
            prop_assert!(fault.to_string().contains("bus.log:7:"));
        }
    }
}

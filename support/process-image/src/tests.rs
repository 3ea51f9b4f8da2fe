use std::fs;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::*;

fn cells() -> Vec<CellInfo> {
    let cell = |name: &str, format, words| CellInfo {
        name: name.into(),
        label: "DINT".into(),
        format,
        words,
    };
    vec![
        cell("count", Format::Signed, 1),
        cell("curve", Format::Float, 64),
    ]
}

fn at(seconds: u64) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(seconds)
}

fn good(seconds: u64) -> Stamp {
    Stamp {
        quality: Quality::Good,
        time: at(seconds),
    }
}

fn read(reader: &Reader, cell: usize) -> (Stamp, Vec<u64>) {
    let mut words = Vec::new();
    (reader.read(cell, &mut words), words)
}

#[test]
fn a_cell_keeps_the_time_of_its_value_until_the_value_is_gone() {
    let mut writer = Writer::in_memory(cells()).unwrap();
    let reader = writer.reader();
    assert_eq!(read(&reader, 0).0.quality, Quality::Waiting);
    assert!(writer.publish(0, &[7], good(1)));
    assert!(!writer.publish(0, &[7], good(2)));
    assert!(writer.mark(0, Quality::Stale, at(3)));
    assert_eq!(
        read(&reader, 0),
        (
            Stamp {
                quality: Quality::Stale,
                time: at(1)
            },
            vec![7]
        )
    );
    assert!(writer.mark(0, Quality::Unreachable, at(4)));
    assert_eq!(read(&reader, 0).0.time, at(4));
    assert!(writer.publish(0, &[7], good(5)));
}

#[test]
fn a_second_mapping_never_sees_half_a_value() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("press.image");
    let mut writer = Writer::create(&path, cells()).unwrap();
    let (reader, listed) = Reader::open(&path).unwrap();
    assert_eq!(listed, cells());

    const LAST: u64 = 30_000;
    let writing = std::thread::spawn(move || {
        (1..=LAST).for_each(|round| assert!(writer.publish(1, &[round; 64], good(round))));
    });
    while !writing.is_finished() {
        let (stamp, words) = read(&reader, 1);
        if stamp.quality == Quality::Good {
            assert_eq!(
                (stamp.time, &words[..]),
                (at(words[0]), &[words[0]; 64][..])
            );
        }
    }
    writing.join().unwrap();
    assert_eq!(read(&reader, 1), (good(LAST), vec![LAST; 64]));
}

#[test]
fn a_writer_that_dies_in_a_write_leaves_the_last_value() {
    let mut writer = Writer::in_memory(cells()).unwrap();
    writer.publish(1, &[1; 64], good(1));
    let reader = writer.reader();
    let dying = (0..64).map(|index| if index < 32 { 2 } else { panic!("killed") });
    let write = std::panic::AssertUnwindSafe(|| reader.0.cell(1).write(good(2), dying));
    assert!(std::panic::catch_unwind(write).is_err());
    assert_eq!(read(&reader, 1), (good(1), vec![1; 64]));
}

#[test]
fn an_image_is_fresh_only_while_its_writer_vouches_for_it() {
    let mut writer = Writer::in_memory(cells()).unwrap();
    let reader = writer.reader();
    writer.vouch_until(at(10));
    assert!(reader.is_fresh(at(9)) && !reader.is_fresh(at(10)));
    drop(writer);
    assert!(!reader.is_fresh(at(9)));
}

#[test]
fn no_cut_or_changed_file_panics_a_reader() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("press.image");
    drop(Writer::create(&path, cells()).unwrap());
    let whole = fs::read(&path).unwrap();
    for length in (0..whole.len()).step_by(7) {
        fs::write(&path, &whole[..length]).unwrap();
        assert!(Reader::open(&path).is_err(), "cut at {length}");
    }
    for at in 0..160 {
        let mut changed = whole.clone();
        changed[at] ^= 0x09;
        fs::write(&path, changed).unwrap();
        match Reader::open(&path) {
            Ok((reader, cells)) => assert_eq!(read(&reader, 1).1.len(), cells[1].words as usize),
            Err(error) => assert_eq!(
                matches!(error, OpenError::UnknownFormat(_)),
                (8..16).contains(&at)
            ),
        }
    }
}

//! How a connection begins and ends.

use std::time::Duration;

use uagraft_isobus_protocol::pool::Layout;
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn};

use super::scripted::{CLIENT, NOTHING, Scripted};
use crate::implement::Version::{Four, Three};
use crate::implement::{CanImplement, Settings};
use crate::rig::Rig;
use crate::testing::{Bench, ms, rig};
use crate::{BuiltIn, ControlFunction};

/// The reply of a task controller that holds the sprayer's pool, `SPRAY15`.
const HELD: u64 = 0x1153_5052_4159_3135;

fn steps(peer: Scripted) -> Vec<u8> {
    Bench::connected(Four, vec![peer]).peers[0].first_bytes()
}

#[test]
fn the_pool_goes_in_the_layout_that_both_sides_know() {
    for (own, theirs, layout) in [
        (Four, Four, Layout::Version4),
        (Four, Three, Layout::Version3),
        (Three, Four, Layout::Version3),
    ] {
        let bench = Bench::connected(own, vec![Scripted::task_controller(theirs)]);
        let peer = &bench.peers[0];
        let (_, transfer) = peer.heard.iter().find(|(_, it)| it[0] == 0x61).unwrap();
        assert_eq!(transfer[1..], BuiltIn::SPRAYER.pool().to_bytes(layout));
        let (_, version) = peer.heard.iter().find(|(_, it)| it[0] == 0x10).unwrap();
        assert_eq!(*version, [0x10, own as u8, 0xFF, 0b1_0101, 0, 1, 5, 1]);
    }
}

#[test]
fn the_labels_decide_whether_the_pool_is_sent() {
    let peer = || Scripted::task_controller(Four);
    assert_eq!(steps(peer()), [0x00, 0x10, 0x01, 0x41, 0x61, 0x81]);
    let holding = |language| peer().answering(0x01, HELD).answering(0x21, language);
    let (english, german) = (0x3165_6E00_0000_00FF, 0x3164_6500_0000_00FF);
    assert_eq!(steps(holding(english))[2..], [0x01, 0x21, 0x81]);
    assert_eq!(
        steps(holding(german))[2..],
        [0x01, 0x21, 0xA1, 0x41, 0x61, 0x81]
    );
    let stale = peer().answering(0x01, HELD + 1);
    assert_eq!(steps(stale)[2..], [0x01, 0xA1, 0x41, 0x61, 0x81]);
}

#[test]
fn it_waits_6_s_each_to_be_asked_its_version_and_to_be_told_the_language() {
    let mut peer = Scripted::task_controller(Four).answering(0x00, 0x1004_FF15_0008_FE10);
    peer.tells_language = false;
    let bench = Bench::connected(Four, vec![peer]);
    assert_eq!(bench.now - bench.peers[0].heard[0].0, ms(12_000));
}

#[test]
fn it_keeps_its_start_delay() {
    let pool = BuiltIn::SPRAYER.pool();
    let mut settings = Settings::new(&pool, Four).unwrap();
    settings.start_delay = ms(6000);
    let rig = Rig::new(CanImplement::new(pool, settings, Duration::ZERO), None);
    let mut bench = Bench::new(rig, vec![Scripted::task_controller(Four)]);
    bench.connect();
    assert_eq!(bench.peers[0].heard[0].0, ms(7000));
}

#[test]
fn it_starts_over_without_an_answer_and_pauses_after_a_refusal() {
    let attempts = |peer: Scripted| {
        let mut bench = Bench::new(rig(BuiltIn::SPRAYER.pool(), Four), vec![peer]);
        bench.run_for(ms(16_000));
        assert!(!bench.rig.implement().is_connected());
        let steps = bench.peers[0].first_bytes();
        steps.into_iter().filter(|step| *step == 0x41).count()
    };
    let mut mute = Scripted::task_controller(Four);
    mute.answers.retain(|(first_byte, _)| *first_byte != 0x41);
    assert_eq!(attempts(mute), 8);
    let full = Scripted::task_controller(Four).answering(0x41, 0x5101_FFFF_FFFF_FFFF);
    assert_eq!(attempts(full), 2);
}

#[test]
fn after_6_s_of_silence_everything_goes_off_and_orders_are_forgotten() {
    let mut bench = Bench::connected(Four, vec![Scripted::task_controller(Four)]);
    let last_status = bench.now;
    bench.peers[0].status_at = None;
    bench.say(0, 0x2400_4300_6400_0000);
    bench.spray();
    bench.run_until("the end", |it| !it.rig.implement().is_connected());
    assert_eq!(bench.now - last_status, ms(6000));
    assert_eq!(bench.listen(0, 5000), NOTHING);
    assert_eq!(bench.machine().sections(), [[false; 5]]);

    bench.peers[0].status_at = Some(bench.now);
    bench.connect();
    assert_eq!(bench.listen(0, 5000), NOTHING);
}

#[test]
fn a_nack_of_its_own_process_data_makes_it_connect_again() {
    let mut bench = Bench::connected(Three, vec![Scripted::task_controller(Three)]);
    for (pgn, client, stays) in [
        (Pgn::LANGUAGE, CLIENT, true),
        (Pgn::PROCESS_DATA, Address(0x81), true),
        (Pgn::PROCESS_DATA, CLIENT, false),
    ] {
        let [p0, p1, p2] = pgn.to_bytes();
        let nack = [1, 0xFF, 0xFF, 0xFF, client.0, p0, p1, p2];
        let nack = Frame::new(0x18E8_FFF7, &nack).unwrap();
        bench.rig.handle_frame(bench.now, &nack);
        assert_eq!(bench.rig.implement().is_connected(), stays);
    }
    bench.connect();
}

#[test]
fn it_takes_the_first_task_controller_and_nothing_that_only_has_its_function_code() {
    let second = Name(Name::task_controller(1).0 | 1 << 35);
    let hitch = Name(0xA002_8200_0000_0001);
    let peers = vec![
        Scripted::new(second, 0xA0, Four),
        Scripted::new(hitch, 0xA1, Four),
        Scripted::task_controller(Four),
    ];
    let bench = Bench::connected(Four, peers);
    let was_chosen: Vec<bool> = bench.peers.iter().map(|it| !it.heard.is_empty()).collect();
    assert_eq!(was_chosen, [false, false, true]);
}

#[test]
fn only_version_4_also_connects_to_a_data_logger() {
    for (version, connects) in [(Three, false), (Four, true)] {
        let logger = Scripted::new(Name::data_logger(2), 0xF8, Four);
        let mut bench = Bench::connected(version, vec![Scripted::task_controller(Four), logger]);
        bench.run_for(ms(5000));
        assert_eq!(bench.peers[1].first_bytes().contains(&0x81), connects);
    }
}

#[test]
fn when_its_address_is_taken_it_switches_off_and_moves() {
    let mut bench = Bench::connected(Four, vec![Scripted::task_controller(Four)]);
    bench.spray();
    let stronger = Frame::new(0x18EE_FF80, &1_u64.to_le_bytes()).unwrap();
    bench.rig.handle_frame(bench.now, &stronger);
    bench.run_for(ms(1500));
    assert_eq!(bench.machine().sections(), [[false; 5]]);
    assert!(
        bench
            .rig
            .implement()
            .address()
            .is_some_and(|it| it != CLIENT)
    );
}

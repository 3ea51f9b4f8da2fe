//! Requests, commands and orders on an active connection. Element 2 is the boom, and 3 the tank.

use uagraft_isobus_protocol::Name;

use super::scripted::{NOTHING, Scripted};
use crate::implement::Version::{self, Four, Three};
use crate::rig::Operation;
use crate::testing::{Bench, ms};

const REQUEST_AREA: u64 = 0x0200_7400_FFFF_FFFF;

fn connected(version: Version) -> Bench<Scripted> {
    Bench::connected(version, vec![Scripted::task_controller(Four)])
}

fn values(reports: &[u64]) -> Vec<u64> {
    reports.iter().map(|it| it.swap_bytes() >> 32).collect()
}

#[test]
fn version_4_acknowledges_and_names_the_command() {
    let mut bench = connected(Four);
    let width = 0x2300_4300_983A_0000;
    for (message, answers) in [
        (0x2200_4300_FFFF_FFFF, vec![width]),
        (0x2300_A000_0100_0000, vec![]),
        (0x2A00_A000_0100_0000, vec![0x2D00_A000_00FA_FFFF]),
        (0x2800_4300_0100_0000, vec![0x2D00_4300_00F8_FFFF, width]),
        // No element, no DDI, not settable, a trigger that is not offered, too fast, negative.
        (0x9200_4300_FFFF_FFFF, vec![0x9D00_4300_02F2_FFFF]),
        (0x2200_0100_FFFF_FFFF, vec![0x2D00_0100_04F2_FFFF]),
        (0x2300_4300_0100_0000, vec![0x2D00_4300_10F3_FFFF]),
        (0x0800_7400_0100_0000, vec![0x0D00_7400_08F8_FFFF]),
        (0x2400_4300_6300_0000, vec![0x2D00_4300_20F4_FFFF]),
        (0x3A00_0100_FFFF_FFFF, vec![0x3D00_0100_40FA_FFFF]),
    ] {
        assert_eq!(bench.say(0, message), answers, "{message:016X}");
    }
}

#[test]
fn version_3_answers_only_what_it_refuses() {
    let mut bench = connected(Three);
    assert_eq!(bench.say(0, 0x2800_4300_0100_0000), NOTHING);
    assert_eq!(bench.say(0, 0x2300_4300_0100_0000), [0x2D00_4300_10FF_FFFF]);
    assert_eq!(bench.say(0, 0x2A00_A000_0100_0000), [0x2D00_A000_01FF_FFFF]);
}

#[test]
fn it_reports_by_time_and_by_distance_until_told_to_stop() {
    let mut bench = connected(Three);
    bench.say(0, 0x2400_4300_FA00_0000);
    assert_eq!(bench.listen(0, 10_000).len(), 40);
    bench.say(0, 0x2400_4300_0000_0000);
    // Every 4.9 m, at 2 m/s.
    bench.say(0, 0x2500_4300_2413_0000);
    assert_eq!(bench.listen(0, 11_000).len(), 4);
    bench.say(0, 0x2500_4300_0000_0000);
    assert_eq!(bench.listen(0, 10_000), NOTHING);
}

#[test]
fn it_reports_by_change_and_beyond_thresholds() {
    for (order, reported) in [
        (0x3800_0200_6400_0000, vec![150, 250, 50]),
        (0x3600_0200_C800_0000, vec![250]),
        (0x3700_0200_C800_0000, vec![0, 150, 50]),
    ] {
        let mut bench = connected(Three);
        bench.say(0, 0x3300_9E00_0100_0000);
        let mut reports = bench.say(0, order);
        for rate in [150, 200, 250, 50] {
            bench.say(0, 0x3300_0100_0000_0000 | rate << 24);
            reports.extend(bench.listen(0, 1000));
        }
        assert_eq!(values(&reports), reported, "{order:016X}");
    }
}

#[test]
fn a_value_that_changes_all_the_time_is_reported_ten_times_a_second() {
    let mut bench = connected(Three);
    bench.say(0, 0x3300_9E00_0100_0000);
    bench.say(0, 0x3300_0100_60E3_1600);
    bench.spray();
    bench.run_for(ms(1000));
    bench.say(0, 0x3800_4800_0100_0000);
    assert_eq!(bench.listen(0, 5000).len(), 50);
}

#[test]
fn the_task_controller_hears_that_the_operator_has_taken_over() {
    let mut bench = connected(Three);
    let (automatic, manual) = (0x2300_A000_0100_0000, 0x2300_A000_0000_0000);
    bench.say(0, automatic);
    bench.say(0, 0x2800_A000_0100_0000);
    bench.rig.operate(bench.now, Operation::Manual);
    assert_eq!(bench.listen(0, 200), [manual]);
    assert_eq!(bench.say(0, automatic), [manual]);
    bench.rig.operate(bench.now, Operation::Automatic);
    assert_eq!(bench.listen(0, 200), [automatic]);
}

#[test]
fn totals_count_during_a_task_and_either_edge_cancels_orders() {
    let mut bench = connected(Three);
    bench.spray();
    bench.say(0, 0x2400_4300_6400_0000);
    bench.run_for(ms(5000));
    assert_eq!(values(&bench.say(0, REQUEST_AREA)), [0]);

    bench.set_task(0, true);
    bench.say(0, 0x0300_7400_E803_0000);
    assert_eq!(bench.listen(0, 10_000), NOTHING);
    bench.set_task(0, false);
    bench.run_for(ms(5000));
    assert_eq!(values(&bench.say(0, REQUEST_AREA)), [1000 + 300]);
    assert_eq!(values(&bench.say(0, 0x2200_A000_FFFF_FFFF)), [0]);
}

#[test]
fn the_default_reports_last_for_a_task() {
    let mut bench = connected(Four);
    let request = 0x0200_FFDF_FFFF_FFFF;
    assert_eq!(bench.say(0, request), [0x0D00_FFDF_01F2_FFFF]);
    bench.set_task(0, true);
    assert_eq!(bench.say(0, request), [0x0300_FFDF_0000_0000]);
    let ddis = bench.listen(0, 1000).into_iter().map(|it| it >> 40 & 0xFF);
    assert_eq!(ddis.collect::<Vec<_>>(), [116, 117, 119, 2, 80]);
    bench.set_task(0, false);
    assert_eq!(bench.listen(0, 3000), NOTHING);
}

#[test]
fn a_data_logger_has_its_own_totals_sets_nothing_else_and_is_not_missed() {
    let logger = Scripted::new(Name::data_logger(2), 0xF8, Four);
    let mut bench = Bench::connected(Four, vec![Scripted::task_controller(Four), logger]);
    bench.spray();
    assert_eq!(bench.say(1, 0x2300_2201_0000_0000), [0x2D00_2201_10F3_FFFF]);
    bench.set_task(0, true);
    bench.run_for(ms(9999));
    bench.set_task(1, true);
    bench.run_for(ms(9999));
    let areas = [0, 1].map(|peer| values(&bench.say(peer, REQUEST_AREA)));
    assert_eq!(areas, [[600], [300]]);

    bench.peers[1].status_at = None;
    bench.run_for(ms(10_000));
    assert_eq!(bench.machine().sections(), [[true; 5]]);
}

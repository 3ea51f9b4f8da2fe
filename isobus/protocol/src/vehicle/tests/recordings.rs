//! Real buses. The positions are those that the Python package nmea2000 and pysobus decode.

use std::time::Duration;
use std::{fs, iter};

use uagraft_isobus_fixtures::samples;

use super::{Bus, assert_near};
use crate::Pgn;
use crate::vehicle::{Kind, Reading, Trust};

/// Hears a log in any of the samples' three formats, up to the line at which `is_done`.
fn hear(file: &str, mut is_done: impl FnMut(&Bus, &str) -> bool) -> Option<Bus> {
    let log = fs::read_to_string(samples::path(&format!("can/{file}"))?).unwrap();
    let mut bus = Bus::default();
    for line in log.lines() {
        let frame = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [time, _, frame] if frame.contains('#') => {
                bus.now = Duration::from_secs_f64(time.trim_matches(['(', ')']).parse().unwrap());
                frame.to_owned()
            }
            [_, identifier, "[8]", ref bytes @ ..] => format!("{identifier}#{}", bytes.concat()),
            [_, frame, ..] if frame.len() == 24 => format!("{}#{}", &frame[..8], &frame[8..]),
            _ => continue,
        };
        if is_done(bus.hear(&frame), line) {
            break;
        }
    }
    Some(bus)
}

fn has(bus: &Bus, names: &[&str]) -> bool {
    let kinds = || bus.monitor.senders().flat_map(|it| it.kinds().iter());
    let is_heard = |name: &&str| kinds().any(|kind| kind.name() == *name);
    names.iter().all(is_heard)
}

#[test]
fn a_standing_tractor_gives_its_engine_hitch_and_position() {
    let all = ["Engine1", "RearHitch", "Guidance", "RapidPosition"];
    let Some(bus) = hear("tractor-tc-gnss.txt", |bus, _| has(bus, &all[..1])) else {
        return;
    };
    assert_near(bus.tractor("EngineSpeed").reading, 794.0, "rpm");
    assert_eq!(bus.tractor("GroundSpeed").reading, Reading::NotAvailable);

    let bus = hear("tractor-tc-gnss.txt", |bus, _| has(bus, &all)).unwrap();
    assert_near(bus.gnss("Latitude").reading, 51.987_747, "latitude");
    assert_near(bus.gnss("Longitude").reading, 5.660_738_2, "longitude");

    let bus = hear("tractor-tc-gnss.txt", |_, _| false).unwrap();
    assert!(bus.gnss("Latitude").is_good());
    for (name, expected) in [
        ("WheelSpeed", 0.0),
        ("KeySwitchOn", 1.0),
        ("RearHitchPosition", 4.8),
        ("Curvature", -7.0),
        ("FuelRate", 2.35),
    ] {
        assert_near(bus.tractor(name).reading, expected, name);
    }
}

#[test]
fn a_marine_receiver_gives_every_field_of_its_fix() {
    let Some(bus) = hear("n2k-gnss-60s.log", |bus, _| has(bus, &["Fix"])) else {
        return;
    };
    let fix = Kind::all().find(|kind| kind.name() == "Fix").unwrap();
    // The time is 2021-03-25 15:19:08.9, of which nmea2000 drops the fraction.
    let expected = [
        1_616_685_548.9,
        42.661_01,
        -81.212_756_6,
        173.5,
        3.0,
        2.0,
        0.0,
        10.0,
        1.0,
        1.6,
        -34.0,
    ];
    assert_eq!(fix.fields().len(), expected.len());
    for (field, expected) in fix.fields().iter().zip(expected) {
        let value = bus.sender("SA23").value(fix, field).unwrap();
        assert_near(value.reading, expected, field.name);
    }
    let bus = hear("n2k-gnss-60s.log", |bus, _| has(bus, &["CourseAndSpeed"])).unwrap();
    let course = 6.2795_f64.to_degrees();
    assert_near(bus.gnss("Course").reading, course, "course");
}

#[test]
fn nothing_of_a_running_engine_is_ever_overdue_and_its_four_faults_are_told_once() {
    let is_overdue = |bus: &Bus, _: &str| {
        let mut senders = bus.monitor.senders();
        senders.any(|it| (it.kinds().iter()).any(|kind| it.stamp(kind).unwrap().0 != Trust::Fresh))
    };
    let Some(mut bus) = hear("j1939-vehicle-60s.log", is_overdue) else {
        return;
    };
    assert!(!is_overdue(&bus, ""));
    let told = iter::from_fn(|| bus.monitor.poll_fault_change());
    let told: Vec<_> = told.map(|it| (it.fault.spn, it.fault.fmi)).collect();
    assert_eq!(told, [(980, 9), (3216, 20), (609, 9), (609, 12)]);
    for (name, expected) in [
        ("EngineSpeed", 648.25),
        ("EngineTorque", 7.0),
        ("EngineLoad", 12.0),
        ("CoolantTemperature", 71.0),
        ("OilTemperature", 73.1875),
        ("OilPressure", 248.0),
        ("BatteryVoltage", 13.25),
        ("FuelLevel", 74.8),
    ] {
        assert_near(bus.tractor(name).reading, expected, name);
    }
}

#[test]
fn the_positions_of_two_combines_are_what_pysobus_says() {
    let mut compared = 0;
    for file in ["pysobus-case.txt", "pysobus-jd.txt"] {
        let heard = hear(file, |bus, line| {
            compared += compare(bus, line);
            false
        });
        if heard.is_none() {
            return;
        }
    }
    assert_eq!(compared, 14);
}

/// Checks the values at the end of a line, and counts them.
fn compare(bus: &Bus, line: &str) -> usize {
    let columns: Vec<_> = line.split('\t').collect();
    let Some(kind) = Kind::of(Pgn(columns[2].parse().unwrap())) else {
        return 0;
    };
    let pairs = columns[3].trim_matches(['{', '}']).split(", ");
    let check = |(name, number): (&str, &str)| {
        let (name, divisor) = match name.trim_matches('"') {
            "Compass Bearing" => ("Course", 1.0),
            "Navigation-Based Vehicle Speed" => ("Speed", 3.6),
            same => (same, 1.0),
        };
        let value = bus.sender("SA1C").value(kind, kind.field(name).unwrap());
        let expected = number.parse::<f64>().unwrap() / divisor;
        assert_near(value.unwrap().reading, expected, name);
    };
    pairs
        .filter_map(|it| it.split_once(": "))
        .map(check)
        .count()
}

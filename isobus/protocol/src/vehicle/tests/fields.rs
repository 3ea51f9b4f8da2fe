use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{Bus, assert_near};
use crate::testing::{frame, seeded};
use crate::vehicle::table::LONGEST;
use crate::vehicle::{Kind, Reading, Subject};
use crate::{Frame, Pgn};

fn decode(text: &str, name: &str) -> Reading {
    let frame = frame(text);
    let kind = Kind::of(frame.pgn()).unwrap();
    kind.field(name).unwrap().decode(frame.data())
}

#[test]
fn what_no_recording_shows_is_decoded_as_its_layout_says() {
    let wheels = "0CFE48F0#C409A08601001E51";
    let selected = "0CF022F0#E80300000000FF29";
    let (hitch, pto) = ("0CFE46F0#7D7F64647DFFFFFF", "0CFE43F0#E010401F4FFFFFFF");
    let clock = "18FEE6F0#7A3B170274279B7B";
    for (text, name, expected) in [
        (wheels, "WheelSpeed", 2.5),
        (wheels, "WheelDistance", 100.0),
        (wheels, "PowerTimeLeft", 30.0),
        (wheels, "WheelForward", 1.0),
        (wheels, "KeySwitchOn", 0.0),
        (wheels, "SeatReversed", 1.0),
        (selected, "SelectedSpeedSource", 2.0),
        (selected, "SelectedSpeedLimit", 1.0),
        (hitch, "FrontHitchPosition", 50.0),
        (hitch, "FrontHitchInWork", 1.0),
        (hitch, "FrontLinkForce", -20.0),
        (hitch, "FrontDraft", 1_000.0),
        (pto, "RearPTOSpeed", 540.0),
        (pto, "RearPTOSetpoint", 1_000.0),
        (pto, "RearPTOEngaged", 1.0),
        (pto, "RearPTOMode1000", 0.0),
        ("18FEF100#FF0024FFFFFFFFFF", "RoadSpeed", 10.0),
        ("18FEE500#E9030000FFFFFFFF", "EngineHours", 50.05),
        ("18FEE900#FFFFFFFFE9030000", "FuelUsed", 500.5),
        // 2024-02-29 23:59:30.5
        (clock, "Time", 1_709_251_170.5),
        (clock, "LocalMinuteOffset", 30.0),
        (clock, "LocalHourOffset", -2.0),
        ("18FECA00#44FF00000000FFFF", "AmberLamp", 1.0),
        ("18FECA00#44FF00000000FFFF", "RedLamp", 0.0),
    ] {
        assert_near(decode(text, name), expected, name);
    }
}

#[test]
fn markers_short_frames_and_impossible_values_give_no_number() {
    use Reading::{Error, NotAvailable};
    for (text, name, expected) in [
        ("0CFE48F0#00FF", "WheelSpeed", NotAvailable),
        ("0CFE48F0#00FB", "WheelSpeed", NotAvailable),
        ("0CFE48F0#12FE", "WheelSpeed", Error),
        ("0CFE48F0#12", "WheelSpeed", NotAvailable),
        ("0CFE48F0#0000000000000002", "WheelForward", Error),
        ("0CFE48F0#0000000000000003", "WheelForward", NotAvailable),
        ("09F80123#FFFFFF7F00000000", "Latitude", NotAvailable),
        ("09F80123#FEFFFF7F00000000", "Latitude", Error),
        ("09F80123#0000004000000000", "Latitude", Error),
        ("18FEF31C#0000000000000000", "Latitude", Error),
        ("09F80223#00FC1027FEFFFFFF", "Speed", Error),
        ("09F80223#00FD10270000FFFF", "Course", NotAvailable),
        ("09F80223#00FC10270000FFFF", "MagneticCourse", NotAvailable),
        // There was no 29 February in 2023.
        ("18FEE6F0#7A3B170274269B7B", "Time", Error),
        ("18FEE6F0#7A3B17FFFFFFFFFF", "Time", NotAvailable),
    ] {
        assert_eq!(decode(text, name), expected, "{text}");
    }
    assert_near(decode("0CFE48F0#FFFA", "WheelSpeed"), 64.255, "the largest");
    assert_near(decode("09F80123#FFFFFFFF", "Latitude"), -1e-7, "south");
}

#[test]
fn each_field_of_the_tractor_has_its_own_name_and_each_field_is_kept() {
    let of_tractor = Kind::all().filter(|kind| matches!(kind.subject(), Subject::Tractor(_)));
    let mut names = BTreeSet::new();
    for field in of_tractor.flat_map(Kind::fields) {
        assert!(names.insert(field.name), "{}", field.name);
    }
    for field in Kind::all().flat_map(Kind::fields) {
        let [kept, whole] = [LONGEST, 223].map(|length| field.decode(&vec![1; length]));
        assert_eq!(kept, whole, "{}", field.name);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_frames_give_finite_values_or_none(
        frames in prop::collection::vec(
            (0..40_usize, 0..3_u32, prop::collection::vec(any::<u8>(), 0..=8), 0..700_u64),
            0..100,
        ),
    ) {
        let others = [Pgn::TP_CONTROL, Pgn::TP_DATA, Pgn(129_029)].into_iter().cycle();
        let pgns: Vec<Pgn> = Kind::all().map(Kind::pgn).chain(others).take(40).collect();
        let mut bus = Bus::default();
        for (pgn, source, data, wait) in frames {
            let frame = Frame::new(pgns[pgn].0 << 8 | source, &data).unwrap();
            bus.hear(&format!("{frame:?}")).wait(wait);
        }
        for sender in bus.monitor.senders() {
            for kind in sender.kinds().iter() {
                for field in kind.fields() {
                    let value = sender.value(kind, field).unwrap();
                    prop_assert!(!value.is_good() || value.reading.number().is_finite());
                }
            }
        }
    }
}

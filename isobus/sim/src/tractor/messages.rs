//! The bytes that a tractor (ISO 11783-7) and a GNSS receiver (NMEA 2000) send.

use std::time::Duration;

use uagraft_isobus_protocol::Pgn;

use super::path::Pose;

pub(crate) const WHEEL_SPEED: Pgn = Pgn(65_096);
pub(crate) const GROUND_SPEED: Pgn = Pgn(65_097);
const ENGINE: Pgn = Pgn(61_444);
const POSITION: Pgn = Pgn(129_025);
const COURSE: Pgn = Pgn(129_026);
const FIX: Pgn = Pgn(129_029);

const UNUSED: u8 = 0xFF;
const IDLING_RPM: f64 = 800.0;
const WORKING_RPM: f64 = 1600.0;
const ALTITUDE_METRES: f64 = 100.0;

type Message = (Pgn, [u8; 8]);

/// Given the speed in m/s and the metres so far. The wheels do not slip.
pub(super) fn of_ecu(speed: f64, distance: f64) -> [Message; 3] {
    /// The distance starts again at zero after this many mm.
    const ROLLOVER: f64 = 4_211_081_216.0;
    const FORWARD: u8 = 0b1111_1101;
    const FORWARD_WITH_KEY_ON: u8 = 0b0011_0101;
    let millimetres = (distance * 1000.0).floor() % ROLLOVER;
    let travel = [&field::<2>(speed * 1000.0)[..], &field::<4>(millimetres)].concat();
    let rpm = if speed > 0.0 { WORKING_RPM } else { IDLING_RPM };
    [
        (
            WHEEL_SPEED,
            frame(&[&travel, &[UNUSED, FORWARD_WITH_KEY_ON]]),
        ),
        (GROUND_SPEED, frame(&[&travel, &[UNUSED, FORWARD]])),
        (ENGINE, frame(&[&[UNUSED; 3], &field::<2>(rpm * 8.0)])),
    ]
}

pub(super) fn stop_button(is_pressed: bool, presses: u8) -> Message {
    let state = 0b1111_1100 | u8::from(!is_pressed);
    (Pgn::STOP_BUTTON, frame(&[&[UNUSED; 6], &[presses, state]]))
}

pub(super) fn of_receiver(pose: Pose, speed: f64) -> [Message; 2] {
    const TRUE_NORTH: u8 = 0b1111_1100;
    let [latitude, longitude] = [pose.latitude, pose.longitude].map(|it| field::<4>(it * 1e7));
    let (course, speed) = (field::<2>(pose.course * 1e4), field::<2>(speed * 100.0));
    [
        (POSITION, frame(&[&latitude, &longitude])),
        (COURSE, frame(&[&[UNUSED, TRUE_NORTH], &course, &speed])),
    ]
}

/// The frames of a fast packet. `date` is the time since 1970, and `count` tells fixes apart.
pub(super) fn fix(pose: Pose, date: Duration, count: u8) -> Vec<Message> {
    const DAY: f64 = 86_400.0;
    const RTK_FIXED_BY_GPS: u8 = 0x40;
    const INTEGRITY_UNCHECKED: u8 = 0b1111_1100;
    const SATELLITES: u8 = 14;
    const HDOP: f64 = 0.7;
    const PDOP: f64 = 1.3;
    const GEOID_METRES: f64 = 44.0;
    const REFERENCE_STATIONS: u8 = 0;
    let seconds = date.as_secs_f64();
    let fields: [&[u8]; 11] = [
        &[UNUSED],
        &field::<2>((seconds / DAY).floor()),
        &field::<4>((seconds % DAY * 1e4).floor()),
        &field::<8>(pose.latitude * 1e16),
        &field::<8>(pose.longitude * 1e16),
        &field::<8>(ALTITUDE_METRES * 1e6),
        &[RTK_FIXED_BY_GPS, INTEGRITY_UNCHECKED, SATELLITES],
        &field::<2>(HDOP * 100.0),
        &field::<2>(PDOP * 100.0),
        &field::<4>(GEOID_METRES * 100.0),
        &[REFERENCE_STATIONS],
    ];
    let mut data = fields.concat();
    data.insert(0, data.len().try_into().expect("a fix has 43 bytes"));
    let packet = |(number, bytes): (u8, _)| (FIX, frame(&[&[count << 5 | number], bytes]));
    (0..).zip(data.chunks(7)).map(packet).collect()
}

/// The lowest `N` bytes of the nearest whole number.
#[expect(
    clippy::cast_possible_truncation,
    reason = "every value fits its field"
)]
fn field<const N: usize>(value: f64) -> [u8; N] {
    let bytes = (value.round() as i64).to_le_bytes();
    std::array::from_fn(|index| bytes[index])
}

/// The fields in a row, padded.
fn frame(fields: &[&[u8]]) -> [u8; 8] {
    let bytes = fields.concat();
    std::array::from_fn(|index| bytes.get(index).copied().unwrap_or(UNUSED))
}

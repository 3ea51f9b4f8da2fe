//! The messages of ISO 11783-7, SAE J1939-71 and -73, and NMEA 2000 that are understood.

use std::f64::consts::PI;
use std::time::Duration;

use super::kind::Row;
use super::{Field, Form, Subject};
use crate::Pgn;

pub(super) const DM1: Pgn = Pgn(65226);
pub(super) const GNSS_FIX: Pgn = Pgn(129_029);
/// No field ends later.
pub(super) const LONGEST: usize = 42;

pub(super) const LATITUDE: &str = "Latitude";
pub(super) const LONGITUDE: &str = "Longitude";
/// The fields that mean nothing without a fix.
pub(super) const FROM_FIX: [&str; 6] = [
    LATITUDE,
    LONGITUDE,
    "Altitude",
    "Course",
    "MagneticCourse",
    "Speed",
];
pub(super) const FIX_QUALITY: Field = Field::state(
    "FixQuality",
    31,
    (4, 7),
    "0 no fix, 1 GNSS, 2 DGNSS, 3 precise GNSS, 4 RTK fixed, 5 RTK float, 6 estimated, 7 entered, \
     8 simulated",
);

const SPEED: Subject = Subject::Tractor("Speed");
const HITCH: Subject = Subject::Tractor("Hitch");
const PTO: Subject = Subject::Tractor("PTO");
const GUIDANCE: Subject = Subject::Tractor("Guidance");
const ENGINE: Subject = Subject::Tractor("Engine");
const SUPPLY: Subject = Subject::Tractor("Supply");

/// For what is sent ten times a second or more.
const FAST: Duration = Duration::from_millis(500);
/// For what is sent once or twice a second.
const SLOW: Duration = Duration::from_secs(3);
/// Receivers are set to anything from 1 to 20 positions a second.
const POSITION: Duration = Duration::from_millis(1_500);
/// For totals, which are sent when someone asks.
const ASKED: Duration = Duration::from_mins(1);

const SOURCES: &str = "0 wheel, 1 ground, 2 navigation, 3 blend, 4 simulated";
const LIMITS: &str = "0 not limited; otherwise the reason of ISO 11783-7";
const SYSTEMS: &str = "0 GPS, 1 GLONASS, 2 both; otherwise as in NMEA 2000";
const INTEGRITIES: &str = "0 not checked, 1 safe, 2 caution, 3 unsafe or not known";
const FLASHES: &str = "0 slow, 1 fast; not available while it does not flash";

#[rustfmt::skip]
pub(super) static TABLE: [Row; 25] = [
    row(65096, "WheelSpeed", SPEED, FAST, &[
        millimetres("WheelSpeed", 0, 2, "m/s"),
        millimetres("WheelDistance", 2, 4, "m"),
        Field::j1939("PowerTimeLeft", 6, 1).scaled(1.0, "min", 1.0),
        Field::flag("WheelForward", 7, 0),
        Field::flag("KeySwitchOn", 7, 2),
        Field::flag("ImplementStarted", 7, 4),
        Field::flag("SeatReversed", 7, 6),
    ]),
    row(65097, "GroundSpeed", SPEED, FAST, &[
        millimetres("GroundSpeed", 0, 2, "m/s"),
        millimetres("GroundDistance", 2, 4, "m"),
        Field::flag("GroundForward", 7, 0),
    ]),
    row(61474, "SelectedSpeed", SPEED, FAST, &[
        millimetres("SelectedSpeed", 0, 2, "m/s"),
        millimetres("SelectedDistance", 2, 4, "m"),
        Field::flag("SelectedForward", 7, 0),
        Field::state("SelectedSpeedSource", 7, (2, 4), SOURCES),
        Field::state("SelectedSpeedLimit", 7, (5, 7), LIMITS),
    ]),
    row(65265, "RoadSpeed", SPEED, FAST, &[road_speed("RoadSpeed", 1)]),
    row(65093, "RearHitch", HITCH, FAST,
        &hitch(["RearHitchPosition", "RearHitchInWork", "RearLinkForce", "RearDraft"])),
    row(65094, "FrontHitch", HITCH, FAST,
        &hitch(["FrontHitchPosition", "FrontHitchInWork", "FrontLinkForce", "FrontDraft"])),
    row(65091, "RearPTO", PTO, FAST,
        &pto(["RearPTOSpeed", "RearPTOSetpoint", "RearPTOMode1000", "RearPTOEngaged"])),
    row(65092, "FrontPTO", PTO, FAST,
        &pto(["FrontPTOSpeed", "FrontPTOSetpoint", "FrontPTOMode1000", "FrontPTOEngaged"])),
    row(44032, "Guidance", GUIDANCE, FAST, &[
        Field::j1939("Curvature", 0, 2).scaled(1.0, "1/km", 4.0).zero_at(32_128),
    ]),
    row(61444, "Engine1", ENGINE, FAST, &[
        Field::j1939("EngineTorque", 2, 1).scaled(1.0, "%", 1.0).zero_at(125),
        revolutions("EngineSpeed", 3),
    ]),
    row(61443, "Engine2", ENGINE, FAST, &[
        percent("AcceleratorPedal", 1),
        Field::j1939("EngineLoad", 2, 1).scaled(1.0, "%", 1.0),
    ]),
    row(65262, "EngineTemperature", ENGINE, SLOW, &[
        Field::j1939("CoolantTemperature", 0, 1).scaled(1.0, "°C", 1.0).zero_at(40),
        Field::j1939("OilTemperature", 2, 2).scaled(1.0, "°C", 32.0).zero_at(273 * 32),
    ]),
    row(65263, "EnginePressure", ENGINE, SLOW, &[
        Field::j1939("OilPressure", 3, 1).scaled(4.0, "kPa", 1.0),
    ]),
    row(65253, "EngineHours", ENGINE, ASKED, &[
        Field::j1939("EngineHours", 0, 4).scaled(1.0, "h", 20.0),
    ]),
    row(65266, "FuelEconomy", SUPPLY, FAST, &[
        Field::j1939("FuelRate", 0, 2).scaled(1.0, "L/h", 20.0),
    ]),
    row(65257, "FuelConsumption", SUPPLY, ASKED, &[
        Field::j1939("FuelUsed", 4, 4).scaled(1.0, "L", 2.0),
    ]),
    row(65276, "Dashboard", SUPPLY, SLOW, &[percent("FuelLevel", 1)]),
    row(65271, "ElectricalPower", SUPPLY, SLOW, &[
        Field::j1939("BatteryVoltage", 4, 2).scaled(1.0, "V", 20.0),
    ]),
    row(129_025, "RapidPosition", Subject::Gnss, POSITION, &[
        Field::nmea_signed(LATITUDE, 0, 4).scaled(1.0, "°", 1e7).within(90.0),
        Field::nmea_signed(LONGITUDE, 4, 4).scaled(1.0, "°", 1e7).within(180.0),
    ]),
    row(129_026, "CourseAndSpeed", Subject::Gnss, POSITION, &[
        course("Course").only_if(1, 0),
        course("MagneticCourse").only_if(1, 1),
        Field::nmea("Speed", 4, 2).scaled(1.0, "m/s", 100.0),
    ]),
    row(65267, "Position", Subject::Gnss, POSITION, &[
        coordinate(LATITUDE, 0).within(90.0),
        coordinate(LONGITUDE, 4).within(180.0),
    ]),
    row(65256, "Direction", Subject::Gnss, POSITION, &[
        Field::j1939("Course", 0, 2).scaled(1.0, "°", 128.0).within(360.0),
        road_speed("Speed", 2),
        Field::j1939("Pitch", 4, 2).scaled(1.0, "°", 128.0).zero_at(200 * 128),
        Field::j1939("Altitude", 6, 2).scaled(1.0, "m", 8.0).zero_at(2_500 * 8),
    ]),
    row(GNSS_FIX.0, "Fix", Subject::Gnss, SLOW, &[
        Field::nmea("FixTime", 1, 2).form(Form::Time),
        Field::nmea_signed(LATITUDE, 7, 8).scaled(1.0, "°", 1e16).within(90.0),
        Field::nmea_signed(LONGITUDE, 15, 8).scaled(1.0, "°", 1e16).within(180.0),
        Field::nmea_signed("Altitude", 23, 8).scaled(1.0, "m", 1e6),
        Field::state("System", 31, (0, 3), SYSTEMS),
        FIX_QUALITY,
        Field::state("Integrity", 32, (0, 1), INTEGRITIES).unmarked(),
        Field::nmea("Satellites", 33, 1),
        Field::nmea_signed("HDOP", 34, 2).scaled(1.0, "", 100.0),
        Field::nmea_signed("PDOP", 36, 2).scaled(1.0, "", 100.0),
        Field::nmea_signed("GeoidSeparation", 38, 4).scaled(1.0, "m", 100.0),
    ]),
    row(65254, "Clock", Subject::Sender, SLOW, &[
        Field::j1939("Time", 0, 1).form(Form::Time),
        Field::j1939("LocalMinuteOffset", 6, 1).scaled(1.0, "min", 1.0).zero_at(125).within(59.0),
        Field::j1939("LocalHourOffset", 7, 1).scaled(1.0, "h", 1.0).zero_at(125).within(23.0),
    ]),
    row(DM1.0, "DM1", Subject::Sender, SLOW, &[
        Field::flag("ProtectLamp", 0, 0),
        Field::flag("AmberLamp", 0, 2),
        Field::flag("RedLamp", 0, 4),
        Field::flag("MalfunctionLamp", 0, 6),
        Field::state("ProtectLampFlash", 1, (0, 1), FLASHES),
        Field::state("AmberLampFlash", 1, (2, 3), FLASHES),
        Field::state("RedLampFlash", 1, (4, 5), FLASHES),
        Field::state("MalfunctionLampFlash", 1, (6, 7), FLASHES),
    ]),
];

const fn row(
    pgn: u32,
    name: &'static str,
    subject: Subject,
    overdue_after: Duration,
    fields: &'static [Field],
) -> Row {
    Row {
        pgn: Pgn(pgn),
        name,
        subject,
        overdue_after,
        fields,
    }
}

const fn hitch([position, in_work, force, draft]: [&'static str; 4]) -> [Field; 4] {
    [
        percent(position, 0),
        Field::flag(in_work, 1, 6),
        Field::j1939(force, 2, 1).scaled(4.0, "%", 5.0).zero_at(125),
        Field::j1939(draft, 3, 2)
            .scaled(10.0, "N", 1.0)
            .zero_at(32_000),
    ]
}

const fn pto([speed, setpoint, mode, engaged]: [&'static str; 4]) -> [Field; 4] {
    [
        revolutions(speed, 0),
        revolutions(setpoint, 2),
        Field::flag(mode, 4, 4),
        Field::flag(engaged, 4, 6),
    ]
}

const fn millimetres(name: &'static str, byte: usize, bytes: u32, unit: &'static str) -> Field {
    Field::j1939(name, byte, bytes).scaled(1.0, unit, 1_000.0)
}

const fn percent(name: &'static str, byte: usize) -> Field {
    Field::j1939(name, byte, 1).scaled(2.0, "%", 5.0)
}

const fn revolutions(name: &'static str, byte: usize) -> Field {
    Field::j1939(name, byte, 2).scaled(1.0, "rpm", 8.0)
}

/// Sent in 256ths of a km/h.
const fn road_speed(name: &'static str, byte: usize) -> Field {
    Field::j1939(name, byte, 2).scaled(1_000.0, "m/s", 256.0 * 3_600.0)
}

/// Sent in ten-thousandths of a radian, so a full circle rounds to a little over 360°.
const fn course(name: &'static str) -> Field {
    Field::nmea(name, 2, 2)
        .scaled(180.0, "°", PI * 1e4)
        .within(360.01)
}

const fn coordinate(name: &'static str, byte: usize) -> Field {
    Field::j1939(name, byte, 4)
        .scaled(1.0, "°", 1e7)
        .zero_at(2_100_000_000)
}

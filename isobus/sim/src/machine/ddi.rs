//! The entries of the data dictionary that a machine acts on.

use std::ops::RangeInclusive;

pub(crate) const VOLUME_RATE: u16 = 1;
pub(crate) const MASS_RATE: u16 = 6;
pub(crate) const COUNT_RATE: u16 = 11;
pub(crate) const SPACING: u16 = 16;
pub(crate) const ACTUAL_WIDTH: u16 = 67;
pub(crate) const DEFAULT_WIDTH: u16 = 68;
pub(crate) const MAXIMUM_WIDTH: u16 = 70;
pub(crate) const VOLUME_CONTENT: u16 = 72;
pub(crate) const VOLUME_CAPACITY: u16 = 73;
pub(crate) const MASS_CONTENT: u16 = 75;
pub(crate) const MASS_CAPACITY: u16 = 76;
pub(crate) const COUNT_CONTENT: u16 = 78;
pub(crate) const COUNT_CAPACITY: u16 = 79;
pub(crate) const TOTAL_VOLUME: u16 = 80;
pub(crate) const TOTAL_MASS: u16 = 81;
pub(crate) const TOTAL_COUNT: u16 = 82;
pub(crate) const TOTAL_AREA: u16 = 116;
pub(crate) const EFFECTIVE_DISTANCE: u16 = 117;
pub(crate) const INEFFECTIVE_DISTANCE: u16 = 118;
pub(crate) const EFFECTIVE_TIME: u16 = 119;
pub(crate) const INEFFECTIVE_TIME: u16 = 120;
pub(crate) const DENSITY: u16 = 121;
pub(crate) const OFFSET_X: u16 = 134;
pub(crate) const OFFSET_Y: u16 = 135;
pub(crate) const ACTUAL_WORK_STATE: u16 = 141;
pub(crate) const RATE_LATENCY: u16 = 142;
pub(crate) const CONNECTOR_TYPE: u16 = 157;
pub(crate) const PRESCRIPTION_CONTROL: u16 = 158;
pub(crate) const SECTION_CONTROL: u16 = 160;
pub(crate) const ACTUAL_CONDENSED: RangeInclusive<u16> = 161..=176;
pub(crate) const BIN_INSTANCE: u16 = 178;
pub(crate) const CULTURAL_PRACTICE: u16 = 179;
pub(crate) const TURN_ON_TIME: u16 = 205;
pub(crate) const TURN_OFF_TIME: u16 = 206;
/// By whether a section is to go on.
pub(crate) const TURN_TIMES: [u16; 2] = [TURN_OFF_TIME, TURN_ON_TIME];
pub(crate) const LIFETIME_HOURS: u16 = 215;
pub(crate) const LIFETIME_MASS: u16 = 266;
pub(crate) const LIFETIME_COUNT: u16 = 267;
pub(crate) const LIFETIME_AREA: u16 = 271;
pub(crate) const LIFETIME_EFFECTIVE_DISTANCE: u16 = 272;
pub(crate) const LIFETIME_INEFFECTIVE_DISTANCE: u16 = 273;
pub(crate) const LIFETIME_EFFECTIVE_TIME: u16 = 274;
pub(crate) const LIFETIME_INEFFECTIVE_TIME: u16 = 275;
pub(crate) const SETPOINT_WORK_STATE: u16 = 289;
pub(crate) const SETPOINT_CONDENSED: RangeInclusive<u16> = 290..=305;
pub(crate) const LIFETIME_VOLUME: u16 = 325;
pub(crate) const OVERRIDE_CONDENSED: RangeInclusive<u16> = 367..=382;
pub(crate) const ACTUAL_SPEED: u16 = 397;
/// No value: asking for it starts the reports that the maker chose.
pub(crate) const DEFAULT_REPORTS: u16 = 0xDFFF;

/// The application rates. Each has five DDIs in a row: its setpoint, and then the four below.
pub(crate) const RATES: RangeInclusive<u16> = 1..=50;
pub(crate) const ACTUAL: u16 = 1;
pub(crate) const DEFAULT: u16 = 2;
pub(crate) const MINIMUM: u16 = 3;
pub(crate) const MAXIMUM: u16 = 4;

/// For one of the [`RATES`], the DDI of its setpoint and how far it comes after that.
pub(crate) fn split_rate(ddi: u16) -> Option<(u16, u16)> {
    let place = ddi.checked_sub(*RATES.start())? % 5;
    RATES.contains(&ddi).then_some((ddi - place, place))
}

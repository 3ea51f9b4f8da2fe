//! The two ways in which a message gives a moment, both in UTC.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::Reading;

const DAY: Duration = Duration::from_hours(24);

/// Quarter seconds, minute, hour, month, quarter days and the year from 1985, a byte each.
pub(super) fn j1939(data: &[u8]) -> Result<SystemTime, Reading> {
    let bytes = data.first_chunk::<6>();
    let bytes = bytes.filter(|bytes| bytes.iter().all(|byte| *byte <= 0xFA));
    let [quarters, minute, hour, month, day, year] =
        bytes.ok_or(Reading::NotAvailable)?.map(u32::from);
    let (year, day) = (1985 + year, day.div_ceil(4));
    let is_date = (1..=12).contains(&month) && (1..=days_in(year, month)).contains(&day);
    if !is_date || hour > 23 || minute > 59 || quarters >= 4 * 61 {
        return Err(Reading::Error);
    }
    let earlier_years = (1970..year).flat_map(|year| (1..=12).map(move |month| (year, month)));
    let earlier_months = earlier_years.chain((1..month).map(|month| (year, month)));
    let days: u32 = earlier_months.map(|(year, it)| days_in(year, it)).sum();
    let quarters = (hour * 60 + minute) * 60 * 4 + quarters;
    Ok(UNIX_EPOCH + DAY * (days + day - 1) + Duration::from_millis(250) * quarters)
}

/// After a first byte, the days since 1970 and the ten-thousandths of a second since midnight.
pub(super) fn nmea(data: &[u8]) -> Result<SystemTime, Reading> {
    let &[_, d0, d1, t0, t1, t2, t3] = data.first_chunk().ok_or(Reading::NotAvailable)?;
    let ticks = u32::from_le_bytes([t0, t1, t2, t3]);
    let time = Duration::from_micros(100) * ticks;
    match ticks {
        u32::MAX => Err(Reading::NotAvailable),
        // There are leap seconds.
        _ if time > DAY + Duration::from_secs(1) => Err(Reading::Error),
        _ => Ok(UNIX_EPOCH + DAY * u16::from_le_bytes([d0, d1]).into() + time),
    }
}

fn days_in(year: u32, month: u32) -> u32 {
    let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    match month {
        2 => 28 + u32::from(is_leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

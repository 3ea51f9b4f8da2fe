//! Numbers in a recording: digits and nothing else, where `from_str_radix` would take a sign too.

use std::time::Duration;

use chrono::NaiveDateTime;

/// Has bits that no digit has, so that many bytes can be checked at once.
const NO_DIGIT: u8 = 0xF0;

/// The value of each byte as a hex digit.
static DIGITS: [u8; 256] = {
    let (mut digits, mut value) = ([NO_DIGIT; 256], 0);
    while value < 16 {
        digits[b"0123456789ABCDEF"[value as usize] as usize] = value;
        digits[b"0123456789abcdef"[value as usize] as usize] = value;
        value += 1;
    }
    digits
};

/// The bytes of a frame.
#[derive(Default)]
pub(super) struct Data {
    bytes: [u8; 8],
    length: usize,
}

impl Data {
    /// Reads pairs of hex digits for as long as they come and fit, and gives what is left.
    #[inline]
    pub(super) fn read(text: &[u8]) -> (Self, &[u8]) {
        let mut data = Self::default();
        let rest = data.read_on(text);
        (data, rest)
    }

    /// The same, behind the bytes that it has.
    #[inline]
    pub(super) fn read_on<'a>(&mut self, mut text: &'a [u8]) -> &'a [u8] {
        while let ([high, low, rest @ ..], Some(byte)) = (text, self.bytes.get_mut(self.length)) {
            let (high, low) = (DIGITS[usize::from(*high)], DIGITS[usize::from(*low)]);
            if (high | low) & NO_DIGIT != 0 {
                break;
            }
            *byte = high << 4 | low;
            self.length += 1;
            text = rest;
        }
        text
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

/// One to eight hex digits.
#[inline]
pub(super) fn hex(text: &[u8]) -> Option<u32> {
    let (mut value, mut all) = (0, 0);
    for byte in text {
        let digit = DIGITS[usize::from(*byte)];
        value = value << 4 | u32::from(digit);
        all |= digit;
    }
    (matches!(text.len(), 1..=8) && all & NO_DIGIT == 0).then_some(value)
}

pub(super) fn decimal(text: &[u8]) -> Option<u32> {
    let value = text.iter().try_fold(0_u32, |value, byte| {
        let digit = char::from(*byte).to_digit(10)?;
        value.checked_mul(10)?.checked_add(digit)
    });
    value.filter(|_| !text.is_empty())
}

/// `1700000000.25`, with up to nine decimals.
pub(super) fn seconds(text: &[u8]) -> Option<Duration> {
    let mut parts = text.splitn(2, |byte| *byte == b'.');
    let (whole, fraction) = (parts.next()?, parts.next().unwrap_or(b"0"));
    let scale = 10_u32.pow(9_u32.checked_sub(u32::try_from(fraction.len()).ok()?)?);
    let nanoseconds = decimal(fraction)? * scale;
    Some(Duration::new(decimal(whole)?.into(), nanoseconds))
}

/// `2026-05-04 09:15:00.250000`. Only differences count, so the time zone does not.
pub(super) fn date_and_time(text: &[u8]) -> Option<Duration> {
    let time = NaiveDateTime::parse_from_str(str::from_utf8(text).ok()?, "%F %T%.f").ok()?;
    (time - chrono::DateTime::UNIX_EPOCH.naive_utc())
        .to_std()
        .ok()
}

/// A short cut for how nearly every line of a log begins, `(1700000000.250000) `, and the rest.
#[inline]
pub(super) fn usual_time(line: &[u8]) -> Option<(Duration, &[u8])> {
    let (stamp, rest) = line.split_first_chunk::<20>()?;
    if [stamp[0], stamp[11], stamp[18], stamp[19]] != *b"(.) " {
        return None;
    }
    let (mut early, mut late) = ([0; 8], [0; 8]);
    early.copy_from_slice(&stamp[1..9]);
    late[..2].copy_from_slice(&stamp[9..11]);
    late[2..].copy_from_slice(&stamp[12..18]);
    let (early, late) = (eight_digits(early)?, eight_digits(late)?);
    let seconds = u64::from(early) * 100 + u64::from(late / 1_000_000);
    let time = Duration::new(seconds, late % 1_000_000 * 1000);
    Some((time, rest.trim_ascii_start()))
}

/// Eight decimal digits at once: neighbours are joined into 4 numbers, then 2, then 1.
#[inline]
fn eight_digits(text: [u8; 8]) -> Option<u32> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let digits = u64::from_le_bytes(text) ^ (EACH * u64::from(b'0'));
    // Adding 6 carries whatever is above 9 into the upper half of its byte.
    if (digits | digits.wrapping_add(EACH * 6)) & (EACH * 0xF0) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    u32::try_from((fours & 0xFFFF) * 10_000 + (fours >> 32)).ok()
}

//! Durations as people write them: `50ms`, `1.5s`, `2min`.

use std::ops::RangeInclusive;
use std::time::Duration;

/// The longest first. `m` is left to the second name, so that it is never printed.
const UNITS: [(&[&str], Duration); 6] = [
    (&["d"], Duration::from_hours(24)),
    (&["h"], Duration::from_secs(3600)),
    (&["min", "m"], Duration::from_secs(60)),
    (&["s"], Duration::from_secs(1)),
    (&["ms"], Duration::from_millis(1)),
    (&["us", "µs"], Duration::from_micros(1)),
];

/// Why a text is not a duration that may be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DurationError {
    /// It is not a number and a unit.
    #[error("a duration is a number and one of the units us, ms, s, min, h and d, such as 50ms")]
    Malformed,
    /// It lies outside these limits.
    #[error("this duration must be from {} to {}", show(*.0.start()), show(*.0.end()))]
    OutOfRange(RangeInclusive<Duration>),
}

/// Reads a duration that must lie within `limits`.
pub fn parse_duration(
    text: &str,
    limits: RangeInclusive<Duration>,
) -> Result<Duration, DurationError> {
    let text = text.trim();
    let unit = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = text[..text.len() - unit.len()].parse::<f64>().ok();
    let unit = UNITS
        .iter()
        .find(|(names, _)| names.contains(&unit.trim_start()));
    let (number, (_, unit)) = number.zip(unit).ok_or(DurationError::Malformed)?;
    Duration::try_from_secs_f64(number * unit.as_secs_f64())
        .ok()
        .filter(|duration| limits.contains(duration))
        .ok_or(DurationError::OutOfRange(limits))
}

/// In the longest unit that gives a whole number.
fn show(duration: Duration) -> String {
    let nanos = duration.as_nanos();
    let unit = UNITS
        .iter()
        .find(|(_, unit)| nanos > 0 && nanos.is_multiple_of(unit.as_nanos()));
    match unit {
        Some((names, unit)) => format!("{}{}", nanos / unit.as_nanos(), names[0]),
        None => format!("{}s", duration.as_secs_f64()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIMITS: RangeInclusive<Duration> = Duration::from_micros(100)..=Duration::from_secs(7200);

    #[test]
    fn a_number_and_a_unit_give_an_exact_duration() {
        for (text, micros) in [
            ("100us", 100),
            ("0.3ms", 300),
            ("7ms", 7_000),
            (" 50 ms", 50_000),
            ("1.1s", 1_100_000),
            ("2min", 120_000_000),
            ("2h", 7_200_000_000),
        ] {
            let expected = Ok(Duration::from_micros(micros));
            assert_eq!(parse_duration(text, LIMITS), expected, "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in [
            "", "50", "ms", "-1s", "1,5s", "1.2.3s", "1e3s", "1s500ms", "1M",
        ] {
            let expected = Err(DurationError::Malformed);
            assert_eq!(parse_duration(text, LIMITS), expected, "{text}");
        }
        for text in ["0s", "121min", &format!("{}h", "9".repeat(400))] {
            let error = parse_duration(text, LIMITS).unwrap_err();
            assert_eq!(error.to_string(), "this duration must be from 100us to 2h");
        }
    }
}

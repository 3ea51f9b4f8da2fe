//! The values of literals. An error is the cure.

use chrono::{NaiveDate, NaiveTime};

use super::tree::Literal;

type Parsed<T> = Result<T, &'static str>;

const SECOND: i128 = 1_000_000_000;
const UNITS: [(&str, i128); 7] = [
    ("d", 86_400 * SECOND),
    ("h", 3_600 * SECOND),
    ("m", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

pub(super) fn integer(text: &str) -> Parsed<Literal> {
    let text = text.replace('_', "");
    let (radix, digits) = match text.split_once('#') {
        None => (10, text.as_str()),
        Some(("2", digits)) => (2, digits),
        Some(("8", digits)) => (8, digits),
        Some(("10", digits)) => (10, digits),
        Some(("16", digits)) => (16, digits),
        Some(_) => return Err("use the base 2, 8 or 16"),
    };
    let value = u64::from_str_radix(digits, radix);
    let value = value.map_err(|_| "use the digits of its base, and at most 64 bits")?;
    Ok(Literal::Integer(value.into()))
}

pub(super) fn real(text: &str) -> Parsed<Literal> {
    let value = text.replace('_', "").parse::<f64>().ok();
    let finite = value.filter(|value| value.is_finite());
    finite
        .map(Literal::Real)
        .ok_or("use a number below 1.8E308")
}

pub(super) fn duration(prefix: &str, text: &str) -> Parsed<Literal> {
    const CURE: &str = "write it like T#1d2h3m4s5ms or T#1.5s, with the largest unit first";
    let text = text.replace('_', "").to_ascii_lowercase();
    let mut rest = text.trim_start_matches(['+', '-']);
    let mut units = UNITS.iter();
    let mut total = 0;
    loop {
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic).ok_or(CURE)?);
        let (unit, after) = after.split_at(after.find(char::is_numeric).unwrap_or(after.len()));
        let (_, scale) = units.find(|(name, _)| *name == unit).ok_or(CURE)?;
        total += scaled(number, *scale).ok_or(CURE)?;
        rest = after;
        if rest.is_empty() {
            break;
        }
    }
    let name = if is_long(prefix) { "LTIME" } else { "TIME" };
    Ok(Literal::Time(
        name,
        if text.starts_with('-') { -total } else { total },
    ))
}

/// A decimal number times `scale`, without passing through a float.
fn scaled(number: &str, scale: i128) -> Option<i128> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    let divisor = 10_u64.checked_pow(u32::try_from(fraction.len()).ok()?)?;
    let [whole, fraction] = [whole, fraction].map(|digits| digits.parse::<u64>().ok());
    Some(i128::from(whole?) * scale + i128::from(fraction?) * scale / i128::from(divisor))
}

fn is_long(prefix: &str) -> bool {
    prefix.starts_with(['L', 'l'])
}

pub(super) fn moment(prefix: &str, text: &str) -> Parsed<Literal> {
    let (names, nanoseconds, cure) = match prefix.to_ascii_uppercase().trim_start_matches('L') {
        "D" | "DATE" => (
            ["DATE", "LDATE"],
            date(text),
            "write a real date, like D#2024-02-29",
        ),
        "TOD" | "TIME_OF_DAY" => (
            ["TOD", "LTOD"],
            time_of_day(text),
            "write it like TOD#23:59:59.5",
        ),
        _ => {
            let both = text.rsplit_once('-');
            let sum = both.and_then(|(day, time)| Some(date(day)? + time_of_day(time)?));
            (["DT", "LDT"], sum, "write it like DT#2024-02-29-23:59:59")
        }
    };
    Ok(Literal::Time(
        names[usize::from(is_long(prefix))],
        nanoseconds.ok_or(cure)?,
    ))
}

fn date(text: &str) -> Option<i128> {
    let midnight = NaiveDate::parse_from_str(text, "%Y-%m-%d")
        .ok()?
        .and_time(NaiveTime::MIN);
    Some(i128::from(midnight.and_utc().timestamp()) * SECOND)
}

fn time_of_day(text: &str) -> Option<i128> {
    let time = NaiveTime::parse_from_str(text, "%H:%M:%S%.f")
        .or_else(|_| NaiveTime::parse_from_str(text, "%H:%M"))
        .ok()?;
    (time - NaiveTime::MIN).num_nanoseconds().map(i128::from)
}

/// `text` still has its quotes.
pub(super) fn string(text: &str) -> Parsed<Literal> {
    const CURE: &str = "after `$` write $, a quote, L, N, P, R, T or a character's hex code";
    let mut characters = text.chars();
    let code_digits = if matches!(characters.next(), Some('"' | '“' | '”')) {
        4
    } else {
        2
    };
    characters.next_back();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        if character != '$' {
            value.push(character);
            continue;
        }
        value.push(match characters.next().ok_or(CURE)?.to_ascii_uppercase() {
            same @ ('$' | '\'' | '"') => same,
            'L' | 'N' => '\n',
            'P' => '\u{c}',
            'R' => '\r',
            'T' => '\t',
            first => {
                let others = characters.by_ref().take(code_digits - 1);
                let digits: String = std::iter::once(first).chain(others).collect();
                let complete = digits.len() == code_digits && first != '+';
                let code = u32::from_str_radix(&digits, 16).ok().filter(|_| complete);
                code.and_then(char::from_u32).ok_or(CURE)?
            }
        });
    }
    Ok(Literal::String(value))
}

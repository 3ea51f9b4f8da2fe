//! Times as a user writes them.

use std::time::Duration;

use chrono::{DateTime, Local, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use uagraft_agent::config::parse_duration;

const FORMS: &str = "write a time as 2026-05-04T13:00:00Z, as 2026-05-04 13:00 or 2026-05-04 in local \
                     time, as a span before now such as 2h or 7d, or as now";
const A_CENTURY: Duration = Duration::from_hours(36_500 * 24);

pub(super) fn parse(text: &str) -> Result<DateTime<Utc>, &'static str> {
    let text = text.trim();
    if text == "now" {
        return Ok(Utc::now());
    }
    if let Ok(span) = parse_duration(text.trim_start_matches('-'), Duration::ZERO..=A_CENTURY) {
        return Ok(Utc::now() - span);
    }
    if let Ok(time) = DateTime::parse_from_rfc3339(text) {
        return Ok(time.to_utc());
    }
    let text = text.replacen(' ', "T", 1);
    let forms = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M"].iter();
    let local = forms
        .filter_map(|form| NaiveDateTime::parse_from_str(&text, form).ok())
        .next();
    let day = || Some(text.parse::<NaiveDate>().ok()?.and_time(NaiveTime::MIN));
    let time = local
        .or_else(day)
        .ok_or(FORMS)?
        .and_local_timezone(Local)
        .single();
    time.map(|time| time.to_utc())
        .ok_or("the clocks were changed then; add an offset such as +02:00")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_read_and_no_other() {
        let utc = parse("2026-05-04T15:00:00+02:00").unwrap();
        assert_eq!(utc.to_rfc3339(), "2026-05-04T13:00:00+00:00");
        let hours = parse("2026-05-04 13:00").unwrap() - parse("2026-05-04").unwrap();
        assert_eq!(hours.num_hours(), 13);
        let ago = parse("7d").unwrap();
        assert_eq!((parse("now").unwrap() - ago).num_days(), 7);
        for text in ["", "4.5.2026", "13:00", "2026-13-01", "7"] {
            assert_eq!(parse(text), Err(FORMS), "{text}");
        }
    }
}

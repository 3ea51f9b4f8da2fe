//! The records of a time log, which follow each other with no length or check.

use std::io::{self, Read};

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use super::{LogContent, Template};
use crate::Position;

/// The number of a column, and a value.
const VALUE_BYTES: usize = 5;

/// One moment of a log.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// By the terminal's clock, which mostly shows local time.
    pub time: Option<NaiveDateTime>,
    /// Degrees as they are stored, with or without a fix.
    pub north: Option<f64>,
    /// The same to the east.
    pub east: Option<f64>,
    /// The latest raw value of each column.
    pub values: Vec<Option<i32>>,
}

impl Record {
    /// The day from which a record counts its days.
    pub const FIRST_DAY: NaiveDate = NaiveDate::from_ymd_opt(1980, 1, 1).expect("it is a date");
    /// A record counts degrees in parts of this size.
    pub const PARTS_OF_DEGREE: f64 = 1e7;

    /// Where it was. With no fix, terminals store zeros or numbers that are no angles.
    pub fn position(&self) -> Option<Position> {
        let (latitude, longitude) = self.north.zip(self.east)?;
        let is_place = latitude.abs() <= 90.0 && longitude.abs() <= 180.0;
        let position = Position {
            latitude,
            longitude,
        };
        (is_place && position != Position::default()).then_some(position)
    }
}

pub(super) fn read(
    template: Template,
    mut stream: impl Read,
    mut visit: impl FnMut(&Record),
) -> io::Result<LogContent> {
    let head = template.head_bytes();
    let (mut content, mut record) = (LogContent::default(), template.constants.clone());
    let mut accept = |bytes: &[u8]| {
        template.update(&mut record, bytes);
        visit(&record);
        content.records += 1;
        content.whole_bytes += bytes.len() as u64;
    };
    // A power cut can leave zeros, which look like records. They count only if a real one follows.
    let (blank, mut blanks) = (vec![0; head + 1], 0_u64);
    let (mut bytes, mut total) = (Vec::new(), 0);
    loop {
        let is_whole = template.next_record(&mut stream, &mut bytes)?;
        total += bytes.len() as u64;
        if !is_whole {
            break;
        } else if bytes == blank {
            blanks += 1;
        } else {
            (0..std::mem::take(&mut blanks)).for_each(|_| accept(&blank));
            accept(&bytes);
        }
    }
    total += io::copy(&mut stream, &mut io::sink())?;
    content.leftover_bytes = total - content.whole_bytes;
    content.columns = template.columns;
    Ok(content)
}

impl Template {
    /// What comes before a record's count of values.
    fn head_bytes(&self) -> usize {
        let angles = usize::from(self.stores_north) + usize::from(self.stores_east);
        6 * usize::from(self.stores_time) + 4 * angles + self.detail_bytes
    }

    /// Puts the next record into `bytes`, and says whether it is whole and fits the columns.
    fn next_record(&self, stream: &mut impl Read, bytes: &mut Vec<u8>) -> io::Result<bool> {
        let head = self.head_bytes();
        bytes.clear();
        stream.take(head as u64 + 1).read_to_end(bytes)?;
        let Some(count) = bytes.get(head).copied().map(usize::from) else {
            return Ok(false);
        };
        stream
            .take((count * VALUE_BYTES) as u64)
            .read_to_end(bytes)?;
        let (values, _) = bytes[head + 1..].as_chunks::<VALUE_BYTES>();
        let has_column = |value: &[u8; VALUE_BYTES]| usize::from(value[0]) < self.columns.len();
        Ok(values.len() == count && values.iter().all(has_column))
    }

    fn update(&self, record: &mut Record, bytes: &[u8]) {
        let (mut head, rest) = bytes.split_at(self.head_bytes());
        if self.stores_time {
            let milliseconds = u32::from_le_bytes(take(&mut head));
            let days = u16::from_le_bytes(take(&mut head));
            let since = TimeDelta::days(days.into()) + TimeDelta::milliseconds(milliseconds.into());
            record.time = Some(Record::FIRST_DAY.and_time(NaiveTime::MIN) + since);
        }
        let mut angle = || f64::from(i32::from_le_bytes(take(&mut head))) / Record::PARTS_OF_DEGREE;
        if self.stores_north {
            record.north = Some(angle());
        }
        if self.stores_east {
            record.east = Some(angle());
        }
        for [column, value @ ..] in rest[1..].as_chunks::<VALUE_BYTES>().0 {
            record.values[usize::from(*column)] = Some(i32::from_le_bytes(*value));
        }
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> [u8; N] {
    let (first, rest) = bytes.split_first_chunk().expect("the record is whole");
    *bytes = rest;
    *first
}

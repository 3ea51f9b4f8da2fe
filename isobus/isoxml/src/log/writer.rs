//! A time log that grows by whole records.

use std::fs::File;
use std::io::{self, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use chrono::{NaiveDateTime, Timelike};
use uagraft_input::Fault;
use uagraft_isobus_protocol::Ddi;

use super::{Record, Template, paths, records};
use crate::disk::{self, PREAMBLE, unwritable};
use crate::set::Set;
use crate::{Sample, TimeLog};

/// A record counts its values in one byte.
pub(crate) const MOST_COLUMNS: usize = 255;
/// The time, and then north, east, the kind of fix, and the time in UTC.
const TEMPLATE_START: &str = r#"<TIM A="" D="4"><PTN A="" B="" D="" H="" I=""/>"#;
const NO_FIX: u8 = 0;
const FIX_NOT_STATED: u8 = 15;

#[derive(Debug)]
pub(crate) struct Writer {
    path: PathBuf,
    file: File,
    whole_bytes: u64,
    /// What a reader takes each column to be after the last record.
    stored: Vec<Option<i32>>,
}

impl Writer {
    /// Makes both files. Each column is a DDI with the id of a device element.
    pub(crate) fn create(
        folder: &Path,
        name: &str,
        columns: &[(Ddi, &str)],
    ) -> Result<Self, Fault> {
        let column =
            |(Ddi(ddi), id): &(_, _)| format!("\n<DLV A=\"{ddi:04X}\" B=\"\" C=\"{id}\"/>");
        let list: String = columns.iter().map(column).collect();
        let template = [PREAMBLE, TEMPLATE_START, &list, "\n</TIM>\n"];
        disk::write(&folder.join(format!("{name}.XML")), &template)?;
        let path = folder.join(format!("{name}.BIN"));
        let file = File::create_new(&path).map_err(unwritable(&path))?;
        Ok(Self {
            path,
            file,
            whole_bytes: 0,
            stored: vec![None; columns.len()],
        })
    }

    /// `sample` has the values of this log's columns alone.
    pub(crate) fn append(&mut self, sample: &Sample<'_>) -> Result<(), Fault> {
        let mut record = head(sample);
        let columns = (0..u8::MAX).zip(sample.values.iter().zip(&self.stored));
        let changed = columns.filter(|(_, (value, stored))| value != stored);
        let changed = Vec::from_iter(changed.filter_map(|(at, (value, _))| Some((at, (*value)?))));
        record.push(u8::try_from(changed.len()).expect("a log has at most 255 columns"));
        for (column, value) in changed {
            record.push(column);
            record.extend(value.to_le_bytes());
        }
        self.write_whole(&record).map_err(unwritable(&self.path))?;
        self.stored.copy_from_slice(sample.values);
        Ok(())
    }

    pub(crate) fn sync(&self) -> Result<(), Fault> {
        self.file.sync_data().map_err(unwritable(&self.path))
    }

    /// A full disk may take half a record, behind which no later one could be read.
    fn write_whole(&mut self, record: &[u8]) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(self.whole_bytes))?;
        if let Err(error) = self.file.write_all(record) {
            return self.file.set_len(self.whole_bytes).and(Err(error));
        }
        self.whole_bytes += record.len() as u64;
        Ok(())
    }
}

fn head(sample: &Sample<'_>) -> Vec<u8> {
    #[expect(clippy::cast_possible_truncation, reason = "180 degrees fit 31 bits")]
    let angle = |degrees: f64| ((degrees * Record::PARTS_OF_DEGREE).round() as i32).to_le_bytes();
    let position = sample.position.unwrap_or_default();
    let mut bytes = stamp(sample.time.naive_local());
    bytes.extend(angle(position.latitude));
    bytes.extend(angle(position.longitude));
    bytes.push((sample.position).map_or(NO_FIX, |_| sample.quality.min(FIX_NOT_STATED)));
    bytes.extend(stamp(sample.time.naive_utc()));
    bytes
}

fn stamp(time: NaiveDateTime) -> Vec<u8> {
    let milliseconds = time.num_seconds_from_midnight() * 1000 + time.nanosecond() / 1_000_000;
    // A computer with no clock of its own wakes up in 1970.
    let days = u16::try_from((time.date() - Record::FIRST_DAY).num_days()).unwrap_or(0);
    [&milliseconds.to_le_bytes()[..], &days.to_le_bytes()].concat()
}

/// Cuts what a power cut left of a record off a log of ours. Another terminal's stays as it is.
pub(crate) fn cut_torn_tail(set: &mut Set, log: &TimeLog) -> Result<(), Fault> {
    let Ok((xml, binary)) = paths(&set.files, log) else {
        return Ok(());
    };
    let text = set.text(&xml).ok();
    let Some(text) = text.filter(|it| it.as_str().starts_with(PREAMBLE)) else {
        return Ok(());
    };
    let template = Template::read(&text)?;
    let cut = || {
        let file = File::options().read(true).write(true).open(&binary)?;
        let content = records::read(template, BufReader::new(&file), |_| ())?;
        if content.leftover_bytes > 0 {
            file.set_len(content.whole_bytes)?;
            file.sync_all()?;
        }
        Ok(())
    };
    cut().map_err(unwritable(&binary))
}

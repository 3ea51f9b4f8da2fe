//! The files that grow with the work. Every call here waits for the disk.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use chrono::{DateTime, FixedOffset};
use uagraft_input::{Fault, Faults, read_bytes};
use uagraft_isobus_field::{Coverage, Machine, Map};
use uagraft_isobus_isoxml::{Device, Recording, Sample, Status, Total};
use uagraft_isobus_protocol::{Name, Variable};

use super::folder::{COVERAGE, Folder, SET};
use super::{Summary, report, tally};
use crate::Error;
use crate::work::Entry;

/// In bytes. The coverage reaches its own limit of memory long before.
const LARGEST_COVERAGE: u64 = 4 << 30;

/// A claimed folder with its set and its coverage open.
#[derive(Debug)]
pub(crate) struct Store {
    folder: Folder,
    recording: Recording,
    journal: File,
    /// The last value of each column of the open time log.
    values: Vec<Option<i32>>,
}

impl Store {
    /// Begins the results of a task from the set at `source`, or goes on with them.
    pub(crate) fn open(
        mut folder: Folder,
        source: &Path,
        task: &str,
        map: &Map,
        machine: &Machine,
    ) -> Result<(Self, Coverage), Error> {
        let (set, journal) = (folder.join(SET), folder.join(COVERAGE));
        folder.claim(task)?;
        let recording = match folder.task() {
            Some(_) => Recording::reopen(&set, task)?,
            None => Recording::create(&set, source, task).map_err(cannot_create)?,
        };
        let coverage = if journal.exists() {
            restore(&journal, map)?
        } else if folder.has_work {
            let message = "the record of the ground that has been treated is missing";
            return Err(Fault::in_file(&journal, message, START_AGAIN).into());
        } else {
            Coverage::new(map, machine)
        };
        // Nothing can be appended after a torn end.
        folder.replace(COVERAGE, &coverage.to_bytes())?;
        let journal = File::options()
            .append(true)
            .open(&journal)
            .map_err(Error::writing(journal))?;
        let store = Self {
            folder,
            recording,
            journal,
            values: Vec::new(),
        };
        Ok((store, coverage))
    }

    pub(crate) fn status(&self) -> Status {
        self.recording.status()
    }

    pub(crate) fn totals(&self, implement: Name) -> Vec<Total> {
        let mut totals = self.recording.totals(implement);
        tally::catch_up(&self.folder, implement, &mut totals);
        totals
    }

    pub(super) fn write(
        &mut self,
        time: DateTime<FixedOffset>,
        entry: Entry,
        implement: &Device,
        columns: &[Variable],
    ) -> Result<(), Error> {
        let recorded = match entry {
            Entry::Coverage(bytes) => return self.append_coverage(&bytes),
            Entry::Tally(totals) => return tally::write(&self.folder, implement.name, &totals),
            Entry::Begin => {
                self.values = vec![None; columns.len()];
                self.recording.begin(implement, columns, time)
            }
            Entry::Record {
                position,
                quality,
                changes,
            } => {
                for (column, value) in changes {
                    self.values[column] = value;
                }
                self.recording.append(&Sample {
                    time,
                    position,
                    quality,
                    values: &self.values,
                })
            }
            Entry::Save { status, totals } => self.recording.save(status, time, &totals),
        };
        recorded.map_err(Error::recording)
    }

    /// Waits until the coverage and the records so far are on the disk.
    pub(super) fn sync(&mut self) -> Result<(), Error> {
        (self.journal.sync_data()).map_err(Error::writing(self.folder.join(COVERAGE)))?;
        self.recording.sync().map_err(Error::recording)
    }

    /// Writes what is made only when the work has stopped.
    pub(crate) fn close(
        self,
        map: &Map,
        coverage: &Coverage,
        summary: &Summary,
    ) -> Result<(), Error> {
        drop(self.journal);
        self.folder.replace(COVERAGE, &coverage.to_bytes())?;
        report::write(&self.folder, map, coverage, summary)
    }

    fn append_coverage(&mut self, bytes: &[u8]) -> Result<(), Error> {
        (self.journal.write_all(bytes)).map_err(Error::writing(self.folder.join(COVERAGE)))
    }
}

const START_AGAIN: &str =
    "put back a copy, or name a new folder with -o to treat the whole field again";

/// The source has just been read, so it is the disk that fails.
fn cannot_create(faults: Faults) -> Error {
    let first = faults.iter().next().cloned();
    first.map_or(Error::Files(faults), Error::recording)
}

fn restore(path: &Path, map: &Map) -> Result<Coverage, Fault> {
    let bytes = read_bytes(path, LARGEST_COVERAGE)?;
    Coverage::restore(map, &bytes)
        .map_err(|error| Fault::in_file(path, error.to_string(), START_AGAIN))
}

//! The set that goes back to the farm.

mod implement;

use std::path::Path;

use chrono::{DateTime, FixedOffset};
use uagraft_input::{Fault, Faults};
use uagraft_isobus_protocol::{Name, Variable};

pub use implement::{Device, DeviceElement, DeviceValue};

use crate::{Position, Status, Total};

/// The results of one task: a copy of its set, to which work is added.
///
/// Every call blocks. After a power cut at any moment the set opens, with all that was synced.
#[derive(Debug)]
pub struct Recording {}

/// One moment of work.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    /// The local time.
    pub time: DateTime<FixedOffset>,
    /// Where the antenna was.
    pub position: Option<Position>,
    /// The kind of fix, as NMEA 2000 counts: 0 none, 1 GNSS, 2 differential, 4 RTK, 8 simulated.
    pub quality: u8,
    /// For each column of the stretch, its raw value if that is known. Only changes are stored.
    pub values: &'a [Option<i32>],
}

impl Recording {
    /// Copies the set at `source` to `folder`, which must not exist, to record the task with this id.
    pub fn create(folder: &Path, _source: &Path, _task: &str) -> Result<Self, Faults> {
        Err(Fault::in_file(folder, "results cannot be written yet", "wait").into())
    }

    /// Goes on with what [`Self::create`] made, and cuts off a record that was torn.
    pub fn reopen(folder: &Path, _task: &str) -> Result<Self, Faults> {
        Err(Fault::in_file(folder, "results cannot be written yet", "wait").into())
    }

    /// The status that was last saved.
    pub fn status(&self) -> Status {
        Status::Planned
    }

    /// The totals that were last saved for the implement with this NAME.
    pub fn totals(&self, _implement: Name) -> Vec<Total> {
        Vec::new()
    }

    /// Begins a stretch of work with new time logs, which have any number of columns, and marks the
    /// task as running. The implement is added to the set unless it is there.
    pub fn begin(
        &mut self,
        _implement: &Device,
        _columns: &[Variable],
        _time: DateTime<FixedOffset>,
    ) -> Result<(), Fault> {
        Ok(())
    }

    /// Adds a record to the stretch, without waiting for the disk.
    pub fn append(&mut self, _sample: &Sample<'_>) -> Result<(), Fault> {
        Ok(())
    }

    /// Waits until the records so far are on the disk.
    pub fn sync(&mut self) -> Result<(), Fault> {
        Ok(())
    }

    /// Syncs, and stores the task's status, and the stretch as having lasted until `time` with
    /// these totals. Any status but running ends the stretch. With no stretch, only the status is stored.
    pub fn save(
        &mut self,
        _status: Status,
        _time: DateTime<FixedOffset>,
        _totals: &[Total],
    ) -> Result<(), Fault> {
        Ok(())
    }
}

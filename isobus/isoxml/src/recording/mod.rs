//! The set that goes back to the farm.
//!
//! The order of writing keeps it whole through a power cut: a log's files are on the disk before
//! the XML names them, the XML is replaced in one step, and only then are records appended.

mod copy;
mod document;
mod implement;
mod names;
mod stretch;
mod xml;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use chrono::{DateTime, FixedOffset};
use uagraft_input::{Fault, Faults};
use uagraft_isobus_protocol::{Name, Variable};

use crate::disk::PREAMBLE;
use crate::files::{MAIN_FILE, first_bytes};
use crate::log::cut_torn_tail;
use crate::set::Set;
use crate::{Position, Status, Task, TaskSet, Total};
use document::Document;
pub use implement::{Device, DeviceElement, DeviceValue};
use names::{DeviceIds, Names};
use stretch::{Stretch, Totals, undescribable};

/// The results of one task: a copy of its set, to which work is added.
///
/// Every call blocks. After a power cut at any moment the set opens, with all that was synced.
/// Nothing here keeps two recordings from one folder.
#[derive(Debug)]
pub struct Recording {
    folder: PathBuf,
    document: Document,
    names: Names,
    status: Status,
    totals: BTreeMap<Name, Totals>,
    stretch: Option<Stretch>,
}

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
    /// The folder appears whole or not at all.
    pub fn create(folder: &Path, source: &Path, task: &str) -> Result<Self, Faults> {
        copy::make(folder, source, task, read_task(source, task)?.status)?;
        Self::reopen(folder, task)
    }

    /// Goes on with what [`Self::create`] made, and cuts off a record that was torn.
    pub fn reopen(folder: &Path, task: &str) -> Result<Self, Faults> {
        let main = folder.join(MAIN_FILE);
        if !first_bytes(&main)?.starts_with(PREAMBLE.as_bytes()) {
            let message = "this set is not a recording of this version of uagraft";
            let cure = "name another folder for the results";
            return Err(Fault::in_file(&main, message, cure).into());
        }
        let (so_far, mut set) = (read_task(&main, task)?, Set::open(&main)?);
        for log in &so_far.time_logs {
            cut_torn_tail(&mut set, log)?;
        }
        let (document, names) = Document::read(&mut set, task)?;
        let totals = so_far.totals.iter();
        Ok(Self {
            folder: folder.to_owned(),
            document,
            names,
            status: so_far.status,
            totals: totals.map(|(name, it)| (*name, by_variable(it))).collect(),
            stretch: None,
        })
    }

    /// The status that was last saved.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The totals that were last saved for the implement with this NAME, by us or another terminal.
    pub fn totals(&self, implement: Name) -> Vec<Total> {
        let totals = self.totals.get(&implement).into_iter().flatten();
        totals
            .map(|(&variable, &raw)| Total { variable, raw })
            .collect()
    }

    /// Begins a stretch of work with new time logs, which have any number of columns, and marks the
    /// task as running. The implement is added to the set unless it is there.
    pub fn begin(
        &mut self,
        implement: &Device,
        columns: &[Variable],
        time: DateTime<FixedOffset>,
    ) -> Result<(), Fault> {
        self.sync()?;
        self.end_stretch();
        let ids = self.describe(implement);
        let ids = ids.map_err(|reason| undescribable(&self.folder, &reason))?;
        let mut stretch = Stretch::new(implement.name, ids, time);
        stretch.create_logs(&self.folder, columns, &mut self.names)?;
        let xml = self.xml_of(&stretch);
        self.document.save(&self.folder, Status::Running, &xml)?;
        (self.status, self.stretch) = (Status::Running, Some(stretch));
        Ok(())
    }

    /// Adds a record to the stretch, without waiting for the disk.
    pub fn append(&mut self, sample: &Sample<'_>) -> Result<(), Fault> {
        match &mut self.stretch {
            Some(stretch) if stretch.columns == sample.values.len() => stretch.append(sample),
            _ => {
                let message = "no time log is open with the columns of this record";
                Err(Fault::in_file(
                    &self.folder,
                    message,
                    "start the task again",
                ))
            }
        }
    }

    /// Waits until the records so far are on the disk.
    pub fn sync(&mut self) -> Result<(), Fault> {
        self.stretch.as_ref().map_or(Ok(()), Stretch::sync)
    }

    /// Syncs, and stores the task's status, and the stretch as having lasted until `time` with
    /// these totals. One that is left out keeps its value. This writes all of the XML again.
    ///
    /// Any status but running ends the stretch. With no stretch, only the status is stored.
    pub fn save(
        &mut self,
        status: Status,
        time: DateTime<FixedOffset>,
        totals: &[Total],
    ) -> Result<(), Fault> {
        if let Some(stretch) = &mut self.stretch {
            for total in totals {
                stretch.element_id(&self.folder, total.variable)?;
            }
            stretch.sync()?;
            stretch.extend_to(time);
            let so_far = self.totals.entry(stretch.implement).or_default();
            so_far.extend(by_variable(totals));
        }
        let xml = self.stretch.as_ref().map(|it| self.xml_of(it));
        (self.document).save(&self.folder, status, &xml.unwrap_or_default())?;
        self.status = status;
        if status != Status::Running {
            self.end_stretch();
        }
        Ok(())
    }

    fn describe(&mut self, implement: &Device) -> Result<DeviceIds, String> {
        let key = (implement.name, implement.structure_label()?);
        if let Some(ids) = self.names.devices.get(&key) {
            return Ok(ids.clone());
        }
        let numbers = implement.elements.iter().map(|it| it.number);
        let ids = DeviceIds {
            device: self.names.new_id("DVC"),
            elements: numbers.map(|it| (it, self.names.new_id("DET"))).collect(),
        };
        self.document.before += &implement.xml(&ids.device, &key.1, &ids.elements)?;
        self.names.devices.insert(key, ids.clone());
        Ok(ids)
    }

    fn end_stretch(&mut self) {
        if let Some(stretch) = self.stretch.take() {
            let xml = self.xml_of(&stretch);
            self.document.task.after_status += &xml;
        }
    }

    fn xml_of(&self, stretch: &Stretch) -> String {
        let totals = self.totals.get(&stretch.implement);
        stretch.xml(self.document.version.0, totals.unwrap_or(&Totals::new()))
    }
}

fn read_task(path: &Path, id: &str) -> Result<Task, Faults> {
    let set = TaskSet::read(path)?;
    let task = set.tasks.into_iter().find(|task| task.id == id);
    task.ok_or_else(|| no_task(&set.main, id).into())
}

fn no_task(main: &Path, id: &str) -> Fault {
    let message = format!("the set has no task {id:?}");
    Fault::in_file(main, message, "name one of its tasks")
}

fn by_variable(totals: &[Total]) -> Totals {
    totals.iter().map(|it| (it.variable, it.raw)).collect()
}

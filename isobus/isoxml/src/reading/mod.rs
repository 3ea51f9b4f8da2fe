//! A whole set, read for its tasks.
//!
//! What could put a product in the wrong place is a fault of the tasks that it touches. Anything
//! else that is wrong is a warning, and what no task needs is not looked at.

mod catalog;
mod grid;
mod history;
mod shapes;
mod task;
mod zone;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uagraft_input::{Fault, Faults};

use crate::element::Element;
use crate::set::Set;
use crate::{Field, StoredPool, Task, log};
use catalog::Catalog;

const EXPORT_AGAIN: &str = "correct it in the farm's software, and export the set again";

/// The tasks of a set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TaskSet {
    /// The path of its `TASKDATA.XML`. In a zip, that goes on from the zip's own.
    pub main: PathBuf,
    /// The version of ISOXML that it states, as major and minor.
    pub version: (u8, u8),
    /// Its tasks in their order, each with its own faults.
    pub tasks: Vec<Task>,
    /// Its fields that could be read, whether or not a task names them.
    pub fields: Vec<Arc<Field>>,
    /// Its devices that could be read.
    pub devices: Vec<StoredPool>,
    /// How many XML files the main one pulls in.
    pub external_files: usize,
    /// What is odd, but stops no task.
    pub warnings: Vec<Fault>,
}

impl TaskSet {
    /// Reads a set from its folder, the parent of that, a zip, or `TASKDATA.XML`.
    ///
    /// It fails only if one of the set's XML files cannot be read, since that might hold anything.
    pub fn read(path: &Path) -> Result<Self, Faults> {
        let (mut set, mut warnings) = (Set::open(path)?, Warnings::default());
        // A task may come before what it refers to.
        let mut catalog = Catalog::default();
        let version = set.root_and_each(version, |element| {
            catalog.add(element, &mut warnings);
            Ok(())
        })?;
        let mut tasks = read_tasks(&mut set, &catalog, &mut warnings)?;
        let mut grids = grid::Loader::new(&mut set.files);
        for (task, header) in &mut tasks {
            let loaded = header.take().map(|it| grids.load(it, task, &mut warnings));
            task.grid = loaded.and_then(|grid| task.faults.take(grid));
        }
        let tasks = Vec::from_iter(tasks.into_iter().map(|(task, _)| task));
        for time_log in tasks.iter().flat_map(|task| &task.time_logs) {
            warnings.take(log::paths(&set.files, time_log));
        }
        let warnings = warnings.finish(set.files.main(), &tasks);
        Ok(Self {
            main: set.files.main().to_owned(),
            version,
            tasks,
            fields: catalog.fields,
            devices: catalog.devices,
            external_files: set.external.len(),
            warnings,
        })
    }
}

pub(crate) fn version(root: Element<'_>) -> (u8, u8) {
    let number = |name| root.label(name).parse().unwrap_or(0);
    (number("VersionMajor"), number("VersionMinor"))
}

fn read_tasks(
    set: &mut Set,
    catalog: &Catalog,
    warnings: &mut Warnings,
) -> Result<Vec<(Task, Option<grid::Header>)>, Faults> {
    let (mut tasks, mut ids) = (Vec::new(), HashSet::new());
    set.for_each(|element| {
        if element.tag() == "TSK" {
            let (mut task, header) = task::read(element, catalog, warnings);
            if !ids.insert(task.id.clone()) {
                let message = format!("an earlier task also has the id {:?}", task.id);
                (task.faults).push(element.fault_in("A", message, EXPORT_AGAIN));
            }
            tasks.push((task, header));
        }
        Ok(())
    })?;
    Ok(tasks)
}

#[derive(Debug, Default)]
struct Warnings(Faults);

impl Warnings {
    fn push(&mut self, fault: Fault) {
        self.0.push(fault.into_warning());
    }

    /// Gives the value of `result`, or warns of its faults.
    fn take<T>(&mut self, result: Result<T, impl Into<Faults>>) -> Option<T> {
        let warn = |faults: Faults| faults.iter().for_each(|it| self.push(it.clone()));
        result.map_err(Into::into).map_err(warn).ok()
    }

    fn finish(self, main: &Path, tasks: &[Task]) -> Vec<Fault> {
        let mut kept = Vec::from_iter(self.0.iter().cloned());
        if let more @ 1.. = self.0.len() - kept.len() {
            let message = format!("{more} more warnings are not shown");
            kept.push(Fault::in_file(main, message, "mend those above first").into_warning());
        }
        // What is wrong with a field is a warning only while no task needs the field.
        for fault in tasks.iter().flat_map(|task| task.faults.iter()) {
            let twin = fault.clone().into_warning();
            kept.retain(|warning| *warning != twin);
        }
        kept
    }
}

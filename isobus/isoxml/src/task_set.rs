//! A whole set, read for its tasks.

use std::path::Path;

use uagraft_input::{Fault, Faults};

use crate::Task;
use crate::set::Set;

/// The tasks of a set.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TaskSet {
    /// The version of ISOXML that it states, as major and minor.
    pub version: (u8, u8),
    /// Its tasks in their order, each with its own faults.
    pub tasks: Vec<Task>,
    /// What is odd, but stops no task.
    pub warnings: Vec<Fault>,
}

impl TaskSet {
    /// Reads a set from its folder, the parent of that, a zip, or `TASKDATA.XML`.
    pub fn read(path: &Path) -> Result<Self, Faults> {
        Set::open(path)?;
        Err(Fault::in_file(path, "tasks cannot be read yet", "wait").into())
    }
}

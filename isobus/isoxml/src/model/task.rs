//! Tasks.

use std::collections::BTreeMap;
use std::sync::Arc;

use uagraft_input::Faults;
use uagraft_isobus_protocol::pool::Triggers;
use uagraft_isobus_protocol::{Ddi, Name, Variable};

use super::{Field, Grid, Target, Zone};

/// A TSK element.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Task {
    /// Such as `TSK1`.
    pub id: String,
    /// What the farmer calls it.
    pub name: String,
    /// How far it has come.
    pub status: Status,
    /// Where it is to be done.
    pub field: Option<Arc<Field>>,
    /// The farm's own word for the work. It is only a label: the practice that an implement can be
    /// checked against is in each zone's values.
    pub operation: Option<String>,
    /// Its treatment zones, each with a code of its own.
    pub zones: Vec<Zone>,
    /// Its grid.
    pub grid: Option<Grid>,
    /// The code of the zone for wherever in the field no other lies.
    pub default_zone: Option<u8>,
    /// The code of the zone for outside the field.
    pub out_of_field_zone: Option<u8>,
    /// The code of the zone for when there is no position.
    pub position_lost_zone: Option<u8>,
    /// The machines that are planned for it, or have worked on it.
    pub allocations: Vec<Allocation>,
    /// What it asks to have logged.
    pub triggers: Vec<Trigger>,
    /// What has been logged.
    pub time_logs: Vec<TimeLog>,
    /// The latest totals of each machine that has worked on it, by element and DDI.
    pub totals: BTreeMap<Name, Vec<Total>>,
    /// What is wrong with it or its field. A task with any lacks parts, and must not be carried out.
    pub faults: Faults,
}

impl Task {
    /// The zone with this code.
    pub fn zone(&self, code: u8) -> Option<&Zone> {
        self.zones.iter().find(|zone| zone.code == code)
    }
}

/// How far a task has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// Not begun.
    #[default]
    Planned = 1,
    /// Being worked on.
    Running = 2,
    /// Begun, and not finished.
    Paused = 3,
    /// Finished.
    Completed = 4,
    /// A pattern for other tasks.
    Template = 5,
    /// Called off.
    Cancelled = 6,
}

/// A DAN element: a machine, or a kind of machine, that belongs to a task.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allocation {
    /// Its NAME.
    pub name: Name,
    /// The bits of the NAME that matter.
    pub mask: u64,
    /// What its maker calls it, if the set describes it.
    pub designator: Option<String>,
}

/// A DLT element: a wish to have a value logged. Limits that the set leaves out are `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trigger {
    /// The value. `DFFF` asks for whatever the implement logs by default.
    pub ddi: Ddi,
    /// Which of the limits apply, and whether a total is wanted.
    pub methods: Triggers,
    /// Millimetres between two records.
    pub distance: Option<i32>,
    /// Milliseconds between two records.
    pub interval: Option<i32>,
    /// The lower threshold.
    pub minimum: Option<i32>,
    /// The upper threshold.
    pub maximum: Option<i32>,
    /// The change that makes a record.
    pub change: Option<i32>,
    /// The one element whose value is wanted.
    pub element: Option<Target>,
}

/// A TLG element. Its files are read only on demand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeLog {
    /// The name of its two files, such as `TLG00001`.
    pub name: String,
}

/// What a counter of an implement has come to, over the whole task so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Total {
    /// The counter.
    pub variable: Variable,
    /// In the resolution of its DDI.
    pub raw: i32,
}

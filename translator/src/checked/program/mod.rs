//! The checked program: every name resolved, every conversion explicit, and no address chosen yet.

mod code;
mod types;

use std::collections::HashSet;
use std::ops::RangeInclusive;

use uagraft_plc_contract::blocks::Block;
use uagraft_plc_contract::structure::Enumeration;

pub(crate) use self::code::*;
pub(crate) use self::types::*;
use crate::report::Span;

/// The record whose members are all global variables and all program instances.
pub(crate) const GLOBALS: RecordId = 0;

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub(crate) name: String,
    pub(crate) records: Vec<Record>,
    pub(crate) enumerations: Vec<Enumeration>,
    pub(crate) jobs: Vec<Job>,
    pub(crate) strings: Vec<String>,
    /// For each global name, the members of [`GLOBALS`] that bear it, each with its resource.
    pub(crate) homes: Vec<Vec<(Option<usize>, usize)>>,
    pub(crate) resources: Vec<Resource>,
}

impl Program {
    /// The member of [`GLOBALS`] that a global name means in this resource.
    pub(crate) fn global_in(&self, id: usize, resource: Option<usize>) -> Option<usize> {
        let in_reach = self.homes[id]
            .iter()
            .find(|(home, _)| home.is_none() || *home == resource);
        in_reach.map(|(_, member)| *member)
    }

    /// Whether one of these statements calls a job, or a unit that leads to one.
    pub(crate) fn waits(&self, statements: &[Statement]) -> bool {
        statements.iter().any(|statement| match &statement.kind {
            StatementKind::Call(call) => self.records[call.record].waits,
            StatementKind::If(branches, otherwise) => {
                branches.iter().any(|(_, body)| self.waits(body)) || self.waits(otherwise)
            }
            StatementKind::Case(_, arms, otherwise) => {
                arms.iter().any(|arm| self.waits(&arm.body)) || self.waits(otherwise)
            }
            StatementKind::For(_, body)
            | StatementKind::While(Loop { body, .. })
            | StatementKind::Repeat(Loop { body, .. }) => self.waits(body),
            _ => false,
        })
    }
}

#[derive(Debug, Default)]
pub(crate) struct Resource {
    pub(crate) name: String,
    pub(crate) tasks: Vec<Task>,
    pub(crate) instances: Vec<Instance>,
}

#[derive(Debug)]
pub(crate) struct Task {
    pub(crate) name: String,
    pub(crate) priority: u32,
    /// Milliseconds.
    pub(crate) interval: Option<u32>,
    /// The name and value of the variable whose rising edge starts the task.
    pub(crate) single: Option<(String, Expression)>,
}

#[derive(Debug)]
pub(crate) struct Instance {
    /// Its place in [`GLOBALS`].
    pub(crate) member: usize,
    pub(crate) task: Option<usize>,
    pub(crate) call: Call,
}

/// What does the work of a block that runs over several scans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Engine {
    Ua(Block),
    Motion,
}

/// One declaration of a UA or MC block, or one call of it by type name, and how the program uses
/// it. Its record is made to measure. It has several instances if it lies in an array or a block.
#[derive(Debug)]
pub(crate) struct Job {
    pub(crate) engine: Engine,
    pub(crate) record: RecordId,
    pub(crate) repeats: bool,
    /// Where it is first called. Without a call it needs no handshake.
    pub(crate) called: Option<Span>,
    /// The bounds that all its lists share.
    pub(crate) bounds: RangeInclusive<i32>,
    /// The members that the program names.
    pub(crate) mentioned: HashSet<usize>,
    /// An in-out member for each type of variable that is passed as `Variables`.
    pub(crate) variants: Vec<usize>,
    /// With `repeats`: the in-out members bound by `=>`, and what sets them when a job starts
    /// and when it ends.
    pub(crate) published: Vec<usize>,
    pub(crate) on_start: Vec<Statement>,
    pub(crate) on_end: Vec<Statement>,
}

/// The names of the members that every job has. A program cannot spell those with `#`.
pub(crate) mod job {
    pub(crate) const EXECUTE: &str = "Execute";
    pub(crate) const DONE: &str = "Done";
    pub(crate) const BUSY: &str = "Busy";
    pub(crate) const ERROR: &str = "Error";
    pub(crate) const ERROR_ID: &str = "ErrorID";
    /// Only a move has these.
    pub(crate) const AXIS: &str = "Axis";
    pub(crate) const POSITION: &str = "Position";
    pub(crate) const VELOCITY: &str = "Velocity";
    pub(crate) const ACTIVE: &str = "Active";
    pub(crate) const ABORTED: &str = "CommandAborted";
    /// Which of the variants was passed last, from 1.
    pub(crate) const VARIANT: &str = "#variant";

    /// The member that says how many elements were last passed for a list; 0 if none were.
    pub(crate) fn given(list: &str) -> String {
        format!("#given {list}")
    }
}

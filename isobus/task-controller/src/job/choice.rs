//! Which task of a set is meant.

use std::sync::Arc;

use uagraft_input::{Fault, Faults};
use uagraft_isobus_field::Map;
use uagraft_isobus_isoxml::{Status, Task, TaskSet};
use uagraft_ua::printable;

/// A message names so many tasks of a season's export.
const MOST_LISTED: usize = 20;
const CHOOSE: &str = "choose one with --task-id";

/// A task that can be worked.
#[derive(Debug)]
pub(super) struct Candidate {
    pub(super) task: Task,
    pub(super) map: Arc<Map>,
}

/// The task with this id or name.
pub(super) fn named<'a>(set: &'a TaskSet, told: &str) -> Result<&'a Task, Fault> {
    let with = |key: fn(&Task) -> &str| -> Vec<&Task> {
        let is_meant = |task: &&Task| key(task).trim().to_lowercase() == told.trim().to_lowercase();
        set.tasks.iter().filter(is_meant).collect()
    };
    let by_id = with(|task| &task.id);
    let found = if by_id.is_empty() {
        with(|task| &task.name)
    } else {
        by_id
    };
    let (message, choices) = match found[..] {
        [only] => return Ok(only),
        [] => ("no task is called", list(&set.tasks)),
        _ => ("several tasks are called", list(found)),
    };
    let message = format!("{message} \"{}\"", printable(told));
    Err(Fault::in_file(
        &set.main,
        message,
        format!("give the id of one: {choices}"),
    ))
}

/// The tasks to try against the implement, in order: the only one that can be worked, or else those
/// that have rates and are not finished.
pub(super) fn by_default(set: &TaskSet) -> Result<Vec<Candidate>, Faults> {
    let (mut faults, mut candidates) = (Faults::new(), Vec::new());
    let is_meant = |task: &&Task| !matches!(task.status, Status::Template | Status::Cancelled);
    for task in set.tasks.iter().filter(is_meant) {
        candidates.extend(faults.take(Candidate::of(set, task)));
    }
    if candidates.len() > 1 {
        let is_open = |it: &Candidate| it.task.status != Status::Completed;
        candidates.retain(|it| is_open(it) && !it.map.layers().is_empty());
    }
    // What is wrong with a task that is still to be done must not send us to one that is not.
    let is_all_done = candidates
        .iter()
        .all(|it| it.task.status == Status::Completed);
    if is_all_done {
        faults.clone().or(())?;
    }
    if candidates.is_empty() {
        let (message, cure) = match &set.tasks[..] {
            [] => (
                "the set has no task",
                "export a task from the farm's software".into(),
            ),
            all => (
                "no task with rates is planned or paused",
                format!("{CHOOSE}: {}", list(all)),
            ),
        };
        return Err(Fault::in_file(&set.main, message, cure).into());
    }
    for fault in faults.iter() {
        tracing::warn!(
            "a task that cannot be worked is passed over:\n{}",
            fault.clone().into_warning()
        );
    }
    Ok(candidates)
}

impl Candidate {
    pub(super) fn of(set: &TaskSet, task: &Task) -> Result<Self, Faults> {
        task.faults.clone().or(())?;
        let map = Map::of(task).map_err(|error| {
            let message = format!("task {} cannot be used: {error}", title(task));
            Fault::in_file(
                &set.main,
                printable(&message),
                "correct the task, and export it again",
            )
        })?;
        Ok(Self {
            task: task.clone(),
            map: Arc::new(map),
        })
    }
}

/// Says which tasks were not chosen.
pub(super) fn others(set: &TaskSet, chosen: &Task) -> Option<String> {
    let others = list(set.tasks.iter().filter(|it| it.id != chosen.id));
    (!others.is_empty()).then(|| format!("the set also has {others}; {CHOOSE}"))
}

/// Such as `TSK1 "North field"`.
pub(super) fn title(task: &Task) -> String {
    printable(&format!("{} \"{}\"", task.id, task.name))
}

fn list<'a>(tasks: impl IntoIterator<Item = &'a Task>) -> String {
    let mut tasks = tasks.into_iter();
    let entry = |task: &Task| format!("{} ({})", title(task), state(task));
    let mut entries: Vec<_> = tasks.by_ref().take(MOST_LISTED).map(entry).collect();
    match tasks.count() {
        0 => {}
        more => entries.push(format!("and {more} more")),
    }
    entries.join(", ")
}

fn state(task: &Task) -> &'static str {
    match task.status {
        _ if !task.faults.is_empty() => "faulty",
        Status::Planned => "planned",
        Status::Running => "running",
        Status::Paused => "paused",
        Status::Completed => "done",
        Status::Template => "a template",
        Status::Cancelled => "cancelled",
    }
}

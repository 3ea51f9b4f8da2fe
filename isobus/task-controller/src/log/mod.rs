//! What goes into the time log and the totals, and when. There is no I/O and no clock here.

mod counters;
mod own_totals;
mod rule;
#[cfg(test)]
mod tests;

use std::time::Duration;

use uagraft_isobus_isoxml::Trigger;
use uagraft_isobus_protocol::{Name, Variable};

pub(crate) use self::counters::Counters;
pub(crate) use self::own_totals::{OwnTotals, product_total};
use self::rule::{Mark, Rule, rules};
use crate::implement::Loggable;

/// There is a record with the position at least so often.
const POSITION_INTERVAL: Duration = Duration::from_secs(1);

/// The new values of a record, by column. `None` is a value that is no longer known.
pub(crate) type Changes = Vec<(usize, Option<i32>)>;

/// Decides which values are logged at each step.
#[derive(Debug)]
pub(crate) struct Logbook {
    columns: Vec<Column>,
    /// A record is made at the last step before it would be late.
    step: Duration,
    last_record: Option<Duration>,
}

#[derive(Debug)]
struct Column {
    /// Its place among the implement's loggable values.
    source: usize,
    variable: Variable,
    rules: Vec<Rule>,
    /// When it was last logged.
    last: Option<Mark>,
}

impl Logbook {
    /// Follows a task's triggers, as far as the implement has their values.
    pub(crate) fn new(
        triggers: &[Trigger],
        implement: Name,
        loggables: &[Loggable],
        step: Duration,
    ) -> Self {
        let with_rules = rules(triggers, implement, loggables)
            .into_iter()
            .enumerate();
        let columns = with_rules
            .filter(|(_, rules)| !rules.is_empty())
            .map(|(source, rules)| Column {
                source,
                variable: variable(&loggables[source]),
                rules,
                last: None,
            });
        Self {
            columns: columns.collect(),
            step,
            last_record: None,
        }
    }

    pub(crate) fn columns(&self) -> Vec<Variable> {
        self.columns.iter().map(|column| column.variable).collect()
    }

    /// A new time log begins, which knows nothing of the last.
    pub(crate) fn restart(&mut self) {
        self.last_record = None;
        for column in &mut self.columns {
            column.last = None;
        }
    }

    /// The record that is due, if any. `distance` is how far the machine has gone in all, in
    /// metres, and `values` has one for each loggable.
    pub(crate) fn handle_values(
        &mut self,
        now: Duration,
        distance: f64,
        values: &[Option<i32>],
    ) -> Option<Changes> {
        let is_late = |last| now + self.step > last + POSITION_INTERVAL;
        let mut is_due = self.last_record.is_none_or(is_late);
        let mut changes = Changes::new();
        for (index, column) in self.columns.iter_mut().enumerate() {
            let logged = column.last.map(|mark| mark.value);
            let Some(value) = values[column.source] else {
                if column.last.take().is_some() {
                    changes.push((index, None));
                }
                continue;
            };
            let mark = Mark {
                // So that an interval is not missed by the jitter of a step.
                time: now + self.step / 2,
                distance,
                value,
            };
            if column.rules.iter().any(|it| it.fires(column.last, mark)) {
                is_due = true;
                column.last = Some(Mark { time: now, ..mark });
                if logged != Some(value) {
                    changes.push((index, Some(value)));
                }
            }
        }
        (is_due || !changes.is_empty()).then(|| {
            self.last_record = Some(now);
            changes
        })
    }
}

pub(crate) fn variable(loggable: &Loggable) -> Variable {
    Variable {
        element: loggable.element,
        ddi: loggable.ddi,
    }
}

//! An implement's counters, made into the totals of one task.

use uagraft_isobus_isoxml::Total;
use uagraft_isobus_protocol::Variable;

use super::variable;
use crate::implement::Loggable;

/// Adds up what each counter gains while the task is worked on.
#[derive(Debug)]
pub(crate) struct Counters(Vec<Counter>);

#[derive(Debug)]
struct Counter {
    /// Its place among the implement's loggable values.
    source: usize,
    variable: Variable,
    reading: Option<i32>,
    /// `None` until the counter has been heard, in this run or an earlier one.
    total: Option<i32>,
}

impl Counters {
    /// Goes on from the totals that earlier runs have saved.
    pub(crate) fn new(loggables: &[Loggable], saved: &[Total]) -> Self {
        let totals = loggables.iter().enumerate().filter(|(_, it)| it.is_total);
        let counter = |(source, loggable)| {
            let variable = variable(loggable);
            let saved = saved.iter().find(|total| total.variable == variable);
            Counter {
                source,
                variable,
                reading: None,
                total: saved.map(|total| total.raw),
            }
        };
        Self(totals.map(counter).collect())
    }

    /// Counts, and puts the task's totals in place of the counters' readings.
    pub(crate) fn handle_values(&mut self, values: &mut [Option<i32>]) {
        for counter in &mut self.0 {
            if let Some(reading) = values[counter.source] {
                let before = counter.reading.replace(reading);
                let gain = before.map_or(0, |before| gain(before, reading));
                counter.total = Some(counter.total.unwrap_or(0).saturating_add(gain));
                values[counter.source] = counter.total;
            }
        }
    }

    /// What the counters gain until their next readings is not of this task.
    pub(crate) fn suspend(&mut self) {
        for counter in &mut self.0 {
            counter.reading = None;
        }
    }

    pub(crate) fn totals(&self) -> impl Iterator<Item = Total> {
        self.0.iter().filter_map(|counter| {
            let (variable, raw) = (counter.variable, counter.total?);
            Some(Total { variable, raw })
        })
    }
}

/// A counter that has fallen by more than half was reset, and has counted from zero since. One that
/// has fallen by less was corrected.
fn gain(before: i32, after: i32) -> i32 {
    match after {
        _ if after >= before => after.saturating_sub(before),
        _ if after < before / 2 => after.max(0),
        _ => 0,
    }
}

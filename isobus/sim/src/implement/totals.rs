//! The totals of one peer's task. Each peer has its own, so they are kept beside the machine's.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::pool::EntryKind;

use crate::machine::{Machine, ddi};

#[derive(Debug, Default)]
pub(super) struct TaskTotals {
    /// What each total was when it last began, or ceased, to count.
    base: BTreeMap<Variable, i32>,
    /// What the machine's own counter was then. It is empty unless a task runs.
    origin: BTreeMap<Variable, i32>,
}

impl TaskTotals {
    /// They start from zero.
    pub(super) fn start(&mut self, machine: &Machine) {
        self.base.clear();
        let totals = machine.variables().filter(|it| is_of_task(machine, *it));
        self.origin = totals.map(|it| (it, counter(machine, it))).collect();
    }

    /// They keep their values, for the peer to fetch.
    pub(super) fn stop(&mut self, machine: &Machine) {
        let totals = self.origin.keys();
        self.base = totals.map(|&it| (it, self.value(machine, it))).collect();
        self.origin.clear();
    }

    pub(super) fn value(&self, machine: &Machine, total: Variable) -> i32 {
        let origin = self.origin.get(&total);
        let counted = origin.map_or(0, |origin| counter(machine, total).saturating_sub(*origin));
        let base = self.base.get(&total).copied().unwrap_or_default();
        base.saturating_add(counted)
    }

    /// A task that is resumed goes on from the totals that its task controller kept.
    pub(super) fn set(&mut self, machine: &Machine, total: Variable, value: i32) {
        self.base.insert(total, value);
        if let Some(origin) = self.origin.get_mut(&total) {
            *origin = counter(machine, total);
        }
    }
}

/// Whether the value is a task's total. Those of the machine's lifetime cannot be set.
pub(super) fn is_of_task(machine: &Machine, variable: Variable) -> bool {
    let kind = machine.entry(variable).map(|entry| entry.kind);
    variable.ddi.0 != ddi::DEFAULT_REPORTS
        && matches!(kind, Ok(EntryKind::ProcessData { settable: true, triggers }) if triggers.is_total())
}

fn counter(machine: &Machine, total: Variable) -> i32 {
    machine.value(total).unwrap_or_default()
}

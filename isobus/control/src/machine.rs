//! A connected implement: what it can be told, what it last said, and what we tell it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use uagraft_isobus_model::{Boom, Implement, Section, StateSource};
use uagraft_isobus_protocol::pool::{Element, EntryKind, Pool};
use uagraft_isobus_protocol::server::{Setting, Ticket};
use uagraft_isobus_protocol::{Ddi, Variable};

/// The values of DDI 158 and 160. Only their lowest two bits count.
pub(crate) const MANUAL: i32 = 0;
pub(crate) const AUTOMATIC: i32 = 1;

/// For the task controller to do.
#[derive(Debug)]
pub(crate) enum Task {
    Set(Setting),
    Refresh(Variable),
    Cancel,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    pub(crate) value: i32,
    pub(crate) time: Duration,
}

#[derive(Debug)]
pub(crate) struct Machine {
    pub(crate) pool: Arc<Pool>,
    pub(crate) parts: Implement,
    /// Only of work states and control states.
    reports: BTreeMap<Variable, Report>,
    /// What we last set each control state to.
    told: BTreeMap<Variable, i32>,
    last_ticket: Ticket,
    pub(crate) tasks: VecDeque<Task>,
}

impl Machine {
    pub(crate) fn new(pool: Arc<Pool>) -> Self {
        Self {
            parts: Implement::from_pool(&pool),
            pool,
            reports: BTreeMap::new(),
            told: BTreeMap::new(),
            last_ticket: 0,
            tasks: VecDeque::new(),
        }
    }

    pub(crate) fn handle_report(&mut self, time: Duration, variable: Variable, value: i32) {
        let is_wanted = variable.ddi.is_work_state() || variable.ddi.is_control_state();
        if is_wanted && self.kind(variable).is_some() {
            self.reports.insert(variable, Report { value, time });
        }
    }

    /// What a control state was last reported to be.
    pub(crate) fn mode(&self, variable: Variable) -> Option<i32> {
        Some(self.reports.get(&variable)?.value & 0b11)
    }

    pub(crate) fn reported_at(&self, variable: Variable) -> Option<Duration> {
        Some(self.reports.get(&variable)?.time)
    }

    /// Whether a change of this control state to manual is our own doing.
    pub(crate) fn was_released(&self, mode: Variable) -> bool {
        self.told.get(&mode) == Some(&MANUAL)
    }

    /// The DDI 160 of a boom, also where only the operator can set it.
    pub(crate) fn section_control(&self, boom: &Boom) -> Option<Variable> {
        let own = |it: &Element| Variable::new(it.number.0, Ddi::SECTION_CONTROL_STATE.0);
        let element = self.pool.element(boom.element)?;
        let lineage = [element].into_iter().chain(self.pool.ancestors(element));
        let is_live = |it: &Variable| matches!(self.kind(*it), Some(EntryKind::ProcessData { .. }));
        boom.section_control.or(lineage.map(own).find(is_live))
    }

    pub(crate) fn is_settable(&self, variable: Variable) -> bool {
        matches!(
            self.kind(variable),
            Some(EntryKind::ProcessData { settable: true, .. })
        )
    }

    /// The best place in which a section's state has been reported, and that report.
    pub(crate) fn witness(&self, section: &Section) -> Option<(StateSource, Report)> {
        let mut sources = section.actual_state.iter();
        sources.find_map(|source| Some((*source, *self.reports.get(&source.variable)?)))
    }

    /// Sets a variable for a client.
    pub(crate) fn set(&mut self, variable: Variable, value: i32) -> Ticket {
        self.push(variable, value, true)
    }

    /// Sets a variable whose effect we read back, so that we need no acknowledgement.
    pub(crate) fn tell(&mut self, variable: Variable, value: i32) -> Ticket {
        if variable.ddi.is_control_state() {
            self.told.insert(variable, value);
        }
        self.push(variable, value, false)
    }

    pub(crate) fn refresh(&mut self, variable: Variable) {
        self.tasks.push_back(Task::Refresh(variable));
    }

    pub(crate) fn cancel(&mut self) {
        self.tasks.push_back(Task::Cancel);
    }

    fn push(&mut self, variable: Variable, value: i32, wants_answer: bool) -> Ticket {
        self.last_ticket += 1;
        self.tasks.push_back(Task::Set(Setting {
            variable,
            value,
            ticket: self.last_ticket,
            wants_answer,
        }));
        self.last_ticket
    }

    fn kind(&self, variable: Variable) -> Option<EntryKind> {
        let element = self.pool.element(variable.element)?;
        Some(element.entry(variable.ddi)?.kind)
    }
}

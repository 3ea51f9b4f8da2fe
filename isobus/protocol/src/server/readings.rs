//! Keeps the values of one client fresh, by orders to report and by requests, one at a time.

use std::collections::BTreeMap;
use std::time::Duration;

use super::agenda::{Agenda, Question};
use super::pace::Pace;
use super::plan::Plan;
use crate::deadlines::Deadlines;
use crate::pool::{EntryKind, Pool};
use crate::process_data::{Acknowledgement, Errors, Message};
use crate::{Variable, earliest};

/// Between two questions. With their answers they take about 5% of the bus.
const GAP: Duration = Duration::from_millis(20);
/// Some clients refuse orders that come soon after the activation.
const ORDER_DELAY: Duration = Duration::from_secs(1);
const ORDER_TRIES: u8 = 3;
/// Many never answer some questions.
const ANSWER_TIME: Duration = Duration::from_millis(200);
/// After so many requests in vain, a value is asked for only now and then.
const MOST_MISSES: u8 = 3;
const NOW_AND_THEN: Duration = Duration::from_secs(15);
/// How late a report may be before the last one no longer counts.
const GRACE: Duration = Duration::from_secs(5);
/// How long a client gets to take a new value, before it is asked for it.
const READ_BACK: Duration = Duration::from_millis(150);

#[derive(Debug)]
pub(super) struct Readings {
    version: u8,
    all: BTreeMap<Variable, Reading>,
    agenda: Agenda,
    lapses: Deadlines<Variable>,
    /// The question that was asked last, and when.
    open: Option<(Variable, Duration)>,
    next_question: Duration,
}

#[derive(Debug)]
struct Reading {
    plan: Plan,
    is_ordered: bool,
    orders_sent: u8,
    misses: u8,
}

impl Reading {
    fn period(&self) -> Duration {
        if self.is_ordered {
            self.plan.checked_every
        } else {
            self.plan.polled_every
        }
    }
}

impl Readings {
    pub(super) fn new(now: Duration, pool: &Pool, version: u8) -> Self {
        let mut readings = Self {
            version,
            all: BTreeMap::new(),
            agenda: Agenda::default(),
            lapses: Deadlines::default(),
            open: None,
            next_question: now,
        };
        for (variable, entry) in pool.entries() {
            if let EntryKind::ProcessData { triggers, .. } = entry.kind
                && let Some(plan) = Plan::of(variable.ddi, triggers)
            {
                let reading = Reading {
                    plan,
                    is_ordered: false,
                    orders_sent: 0,
                    misses: 0,
                };
                readings.all.insert(variable, reading);
                if plan.order.is_some() {
                    readings
                        .agenda
                        .order(variable, ranked(now + ORDER_DELAY, plan));
                }
            }
        }
        readings.refresh_all(now);
        readings
    }

    pub(super) fn refresh_all(&mut self, now: Duration) {
        for (&variable, reading) in &self.all {
            self.agenda.request(variable, ranked(now, reading.plan));
        }
    }

    /// Asks for a value ahead of all others.
    pub(super) fn refresh(&mut self, variable: Variable) {
        if self.all.contains_key(&variable) {
            self.agenda.request_at_once(variable);
        }
    }

    /// Asks a value back once the settings pause. A work state cannot wait for that.
    pub(super) fn handle_setting(&mut self, now: Duration, variable: Variable) {
        let soon = now + READ_BACK;
        if let Some(due) = self.agenda.request_due(variable) {
            let is_watched = variable.ddi.is_work_state() || variable.ddi.is_control_state();
            self.agenda
                .request(variable, if is_watched { due.min(soon) } else { soon });
        }
    }

    pub(super) fn handle_report(&mut self, now: Duration, variable: Variable) {
        self.close(variable);
        if let Some(reading) = self.all.get_mut(&variable) {
            reading.misses = 0;
            self.agenda.request(variable, now + reading.period());
            self.lapses.set(variable, now + reading.period() + GRACE);
        }
    }

    pub(super) fn handle_answer(&mut self, now: Duration, answer: Acknowledgement) {
        let variable = answer.variable;
        self.close(variable);
        let Some(reading) = self.all.get_mut(&variable) else {
            return;
        };
        let order = reading.plan.order;
        let command = order.map(|(trigger, by)| Message::Measure(variable, trigger, by).command());
        let may_be_for_order = answer.command.is_none() || answer.command == command;
        if answer.errors != Errors::NONE && reading.is_ordered && may_be_for_order {
            reading.is_ordered = false;
            self.agenda.request(variable, now + reading.period());
            if reading.orders_sent < ORDER_TRIES {
                self.agenda.order(variable, now + ORDER_DELAY);
            }
        }
    }

    /// A value that should have been reported again by now. Each is given once.
    pub(super) fn poll_overdue(&mut self, now: Duration) -> Option<Variable> {
        self.lapses.pop_due(now)
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let question = self
            .agenda
            .earliest()
            .map(|due| due.max(self.next_question));
        earliest([question, self.lapses.earliest()])
    }

    pub(super) fn poll_transmit(
        &mut self,
        now: Duration,
        pace: &mut Pace,
    ) -> Option<Message<'static>> {
        if now < self.next_question {
            return None;
        }
        loop {
            let (question, variable) = self.agenda.pop_due(now)?;
            // Settings go first, but may not hide what the sections do.
            let free_at = pace.free_at(variable);
            let must_wait = now < free_at && !variable.ddi.is_work_state();
            match question {
                Question::Order if must_wait => self.agenda.order(variable, free_at),
                Question::Request if must_wait => self.agenda.request(variable, free_at),
                Question::Order => break self.order(now, variable, pace),
                Question::Request => break self.request(now, variable, pace),
            }
        }
    }

    fn order(
        &mut self,
        now: Duration,
        variable: Variable,
        pace: &mut Pace,
    ) -> Option<Message<'static>> {
        pace.count(now, variable);
        let reading = self.all.get_mut(&variable)?;
        let (trigger, by) = reading.plan.order?;
        reading.is_ordered = true;
        reading.orders_sent += 1;
        // It may have changed since it was last asked for.
        self.agenda.request(variable, now + ANSWER_TIME);
        if self.version >= 4 {
            self.await_answer(now, variable);
        } else {
            self.next_question = now + GAP;
        }
        Some(Message::Measure(variable, trigger, by))
    }

    fn request(
        &mut self,
        now: Duration,
        variable: Variable,
        pace: &mut Pace,
    ) -> Option<Message<'static>> {
        pace.count(now, variable);
        let reading = self.all.get_mut(&variable)?;
        reading.misses = reading.misses.saturating_add(1);
        let retry = match reading.misses {
            ..MOST_MISSES => Duration::from_secs(1),
            _ => NOW_AND_THEN,
        };
        self.agenda.request(variable, now + retry);
        self.await_answer(now, variable);
        Some(Message::RequestValue(variable))
    }

    fn await_answer(&mut self, now: Duration, variable: Variable) {
        self.open = Some((variable, now));
        self.next_question = now + ANSWER_TIME;
    }

    fn close(&mut self, variable: Variable) {
        if let Some((_, asked)) = self.open.take_if(|(open, _)| *open == variable) {
            self.next_question = asked + GAP;
        }
    }
}

/// A moment just after `time`, so that of many values those that matter most come first.
fn ranked(time: Duration, plan: Plan) -> Duration {
    time + plan.polled_every / 1000
}

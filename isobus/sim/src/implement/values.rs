//! The talk of an active connection: requests, commands and orders to report.

use std::collections::BTreeMap;
use std::time::Duration;

use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::pool::{EntryKind, Triggers};
use uagraft_isobus_protocol::process_data::{Acknowledgement, Errors, Message, Trigger};

use super::Version;
use super::connection::{Parts, Peer, Role};
use super::measurements::{Measurement, SHORTEST_INTERVAL, Sample};
use super::totals::{TaskTotals, is_of_task};
use crate::machine::{Machine, Refusal, ddi};

/// How often totals and rates are reported by default, in ms.
const DEFAULT_INTERVAL: i32 = 1000;

#[derive(Debug, Default)]
pub(super) struct Values {
    is_in_task: bool,
    totals: TaskTotals,
    measurements: BTreeMap<Variable, Measurement>,
    /// When the measurements are next looked through, unless the machine leaves this revision.
    next_check: Duration,
    checked_revision: u64,
}

impl Values {
    /// Acts on the start or the end of a task. Either cancels the orders to report.
    pub(super) fn follow_task(&mut self, parts: &mut Parts<'_>, peer: Peer, is_in_task: bool) {
        if is_in_task == self.is_in_task {
            return;
        }
        self.is_in_task = is_in_task;
        self.measurements.clear();
        if is_in_task {
            self.totals.start(parts.machine);
        } else {
            self.totals.stop(parts.machine);
        }
        match (peer.role, is_in_task) {
            (Role::TaskController, true) => parts.machine.start_task(),
            (Role::TaskController, false) => parts.machine.stop_task(),
            (Role::DataLogger, _) => {}
        }
    }

    pub(super) fn handle_message(
        &mut self,
        parts: &mut Parts<'_>,
        peer: Peer,
        message: &Message<'_>,
    ) {
        let is_new = peer.version == Version::Four;
        // Each outcome says whether a report is to follow.
        let (variable, outcome) = match *message {
            Message::RequestValue(variable) => (variable, self.request(parts, variable)),
            Message::ValueToAcknowledge(variable, _) if !is_new => {
                (variable, Err(Errors::UNKNOWN_COMMAND))
            }
            Message::Value(variable, value) | Message::ValueToAcknowledge(variable, value) => {
                (variable, self.set(parts.machine, peer, variable, value))
            }
            Message::Measure(variable, trigger, limit) => {
                let starts = self.order(parts, variable, trigger, limit);
                (variable, starts.map(|starts| starts && is_new))
            }
            _ => return,
        };
        let wants_answer = matches!(
            message,
            Message::ValueToAcknowledge(..) | Message::Measure(..)
        );
        if outcome.is_err() || is_new && wants_answer {
            let answer = Acknowledgement {
                variable,
                errors: outcome.err().unwrap_or(Errors::NONE),
                command: is_new.then(|| message.command()),
            };
            peer.send(parts, &Message::Acknowledge(answer));
        }
        if outcome == Ok(true) {
            self.report(parts, peer, variable);
        }
    }

    pub(super) fn report_what_is_due(&mut self, parts: &mut Parts<'_>, peer: Peer) {
        let revision = parts.machine.revision();
        if parts.now < self.next_check && revision == self.checked_revision {
            return;
        }
        let is_due = |(&variable, measurement): (&Variable, &Measurement)| {
            let is_due = measurement.is_due(self.sample(parts, variable), is_work_state(variable));
            is_due.then_some(variable)
        };
        let due: Vec<Variable> = self.measurements.iter().filter_map(is_due).collect();
        for variable in due {
            self.report(parts, peer, variable);
        }
        // Distances and totals change by themselves, so they are looked at now and then.
        let measurements = self.measurements.values();
        let by_time = measurements.filter_map(Measurement::next_by_time);
        self.next_check = by_time.fold(parts.now + SHORTEST_INTERVAL, Duration::min);
        self.checked_revision = revision;
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        (!self.measurements.is_empty()).then_some(self.next_check)
    }

    fn request(&mut self, parts: &Parts<'_>, variable: Variable) -> Result<bool, Errors> {
        triggers(parts.machine, variable)?;
        if variable.ddi.0 == ddi::DEFAULT_REPORTS {
            if !self.is_in_task {
                return Err(Errors::UNKNOWN_COMMAND);
            }
            self.order_defaults(parts);
        }
        Ok(true)
    }

    /// Orders work states, rates and totals, as far as the pool offers their triggers.
    fn order_defaults(&mut self, parts: &Parts<'_>) {
        for variable in parts.machine.variables() {
            let is_rate = matches!(ddi::split_rate(variable.ddi.0), Some((_, ddi::ACTUAL)));
            if is_work_state(variable) {
                let _ = self.order(parts, variable, Trigger::Change, 1);
            } else if is_rate || is_of_task(parts.machine, variable) {
                let _ = self.order(parts, variable, Trigger::Time, DEFAULT_INTERVAL);
            }
        }
    }

    fn set(
        &mut self,
        machine: &mut Machine,
        peer: Peer,
        variable: Variable,
        value: i32,
    ) -> Result<bool, Errors> {
        machine.entry(variable).map_err(errors)?;
        if is_of_task(machine, variable) {
            self.totals.set(machine, variable, value);
            return Ok(false);
        }
        if peer.role == Role::DataLogger {
            return Err(Errors::NOT_SETTABLE);
        }
        machine.set(variable, value).map_err(errors)?;
        // Nothing changes if the operator stays in manual, so no order would tell of it.
        Ok(variable.ddi.is_control_state() && machine.value(variable) != Ok(value))
    }

    fn order(
        &mut self,
        parts: &Parts<'_>,
        variable: Variable,
        trigger: Trigger,
        limit: i32,
    ) -> Result<bool, Errors> {
        if !triggers(parts.machine, variable)?.offers(trigger) {
            return Err(Errors::UNSUPPORTED_TRIGGER);
        }
        self.next_check = parts.now;
        let first = Measurement::new(self.sample(parts, variable));
        let measurement = self.measurements.entry(variable).or_insert(first);
        measurement.order(trigger, limit)
    }

    fn report(&mut self, parts: &mut Parts<'_>, peer: Peer, variable: Variable) {
        let sample = self.sample(parts, variable);
        peer.send(parts, &Message::Value(variable, sample.value));
        if let Some(measurement) = self.measurements.get_mut(&variable) {
            measurement.note_report(sample);
        }
    }

    fn sample(&self, parts: &Parts<'_>, variable: Variable) -> Sample {
        let value = if is_of_task(parts.machine, variable) {
            self.totals.value(parts.machine, variable)
        } else {
            let value = parts.machine.value(variable);
            value.expect("only what the pool has is ordered or reported")
        };
        Sample {
            at: parts.now,
            distance: parts.machine.distance(),
            value,
        }
    }
}

/// How a value can be reported. A constant is no process data, and the bus does not carry it.
fn triggers(machine: &Machine, variable: Variable) -> Result<Triggers, Errors> {
    match machine.entry(variable).map_err(errors)?.kind {
        EntryKind::ProcessData { triggers, .. } => Ok(triggers),
        EntryKind::Constant(_) => Err(Errors::UNKNOWN_DDI),
    }
}

fn is_work_state(variable: Variable) -> bool {
    variable.ddi.0 == ddi::ACTUAL_WORK_STATE || ddi::ACTUAL_CONDENSED.contains(&variable.ddi.0)
}

fn errors(refusal: Refusal) -> Errors {
    match refusal {
        Refusal::NoElement => Errors::UNKNOWN_ELEMENT,
        Refusal::NoValue => Errors::UNKNOWN_DDI,
        Refusal::NotSettable => Errors::NOT_SETTABLE,
        Refusal::Undefined => Errors::OUTSIDE_DEFINITION,
        Refusal::OutOfRange => Errors::OUTSIDE_RANGE,
    }
}

//! What a task controller and an operator do to a [`Machine`].

use std::time::Duration;

use uagraft_isobus_protocol::dictionary::{self, Meaning};
use uagraft_isobus_protocol::pool::EntryKind;
use uagraft_isobus_protocol::{ElementNumber, Variable};

use super::tree::inherited;
use super::{Machine, Mode, Refusal, ddi, plausible};

/// A longer latency in a pool is cut to this.
const LONGEST_LATENCY: Duration = Duration::from_secs(10);

impl Machine {
    /// Sets a value. In manual, a section's or a rate's setpoint is taken and has no effect.
    pub fn set(&mut self, variable: Variable, value: i32) -> Result<(), Refusal> {
        let kind = self.entry(variable)?.kind;
        if !matches!(kind, EntryKind::ProcessData { settable: true, .. }) {
            return Err(Refusal::NotSettable);
        }
        if !is_defined(variable, value) {
            return Err(Refusal::Undefined);
        }
        self.revision += 1;
        if let Some(counter) = self.counters.get_mut(&variable) {
            counter.value = value.into();
        } else if self.rates.channel(variable).is_some() {
            self.set_rate(variable, value)?;
        } else {
            for (index, on) in self.switched_by(variable, value) {
                if self.obeys(self.sections.all[index].control) {
                    self.switch(index, on);
                }
            }
            self.stored.insert(variable, value);
        }
        Ok(())
    }

    /// Moves the operator's switch. Back in automatic, nothing moves until the next command.
    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
        self.revision += 1;
    }

    /// A task has begun. A machine without sections works for as long as it lasts.
    pub fn start_task(&mut self) {
        self.switch_whole_width(true);
    }

    /// The task has ended, and with it automatic control.
    pub fn stop_task(&mut self) {
        self.revision += 1;
        self.switch_whole_width(false);
        for (variable, value) in &mut self.stored {
            if variable.ddi.is_control_state() {
                *value = 0;
            }
        }
    }

    /// The task controller is gone. Everything goes off, unless the operator has taken over.
    pub fn lose_controller(&mut self) {
        self.stop_task();
        if self.mode == Mode::Manual {
            return;
        }
        for index in 0..self.sections.all.len() {
            self.switch(index, false);
        }
        for index in 0..self.rates.all.len() {
            self.regulate(index, 0);
        }
    }

    /// The sections that a command is for, and whether they are to go on.
    fn switched_by(&self, variable: Variable, value: i32) -> Vec<(usize, bool)> {
        match (variable.ddi.0, value) {
            (ddi::ACTUAL_WORK_STATE | ddi::SETPOINT_WORK_STATE, 0 | 1) => {
                let sections = self.sections.groups.under(variable.element).iter();
                sections.map(|&index| (index, value == 1)).collect()
            }
            (ddi, _) if ddi::OVERRIDE_CONDENSED.contains(&ddi) => Vec::new(),
            _ => self.sections.unpack(variable, value),
        }
    }

    fn set_rate(&mut self, setpoint: Variable, rate: i32) -> Result<(), Refusal> {
        let limit = |place| {
            let limit = Variable::new(setpoint.element.0, setpoint.ddi.0 + place);
            self.stored.get(&limit).copied().filter(|limit| *limit > 0)
        };
        let range = limit(ddi::MINIMUM).unwrap_or(0)..=limit(ddi::MAXIMUM).unwrap_or(i32::MAX);
        // A map gives 0 where nothing is to be applied, whatever the minimum.
        if rate != 0 && !range.contains(&rate) {
            return Err(Refusal::OutOfRange);
        }
        if self.obeys(self.model.prescription_control(setpoint)) {
            for index in self.rates.under(setpoint).to_vec() {
                self.regulate(index, rate);
            }
        }
        Ok(())
    }

    fn switch_whole_width(&mut self, on: bool) {
        if self.sections.booms.is_empty() && !self.sections.all.is_empty() {
            self.switch(0, on);
        }
    }

    fn switch(&mut self, index: usize, on: bool) {
        let latency = if on {
            ddi::TURN_ON_TIME
        } else {
            ddi::TURN_OFF_TIME
        };
        let at = self.after(self.sections.all[index].element, latency);
        self.sections.all[index].on.command(at, on);
    }

    fn regulate(&mut self, index: usize, rate: i32) {
        let at = self.after(self.rates.all[index].setpoint.element, ddi::RATE_LATENCY);
        self.rates.all[index].rate.command(at, rate);
    }

    /// When a command takes effect, given the DDI of the latency that applies.
    fn after(&self, element: ElementNumber, latency: u16) -> Duration {
        let stated = inherited(&self.pool, element, latency).map(|it| self.stored[&it]);
        let milliseconds = stated.or(plausible::latency(latency)).unwrap_or_default();
        let delay = Duration::from_millis(milliseconds.try_into().unwrap_or_default());
        self.now + delay.min(LONGEST_LATENCY)
    }
}

fn is_defined(variable: Variable, value: i32) -> bool {
    let is_work_state = matches!(
        variable.ddi.0,
        ddi::ACTUAL_WORK_STATE | ddi::SETPOINT_WORK_STATE
    );
    if is_work_state || variable.ddi.is_control_state() {
        return (0..=3).contains(&value);
    }
    match dictionary::lookup(variable.ddi).map(|it| &it.meaning) {
        Some(Meaning::Quantity(scale)) => scale.range().contains(&scale.apply(value)),
        _ => true,
    }
}

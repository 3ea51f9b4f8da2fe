//! What a task controller and an operator do to a [`Machine`].

use std::time::Duration;

use uagraft_isobus_protocol::dictionary::{self, Meaning};
use uagraft_isobus_protocol::pool::EntryKind;
use uagraft_isobus_protocol::{ElementNumber, Variable};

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
        } else if let Some(channel) = self.rates.channel(variable) {
            self.check_rates(channel.home, &[(variable, value)])?;
            if self.obeys(channel.control) {
                for index in self.rates.under(variable).to_vec() {
                    self.regulate(index, value);
                }
            }
        } else {
            for (index, on) in self.switched_by(variable, value) {
                if self.obeys(self.sections.all[index].control) {
                    self.switch([index], on);
                }
            }
            self.stored.insert(variable, value);
        }
        Ok(())
    }

    /// Sets values in their order, up to the first that is refused. The outlets of a bin take their
    /// rates as one, which costs little more for each than a comparison.
    pub fn set_all(&mut self, mut settings: &[(Variable, i32)]) -> Result<(), Refusal> {
        while let [(variable, value), rest @ ..] = settings {
            let Some(row) = self.rates.row(settings) else {
                self.set(*variable, *value)?;
                settings = rest;
                continue;
            };
            let (rates, rest) = settings.split_at(row.len());
            let first = &self.rates.all[row.start];
            self.check_rates(first.home, rates)?;
            self.revision += 1;
            if self.obeys(first.control) {
                let rates = rates.iter().map(|(_, rate)| *rate);
                self.rates
                    .command(self.rate_time(row.start), row.zip(rates));
            }
            settings = rest;
        }
        Ok(())
    }

    /// Switches the sections of the boom with this index, in its order, with no variable in between.
    /// `None` leaves a section as it is.
    pub fn switch_boom(&mut self, boom: usize, states: &[Option<bool>]) {
        self.revision += 1;
        if !self.obeys(self.model.booms[boom].section_control) {
            return;
        }
        for on in [false, true] {
            let sections = self.sections.booms[boom].clone().zip(states);
            let meant = sections.filter(|(_, state)| **state == Some(on));
            self.switch(meant.map(|(index, _)| index), on);
        }
    }

    /// Tells every section to go off, unless the operator has taken over.
    pub fn switch_off(&mut self) {
        if self.mode == Mode::Automatic {
            self.revision += 1;
            self.switch(0..self.sections.all.len(), false);
        }
    }

    /// Moves the operator's switch. Back in automatic, nothing moves until the next command.
    pub fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
        self.revision += 1;
    }

    /// A task has begun. A machine without sections works for as long as it lasts.
    pub(crate) fn start_task(&mut self) {
        self.switch_whole_width(true);
    }

    /// A task has begun, and every DDI 158 and 160 is set to automatic.
    pub fn start_automatic_task(&mut self) {
        self.start_task();
        self.set_control_states(1);
    }

    /// The task has ended, and with it automatic control.
    pub fn stop_task(&mut self) {
        self.switch_whole_width(false);
        self.set_control_states(0);
    }

    /// The task controller is gone. Everything goes off, unless the operator has taken over.
    pub(crate) fn lose_controller(&mut self) {
        self.stop_task();
        if self.mode == Mode::Manual {
            return;
        }
        self.switch_off();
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

    fn set_control_states(&mut self, state: i32) {
        self.revision += 1;
        for (variable, value) in &mut self.stored {
            if variable.ddi.is_control_state() {
                *value = state;
            }
        }
    }

    /// Checks rates of one kind against the limits that the element `home` states.
    fn check_rates(&self, home: ElementNumber, rates: &[(Variable, i32)]) -> Result<(), Refusal> {
        let limit = |place| {
            let limit = Variable::new(home.0, rates.first()?.0.ddi.0 + place);
            self.stored.get(&limit).copied().filter(|limit| *limit > 0)
        };
        let range = limit(ddi::MINIMUM).unwrap_or(0)..=limit(ddi::MAXIMUM).unwrap_or(i32::MAX);
        // A map gives 0 where nothing is to be applied, whatever the minimum.
        let is_allowed = rates.iter().all(|(_, it)| *it == 0 || range.contains(it));
        is_allowed.then_some(()).ok_or(Refusal::OutOfRange)
    }

    fn switch_whole_width(&mut self, on: bool) {
        if self.sections.booms.is_empty() && !self.sections.all.is_empty() {
            self.switch([0], on);
        }
    }

    fn switch(&mut self, indexes: impl IntoIterator<Item = usize>, on: bool) {
        let (all, way) = (&self.sections.all, usize::from(on));
        let new = indexes.into_iter().filter(|&it| all[it].on.wanted() != on);
        let new: Vec<_> = new.map(|it| (it, all[it].latencies[way])).collect();
        for alike in new.chunk_by(|(_, one), (_, next)| one == next) {
            let at = self.after(alike[0].1, ddi::TURN_TIMES[way]);
            let indexes = alike.iter().map(|(index, _)| *index);
            self.sections.command(at, indexes, on);
        }
    }

    fn regulate(&mut self, index: usize, rate: i32) {
        self.rates.command(self.rate_time(index), [(index, rate)]);
    }

    /// When a rate takes effect that this channel is commanded now.
    fn rate_time(&self, index: usize) -> Duration {
        self.after(self.rates.all[index].latency, ddi::RATE_LATENCY)
    }

    /// When a command takes effect, given the DDI of the latency that applies and where it is stated.
    fn after(&self, stated: Option<Variable>, latency: u16) -> Duration {
        let stated = stated.map(|it| self.stored[&it]);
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

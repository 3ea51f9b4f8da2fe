//! The working parts of an implement, made from its pool. They know no bus and no protocol.
//!
//! Values are raw, as the data dictionary defines them. A command acts at the time that the machine
//! was last [advanced](Machine::advance) to.

mod commands;
mod counters;
pub(crate) mod ddi;
mod delayed;
mod plausible;
mod rates;
mod sections;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::BTreeMap;
use std::time::Duration;

use uagraft_isobus_model::{Implement, Outlets};
use uagraft_isobus_protocol::pool::{Entry, EntryKind, Pool};
use uagraft_isobus_protocol::{ElementNumber, Variable, earliest};

use counters::Counter;
use rates::Rates;
use sections::{Section, Sections};

/// Sections, rates, tanks and totals that behave as a pool describes them.
#[derive(Debug)]
pub struct Machine {
    pool: Pool,
    model: Implement,
    sections: Sections,
    rates: Rates,
    counters: BTreeMap<Variable, Counter>,
    /// Every value of the pool. For those that are worked out, it is only what they started as.
    stored: BTreeMap<Variable, i32>,
    mode: Mode,
    revision: u64,
    now: Duration,
    /// In m/s.
    speed: f64,
    /// In m.
    distance: f64,
}

/// Where the operator's switch stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// A task controller may take over.
    Automatic,
    /// Sections and rates stay as they are, whatever is commanded.
    Manual,
}

/// Why a value cannot be read or set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Refusal {
    #[error("there is no such element")]
    NoElement,
    #[error("the element has no such value")]
    NoValue,
    #[error("the value cannot be set")]
    NotSettable,
    #[error("the data dictionary does not allow the value")]
    Undefined,
    #[error("the value is outside the machine's range")]
    OutOfRange,
}

impl Machine {
    /// A machine that stands still with everything off, and its tanks four fifths full.
    pub fn new(pool: Pool, now: Duration) -> Self {
        Self::with_outlets(pool, &Outlets::new(), now)
    }

    /// The same for a native machine, whose bins may feed its booms in any way.
    pub fn with_outlets(pool: Pool, outlets: &Outlets, now: Duration) -> Self {
        let model = Implement::with_outlets(&pool, outlets);
        let sections = Sections::new(&pool, &model);
        let rates = Rates::new(&pool, &model, outlets, &sections);
        let (mut counters, mut stored) = (BTreeMap::new(), BTreeMap::new());
        for element in pool.elements() {
            for entry in &element.entries {
                let variable = Variable::new(element.number.0, entry.ddi.0);
                if let EntryKind::Constant(value) = entry.kind {
                    stored.insert(variable, value);
                    continue;
                }
                let value = plausible::value(&pool, element, entry.ddi, &sections, &rates);
                stored.insert(variable, value);
                if let Some(mut counter) = Counter::new(&pool, variable, &sections, &rates) {
                    counter.follow(&sections, &rates);
                    counters.insert(variable, counter);
                }
            }
        }
        Self {
            pool,
            model,
            sections,
            rates,
            counters,
            stored,
            mode: Mode::Automatic,
            revision: 0,
            now,
            speed: 0.0,
            distance: 0.0,
        }
    }

    /// What it was made from.
    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// Its booms and bins.
    pub fn model(&self) -> &Implement {
        &self.model
    }

    pub(crate) fn model_mut(&mut self) -> &mut Implement {
        &mut self.model
    }

    /// Lets time pass.
    pub fn advance(&mut self, now: Duration) {
        while let Some(change) = self.next_change().filter(|change| *change <= now) {
            self.count_until(change);
            let has_switched = self.sections.advance(change);
            if has_switched {
                self.rates.follow(&self.sections);
            }
            if self.rates.advance(change) || has_switched {
                for counter in self.counters.values_mut() {
                    counter.follow(&self.sections, &self.rates);
                }
            }
            self.revision += 1;
        }
        self.count_until(now);
    }

    /// When the next section or rate follows its command.
    pub(crate) fn next_change(&self) -> Option<Duration> {
        earliest([self.sections.next_change(), self.rates.next_change()])
    }

    /// A number that grows whenever a value may have changed other than by driving.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Sets how fast it is pulled, in m/s.
    pub fn set_speed(&mut self, speed: f64) {
        self.speed = speed;
    }

    /// How fast it is pulled, in m/s.
    pub fn speed(&self) -> f64 {
        self.speed
    }

    /// Where the operator's switch stands.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// Whether any section is on, or has been told to go on.
    pub fn is_working(&self) -> bool {
        self.sections.is_working()
    }

    /// The metres that it has been pulled.
    pub fn distance(&self) -> f64 {
        self.distance
    }

    /// For each boom, whether each section is working, by rising element number.
    pub fn sections(&self) -> Vec<Vec<bool>> {
        let booms = 0..self.sections.booms.len();
        booms.map(|boom| self.sections_of(boom)).collect()
    }

    /// The same for the boom with this index.
    pub fn sections_of(&self, boom: usize) -> Vec<bool> {
        let sections = &self.sections.all[self.sections.booms[boom].clone()];
        sections.iter().map(|it| it.on.actual()).collect()
    }

    /// Each actual rate. It is what the regulator holds, also while the sections are off.
    pub fn rates(&self) -> impl Iterator<Item = (Variable, i32)> {
        self.rates.all.iter().map(|channel| {
            let Variable { element, ddi } = channel.setpoint;
            let actual = Variable::new(element.0, ddi.0 + ddi::ACTUAL);
            (actual, channel.rate.actual())
        })
    }

    /// The actual rates as in [`rates`](Self::rates), but an outlet's under the number of its bin.
    pub(crate) fn rates_by_bin(&self) -> impl Iterator<Item = (Variable, i32)> {
        let homes = self.rates.all.iter().map(|channel| channel.home);
        let pairs = self.rates().zip(homes);
        pairs.map(|((actual, rate), element)| (Variable { element, ..actual }, rate))
    }

    /// Every value of the pool.
    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.stored.keys().copied()
    }

    /// What the pool says of a value.
    pub fn entry(&self, variable: Variable) -> Result<&Entry, Refusal> {
        let element = self.pool.element(variable.element);
        let entry = element.ok_or(Refusal::NoElement)?.entry(variable.ddi);
        entry.ok_or(Refusal::NoValue)
    }

    /// Any value of the pool. Totals count from the start, and know nothing of tasks.
    pub fn value(&self, variable: Variable) -> Result<i32, Refusal> {
        if let EntryKind::Constant(value) = self.entry(variable)?.kind {
            return Ok(value);
        }
        let counted = self.counters.get(&variable).map(|it| whole(it.value));
        let value = counted
            .or_else(|| self.state(variable))
            .or_else(|| self.rate(variable));
        Ok(value.unwrap_or_else(|| self.stored[&variable]))
    }

    fn state(&self, variable: Variable) -> Option<i32> {
        let packed = |is_set: fn(&Section) -> bool| self.sections.pack(variable, is_set);
        let any = |is_set: fn(&Section) -> bool| {
            let mut sections = self.sections.under(self.scope(variable.element));
            i32::from(sections.any(is_set))
        };
        Some(match variable.ddi.0 {
            ddi::ACTUAL_WORK_STATE => any(|it| it.on.actual()),
            ddi::SETPOINT_WORK_STATE => any(|it| it.on.wanted()),
            ddi if ddi::ACTUAL_CONDENSED.contains(&ddi) => packed(|it| it.on.actual()),
            ddi if ddi::SETPOINT_CONDENSED.contains(&ddi) => packed(|it| it.on.wanted()),
            ddi if ddi::OVERRIDE_CONDENSED.contains(&ddi) => packed(|_| false),
            ddi::SECTION_CONTROL | ddi::PRESCRIPTION_CONTROL => self.obeys(Some(variable)).into(),
            ddi::ACTUAL_SPEED => whole(self.speed * 1000.0),
            _ => return None,
        })
    }

    fn rate(&self, variable: Variable) -> Option<i32> {
        let (setpoint, place) = ddi::split_rate(variable.ddi.0)?;
        let setpoint = Variable::new(variable.element.0, setpoint);
        let rate = &self.rates.channel(setpoint)?.rate;
        match place {
            0 => Some(rate.wanted()),
            ddi::ACTUAL => Some(rate.actual()),
            _ => None,
        }
    }

    /// Whether commands are followed that stand under this DDI 158 or 160, or under none.
    fn obeys(&self, control: Option<Variable>) -> bool {
        let is_automatic = |control| self.stored.get(&control).is_none_or(|state| *state == 1);
        self.mode == Mode::Automatic && control.is_none_or(is_automatic)
    }

    fn scope(&self, element: ElementNumber) -> ElementNumber {
        self.sections.groups.scope(&self.pool, element)
    }

    fn count_until(&mut self, end: Duration) {
        if end <= self.now {
            return;
        }
        let seconds = (end - self.now).as_secs_f64();
        let metres = seconds * self.speed;
        for counter in self.counters.values_mut() {
            counter.count(seconds, metres);
        }
        self.distance += metres;
        self.now = end;
    }
}

#[expect(clippy::cast_possible_truncation, reason = "the cast saturates")]
fn whole(value: f64) -> i32 {
    value.round() as i32
}

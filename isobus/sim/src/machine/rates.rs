//! The application rates of a machine, and how much product they put out.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::time::Duration;

use uagraft_isobus_model::{Implement, Outlets};
use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{ElementNumber, Variable};

use super::ddi;
use super::delayed::{Agenda, Delayed};
use super::sections::Sections;
use super::tree::{Groups, inherited};

/// One kind of rate at one element.
#[derive(Debug)]
pub(super) struct Channel {
    /// The pool may have only the actual value that goes with it.
    pub(super) setpoint: Variable,
    /// The element that states its limits and its latency: an outlet's bin, or else its own.
    pub(super) home: ElementNumber,
    /// Where its latency is stated.
    pub(super) latency: Option<Variable>,
    /// The DDI 158 that it stands under.
    pub(super) control: Option<Variable>,
    /// Which of [`Rates::fed`] it feeds. `None` if its product goes through channels further down.
    feeds: Option<usize>,
    /// In the units of the bus.
    pub(super) rate: Delayed<i32>,
}

#[derive(Debug, Default)]
pub(super) struct Rates {
    /// By rising setpoint.
    pub(super) all: Vec<Channel>,
    /// By the DDI of the setpoint.
    groups: BTreeMap<u16, Groups>,
    /// The elements whose sections are fed, each with its working width in metres.
    fed: Vec<(ElementNumber, f64)>,
    agenda: Agenda<i32>,
}

impl Rates {
    pub(super) fn new(
        pool: &Pool,
        model: &Implement,
        outlets: &Outlets,
        sections: &Sections,
    ) -> Self {
        let mut setpoints = BTreeSet::new();
        for element in pool.elements() {
            for entry in &element.entries {
                if let Some((setpoint, ..=ddi::ACTUAL)) = ddi::split_rate(entry.ddi.0) {
                    setpoints.insert(Variable::new(element.number.0, setpoint));
                }
            }
        }
        let mut rates = Self::default();
        for (index, setpoint) in setpoints.into_iter().enumerate() {
            let groups = rates.groups.entry(setpoint.ddi.0).or_default();
            groups.add(pool, setpoint.element, index);
            let bin = outlets.get(&setpoint.element).copied();
            if let Some(bin) = bin {
                groups.add_at(bin, index);
            }
            let home = bin.unwrap_or(setpoint.element);
            rates.all.push(Channel {
                setpoint,
                home,
                latency: inherited(pool, home, ddi::RATE_LATENCY),
                control: model.prescription_control(setpoint),
                feeds: None,
                rate: Delayed::default(),
            });
        }
        rates.find_fed(pool, sections);
        rates
    }

    fn find_fed(&mut self, pool: &Pool, sections: &Sections) {
        let mut places = BTreeMap::new();
        for index in 0..self.all.len() {
            let setpoint = self.all[index].setpoint;
            // A boom's product goes through its sub-booms, and must not count twice.
            if self.under(setpoint).len() == 1 {
                let fed = sections.groups.scope(pool, setpoint.element);
                self.all[index].feeds = Some(*places.entry(fed).or_insert_with(|| {
                    self.fed.push((fed, 0.0));
                    self.fed.len() - 1
                }));
            }
        }
    }

    /// The outlets of one bin that `settings` begins with, as far as they follow one another.
    pub(super) fn row(&self, settings: &[(Variable, i32)]) -> Option<Range<usize>> {
        let (first, _) = settings.first()?;
        let start = self
            .all
            .binary_search_by_key(first, |it| it.setpoint)
            .ok()?;
        let bin = Some(self.all[start].home).filter(|home| *home != first.element)?;
        let pairs = self.all[start..].iter().zip(settings);
        let row = pairs.take_while(|(channel, (setpoint, _))| {
            (channel.setpoint, channel.home, setpoint.ddi) == (*setpoint, bin, first.ddi)
        });
        Some(start..start + row.count())
    }

    pub(super) fn channel(&self, setpoint: Variable) -> Option<&Channel> {
        let found = self.all.binary_search_by_key(&setpoint, |it| it.setpoint);
        self.all.get(found.ok()?)
    }

    /// The channels that a setpoint sets: its own, and those of its kind further down.
    pub(super) fn under(&self, setpoint: Variable) -> &[usize] {
        let groups = self.groups.get(&setpoint.ddi.0);
        groups.map_or(&[], |groups| groups.under(setpoint.element))
    }

    /// The setpoint whose channels concern an element, given the DDI of their kind.
    pub(super) fn scope(&self, pool: &Pool, element: ElementNumber, kind: u16) -> Variable {
        let groups = self.groups.get(&kind);
        let scope = groups.map_or(element, |groups| groups.scope(pool, element));
        Variable::new(scope.0, kind)
    }

    /// Rate times working width in metres, over the channels under a setpoint.
    pub(super) fn output(&self, setpoint: Variable) -> f64 {
        let channels = self.under(setpoint).iter().map(|&index| &self.all[index]);
        let output = |it: &Channel| Some(f64::from(it.rate.actual()) * self.fed[it.feeds?].1);
        channels.filter_map(output).sum()
    }

    /// Takes note of which sections work.
    pub(super) fn follow(&mut self, sections: &Sections) {
        for (element, width) in &mut self.fed {
            *width = sections.working_width(*element);
        }
    }

    /// Gives each of these channels its rate at the time `at`.
    pub(super) fn command(&mut self, at: Duration, rates: impl IntoIterator<Item = (usize, i32)>) {
        let mut rates = Vec::from_iter(rates);
        rates.retain(|&(index, rate)| self.all[index].rate.want(rate));
        self.agenda.add(at, rates);
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        self.agenda.next_change()
    }

    /// Says whether any has changed.
    pub(super) fn advance(&mut self, now: Duration) -> bool {
        let mut has_changed = false;
        while let Some((serial, rates)) = self.agenda.take(now) {
            for (index, rate) in rates {
                has_changed |= self.all[index].rate.follow(serial, rate);
            }
        }
        has_changed
    }
}

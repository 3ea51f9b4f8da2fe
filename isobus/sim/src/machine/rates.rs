//! The application rates of a machine, and how much product they put out.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{ElementNumber, Variable};

use super::ddi;
use super::delayed::Delayed;
use super::sections::Sections;
use super::tree::Groups;

/// One kind of rate at one element.
#[derive(Debug)]
pub(super) struct Channel {
    /// The pool may have only the actual value that goes with it.
    pub(super) setpoint: Variable,
    /// The element whose sections it feeds.
    feeds: ElementNumber,
    /// In the units of the bus.
    pub(super) rate: Delayed<i32>,
}

#[derive(Debug, Default)]
pub(super) struct Rates {
    /// By rising setpoint.
    pub(super) all: Vec<Channel>,
    /// By the DDI of the setpoint.
    groups: BTreeMap<u16, Groups>,
}

impl Rates {
    pub(super) fn new(pool: &Pool, sections: &Sections) -> Self {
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
            rates.all.push(Channel {
                setpoint,
                feeds: sections.groups.scope(pool, setpoint.element),
                rate: Delayed::default(),
            });
        }
        rates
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
    pub(super) fn output(&self, setpoint: Variable, sections: &Sections) -> f64 {
        let channels = self.under(setpoint).iter().map(|&index| &self.all[index]);
        // A boom's product goes through its sub-booms, and must not count twice.
        let lowest = channels.filter(|channel| self.under(channel.setpoint).len() == 1);
        lowest
            .map(|it| f64::from(it.rate.actual()) * sections.working_width(it.feeds))
            .sum()
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        self.all.iter().filter_map(|it| it.rate.next_change()).min()
    }

    pub(super) fn advance(&mut self, now: Duration) {
        for channel in &mut self.all {
            channel.rate.advance(now);
        }
    }
}

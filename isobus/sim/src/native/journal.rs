//! Logs what a native machine does, in a line for each boom or bin and not too often.

use std::collections::BTreeMap;
use std::time::Duration;

use uagraft_isobus_protocol::Variable;

use crate::machine::Machine;
use crate::rig::journal::{digits, show};

/// The least time between two looks at the machine.
const PAUSE: Duration = Duration::from_secs(1);
/// The sections of a longer boom are only counted.
const MOST_DIGITS: usize = 48;

/// The sections and rates as they were last logged.
#[derive(Debug)]
pub struct Journal {
    lines: Vec<String>,
    revision: u64,
    next_look: Duration,
}

impl Journal {
    /// Begins with the machine as it is.
    pub fn new(machine: &Machine) -> Self {
        Self {
            lines: lines(machine),
            revision: machine.revision(),
            next_look: Duration::ZERO,
        }
    }

    /// Logs what has changed, unless it has just done so.
    pub fn log_changes(&mut self, now: Duration, machine: &Machine) {
        for line in self.take_changes(now, machine) {
            tracing::info!("{line}");
        }
    }

    pub(super) fn take_changes(&mut self, now: Duration, machine: &Machine) -> Vec<String> {
        if now < self.next_look || machine.revision() == self.revision {
            return Vec::new();
        }
        (self.revision, self.next_look) = (machine.revision(), now + PAUSE);
        let earlier = std::mem::replace(&mut self.lines, lines(machine));
        let pairs = self.lines.iter().zip(&earlier);
        let changed = pairs.filter(|(line, before)| line != before);
        changed.map(|(line, _)| line.clone()).collect()
    }
}

fn lines(machine: &Machine) -> Vec<String> {
    let mut lines = Vec::new();
    for (boom, states) in (1..).zip(machine.sections()) {
        let working = states.iter().filter(|on| **on).count();
        lines.push(match states.len() {
            ..=MOST_DIGITS => format!("the sections of boom {boom} are {}", digits(&states)),
            all => format!("boom {boom} has {working} of {all} sections on"),
        });
    }
    let mut ranges: BTreeMap<Variable, (i32, i32)> = BTreeMap::new();
    for (actual, rate) in machine.rates_by_bin() {
        let (least, most) = ranges.entry(actual).or_insert((rate, rate));
        (*least, *most) = (rate.min(*least), rate.max(*most));
    }
    for (actual, (least, most)) in ranges {
        let mut bins = (1..).zip(&machine.model().bins);
        let owner = match bins.find(|(_, bin)| bin.element == actual.element) {
            Some((bin, _)) => format!("bin {bin}"),
            None => format!("element {}", actual.element),
        };
        let [from, to] = [least, most].map(|rate| show(actual, rate));
        lines.push(match least == most {
            true => format!("the rate of {owner} is {from}"),
            false => format!("the rates of {owner} are from {from} to {to}"),
        });
    }
    lines
}

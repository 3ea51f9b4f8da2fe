//! One setpoint of the implement: what it should be, and what it was last told.

use uagraft_isobus_field::Commands;

use crate::fit::Outlet;

/// New rates for a run of an outlet's channels.
#[derive(Debug, PartialEq)]
pub(in crate::implement) struct Change {
    pub(in crate::implement) outlet: usize,
    pub(in crate::implement) first: usize,
    pub(in crate::implement) rates: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Setpoint {
    outlet: Outlet,
    /// Empty while the setpoint is left as the operator has it.
    wanted: Vec<f64>,
    sent: Vec<f64>,
}

impl Setpoint {
    pub(super) fn new(outlet: &Outlet) -> Self {
        Self {
            outlet: outlet.clone(),
            wanted: Vec::new(),
            sent: Vec::new(),
        }
    }

    pub(super) fn follow(&mut self, commands: &Commands) {
        let Some((feed, first)) = self.outlet.source else {
            return;
        };
        let rates = commands.rates.get(feed).into_iter().flatten();
        for (channel, rate) in rates.skip(first).take(self.outlet.channels).enumerate() {
            if let Some(rate) = *rate {
                self.insist();
                self.wanted[channel] = rate;
            }
        }
    }

    /// From now on every channel has a rate of ours, and none that an earlier task left behind.
    pub(super) fn insist(&mut self) {
        self.wanted
            .resize(self.outlet.channels, self.outlet.idle_rate);
    }

    pub(super) fn feeds(&self, boom: usize) -> bool {
        self.outlet.booms.contains(&boom)
    }

    pub(super) fn has_changed(&self) -> bool {
        self.wanted != self.sent
    }

    pub(super) fn take_change(&mut self, outlet: usize) -> Option<Change> {
        let differs = |&at: &usize| self.sent.get(at) != self.wanted.get(at);
        let first = (0..self.wanted.len()).find(differs)?;
        let last = (0..self.wanted.len()).rfind(differs)?;
        self.sent.clone_from(&self.wanted);
        Some(Change {
            outlet,
            first,
            rates: self.wanted[first..=last].to_vec(),
        })
    }
}

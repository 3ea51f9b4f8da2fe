//! A task and an implement, joined.

use uagraft_isobus_field::{FarmUnit, Machine};
use uagraft_isobus_protocol::ElementNumber;

use crate::implement::{Description, Rate};

/// How an implement is to carry out a task.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// The parts that work, for the controller.
    pub machine: Machine,
    /// What the farmer should know before the start: which bin to fill, and what was assumed.
    pub notes: Vec<String>,
    /// For each boom of the machine, that of the description. A bin without sections has none.
    pub(crate) booms: Vec<Option<usize>>,
    pub(crate) switches: Vec<Switch>,
    /// Those of one feed are in the order of its channels.
    pub(crate) outlets: Vec<Outlet>,
    pub(super) feed_elements: Vec<Option<ElementNumber>>,
}

/// A boom whose sections we set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Switch {
    /// In the description.
    pub(crate) boom: usize,
    /// One that is not in the machine is held shut.
    pub(crate) in_machine: Option<usize>,
    pub(crate) sections: usize,
}

/// A rate that we set.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outlet {
    pub(crate) place: RatePlace,
    pub(crate) channels: usize,
    /// The feed that gives its rates, and from which channel on. Without one it is to apply nothing.
    pub(crate) source: Option<(usize, usize)>,
    /// For a channel to which the map has not given a rate yet.
    pub(crate) idle_rate: f64,
    /// The booms of the description that apply it.
    pub(crate) booms: Vec<usize>,
    pub(super) unit: FarmUnit,
}

/// Where a rate is in a description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RatePlace {
    pub(crate) bin: usize,
    /// A boom and one of its resources, unless it is the rate of the bin as a whole.
    pub(crate) way: Option<(usize, usize)>,
    pub(crate) rate: usize,
}

impl Plan {
    /// The device element of the bin of one of the machine's feeds.
    pub(crate) fn element_of_feed(&self, feed: usize) -> Option<ElementNumber> {
        *self.feed_elements.get(feed)?
    }

    pub(super) fn with_notes(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }
}

impl Outlet {
    /// Such as `120 L/ha for Bin1`.
    pub(crate) fn show(&self, rates: &[f64]) -> String {
        let least = rates.iter().copied().fold(f64::INFINITY, f64::min);
        let most = rates.iter().copied().fold(least, f64::max);
        let rates = super::words::span(self.unit, least, most);
        format!("{rates} for Bin{}", self.place.bin + 1)
    }
}

impl RatePlace {
    pub(super) fn in_description(self, implement: &Description) -> &Rate {
        match self.way {
            Some((boom, resource)) => &implement.booms[boom].resources[resource].rates[self.rate],
            None => &implement.bins[self.bin].rates[self.rate],
        }
    }
}

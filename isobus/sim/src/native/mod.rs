//! Machines for Ethernet, after those of the paper on OPC UA for a next-generation task controller.

mod journal;
mod machines;
#[cfg(test)]
mod tests;

use std::time::Duration;

use uagraft_isobus_model::{Outlets, Practice, Practices, Value};
use uagraft_isobus_protocol::pool::Pool;

use crate::machine::Machine;

pub use journal::Journal;

/// A native machine that needs no file. Its manufacturer code is 0, which belongs to nobody.
#[derive(Clone, Copy, Debug)]
pub struct Native {
    /// What a user calls it by.
    pub name: &'static str,
    design: fn() -> Design,
}

/// A pool, and what a pool cannot say.
struct Design {
    pool: Pool,
    outlets: Outlets,
    /// For the bins with these indexes, in place of what follows from DDI 179.
    practices: Vec<(usize, &'static [&'static str])>,
}

impl Native {
    /// Four booms of 200 sections, one behind another, each with a bin and one rate.
    pub const SPRAYER: Self = Self {
        name: "sprayer",
        design: machines::sprayer,
    };
    /// One boom of 400 sections, each with a rate for each of six bins.
    pub(crate) const SEED_DRILL: Self = Self {
        name: "seed-drill",
        design: machines::seed_drill,
    };
    /// Three booms side by side, each of which draws from two of three bins.
    pub(crate) const THREE_BOOMS: Self = Self {
        name: "three-booms",
        design: machines::three_booms,
    };
    /// All of them.
    pub const ALL: [Self; 3] = [Self::SPRAYER, Self::SEED_DRILL, Self::THREE_BOOMS];

    /// The machine, standing still with everything off.
    pub fn machine(self, now: Duration) -> Machine {
        let design = (self.design)();
        let mut machine = Machine::with_outlets(design.pool, &design.outlets, now);
        for (bin, names) in design.practices {
            let containers = &mut machine.model_mut().bins[bin].containers;
            for member in containers.iter_mut().flat_map(|it| &mut it.members) {
                if let Value::Practices(practices) = &mut member.value {
                    let named = Practice::all().filter(|it| names.contains(&it.name()));
                    *practices = Practices::Supplied(named.collect());
                }
            }
        }
        machine
    }
}

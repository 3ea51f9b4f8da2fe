//! Breadth first through every state within the bounds.

use std::fmt;

use hashbrown::HashSet;

use crate::ledger::Violation;
use crate::recovery::Recovery;
use crate::world::{Bounds, Setup, State, Step, World};

/// A violation, and a shortest way to it.
pub(crate) struct Counterexample {
    pub(crate) violation: Violation,
    steps: Vec<String>,
}

/// A state, and the index of the one from which it was first reached.
struct Visit {
    state: State,
    parent: usize,
}

/// Gives the number of states.
pub(crate) fn search(setup: &Setup, bounds: &Bounds) -> Result<usize, Counterexample> {
    let (mut world, mut recovery) = (World::new(setup), Recovery::default());
    let state = world.first_state(bounds.program);
    let mut seen: HashSet<State> = HashSet::from([state]);
    let mut visits = vec![Visit { state, parent: 0 }];
    let mut index = 0;
    while let Some(&Visit { state, .. }) = visits.get(index) {
        if let Err(violation) = recovery.check(&mut world, state) {
            let mut steps = retrace(&mut world, bounds, &visits, index);
            steps.push("and then no more faults".to_owned());
            return Err(Counterexample { violation, steps });
        }
        for step in world.steps(&state, bounds) {
            let mut next = state;
            if let Err(violation) = world.take(&mut next, step) {
                let mut steps = retrace(&mut world, bounds, &visits, index);
                steps.push(world.describe(&state, step));
                return Err(Counterexample { violation, steps });
            }
            if seen.insert(next) {
                visits.push(Visit {
                    state: next,
                    parent: index,
                });
            }
        }
        index += 1;
    }
    Ok(visits.len())
}

/// The steps that led to a visit.
fn retrace(
    world: &mut World<'_>,
    bounds: &Bounds,
    visits: &[Visit],
    mut index: usize,
) -> Vec<String> {
    let mut steps = Vec::new();
    while index > 0 {
        let Visit { state, parent } = visits[index];
        let before = visits[parent].state;
        let step = world
            .steps(&before, bounds)
            .into_iter()
            .find(|step: &Step| {
                let mut after = before;
                world.take(&mut after, *step).is_ok() && after == state
            });
        steps.insert(0, world.describe(&before, step.unwrap()));
        index = parent;
    }
    steps
}

impl fmt::Display for Counterexample {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{:?} after:\n  {}",
            self.violation,
            self.steps.join("\n  ")
        )
    }
}

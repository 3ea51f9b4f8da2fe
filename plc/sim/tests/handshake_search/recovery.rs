//! Once the faults stop, everything gets through.

use hashbrown::HashSet;

use crate::ledger::{Violation, forbid};
use crate::program::Stamp;
use crate::table::Id;
use crate::world::{State, Step, World};

/// Far more than a sound handshake needs to come to rest.
const MOST_ROUNDS: usize = 20;

/// The pairs of a controller and an agent that are known to recover.
#[derive(Default)]
pub(crate) struct Recovery(HashSet<(Id, Id)>);

impl Recovery {
    /// Runs on with no fault, late write or Timeout. Every open call must end by itself, and then
    /// a new call of each instance must be answered and a new parcel be confirmed.
    pub(crate) fn check(
        &mut self,
        world: &mut World<'_>,
        mut state: State,
    ) -> Result<(), Violation> {
        let mut passed = Vec::new();
        while !self.0.contains(&pair(&state)) {
            forbid(passed.len() == MOST_ROUNDS, Violation::Stuck)?;
            passed.push(pair(&state));
            let program = world.controller(&state).program;
            if world.agent(&state).program != program {
                world.take(&mut state, Step::RestartAgent(program))?;
            }
            // A parcel whose slots a late write has spoilt is never sent again.
            attempt(world, &mut state, Step::GiveUpWrite)?;
            round(world, &mut state)?;
            if passed.last() == Some(&pair(&state)) {
                try_new_work(world, state)?;
                break;
            }
        }
        self.0.extend(passed);
        Ok(())
    }
}

fn pair(state: &State) -> (Id, Id) {
    (state.controller, state.agent)
}

fn try_new_work(world: &mut World<'_>, mut state: State) -> Result<(), Violation> {
    let mut calls = Vec::new();
    for instance in 0..world.instances(&state) {
        insist(world, &mut state, Step::Ask(instance))?;
        calls.push(Stamp::new(
            state.calls,
            world.controller(&state).program,
            instance,
        ));
    }
    insist(world, &mut state, Step::Write)?;
    for _ in 0..MOST_ROUNDS {
        round(world, &mut state)?;
        let is_confirmed =
            state.ledger.last_applied == state.parcels && world.agent(&state).parcel.is_none();
        if is_confirmed && calls.iter().all(|call| state.ledger.answered.has(*call)) {
            return Ok(());
        }
    }
    Err(Violation::Stuck)
}

/// Each side does all that it can.
fn round(world: &mut World<'_>, state: &mut State) -> Result<(), Violation> {
    let steps = [
        Step::Scan,
        Step::Finish(0),
        Step::Finish(1),
        Step::Remind,
        Step::Poll,
    ];
    steps
        .into_iter()
        .try_for_each(|step| attempt(world, state, step))
}

fn insist(world: &mut World<'_>, state: &mut State, step: Step) -> Result<(), Violation> {
    forbid(!world.is_possible(state, step), Violation::Stuck)?;
    attempt(world, state, step)
}

/// Takes the step if it is possible, and then delivers until the agent has no more to send.
fn attempt(world: &mut World<'_>, state: &mut State, step: Step) -> Result<(), Violation> {
    const MOST_REQUESTS: usize = 100;
    if world.is_possible(state, step) {
        world.take(state, step)?;
    }
    for _ in 0..MOST_REQUESTS {
        if !world.is_possible(state, Step::Deliver) {
            return Ok(());
        }
        world.take(state, Step::Deliver)?;
    }
    Err(Violation::Stuck)
}

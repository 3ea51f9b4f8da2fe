//! MC_MoveAbsolute, on the controller's own axes.

use uagraft_gateway_protocol::Memory;

use super::{State, Verdict};
use crate::checked::program::job;
use crate::numeric::code::{Function, Item, Statement, Value};

/// The axis of the move under way.
const AXIS: u32 = State::ENGINE;
/// How many moves the axis had been given when this one began.
const MOVES: u32 = State::ENGINE + 1;

fn target(state: &State<'_>) -> Item {
    state.location.first(Memory::Float)
}

/// Unlike a UA call, a move under way gives way to a new edge. One that repeats follows its input.
pub(super) fn is_redirected(state: &State<'_>, edge: Value) -> Value {
    if !state.job.repeats {
        return edge;
    }
    state.item(job::EXECUTE).get().and(
        state
            .item(job::POSITION)
            .get()
            .differs_from(target(state).get()),
    )
}

pub(super) fn start(state: &State<'_>) -> Vec<Statement> {
    let axis = state.word(AXIS);
    vec![
        axis.set(state.item(job::AXIS).get()),
        target(state).set(state.item(job::POSITION).get()),
        Statement::Move {
            axis: axis.get(),
            position: target(state).get(),
            velocity: state.item(job::VELOCITY).get(),
        },
        state.word(MOVES).set(Function::AxisMoves.of([axis.get()])),
    ]
}

pub(super) fn watch(state: &State<'_>) -> Vec<Statement> {
    let ask = |function: Function| function.of([state.word(AXIS).get()]);
    let branches = vec![
        (
            ask(Function::AxisMoves).differs_from(state.word(MOVES).get()),
            state.end(Verdict::Aborted, 0),
        ),
        (
            ask(Function::AxisError).differs_from(0),
            state.end(Verdict::Failed, ask(Function::AxisError)),
        ),
        (!ask(Function::AxisBusy), state.end(Verdict::Done, 0)),
    ];
    vec![Statement::If(branches, Vec::new())]
}

//! From a client's value to requests for the controller. What is refused here never reaches it.

use opcua::types::{StatusCode, Variant};
use uagraft_gateway_protocol::Memory;
use uagraft_plc_contract::Number;
use uagraft_plc_contract::structure::Limit;

use crate::controller::gateway::Command;
use crate::controller::shared::Shared;
use crate::controller::value::{self, Misfit};
use crate::controller::variable::{Owner, Variable};
use crate::link::Request;
use crate::source::Write;

pub(super) fn command(
    shared: &Shared,
    cell: usize,
    element: Option<u32>,
    write: &Write,
) -> Result<Command, StatusCode> {
    let variable = &shared.cells()[cell];
    if !variable.is_writable(element) {
        return Err(StatusCode::BadNotWritable);
    }
    let requests = match &write.value {
        Variant::String(text) if variable.is_text() => {
            let request = variable.store_text(text.as_ref());
            request.map(|request| vec![request]).ok_or(Misfit::Range)
        }
        _ if variable.is_text() => Err(Misfit::Type),
        _ => store_numbers(shared, variable, element, write),
    };
    let requests = requests.map_err(|misfit| match misfit {
        Misfit::Type => StatusCode::BadTypeMismatch,
        Misfit::Range => StatusCode::BadOutOfRange,
    })?;
    Ok(Command {
        cell,
        through_inbox: variable.owner == Owner::Script,
        requests,
    })
}

/// Only the named elements are sent: writing a neighbour back could undo the program's work.
fn store_numbers(
    shared: &Shared,
    variable: &Variable,
    element: Option<u32>,
    write: &Write,
) -> Result<Vec<Request>, Misfit> {
    let offsets: Vec<usize> = match (element, &write.slice) {
        (Some(element), _) => vec![element as usize],
        (None, Some(slice)) => slice.offsets(),
        (None, None) => (0..variable.scalars() as usize).collect(),
    };
    let values = match &write.value {
        Variant::Array(array) => &array.values[..],
        scalar => std::slice::from_ref(scalar),
    };
    if values.len() != offsets.len() {
        return Err(Misfit::Type);
    }
    let numbers = values.iter().map(|value| number(shared, variable, value));
    let numbers = numbers.collect::<Result<Vec<_>, _>>()?;

    let mut rest = &numbers[..];
    let runs = offsets.chunk_by(|one, next| one + 1 == *next);
    runs.map(|run| variable.store(run[0].try_into().ok()?, rest.split_off(..run.len())?))
        .collect::<Option<_>>()
        .ok_or(Misfit::Range)
}

fn number(shared: &Shared, variable: &Variable, value: &Variant) -> Result<Number, Misfit> {
    let kind = variable.kind;
    if let (Some(Limit::Length(most)), Variant::String(text)) = (variable.limit(), value)
        && text.as_ref().chars().count() > *most as usize
    {
        return Err(Misfit::Range);
    }
    let number = match (variable.scaling(), value) {
        (Some(_), Variant::Double(value)) if !variable.is_in_range(*value) => {
            return Err(Misfit::Range);
        }
        (Some(scaling), Variant::Double(value)) => {
            let raw = scaling.undo(*value);
            let raw = if kind.memory() == Memory::Integer {
                raw.round()
            } else {
                raw
            };
            value::from_number(kind, Number::Float(raw))?
        }
        (Some(_), _) => return Err(Misfit::Type),
        (None, _) => value::from_variant(kind, value, &shared.strings)?,
    };
    let is_admitted = shared.variables.admits(variable, number);
    is_admitted.then_some(number).ok_or(Misfit::Range)
}

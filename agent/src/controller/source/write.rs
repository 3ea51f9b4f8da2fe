//! From a client's value to items for the controller. What is refused here never reaches it.

use opcua::types::{StatusCode, Variant};
use uagraft_gateway_protocol::Memory;
use uagraft_plc_contract::Number;
use uagraft_plc_contract::structure::Limit;

use crate::controller::gateway::Command;
use crate::controller::shared::Shared;
use crate::controller::value::{self, Misfit};
use crate::controller::variables::Variable;
use crate::source::Write;

pub(super) fn command(shared: &Shared, write: &Write) -> Result<Command, StatusCode> {
    let (cell, element) = shared.variables.locate(write.point);
    let variable = &shared.variables.all()[cell];
    if !variable.is_writable(element) {
        return Err(StatusCode::BadNotWritable);
    }
    let offsets: Vec<usize> = match (element, &write.slice) {
        (Some(element), _) => vec![element as usize],
        (None, Some(slice)) => slice.offsets(),
        (None, None) => (0..variable.value.scalars() as usize).collect(),
    };
    let values = match &write.value {
        Variant::Array(array) => &array.values[..],
        scalar => std::slice::from_ref(scalar),
    };
    if values.len() != offsets.len() {
        return Err(StatusCode::BadTypeMismatch);
    }
    let numbers = values.iter().map(|value| number(shared, variable, value));
    let numbers = numbers
        .collect::<Result<Vec<_>, _>>()
        .map_err(|misfit| match misfit {
            Misfit::Type => StatusCode::BadTypeMismatch,
            Misfit::Range => StatusCode::BadOutOfRange,
        })?;

    // Only the named elements are sent: writing a neighbour back could undo the program's work.
    let (kind, address) = (variable.value.kind, variable.value.address);
    let mut rest = &numbers[..];
    let runs = offsets.chunk_by(|one, next| one + 1 == *next).map(|run| {
        let items = kind.encode(rest.split_off(..run.len())?)?;
        Some((
            address.index + u32::try_from(run[0]).ok()? * kind.items(),
            items,
        ))
    });
    let runs = runs
        .collect::<Option<_>>()
        .ok_or(StatusCode::BadOutOfRange)?;
    Ok(Command {
        cell,
        through_inbox: variable.in_script,
        runs,
    })
}

fn number(shared: &Shared, variable: &Variable, value: &Variant) -> Result<Number, Misfit> {
    let kind = variable.value.kind;
    if let (Some(Limit::Length(most)), Variant::String(text)) = (&variable.value.limit, value)
        && text.as_ref().chars().count() > *most as usize
    {
        return Err(Misfit::Range);
    }
    let number = match (variable.scaling, value) {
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
    let in_range = match number {
        Number::Float(value) => value.is_finite(),
        Number::Integer(whole) => shared.variables.admits(variable, whole),
    };
    in_range.then_some(number).ok_or(Misfit::Range)
}

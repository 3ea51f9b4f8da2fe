//! From a cell of the image to a value with its status.

use opcua::types::{Array, StatusCode, Variant, VariantScalarTypeId};
use uagraft_plc_contract::Number;
use uagraft_process_image::{Quality, Reader, text};

use crate::controller::shared::Shared;
use crate::controller::value;
use crate::controller::variable::Variable;
use crate::source::{Sample, Sweep};

pub(super) fn sample(
    shared: &Shared,
    image: &Reader,
    cell: usize,
    element: Option<u32>,
    sweep: &mut Sweep,
) -> Sample {
    let variable = &shared.cells()[cell];
    if !variable.is_readable {
        return Sample::bad(StatusCode::BadNotReadable);
    }
    let words = &mut sweep.words;
    let stamp = match element.map(|element| element as usize) {
        Some(element) => image.read_part(cell, element..=element, words),
        None => image.read(cell, words),
    };
    let is_overdue = matches!(stamp.quality, Quality::Good | Quality::Unstable)
        && !shared.is_fresh_at(sweep.now);
    let quality = match stamp.quality {
        // No scalar spans two requests, so each element is whole even if the array is not.
        Quality::Unstable if element.is_some() => Quality::Good,
        Quality::Waiting => return Sample::bad(status_of(Quality::Waiting)),
        quality => quality,
    };

    let (value, own_status) = match words[..] {
        _ if !quality.has_value() => (Variant::Empty, StatusCode::Good),
        _ if variable.is_text() => (text::unpack(words).into(), StatusCode::Good),
        [word] if element.is_some() || !variable.is_array() => scalar(shared, variable, word),
        _ => array(shared, variable, words),
    };
    let status = match quality {
        _ if own_status.is_bad() => own_status,
        _ if is_overdue => StatusCode::UncertainLastUsableValue,
        Quality::Good => own_status,
        quality => status_of(quality),
    };
    Sample::new(value, status, sweep.convert(stamp.time))
}

fn status_of(quality: Quality) -> StatusCode {
    match quality {
        Quality::Waiting => StatusCode::BadWaitingForInitialData,
        Quality::Good => StatusCode::Good,
        Quality::Stale => StatusCode::UncertainNoCommunicationLastUsableValue,
        Quality::Unstable => StatusCode::Uncertain,
        Quality::Unreachable => StatusCode::BadNoCommunication,
        Quality::Garbled => StatusCode::BadCommunicationError,
        Quality::Misconfigured => StatusCode::BadConfigurationError,
        Quality::DeviceFailure => StatusCode::BadDeviceFailure,
        Quality::Busy => StatusCode::UncertainLastUsableValue,
        Quality::Disabled => StatusCode::BadOutOfService,
    }
}

/// One scalar, and what its number alone says of its status.
fn scalar(shared: &Shared, variable: &Variable, word: u64) -> (Variant, StatusCode) {
    let kind = variable.kind;
    let served = |number: Number| match variable.scaling() {
        Some(_) => Some(variable.scaled(number).into()),
        None => value::to_variant(kind, number, &shared.strings),
    };
    let number = match variable.number(word) {
        Some(nan @ Number::Float(value)) if value.is_nan() => {
            return (
                served(nan).unwrap_or_default(),
                StatusCode::BadSensorFailure,
            );
        }
        _ if variable.is_fault_marker(word) => {
            return (Variant::Empty, StatusCode::BadSensorFailure);
        }
        None => return (Variant::Empty, StatusCode::BadDecodingError),
        Some(number) => number,
    };
    match served(number) {
        Some(value) if shared.variables.admits(variable, number) && kind.holds(number) => {
            (value, StatusCode::Good)
        }
        None if kind.is_string() => (Variant::Empty, StatusCode::BadDataLost),
        value => (
            value.unwrap_or_default(),
            StatusCode::UncertainEngineeringUnitsExceeded,
        ),
    }
}

fn array(shared: &Shared, variable: &Variable, words: &[u64]) -> (Variant, StatusCode) {
    let mut status = StatusCode::Good;
    let mut values = Vec::with_capacity(words.len());
    for &word in words {
        match scalar(shared, variable, word) {
            // An array cannot have a hole.
            (Variant::Empty, reason) => return (Variant::Empty, reason),
            (value, own) => {
                if !own.is_good() {
                    status = if own.is_bad() {
                        StatusCode::UncertainSubNormal
                    } else {
                        own
                    };
                }
                values.push(value);
            }
        }
    }
    let value_type = match variable.scaling() {
        Some(_) => VariantScalarTypeId::Double,
        None => value::carrier(variable.kind),
    };
    (
        Array {
            value_type,
            values,
            dimensions: None,
        }
        .into(),
        status,
    )
}

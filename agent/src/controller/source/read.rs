//! From a cell of the image to a value with its status.

use opcua::types::{Array, DateTime, StatusCode, Variant};
use uagraft_plc_contract::Number;
use uagraft_process_image::{Quality, Reader};

use crate::controller::shared::Shared;
use crate::controller::variables::Variable;
use crate::controller::{cells, value};
use crate::source::Sample;

pub(super) fn sample(shared: &Shared, image: &Reader, point: u32) -> Sample {
    let (cell, element) = shared.variables.locate(point);
    let variable = &shared.variables.all()[cell];
    let mut words = Vec::new();
    let stamp = match element.map(|element| element as usize) {
        Some(element) => image.read_part(cell, element..=element, &mut words),
        None => image.read(cell, &mut words),
    };
    let is_overdue =
        matches!(stamp.quality, Quality::Good | Quality::Unstable) && !shared.is_fresh();
    let quality = match stamp.quality {
        // No scalar spans two requests, so each element is whole even if the array is not.
        Quality::Unstable if element.is_some() => Quality::Good,
        Quality::Waiting => return Sample::bad(status_of(Quality::Waiting)),
        quality => quality,
    };

    let (value, own_status) = match words[..] {
        _ if !quality.has_value() => (Variant::Empty, StatusCode::Good),
        [word] if element.is_some() || !variable.is_array() => scalar(shared, variable, word),
        _ => array(shared, variable, &words),
    };
    let status = match quality {
        _ if own_status.is_bad() => own_status,
        _ if is_overdue => StatusCode::UncertainLastUsableValue,
        Quality::Good => own_status,
        quality => status_of(quality),
    };
    Sample::new(
        value,
        status,
        DateTime::from(chrono::DateTime::from(stamp.time)),
    )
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
    }
}

/// One scalar, and what its number alone says of its status.
fn scalar(shared: &Shared, variable: &Variable, word: u64) -> (Variant, StatusCode) {
    let kind = variable.value.kind;
    let number = cells::number(kind, word);
    let (raw, in_range) = match number {
        Number::Float(value) if value.is_nan() => {
            let nan = value::to_variant(kind, number, &shared.strings);
            return (nan.unwrap_or_default(), StatusCode::BadSensorFailure);
        }
        Number::Float(value) => (value, value.is_finite()),
        Number::Integer(whole) => (whole as f64, shared.variables.admits(variable, whole)),
    };
    let value = match variable.scaling {
        Some(scaling) => Some(scaling.apply(raw).into()),
        None => value::to_variant(kind, number, &shared.strings),
    };
    match value {
        Some(value) if in_range && kind.holds(number) => (value, StatusCode::Good),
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
    let value_type = value::carrier(variable.value.kind);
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

//! OPC UA's values and times as rows have them.

use opcua::types::{DateTime, StatusCode, Variant, VariantScalarTypeId as Kind};
use uagraft_history::{Status, Time, Value};

use super::portable;
use crate::server::graph::Graph;
use crate::source::Sample;

/// Bytes of one value. A larger one is recorded as BadEncodingLimitsExceeded.
const LARGEST: usize = 256 << 10;
/// Added to the number of the type, as on the wire.
const ARRAY: u8 = 0x80;
/// OPC UA counts from 1601.
const TICKS_BEFORE_1970: i64 = 116_444_736_000_000_000;

/// A plain number or text goes into its own column, where SQL can use it.
pub(super) fn to_row(value: &Variant, graph: &Graph) -> Result<Value, StatusCode> {
    let Some(kind) = value.scalar_type_id() else {
        return Ok(Value::default());
    };
    let mut row = Value {
        kind: kind as u8 | if value.is_array() { ARRAY } else { 0 },
        number: number(value).filter(|number| !number.is_nan()),
        text: text(value)
            .filter(|it| !it.contains('\0'))
            .map(str::to_owned),
        data: None,
    };
    // SQLite forgets the sign of a zero.
    let is_negative_zero = row
        .number
        .is_some_and(|it| it == 0.0 && it.is_sign_negative());
    if is_negative_zero || from_columns(&row).as_ref() != Some(value) {
        row.data = Some(portable::encode(value.clone(), graph)?);
    }
    within_limit(row)
}

pub(super) fn within_limit(row: Value) -> Result<Value, StatusCode> {
    match row.size() <= LARGEST {
        true => Ok(row),
        false => Err(StatusCode::BadEncodingLimitsExceeded),
    }
}

pub(super) fn from_row(stored: &uagraft_history::Sample, graph: &Graph) -> Sample {
    let value = match &stored.value.data {
        Some(bytes) => portable::decode(bytes, graph, false),
        None => from_columns(&stored.value).ok_or(StatusCode::BadDecodingError),
    };
    let (value, status) = match value {
        Ok(value) => (value, stored.status.0.into()),
        Err(status) => (Variant::Empty, status),
    };
    Sample::new(value, status, date_time(stored.time))
}

pub(super) fn status(status: StatusCode) -> Status {
    Status(status.bits())
}

pub(super) fn time(time: DateTime) -> Time {
    time.as_chrono().into()
}

/// None for the time that stands for no time.
pub(super) fn stated_time(stated: DateTime) -> Option<Time> {
    Some(time(stated)).filter(|time| time.0 > -TICKS_BEFORE_1970)
}

pub(super) fn date_time(time: Time) -> DateTime {
    let ticks = time.0.saturating_add(TICKS_BEFORE_1970);
    DateTime::from(ticks.clamp(0, DateTime::endtimes_ticks()))
}

fn number(value: &Variant) -> Option<f64> {
    match value {
        Variant::Boolean(is_set) => Some(f64::from(*is_set)),
        other => other.as_f64(),
    }
}

fn text(value: &Variant) -> Option<&str> {
    match value {
        Variant::String(text) => Some(text.as_ref()),
        Variant::LocalizedText(text) => Some(text.text.as_ref()),
        _ => None,
    }
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "a value that does not come back the same is stored in bytes"
)]
fn from_columns(row: &Value) -> Option<Variant> {
    if row.kind == 0 {
        return Some(Variant::Empty);
    }
    let kind = Kind::try_from(u32::from(row.kind)).ok()?;
    if kind == Kind::String {
        return row.text.as_deref().map(Variant::from);
    }
    let number = row.number?;
    Some(match kind {
        Kind::Boolean => (number != 0.0).into(),
        Kind::SByte => (number as i8).into(),
        Kind::Byte => (number as u8).into(),
        Kind::Int16 => (number as i16).into(),
        Kind::UInt16 => (number as u16).into(),
        Kind::Int32 => (number as i32).into(),
        Kind::UInt32 => (number as u32).into(),
        Kind::Int64 => (number as i64).into(),
        Kind::UInt64 => (number as u64).into(),
        Kind::Float => (number as f32).into(),
        Kind::Double => number.into(),
        _ => return None,
    })
}

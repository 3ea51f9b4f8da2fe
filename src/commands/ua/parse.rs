//! What a user typed, as a value of the type that the server wants. Nothing is wrapped or clamped.

use std::fmt::Display;
use std::str::FromStr;

use chrono::Datelike;
use opcua::types::{
    Array, ByteString, DateTime, Guid, LocalizedText, NodeId, Variant, VariantScalarTypeId,
};
use serde_json::Value;
use uagraft_ua::client::{Encoding, VariableType};
use uagraft_ua::printable;

/// A scalar is given as it is, and an array as JSON. An error says what is wanted instead.
pub(super) fn value(text: &str, wanted: &VariableType) -> Result<Variant, String> {
    let elements = match (serde_json::from_str(text), wanted.rank) {
        (Ok(Value::Array(elements)), rank) if rank != VariableType::SCALAR => elements,
        (_, ..0) => return scalar(text, kind(wanted.encoding, text)),
        _ => return Err("it takes an array, such as [1, 2, 3]".to_owned()),
    };
    let (texts, dimensions) = flatten(elements)?;
    if wanted.rank > 0 && usize::try_from(wanted.rank) != Ok(dimensions.len()) {
        return Err(format!("its number of dimensions is {}", wanted.rank));
    }
    let kind = kind(wanted.encoding, texts.first().map_or("0", String::as_str));
    let values = texts.iter().map(|text| scalar(text, kind));
    let values = values.collect::<Result<Vec<_>, _>>()?;
    let array = match dimensions.len() {
        1 => Array::new(kind, values),
        _ => Array::new_multi(kind, values, dimensions),
    };
    array.map(Variant::from).map_err(|error| error.to_string())
}

/// The elements as text, row after row, and the length of each dimension.
fn flatten(mut level: Vec<Value>) -> Result<(Vec<String>, Vec<u32>), String> {
    let length = |row: &[Value]| u32::try_from(row.len()).unwrap_or(u32::MAX);
    let ragged = || "the rows of an array must be equally long".to_owned();
    let mut dimensions = vec![length(&level)];
    while let Some(Value::Array(first)) = level.first() {
        let expected = length(first);
        dimensions.push(expected);
        let rows = level.into_iter().map(|row| match row {
            Value::Array(row) if length(&row) == expected => Ok(row),
            _ => Err(ragged()),
        });
        level = rows.collect::<Result<Vec<_>, _>>()?.concat();
    }
    let texts = level.into_iter().map(|element| match element {
        Value::String(text) => Ok(text),
        Value::Bool(_) | Value::Number(_) => Ok(element.to_string()),
        Value::Array(_) => Err(ragged()),
        Value::Null | Value::Object(_) => Err("an element is a number, text, true or false".into()),
    });
    Ok((texts.collect::<Result<_, _>>()?, dimensions))
}

/// Where the server leaves a choice, the text decides.
fn kind(encoding: Encoding, text: &str) -> VariantScalarTypeId {
    use VariantScalarTypeId as V;
    match encoding {
        Encoding::BuiltIn(kind) => kind,
        Encoding::Enumeration => V::Int32,
        Encoding::Integer => V::Int64,
        Encoding::UInteger => V::UInt64,
        Encoding::Number | Encoding::Any if text.parse::<i64>().is_ok() => V::Int64,
        Encoding::Number => V::Double,
        Encoding::Any if text.parse::<f64>().is_ok() => V::Double,
        Encoding::Any if text.parse::<bool>().is_ok() => V::Boolean,
        Encoding::Any => V::String,
    }
}

fn scalar(text: &str, kind: VariantScalarTypeId) -> Result<Variant, String> {
    use VariantScalarTypeId as V;
    let parsed = match kind {
        V::Boolean => boolean(text),
        V::SByte => integer(text, i8::MIN, i8::MAX),
        V::Byte => integer(text, u8::MIN, u8::MAX),
        V::Int16 => integer(text, i16::MIN, i16::MAX),
        V::UInt16 => integer(text, u16::MIN, u16::MAX),
        V::Int32 => integer(text, i32::MIN, i32::MAX),
        V::UInt32 => integer(text, u32::MIN, u32::MAX),
        V::Int64 => integer(text, i64::MIN, i64::MAX),
        V::UInt64 => integer(text, u64::MIN, u64::MAX),
        V::Float => float::<f32>(text),
        V::Double => float::<f64>(text),
        V::String => Ok(text.into()),
        V::LocalizedText => Ok(LocalizedText::from(text).into()),
        V::DateTime => time(text),
        V::Guid => standard::<Guid>(text, "a GUID"),
        V::NodeId => standard::<NodeId>(text, "a NodeId such as ns=2;i=7"),
        V::ByteString => {
            let bytes = ByteString::from_base64(text).map(Variant::from);
            bytes.ok_or("base64".to_owned())
        }
        _ => return Err(format!("a value of type {kind} cannot be given as text")),
    };
    parsed.map_err(|wanted| format!("`{}` is no {kind}; give {wanted}", printable(text)))
}

fn boolean(text: &str) -> Result<Variant, String> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true.into()),
        "false" | "0" => Ok(false.into()),
        _ => Err("true or false".to_owned()),
    }
}

fn integer<T>(text: &str, least: T, most: T) -> Result<Variant, String>
where
    T: TryFrom<i128> + Into<Variant> + Display,
{
    let number = match text.strip_prefix("0x").or(text.strip_prefix("16#")) {
        Some(digits) => i128::from_str_radix(digits, 16),
        None => text.parse(),
    };
    let number = number.ok().and_then(|number| T::try_from(number).ok());
    let wanted = || format!("a whole number from {least} to {most}");
    number.map(Into::into).ok_or_else(wanted)
}

fn float<T: FromStr + Copy + Into<f64> + Into<Variant>>(text: &str) -> Result<Variant, String> {
    // Digits that come out as infinity have overflowed.
    let has_digits = text.bytes().any(|byte| byte.is_ascii_digit());
    let fits = |number: &T| !has_digits || Into::<f64>::into(*number).is_finite();
    let number = text.parse().ok().filter(fits);
    let wanted = || "a number such as -1.5, within the type's range".to_owned();
    number.map(Into::into).ok_or_else(wanted)
}

fn time(text: &str) -> Result<Variant, String> {
    let time = chrono::DateTime::parse_from_rfc3339(text).ok();
    let time = time.map(|time| time.to_utc());
    let time = time.filter(|time| (1601..=9999).contains(&time.year()));
    let wanted = || "a time such as 2030-01-31T12:00:00Z".to_owned();
    time.map(|time| DateTime::from(time).into())
        .ok_or_else(wanted)
}

fn standard<T: FromStr + Into<Variant>>(text: &str, wanted: &str) -> Result<Variant, String> {
    let parsed = text.parse::<T>();
    parsed.map(Into::into).map_err(|_| wanted.to_owned())
}

#[cfg(test)]
mod tests {
    use VariantScalarTypeId as V;

    use super::*;

    fn parse(text: &str, kind: V, rank: i32) -> Option<Variant> {
        let wanted = VariableType {
            rank,
            ..VariableType::of_any_rank(Encoding::BuiltIn(kind))
        };
        value(text, &wanted).ok()
    }

    #[test]
    fn a_scalar_is_taken_only_if_its_type_holds_it() {
        for (text, kind, expected) in [
            ("-32768", V::Int16, Some(i16::MIN.into())),
            ("32768", V::Int16, None),
            ("16#FF", V::Byte, Some(255_u8.into())),
            ("-1", V::UInt64, None),
            ("1.5", V::Int32, None),
            ("1,5", V::Double, None),
            ("1e39", V::Float, None),
            ("-Infinity", V::Float, Some(f32::NEG_INFINITY.into())),
            ("TRUE", V::Boolean, Some(true.into())),
            ("2", V::Boolean, None),
            ("[1]", V::String, Some("[1]".into())),
            ("1500-01-01T00:00:00Z", V::DateTime, None),
            ("aö", V::NodeId, None),
        ] {
            assert_eq!(parse(text, kind, -1), expected, "{text}");
        }
    }

    #[test]
    fn an_array_must_have_the_shape_that_is_wanted() {
        assert_eq!(parse("[1, 2]", V::Int32, 1), Some(vec![1, 2].into()));
        let Some(Variant::Array(matrix)) = parse("[[1,2,3],[4,5,6]]", V::Int32, 2) else {
            panic!("no matrix");
        };
        assert_eq!(matrix.dimensions, Some(vec![2, 3]));
        for (text, rank) in [("1", 1), ("[1]", 2), ("[[1],[2,3]]", 2), ("[1,[2]]", 1)] {
            assert_eq!(parse(text, V::Int32, rank), None, "{text}");
        }
    }
}

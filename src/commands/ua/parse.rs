//! What a user typed, as a value of the type that the server wants. Nothing is wrapped or clamped.

use opcua::types::{Array, Variant, VariantScalarTypeId};
use serde_json::Value;
use uagraft_ua::client::{Encoding, VariableType};
use uagraft_ua::parse_scalar;

/// A scalar is given as it is, and an array as JSON. An error says what is wanted instead.
pub(super) fn value(text: &str, wanted: &VariableType) -> Result<Variant, String> {
    let elements = match (serde_json::from_str(text), wanted.rank) {
        (Ok(Value::Array(elements)), rank) if rank != VariableType::SCALAR => elements,
        (_, ..0) => return parse_scalar(text, kind(wanted.encoding, text)),
        _ => return Err("it takes an array, such as [1, 2, 3]".to_owned()),
    };
    let (texts, dimensions) = flatten(elements)?;
    if wanted.rank > 0 && usize::try_from(wanted.rank) != Ok(dimensions.len()) {
        return Err(format!("its number of dimensions is {}", wanted.rank));
    }
    let kind = kind(wanted.encoding, texts.first().map_or("0", String::as_str));
    let values = texts.iter().map(|text| parse_scalar(text, kind));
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

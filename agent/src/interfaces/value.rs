//! Between the values of a web service and those of OPC UA. Nothing is wrapped, cut or guessed.

use chrono::SecondsFormat;
use opcua::types::{Array, StatusCode, Variant, VariantScalarTypeId as Kind};
use uagraft_ua::client::Structures;
use uagraft_ua::limits::{ARRAY_LENGTH, STRING_LENGTH};
use uagraft_ua::parse_scalar;
use uagraft_web_service::Value;

use super::Trouble;
use super::layout::{Form, Layout, Structure};

/// Up to this, a Double holds every whole number.
const EXACT: f64 = 9_007_199_254_740_992.0;
const DEEPEST: usize = 32;

/// What a path has matched, as one value.
pub(super) fn read(matches: &[&Value], layout: &Layout) -> Result<Variant, Trouble> {
    let unfit = |text: String| Trouble::new(StatusCode::BadConfigurationError, text);
    let list = match (matches, layout.rank) {
        ([], _) => return Err(unfit("the path matches nothing in the reply".to_owned())),
        ([Value::Null], _) => return single(&Value::Null, &layout.form),
        ([one], -1) => return single(one, &layout.form),
        (many, -1) => {
            let count = many.len();
            return Err(unfit(format!("the path matches {count} values, not one")));
        }
        ([one], rank) => match one.items(|name| layout.form.has_field(name)) {
            None if rank < 0 => return single(one, &layout.form),
            items => items.unwrap_or(vec![one]),
        },
        (many, _) => many.to_vec(),
    };
    array(list, layout)
}

fn array(mut level: Vec<&Value>, layout: &Layout) -> Result<Variant, Trouble> {
    let length = |row: &[&Value]| u32::try_from(row.len()).unwrap_or(u32::MAX);
    let mut lengths = vec![length(&level)];
    for _ in (1..layout.rank).take(DEEPEST) {
        let rows = level.iter().map(|row| row.items(|_| false));
        let rows: Vec<_> = rows
            .collect::<Option<_>>()
            .ok_or_else(|| mismatch("rows"))?;
        if rows.windows(2).any(|pair| pair[0].len() != pair[1].len()) {
            return Err(mismatch("rows of one length"));
        }
        lengths.push(rows.first().map_or(0, |row| length(row)));
        level = rows.concat();
    }
    let mut pairs = layout.dimensions.iter().zip(&lengths);
    if let Some((wanted, _)) = pairs.find(|(wanted, found)| **wanted != 0 && wanted != found) {
        return Err(mismatch(&format!("a list of {wanted}")));
    }
    if level.len() > ARRAY_LENGTH {
        return Err(too_long());
    }
    let values = level.into_iter().map(|item| single(item, &layout.form));
    let values: Vec<_> = values.collect::<Result<_, _>>()?;
    let value_type = match &*layout.form {
        Form::BuiltIn(kind) => *kind,
        Form::Enumeration(_) => Kind::Int32,
        Form::Structure(_) | Form::Unknown => Kind::ExtensionObject,
        Form::Any => (values.first().and_then(Variant::scalar_type_id)).unwrap_or(Kind::Double),
    };
    if values
        .iter()
        .any(|it| it.scalar_type_id() != Some(value_type))
    {
        return Err(mismatch("a list of one type"));
    }
    Ok(Variant::from(Array {
        value_type,
        values,
        dimensions: (lengths.len() > 1).then_some(lengths),
    }))
}

fn single(value: &Value, form: &Form) -> Result<Variant, Trouble> {
    let text = match (form, value) {
        (_, Value::Null) => return Err(Trouble::new(StatusCode::BadNoData, "the value is null")),
        (Form::Structure(structure), _) => return record(value, structure),
        _ => value.text().ok_or_else(|| mismatch("a single value"))?,
    };
    match (form, value) {
        // Its digits are not kept as they were written, and a version 1.10 is not 1.1.
        (Form::BuiltIn(Kind::String | Kind::LocalizedText), Value::Literal(_))
            if text.contains(['.', '+', '-']) && text.parse::<i64>().is_err() =>
        {
            Err(mismatch("a text"))
        }
        (Form::BuiltIn(kind), _) => scalar(text, *kind),
        (Form::Enumeration(members), _) => member(text.trim(), members),
        (Form::Any, Value::Literal(_)) if text.starts_with(['t', 'f']) => {
            scalar(text, Kind::Boolean)
        }
        (Form::Any, Value::Literal(_)) => match text.parse::<i128>() {
            Ok(whole) if whole.unsigned_abs() > 1 << 53 => scalar(text, Kind::Int64),
            _ => scalar(text, Kind::Double),
        },
        (Form::Any, _) => scalar(text, Kind::String),
        _ => Err(mismatch("a structure whose fields are not known")),
    }
}

fn scalar(text: &str, kind: Kind) -> Result<Variant, Trouble> {
    if text.len() > STRING_LENGTH {
        return Err(too_long());
    }
    if [Kind::String, Kind::LocalizedText].contains(&kind) {
        return parse_scalar(text, kind).map_err(|_| mismatch("a text"));
    }
    let (text, is_number) = (text.trim(), kind as u32 <= Kind::Double as u32);
    let number = text.parse::<f64>().ok().filter(|_| is_number);
    if number.is_some_and(f64::is_nan) {
        return Err(Trouble::new(
            StatusCode::BadSensorFailure,
            "the value is NaN",
        ));
    }
    // Many services write 7.0 for 7.
    let whole = number.filter(|it| it.fract() == 0.0 && it.abs() < EXACT);
    let parsed = parse_scalar(text, kind).ok();
    let parsed = parsed.or_else(|| parse_scalar(&format!("{:.0}", whole?), kind).ok());
    parsed.ok_or_else(|| match number {
        Some(_) => out_of_range(&format!("the type {kind}")),
        None => mismatch(&format!("of the type {kind}")),
    })
}

fn member(text: &str, members: &[(i64, String)]) -> Result<Variant, Trouble> {
    let exact = members.iter().find(|it| it.1 == text);
    let named = exact.or_else(|| members.iter().find(|it| it.1.eq_ignore_ascii_case(text)));
    let is_member = |number: &i64| members.is_empty() || members.iter().any(|it| it.0 == *number);
    let number = named.map(|it| it.0).or(text.parse().ok().filter(is_member));
    let number = number.and_then(|it| i32::try_from(it).ok());
    number
        .map(Variant::from)
        .ok_or_else(|| out_of_range("the enumeration"))
}

fn record(value: &Value, structure: &Structure) -> Result<Variant, Trouble> {
    if !value.is_record() {
        return Err(mismatch("a structure"));
    }
    let (mut values, mut absent) = (Vec::new(), Vec::new());
    for (field, layout) in structure.definition.fields().iter().zip(&structure.fields) {
        let within = |inner: Trouble| {
            Trouble::new(inner.status, format!("in {}, {}", field.name, inner.text))
        };
        values.push(match value.members(&field.name)[..] {
            [] | [Value::Null] => {
                absent.push(field.name.as_str());
                None
            }
            ref found => Some(read(found, layout).map_err(within)?),
        });
    }
    let object = structure.structures.encode(&structure.definition, &values);
    let object = object.filter(|_| absent.len() < values.len() || values.is_empty());
    object.map(Variant::from).ok_or_else(|| {
        mismatch(&format!(
            "a whole structure; it lacks {}",
            absent.join(", ")
        ))
    })
}

impl Form {
    fn has_field(&self, name: &str) -> bool {
        let Self::Structure(structure) = self else {
            return false;
        };
        let mut fields = structure.definition.fields().iter();
        fields.any(|field| field.name.eq_ignore_ascii_case(name))
    }
}

// None of these has the value in it, or each reply would be a new problem for the log.
fn mismatch(wanted: &str) -> Trouble {
    let text = format!("the value is not {wanted}");
    Trouble::new(StatusCode::BadTypeMismatch, text)
}

fn out_of_range(of: &str) -> Trouble {
    let text = format!("the value does not fit {of}");
    Trouble::new(StatusCode::BadOutOfRange, text)
}

fn too_long() -> Trouble {
    let status = StatusCode::BadEncodingLimitsExceeded;
    Trouble::new(status, "the value is too long for a client")
}

/// A client's value, for a template.
pub(super) fn write(value: &Variant, structures: &Structures) -> Result<Value, StatusCode> {
    written(value, structures, 0)
}

fn written(value: &Variant, structures: &Structures, depth: usize) -> Result<Value, StatusCode> {
    let inner = |value: &Variant| written(value, structures, depth + 1);
    Ok(match value {
        _ if depth > DEEPEST => return Err(StatusCode::BadEncodingLimitsExceeded),
        Variant::Empty => Value::Null,
        Variant::Float(_) | Variant::Double(_) if !value.as_f64().is_some_and(f64::is_finite) => {
            return Err(StatusCode::BadOutOfRange);
        }
        Variant::Float(number) => Value::Literal(format!("{number:?}")),
        Variant::Double(number) => Value::Literal(format!("{number:?}")),
        Variant::Boolean(is_set) => Value::Literal(is_set.to_string()),
        number if number.is_numeric() => Value::Literal(number.to_string()),
        Variant::String(text) => Value::Text(text.as_ref().to_owned()),
        Variant::LocalizedText(text) => Value::Text(text.text.as_ref().to_owned()),
        Variant::NodeId(id) => Value::Text(id.to_string()),
        Variant::Guid(guid) => Value::Text(guid.to_string()),
        Variant::ByteString(bytes) => Value::Text(bytes.as_base64()),
        Variant::DateTime(time) => {
            Value::Text((time.as_chrono()).to_rfc3339_opts(SecondsFormat::AutoSi, true))
        }
        Variant::Variant(value) => inner(value)?,
        Variant::Array(array) => {
            let mut level: Vec<_> = array.values.iter().map(inner).collect::<Result<_, _>>()?;
            let lengths = array.dimensions.iter().flatten().skip(1).take(DEEPEST);
            for &length in Vec::from_iter(lengths).into_iter().rev() {
                let rows = level.chunks(length.max(1) as usize);
                level = rows.map(|row| Value::List(row.to_vec())).collect();
            }
            Value::List(level)
        }
        Variant::ExtensionObject(object) => {
            let fields = structures.decode(object);
            let fields = fields.ok_or(StatusCode::BadTypeMismatch)?.into_iter();
            let members = fields.map(|(name, value)| Ok((name, inner(&value)?)));
            Value::Record(members.collect::<Result<_, StatusCode>>()?)
        }
        _ => return Err(StatusCode::BadTypeMismatch),
    })
}

#[cfg(test)]
mod tests {
    use opcua::types::{DataTypeId as T, NodeId, Range};
    use uagraft_web_service::{Document, Format, Path};

    use super::*;
    use crate::interfaces::layout::Layouts;
    use crate::models::types::new_space;
    use crate::server::graph::Graph;
    use crate::source::argument;

    fn found(reply: &str, data_type: T, lengths: &[u32]) -> Result<Variant, StatusCode> {
        let graph = Graph::new(new_space().view());
        let layout = Layouts::new(&graph).of_argument(&argument("", data_type, lengths));
        let (format, path) = match reply.starts_with('<') {
            true => (Format::Xml, "/*"),
            false => (Format::Json, "$"),
        };
        let path = Path::parse(format, path, "").unwrap();
        let matches = Document::read(reply.as_bytes(), format, |it| it.find(&path));
        let matches = matches.unwrap().unwrap();
        read(&Vec::from_iter(&matches), &layout).map_err(|trouble| trouble.status)
    }

    #[test]
    fn a_value_is_taken_only_if_the_type_holds_it() {
        use StatusCode as S;
        let cases: [(&str, T, Result<Variant, S>); 21] = [
            ("7.0", T::Int16, Ok(7_i16.into())),
            ("\" 1e3 \"", T::UInt16, Ok(1_000_u16.into())),
            ("7.5", T::Int16, Err(S::BadOutOfRange)),
            ("32768", T::Int16, Err(S::BadOutOfRange)),
            (
                "9007199254740993",
                T::Int64,
                Ok(9_007_199_254_740_993_i64.into()),
            ),
            ("9007199254740993.0", T::Int64, Err(S::BadOutOfRange)),
            ("1e39", T::Float, Err(S::BadOutOfRange)),
            ("\"NaN\"", T::Double, Err(S::BadSensorFailure)),
            ("\"1,5\"", T::Double, Err(S::BadTypeMismatch)),
            ("true", T::Double, Err(S::BadTypeMismatch)),
            ("[1]", T::Double, Err(S::BadTypeMismatch)),
            ("null", T::Double, Err(S::BadNoData)),
            ("<a/>", T::Double, Err(S::BadTypeMismatch)),
            ("<a unit='mm'>\n 2.5\n</a>", T::Double, Ok(2.5.into())),
            ("2", T::Boolean, Err(S::BadOutOfRange)),
            ("\"running\"", T::ServerState, Ok(0.into())),
            ("99", T::ServerState, Err(S::BadOutOfRange)),
            (
                "\"2030-01-31T12:00:00\"",
                T::UtcTime,
                Err(S::BadTypeMismatch),
            ),
            ("\" a \"", T::BaseDataType, Ok(" a ".into())),
            ("1.10", T::String, Err(S::BadTypeMismatch)),
            ("3", T::BaseDataType, Ok(3.0.into())),
        ];
        for (reply, data_type, expected) in cases {
            assert_eq!(found(reply, data_type, &[]), expected, "{reply}");
        }
    }

    #[test]
    fn an_array_has_the_shape_that_is_declared() {
        for reply in ["[1, 2]", "<a><b>1</b><b>2</b></a>"] {
            assert_eq!(found(reply, T::Int32, &[2]), Ok(vec![1, 2].into()));
            assert_eq!(
                found(reply, T::Int32, &[3]),
                Err(StatusCode::BadTypeMismatch)
            );
        }
        assert_eq!(
            found("[1, null]", T::Int32, &[0]),
            Err(StatusCode::BadNoData)
        );
        assert!(found("[[1], [2, 3]]", T::Int32, &[0, 0]).is_err());
        let matrix = found("[[1, 2, 3], [4, 5, 6]]", T::Int32, &[2, 0]).unwrap();
        let row = |row: [&str; 3]| Value::List(row.map(|it| Value::Literal(it.into())).into());
        let rows = vec![row(["1", "2", "3"]), row(["4", "5", "6"])];
        assert_eq!(write(&matrix, &Structures::roomy()), Ok(Value::List(rows)));
    }

    #[test]
    fn a_structure_needs_each_of_its_fields() {
        let structures = Structures::roomy();
        let range = opcua::types::ExtensionObject::from_message(Range {
            low: 1.0,
            high: 2.5,
        });
        for reply in [
            r#"{"high": 2.5, "Low": 1, "x": 0}"#,
            "<r Low='1'><High>2.5</High></r>",
        ] {
            let Ok(Variant::ExtensionObject(object)) = found(reply, T::Range, &[]) else {
                panic!("{reply}");
            };
            assert_eq!(structures.body(&object), structures.body(&range));
            assert_ne!(Structures::id_of(&object), NodeId::null());
            assert_eq!(
                found(reply, T::Range, &[0])
                    .unwrap()
                    .as_array()
                    .unwrap()
                    .len(),
                1
            );
        }
        let half = found(r#"{"Low": 1}"#, T::Range, &[]);
        assert_eq!(half, Err(StatusCode::BadTypeMismatch));
    }
}

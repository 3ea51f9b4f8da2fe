//! Values as text: JSON on one line, safe for a terminal.

use chrono::SecondsFormat;
use opcua::types::{DataValue, DateTime, StatusCode, Variant};
use uagraft_ua::client::Session;
use uagraft_ua::printable;

use super::structure;

/// Shows the values of one session.
pub(super) struct Printer {
    session: Session,
}

impl Printer {
    pub(super) fn new(session: &Session) -> Self {
        Self {
            session: session.clone(),
        }
    }

    /// The value, status and time, with tabs between them.
    pub(super) async fn columns(&self, data: &DataValue) -> String {
        let value = match &data.value {
            Some(value) if !data.status().is_bad() => self.value(value).await,
            _ => "null".to_owned(),
        };
        let when = data.source_timestamp.or(data.server_timestamp);
        let when = when.map_or("-".to_owned(), time);
        format!("{value}\t{}\t{when}", status(data.status()))
    }

    pub(super) async fn value(&self, value: &Variant) -> String {
        structure::show(&self.session, value, 0).await
    }
}

/// The name of a status, or its number if it has none.
pub(super) fn status(status: StatusCode) -> String {
    match status.sub_code().name() {
        "Invalid" => format!("0x{:08X}", status.bits()),
        name => name.to_owned(),
    }
}

/// A value that holds no other. What JSON has no type for becomes a string.
pub(super) fn scalar(value: &Variant) -> String {
    match value {
        Variant::Empty => "null".to_owned(),
        Variant::Boolean(value) => value.to_string(),
        Variant::SByte(value) => value.to_string(),
        Variant::Byte(value) => value.to_string(),
        Variant::Int16(value) => value.to_string(),
        Variant::UInt16(value) => value.to_string(),
        Variant::Int32(value) => value.to_string(),
        Variant::UInt32(value) => value.to_string(),
        Variant::Int64(value) => value.to_string(),
        Variant::UInt64(value) => value.to_string(),
        Variant::Float(value) if value.is_finite() => format!("{value:?}"),
        Variant::Float(value) => not_finite((*value).into()),
        Variant::Double(value) if value.is_finite() => format!("{value:?}"),
        Variant::Double(value) => not_finite(*value),
        Variant::String(text) => quoted(text.as_ref()),
        Variant::LocalizedText(text) => quoted(text.text.as_ref()),
        Variant::QualifiedName(name) => quoted(&format!("{}:{}", name.namespace_index, name.name)),
        Variant::DateTime(when) => quoted(&time(**when)),
        Variant::StatusCode(code) => quoted(&status(*code)),
        Variant::ByteString(bytes) => quoted(&bytes.as_base64()),
        other => quoted(&other.to_string()),
    }
}

/// Elements in brackets, nested as the dimensions say.
pub(super) fn list(elements: &[String], dimensions: &[u32]) -> String {
    /// A server can claim any number of them.
    const MOST_DIMENSIONS: usize = 32;
    let rows = match dimensions {
        [rows, _, ..] if dimensions.len() <= MOST_DIMENSIONS => *rows as usize,
        _ => 0,
    };
    let Some(length) = elements
        .len()
        .checked_div(rows)
        .filter(|length| *length > 0)
    else {
        return format!("[{}]", elements.join(", "));
    };
    let rows = elements
        .chunks(length)
        .map(|row| list(row, &dimensions[1..]));
    format!("[{}]", rows.collect::<Vec<_>>().join(", "))
}

pub(super) fn quoted(text: &str) -> String {
    printable(&serde_json::Value::from(text).to_string())
}

fn not_finite(value: f64) -> String {
    quoted(match value {
        f64::INFINITY => "Infinity",
        f64::NEG_INFINITY => "-Infinity",
        _ => "NaN",
    })
}

pub(super) fn time(time: DateTime) -> String {
    let time = time.as_chrono();
    time.to_rfc3339_opts(SecondsFormat::Millis, true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scalar_is_exact_and_cannot_steer_a_terminal() {
        let cases: [(Variant, _); 5] = [
            (0.1_f32.into(), "0.1"),
            (2.0.into(), "2.0"),
            (f64::NEG_INFINITY.into(), r#""-Infinity""#),
            (u64::MAX.into(), "18446744073709551615"),
            ("ä\t\"\x1b\u{9b}".into(), r#""ä\t\"\u001b\u009b""#),
        ];
        for (value, text) in cases {
            assert_eq!(scalar(&value), text);
        }
    }

    #[test]
    fn a_matrix_is_nested_by_rows() {
        let elements = ["1", "2", "3", "4", "5", "6"].map(String::from);
        assert_eq!(list(&elements, &[2, 3]), "[[1, 2, 3], [4, 5, 6]]");
        assert_eq!(list(&elements[..2], &[]), "[1, 2]");
        assert_eq!(list(&[], &[0, 3]), "[]");
    }
}

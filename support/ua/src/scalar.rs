//! A text as a value of a built-in type. Nothing is wrapped or clamped.

use std::fmt::Display;
use std::str::FromStr;

use chrono::Datelike;
use opcua::types::{
    ByteString, DateTime, Guid, LocalizedText, NodeId, Variant, VariantScalarTypeId,
};

use crate::printable;

/// An error says what is wanted instead.
pub fn parse_scalar(text: &str, kind: VariantScalarTypeId) -> Result<Variant, String> {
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

//! What the logs say of a command's values.

use std::fmt;

use opcua::types::{Variant, VariantScalarTypeId as Kind};

use super::{SHOWN, shown};

/// Most commands are only counted, so the usual ones are not put into words beforehand.
pub(super) enum Summary {
    Plain(Variant),
    Elements(usize),
    Words(String),
}

impl Summary {
    pub(super) fn of(values: &[Variant]) -> Self {
        if let [only] = values {
            return Self::of_one(only);
        }
        let each = values
            .iter()
            .take(SHOWN)
            .map(|it| Self::of_one(it).to_string());
        Self::Words(shown(&Vec::from_iter(each).join(", ")))
    }

    /// Whatever can hold a text may hold a password, so only its type is given.
    fn of_one(value: &Variant) -> Self {
        match (value, value.scalar_type_id()) {
            (Variant::Array(array), Some(Kind::Boolean)) if array.values.len() <= SHOWN => {
                let digit =
                    |it: &Variant| char::from(b'0' + u8::from(*it == Variant::Boolean(true)));
                let digits = String::from_iter(array.values.iter().map(digit));
                Self::Words(format!("[{digits}]"))
            }
            (Variant::Array(array), _) => Self::Elements(array.values.len()),
            (Variant::Boolean(_) | Variant::DateTime(_), _) => Self::Plain(value.clone()),
            _ if value.is_numeric() => Self::Plain(value.clone()),
            (_, Some(kind)) => Self::Words(format!("{kind:?}")),
            (_, None) => Self::Words("null".to_owned()),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Plain(value) => write!(out, "{value}"),
            Self::Elements(count) => write!(out, "{count} elements"),
            Self::Words(words) => out.write_str(words),
        }
    }
}

#[cfg(test)]
mod tests {
    use opcua::types::{Argument, ByteString, DataValue, ExtensionObject, LocalizedText};

    use super::*;

    fn summary(value: &Variant) -> String {
        Summary::of_one(value).to_string()
    }

    #[test]
    fn only_values_that_can_hold_no_text_are_logged() {
        assert_eq!(summary(&Variant::Empty), "null");
        assert_eq!(summary(&7.into()), "7");
        assert_eq!(summary(&true.into()), "true");
        assert_eq!(summary(&vec![true, false].into()), "[10]");
        let structure = Argument {
            name: "secret".into(),
            ..Argument::default()
        };
        let cases: [(Variant, _); 7] = [
            ("secret".into(), "String"),
            (vec!["secret".to_owned()].into(), "1 elements"),
            (ByteString::from(b"secret").into(), "ByteString"),
            (LocalizedText::from("secret").into(), "LocalizedText"),
            (Variant::Variant(Box::new("secret".into())), "Variant"),
            (DataValue::value_only("secret").into(), "DataValue"),
            (
                ExtensionObject::from_message(structure).into(),
                "ExtensionObject",
            ),
        ];
        for (value, logged) in cases {
            assert_eq!(summary(&value), logged);
        }
    }
}

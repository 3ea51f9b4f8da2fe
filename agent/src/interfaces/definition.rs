//! What an interface says. Its properties, its structure and its keys in the configuration all
//! follow from the one table of fields here, and so cannot differ.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::time::Duration;

use opcua::types::{DataTypeId, Variant};
use serde::{Deserialize, Serialize};

use super::Flaw;
use crate::secret::Secret;

const LONGEST_TEXT: usize = 65_536;

/// Where its values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    WsJson,
    WsXml,
    Link,
}

/// What it lets clients do. A folder has its name, and the enumeration its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Access {
    Read = 1,
    Write = 2,
    ReadWrite = 3,
}

/// The names are those of the properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Field {
    UserName,
    Password,
    Uri,
    Login,
    Cycle,
    Timeout,
    WriteUri,
    WriteMethod,
    Body,
    ContentType,
    JsonPath,
    XmlPath,
    XmlNamespaces,
    Source,
    Scale,
    Offset,
}

/// A field that is empty or 0 has its default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Definition {
    pub(super) kind: Kind,
    fields: BTreeMap<Field, Setting>,
    /// Apart from the others, so that nothing shows it by mistake.
    #[serde(skip)]
    pub(crate) password: Option<Secret>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Setting {
    Text(String),
    Number(f64),
}

impl Kind {
    pub(super) const ALL: [Self; 3] = [Self::WsJson, Self::WsXml, Self::Link];

    /// Those that it adds to its supertype's.
    pub(super) fn own_fields(self) -> &'static [Field] {
        match self {
            Self::WsJson => &[Field::JsonPath],
            Self::WsXml => &[Field::XmlPath, Field::XmlNamespaces],
            Self::Link => &[Field::Source, Field::Scale, Field::Offset],
        }
    }

    /// In the order of its structure.
    pub(super) fn fields(self) -> impl Iterator<Item = Field> {
        let of_web = Field::OF_WEB.iter().filter(move |_| self != Self::Link);
        let all = Field::OF_ALL.iter().chain(of_web).chain(self.own_fields());
        all.copied()
    }

    /// Whether a field has an effect on it.
    pub(crate) fn uses(self, field: Field) -> bool {
        let is_login = Field::OF_ALL.contains(&field);
        self.fields().any(|own| own == field) && !(is_login && self == Self::Link)
    }
}

impl Access {
    pub(super) const ALL: [Self; 3] = [Self::Read, Self::ReadWrite, Self::Write];

    pub(super) fn reads(self) -> bool {
        self != Self::Write
    }

    pub(crate) fn writes(self) -> bool {
        self != Self::Read
    }
}

impl Field {
    pub(super) const OF_ALL: &[Self] = &[Self::UserName, Self::Password];
    pub(super) const OF_WEB: &[Self] = &[
        Self::Uri,
        Self::Login,
        Self::Cycle,
        Self::Timeout,
        Self::WriteUri,
        Self::WriteMethod,
        Self::Body,
        Self::ContentType,
    ];

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let own = Kind::ALL.into_iter().flat_map(Kind::own_fields);
        Self::OF_ALL.iter().chain(Self::OF_WEB).chain(own).copied()
    }

    pub(crate) fn is_for_commands(self) -> bool {
        (Self::WriteUri..=Self::ContentType).contains(&self)
    }

    pub(super) fn name(self) -> String {
        format!("{self:?}")
    }

    /// Its key in an `[[interface]]`.
    pub(crate) fn key(self) -> &'static str {
        self.row().0
    }

    pub(super) fn description(self) -> &'static str {
        self.row().1
    }

    pub(crate) fn data_type(self) -> DataTypeId {
        match self {
            Self::Cycle | Self::Timeout => DataTypeId::Duration,
            Self::Scale | Self::Offset => DataTypeId::Double,
            _ => DataTypeId::String,
        }
    }

    pub(super) fn is_mandatory(self) -> bool {
        [Self::Uri, Self::JsonPath, Self::XmlPath, Self::Source].contains(&self)
    }

    fn row(self) -> (&'static str, &'static str) {
        match self {
            Self::UserName => ("user", "Who logs in"),
            Self::Password => ("password", "Or the token. It can never be read"),
            Self::Uri => ("uri", "What is asked. Changing it drops the password"),
            Self::Login => (
                "login",
                "basic, digest or bearer. Empty: as the server asks",
            ),
            Self::Cycle => ("cycle", "How often it is polled while it is watched"),
            Self::Timeout => ("timeout", "How long a request may take"),
            Self::WriteUri => ("write_uri", "Where commands go, if not to the Uri"),
            Self::WriteMethod => ("write_method", "The HTTP method of commands"),
            Self::Body => ("body", "The template for the body of commands"),
            Self::ContentType => ("content_type", "The media type of that body"),
            Self::JsonPath => ("json_path", "Where the value is in the reply"),
            Self::XmlPath => ("xml_path", "Where the value is in the reply"),
            Self::XmlNamespaces => ("xml_namespaces", "The path's prefixes, as in a=urn:one"),
            Self::Source => ("from", "The variable, as SOURCE/PATH or nsu=URI;s=NAME"),
            Self::Scale => ("scale", "What its value is multiplied by. 0 stands for 1"),
            Self::Offset => ("offset", "What is added then"),
        }
    }
}

impl Definition {
    pub(crate) fn new(kind: Kind) -> Self {
        Self {
            kind,
            fields: BTreeMap::new(),
            password: None,
        }
    }

    /// As clients see it. The password is always empty.
    pub(super) fn get(&self, field: Field) -> Variant {
        match field.data_type() {
            DataTypeId::String => self.text(field).into(),
            _ => self.number(field).into(),
        }
    }

    /// A password is taken as it stands, and never as the name of a file or a variable.
    pub(crate) fn set(&mut self, field: Field, value: &Variant) -> Result<(), String> {
        let setting = match (field.data_type(), value) {
            (_, Variant::Empty) => None,
            (DataTypeId::String, Variant::String(text)) if text.as_ref().len() <= LONGEST_TEXT => {
                Some(Setting::Text(text.as_ref().to_owned())).filter(|_| !text.is_empty())
            }
            (DataTypeId::String, _) => {
                return Err(format!("this is not a text of up to {LONGEST_TEXT} bytes"));
            }
            (_, other) => {
                let number = other.as_f64().filter(|it| it.is_finite());
                let number = number.ok_or("this is not a finite number")?;
                (number != 0.0).then_some(Setting::Number(number))
            }
        };
        match (field, setting) {
            (_, Some(_)) if !self.kind.uses(field) => return Err("a link has no login".to_owned()),
            (Field::Password, Some(Setting::Text(text))) => {
                self.password = Some(Secret::Given(text));
            }
            (Field::Password, _) => self.password = None,
            (_, Some(setting)) => drop(self.fields.insert(field, setting)),
            (_, None) => drop(self.fields.remove(&field)),
        }
        Ok(())
    }

    pub(crate) fn text(&self, field: Field) -> &str {
        match self.fields.get(&field) {
            Some(Setting::Text(text)) => text,
            _ => "",
        }
    }

    pub(super) fn number(&self, field: Field) -> f64 {
        match self.fields.get(&field) {
            Some(Setting::Number(number)) => *number,
            _ => 0.0,
        }
    }

    pub(super) fn duration(
        &self,
        field: Field,
        limits: RangeInclusive<Duration>,
        usual: Duration,
    ) -> Result<Duration, Flaw> {
        let given = Duration::try_from_secs_f64(self.number(field) / 1_000.0).ok();
        let time = given.map(|given| if given.is_zero() { usual } else { given });
        time.filter(|time| limits.contains(time)).ok_or_else(|| {
            let (least, most) = limits.into_inner();
            let text = format!("this time is out of range; give {least:?} to {most:?}");
            Flaw::new(field, text)
        })
    }

    /// Whether the password of `other` would go to the same places with this one, and as well hidden.
    pub(super) fn leads_like(&self, other: &Self) -> bool {
        let mut places = [Field::Uri, Field::WriteUri, Field::Login].into_iter();
        places.all(|field| self.text(field) == other.text(field))
    }
}

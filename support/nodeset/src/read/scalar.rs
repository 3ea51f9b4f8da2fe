//! The built-in types that hold no other value.

use chrono::{NaiveDateTime, Utc};
use opcua::types::{
    ByteString, DateTime, ExpandedNodeId, Guid, LocalizedText, NodeId, QualifiedName, StatusCode,
    UAString, Variant, VariantScalarTypeId as Kind, XmlElement,
};
use uagraft_input::Fault;

use super::file::{Element, File, child, children, text, text_of};

pub(super) fn read(file: &File<'_>, element: Element<'_>, kind: Kind) -> Result<Variant, Fault> {
    let string = |name| child(element, name).map_or_else(UAString::null, |it| text(it).into());
    let given = match kind {
        Kind::String => return Ok(text(element).into()),
        Kind::LocalizedText => {
            let (locale, text) = (text_of(element, "Locale"), string("Text"));
            let locale = Some(locale.trim()).filter(|it| !it.is_empty());
            let locale = locale.map_or_else(UAString::null, UAString::from);
            return Ok(LocalizedText { locale, text }.into());
        }
        Kind::XmlElement => {
            let inner = children(element)
                .next()
                .map(|it| &file.text.as_str()[it.range()]);
            return Ok(inner.map_or_else(XmlElement::null, XmlElement::from).into());
        }
        Kind::NodeId => return Ok(node_id(file, element)?.into()),
        Kind::ExpandedNodeId => return Ok(expanded(file, element)?.into()),
        Kind::QualifiedName => {
            let given = text_of(element, "NamespaceIndex");
            let index = if given.is_empty() {
                Ok(0)
            } else {
                given.trim().parse()
            };
            let index = file.namespace(element, index.unwrap_or(usize::MAX))?;
            return Ok(QualifiedName::new(index, string("Name")).into());
        }
        Kind::DataValue | Kind::DiagnosticInfo if children(element).next().is_some() => {
            let what = format!("a {kind:?} with content cannot be loaded");
            return Err(file.fault(element, what, "leave it empty"));
        }
        Kind::Guid => text_of(element, "String"),
        Kind::StatusCode => text_of(element, "Code"),
        _ => text(element),
    };
    plain(given.trim(), kind).ok_or_else(|| {
        let what = format!("this is not a value of the type {kind:?}");
        file.fault(element, what, "correct it, or remove it")
    })
}

pub(super) fn node_id(file: &File<'_>, element: Element<'_>) -> Result<NodeId, Fault> {
    match text_of(element, "Identifier") {
        blank if blank.trim().is_empty() => Ok(NodeId::null()),
        given => file.node_id(element, &given),
    }
}

fn expanded(file: &File<'_>, element: Element<'_>) -> Result<ExpandedNodeId, Fault> {
    let given = text_of(element, "Identifier");
    let given = given.trim().trim_start_matches("svr=0;");
    let Some((uri, rest)) = given.strip_prefix("nsu=").and_then(|it| it.split_once(';')) else {
        let id = Some(given).filter(|it| !it.is_empty());
        let id = id.map(|it| file.node_id(element, it)).transpose()?;
        return Ok(id.unwrap_or_default().into());
    };
    let uri = uri
        .replace("%3B", ";")
        .replace("%3b", ";")
        .replace("%25", "%");
    Ok(ExpandedNodeId {
        namespace_uri: uri.into(),
        ..file.node_id(element, rest)?.into()
    })
}

fn plain(text: &str, kind: Kind) -> Option<Variant> {
    Some(match kind {
        _ if text.is_empty() => null(kind),
        Kind::Boolean => truth(text)?.into(),
        Kind::SByte => text.parse::<i8>().ok()?.into(),
        Kind::Byte => text.parse::<u8>().ok()?.into(),
        Kind::Int16 => text.parse::<i16>().ok()?.into(),
        Kind::UInt16 => text.parse::<u16>().ok()?.into(),
        Kind::Int32 => text.parse::<i32>().ok()?.into(),
        Kind::UInt32 => text.parse::<u32>().ok()?.into(),
        Kind::Int64 => text.parse::<i64>().ok()?.into(),
        Kind::UInt64 => text.parse::<u64>().ok()?.into(),
        Kind::Float => text.parse::<f32>().ok()?.into(),
        Kind::Double => text.parse::<f64>().ok()?.into(),
        Kind::DateTime => time(text)?.into(),
        Kind::Guid => text.parse::<Guid>().ok()?.into(),
        Kind::StatusCode => StatusCode::from(text.parse::<u32>().ok()?).into(),
        Kind::ByteString => ByteString::from_base64_ignore_whitespace(text.to_owned())?.into(),
        _ => return None,
    })
}

/// What a field is whose element is left out.
pub(super) fn null(kind: Kind) -> Variant {
    match kind {
        Kind::String => UAString::null().into(),
        Kind::DateTime => DateTime::null().into(),
        Kind::Guid => Guid::null().into(),
        Kind::ByteString => ByteString::null().into(),
        Kind::XmlElement => XmlElement::null().into(),
        Kind::NodeId => NodeId::null().into(),
        Kind::ExpandedNodeId => ExpandedNodeId::null().into(),
        Kind::QualifiedName => QualifiedName::null().into(),
        Kind::LocalizedText => LocalizedText::null().into(),
        Kind::ExtensionObject => Variant::ExtensionObject(Default::default()),
        Kind::DataValue => Variant::DataValue(Box::default()),
        Kind::DiagnosticInfo => Variant::DiagnosticInfo(Box::default()),
        Kind::Variant => Variant::Variant(Box::default()),
        number => plain("0", number).unwrap_or_default(),
    }
}

pub(super) fn truth(text: &str) -> Option<bool> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// One with no zone is in UTC. One beyond what OPC UA holds is its first or last time.
pub(super) fn time(text: &str) -> Option<DateTime> {
    let zoned = text.parse::<chrono::DateTime<Utc>>();
    let time = zoned.or_else(|_| text.parse::<NaiveDateTime>().map(|it| it.and_utc()));
    let (first, last) = (
        DateTime::epoch().as_chrono(),
        DateTime::endtimes().as_chrono(),
    );
    Some(time.ok()?.clamp(first, last).into())
}

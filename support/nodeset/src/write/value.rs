//! Values in their XML encoding. A structure is taken apart from its bytes.

use std::mem::replace;

use chrono::SecondsFormat;
use opcua::types::{
    ByteString, ContextOwned, DataTypeDefinition, DateTime, ExtensionObject, NodeId,
    StructureField, Variant, VariantScalarTypeId as Kind,
};
use uagraft_ua::{decode_field, limits};

use super::Writer;
use crate::DEEPEST;
use crate::types::{self, Form, XML, element_name, kind_name};

/// What is left of a structure's bytes.
struct Rest<'a> {
    bytes: &'a [u8],
    context: &'a ContextOwned,
    /// What goes before the names of its elements.
    prefix: &'static str,
    /// How many more structures may follow. One without fields takes no bytes.
    room: usize,
}

impl Writer<'_> {
    pub(super) fn variant(&mut self, value: &Variant, depth: usize) {
        let Some(kind) = value.scalar_type_id() else {
            return;
        };
        let name = format!("uax:{}", kind_name(kind));
        let Variant::Array(array) = value else {
            return self.scalar(&name, value, depth);
        };
        let matrix = array.dimensions.as_ref().filter(|it| it.len() > 1);
        match matrix {
            Some(lengths) => self.open_matrix("uax:Matrix", lengths),
            None => self
                .xml
                .open(&format!("uax:ListOf{}", kind_name(kind)), &[]),
        }
        array
            .values
            .iter()
            .for_each(|it| self.scalar(&name, it, depth));
        self.xml.close();
        matrix.inspect(|_| self.xml.close());
    }

    /// It leaves two elements open.
    fn open_matrix(&mut self, name: &str, lengths: &[u32]) {
        self.xml.open(name, &[]);
        self.xml.open("uax:Dimensions", &[]);
        lengths
            .iter()
            .for_each(|it| self.xml.leaf("uax:Int32", &[], &it.to_string()));
        self.xml.close();
        self.xml.open("uax:Elements", &[]);
    }

    fn scalar(&mut self, name: &str, value: &Variant, depth: usize) {
        if let Some(text) = plain(value) {
            return self.xml.leaf(name, &[], &text);
        }
        self.xml.open(name, &[]);
        match value {
            Variant::Guid(guid) => self.xml.leaf("uax:String", &[], &guid.to_string()),
            Variant::StatusCode(code) => self.xml.leaf("uax:Code", &[], &code.bits().to_string()),
            Variant::NodeId(id) => self.identifier(id),
            Variant::ExpandedNodeId(id) if id.namespace_uri.is_empty() => {
                self.identifier(&id.node_id)
            }
            Variant::ExpandedNodeId(id) => {
                self.xml.leaf(
                    "uax:Identifier",
                    &[],
                    id.to_string().trim_start_matches("svr=0;"),
                );
            }
            Variant::QualifiedName(name) => {
                let index = self.index(name.namespace_index);
                self.xml.leaf("uax:NamespaceIndex", &[], &index.to_string());
                self.xml.optional("uax:Name", name.name.as_ref());
            }
            Variant::LocalizedText(text) => {
                self.xml.optional("uax:Locale", text.locale.as_ref());
                self.xml.optional("uax:Text", text.text.as_ref());
            }
            // As text, since it need not be well-formed.
            Variant::XmlElement(xml) => self.xml.leaf("uax:String", &[], &xml.to_string()),
            Variant::ExtensionObject(object) => self.object(object, depth + 1),
            Variant::Variant(inner) if !inner.is_empty() => {
                self.xml.open("uax:Value", &[]);
                self.variant(inner, depth + 1);
                self.xml.close();
            }
            _ => {}
        }
        self.xml.close();
    }

    fn identifier(&mut self, id: &NodeId) {
        let id = self.id(id);
        self.xml.leaf("uax:Identifier", &[], &id);
    }

    /// One that does not fit a definition keeps its bytes.
    fn object(&mut self, object: &ExtensionObject, depth: usize) {
        let (mut context, mut bytes) = (ContextOwned::default(), Vec::new());
        *context.options_mut() = limits::for_decoding();
        let Some(Ok(())) =
            (object.body.as_ref()).map(|it| it.encode_binary(&mut bytes, &context.context()))
        else {
            return;
        };
        let binary = object.binary_type_id().node_id;
        let part = self.xml.part();
        let around = replace(&mut self.xml, part);
        let outcome = self.types.owner(&binary).and_then(|data_type| {
            let mut rest = Rest {
                bytes: &bytes,
                context: &context,
                prefix: if data_type.namespace == 0 { "uax:" } else { "" },
                room: bytes.len() + DEEPEST,
            };
            self.body(&data_type, &mut rest, depth)
                .filter(|()| rest.bytes.is_empty())
        });
        let part = replace(&mut self.xml, around);
        if outcome.is_some() {
            self.xml.text += &part.text;
        } else {
            self.scalar("uax:TypeId", &binary.into(), depth);
            self.xml.open("uax:Body", &[]);
            self.scalar("uax:ByteString", &ByteString::from(bytes).into(), depth);
            self.xml.close();
        }
    }

    fn body(&mut self, data_type: &NodeId, rest: &mut Rest<'_>, depth: usize) -> Option<()> {
        let stated = self.types.encoding(data_type, XML);
        self.scalar(
            "uax:TypeId",
            &stated.unwrap_or(data_type.clone()).into(),
            depth,
        );
        self.xml.open("uax:Body", &[]);
        let name = element_name(self.types.name(data_type)?.name.as_ref());
        let schema = format!(
            "{}/Types.xsd",
            self.uri(data_type.namespace).trim_end_matches('/')
        );
        let schema = ("xmlns", super::when(rest.prefix.is_empty(), schema));
        self.xml.open(&format!("{}{name}", rest.prefix), &[schema]);
        self.structure(data_type, rest, depth)?;
        self.xml.close();
        self.xml.close();
        Some(())
    }

    fn structure(&mut self, data_type: &NodeId, rest: &mut Rest<'_>, depth: usize) -> Option<()> {
        let definition = self
            .types
            .structure(data_type)
            .filter(|_| depth <= DEEPEST)?;
        rest.room = rest.room.checked_sub(1)?;
        let prefix = if data_type.namespace == 0 { "uax:" } else { "" };
        let (is_union, has_mask) = (types::is_union(&definition), types::has_mask(&definition));
        let mut head = 0;
        if is_union || has_mask {
            head = rest.word()?;
            let name = if is_union {
                "SwitchField"
            } else {
                "EncodingMask"
            };
            self.xml
                .leaf(&format!("{prefix}{name}"), &[], &head.to_string());
        }
        for (number, field) in (1..).zip(types::fields(&definition)) {
            let mut is_there = !is_union || number == head;
            if has_mask && field.is_optional {
                (is_there, head) = (head & 1 == 1, head >> 1);
            }
            if is_there {
                let name = format!("{prefix}{}", element_name(field.name.as_ref()));
                self.member(
                    &name,
                    field,
                    self.types.field_form(&definition, field),
                    rest,
                    depth,
                )?;
            }
        }
        Some(())
    }

    fn member(
        &mut self,
        name: &str,
        field: &StructureField,
        form: Form,
        rest: &mut Rest<'_>,
        depth: usize,
    ) -> Option<()> {
        if field.value_rank < 1 {
            return self.single(name, &field.data_type, form, rest, depth);
        }
        let mut count = match rest.word()? {
            // A null array.
            u32::MAX => return Some(()),
            count => count,
        };
        if field.value_rank == 1 {
            self.xml.open(name, &[]);
        } else {
            let lengths: Vec<u32> = (0..count).map(|_| rest.word()).collect::<Option<_>>()?;
            count = lengths
                .iter()
                .try_fold(1_u32, |count, it| count.checked_mul(*it))?;
            self.open_matrix(name, &lengths);
        }
        let item = match form {
            Form::BuiltIn(kind) => format!("uax:{}", kind_name(kind)),
            _ => {
                let prefix = if field.data_type.namespace == 0 {
                    "uax:"
                } else {
                    ""
                };
                format!(
                    "{prefix}{}",
                    element_name(self.types.name(&field.data_type)?.name.as_ref())
                )
            }
        };
        (0..count).try_for_each(|_| self.single(&item, &field.data_type, form, rest, depth))?;
        self.xml.close();
        if field.value_rank > 1 {
            self.xml.close();
        }
        Some(())
    }

    fn single(
        &mut self,
        name: &str,
        data_type: &NodeId,
        form: Form,
        rest: &mut Rest<'_>,
        depth: usize,
    ) -> Option<()> {
        match form {
            Form::BuiltIn(kind) => self.scalar(name, &rest.value(kind)?, depth),
            Form::Enumeration => {
                let number = rest.word()?.cast_signed();
                let member = match self.types.definitions.get(data_type) {
                    Some(DataTypeDefinition::Enum(it)) => it.fields.as_deref().unwrap_or_default(),
                    _ => &[],
                };
                let member = member.iter().find(|it| it.value == i64::from(number));
                let text = format!("{}_{number}", member.map_or("", |it| it.name.as_ref()));
                self.xml.leaf(name, &[], &text);
            }
            Form::Inline => {
                self.xml.open(name, &[]);
                self.structure(data_type, rest, depth + 1)?;
                self.xml.close();
            }
        }
        Some(())
    }
}

impl Rest<'_> {
    fn word(&mut self) -> Option<u32> {
        let (word, rest) = self.bytes.split_first_chunk()?;
        self.bytes = rest;
        Some(u32::from_le_bytes(*word))
    }

    fn value(&mut self, kind: Kind) -> Option<Variant> {
        decode_field(kind, &mut self.bytes, &self.context.context())
    }
}

/// The text of a value that has no elements inside.
fn plain(value: &Variant) -> Option<String> {
    let real = |text: String| text.replace("inf", "INF");
    Some(match value {
        Variant::Boolean(it) => it.to_string(),
        Variant::SByte(it) => it.to_string(),
        Variant::Byte(it) => it.to_string(),
        Variant::Int16(it) => it.to_string(),
        Variant::UInt16(it) => it.to_string(),
        Variant::Int32(it) => it.to_string(),
        Variant::UInt32(it) => it.to_string(),
        Variant::Int64(it) => it.to_string(),
        Variant::UInt64(it) => it.to_string(),
        Variant::Float(it) => real(format!("{it:?}")),
        Variant::Double(it) => real(format!("{it:?}")),
        Variant::String(it) => it.as_ref().to_owned(),
        Variant::DateTime(it) => time(**it),
        Variant::ByteString(it) => it.as_base64(),
        _ => return None,
    })
}

fn time(time: DateTime) -> String {
    time.as_chrono()
        .to_rfc3339_opts(SecondsFormat::AutoSi, true)
}

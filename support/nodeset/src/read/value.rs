//! Values in their XML encoding. A structure becomes the bytes that go on the wire.

use std::cell::Cell;

use opcua::types::{
    Array, BinaryDecodable, BinaryEncodable, ByteStringBody, ContextOwned, ExtensionObject, NodeId,
    StructureField, Variant, VariantScalarTypeId as Kind,
};
use uagraft_input::Fault;
use uagraft_ua::client::mended;

use super::file::{Element, File, child, children, text};
use super::scalar;
use crate::DEEPEST;
use crate::types::{self, BINARY, Form, Types, element_name, kind_name};

/// Fields of one structure that are left out, at any depth. A few types that each hold the next
/// many times could else take all memory.
const MOST_DEFAULTS: usize = 100_000;

pub(super) struct Values<'a> {
    pub(super) file: &'a File<'a>,
    pub(super) types: &'a Types,
}

/// The bytes of one structure in the making.
struct Body<'a> {
    values: &'a Values<'a>,
    /// Where a fault of what is left out is shown.
    whole: Element<'a>,
    context: ContextOwned,
    defaults: Cell<usize>,
}

impl<'a> Values<'a> {
    /// An element that is named after its type, such as `<Int32>` or `<ListOfString>`.
    pub(super) fn variant(&'a self, element: Element<'a>, depth: usize) -> Result<Variant, Fault> {
        let name = element.tag_name().name();
        let (kind, items, lengths) = match name.strip_prefix("ListOf") {
            Some(name) => (self.kind(element, name)?, element, None),
            None if name == "Matrix" => {
                let (lengths, items) = self.matrix(element)?;
                let first = children(items).next().map(|it| it.tag_name().name());
                (
                    self.kind(element, first.unwrap_or("Variant"))?,
                    items,
                    Some(lengths),
                )
            }
            None => {
                return Ok(
                    match self.scalar(element, self.kind(element, name)?, depth)? {
                        Variant::Variant(inner) => *inner,
                        value => value,
                    },
                );
            }
        };
        let values = children(items).map(|it| self.scalar(it, kind, depth));
        Ok(Variant::from(Array {
            value_type: kind,
            values: values.collect::<Result<_, _>>()?,
            dimensions: lengths,
        }))
    }

    fn kind(&self, at: Element<'_>, name: &str) -> Result<Kind, Fault> {
        let mut kinds = (1..).map_while(|number: u32| Kind::try_from(number).ok());
        kinds.find(|kind| kind_name(*kind) == name).ok_or_else(|| {
            let cure = "write a value as in <Double>, <ListOfString> or <ExtensionObject>";
            self.file
                .fault(at, format!("{name} is not a built-in type"), cure)
        })
    }

    /// Its lengths, and the element that has its items.
    fn matrix(&self, element: Element<'a>) -> Result<(Vec<u32>, Element<'a>), Fault> {
        let lengths = child(element, "Dimensions").into_iter().flat_map(children);
        let lengths: Option<Vec<u32>> = lengths.map(|it| text(it).trim().parse().ok()).collect();
        let items = child(element, "Elements").or(child(element, "Value"));
        let fits = |(lengths, items): &(Vec<u32>, Element<'_>)| {
            let count = lengths
                .iter()
                .try_fold(1_usize, |count, it| count.checked_mul(*it as usize));
            !lengths.is_empty() && count == Some(children(*items).count())
        };
        lengths.zip(items).filter(fits).ok_or_else(|| {
            let cure = "give it <Dimensions>, and as many <Elements> as they say";
            self.file.fault(element, "this matrix is not whole", cure)
        })
    }

    fn scalar(&'a self, element: Element<'a>, kind: Kind, depth: usize) -> Result<Variant, Fault> {
        match kind {
            Kind::ExtensionObject => self.object(element, depth + 1).map(Variant::from),
            Kind::Variant => {
                let inner = child(element, "Value").and_then(|it| children(it).next());
                let inner = inner.map(|it| self.variant(it, depth + 1)).transpose()?;
                Ok(Variant::Variant(Box::new(inner.unwrap_or_default())))
            }
            _ => scalar::read(self.file, element, kind),
        }
    }

    fn object(&'a self, element: Element<'a>, depth: usize) -> Result<ExtensionObject, Fault> {
        let Some(content) = child(element, "Body").and_then(|it| children(it).next()) else {
            return Ok(ExtensionObject::null());
        };
        let stated = child(element, "TypeId").map(|it| scalar::node_id(self.file, it));
        let stated = stated.transpose()?.unwrap_or_default();
        let body = Body {
            values: self,
            whole: content,
            context: ContextOwned::default(),
            defaults: Cell::new(0),
        };
        if content.has_tag_name("ByteString") {
            let bytes: opcua::types::ByteString =
                scalar::read(self.file, content, Kind::ByteString)?
                    .try_cast_to()
                    .unwrap_or_default();
            return Ok(body.into_object(bytes.as_ref().to_vec(), stated));
        }
        let data_type = self.types.owner(&stated).ok_or_else(|| {
            let cure = "load the model that defines it, or correct its <TypeId>";
            self.file
                .fault(element, "the type of this structure is not known", cure)
        })?;
        let encoding = self.types.encoding(&data_type, BINARY).ok_or_else(|| {
            let cure = "give its data type an encoding named `Default Binary`";
            self.file.fault(
                element,
                "this structure could not be sent to a client",
                cure,
            )
        })?;
        let mut bytes = Vec::new();
        body.structure(Some(content), &data_type, &mut bytes, depth)?;
        Ok(body.into_object(bytes, encoding))
    }
}

impl<'a> Body<'a> {
    /// One of the standard's becomes the stack's own type, as it does when it is received.
    fn into_object(self, bytes: Vec<u8>, encoding: NodeId) -> ExtensionObject {
        let is_standard = encoding.namespace == 0;
        let raw = ExtensionObject::from_message(ByteStringBody::new(bytes.into(), encoding));
        let context = self.context.context();
        let decode =
            || ExtensionObject::decode(&mut &raw.encode_to_vec(&context)[..], &context).ok();
        let object = is_standard.then(decode).flatten().unwrap_or(raw);
        let argument = object.inner_as().map(mended);
        argument.map_or(object, ExtensionObject::from_message)
    }

    fn fault(&self, at: Option<Element<'_>>, what: impl Into<String>, cure: &str) -> Fault {
        self.values.file.fault(at.unwrap_or(self.whole), what, cure)
    }

    /// With no element, each field has its default.
    fn structure(
        &self,
        element: Option<Element<'a>>,
        data_type: &NodeId,
        bytes: &mut Vec<u8>,
        depth: usize,
    ) -> Result<(), Fault> {
        let types = self.values.types;
        let definition = types.structure(data_type).ok_or_else(|| {
            self.fault(
                element,
                "the fields of this structure are not known",
                "give its data type a <Definition>",
            )
        })?;
        let fields = types::fields(&definition);
        self.defaults
            .set(self.defaults.get() + element.map_or(fields.len(), |_| 0));
        if depth > DEEPEST || self.defaults.get() > MOST_DEFAULTS {
            let cure = "make the field by which it holds itself optional, or an array";
            return Err(self.fault(element, "this structure has no end", cure));
        }
        let given = self.sort(element, fields)?;
        let (is_union, has_mask) = (types::is_union(&definition), types::has_mask(&definition));
        if is_union {
            let choice = (1..).zip(&given).find(|(_, it)| it.is_some());
            if given.iter().flatten().count() > 1 {
                return Err(self.fault(element, "a union has one field at a time", "keep one"));
            }
            bytes.extend(choice.map_or(0_u32, |it| it.0).to_le_bytes());
        } else if has_mask {
            let optional = fields
                .iter()
                .zip(&given)
                .filter(|(field, _)| field.is_optional);
            let bits = (0..u32::BITS)
                .zip(optional)
                .map(|(bit, (_, it))| u32::from(it.is_some()) << bit);
            bytes.extend(bits.sum::<u32>().to_le_bytes());
        }
        for (field, element) in fields.iter().zip(given) {
            if element.is_some() || !(is_union || (has_mask && field.is_optional)) {
                self.field(
                    element,
                    field,
                    types.field_form(&definition, field),
                    bytes,
                    depth,
                )?;
            }
        }
        Ok(())
    }

    /// The element of each field.
    fn sort(
        &self,
        structure: Option<Element<'a>>,
        fields: &[StructureField],
    ) -> Result<Vec<Option<Element<'a>>>, Fault> {
        let names: Vec<_> = fields
            .iter()
            .map(|it| element_name(it.name.as_ref()))
            .collect();
        let mut given = vec![None; fields.len()];
        for element in structure.into_iter().flat_map(children) {
            let name = element.tag_name().name();
            match (0..fields.len()).find(|&at| names[at] == name && given[at].is_none()) {
                Some(at) => given[at] = Some(element),
                // They say again which fields are there.
                None if ["EncodingMask", "SwitchField"].contains(&name) => {}
                None => {
                    let cure = format!("its fields are, once each: {}", names.join(", "));
                    return Err(self.fault(
                        Some(element),
                        format!("the structure has no place for {name}"),
                        &cure,
                    ));
                }
            }
        }
        Ok(given)
    }

    fn field(
        &self,
        element: Option<Element<'a>>,
        field: &StructureField,
        form: Form,
        bytes: &mut Vec<u8>,
        depth: usize,
    ) -> Result<(), Fault> {
        let count = |count: usize| u32::try_from(count).unwrap_or(u32::MAX).to_le_bytes();
        let items = match (field.value_rank, element) {
            (..1, _) => return self.single(element, &field.data_type, form, bytes, depth),
            (_, None) => {
                bytes.extend((-1_i32).to_le_bytes());
                return Ok(());
            }
            (1, Some(list)) => {
                bytes.extend(count(children(list).count()));
                list
            }
            (_, Some(matrix)) => {
                let (lengths, items) = self
                    .values
                    .matrix(child(matrix, "Matrix").unwrap_or(matrix))?;
                bytes.extend(count(lengths.len()));
                bytes.extend(lengths.into_iter().flat_map(u32::to_le_bytes));
                items
            }
        };
        children(items)
            .try_for_each(|it| self.single(Some(it), &field.data_type, form, bytes, depth))
    }

    fn single(
        &self,
        element: Option<Element<'a>>,
        data_type: &NodeId,
        form: Form,
        bytes: &mut Vec<u8>,
        depth: usize,
    ) -> Result<(), Fault> {
        let value = match (form, element) {
            (Form::Inline, _) => return self.structure(element, data_type, bytes, depth + 1),
            (Form::BuiltIn(kind), Some(element)) => self.values.scalar(element, kind, depth)?,
            (Form::BuiltIn(kind), None) => scalar::null(kind),
            (Form::Enumeration, None) => Variant::Int32(0),
            (Form::Enumeration, Some(element)) => {
                let given = text(element);
                let number = given
                    .trim()
                    .rsplit('_')
                    .next()
                    .and_then(|it| it.parse().ok());
                let cure = "write its name and number, as in Running_0";
                Variant::Int32(number.ok_or_else(|| {
                    self.fault(Some(element), "this is no member of an enumeration", cure)
                })?)
            }
        };
        // A built-in value is a Variant without the byte that gives its type.
        bytes.extend(&value.encode_to_vec(&self.context.context())[1..]);
        Ok(())
    }
}

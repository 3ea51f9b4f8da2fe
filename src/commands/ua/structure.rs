//! Values that hold other values. A structure is decoded by the definition that its server gives.

use std::collections::HashMap;
use std::io::Read;
use std::rc::Rc;

use opcua::types::{
    AttributeId, BinaryDecodable, BrowseDirection, ByteString, ContextOwned, DataTypeId,
    ExtensionObject, NodeId, ReadValueId, ReferenceTypeId, StructureDefinition, StructureField,
    StructureType, Variant, VariantScalarTypeId,
};
use uagraft_ua::client::{Encoding, Session};
use uagraft_ua::limits;

use super::{show, standard};

/// A definition may contain itself, and fields that take no bytes.
const MOST_DEPTH: usize = 32;
const MOST_FIELDS: usize = 1_000_000;

/// What has been learnt of one server's structures.
pub(super) struct Structures {
    session: Session,
    context: ContextOwned,
    /// Data types by the node of their binary encoding.
    data_types: HashMap<NodeId, Option<NodeId>>,
    shapes: HashMap<NodeId, Option<Shape>>,
    fields_left: usize,
}

/// How the values of a data type lie in a structure.
#[derive(Clone)]
enum Shape {
    BuiltIn(VariantScalarTypeId),
    Fields(Rc<StructureDefinition>),
}

impl Structures {
    pub(super) fn new(session: Session) -> Self {
        let mut context = ContextOwned::default();
        *context.options_mut() = session.stack().context().read().options().clone();
        Self {
            session,
            context,
            data_types: HashMap::new(),
            shapes: HashMap::new(),
            fields_left: 0,
        }
    }

    /// Any value as JSON.
    pub(super) async fn show(&mut self, value: &Variant) -> String {
        self.fields_left = MOST_FIELDS;
        self.value(value, 0).await
    }

    async fn value(&mut self, value: &Variant, depth: usize) -> String {
        match value {
            Variant::Array(array) => {
                let mut elements = Vec::with_capacity(array.values.len());
                for element in &array.values {
                    elements.push(Box::pin(self.value(element, depth)).await);
                }
                show::list(&elements, array.dimensions.as_deref().unwrap_or_default())
            }
            Variant::Variant(inner) => Box::pin(self.value(inner, depth)).await,
            Variant::DataValue(data) => {
                let inner = data.value.as_ref().unwrap_or(&Variant::Empty);
                Box::pin(self.value(inner, depth)).await
            }
            Variant::ExtensionObject(object) => Box::pin(self.object(object, depth)).await,
            scalar => show::scalar(scalar),
        }
    }

    /// Without a definition that fits the bytes, they are shown as they are.
    async fn object(&mut self, object: &ExtensionObject, depth: usize) -> String {
        let mut bytes = Vec::new();
        let encoded = (object.body.as_ref())
            .map(|body| body.encode_binary(&mut bytes, &self.context.context()));
        if encoded.is_none_or(|encoded| encoded.is_err()) {
            return "null".to_owned();
        }
        let encoding = object.binary_type_id().node_id;
        let mut rest = bytes.as_slice();
        if let Some(Shape::Fields(definition)) = self.shape_by_encoding(object).await
            && let Some(text) = self.fields(&definition, &mut rest, depth).await
            && rest.is_empty()
        {
            return text;
        }
        let encoding = show::quoted(&encoding.to_string());
        let body = ByteString::from(bytes).as_base64();
        format!(r#"{{"TypeId": {encoding}, "Body": "{body}"}}"#)
    }

    async fn fields(
        &mut self,
        definition: &StructureDefinition,
        bytes: &mut &[u8],
        depth: usize,
    ) -> Option<String> {
        let mut members = Vec::new();
        for field in present_fields(definition, bytes).filter(|_| depth < MOST_DEPTH)? {
            let shape = match self.shape(&field.data_type).await? {
                Shape::Fields(_) if allows_subtypes(definition, field) => {
                    Shape::BuiltIn(VariantScalarTypeId::ExtensionObject)
                }
                shape => shape,
            };
            let value = self
                .field(&shape, field.value_rank, bytes, depth + 1)
                .await?;
            members.push(format!("{}: {value}", show::quoted(field.name.as_ref())));
        }
        Some(format!("{{{}}}", members.join(", ")))
    }

    async fn field(
        &mut self,
        shape: &Shape,
        rank: i32,
        bytes: &mut &[u8],
        depth: usize,
    ) -> Option<String> {
        let dimensions = match rank {
            ..1 => return self.element(shape, bytes, depth).await,
            1 => vec![length(bytes)?],
            _ => (0..length(bytes)?)
                .map(|_| length(bytes))
                .collect::<Option<_>>()?,
        };
        let count = dimensions.iter().copied().reduce(u32::saturating_mul);
        let mut elements = Vec::new();
        for _ in 0..count.unwrap_or(0) {
            elements.push(self.element(shape, bytes, depth).await?);
        }
        Some(show::list(&elements, &dimensions))
    }

    async fn element(&mut self, shape: &Shape, bytes: &mut &[u8], depth: usize) -> Option<String> {
        self.fields_left = self.fields_left.checked_sub(1)?;
        match shape {
            Shape::Fields(definition) => Box::pin(self.fields(definition, bytes, depth)).await,
            Shape::BuiltIn(kind) => {
                // A built-in value is a Variant without the byte that gives its type.
                let head = [*kind as u8];
                let mut variant = head.as_slice().chain(bytes);
                let value = Variant::decode(&mut variant, &self.context.context()).ok()?;
                Some(self.value(&value, depth).await)
            }
        }
    }

    async fn shape_by_encoding(&mut self, object: &ExtensionObject) -> Option<Shape> {
        let encoding = object.binary_type_id().node_id;
        if !self.data_types.contains_key(&encoding) {
            let (kind, direction) = (ReferenceTypeId::HasEncoding, BrowseDirection::Inverse);
            let owners = self.session.references(&encoding, kind, direction).await;
            let owner = owners.unwrap_or_default().pop().map(|owner| owner.node_id);
            // The stack knows the standard's own structures, whose encodings servers leave out.
            let data_type = owner.or(object.data_type()).map(|id| id.node_id);
            self.data_types.insert(encoding.clone(), data_type);
        }
        self.shape(&self.data_types[&encoding].clone()?).await
    }

    async fn shape(&mut self, data_type: &NodeId) -> Option<Shape> {
        if !self.shapes.contains_key(data_type) {
            let shape = ask_for_shape(&self.session, data_type).await;
            self.shapes.insert(data_type.clone(), shape);
        }
        self.shapes[data_type].clone()
    }
}

async fn ask_for_shape(session: &Session, data_type: &NodeId) -> Option<Shape> {
    if let Some(definition) = standard::definition(data_type) {
        return Some(Shape::Fields(definition.into()));
    }
    let kind = match session.encoding(data_type).await.ok()? {
        Encoding::BuiltIn(kind) => kind,
        Encoding::Enumeration => VariantScalarTypeId::Int32,
        _ => VariantScalarTypeId::Variant,
    };
    if kind != VariantScalarTypeId::ExtensionObject || *data_type == DataTypeId::Structure {
        return Some(Shape::BuiltIn(kind));
    }
    let attribute = ReadValueId::new(data_type.clone(), AttributeId::DataTypeDefinition);
    match session.read(vec![attribute]).await.ok()?.pop()?.value? {
        Variant::ExtensionObject(object) => {
            let definition = object.into_inner_as::<StructureDefinition>()?;
            Some(Shape::Fields(definition.into()))
        }
        _ => None,
    }
}

/// Reads the mask of optional fields, or a union's choice.
fn present_fields<'a>(
    definition: &'a StructureDefinition,
    bytes: &mut &[u8],
) -> Option<Vec<&'a StructureField>> {
    let fields = definition.fields.iter().flatten();
    Some(match definition.structure_type {
        StructureType::Structure | StructureType::StructureWithSubtypedValues => fields.collect(),
        StructureType::StructureWithOptionalFields => {
            let mut mask = word(bytes)?;
            let mut is_set = || {
                let bit = mask & 1;
                mask >>= 1;
                bit == 1
            };
            fields
                .filter(|field| !field.is_optional || is_set())
                .collect()
        }
        StructureType::Union | StructureType::UnionWithSubtypedValues => {
            let chosen = word(bytes)?;
            let numbered = (1..).zip(fields).filter(|(number, _)| *number == chosen);
            numbered.map(|(_, field)| field).collect()
        }
    })
}

/// In these two kinds, IsOptional has that meaning instead.
fn allows_subtypes(definition: &StructureDefinition, field: &StructureField) -> bool {
    let kinds = [
        StructureType::StructureWithSubtypedValues,
        StructureType::UnionWithSubtypedValues,
    ];
    field.is_optional && kinds.contains(&definition.structure_type)
}

/// The length of an array. A null array is taken as empty.
fn length(bytes: &mut &[u8]) -> Option<u32> {
    match word(bytes)? {
        u32::MAX => Some(0),
        length => (length as usize <= limits::ARRAY_LENGTH).then_some(length),
    }
}

fn word(bytes: &mut &[u8]) -> Option<u32> {
    let (word, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_le_bytes(*word))
}

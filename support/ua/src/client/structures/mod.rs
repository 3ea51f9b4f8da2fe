//! Values that hold other values, by the definitions that their server gives.
//!
//! A structure is taken apart or put together one level at a time. One inside another is an
//! `ExtensionObject` of its own.

mod catalog;
mod decode;
mod encode;
mod renumber;
pub(super) mod standard;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use opcua::types::{
    AttributeId, BrowseDirection, ByteStringBody, ContextOwned, DataTypeId, DecodingOptions,
    ExtensionObject, NodeId, ReadValueId, ReferenceTypeId, StatusCode, StructureDefinition,
    StructureField, StructureType, Variant, VariantScalarTypeId,
};
use parking_lot::RwLock;

pub use self::catalog::Catalog;
pub use self::renumber::{Numbering, Renumbering, mended};
use super::{Encoding, Error, Session, VariableType};

/// The definitions that one session remembers.
const MOST_KNOWN: usize = 10_000;

/// What has been learnt of the structures of one session.
#[derive(Default)]
pub struct Structures {
    context: ContextOwned,
    /// By data type, and by the node of its encoding. None where the server does not tell.
    known: RwLock<HashMap<NodeId, Option<Arc<Definition>>>>,
}

/// The fields of a structure.
#[derive(Debug)]
pub struct Definition {
    kind: StructureType,
    encoding: NodeId,
    fields: Vec<Field>,
}

/// One field of a structure.
#[derive(Debug)]
pub struct Field {
    /// Its name, as the server spells it.
    pub name: String,
    /// Its type.
    pub kind: VariableType,
    is_optional: bool,
    /// Whether it is a structure whose fields simply follow, with no head of its own.
    is_inline: bool,
}

impl Structures {
    pub(super) fn new(options: DecodingOptions) -> Self {
        let mut structures = Self::default();
        *structures.context.options_mut() = options;
        structures
    }

    /// The id under which the definition of this value is learnt.
    pub fn id_of(object: &ExtensionObject) -> NodeId {
        // Of a structure that the stack does not know, this is the node of its encoding.
        object.data_type().unwrap_or_default().node_id
    }

    /// Whether the server has been asked about this id.
    pub fn has_asked(&self, id: &NodeId) -> bool {
        self.known.read().contains_key(id)
    }

    /// The definition, if it has been learnt.
    pub fn definition(&self, id: &NodeId) -> Option<Arc<Definition>> {
        self.known.read().get(id)?.clone()
    }

    /// The bytes of a structure, unless it is null.
    pub fn body(&self, object: &ExtensionObject) -> Option<Vec<u8>> {
        let (body, mut bytes) = (object.body.as_ref()?, Vec::new());
        body.encode_binary(&mut bytes, &self.context.context())
            .ok()?;
        Some(bytes)
    }
}

impl fmt::Debug for Structures {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Structures({})", self.known.read().len())
    }
}

impl Definition {
    /// Its fields, in order.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    fn is_union(&self) -> bool {
        matches!(
            self.kind,
            StructureType::Union | StructureType::UnionWithSubtypedValues
        )
    }

    fn has_mask(&self) -> bool {
        self.kind == StructureType::StructureWithOptionalFields
    }
}

impl Field {
    /// `kind` is what its data type says.
    fn new(owner: StructureType, field: StructureField, kind: VariableType) -> Self {
        // In these two kinds, IsOptional says instead that the field takes subtypes.
        let subtyped = [
            StructureType::StructureWithSubtypedValues,
            StructureType::UnionWithSubtypedValues,
        ];
        let has_head = field.data_type == DataTypeId::Structure
            || (field.is_optional && subtyped.contains(&owner));
        let kind = VariableType {
            rank: if field.value_rank < 1 {
                VariableType::SCALAR
            } else {
                field.value_rank
            },
            dimensions: field.array_dimensions.unwrap_or_default(),
            ..kind
        };
        Self {
            name: field.name.as_ref().to_owned(),
            is_optional: field.is_optional && owner == StructureType::StructureWithOptionalFields,
            is_inline: kind.structure.is_some() && !has_head,
            kind,
        }
    }

    /// How each of its values travels, unless it is inline.
    fn carrier(&self) -> VariantScalarTypeId {
        match self.kind.encoding {
            Encoding::BuiltIn(carrier) => carrier,
            Encoding::Enumeration => VariantScalarTypeId::Int32,
            _ => VariantScalarTypeId::Variant,
        }
    }
}

impl Session {
    /// Learns a structure, by its data type or the node of its encoding, and those in its fields.
    pub async fn learn_structure(&self, id: &NodeId) -> Result<(), Error> {
        let structures = self.structures();
        // They become known together, so that none is ever seen without those that it needs.
        let mut learnt = HashMap::new();
        let mut wanted = vec![id.clone()];
        while let Some(id) = wanted.pop() {
            if structures.has_asked(&id) || learnt.contains_key(&id) {
                continue;
            }
            if structures.known.read().len() + learnt.len() >= MOST_KNOWN {
                return Ok(());
            }
            let definition = match self.ask_for_definition(&id).await {
                Err(Error::Status(StatusCode::BadNodeIdUnknown | StatusCode::BadNodeIdInvalid)) => {
                    None
                }
                other => other?,
            };
            let fields = definition.iter().flat_map(|definition| &definition.fields);
            let inline = fields.filter(|field| field.is_inline);
            wanted.extend(inline.filter_map(|field| field.kind.structure.clone()));
            learnt.insert(id, definition.map(Arc::new));
        }
        structures.known.write().extend(learnt);
        Ok(())
    }

    async fn ask_for_definition(&self, id: &NodeId) -> Result<Option<Definition>, Error> {
        let Some(stated) = self.stated_definition(id).await? else {
            return Ok(None);
        };
        let mut fields = Vec::new();
        for field in stated.fields.into_iter().flatten() {
            let kind = self.data_type(&field.data_type).await?;
            fields.push(Field::new(stated.structure_type, field, kind));
        }
        Ok(Some(Definition {
            kind: stated.structure_type,
            encoding: stated.default_encoding_id,
            fields,
        }))
    }

    async fn stated_definition(&self, id: &NodeId) -> Result<Option<StructureDefinition>, Error> {
        if let Some(definition) = standard::definition(id) {
            return Ok(Some(definition));
        }
        let encodings = self.references(id, ReferenceTypeId::HasEncoding, BrowseDirection::Both);
        let (encodings, owners): (Vec<_>, Vec<_>) =
            (encodings.await?.into_iter()).partition(|reference| reference.is_forward);
        let data_type = owners.first().map_or(id, |owner| &owner.node_id.node_id);

        let attribute = ReadValueId::new(data_type.clone(), AttributeId::DataTypeDefinition);
        let read = self.read(vec![attribute]).await?.swap_remove(0);
        let Some(Variant::ExtensionObject(object)) = read.value else {
            return Ok(None);
        };
        let Some(mut definition) = object.into_inner_as::<StructureDefinition>() else {
            return Ok(None);
        };
        // Some servers leave it out.
        let mut encodings = encodings.into_iter();
        if definition.default_encoding_id.is_null()
            && let Some(binary) = encodings.find(|node| node.browse_name.name == "Default Binary")
        {
            definition.default_encoding_id = binary.node_id.node_id;
        }
        Ok(Some(*definition))
    }
}

fn object(bytes: Vec<u8>, id: NodeId) -> ExtensionObject {
    ExtensionObject::from_message(ByteStringBody::new(bytes.into(), id))
}

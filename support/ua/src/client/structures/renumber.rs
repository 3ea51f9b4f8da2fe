//! Giving a value the namespace indexes of another server, also inside its structures.

use std::cell::OnceCell;
use std::collections::HashSet;
use std::sync::Arc;

use opcua::types::{
    Argument, ByteStringBody, ExtensionObject, NodeId, StatusCode, Variant,
    VariantScalarTypeId as Kind,
};

use super::{Catalog, Definition, Structures, object};

const MOST_DEPTH: usize = 32;
const UNKNOWN_NAMESPACE: StatusCode = StatusCode::BadNodeIdUnknown;

/// What the indexes of one server are on another. None for those that it lacks.
pub trait Numbering {
    /// The node's id there.
    fn node(&self, id: &NodeId) -> Option<NodeId>;

    /// The index there of a browse name's namespace.
    fn name(&self, namespace: u16) -> Option<u16>;
}

/// Renumbers values on their way into an address space, or out of it.
pub struct Renumbering<'a> {
    catalog: &'a dyn Catalog,
    numbering: &'a dyn Numbering,
    is_inward: bool,
    structures: OnceCell<Structures>,
}

impl<'a> Renumbering<'a> {
    /// For values that come to the address space of `catalog`.
    pub fn inward(catalog: &'a dyn Catalog, numbering: &'a dyn Numbering) -> Self {
        Self {
            catalog,
            numbering,
            is_inward: true,
            structures: OnceCell::new(),
        }
    }

    /// For values that leave it.
    pub fn outward(catalog: &'a dyn Catalog, numbering: &'a dyn Numbering) -> Self {
        Self {
            is_inward: false,
            ..Self::inward(catalog, numbering)
        }
    }

    /// A structure with no definition keeps its bytes. After an error the value is of no use.
    pub fn apply(&self, value: &mut Variant) -> Result<(), StatusCode> {
        self.value(value, 0)
    }

    fn value(&self, value: &mut Variant, depth: usize) -> Result<(), StatusCode> {
        match value {
            _ if depth > MOST_DEPTH => return Err(StatusCode::BadEncodingLimitsExceeded),
            Variant::NodeId(id) => **id = self.node(id)?,
            Variant::ExpandedNodeId(id) if id.namespace_uri.is_empty() && id.server_index == 0 => {
                id.node_id = self.node(&id.node_id)?;
            }
            Variant::QualifiedName(name) => {
                let index = self.numbering.name(name.namespace_index);
                name.namespace_index = index.ok_or(UNKNOWN_NAMESPACE)?;
            }
            Variant::Variant(inner) => self.value(inner, depth + 1)?,
            Variant::DataValue(inner) => {
                let mut value = inner.value.iter_mut();
                value.try_for_each(|value| self.value(value, depth + 1))?;
            }
            Variant::Array(array) if has_indexes(array.value_type) => {
                let mut elements = array.values.iter_mut();
                elements.try_for_each(|element| self.value(element, depth + 1))?;
            }
            Variant::ExtensionObject(structure) => self.structure(structure, depth)?,
            _ => {}
        }
        Ok(())
    }

    fn node(&self, id: &NodeId) -> Result<NodeId, StatusCode> {
        self.numbering.node(id).ok_or(UNKNOWN_NAMESPACE)
    }

    fn structure(&self, structure: &mut ExtensionObject, depth: usize) -> Result<(), StatusCode> {
        if let Some(argument) = structure.inner_as::<Argument>() {
            *structure = ExtensionObject::from_message(Argument {
                data_type: self.node(&argument.data_type)?,
                ..mended(argument)
            });
        } else if let Some(body) = structure.inner_as::<ByteStringBody>() {
            let (old, bytes) = (body.encoding_id(), body.raw_body().as_ref().to_vec());
            let new = self.node(old)?;
            let known_as = if self.is_inward { &new } else { old };
            let bytes = self.body(known_as, bytes, depth)?;
            *structure = object(bytes, new);
        } else if let Some(bytes) = self.structures().body(structure) {
            // One of the standard's, which stays what it is unless an index has changed.
            let renumbered = self.body(&Structures::id_of(structure), bytes.clone(), depth)?;
            if renumbered != bytes {
                *structure = object(renumbered, structure.binary_type_id().node_id);
            }
        }
        Ok(())
    }

    /// `id` is what the catalog knows the structure as.
    fn body(&self, id: &NodeId, bytes: Vec<u8>, depth: usize) -> Result<Vec<u8>, StatusCode> {
        let structures = self.structures();
        let definition = structures.learn(self.catalog, id);
        let Some(definition) = definition.filter(|it| self.holds_indexes(it)) else {
            return Ok(bytes);
        };
        let unfit = StatusCode::BadDecodingError;
        let fields = structures.decode(&object(bytes, id.clone()));
        let mut fields = fields.ok_or(unfit)?.into_iter().peekable();
        let mut values = Vec::new();
        for field in &definition.fields {
            let mut value = fields.next_if(|it| it.0 == field.name).map(|it| it.1);
            match &mut value {
                Some(value) if field.is_inline => self.inline(value, depth + 1)?,
                Some(value) => self.value(value, depth + 1)?,
                None => {}
            }
            values.push(value);
        }
        let encoded = structures.encode(&definition, &values).ok_or(unfit)?;
        structures.body(&encoded).ok_or(unfit)
    }

    /// A structure inside another has no id of its own on the wire.
    fn inline(&self, value: &mut Variant, depth: usize) -> Result<(), StatusCode> {
        match value {
            _ if depth > MOST_DEPTH => Err(StatusCode::BadEncodingLimitsExceeded),
            Variant::Array(array) => {
                let mut elements = array.values.iter_mut();
                elements.try_for_each(|element| self.inline(element, depth))
            }
            Variant::ExtensionObject(inner) => {
                let id = Structures::id_of(inner);
                let bytes = self.structures().body(inner).unwrap_or_default();
                *inner = object(self.body(&id, bytes, depth)?, id);
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn holds_indexes(&self, definition: &Arc<Definition>) -> bool {
        let (mut open, mut seen) = (vec![Arc::clone(definition)], HashSet::new());
        while let Some(definition) = open.pop() {
            for field in &definition.fields {
                match field.kind.structure.clone().filter(|_| field.is_inline) {
                    Some(inner) if !seen.insert(inner.clone()) => {}
                    Some(inner) => open.extend(self.structures().definition(&inner)),
                    None if has_indexes(field.carrier()) => return true,
                    None => {}
                }
            }
        }
        false
    }

    fn structures(&self) -> &Structures {
        self.structures.get_or_init(Structures::roomy)
    }
}

impl std::fmt::Debug for Renumbering<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Renumbering").finish_non_exhaustive()
    }
}

/// The stack decodes an Argument whose dimensions do not fit its rank, as many servers send it,
/// but cannot encode one.
pub fn mended(argument: &Argument) -> Argument {
    const MOST_DIMENSIONS: i32 = 32;
    let mut argument = argument.clone();
    argument.value_rank = argument.value_rank.min(MOST_DIMENSIONS);
    let count = usize::try_from(argument.value_rank).unwrap_or(0);
    argument
        .array_dimensions
        .get_or_insert_default()
        .resize(count, 0);
    argument
}

fn has_indexes(kind: Kind) -> bool {
    matches!(
        kind,
        Kind::NodeId
            | Kind::ExpandedNodeId
            | Kind::QualifiedName
            | Kind::ExtensionObject
            | Kind::Variant
            | Kind::DataValue
    )
}

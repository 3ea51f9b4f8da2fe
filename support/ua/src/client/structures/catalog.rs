//! Learning types from an address space that is at hand.

use std::iter;
use std::sync::Arc;

use opcua::types::{NodeId, StructureDefinition};

use super::{Definition, Field, MOST_KNOWN, Structures, standard};
use crate::client::data_type::{MAX_SUPERTYPES, built_in};
use crate::client::{Encoding, VariableType};
use crate::limits;

/// The data types of an address space.
pub trait Catalog {
    /// The definition of a structure, by its data type or the node of its encoding.
    fn structure(&self, id: &NodeId) -> Option<StructureDefinition>;

    /// The type that a data type is derived from.
    fn supertype(&self, data_type: &NodeId) -> Option<NodeId>;
}

impl Encoding {
    /// That of a data type of the catalog.
    pub fn of(catalog: &dyn Catalog, data_type: &NodeId) -> Self {
        let ancestry = iter::successors(Some(data_type.clone()), |id| catalog.supertype(id));
        let encoding = ancestry.take(MAX_SUPERTYPES).find_map(|id| built_in(&id));
        encoding.unwrap_or(Self::Any)
    }
}

impl Structures {
    /// Knows none yet, and takes values as large as our server does.
    pub fn roomy() -> Self {
        Self::new(limits::for_decoding())
    }

    /// Learns a structure, by its data type or the node of its encoding, and those in its fields.
    pub fn learn(&self, catalog: &dyn Catalog, id: &NodeId) -> Option<Arc<Definition>> {
        let mut wanted = vec![id.clone()];
        while let Some(id) = wanted.pop() {
            if self.has_asked(&id) || self.known.read().len() >= MOST_KNOWN {
                continue;
            }
            let stated = standard::definition(&id).or_else(|| catalog.structure(&id));
            let definition = stated.map(|stated| define(catalog, stated));
            let fields = definition.iter().flat_map(|definition| &definition.fields);
            let inline = fields.filter(|field| field.is_inline);
            wanted.extend(inline.filter_map(|field| field.kind.structure.clone()));
            self.known.write().insert(id, definition.map(Arc::new));
        }
        self.definition(id)
    }
}

fn define(catalog: &dyn Catalog, stated: StructureDefinition) -> Definition {
    let fields = stated.fields.into_iter().flatten().map(|field| {
        let kind = VariableType::of(&field.data_type, Encoding::of(catalog, &field.data_type));
        Field::new(stated.structure_type, field, kind)
    });
    Definition {
        fields: fields.collect(),
        kind: stated.structure_type,
        encoding: stated.default_encoding_id,
    }
}

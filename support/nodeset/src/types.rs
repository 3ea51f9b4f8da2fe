//! The types of a set, over those of the standard: what the form of a value follows from.

use std::iter;

use hashbrown::HashMap;
use opcua::types::{
    AttributeId, DataTypeDefinition, DataTypeId, NodeClass, NodeId, QualifiedName, ReferenceTypeId,
    StructureDefinition, StructureField, StructureType, Variant, VariantScalarTypeId as Kind,
};
use uagraft_standard_nodes::Node as StandardNode;

use crate::{DEEPEST, NodeSet};

pub(crate) const BINARY: &str = "Default Binary";
pub(crate) const XML: &str = "Default XML";

#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    pub(crate) supertypes: HashMap<NodeId, NodeId>,
    pub(crate) definitions: HashMap<NodeId, DataTypeDefinition>,
    /// Of data types, and whether they are abstract.
    names: HashMap<NodeId, (QualifiedName, bool)>,
    /// The data type of each encoding.
    owners: HashMap<NodeId, NodeId>,
    encodings: HashMap<(NodeId, &'static str), NodeId>,
}

/// How the values of a field are laid out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    BuiltIn(Kind),
    Enumeration,
    /// A structure whose fields simply follow.
    Inline,
}

impl Types {
    pub(crate) fn of(set: &NodeSet) -> Self {
        set.foreign.clone().with(set)
    }

    pub(crate) fn with(mut self, set: &NodeSet) -> Self {
        let mut encodings = HashMap::new();
        for node in &set.nodes {
            if node.class == NodeClass::DataType {
                let name = (node.browse_name.clone(), node.is_abstract);
                self.names.insert(node.id.clone(), name);
            }
            if let Some(definition) = &node.definition {
                self.definitions.insert(node.id.clone(), definition.clone());
            }
            let name = [BINARY, XML]
                .into_iter()
                .find(|it| node.browse_name.name == *it);
            encodings.extend(name.map(|it| (&node.id, it)));
        }
        for link in &set.references {
            if link.kind == ReferenceTypeId::HasSubtype {
                self.supertypes.insert(link.to.clone(), link.from.clone());
            } else if link.kind == ReferenceTypeId::HasEncoding {
                self.owners.insert(link.to.clone(), link.from.clone());
                let name = encodings.get(&link.to);
                let entry = name.map(|name| ((link.from.clone(), *name), link.to.clone()));
                self.encodings.extend(entry);
            }
        }
        self
    }

    /// Takes in a structure from outside the set.
    pub(crate) fn add_structure(
        &mut self,
        id: NodeId,
        definition: StructureDefinition,
        encodings: Vec<NodeId>,
    ) {
        let named = encodings.into_iter().chain([id.clone()]);
        self.owners.extend(named.map(|it| (it, id.clone())));
        let binary = Some(definition.default_encoding_id.clone()).filter(|it| !it.is_null());
        self.encodings
            .extend(binary.map(|it| ((id.clone(), BINARY), it)));
        self.definitions
            .insert(id, DataTypeDefinition::Structure(definition));
    }

    /// A type, and then its supertypes. It ends even if they go round in a circle.
    pub(crate) fn ancestry<'a>(&'a self, id: &'a NodeId) -> impl Iterator<Item = &'a NodeId> {
        let supertype = |id: &&'a NodeId| match StandardNode::find(id) {
            Some(standard) => standard.supertype(),
            None => self.supertypes.get(*id),
        };
        iter::successors(Some(id), supertype).take(DEEPEST)
    }

    pub(crate) fn is_a(&self, id: &NodeId, wanted: impl Into<NodeId>) -> bool {
        let wanted = wanted.into();
        self.ancestry(id).any(|it| *it == wanted)
    }

    pub(crate) fn name(&self, data_type: &NodeId) -> Option<QualifiedName> {
        let own = self.names.get(data_type).map(|it| it.0.clone());
        own.or_else(|| Some(StandardNode::find(data_type)?.browse_name()))
    }

    pub(crate) fn structure(&self, data_type: &NodeId) -> Option<StructureDefinition> {
        if let Some(DataTypeDefinition::Structure(own)) = self.definitions.get(data_type) {
            return Some(own.clone());
        }
        match StandardNode::find(data_type)?.attribute(AttributeId::DataTypeDefinition)? {
            Variant::ExtensionObject(object) => object.into_inner_as().map(|it| *it),
            _ => None,
        }
    }

    /// The data type that an encoding belongs to. Some tools give the data type itself.
    pub(crate) fn owner(&self, encoding: &NodeId) -> Option<NodeId> {
        let Some(standard) = StandardNode::find(encoding) else {
            let itself = self.names.contains_key(encoding).then_some(encoding);
            return self.owners.get(encoding).or(itself).cloned();
        };
        let mut links = standard.references();
        let owner = links.find(|it| !it.is_forward && *it.kind == ReferenceTypeId::HasEncoding);
        let itself = (standard.class() == NodeClass::DataType).then_some(encoding);
        owner.map(|it| it.target).or(itself).cloned()
    }

    /// `name` is [`BINARY`] or [`XML`].
    pub(crate) fn encoding(&self, data_type: &NodeId, name: &'static str) -> Option<NodeId> {
        let Some(standard) = StandardNode::find(data_type) else {
            return self.encodings.get(&(data_type.clone(), name)).cloned();
        };
        let mut targets = standard
            .references()
            .filter_map(|it| StandardNode::find(it.target));
        let found = targets.find(|it| it.display_name() == name);
        found.map(|it| it.id().clone())
    }

    pub(crate) fn field_form(&self, owner: &StructureDefinition, field: &StructureField) -> Form {
        let takes_subtypes = has_subtyped_values(owner) && field.is_optional;
        let is_abstract = self.names.get(&field.data_type).is_some_and(|it| it.1);
        match self.form(&field.data_type) {
            Form::Inline if takes_subtypes || is_abstract => Form::BuiltIn(Kind::ExtensionObject),
            form => form,
        }
    }

    pub(crate) fn form(&self, data_type: &NodeId) -> Form {
        let of = |id: &NodeId| match id.as_data_type_id().ok()? {
            DataTypeId::Enumeration => Some(Form::Enumeration),
            DataTypeId::Structure if id != data_type => Some(Form::Inline),
            // A built-in type's number on the wire is that of its node.
            other => Kind::try_from(other as u32).ok().map(Form::BuiltIn),
        };
        let form = self.ancestry(data_type).find_map(of);
        form.unwrap_or(Form::BuiltIn(Kind::Variant))
    }
}

pub(crate) fn is_union(definition: &StructureDefinition) -> bool {
    use StructureType::{Union, UnionWithSubtypedValues};
    matches!(definition.structure_type, Union | UnionWithSubtypedValues)
}

/// In these kinds, IsOptional says instead that a field takes subtypes.
pub(crate) fn has_subtyped_values(definition: &StructureDefinition) -> bool {
    use StructureType::{StructureWithSubtypedValues, UnionWithSubtypedValues};
    matches!(
        definition.structure_type,
        StructureWithSubtypedValues | UnionWithSubtypedValues
    )
}

pub(crate) fn has_mask(definition: &StructureDefinition) -> bool {
    definition.structure_type == StructureType::StructureWithOptionalFields
}

pub(crate) fn fields(definition: &StructureDefinition) -> &[StructureField] {
    definition.fields.as_deref().unwrap_or_default()
}

/// What an element is called for a type or a field, whose name may have any sign.
pub(crate) fn element_name(name: &str) -> String {
    let allowed = |sign: char| sign.is_alphanumeric() || "_-.".contains(sign);
    let name: String = name
        .chars()
        .map(|it| if allowed(it) { it } else { '_' })
        .collect();
    match name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        true => name,
        false => format!("_{name}"),
    }
}

/// The name of a built-in type's element.
pub(crate) fn kind_name(kind: Kind) -> String {
    format!("{kind:?}")
}

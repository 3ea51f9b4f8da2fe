//! What a data type consists of.

use opcua::types::{
    DataTypeDefinition, DataTypeId, EnumDefinition, EnumField, LocalizedText, NodeId,
    StructureDefinition, StructureField, StructureType,
};
use uagraft_input::Fault;

use super::file::{Element, File, child, children, text_of};
use crate::types::{self, BINARY, Types};
use crate::{Node, SCALAR};

/// The mask that says which are there has so many bits.
const MOST_OPTIONAL: usize = 32;

pub(super) fn read(
    file: &File<'_>,
    element: Element<'_>,
    node: &Node,
    types: &Types,
) -> Result<Option<DataTypeDefinition>, Fault> {
    let Some(stated) = child(element, "Definition") else {
        return Ok(None);
    };
    let is_structure = types.is_a(&node.id, DataTypeId::Structure);
    // The fields of an option set name its bits.
    if is_structure && !types.is_a(&node.id, DataTypeId::OptionSet) {
        return structure(file, stated, &node.id, types).map(|it| Some(it.into()));
    }
    let members = fields(stated).map(|it| member(file, it));
    let fields = Some(members.collect::<Result<_, _>>()?);
    Ok(Some(EnumDefinition { fields }.into()))
}

pub(super) fn field_types(definition: &DataTypeDefinition) -> impl Iterator<Item = &NodeId> {
    let fields = match definition {
        DataTypeDefinition::Structure(structure) => types::fields(structure),
        DataTypeDefinition::Enum(_) => &[],
    };
    fields.iter().map(|field| &field.data_type)
}

fn structure(
    file: &File<'_>,
    stated: Element<'_>,
    id: &NodeId,
    types: &Types,
) -> Result<StructureDefinition, Fault> {
    let supertype = types.ancestry(id).nth(1).cloned().unwrap_or_default();
    let inherited = types.structure(&supertype).unwrap_or_default();
    let (mut own, mut has_subtyped) = (Vec::new(), types::has_subtyped_values(&inherited));
    for element in fields(stated) {
        let takes_subtypes = file.flag(element, "AllowSubTypes")? == Some(true);
        has_subtyped |= takes_subtypes;
        own.push(field(file, element, takes_subtypes)?);
    }
    // Older tools state the inherited fields again.
    let is_restated = |old: &&StructureField| own.iter().any(|it| it.name == old.name);
    let mut all: Vec<_> = types::fields(&inherited)
        .iter()
        .filter(|it| !is_restated(it))
        .cloned()
        .collect();
    all.append(&mut own);

    let optional = all.iter().filter(|it| it.is_optional).count();
    let is_union = file.flag(stated, "IsUnion")? == Some(true) || types.is_a(id, DataTypeId::Union);
    let structure_type = match (is_union, has_subtyped) {
        (true, true) => StructureType::UnionWithSubtypedValues,
        (true, false) => StructureType::Union,
        (false, true) => StructureType::StructureWithSubtypedValues,
        (false, false) if optional > MOST_OPTIONAL => {
            let what = format!("this has more than {MOST_OPTIONAL} optional fields");
            return Err(file.fault(stated, what, "move some into a structure of their own"));
        }
        (false, false) if optional > 0 => StructureType::StructureWithOptionalFields,
        (false, false) => StructureType::Structure,
    };
    Ok(StructureDefinition {
        default_encoding_id: types.encoding(id, BINARY).unwrap_or_default(),
        base_data_type: supertype,
        structure_type,
        fields: Some(all),
    })
}

fn fields(definition: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    children(definition).filter(|it| it.has_tag_name("Field"))
}

fn field(
    file: &File<'_>,
    element: Element<'_>,
    takes_subtypes: bool,
) -> Result<StructureField, Fault> {
    let data_type = file.id_attribute(element, "DataType")?;
    Ok(StructureField {
        name: file.required(element, "Name")?.into(),
        description: description(element),
        data_type: data_type.unwrap_or(DataTypeId::BaseDataType.into()),
        value_rank: file.number(element, "ValueRank")?.unwrap_or(SCALAR),
        array_dimensions: Some(file.dimensions(element)?).filter(|it| !it.is_empty()),
        max_string_length: file.number(element, "MaxStringLength")?.unwrap_or(0),
        is_optional: takes_subtypes || file.flag(element, "IsOptional")? == Some(true),
    })
}

fn member(file: &File<'_>, element: Element<'_>) -> Result<EnumField, Fault> {
    let (name, shown) = (
        file.required(element, "Name")?,
        text_of(element, "DisplayName"),
    );
    Ok(EnumField {
        value: file.number(element, "Value")?.unwrap_or(-1),
        display_name: if shown.is_empty() {
            name.into()
        } else {
            shown.into()
        },
        description: description(element),
        name: name.into(),
    })
}

fn description(element: Element<'_>) -> LocalizedText {
    let text = Some(text_of(element, "Description")).filter(|it| !it.is_empty());
    text.map_or_else(LocalizedText::null, LocalizedText::from)
}

//! A tag list, as folders of variables.

use opcua::types::{DataTypeId, NodeId, VariableTypeId, VariantScalarTypeId};

use super::declarations::data_type;
use super::value;
use crate::controller::value::carrier;
use crate::controller::{Tag, Variables};
use crate::models::types::di;
use crate::models::unit::{engineering_units, eu_range};
use crate::source::{Node, Nodes};

pub(super) fn add(nodes: &mut Nodes, configuration: &NodeId, variables: &Variables, tags: &[Tag]) {
    let id_of = |path: &str| NodeId::new(configuration.namespace, path.to_owned());
    let group = id_of("#Tags");
    if !tags.is_empty() {
        nodes.add(
            Node::object(&group, "Tags")
                .of_type(di::FUNCTIONAL_GROUP_TYPE)
                .component_of(configuration),
        );
    }
    for variable in variables.all() {
        let Some(tag) = variable.row().map(|row| &tags[row]) else {
            continue;
        };
        let (mut parent, mut start) = (group.clone(), 0);
        for (end, _) in tag.name.match_indices('.') {
            let folder = id_of(&tag.name[..end]);
            if !nodes.contains(&folder) {
                nodes.add(Node::folder(&folder, &tag.name[start..end]).organized_by(parent));
            }
            (parent, start) = (folder, end + 1);
        }

        let id = id_of(&tag.name);
        let data_type = if tag.scaling.is_some() {
            DataTypeId::Double.into()
        } else {
            data_type(tag.kind)
        };
        let node = value::node(nodes, &id, &tag.name[start..], &data_type, variable);
        let node = node.description(&tag.description);
        nodes.add(node.of_type(variable_type(tag)).organized_by(parent));
        if !tag.unit.is_empty() {
            nodes.add(engineering_units(&id, &tag.unit));
        }
        if let Some(range) = &tag.range {
            nodes.add(eu_range(&id, range));
        }
    }
}

/// Clients look for a unit and a range on the types that promise them, which are for numbers.
fn variable_type(tag: &Tag) -> VariableTypeId {
    let is_number = !matches!(
        carrier(tag.kind),
        VariantScalarTypeId::Boolean | VariantScalarTypeId::String | VariantScalarTypeId::DateTime
    );
    match (tag.range.is_some(), !tag.unit.is_empty()) {
        (true, true) if is_number => VariableTypeId::AnalogUnitRangeType,
        (true, false) if is_number => VariableTypeId::AnalogItemType,
        (false, true) if is_number => VariableTypeId::AnalogUnitType,
        _ => VariableTypeId::BaseDataVariableType,
    }
}

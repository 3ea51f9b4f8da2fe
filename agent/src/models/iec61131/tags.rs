//! A tag list, as folders of variables.

use opcua::types::{DataTypeId, NodeId};

use super::declarations::data_type;
use crate::controller::Variables;
use crate::models::types::di;
use crate::models::unit::engineering_units;
use crate::source::{Node, Nodes};

pub(super) fn add(nodes: &mut Nodes, configuration: &NodeId, variables: &Variables) {
    let id_of = |path: &str| NodeId::new(configuration.namespace, path.to_owned());
    let group = id_of("#Tags");
    if variables.tags().next().is_some() {
        nodes.add(
            Node::object(&group, "Tags")
                .of_type(di::FUNCTIONAL_GROUP_TYPE)
                .component_of(configuration),
        );
    }
    for (tag, variable) in variables.tags() {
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
        let node = Node::variable(&id, &tag.name[start..], data_type, variable.point);
        nodes.add(
            node.writable(tag.writable)
                .description(&tag.description)
                .organized_by(parent),
        );
        if !tag.unit.is_empty() {
            nodes.add(engineering_units(&id, &tag.unit));
        }
    }
}

//! The nodes of a scalar or an array, whether a program or a tag list declares it.

use opcua::types::NodeId;
use uagraft_plc_contract::structure::{element_names, path};

use crate::controller::{Variable, dimensions};
use crate::source::{Node, Nodes};

/// Adds the nodes of a variable's elements, and gives its own, which has no place yet.
pub(super) fn node(
    nodes: &mut Nodes,
    id: &NodeId,
    name: &str,
    data_type: &NodeId,
    variable: &Variable,
) -> Node {
    let node = |id: &NodeId, name: &str, element: Option<u32>| {
        let point = element.map_or(variable.point, |element| variable.point + 1 + element);
        Node::variable(id, name, data_type, point)
            .readable(variable.is_readable)
            .writable(variable.is_writable(element))
    };
    for (element, indexes) in (0..).zip(element_names(variable.bounds())) {
        let element_id = NodeId::new(id.namespace, path(&variable.path, &indexes));
        nodes.add(node(&element_id, &path(name, &indexes), Some(element)).component_of(id));
    }
    node(id, name, None).dimensions(dimensions(variable.bounds()))
}

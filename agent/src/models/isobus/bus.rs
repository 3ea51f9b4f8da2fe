//! The object of a bus itself. It also keeps the namespace listed while no implement is there.

use opcua::types::{DataTypeId, NodeId, ObjectId, Variant};

use crate::source::{Node, Nodes, child_id};

// The points of its variables.
pub(crate) const STATE: u32 = 0;
pub(crate) const FRAMES: u32 = 1;
pub(crate) const PROBLEM: u32 = 2;
pub(crate) const ROLE: u32 = 3;
pub(crate) const ADDRESS: u32 = 4;
pub(crate) const GAPS: u32 = 5;

/// Its nodes under Objects, and the first value of each point.
pub(crate) fn nodes(namespace: u16, name: &str, state: &str) -> (Nodes, Vec<Variant>) {
    use DataTypeId::{Byte, String, UInt64};
    let (mut nodes, mut values) = (Nodes::new(), Vec::new());
    let bus = NodeId::new(namespace, "#Bus");
    nodes.add(Node::object(&bus, name).organized_by(ObjectId::ObjectsFolder));
    for (point, name, data_type, first) in [
        (STATE, "State", String, state.into()),
        (FRAMES, "Frames", UInt64, 0_u64.into()),
        (PROBLEM, "Problem", String, "".into()),
        (ROLE, "Role", String, "listen".into()),
        (ADDRESS, "Address", Byte, Variant::Empty),
        (GAPS, "Gaps", UInt64, 0_u64.into()),
    ] {
        nodes.add(Node::variable(child_id(&bus, name), name, data_type, point).component_of(&bus));
        values.push(first);
    }
    (nodes, values)
}

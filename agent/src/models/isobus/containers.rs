//! The data containers of the task-controller view, and their members.

use opcua::types::{DataTypeId, NodeId, Variant};
use uagraft_isobus_model::{Container, Member, PartId, Quantity, Unit, Value};

use super::elements::data_type;
use super::{Model, types};
use crate::bus::count;
use crate::models::unit::engineering_units;
use crate::source::Node;

impl Model<'_> {
    pub(super) fn add_container(&mut self, owner: &NodeId, part: PartId, container: &Container) {
        let id = self.id_in_view(&format!("{part}.{}", container.name));
        let name = self.namespaces.name(&container.name);
        let node = Node::constant(&id, name, DataTypeId::BaseDataType, Variant::Empty)
            .of_type(self.namespaces.type_id(types::CONTAINER))
            .component_of(self.parameter_set(owner));
        self.nodes.add(node);

        let numbers = [
            container.definition.id,
            container.unit.id,
            container.structure(),
        ];
        for (name, number) in types::CONTAINER_IDS.into_iter().zip(numbers) {
            self.add_property(&id, name, DataTypeId::UInt32, number);
        }
        if container.unit != Unit::UNDEFINED {
            self.nodes
                .add(engineering_units(&id, container.unit.symbol));
        }
    }

    /// `path` is that of its container, a point, and its role.
    pub(super) fn add_member(&mut self, path: &str, member: &Member, point: u32) {
        let (container, role) = path.rsplit_once('.').unwrap_or_default();
        let (kind, length) = match &member.value {
            Value::Practices(_) => (DataTypeId::String, Some(0)),
            Value::PerChannel(channels) => (data_type(member.ddi), Some(count(channels.len()))),
            _ => (data_type(member.ddi), None),
        };
        let node = Node::variable(
            self.id_in_view(path),
            self.namespaces.name(role),
            kind,
            point,
        )
        .dimensions(length.as_slice())
        .writable(self.is_controlled && member.is_writable);
        let container = self.id_in_view(container);
        let mut quantities = member.value.quantities().iter();
        if quantities.any(|quantity| matches!(quantity, Quantity::Live(_))) {
            self.add_process_data(node, container);
        } else {
            self.nodes.add(node.property_of(container));
        }
    }

    pub(super) fn add_actual_state(&mut self, id: NodeId, boom: usize, point: u32) {
        let name = self.namespaces.name("ActualState");
        let node = Node::variable(id, name, DataTypeId::Boolean, point)
            .dimensions([self.layout.sections(boom)])
            .description("Whether each section is working, by element number");
        let container = self.id_in_view(&format!("{}.WorkState", PartId::Boom(boom)));
        self.add_process_data(node, container);
    }

    fn add_process_data(&mut self, node: Node, container: NodeId) {
        let node = node.of_type(self.namespaces.type_id(types::PROCESS_DATA));
        self.nodes.add(node.component_of(container));
    }
}

//! The task-controller view: booms and bins, the same for every make.

use opcua::types::{DataTypeId, NodeId};
use uagraft_isobus_protocol::ElementNumber;

use super::{Model, types};
use crate::models::types::di;
use crate::source::Node;

impl Model<'_> {
    pub(super) fn add_task_controller_view(&mut self) {
        if self.pool().is_none() {
            return;
        }
        let view = self.view_id("");
        let node = Node::object(&view, self.namespaces.name("TC"))
            .of_type(self.namespaces.type_id(types::TC_DEVICE));
        self.nodes.add(node.component_of(self.device_id()));
        self.nameplate().add_to(&mut self.nodes, &view);

        let parts = &self.layout.parts;
        for (count, boom) in (1..).zip(&parts.booms) {
            self.add_part(&format!("Boom{count}"), boom.element);
        }
        for (count, bin) in (1..).zip(&parts.bins) {
            self.add_part(&format!("Bin{count}"), bin.element);
        }
    }

    pub(super) fn add_actual_state(&mut self, id: NodeId, boom: usize, point: u32) {
        let path = format!(".Boom{}", boom + 1);
        let group = self.view_id(&format!("{path}.WorkState"));
        let node = Node::object(&group, self.namespaces.name("WorkState"))
            .of_type(di::FUNCTIONAL_GROUP_TYPE);
        self.nodes.add(node.component_of(self.view_id(&path)));

        let name = self.namespaces.name("ActualState");
        let node = Node::variable(id, name, DataTypeId::Boolean, point)
            .dimensions([self.layout.sections(boom)])
            .description("Whether each section is working, from left to right");
        self.nodes.add(node.organized_by(group));
    }

    fn add_part(&mut self, name: &str, number: ElementNumber) {
        let id = self.view_id(&format!(".{name}"));
        let element = self.pool().and_then(|pool| pool.element(number));
        let node = Node::object(&id, self.namespaces.name(name))
            .of_type(self.namespaces.type_id(types::TC_ELEMENT))
            .description(element.map_or("", |element| &element.designator));
        self.nodes.add(node.component_of(self.view_id("")));
        self.add_element_number(&id, number);
    }

    fn view_id(&self, path: &str) -> NodeId {
        self.id(format!("{}.TC{path}", self.layout.identity))
    }
}

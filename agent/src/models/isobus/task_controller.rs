//! The task-controller view: booms, sections, bins and connectors, the same for every make.

use opcua::types::{DataTypeId, NodeId, Variant};
use uagraft_isobus_model::{PartId, PartView};
use uagraft_isobus_protocol::pool::{Element, ElementKind};

use super::{Model, types};
use crate::bus::{Derived, Item, Method};
use crate::models::unit::engineering_units;
use crate::source::{Node, argument, child_id};

/// The DeviceElementType that the task-controller paper adds to those of ISO 11783-10.
const BOOM: u8 = 8;

impl Model<'_> {
    pub(super) fn add_task_controller_view(&mut self) {
        if self.pool().is_none() {
            return;
        }
        let view = self.view_id(None);
        let node = Node::object(&view, self.namespaces.name("TC"))
            .of_type(self.namespaces.type_id(types::TC_DEVICE))
            .event_notifier();
        self.nodes.add(node.component_of(self.device_id()));
        self.nameplate().add_to(&mut self.nodes, &view);
        self.add_parameter(
            &view,
            "Findings",
            DataTypeId::String,
            self.layout.findings(),
        );

        for part in self.layout.parts.parts() {
            let id = self.view_id(Some(part.id));
            match part.id {
                PartId::Resource(boom, bin) => self.add_resource_connector(&id, boom, bin),
                _ => self.add_part(&id, part),
            }
            for container in part.containers {
                self.add_container(&id, part.id, container);
            }
        }
    }

    pub(super) fn add_derived(&mut self, derived: &Derived, point: u32) {
        let id = self.id_in_view(&derived.path);
        match &derived.item {
            Item::Member(member) => self.add_member(&derived.path, member, point),
            Item::Method(method) => {
                let node = Node::method(id, self.namespaces.name(last_name(&derived.path)), point)
                    .component_of(self.view_id(derived.part));
                let states = match *method {
                    Method::SetSections(boom) => Some([self.layout.sections(boom)]),
                    _ => None,
                };
                let states = states.map(|length| argument("States", DataTypeId::Boolean, &length));
                self.nodes.add_method(node, states.as_slice(), &[]);
            }
        }
    }

    pub(super) fn add_ground_speed(&mut self, point: u32) {
        let (view, name) = (self.view_id(None), "GroundSpeed");
        let id = child_id(&view, name);
        let node = Node::variable(&id, self.namespaces.name(name), DataTypeId::Double, point)
            .description("How fast it is pulled, which its totals go by")
            .writable(true);
        self.nodes.add(node.component_of(view));
        self.nodes.add(engineering_units(&id, "m/s"));
    }

    fn add_part(&mut self, id: &NodeId, part: PartView<'_>) {
        let element = part.element.and_then(|number| self.pool()?.element(number));
        let boom = match part.id {
            PartId::Section(boom, _) => Some(PartId::Boom(boom)),
            _ => None,
        };
        let node = Node::object(id, self.namespaces.name(last_name(&part.id.to_string())))
            .of_type(self.namespaces.type_id(types::TC_ELEMENT))
            .description(element.map_or("", |element| &element.designator));
        self.nodes.add(node.component_of(self.view_id(boom)));
        if let Some(number) = part.element {
            self.add_element_number(id, number);
        }
        let code = element_type(part.id, element);
        self.add_parameter(id, "DeviceElementType", DataTypeId::Byte, code);
        if let PartId::Boom(boom) = part.id {
            let mut sections = self.layout.parts.booms[boom].sections.iter();
            let is_switchable = sections.all(|section| section.switch.is_some());
            self.add_parameter(id, "Switchable", DataTypeId::Boolean, is_switchable);
        }
    }

    fn add_resource_connector(&mut self, id: &NodeId, boom: usize, bin: usize) {
        let node = Node::object(id, self.namespaces.name(&PartId::Bin(bin).to_string()))
            .of_type(self.namespaces.type_id(types::RESOURCE_CONNECTOR))
            .component_of(self.view_id(Some(PartId::Boom(boom))));
        self.nodes.add(node);
        let has_resource = self.namespaces.type_id(types::HAS_RESOURCE);
        let resource = self.view_id(Some(PartId::Bin(bin)));
        self.nodes.add_reference(id, has_resource, resource);

        let ways = self.layout.parts.booms[boom].resources.iter();
        let way = ways.filter(|way| way.bin == bin);
        let channels = way.flat_map(|way| &way.channel_of_section);
        let index = |channel: &Option<usize>| channel.and_then(|at| i32::try_from(at).ok());
        let channels: Vec<i32> = channels.map(|it| index(it).unwrap_or(-1)).collect();
        self.add_parameter(id, "ChannelOfSection", DataTypeId::Int32, channels);
    }

    fn add_parameter(
        &mut self,
        of: &NodeId,
        name: &str,
        kind: DataTypeId,
        value: impl Into<Variant>,
    ) {
        let parameters = self.parameter_set(of);
        let node = Node::constant(child_id(of, name), self.namespaces.name(name), kind, value);
        self.nodes.add(node.component_of(parameters));
    }

    /// The object of a part, or else of the whole view.
    fn view_id(&self, part: Option<PartId>) -> NodeId {
        match part {
            Some(part) => self.id_in_view(&part.to_string()),
            None => self.id(format!("{}.TC", self.layout.identity)),
        }
    }

    pub(super) fn id_in_view(&self, path: &str) -> NodeId {
        self.id(format!("{}.TC.{path}", self.layout.identity))
    }
}

fn element_type(part: PartId, element: Option<&Element>) -> u8 {
    match (part, element.map(|element| element.kind)) {
        (PartId::Boom(_), _) => BOOM,
        (PartId::Bin(_), _) => 3,
        (PartId::Section(..), _) => 4,
        (PartId::Connector(_), _) => 6,
        (_, Some(ElementKind::Device)) => 1,
        (_, Some(ElementKind::Function)) => 2,
        (_, Some(ElementKind::Unit)) => 5,
        (_, Some(ElementKind::NavigationReference)) => 7,
        // The code that it has may be 8, and it is no boom.
        _ => 0,
    }
}

fn last_name(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(_, name)| name)
}

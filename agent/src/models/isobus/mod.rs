//! An implement in two views: as its pool describes it, and as booms and bins.

pub(crate) mod bus;
mod containers;
pub(crate) mod control;
mod elements;
mod task_controller;
mod types;
pub(crate) mod vehicles;
pub(crate) mod vehicles_types;

use opcua::types::{DataTypeId, NodeId, QualifiedName, ReferenceTypeId, VariableTypeId, Variant};
use uagraft_isobus_protocol::ElementNumber;
use uagraft_isobus_protocol::pool::{Device, Pool};

use super::types::di::{self, Nameplate};
use crate::bus::{Layout, Point};
use crate::source::{Node, Nodes, Space, SpaceError, child_id};

/// The namespace indexes that a bus uses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Namespaces {
    pub(crate) bus: u16,
    types: u16,
}

impl Namespaces {
    /// Reserves the namespace of the bus `name`. The first bus of a space also brings the types.
    pub(crate) fn open(space: &Space, name: &str) -> Result<Self, SpaceError> {
        let namespaces = Self {
            bus: space.namespace(&super::namespace_uri(name))?,
            types: space.namespace(types::URI)?,
        };
        match space.mount_for_good(types::declare(namespaces)) {
            Ok(()) | Err(SpaceError::Duplicate(_)) => Ok(namespaces),
            Err(error) => Err(error),
        }
    }
}

/// The nodes of an implement, under DeviceSet. They are read-only unless it `is_controlled`.
pub(crate) fn implement(namespaces: Namespaces, layout: &Layout, is_controlled: bool) -> Nodes {
    let mut model = Model::of_device(namespaces, layout, is_controlled);
    model.add_elements();
    model.add_points();
    model.nodes
}

/// The nodes of a native implement: no ISOBUS view, but its speed at the point `ground_speed`.
pub(crate) fn native(namespaces: Namespaces, layout: &Layout, ground_speed: u32) -> Nodes {
    let mut model = Model::of_device(namespaces, layout, true);
    model.add_points();
    model.add_ground_speed(ground_speed);
    model.nodes
}

struct Model<'a> {
    nodes: Nodes,
    namespaces: Namespaces,
    layout: &'a Layout,
    is_controlled: bool,
}

impl<'a> Model<'a> {
    fn of_device(namespaces: Namespaces, layout: &'a Layout, is_controlled: bool) -> Self {
        let mut model = Self {
            nodes: Nodes::new(),
            namespaces,
            layout,
            is_controlled,
        };
        model.add_device();
        model
    }

    /// The task-controller view, and every variable and method of either view.
    fn add_points(&mut self) {
        let layout = self.layout;
        self.add_task_controller_view();
        for (number, point) in layout.points() {
            let id = self.id(layout.path(point));
            match point {
                Point::Connected => self.add_connected(id, number),
                Point::Reported { variable, .. } => self.add_reported(&id, variable, number),
                Point::Commanded(variable) => self.add_commanded(id, variable, number),
                Point::ActualState(boom) => self.add_actual_state(id, boom, number),
            }
        }
        for (number, point) in layout.derived_points() {
            self.add_derived(point, number);
        }
    }

    /// Browse names hold no designator: that changes with the terminal's language, and may repeat.
    fn add_device(&mut self) {
        let (id, name) = (self.device_id(), self.layout.identity.to_string());
        let node = Node::object(&id, &name).of_type(self.namespaces.type_id(types::DEVICE));
        let designator = self.device().map_or("", |device| &device.designator);
        let node = shown_as(node, designator).event_notifier();
        self.nodes.add(node.component_of(di::DEVICE_SET));
        self.nameplate().add_to(&mut self.nodes, &id);

        if let Some(name) = self.layout.identity.name() {
            let variable = self.add_identifier(
                "NAME",
                name.to_string(),
                self.namespaces.type_id(types::NAME),
            );
            for (field, lowest, bits) in types::NAME_FIELDS {
                let value = u32::try_from((name.0 >> lowest) & ((1 << bits) - 1));
                let value = value.expect("no field has more than 21 bits");
                self.add_property(&variable, field, DataTypeId::UInt32, value);
            }
        }
        if let Some(device) = self.device() {
            let label = device.structure_label.to_string();
            self.add_identifier(
                "StructureLabel",
                label,
                VariableTypeId::BaseDataVariableType,
            );
        }
    }

    fn add_identifier(&mut self, name: &str, text: String, of_type: impl Into<NodeId>) -> NodeId {
        let device = self.device_id();
        let (id, parameters) = (child_id(&device, name), self.parameter_set(&device));
        let node = Node::constant(&id, self.namespaces.name(name), DataTypeId::String, text);
        self.nodes
            .add(node.of_type(of_type).component_of(parameters));
        self.add_to_group(&device, di::name("Identification"), &id);
        id
    }

    fn add_connected(&mut self, id: NodeId, point: u32) {
        let parameters = self.parameter_set(&self.device_id());
        let name = self.namespaces.name("Connected");
        let node = Node::variable(id, name, DataTypeId::Boolean, point);
        self.nodes.add(node.component_of(parameters));
    }

    fn nameplate(&self) -> Nameplate {
        let mut nameplate = Nameplate::default();
        if let Some(name) = self.layout.identity.name() {
            nameplate.manufacturer = format!("Manufacturer code {}", name.manufacturer());
        }
        if let Some(device) = self.device() {
            nameplate.model.clone_from(&device.designator);
            nameplate.serial_number.clone_from(&device.serial_number);
            nameplate.software_revision.clone_from(&device.software);
        }
        nameplate
    }

    /// The ParameterSet of `owner`. It is made for its first parameter, as it may not be empty.
    fn parameter_set(&mut self, owner: &NodeId) -> NodeId {
        let id = child_id(owner, "ParameterSet");
        if !self.nodes.contains(&id) {
            let node = Node::object(&id, di::name("ParameterSet"));
            self.nodes.add(node.component_of(owner));
        }
        id
    }

    /// Lists a parameter in a functional group of `owner`, which is made for its first.
    fn add_to_group(&mut self, owner: &NodeId, name: QualifiedName, parameter: &NodeId) {
        let group = child_id(owner, name.name.as_ref());
        if !self.nodes.contains(&group) {
            let node = Node::object(&group, name).of_type(di::FUNCTIONAL_GROUP_TYPE);
            self.nodes.add(node.component_of(owner));
        }
        let organizes = ReferenceTypeId::Organizes;
        self.nodes.add_reference(group, organizes, parameter);
    }

    fn add_element_number(&mut self, element: &NodeId, number: ElementNumber) {
        self.add_property(element, types::ELEMENT_NUMBER, DataTypeId::UInt16, number.0);
    }

    fn add_property(
        &mut self,
        of: &NodeId,
        name: &str,
        kind: DataTypeId,
        value: impl Into<Variant>,
    ) {
        let name = self.namespaces.name(name);
        self.nodes.add(Node::property(of, name, kind, value));
    }

    fn pool(&self) -> Option<&'a Pool> {
        self.layout.pool.as_deref()
    }

    fn device(&self) -> Option<&'a Device> {
        self.pool()?.device()
    }

    fn device_id(&self) -> NodeId {
        self.id(self.layout.identity.to_string())
    }

    fn id(&self, path: String) -> NodeId {
        NodeId::new(self.namespaces.bus, path)
    }
}

/// Makers leave designators empty.
fn shown_as(node: Node, designator: &str) -> Node {
    match designator {
        "" => node,
        text => node.display_name(text),
    }
}

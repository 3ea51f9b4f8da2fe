//! The ISOBUS view: the tree of device elements, each with its values in a ParameterSet and in
//! functional groups.

use opcua::types::{DataTypeId, NodeId};
use uagraft_isobus_protocol::dictionary::{self, Meaning, Scale};
use uagraft_isobus_protocol::pool::{ElementKind, EntryKind};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use super::{Model, shown_as, types};
use crate::bus::{is_writable, meaning};
use crate::models::unit::{engineering_units, eu_range};
use crate::source::Node;

impl Model<'_> {
    pub(super) fn add_elements(&mut self) {
        for element in self.pool().iter().flat_map(|pool| pool.elements()) {
            let id = self.add_element(element.number, element.parent, &element.designator);
            self.add_property(
                &id,
                "ElementType",
                DataTypeId::String,
                kind_name(element.kind),
            );
        }
    }

    pub(super) fn add_reported(&mut self, id: &NodeId, variable: Variable, point: u32) {
        let element = self.element_id(variable.element);
        if !self.nodes.contains(&element) {
            // No pool lists it, so its place in the tree is not known.
            self.add_element(variable.element, None, "");
        }
        let parameters = self.parameter_set(&element);
        let name = self.namespaces.name(&format!("DDI{}", variable.ddi));
        let node = Node::variable(id, name, data_type(variable.ddi), point)
            .display_name(&self.layout.title(variable))
            .description(self.layout.designator(variable))
            .writable(self.is_controlled && is_writable(self.layout, variable))
            .component_of(parameters);
        let item_type = match meaning(variable.ddi) {
            Meaning::Quantity(scale) => {
                self.add_range_and_unit(id, scale);
                types::ANALOG_ITEM
            }
            Meaning::State | Meaning::Raw => types::DISCRETE_ITEM,
        };
        self.nodes
            .add(node.of_type(self.namespaces.type_id(item_type)));

        let entity = dictionary::lookup(variable.ddi).map_or("", |definition| &definition.name);
        let designator = self.layout.designator(variable);
        self.add_property(id, types::DDI, DataTypeId::UInt16, variable.ddi.0);
        self.add_property(id, types::DDE_NAME, DataTypeId::String, entity);
        self.add_property(id, types::DESIGNATOR, DataTypeId::String, designator);
        self.add_to_group(&element, self.namespaces.name(self.group_of(variable)), id);
    }

    fn group_of(&self, variable: Variable) -> &'static str {
        match (
            variable.ddi.0,
            self.layout.entry(variable).map(|it| it.kind),
        ) {
            // Working width and length, offsets, size, and the points about which it turns.
            (66..=70 | 134..=136 | 154..=156 | 180 | 225..=228 | 264 | 306 | 307, _) => {
                "Dimensions"
            }
            (_, Some(EntryKind::Constant(_))) => "Properties",
            _ => "ProcessData",
        }
    }

    pub(super) fn add_commanded(&mut self, id: NodeId, variable: Variable, point: u32) {
        let owner = self.id(format!("{}.{variable}", self.layout.identity));
        let name = self.namespaces.name("Commanded");
        let node = Node::variable(id, name, data_type(variable.ddi), point);
        self.nodes.add(node.component_of(owner));
    }

    fn add_element(
        &mut self,
        number: ElementNumber,
        parent: Option<ElementNumber>,
        designator: &str,
    ) -> NodeId {
        let id = self.element_id(number);
        let parent = parent.map_or_else(|| self.device_id(), |parent| self.element_id(parent));
        let node = Node::object(&id, self.namespaces.name(&format!("Element{number}")))
            .of_type(self.namespaces.type_id(types::ELEMENT))
            .component_of(parent);
        self.nodes.add(shown_as(node, designator));
        self.add_element_number(&id, number);
        id
    }

    fn add_range_and_unit(&mut self, item: &NodeId, scale: &Scale) {
        self.nodes.add(eu_range(item, &scale.range()));
        if let Some(symbol) = scale.unit() {
            self.nodes.add(engineering_units(item, symbol));
        }
    }

    fn element_id(&self, number: ElementNumber) -> NodeId {
        self.id(format!("{}.{number}", self.layout.identity))
    }
}

pub(super) fn data_type(ddi: Ddi) -> DataTypeId {
    match meaning(ddi) {
        Meaning::Quantity(_) => DataTypeId::Double,
        Meaning::State => DataTypeId::UInt32,
        Meaning::Raw => DataTypeId::Int32,
    }
}

fn kind_name(kind: ElementKind) -> &'static str {
    match kind {
        ElementKind::Device => "Device",
        ElementKind::Function => "Function",
        ElementKind::Bin => "Bin",
        ElementKind::Section => "Section",
        ElementKind::Unit => "Unit",
        ElementKind::Connector => "Connector",
        ElementKind::NavigationReference => "NavigationReference",
        _ => "Unknown",
    }
}

//! The tractor, the GNSS receiver, and each ECU that sends their messages as a J1939 device.

use opcua::types::{DataTypeId, NodeId, ReferenceTypeId, VariableTypeId};
use uagraft_isobus_protocol::listener::Identity;
use uagraft_isobus_protocol::vehicle::{Field, Form, Kind, Kinds, Subject};

use super::{Namespaces, vehicles_types as types};
use crate::models::types::di::{self, Nameplate};
use crate::models::unit::engineering_units;
use crate::source::{Node, Nodes, child_id};

/// What a variable shows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Point {
    /// The tractor's value of the field at this place in a kind of message.
    Tractor(Kind, usize),
    /// The chosen receiver's field of this name.
    Gnss(&'static str),
    /// Which receiver that is.
    Receiver,
    /// A field of the device's own message.
    Own(Kind, &'static Field),
    /// Something of the faults that the device lists in this message.
    Faults(Kind, FaultAspect),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum FaultAspect {
    Count,
    Texts,
    Spns,
    Fmis,
    Occurrences,
}

/// A device under DeviceSet. A point's number is its place in `points`.
pub(crate) struct Device {
    pub(crate) nodes: Nodes,
    pub(crate) points: Vec<Point>,
    namespaces: Namespaces,
    name: String,
    id: NodeId,
}

impl Device {
    /// Everything that a tractor can say, whether or not this one does.
    pub(crate) fn tractor(namespaces: Namespaces) -> Self {
        let mut device = Self::new(namespaces, "Tractor", types::TRACTOR, Nameplate::default());
        for kind in Kind::all() {
            let Subject::Tractor(part) = kind.subject() else {
                continue;
            };
            let group = device.group(part, di::FUNCTIONAL_GROUP_TYPE);
            for (index, field) in kind.fields().iter().enumerate() {
                device.add_field(&group, field.name, field, Point::Tractor(kind, index));
            }
        }
        device
    }

    /// Everything that a receiver can say, whichever message it uses.
    pub(crate) fn gnss(namespaces: Namespaces) -> Self {
        let mut device = Self::new(namespaces, "GNSS", types::GNSS, Nameplate::default());
        let kinds = Kind::all().filter(|kind| kind.subject() == Subject::Gnss);
        for field in kinds.flat_map(Kind::fields) {
            if !device.nodes.contains(&device.parameter_id(field.name)) {
                let group = device.group(gnss_group(field.name), di::FUNCTIONAL_GROUP_TYPE);
                device.add_field(&group, field.name, field, Point::Gnss(field.name));
            }
        }
        let group = device.group("Fix", di::FUNCTIONAL_GROUP_TYPE);
        let node = device.parameter(&group, "Receiver", DataTypeId::String, Point::Receiver);
        let meaning = "The NAME or address of the receiver whose values these are";
        device.nodes.add(node.description(meaning));
        device
    }

    /// One ECU, with a functional group for each kind of message that it has sent.
    pub(crate) fn sender(namespaces: Namespaces, identity: Identity, kinds: Kinds) -> Self {
        let mut nameplate = Nameplate::default();
        if let Some(name) = identity.name() {
            nameplate.manufacturer = format!("Manufacturer code {}", name.manufacturer());
        }
        let mut device = Self::new(namespaces, &sender_name(identity), types::J1939, nameplate);
        if let Some(name) = identity.name() {
            let (id, browse_name) = (child_id(&device.id, "NAME"), namespaces.name("NAME"));
            let node = Node::constant(id, browse_name, DataTypeId::String, name.to_string());
            device.nodes.add(node.component_of(device.parameter_set()));
        }
        kinds.iter().for_each(|kind| device.add_message(kind));
        device
    }

    fn new(namespaces: Namespaces, name: &str, of_type: &str, nameplate: Nameplate) -> Self {
        let id = NodeId::new(namespaces.bus, name.to_owned());
        let mut object = Node::object(&id, name).of_type(namespaces.type_id(of_type));
        if of_type == types::J1939 {
            object = object.event_notifier();
        }
        let mut device = Self {
            nodes: Nodes::new(),
            points: Vec::new(),
            namespaces,
            name: name.to_owned(),
            id,
        };
        device.nodes.add(object.component_of(di::DEVICE_SET));
        nameplate.add_to(&mut device.nodes, &device.id);
        let parameters = Node::object(device.parameter_set(), di::name("ParameterSet"));
        device.nodes.add(parameters.component_of(&device.id));
        device
    }

    fn add_message(&mut self, kind: Kind) {
        let group = self.group(kind.name(), self.namespaces.type_id(types::J1939_GROUP));
        let pgn = self.namespaces.name(types::PGN);
        let pgn = Node::property(&group, pgn, DataTypeId::UInt32, kind.pgn().0);
        self.nodes.add(pgn);
        // Two messages may have the same field, and share the ParameterSet.
        let full_name = |name| format!("{}.{name}", kind.name());
        for field in kind.fields() {
            let point = Point::Own(kind, field);
            self.add_field(&group, &full_name(field.name), field, point);
        }
        if !kind.lists_faults() {
            return;
        }
        let (number, list) = (DataTypeId::UInt32, &[0][..]);
        for (name, data_type, dimensions, aspect) in [
            ("FaultCount", number, &[][..], FaultAspect::Count),
            ("Faults", DataTypeId::String, list, FaultAspect::Texts),
            ("SPN", number, list, FaultAspect::Spns),
            ("FMI", number, list, FaultAspect::Fmis),
            ("Occurrences", number, list, FaultAspect::Occurrences),
        ] {
            let point = Point::Faults(kind, aspect);
            let node = self.parameter(&group, &full_name(name), data_type, point);
            self.nodes.add(node.dimensions(dimensions));
        }
    }

    fn add_field(&mut self, group: &NodeId, name: &str, field: &Field, point: Point) {
        let (data_type, unit, meaning) = match field.form {
            Form::Quantity(unit) => (DataTypeId::Double, unit, ""),
            Form::Number(meaning) => (DataTypeId::UInt32, "", meaning),
            Form::Flag => (DataTypeId::Boolean, "", ""),
            Form::Time => (DataTypeId::DateTime, "", ""),
        };
        let mut node = self.parameter(group, name, data_type, point);
        if !unit.is_empty() {
            let unit = engineering_units(&self.parameter_id(name), unit);
            self.nodes.add(unit);
            node = node.of_type(VariableTypeId::AnalogUnitType);
        }
        self.nodes.add(node.description(meaning));
    }

    /// A variable in the ParameterSet that `group` organises. It is yet to be added.
    fn parameter(&mut self, group: &NodeId, name: &str, kind: DataTypeId, point: Point) -> Node {
        let id = self.parameter_id(name);
        let number = u32::try_from(self.points.len()).expect("the table has few fields");
        self.points.push(point);
        self.nodes
            .add_reference(group, ReferenceTypeId::Organizes, &id);
        Node::variable(id, self.namespaces.name(name), kind, number)
            .component_of(self.parameter_set())
    }

    /// The functional group of this name, which is made at its first use.
    fn group(&mut self, name: &str, of_type: NodeId) -> NodeId {
        let id = child_id(&self.id, name);
        if !self.nodes.contains(&id) {
            let node = Node::object(&id, self.namespaces.name(name)).of_type(of_type);
            self.nodes.add(node.component_of(&self.id));
        }
        id
    }

    fn parameter_set(&self) -> NodeId {
        child_id(&self.id, "ParameterSet")
    }

    fn parameter_id(&self, name: &str) -> NodeId {
        NodeId::new(self.namespaces.bus, format!("{}.{name}", self.name))
    }
}

/// The id and name of an ECU's device. The same ECU may be an implement, whose id is its NAME.
pub(crate) fn sender_name(identity: Identity) -> String {
    format!("J1939.{identity}")
}

fn gnss_group(field: &str) -> &'static str {
    match field {
        "Latitude" | "Longitude" | "Altitude" => "Position",
        "Course" | "MagneticCourse" | "Speed" | "Pitch" => "Motion",
        _ => "Fix",
    }
}

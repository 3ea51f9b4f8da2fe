//! Variables, with the types that they need.

use std::collections::HashMap;
use std::iter::Peekable;
use std::ops::RangeInclusive;
use std::slice;

use opcua::types::{DataTypeId, NodeId, ReferenceTypeId, Variant};
use uagraft_plc_contract::structure::{self, Content, Declared, Limit, Section, path};
use uagraft_plc_contract::{Elementary, Structure};

use super::{unread, value};
use crate::controller::{Variable, Variables};
use crate::models::types::plcopen;
use crate::source::{Node, Nodes};

/// The path of each global in reach, by its name in lower case.
pub(super) type Globals = HashMap<String, String>;

/// What some variables are declared in.
pub(super) struct Place<'a> {
    pub(super) parent: &'a NodeId,
    pub(super) path: &'a str,
    pub(super) name: &'a str,
    /// How they hang from it. In a program or block, each one's section decides.
    pub(super) reference: Option<ReferenceTypeId>,
    pub(super) globals: &'a Globals,
}

/// Adds a structure's variables, which must be visited in the order of their declaration.
pub(super) struct Declarations<'a> {
    pub(super) nodes: &'a mut Nodes,
    namespace: u16,
    variables: &'a Variables,
    served: Peekable<slice::Iter<'a, Variable>>,
}

impl<'a> Declarations<'a> {
    pub(super) fn new(
        nodes: &'a mut Nodes,
        namespace: u16,
        structure: &Structure,
        variables: &'a Variables,
    ) -> Self {
        let this = Self {
            nodes,
            namespace,
            variables,
            served: variables.all().iter().peekable(),
        };
        for enumeration in &structure.enumerations {
            let values = enumeration
                .values
                .iter()
                .map(|(name, value)| (i64::from(*value), name.as_str()));
            let id = this.type_id("Enumeration", &enumeration.name);
            this.nodes.add_enumeration(&id, &enumeration.name, values);
        }
        this
    }

    pub(super) fn program_type(&mut self, name: &str) -> NodeId {
        self.unit_type("Program", name, plcopen::CTRL_PROGRAM_TYPE)
    }

    pub(super) fn add(&mut self, place: &Place<'_>, variables: &[structure::Variable]) {
        for variable in variables {
            self.add_one(place, variable);
        }
    }

    fn add_one(&mut self, place: &Place<'_>, variable: &structure::Variable) {
        let path = path(place.path, &variable.name);
        let id = NodeId::new(self.namespace, path.clone());
        let array_name = if variable.name.starts_with('[') {
            place.name
        } else {
            ""
        };
        let name = [array_name, &variable.name].concat();
        let mut reference = Some(ReferenceTypeId::HasComponent);
        let node = match &variable.content {
            Content::Declared(declared) if !self.is_next(&path) => {
                self.unread(&id, &path, &name, declared)
            }
            Content::Value(_) | Content::Declared(_) => self.value(&id, &name),
            Content::Opaque(type_name) => {
                let status = unread::status(variable.at.is_some());
                Node::without_value(&id, &name, DataTypeId::BaseDataType, status)
                    .description(type_name)
            }
            Content::Struct(type_name, _) => Node::object(&id, &name).description(type_name),
            Content::Array(bounds, _) => {
                self.add_bounds(&id, bounds);
                Node::object(&id, &name)
            }
            Content::Block(type_name, _) => {
                reference = None;
                Node::object(&id, &name).of_type(self.unit_type(
                    "Block",
                    type_name,
                    plcopen::CTRL_FUNCTION_BLOCK_TYPE,
                ))
            }
            Content::External => {
                if let Some(global) = place.globals.get(&variable.name.to_lowercase()) {
                    let global = NodeId::new(self.namespace, global.clone());
                    self.nodes
                        .add_reference(place.parent, plcopen::HAS_EXTERNAL_VAR, global);
                }
                return;
            }
        };
        let node = match &*variable.description {
            "" => node,
            description => node.description(description),
        };
        let by = place
            .reference
            .map_or_else(|| section_reference(variable.section), NodeId::from);
        self.nodes.add(node.under(place.parent, by));
        self.add_qualifiers(&id, variable);
        self.add(
            &Place {
                parent: &id,
                path: &path,
                name: &name,
                reference,
                globals: place.globals,
            },
            variable.parts(),
        );
    }

    /// The node of the next value. Its properties and elements are added here.
    fn value(&mut self, id: &NodeId, name: &str) -> Node {
        let served = self
            .served
            .next()
            .expect("each leaf of the structure is served");
        let data_type = self.add_type(id, served.kind, served.limit(), served.bounds());
        value::node(self.nodes, id, name, &data_type, served)
    }

    fn is_next(&mut self, path: &str) -> bool {
        self.served.peek().is_some_and(|next| *next.path == *path)
    }

    /// The node of a project's value that has no place in the controller.
    fn unread(&mut self, id: &NodeId, path: &str, name: &str, declared: &Declared) -> Node {
        let kind = match declared.limit {
            Some(Limit::Enumeration(_)) => Elementary::Dint,
            _ => declared.kind,
        };
        let data_type = self.add_type(id, kind, declared.limit.as_ref(), &declared.bounds);
        let located = self.variables.located();
        let is_unplaced = located.is_some_and(|located| located.unplaced.contains_key(path));
        if let Some(value) = unread::constant(declared, kind).filter(|_| !is_unplaced) {
            return Node::constant(id, name, data_type, value);
        }
        let status = unread::status(is_unplaced);
        unread::node(self.nodes, (id, path), name, &data_type, declared, status)
    }

    /// Adds the properties that tell a value's type, and gives its data type.
    fn add_type(
        &mut self,
        id: &NodeId,
        kind: Elementary,
        limit: Option<&Limit>,
        bounds: &[RangeInclusive<i32>],
    ) -> NodeId {
        if let Some(Limit::Range(range)) = limit {
            for (property, end) in [("SubrangeMin", range.start()), ("SubrangeMax", range.end())] {
                let end = i64::try_from(*end)
                    .map(Variant::from)
                    .or(u64::try_from(*end).map(Variant::from));
                self.add_property(id, property, DataTypeId::Number, end.unwrap_or_default());
            }
        }
        self.add_bounds(id, bounds);
        match limit {
            // OPC UA carries an enumeration as Int32 only.
            Some(Limit::Enumeration(name)) if kind == Elementary::Dint => {
                self.type_id("Enumeration", name)
            }
            _ => data_type(kind),
        }
    }

    fn add_bounds(&mut self, id: &NodeId, bounds: &[RangeInclusive<i32>]) {
        if bounds.is_empty() {
            return;
        }
        let (firsts, lasts): (Vec<i32>, Vec<i32>) = bounds
            .iter()
            .map(|bounds| (*bounds.start(), *bounds.end()))
            .unzip();
        self.add_property(
            id,
            "Dimensions",
            DataTypeId::UInt32,
            u32::try_from(bounds.len()).unwrap_or(u32::MAX),
        );
        self.add_property(id, "IndexMin", DataTypeId::Int32, firsts);
        self.add_property(id, "IndexMax", DataTypeId::Int32, lasts);
    }

    fn add_qualifiers(&mut self, id: &NodeId, variable: &structure::Variable) {
        for (property, is_set) in [("CONSTANT", variable.constant), ("RETAIN", variable.retain)] {
            if is_set {
                self.add_property(id, property, DataTypeId::Boolean, true);
            }
        }
        if let Some(location) = &variable.at {
            self.add_property(id, "AT", DataTypeId::String, location.as_str());
        }
    }

    fn add_property(
        &mut self,
        of: &NodeId,
        name: &str,
        data_type: DataTypeId,
        value: impl Into<Variant>,
    ) {
        self.nodes
            .add(Node::property(of, plcopen::name(name), data_type, value));
    }

    /// The standard's program and block types are abstract, so each needs a subtype of its own.
    fn unit_type(&mut self, family: &str, name: &str, supertype: NodeId) -> NodeId {
        let id = self.type_id(family, name);
        if !self.nodes.contains(&id) {
            self.nodes.add(Node::object_type(&id, name, supertype));
            self.nodes
                .add_reference(plcopen::ctrl_types(), ReferenceTypeId::Organizes, &id);
        }
        id
    }

    fn type_id(&self, family: &str, name: &str) -> NodeId {
        NodeId::new(self.namespace, format!("#{family}.{name}"))
    }
}

pub(super) fn data_type(kind: Elementary) -> NodeId {
    plcopen::data_type(kind.name()).expect("every elementary type has a data type")
}

fn section_reference(section: Section) -> NodeId {
    match section {
        Section::Local => plcopen::HAS_LOCAL_VAR,
        Section::Input => plcopen::HAS_INPUT_VAR,
        Section::Output => plcopen::HAS_OUTPUT_VAR,
        Section::InOut => plcopen::HAS_IN_OUT_VAR,
    }
}

//! The nodes of an implement as they were fetched, with their values.

use opcua::types::{AccessLevelType, DataValue, NodeId, StatusCode, Variant};
use uagraft_isobus_model::Unit;
use uagraft_isobus_protocol::ElementNumber;

#[derive(Debug)]
pub(super) struct Tree {
    pub(super) nodes: Vec<Node>,
}

#[derive(Debug)]
pub(super) struct Node {
    pub(super) id: NodeId,
    /// Its browse name. For one that was found by a path, that whole path.
    pub(super) name: String,
    pub(super) kind: Kind,
    /// For a part or a section, its description.
    pub(super) value: DataValue,
    pub(super) is_writable: bool,
    pub(super) is_array: bool,
    children: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Part,
    Section,
    Resource,
    /// The bin to which a resource connector leads.
    Link,
    Object,
    Method,
    Container,
    LiveValue,
    Value,
}

/// A node, and the way to those below it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Branch<'a> {
    tree: &'a Tree,
    pub(super) node: &'a Node,
}

impl Tree {
    pub(super) const ROOT: usize = 0;

    pub(super) fn new(root: Node) -> Self {
        Self { nodes: vec![root] }
    }

    pub(super) fn add(&mut self, parent: usize, node: Node) -> usize {
        let at = self.nodes.len();
        self.nodes.push(node);
        self.nodes[parent].children.push(at);
        at
    }

    pub(super) fn root(&self) -> Branch<'_> {
        Branch {
            tree: self,
            node: &self.nodes[Self::ROOT],
        }
    }
}

impl Node {
    pub(super) fn new(id: NodeId, name: &str, kind: Kind) -> Self {
        Self {
            id,
            name: name.to_owned(),
            kind,
            value: DataValue::null(),
            is_writable: false,
            is_array: false,
            children: Vec::new(),
        }
    }

    pub(super) fn take_access_level(&mut self, level: &DataValue) {
        let write = AccessLevelType::CurrentWrite.bits();
        self.is_writable = matches!(level.value, Some(Variant::Byte(bits)) if bits & write != 0);
    }

    pub(super) fn take_rank(&mut self, rank: &DataValue) {
        self.is_array = matches!(rank.value, Some(Variant::Int32(1)));
    }
}

impl Kind {
    pub(super) fn is_browsed(self) -> bool {
        matches!(
            self,
            Self::Part | Self::Resource | Self::Object | Self::Container
        )
    }
}

impl<'a> Branch<'a> {
    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        self.node.children.iter().map(move |&at| Self {
            tree: self.tree,
            node: &self.tree.nodes[at],
        })
    }

    /// Its children of one kind, in the order of the numbers in which their names end.
    pub(super) fn numbered(self, kind: Kind) -> Vec<Self> {
        let mut found: Vec<Self> = self.children().filter(|it| it.node.kind == kind).collect();
        found.sort_by_key(|it| it.place());
        found
    }

    /// The 2 of `Boom2`.
    pub(super) fn place(self) -> Option<usize> {
        let name = &self.node.name;
        name.trim_start_matches(char::is_alphabetic).parse().ok()
    }

    /// The node below it with these browse names, which are divided by points.
    pub(super) fn at(self, path: &str) -> Option<Self> {
        self.children()
            .find_map(|child| match path.strip_prefix(child.node.name.as_str())? {
                "" => Some(child),
                rest => child.at(rest.strip_prefix('.')?),
            })
    }

    /// The node with this path in its ParameterSet.
    pub(super) fn parameter(self, path: &str) -> Option<Self> {
        self.at(&format!("ParameterSet.{path}"))
    }

    pub(super) fn id(self) -> NodeId {
        self.node.id.clone()
    }

    /// The number of a part's device element.
    pub(super) fn element(self) -> Option<ElementNumber> {
        self.at("ElementNumber")?.code().map(ElementNumber)
    }

    /// A part's DeviceElementType.
    pub(super) fn element_type(self) -> Option<u8> {
        self.parameter("DeviceElementType")?.code()
    }

    /// A container's unit.
    pub(super) fn unit(self) -> Option<Unit> {
        Unit::with_id(self.at("DataUnitId")?.code()?)
    }

    /// The containers in its ParameterSet.
    pub(super) fn containers(self) -> impl Iterator<Item = Self> {
        let parameters = self.at("ParameterSet").into_iter();
        let parameters = parameters.flat_map(Self::children);
        parameters.filter(|it| it.node.kind == Kind::Container)
    }

    /// Its value if that is Good, or stands in for one that the implement has not reported.
    pub(super) fn value(self) -> Option<&'a Variant> {
        let status = self.node.value.status();
        let counts = status.is_good() || status == StatusCode::UncertainSubstituteValue;
        self.node.value.value.as_ref().filter(|_| counts)
    }

    pub(super) fn number(self) -> Option<f64> {
        self.value()?.as_f64().filter(|number| number.is_finite())
    }

    pub(super) fn code<T: TryFrom<u32>>(self) -> Option<T> {
        let code = match *self.value()? {
            Variant::Byte(code) => code.into(),
            Variant::UInt16(code) => code.into(),
            Variant::UInt32(code) => code,
            _ => return None,
        };
        T::try_from(code).ok()
    }

    /// The elements of an array. A scalar is an array of one.
    pub(super) fn list(self) -> &'a [Variant] {
        self.value().map_or(&[], elements)
    }

    pub(super) fn text(self) -> String {
        self.value().map(text).unwrap_or_default()
    }
}

pub(super) fn elements(value: &Variant) -> &[Variant] {
    match value {
        Variant::Array(array) => &array.values,
        scalar => std::slice::from_ref(scalar),
    }
}

/// A server's text goes to a terminal, so it keeps no control character.
pub(super) fn text(value: &Variant) -> String {
    let text = match value {
        Variant::String(text) => text.as_ref(),
        Variant::LocalizedText(text) => text.text.as_ref(),
        _ => "",
    };
    text.replace(char::is_control, " ").trim().to_owned()
}

//! A set as a NodeSet2 file. The same set always gives the same text.

mod value;
mod xml;

use std::mem::take;

use hashbrown::HashMap;
use opcua::types::{
    DataTypeDefinition, DataTypeId, DateTime, Identifier, NodeClass, NodeId, QualifiedName,
    StructureDefinition,
};

use self::xml::Xml;
use crate::types::{self, Types};
use crate::{CLASSES, Model, Node, NodeSet, SCALAR};

const SCHEMA: &str = "http://opcfoundation.org/UA/2011/03/UANodeSet.xsd";
const TYPES_SCHEMA: &str = "http://opcfoundation.org/UA/2008/02/Types.xsd";

/// A reference seen from a node: its type, whether it is forward, and the other end.
type Link<'a> = (&'a NodeId, bool, &'a NodeId);

struct Writer<'a> {
    xml: Xml,
    types: Types,
    uris: &'a [String],
    /// The set's index for each of the file's.
    used: Vec<u16>,
}

/// `uris` has the namespace of each index in the set.
pub fn write(set: &NodeSet, uris: &[String]) -> String {
    let mut writer = Writer {
        xml: Xml::default(),
        types: Types::of(set),
        uris,
        used: vec![0],
    };
    let mut nodes: Vec<_> = set.nodes.iter().collect();
    nodes.sort_by_cached_key(|node| writer.rank(&node.id));
    // The file's own namespaces come first in its table.
    nodes
        .iter()
        .for_each(|node| _ = writer.index(node.id.namespace));
    nodes.sort_by_key(|node| CLASSES.iter().position(|it| it.1 == node.class));
    let mut links: HashMap<&NodeId, Vec<Link<'_>>> = HashMap::new();
    for link in &set.references {
        links
            .entry(&link.from)
            .or_default()
            .push((&link.kind, true, &link.to));
        links
            .entry(&link.to)
            .or_default()
            .push((&link.kind, false, &link.from));
    }

    let mut file = Xml::default();
    file.text += "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n";
    file.open(
        "UANodeSet",
        &[("xmlns", SCHEMA.into()), ("xmlns:uax", TYPES_SCHEMA.into())],
    );
    writer.xml = file.part();
    for node in nodes {
        writer.node(node, links.remove(&node.id).unwrap_or_default());
    }
    file.open("NamespaceUris", &[]);
    for index in &writer.used[1..] {
        file.leaf("Uri", &[], &writer.uri(*index));
    }
    file.close();
    file.open("Models", &[]);
    for model in &set.models {
        file.open("Model", &release(model));
        model
            .required
            .iter()
            .for_each(|it| file.leaf("RequiredModel", &release(it), ""));
        file.close();
    }
    file.close();
    file.leaf("Aliases", &[], "");
    file.text += &take(&mut writer.xml.text);
    file.close();
    file.text
}

fn release(model: &Model) -> [(&'static str, String); 3] {
    [
        ("ModelUri", model.uri.clone()),
        ("Version", model.version.clone()),
        // asyncua needs one, in whole seconds. The earliest time stands for any.
        (
            "PublicationDate",
            model
                .published
                .unwrap_or(DateTime::null())
                .as_chrono()
                .format("%FT%TZ")
                .to_string(),
        ),
    ]
}

impl Writer<'_> {
    fn node(&mut self, node: &Node, mut links: Vec<Link<'_>>) {
        let is_variable = matches!(node.class, NodeClass::Variable | NodeClass::VariableType);
        let attributes = [
            ("NodeId", self.id(&node.id)),
            ("BrowseName", self.name(&node.browse_name)),
            (
                "ParentNodeId",
                when(!node.parent.is_null(), self.id(&node.parent)),
            ),
            ("DataType", when(is_variable, self.id(&node.data_type))),
            ("ValueRank", when(node.rank != SCALAR, node.rank)),
            ("ArrayDimensions", lengths(&node.dimensions)),
            (
                "AccessLevel",
                when(node.access_level != 1, node.access_level),
            ),
            (
                "EventNotifier",
                when(node.event_notifier != 0, node.event_notifier),
            ),
            ("IsAbstract", when(node.is_abstract, true)),
            ("Symmetric", when(node.is_symmetric, true)),
        ];
        let class = CLASSES.iter().find(|it| it.1 == node.class);
        self.xml
            .open(class.map_or("UAObject", |it| it.0), &attributes);
        self.xml.leaf("DisplayName", &[], &node.display_name);
        self.xml.optional("Description", &node.description);
        self.xml.open("References", &[]);
        links.sort_by_cached_key(|(kind, is_forward, end)| {
            (*is_forward, self.rank(kind), self.rank(end))
        });
        for (kind, is_forward, end) in links {
            let attributes = [
                ("ReferenceType", self.id(kind)),
                ("IsForward", when(!is_forward, false)),
            ];
            let end = self.id(end);
            self.xml.leaf("Reference", &attributes, &end);
        }
        self.xml.close();
        self.xml.optional("InverseName", &node.inverse_name);
        self.definition(node);
        if !node.value.is_empty() {
            self.xml.open("Value", &[]);
            self.variant(&node.value, 0);
            self.xml.close();
        }
        self.xml.close();
    }

    fn definition(&mut self, node: &Node) {
        let name = ("Name", self.name(&node.browse_name));
        match &node.definition {
            None => return,
            Some(DataTypeDefinition::Structure(structure)) => {
                let is_union = ("IsUnion", when(types::is_union(structure), true));
                self.xml.open("Definition", &[name, is_union]);
                self.fields(&node.id, structure);
            }
            Some(DataTypeDefinition::Enum(members)) => {
                let mut ancestry = self.types.ancestry(&node.id);
                let bits = [DataTypeId::UInteger, DataTypeId::OptionSet];
                let is_set = ancestry.any(|id| bits.iter().any(|it| id == it));
                drop(ancestry);
                self.xml
                    .open("Definition", &[name, ("IsOptionSet", when(is_set, true))]);
                for member in members.fields.iter().flatten() {
                    let name = [member.name.as_ref(), member.display_name.text.as_ref()];
                    let name = name.into_iter().find(|it| !it.is_empty()).unwrap_or("_");
                    let attributes = [("Name", name.into()), ("Value", member.value.to_string())];
                    self.field(&attributes, member.description.text.as_ref());
                }
            }
        }
        self.xml.close();
    }

    /// A file has only those that are not inherited.
    fn fields(&mut self, id: &NodeId, structure: &StructureDefinition) {
        let supertype = self.types.ancestry(id).nth(1);
        let inherited = supertype
            .and_then(|it| self.types.structure(it))
            .unwrap_or_default();
        let flag = if types::has_subtyped_values(structure) {
            "AllowSubTypes"
        } else {
            "IsOptional"
        };
        for field in types::fields(structure) {
            if types::fields(&inherited)
                .iter()
                .any(|it| it.name == field.name)
            {
                continue;
            }
            let attributes = [
                ("Name", field.name.as_ref().into()),
                ("DataType", self.id(&field.data_type)),
                (
                    "ValueRank",
                    when(field.value_rank != SCALAR, field.value_rank),
                ),
                (
                    "ArrayDimensions",
                    lengths(field.array_dimensions.as_deref().unwrap_or_default()),
                ),
                (
                    "MaxStringLength",
                    when(field.max_string_length != 0, field.max_string_length),
                ),
                (flag, when(field.is_optional, true)),
            ];
            self.field(&attributes, field.description.text.as_ref());
        }
    }

    fn field(&mut self, attributes: xml::Attributes<'_>, description: &str) {
        if description.is_empty() {
            return self.xml.leaf("Field", attributes, "");
        }
        self.xml.open("Field", attributes);
        self.xml.leaf("Description", &[], description);
        self.xml.close();
    }

    fn id(&mut self, id: &NodeId) -> String {
        let index = self.index(id.namespace);
        format!(
            "{}{}",
            when(index != 0, format_args!("ns={index};")),
            id.identifier
        )
    }

    fn name(&mut self, name: &QualifiedName) -> String {
        let (index, text) = (self.index(name.namespace_index), name.name.as_ref());
        let needs_index = index != 0 || text.is_empty() || text.contains(':');
        format!("{}{text}", when(needs_index, format_args!("{index}:")))
    }

    /// The file's index for one of the set's.
    fn index(&mut self, index: u16) -> usize {
        self.used
            .iter()
            .position(|it| *it == index)
            .unwrap_or_else(|| {
                self.used.push(index);
                self.used.len() - 1
            })
    }

    fn uri(&self, index: u16) -> String {
        let listed = self
            .uris
            .get(usize::from(index))
            .filter(|it| !it.is_empty());
        listed
            .cloned()
            .unwrap_or_else(|| format!("urn:unlisted:{index}"))
    }

    /// An order that does not depend on how namespaces are numbered.
    fn rank(&self, id: &NodeId) -> (String, u32, String) {
        let uri = when(id.namespace != 0, self.uri(id.namespace));
        match &id.identifier {
            Identifier::Numeric(number) => (uri, *number, String::new()),
            other => (uri, u32::MAX, other.to_string()),
        }
    }
}

/// The text of an attribute, which is empty where it has its default.
fn when(is_needed: bool, value: impl ToString) -> String {
    if is_needed {
        value.to_string()
    } else {
        String::new()
    }
}

fn lengths(lengths: &[u32]) -> String {
    Vec::from_iter(lengths.iter().map(u32::to_string)).join(",")
}

//! Reads the official NodeSets, by other means than the product uses for anything.

use std::collections::{HashMap, HashSet};
use std::fs;

use opcua::types::{NodeId, QualifiedName};

use crate::source::Space;

const FILES: [&str; 2] = [
    "Opc.Ua.Di.NodeSet2.xml",
    "Opc.Ua.PLCopen.NodeSet2_V1.02.xml",
];

/// With our namespace indexes in place of the files' own.
#[derive(Default)]
pub(super) struct NodeSets {
    pub(super) nodes: HashMap<NodeId, Official>,
    /// From, type and to, whichever end declared it.
    pub(super) references: HashSet<[NodeId; 3]>,
}

#[derive(Debug, PartialEq)]
pub(super) struct Official {
    pub(super) class: String,
    pub(super) name: QualifiedName,
    pub(super) is_abstract: bool,
    pub(super) inverse_name: Option<String>,
    /// With the value rank.
    pub(super) data_type: Option<(NodeId, i32)>,
}

impl NodeSets {
    /// Without the files a test is skipped, but not in CI.
    pub(super) fn read(space: &Space) -> Option<Self> {
        let folder = uagraft_isobus_fixtures::samples::find("nodesets")?;
        let mut sets = Self::default();
        for file in FILES {
            sets.add(&fs::read_to_string(folder.join(file)).unwrap(), space);
        }
        Some(sets)
    }

    fn add(&mut self, xml: &str, space: &Space) {
        let document = roxmltree::Document::parse(xml).unwrap();
        let all = |tag| {
            document
                .descendants()
                .filter(move |it| it.tag_name().name() == tag)
        };
        let uris =
            all("NamespaceUris").flat_map(|list| list.children().filter(|it| it.is_element()));
        let own = uris.map(|uri| space.namespace(uri.text().unwrap()).unwrap());
        let indexes: Vec<u16> = [0].into_iter().chain(own).collect();
        let aliases: HashMap<_, _> = all("Alias")
            .map(|it| (it.attribute("Alias").unwrap(), it.text().unwrap()))
            .collect();
        let id = |text: &str| {
            let mut id: NodeId = aliases.get(text).unwrap_or(&text).parse().unwrap();
            id.namespace = indexes[usize::from(id.namespace)];
            id
        };

        for element in document
            .root_element()
            .children()
            .filter(|it| it.has_attribute("NodeId"))
        {
            let attribute = |name, default| element.attribute(name).unwrap_or(default);
            let below = |tag| {
                element
                    .descendants()
                    .filter(move |it| it.tag_name().name() == tag)
            };
            let class = element.tag_name().name().trim_start_matches("UA");
            let name = attribute("BrowseName", "");
            let prefixed = name
                .split_once(':')
                .and_then(|(index, name)| Some((index.parse().ok()?, name)));
            let (index, name): (usize, _) = prefixed.unwrap_or((0, name));
            let data_type = (
                id(attribute("DataType", "i=24")),
                attribute("ValueRank", "-1").parse().unwrap(),
            );
            let official = Official {
                class: class.to_owned(),
                name: QualifiedName::new(indexes[index], name),
                is_abstract: attribute("IsAbstract", "false") == "true",
                inverse_name: below("InverseName")
                    .find_map(|it| it.text())
                    .map(str::to_owned),
                data_type: (class == "Variable").then_some(data_type),
            };
            let own = id(attribute("NodeId", ""));
            for reference in below("Reference") {
                let kind = id(reference.attribute("ReferenceType").unwrap());
                let mut ends = [own.clone(), kind, id(reference.text().unwrap().trim())];
                if reference.attribute("IsForward") == Some("false") {
                    ends.reverse();
                }
                self.references.insert(ends);
            }
            self.nodes.insert(own, official);
        }
    }
}

//! Fetching the nodes of an implement, with one request for each level and one for all values.

use std::collections::HashSet;

use opcua::types::{
    AttributeId, BrowseDescription, BrowseDirection, BrowseResultMask, NodeClassMask, NodeId,
    ReadValueId, ReferenceDescription, ReferenceTypeId, StatusCode,
};
use uagraft_isobus_protocol::Name;
use uagraft_ua::client::{Error, References, Session};

use super::tree::{Kind, Node, Tree};
use super::vocabulary::{Vocabulary, target};

/// Ten times what the largest pool gives.
const MOST_NODES: usize = 500_000;
/// The view, a boom, a resource connector, its ParameterSet and a container have children.
const LEVELS: usize = 5;

/// All that is wanted of a section. To browse hundreds of them would fetch ten times as much.
const OF_SECTION: [&str; 8] = [
    "ElementNumber",
    "ParameterSet.WorkingWidth.Value",
    "ParameterSet.WorkingWidth.MaximumValue",
    "ParameterSet.WorkingWidth.DefaultValue",
    "ParameterSet.DeviceElementOffset.OffsetX",
    "ParameterSet.DeviceElementOffset.OffsetY",
    "ParameterSet.TurnOnTime.SetpointValue",
    "ParameterSet.TurnOffTime.SetpointValue",
];
pub(super) const STRUCTURE_LABEL: &str = "ParameterSet.StructureLabel";

/// An implement that has not been looked at yet.
#[derive(Clone, Debug)]
pub(super) struct Candidate {
    pub(super) name: Name,
    device: NodeId,
    view: NodeId,
}

/// The devices of DeviceSet that are of DVCobjectType, or have a component that is.
pub(super) async fn candidates(
    session: &Session,
    words: &Vocabulary,
) -> Result<Vec<Candidate>, Error> {
    let devices = children(session, [&words.device_set], MOST_NODES).await?;
    let devices = devices.into_iter().flatten().flatten();
    let named = |device: ReferenceDescription| {
        let hex = device.browse_name.name.as_ref();
        let name = u64::from_str_radix(hex, 16)
            .ok()
            .filter(|_| hex.len() == 16);
        Some((Name(name?), device))
    };
    let devices: Vec<_> = devices.filter_map(named).collect();
    let ids = devices.iter().map(|(_, device)| &device.node_id.node_id);
    let components = children(session, ids, MOST_NODES).await?;

    let candidate = |((name, device), components): (&(Name, _), References)| {
        let components = components.unwrap_or_default();
        let mut nodes = [device].into_iter().chain(&components);
        let view = nodes.find(|node| node.type_definition.node_id == words.implement)?;
        Some(Candidate {
            name: *name,
            device: device.node_id.node_id.clone(),
            view: view.node_id.node_id.clone(),
        })
    };
    let found = devices.iter().zip(components).filter_map(candidate);
    let mut found: Vec<Candidate> = found.collect();
    let mut seen = HashSet::new();
    found.retain(|candidate| seen.insert(candidate.view.clone()));
    Ok(found)
}

/// Fails with BadNodeIdUnknown if its nodes go meanwhile.
pub(super) async fn survey(
    session: &Session,
    words: &Vocabulary,
    candidate: &Candidate,
) -> Result<Tree, Error> {
    let mut tree = Tree::new(Node::new(candidate.view.clone(), "TC", Kind::Object));
    browse(session, words, &mut tree).await?;
    follow_paths(session, words, candidate, &mut tree).await?;
    read(session, &mut tree).await?;
    Ok(tree)
}

async fn browse(session: &Session, words: &Vocabulary, tree: &mut Tree) -> Result<(), Error> {
    let mut level = vec![Tree::ROOT];
    let mut seen = HashSet::from([tree.nodes[Tree::ROOT].id.clone()]);
    for depth in 0..LEVELS {
        let ids = level.iter().map(|&at| &tree.nodes[at].id);
        let found = children(session, ids, MOST_NODES - tree.nodes.len()).await?;
        let mut next = Vec::new();
        for (parent, references) in level.into_iter().zip(found) {
            for reference in references? {
                let node = node(words, reference, depth, tree.nodes[parent].kind);
                let is_open = node.kind.is_browsed() && seen.insert(node.id.clone());
                let at = tree.add(parent, node);
                next.extend(is_open.then_some(at));
            }
        }
        level = next;
    }
    Ok(())
}

/// Not only hierarchical ones: HasResource leads from a resource connector to its bin.
async fn children<'a>(
    session: &Session,
    nodes: impl IntoIterator<Item = &'a NodeId>,
    most: usize,
) -> Result<Vec<References>, Error> {
    let classes = NodeClassMask::OBJECT | NodeClassMask::VARIABLE | NodeClassMask::METHOD;
    let describe = |node: &NodeId| BrowseDescription {
        node_id: node.clone(),
        browse_direction: BrowseDirection::Forward,
        reference_type_id: ReferenceTypeId::References.into(),
        include_subtypes: true,
        node_class_mask: classes.bits(),
        result_mask: BrowseResultMask::TargetInfo as u32,
    };
    let nodes: Vec<_> = nodes.into_iter().map(describe).collect();
    session.browse_all(&nodes, most).await
}

fn node(words: &Vocabulary, found: ReferenceDescription, depth: usize, parent: Kind) -> Node {
    use opcua::types::NodeClass::{Method, Object};
    let of_type = &found.type_definition.node_id;
    let kind = match found.node_class {
        Object if *of_type == words.part => match (depth, parent) {
            (0, _) => Kind::Part,
            (_, Kind::Resource) => Kind::Link,
            _ => Kind::Section,
        },
        Object if *of_type == words.resource => Kind::Resource,
        Object => Kind::Object,
        Method => Kind::Method,
        _ if *of_type == words.container => Kind::Container,
        _ if *of_type == words.live_value => Kind::LiveValue,
        _ => Kind::Value,
    };
    Node::new(found.node_id.node_id, found.browse_name.name.as_ref(), kind)
}

async fn follow_paths(
    session: &Session,
    words: &Vocabulary,
    candidate: &Candidate,
    tree: &mut Tree,
) -> Result<(), Error> {
    let mut wanted = vec![(Tree::ROOT, STRUCTURE_LABEL)];
    let mut paths = vec![words.path(&candidate.device, STRUCTURE_LABEL)];
    for (at, node) in tree.nodes.iter().enumerate() {
        if node.kind == Kind::Section {
            wanted.extend(OF_SECTION.map(|names| (at, names)));
            paths.extend(OF_SECTION.map(|names| words.path(&node.id, names)));
        }
    }
    for ((owner, names), result) in wanted.into_iter().zip(session.translate(paths).await?) {
        match result.status_code {
            StatusCode::BadNoMatch => {}
            status if status.is_bad() => return Err(status.into()),
            _ => _ = target(result).map(|id| tree.add(owner, Node::new(id, names, Kind::Value))),
        }
    }
    Ok(())
}

/// The value of each variable, how each setpoint is written, and what each part is called.
async fn read(session: &Session, tree: &mut Tree) -> Result<(), Error> {
    let mut wanted = Vec::new();
    for (at, node) in tree.nodes.iter().enumerate() {
        match node.kind {
            Kind::Part | Kind::Section => wanted.push((at, AttributeId::Description)),
            Kind::Value | Kind::LiveValue => wanted.push((at, AttributeId::Value)),
            _ => {}
        }
        if node.name == "SetpointValue" {
            wanted.extend([(at, AttributeId::AccessLevel), (at, AttributeId::ValueRank)]);
        }
    }
    let reads = wanted.iter();
    let reads =
        reads.map(|&(at, attribute)| ReadValueId::new(tree.nodes[at].id.clone(), attribute));
    let values = session.read(reads.collect()).await?;
    for ((at, attribute), value) in wanted.into_iter().zip(values) {
        match (attribute, value.status()) {
            (_, StatusCode::BadNodeIdUnknown) => return Err(value.status().into()),
            (AttributeId::AccessLevel, _) => tree.nodes[at].take_access_level(&value),
            (AttributeId::ValueRank, _) => tree.nodes[at].take_rank(&value),
            _ => tree.nodes[at].value = value,
        }
    }
    Ok(())
}

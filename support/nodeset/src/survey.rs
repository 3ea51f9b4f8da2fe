//! The set that a running server has.

use hashbrown::{HashMap, HashSet};
use opcua::types::{
    AttributeId, BrowseDescription, BrowseDirection, BrowseResultMask, DataTypeDefinition,
    EnumDefinition, NodeClass, NodeId, ObjectId, ObjectTypeId, ReadValueId, ReferenceTypeId,
    StatusCode, StructureDefinition, VariableTypeId, Variant,
};
use uagraft_ua::client::{Error, Session};

use crate::types::Types;
use crate::{Model, Node, NodeSet, Place, Reference};

const MOST_REFERENCES: usize = 5_000_000;
const MOST_BYTES: usize = 1 << 30;
const MOST_LEVELS: usize = 1_000;

/// What is taken of a server.
#[derive(Debug)]
pub struct Selection {
    /// The indexes of the namespaces. If there are none, all but the standard's.
    pub namespaces: Vec<u16>,
    /// Whether the present values of data variables are taken, beside those that describe the model.
    pub with_values: bool,
}

/// The chosen nodes that can be reached from the root, with all their references.
///
/// It fails with BadResponseTooLarge rather than give a part.
pub async fn survey(session: &Session, selection: &Selection) -> Result<NodeSet, Error> {
    let mut all = crawl(session).await?;
    let types = Types::of(&all);
    let is_chosen = |id: &NodeId| match &selection.namespaces[..] {
        [] => id.namespace != 0,
        chosen => chosen.contains(&id.namespace),
    };
    let uris: Vec<String> = session
        .namespaces()
        .iter()
        .map(|it| it.to_string())
        .collect();
    let releases = releases(session, &all).await?;
    let is_foreign =
        |it: &&Node| it.class == NodeClass::DataType && it.id.namespace != 0 && !is_chosen(&it.id);
    let mut foreign = NodeSet {
        nodes: all.nodes.iter().filter(is_foreign).cloned().collect(),
        ..NodeSet::default()
    };
    fill(session, &mut foreign.nodes, |_| false).await?;
    all.foreign = types.clone().with(&foreign);
    all.nodes.retain(|node| is_chosen(&node.id));
    // Between two models, a reference belongs to the one that builds on the other: that of the
    // child, or else of the source.
    all.references.retain(|link| {
        let (own, base) = match types.is_a(&link.kind, ReferenceTypeId::HierarchicalReferences) {
            true => (&link.to, &link.from),
            false => (&link.from, &link.to),
        };
        is_chosen(own) || (own.namespace == 0 && is_chosen(base))
    });
    let describing = describing(&all);
    let has_value = |id: &NodeId| selection.with_values || describing.contains(id);
    fill(session, &mut all.nodes, has_value).await?;
    name_parents(&mut all, &types);
    all.models = models(&all, &uris, &releases);
    Ok(all)
}

/// Reads the attributes that a Browse does not give.
async fn fill(
    session: &Session,
    nodes: &mut [Node],
    has_value: impl Fn(&NodeId) -> bool,
) -> Result<(), Error> {
    let mut wanted = Vec::new();
    for (at, node) in nodes.iter().enumerate() {
        wanted.extend(attributes(node.class, has_value(&node.id)).map(|it| (at, it)));
    }
    let asked = wanted
        .iter()
        .map(|(at, it)| ReadValueId::new(nodes[*at].id.clone(), *it));
    let values = session
        .read_plainly(&Vec::from_iter(asked), &mut { MOST_BYTES })
        .await?;
    for ((at, attribute), value) in wanted.into_iter().zip(values) {
        take_attribute(&mut nodes[at], attribute, value);
    }
    Ok(())
}

/// Every node, with no more than a Browse says of it.
async fn crawl(session: &Session) -> Result<NodeSet, Error> {
    let (mut set, mut level) = (NodeSet::default(), vec![NodeId::from(ObjectId::RootFolder)]);
    // Its children come and go with the sessions.
    let diagnostics = NodeId::from(ObjectId::Server_ServerDiagnostics);
    let mut seen = HashSet::<NodeId>::from([level[0].clone(), diagnostics]);
    for _ in 0..MOST_LEVELS {
        let describe = |id: &NodeId| BrowseDescription {
            node_id: id.clone(),
            browse_direction: BrowseDirection::Forward,
            reference_type_id: ReferenceTypeId::References.into(),
            include_subtypes: true,
            node_class_mask: 0,
            result_mask: BrowseResultMask::All as u32,
        };
        let room = MOST_REFERENCES - set.references.len();
        let answers = session
            .browse_all(&Vec::from_iter(level.iter().map(describe)), room)
            .await?;
        for (from, answer) in std::mem::take(&mut level).into_iter().zip(answers) {
            let references = match answer {
                Err(StatusCode::BadNodeIdUnknown | StatusCode::BadUserAccessDenied) => continue,
                other => other?,
            };
            let mut stated = HashSet::new();
            for found in references
                .into_iter()
                .filter(|it| it.node_id.server_index == 0)
            {
                let (to, kind) = (found.node_id.node_id, found.reference_type_id);
                if to.is_null() || !found.is_forward || !stated.insert((kind.clone(), to.clone())) {
                    continue;
                }
                if found.node_class != NodeClass::Unspecified && seen.insert(to.clone()) {
                    let mut node = Node::new(to.clone(), found.node_class, found.browse_name);
                    if !found.display_name.text.is_empty() {
                        node.display_name = found.display_name.text.as_ref().to_owned();
                    }
                    set.nodes.push(node);
                    level.push(to.clone());
                }
                let (from, place) = (from.clone(), Place::default());
                set.references.push(Reference {
                    from,
                    kind,
                    to,
                    place,
                });
            }
        }
        if level.is_empty() {
            return Ok(set);
        }
    }
    Err(StatusCode::BadResponseTooLarge.into())
}

/// The variables whose values are part of the model: properties, declarations and dictionaries.
fn describing(set: &NodeSet) -> HashSet<NodeId> {
    let schemas = [
        VariableTypeId::DataTypeDictionaryType,
        VariableTypeId::DataTypeDescriptionType,
    ];
    let of = |link: &Reference| match link.kind.as_reference_type_id().ok()? {
        ReferenceTypeId::HasProperty => Some(link.to.clone()),
        ReferenceTypeId::HasModellingRule => Some(link.from.clone()),
        ReferenceTypeId::HasTypeDefinition if schemas.iter().any(|it| link.to == *it) => {
            Some(link.from.clone())
        }
        _ => None,
    };
    set.references.iter().filter_map(of).collect()
}

fn attributes(class: NodeClass, has_value: bool) -> impl Iterator<Item = AttributeId> {
    use AttributeId as A;
    let own: &[A] = match class {
        NodeClass::Variable => &[
            A::DataType,
            A::ValueRank,
            A::ArrayDimensions,
            A::AccessLevel,
        ],
        NodeClass::VariableType => &[
            A::DataType,
            A::ValueRank,
            A::ArrayDimensions,
            A::IsAbstract,
            A::Value,
        ],
        NodeClass::Object | NodeClass::View => &[A::EventNotifier],
        NodeClass::ObjectType => &[A::IsAbstract],
        NodeClass::DataType => &[A::IsAbstract, A::DataTypeDefinition],
        NodeClass::ReferenceType => &[A::IsAbstract, A::Symmetric, A::InverseName],
        NodeClass::Method | NodeClass::Unspecified => &[],
    };
    let value = (has_value && class == NodeClass::Variable).then_some(A::Value);
    own.iter().copied().chain([A::Description]).chain(value)
}

fn take_attribute(node: &mut Node, attribute: AttributeId, value: Variant) {
    use AttributeId as A;
    match (attribute, value) {
        (A::DataType, Variant::NodeId(id)) => node.data_type = *id,
        (A::ValueRank, Variant::Int32(rank)) => node.rank = rank,
        (A::ArrayDimensions, lengths @ Variant::Array(_)) => {
            node.dimensions = lengths.try_cast_to().unwrap_or_default();
        }
        (A::AccessLevel, Variant::Byte(bits)) => node.access_level = bits,
        (A::EventNotifier, Variant::Byte(bits)) => node.event_notifier = bits,
        (A::IsAbstract, Variant::Boolean(it)) => node.is_abstract = it,
        (A::Symmetric, Variant::Boolean(it)) => node.is_symmetric = it,
        (A::Description, Variant::LocalizedText(it)) => node.description = it.text.as_ref().into(),
        (A::InverseName, Variant::LocalizedText(it)) => node.inverse_name = it.text.as_ref().into(),
        (A::DataTypeDefinition, Variant::ExtensionObject(it)) => {
            let members = it
                .inner_as::<EnumDefinition>()
                .cloned()
                .map(DataTypeDefinition::Enum);
            let fields = it.inner_as::<StructureDefinition>().cloned();
            node.definition = fields.map(DataTypeDefinition::Structure).or(members);
        }
        (A::Value, value) => node.value = value,
        _ => {}
    }
}

/// An instance's parent is the nearest to the root that has it as a child, or else that holds it.
fn name_parents(set: &mut NodeSet, types: &Types) {
    let mut parents = HashMap::new();
    for kind in [
        ReferenceTypeId::HasChild,
        ReferenceTypeId::HierarchicalReferences,
    ] {
        for link in set
            .references
            .iter()
            .filter(|it| types.is_a(&it.kind, kind))
        {
            parents.entry(&link.to).or_insert(&link.from);
        }
    }
    for node in set.nodes.iter_mut().filter(|node| !node.is_type()) {
        node.parent = parents.get(&node.id).copied().cloned().unwrap_or_default();
    }
}

/// What the server's NamespaceMetadata objects say, by URI.
async fn releases(session: &Session, all: &NodeSet) -> Result<HashMap<String, Model>, Error> {
    const PROPERTIES: [&str; 3] = [
        "NamespaceUri",
        "NamespaceVersion",
        "NamespacePublicationDate",
    ];
    let names: HashMap<_, _> = all
        .nodes
        .iter()
        .map(|it| (&it.id, &it.browse_name.name))
        .collect();
    let objects = all.references.iter().filter(|it| {
        it.kind == ReferenceTypeId::HasTypeDefinition
            && it.to == ObjectTypeId::NamespaceMetadataType
    });
    let mut found: HashMap<_, _> = objects
        .map(|it| (&it.from, PROPERTIES.map(|_| NodeId::null())))
        .collect();
    for link in &all.references {
        if let Some((ids, name)) = found.get_mut(&link.from).zip(names.get(&link.to))
            && let Some(at) = PROPERTIES.iter().position(|it| **name == *it)
        {
            ids[at] = link.to.clone();
        }
    }
    let asked: Vec<_> = found
        .into_values()
        .flatten()
        .map(ReadValueId::new_value)
        .collect();
    let values = session.read_plainly(&asked, &mut { MOST_BYTES }).await?;
    let release = |[uri, version, date]: &[Variant; 3]| Model {
        uri: uri.clone().try_cast_to().unwrap_or_default(),
        version: version.clone().try_cast_to().unwrap_or_default(),
        published: date.clone().try_cast_to().ok(),
        ..Model::default()
    };
    let releases = values.as_chunks().0.iter().map(release);
    Ok(releases.map(|it| (it.uri.clone(), it)).collect())
}

/// One for each namespace that has nodes. The first requires those of other files that the set
/// builds on, since asyncua fails if several state the same.
fn models(set: &NodeSet, uris: &[String], releases: &HashMap<String, Model>) -> Vec<Model> {
    let own: HashSet<u16> = set.nodes.iter().map(|it| it.id.namespace).collect();
    let mut needed = HashSet::from([0]);
    needed.extend(
        set.nodes
            .iter()
            .flat_map(|it| [it.data_type.namespace, it.parent.namespace]),
    );
    for link in &set.references {
        needed.extend([&link.from, &link.kind, &link.to].map(|id| id.namespace));
    }
    let sorted = |indexes: &mut dyn Iterator<Item = &u16>| {
        let mut listed: Vec<_> = indexes
            .filter_map(|it| uris.get(usize::from(*it)))
            .collect();
        listed.sort();
        let named = |uri: &String| Model {
            uri: uri.clone(),
            ..Model::default()
        };
        Vec::from_iter(listed.into_iter().map(named))
    };
    // The server's own release of those would be more than an importer needs.
    let mut required = sorted(&mut needed.difference(&own));
    let model = |named: Model| Model {
        required: std::mem::take(&mut required),
        ..releases.get(&named.uri).cloned().unwrap_or(named)
    };
    sorted(&mut own.iter()).into_iter().map(model).collect()
}

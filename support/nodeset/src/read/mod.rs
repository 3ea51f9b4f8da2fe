//! NodeSet2 files as one set, in whatever order they are given.

mod definition;
mod file;
mod scalar;
mod value;

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};
use opcua::types::{NodeClass, NodeId, ReferenceTypeId, StructureDefinition};
use uagraft_input::{Fault, Faults, Text, parse_xml};

use self::file::{Element, File, child, children};
use self::value::Values;
use crate::types::Types;
use crate::{CLASSES, DEEPEST, Model, Node, NodeSet, Reference, SCALAR};

/// The address space that a set is read for.
pub trait Host {
    /// The index of a namespace, unless none is left.
    fn namespace(&self, uri: &str) -> Option<u16>;

    /// What a type that is there already is derived from.
    fn supertype(&self, id: &NodeId) -> Option<NodeId>;

    /// The structures that are there already, each with its data type and the nodes of its encodings.
    fn structures(&self) -> Vec<(NodeId, StructureDefinition, Vec<NodeId>)> {
        Vec::new()
    }
}

/// Reads the files. Whether all that they refer to exists is for the host to say.
pub fn read(texts: &[Text], host: &dyn Host) -> Result<NodeSet, Faults> {
    let (mut set, mut faults) = (NodeSet::default(), Faults::new());
    let documents = texts
        .iter()
        .map(|text| faults.take(parse_xml(text, DEEPEST)));
    let documents: Vec<_> = documents.collect();
    let files = documents
        .iter()
        .enumerate()
        .filter_map(|(number, document)| {
            faults.take(File::open(number, &texts[number], document.as_ref()?, host))
        });
    let files: Vec<File<'_>> = files.collect();

    // For each node, where its definition and value are.
    let mut origins = Vec::new();
    let (mut ids, mut links) = (HashMap::new(), HashSet::new());
    for file in &files {
        let stated = child(file.root, "Models").into_iter().flat_map(children);
        for model in stated.filter_map(|it| faults.take(model(file, it))) {
            if set.models.iter().any(|it| it.uri == model.uri) {
                let what = format!("the model {} is loaded twice", model.uri);
                return Err(model
                    .place
                    .fault(texts, what, "keep one of its files")
                    .into());
            }
            set.models.push(model);
        }
        for element in children(file.root) {
            let class = CLASSES.iter().find(|it| it.0 == element.tag_name().name());
            let Some(node) = class.and_then(|it| faults.take(node(file, element, it.1))) else {
                continue;
            };
            let stated = child(element, "References").into_iter().flat_map(children);
            let stated = stated.filter_map(|it| faults.take(reference(file, it, &node.id)));
            let is_new =
                |it: &Reference| links.insert([&it.from, &it.kind, &it.to].map(NodeId::clone));
            set.references.extend(stated.filter(is_new));
            match ids.entry(node.id.clone()) {
                Entry::Vacant(free) => {
                    free.insert(set.nodes.len());
                    set.nodes.push(node);
                    origins.push((file, element));
                }
                Entry::Occupied(first) => {
                    let first = &set.nodes[*first.get()].place;
                    let first = first.fault(texts, "it is first given here", "");
                    let twice =
                        file.fault(element, "this NodeId is taken", "give the node another");
                    faults.push(twice.with_related(first));
                }
            }
        }
    }
    let mut set = faults.or(set)?;
    complete(&mut set, &origins, host)?;
    Ok(set)
}

/// Reads what needs the types of all files: definitions, and then values.
fn complete(
    set: &mut NodeSet,
    origins: &[(&File<'_>, Element<'_>)],
    host: &dyn Host,
) -> Result<(), Faults> {
    let (mut types, mut faults) = (Types::of(set), Faults::new());
    for (data_type, definition, encodings) in host.structures() {
        learn(&mut types, &data_type, host);
        types.add_structure(data_type, definition, encodings);
    }
    let is_data_type = |at: &usize| set.nodes[*at].class == NodeClass::DataType;
    let mut data_types: Vec<usize> = (0..set.nodes.len()).filter(is_data_type).collect();
    let subtypes = set
        .references
        .iter()
        .filter(|it| it.kind == ReferenceTypeId::HasSubtype);
    subtypes.for_each(|link| learn(&mut types, &link.from, host));
    // A structure inherits fields, so supertypes go first.
    data_types.sort_by_cached_key(|&at| types.ancestry(&set.nodes[at].id).count());
    for at in data_types {
        let ((file, element), node) = (origins[at], &mut set.nodes[at]);
        node.definition = faults
            .take(definition::read(file, element, node, &types))
            .flatten();
        if let Some(definition) = &node.definition {
            definition::field_types(definition).for_each(|it| learn(&mut types, it, host));
            types
                .definitions
                .insert(node.id.clone(), definition.clone());
        }
    }
    for (node, (file, element)) in set.nodes.iter_mut().zip(origins) {
        if let Some(value) = child(*element, "Value").and_then(|it| children(it).next()) {
            let values = Values {
                file,
                types: &types,
            };
            node.value = faults.take(values.variant(value, 0)).unwrap_or_default();
        }
    }
    faults.or(())
}

/// Takes in the ancestry of a type of the host's.
fn learn(types: &mut Types, id: &NodeId, host: &dyn Host) {
    let mut id = id.clone();
    while !types.supertypes.contains_key(&id)
        && let Some(supertype) = host.supertype(&id)
    {
        types.supertypes.insert(id, supertype.clone());
        id = supertype;
    }
}

fn model(file: &File<'_>, element: Element<'_>) -> Result<Model, Fault> {
    let required = children(element).filter(|it| it.has_tag_name("RequiredModel"));
    Ok(Model {
        uri: file.required(element, "ModelUri")?.trim().to_owned(),
        version: element.attribute("Version").unwrap_or_default().to_owned(),
        published: element.attribute("PublicationDate").and_then(scalar::time),
        required: required
            .map(|it| model(file, it))
            .collect::<Result<_, _>>()?,
        place: file.place(element),
    })
}

fn node(file: &File<'_>, element: Element<'_>, class: NodeClass) -> Result<Node, Fault> {
    let id = file.node_id(element, file.required(element, "NodeId")?)?;
    let name = file.browse_name(element, file.required(element, "BrowseName")?)?;
    let plain = Node::new(id, class, name);
    let shown = file::text_of(element, "DisplayName");
    Ok(Node {
        display_name: if shown.is_empty() {
            plain.display_name
        } else {
            shown
        },
        description: file::text_of(element, "Description"),
        inverse_name: file::text_of(element, "InverseName"),
        parent: file
            .id_attribute(element, "ParentNodeId")?
            .unwrap_or_default(),
        data_type: file
            .id_attribute(element, "DataType")?
            .unwrap_or(plain.data_type),
        rank: file.number(element, "ValueRank")?.unwrap_or(SCALAR),
        dimensions: file.dimensions(element)?,
        // The higher bits are those of AccessLevelEx.
        access_level: file
            .number(element, "AccessLevel")?
            .unwrap_or(1_u32)
            .to_le_bytes()[0],
        event_notifier: file.number(element, "EventNotifier")?.unwrap_or(0),
        is_abstract: file.flag(element, "IsAbstract")?.unwrap_or(false),
        is_symmetric: file.flag(element, "Symmetric")?.unwrap_or(false),
        place: file.place(element),
        ..plain
    })
}

fn reference(file: &File<'_>, element: Element<'_>, owner: &NodeId) -> Result<Reference, Fault> {
    let other = file.node_id(element, &file::text(element))?;
    let (from, to) = match file.flag(element, "IsForward")? {
        Some(false) => (other, owner.clone()),
        _ => (owner.clone(), other),
    };
    Ok(Reference {
        from,
        kind: file.node_id(element, file.required(element, "ReferenceType")?)?,
        to,
        place: file.place(element),
    })
}

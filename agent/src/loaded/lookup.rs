//! Types and objects, as the configuration names them.

use opcua::types::{AttributeId, NodeClass, NodeId, ObjectId};
use uagraft_input::{nearest, one_of};
use uagraft_standard_nodes::Node as StandardNode;

use super::Problem;
use crate::server::graph::{Graph, Served};

/// A type by its name, perhaps after its URI and a `#`. An object type must have instances.
pub(crate) fn find_type(graph: &Graph, given: &str, class: NodeClass) -> Result<NodeId, Problem> {
    let view = graph.view();
    let (uri, name) = given
        .rsplit_once('#')
        .map_or((None, given), |(uri, name)| (Some(uri), name));
    let standard = StandardNode::all()
        .iter()
        .map(|it| (it.id(), Served::Standard(it)));
    let all = standard.chain(view.nodes().map(|it| (it.id(), Served::Mounted(it))));
    let types = all.filter(|(_, node)| node.class() == class);
    let types: Vec<_> = types
        .map(|(id, node)| (id, node.browse_name().name))
        .collect();
    let uri_of = |id: &NodeId| view.namespace_uri(id.namespace).unwrap_or_default();
    let named = types
        .iter()
        .filter(|it| it.1 == name && uri.is_none_or(|uri| uri == uri_of(it.0)));
    match named.map(|it| it.0).collect::<Vec<_>>()[..] {
        [id] if class == NodeClass::ObjectType && is_abstract(graph, id) => Err(Problem::new(
            "type",
            format!("{name} is abstract"),
            "name one of its subtypes",
        )),
        [id] => Ok(id.clone()),
        [] => {
            let near =
                nearest(name, types.iter().map(|it| it.1.as_ref())).filter(|near| *near != name);
            let cure = near.map(|near| format!("did you mean `{near}`?"));
            let cure = cure.unwrap_or("add a [[model]] with the file that defines it".to_owned());
            Err(Problem::new(
                "type",
                format!("there is no such type as {given}"),
                cure,
            ))
        }
        ref several => {
            let spelt = several
                .iter()
                .map(|id| format!("\"{}#{name}\"", uri_of(id)));
            let cure = format!("write {}", Vec::from_iter(spelt).join(" or "));
            Err(Problem::new(
                "type",
                format!("several models have a {name}"),
                cure,
            ))
        }
    }
}

/// An object by its browse path from Objects.
pub(crate) fn find_parent(graph: &Graph, path: &str) -> Result<NodeId, Problem> {
    let mut parent = NodeId::from(ObjectId::ObjectsFolder);
    for step in path.split('/').filter(|it| !it.is_empty()) {
        let links = graph.references(&parent).filter(|it| it.is_forward);
        let nodes = links.filter_map(|it| Some((it.target.clone(), graph.node(it.target)?)));
        let objects = nodes.filter(|(_, node)| node.class() == NodeClass::Object);
        let objects: Vec<_> = objects
            .map(|(id, node)| (id, node.browse_name().name))
            .collect();
        let found = objects.iter().find(|it| it.1 == step).ok_or_else(|| {
            let names: Vec<&str> = objects.iter().map(|it| it.1.as_ref()).collect();
            Problem::new(
                "under",
                format!("there is no object {step} there"),
                one_of(step, &names),
            )
        })?;
        parent = found.0.clone();
    }
    Ok(parent)
}

fn is_abstract(graph: &Graph, id: &NodeId) -> bool {
    match graph.node(id) {
        Some(Served::Mounted(node)) => node.is_abstract(),
        Some(Served::Standard(node)) => {
            node.attribute(AttributeId::IsAbstract) == Some(true.into())
        }
        None => false,
    }
}

//! A node as files name it, whatever its namespace's index is.

use opcua::types::NodeId;

use crate::source::View;

/// The URI in `nsu=URI;s=NAME`, and the id with the index 0.
pub(super) fn parse(text: &str) -> Option<(String, NodeId)> {
    let (uri, rest) = text.strip_prefix("nsu=")?.split_once(';')?;
    let id = rest.parse().ok().filter(|_| !rest.starts_with("ns="))?;
    Some((uri.replace("%3B", ";").replace("%25", "%"), id))
}

pub(super) fn spell(view: &View, id: &NodeId) -> String {
    let uri = view.namespace_uri(id.namespace).unwrap_or_default();
    let uri = uri.replace('%', "%25").replace(';', "%3B");
    format!("nsu={uri};{}", id.identifier)
}

/// None unless the view has the namespace.
pub(super) fn resolve(view: &View, (uri, id): &(String, NodeId)) -> Option<NodeId> {
    let namespace = view.namespace_index(uri)?;
    Some(NodeId::new(namespace, id.identifier.clone()))
}

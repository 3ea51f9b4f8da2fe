//! The lasting names under which nodes are stored.
//!
//! A series' source is the end of the node's namespace URI, so what an agent has recorded as
//! `press` is `tractor1:press` to the server that fetches it, just as its nodes are.

use opcua::types::{Identifier, NodeId};
use uagraft_history::Series;

use crate::models::{NAMESPACE_PREFIX, uris};
use crate::source::View;

/// The source of every implement's series, whichever machine it is behind.
const IMPLEMENTS: &str = "#implements";

/// `machine` goes before the names of our own sources.
pub(super) fn series(view: &View, id: &NodeId, machine: Option<&str>) -> Option<Series> {
    let uri = view.namespace_uri(id.namespace)?;
    let source = uri.strip_prefix(NAMESPACE_PREFIX)?;
    let node = match &id.identifier {
        Identifier::String(text) if is_plain(text.as_ref()) => text.as_ref().to_owned(),
        other => other.to_string(),
    };
    Some(match machine {
        _ if uris::implement(uri, &id.identifier).is_some() => Series::new(IMPLEMENTS, &node),
        Some(machine) if uris::owner(uri) == Some(source) => {
            Series::new(&format!("{machine}:{source}"), &node)
        }
        _ => Series::new(source, &node),
    })
}

/// The events of an upstream, or else our own.
pub(super) fn events(upstream: Option<&str>, machine: Option<&str>) -> Series {
    Series::new(upstream.or(machine).unwrap_or_default(), Series::EVENTS)
}

/// What an upstream's series is called here. It cannot name another machine's.
pub(super) fn fetched(upstream: &str, theirs: &Series) -> Series {
    match (theirs.source(), theirs.node()) {
        (_, Series::EVENTS) => events(Some(upstream), None),
        (IMPLEMENTS, node) => Series::new(IMPLEMENTS, node),
        (source, node) => Series::new(&format!("{upstream}:{source}"), node),
    }
}

/// The name in the configuration that a node belongs to, or nothing.
pub(super) fn owner<'a>(view: &'a View, id: &NodeId) -> &'a str {
    let uri = view.namespace_uri(id.namespace);
    uri.and_then(uris::owner).unwrap_or_default()
}

/// Whether a node is of an implement that is known only by its address, which another may have next.
pub(super) fn is_nameless(view: &View, id: &NodeId) -> bool {
    let uri = view.namespace_uri(id.namespace).unwrap_or_default();
    uris::implement(uri, &id.identifier).is_some_and(|it| it.starts_with("SA"))
}

/// Whether a string can stand for itself, and not be taken for another kind of identifier.
fn is_plain(text: &str) -> bool {
    text.as_bytes().get(1) != Some(&b'=') && text != Series::EVENTS
}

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
    let of_model = is_of_model(view, id).then(|| format!("/{uri}"));
    let source = uri.strip_prefix(NAMESPACE_PREFIX).or(of_model.as_deref())?;
    let node = match &id.identifier {
        Identifier::String(text) if is_plain(text.as_ref()) => text.as_ref().to_owned(),
        other => other.to_string(),
    };
    Some(match machine {
        _ if uris::implement(uri, &id.identifier).is_some() => Series::new(IMPLEMENTS, &node),
        Some(machine) if uris::owner(uri).is_none_or(|owner| owner == source) => {
            Series::new(&behind(machine, source), &node)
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
        (source, node) => Series::new(&behind(upstream, source), node),
    }
}

/// The source of a loaded model's series is a `/` and its URI.
fn behind(machine: &str, source: &str) -> String {
    match source.starts_with('/') {
        true => format!("{machine}{source}"),
        false => format!("{machine}:{source}"),
    }
}

/// The name that patterns know a node's source by, or nothing.
pub(super) fn source<'a>(view: &'a View, id: &NodeId) -> &'a str {
    match owner(view, id) {
        "" if is_of_model(view, id) => uris::MODELS,
        owner => owner,
    }
}

/// Whether a node has its namespace from a loaded model. Only an upstream's can have another's too.
fn is_of_model(view: &View, id: &NodeId) -> bool {
    view.node(id).is_some_and(|node| node.remote().is_none())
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

//! Where the sources and implements are among the nodes. It is looked for again when those change.

use std::sync::Arc;

use opcua::types::{Identifier, NodeClass, NodeId};
use parking_lot::Mutex;
use serde::Serialize;

use crate::interfaces;
use crate::models::{NAMESPACE_PREFIX, uris};
use crate::source::{MountId, NodeRef, View};

/// The latest, with the mounts that it is of.
#[derive(Default)]
pub(super) struct Catalogs(Mutex<(Vec<MountId>, Arc<Catalog>)>);

#[derive(Default)]
pub(super) struct Catalog {
    /// By name.
    pub(super) groups: Vec<Group>,
    /// The name of each interface, and its State and Problem.
    pub(super) interfaces: Vec<(String, [Option<NodeId>; 2])>,
    /// Their task-controller views.
    pub(super) implements: Vec<NodeId>,
}

/// The status nodes of a source, or of one of a controller's units.
pub(super) struct Group {
    pub(super) name: String,
    pub(super) unit: String,
    pub(super) kind: Kind,
    /// By their names.
    pub(super) nodes: Vec<(String, NodeId)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Controller,
    Bus,
    Upstream,
    Interfaces,
    History,
}

impl Catalogs {
    pub(super) fn of(&self, view: &View) -> Arc<Catalog> {
        let (mounts, mut latest) = (Vec::from_iter(view.mounts().map(|it| it.0)), self.0.lock());
        if latest.0 != mounts {
            *latest = (mounts, Arc::new(Catalog::of(view)));
        }
        Arc::clone(&latest.1)
    }
}

impl Catalog {
    fn of(view: &View) -> Self {
        let (mut catalog, of_interfaces) = (Self::default(), view.namespace_index(interfaces::URI));
        for node in view.nodes() {
            let uri = view.namespace_uri(node.id().namespace).unwrap_or_default();
            let text = match &node.id().identifier {
                Identifier::String(text) => text.as_ref(),
                _ => "",
            };
            let kind = node.type_definition().map(|it| it.namespace);
            if node.class() != NodeClass::Variable {
                catalog.groups.extend(group(view, node, (uri, text)));
                let implement = uris::implement(uri, &node.id().identifier);
                if implement.is_some_and(|name| &text[name.len()..] == ".TC") {
                    catalog.implements.push(node.id().clone());
                }
            } else if kind.is_some()
                && kind == of_interfaces
                && node.point().is_some()
                && node.remote().is_none()
            {
                let parts = variables(view, node.id());
                let part = |name| parts.iter().find(|it| it.0 == name).map(|it| it.1.clone());
                catalog.interfaces.push((
                    node.display_name().to_owned(),
                    ["State", "Problem"].map(part),
                ));
            }
        }
        catalog
            .groups
            .sort_by(|one, other| one.name.cmp(&other.name));
        catalog
    }
}

fn group(view: &View, node: NodeRef<'_>, (uri, text): (&str, &str)) -> Option<Group> {
    let name = uri.strip_prefix(NAMESPACE_PREFIX);
    let (name, unit) = match text {
        "History" if uri == uris::FLEET => ("history", ""),
        "#Bus" | "#Status" => (name?, ""),
        _ => (name?, text.strip_prefix("#Status.Unit")?),
    };
    // Those of an upstream's own sources are for its page.
    let nodes = Some(variables(view, node.id()))
        .filter(|it| !it.is_empty() && !name.contains([':', '/']))?;
    let kind = match text {
        "History" => Kind::History,
        "#Bus" => Kind::Bus,
        _ if nodes.iter().any(|(name, _)| name == "Url") => Kind::Upstream,
        _ => Kind::Controller,
    };
    Some(Group {
        name: name.to_owned(),
        unit: unit.to_owned(),
        kind,
        nodes,
    })
}

fn variables(view: &View, parent: &NodeId) -> Vec<(String, NodeId)> {
    let below = view.references(parent).filter(|it| it.is_forward);
    let nodes = below.filter_map(|it| view.node(it.target));
    let variables = nodes.filter(|it| it.class() == NodeClass::Variable);
    variables
        .map(|it| (it.browse_name().name.to_string(), it.id().clone()))
        .collect()
}

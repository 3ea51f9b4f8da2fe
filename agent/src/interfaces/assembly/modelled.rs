//! The interfaces that loaded models have.

use std::path::Path;
use std::sync::Arc;

use opcua::types::{NodeClass, NodeId, ReferenceTypeId, Variant};

use uagraft_input::nearest;

use crate::interfaces::model::Model;
use crate::interfaces::{Access, Definition, Field, Flaw, Interface, Kind, Origin};
use crate::loaded::Draft;
use crate::secret::Secret;
use crate::server::graph::Graph;
use crate::source::{Node, NodeRef};

/// Also takes every password out of the nodes, those of types included.
pub(super) fn find(
    draft: &mut Draft,
    model: Model,
    folder: &Path,
) -> (Vec<Interface>, Vec<(NodeId, Flaw)>) {
    let (graph, mut found, mut flaws) = (draft.graph(), Vec::new(), Vec::new());
    let variables = (graph.view().nodes()).filter(|it| it.class() == NodeClass::Variable);
    for node in variables {
        if may_hold_password(node, model, &graph) {
            draft.nodes.alter(node.id(), Node::withheld);
        }
        if node.modelling_rule().is_some() || !model.is_interface(&graph, node.id()) {
            continue;
        }
        match read(node, model, &graph, folder) {
            Ok((interface, is_listed)) => {
                if !is_listed {
                    let folder = model.folder(interface.access);
                    (draft.nodes).add_reference(folder, ReferenceTypeId::Organizes, node.id());
                }
                found.push(interface);
            }
            Err(flaw) => flaws.push((node.id().clone(), flaw)),
        }
    }
    (found, flaws)
}

fn may_hold_password(node: NodeRef<'_>, model: Model, graph: &Graph) -> bool {
    if node.browse_name().name == Field::Password.name().as_str() {
        let mut owners = graph.references(node.id()).filter(|it| !it.is_forward);
        return owners.any(|it| model.is_interface(graph, it.target));
    }
    let is_ours = |item: &Variant| match item {
        Variant::ExtensionObject(object) => graph
            .data_type_of(object)
            .is_some_and(|it| graph.is_a(&it, &model.data_type(None))),
        _ => false,
    };
    let value = node.sample().value;
    is_ours(&value) || value.as_array().is_some_and(|all| all.iter().any(is_ours))
}

/// Also says whether a folder organizes it.
fn read(
    node: NodeRef<'_>,
    model: Model,
    graph: &Graph,
    folder: &Path,
) -> Result<(Interface, bool), Flaw> {
    let links = || graph.references(node.id());
    let parts = links().filter(|it| it.is_forward && *it.kind == ReferenceTypeId::HasProperty);
    let parts: Vec<_> = parts
        .filter_map(|it| graph.view().node(it.target))
        .collect();
    parts
        .iter()
        .try_for_each(|it| check_name(it.browse_name().name.as_ref()))?;
    let mut definition = definition(node, &parts, model, graph)?;
    if let Some(Secret::Given(literal)) = &definition.password {
        definition.password = Some(Secret::of_literal(literal, folder));
    }

    let is_in = |access: &Access| links().any(|it| *it.target == model.folder(*access));
    let folders: Vec<_> = Access::ALL.into_iter().filter(is_in).collect();
    if folders.len() > 1 {
        let text = "it is in several folders; keep one of Read, ReadWrite and Write";
        return Err(Flaw::new(None, text));
    }
    let served = links().filter(|it| !it.is_forward && graph.is_a(it.kind, &model.reference()));
    let named = |it: &NodeRef<'_>| (it.browse_name().name.to_string(), it.id().clone());
    let interface = Interface {
        id: node.id().clone(),
        name: uagraft_ua::printable(node.browse_name().name.as_ref()),
        origin: Origin::Model(parts.iter().map(named).collect()),
        access: *folders.first().unwrap_or(&Access::Read),
        nodes: served.map(|it| it.target.clone()).collect(),
        definition,
        is_active: true,
        is_superseded: Arc::default(),
    };
    Ok((interface, !folders.is_empty()))
}

/// A model may give an interface further properties, but a misspelt field would go unnoticed.
fn check_name(property: &str) -> Result<(), Flaw> {
    let names = Field::all()
        .map(Field::name)
        .chain(["State", "Problem"].map(str::to_owned));
    let names = Vec::from_iter(names);
    match nearest(property, names.iter().map(String::as_str)).filter(|it| *it != property) {
        Some(meant) => Err(Flaw::new(
            None,
            format!("it has no field {property}; did you mean `{meant}`?"),
        )),
        None => Ok(()),
    }
}

/// A field may stand in the structure, in its property, or alike in both.
fn definition(
    node: NodeRef<'_>,
    parts: &[NodeRef<'_>],
    model: Model,
    graph: &Graph,
) -> Result<Definition, Flaw> {
    let is_of = |kind: &Kind| {
        let wanted = model.variable_type(Some(*kind));
        node.type_definition()
            .is_some_and(|it| graph.is_a(it, &wanted))
    };
    let text =
        "its type is abstract; use WsJsonVariableType, WsXmlVariableType or LinkVariableType";
    let kind = Kind::ALL.into_iter().find(is_of);
    let kind = kind.ok_or_else(|| Flaw::new(None, text))?;
    let blank = Definition::new(kind);
    let mut whole = match node.sample().value {
        Variant::ExtensionObject(object) if !object.is_null() => model.decode(&object, graph)?,
        _ => blank.clone(),
    };
    if whole.kind != kind {
        return Err(Flaw::new(
            None,
            "its value is of another kind than its type",
        ));
    }
    for field in kind.fields() {
        let part = parts
            .iter()
            .find(|it| it.browse_name().name == field.name().as_str());
        let value = part.map(|it| it.sample().value).unwrap_or_default();
        let with = |mut definition: Definition, value: &Variant| {
            let outcome = definition.set(field, value);
            outcome
                .map(|()| definition)
                .map_err(|why| Flaw::new(field, why))
        };
        if with(blank.clone(), &value)? == blank {
            continue;
        }
        let (without, new) = (
            with(whole.clone(), &Variant::Empty)?,
            with(whole.clone(), &value)?,
        );
        if whole != without && whole != new {
            let text = "the property and the structure differ; give it once, or alike";
            return Err(Flaw::new(field, text));
        }
        whole = new;
    }
    Ok(whole)
}

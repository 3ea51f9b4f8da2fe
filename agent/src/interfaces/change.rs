//! What an administrator may do to the list of interfaces.

use std::sync::Arc;

use opcua::types::{ExtensionObject, NodeId, StatusCode, Variant};

use super::model::{Model, Operation};
use super::{Access, Definition, Field, Flaw, Interface, MOST_INTERFACES, Origin};
use crate::loaded::INSTANCES;
use crate::server::graph::Graph;
use crate::source::View;

const LONGEST_NAME: usize = 128;
const MOST_NODES: usize = 10_000;

/// It has no `Debug`, since it may hold a password.
pub(super) enum Change {
    Add {
        name: String,
        definition: ExtensionObject,
        access: Access,
        nodes: Vec<NodeId>,
    },
    Remove(NodeId),
    Switch(NodeId, bool),
    /// With no field, the value is the whole structure.
    Set(NodeId, Option<Field>, Variant),
}

/// What has been done.
pub(super) struct Done {
    pub(super) interface: Interface,
    /// For the event: `Added`, `Removed`, `Activated`, `Deactivated` or `Changed`.
    pub(super) word: &'static str,
    /// Whether it is refused if the interface has a flaw then.
    pub(super) must_be_sound: bool,
}

impl Change {
    pub(super) fn of(operation: Operation, inputs: Vec<Variant>) -> Option<Self> {
        Some(match (operation, &inputs[..]) {
            (Operation::Remove, [Variant::NodeId(id)]) => Self::Remove((**id).clone()),
            (Operation::Activate, [Variant::NodeId(id)]) => Self::Switch((**id).clone(), true),
            (Operation::Deactivate, [Variant::NodeId(id)]) => Self::Switch((**id).clone(), false),
            (
                Operation::Add,
                [
                    Variant::String(name),
                    Variant::ExtensionObject(definition),
                    Variant::Int32(access),
                    nodes,
                ],
            ) => Self::Add {
                name: name.as_ref().to_owned(),
                definition: definition.clone(),
                access: Access::ALL.into_iter().find(|it| *it as i32 == *access)?,
                nodes: nodes.clone().try_cast_to().ok()?,
            },
            _ => return None,
        })
    }

    /// None if all is as it was.
    pub(super) fn apply(
        self,
        all: &mut Vec<Interface>,
        model: Model,
        graph: &Graph,
    ) -> Result<Option<Done>, Flaw> {
        let (at, word) = match self {
            Self::Add {
                name,
                definition,
                access,
                nodes,
            } => {
                let definition = model.decode(&definition, graph)?;
                let new = Interface::new(&name, definition, access, nodes, graph.view())?;
                new.join(all)?;
                (all.len() - 1, "Added")
            }
            Self::Remove(id) => (removable(all, &id)?, "Removed"),
            Self::Switch(id, is_active) => {
                let at = position(all, &id)?;
                if std::mem::replace(&mut all[at].is_active, is_active) == is_active {
                    return Ok(None);
                }
                (
                    at,
                    if is_active {
                        "Activated"
                    } else {
                        "Deactivated"
                    },
                )
            }
            Self::Set(id, field, value) => {
                let at = position(all, &id)?;
                let new = edited(&all[at].definition, field, &value, model, graph)?;
                // Whether a password is the old one must not show.
                let is_secret = field == Some(Field::Password) || field.is_none();
                if new == all[at].definition && !is_secret {
                    return Ok(None);
                }
                all[at].definition = new;
                (at, "Changed")
            }
        };
        all[at].is_superseded = Arc::default();
        Ok(Some(Done {
            interface: if word == "Removed" {
                all.remove(at)
            } else {
                all[at].clone()
            },
            word,
            must_be_sound: ["Added", "Changed"].contains(&word),
        }))
    }
}

impl Interface {
    /// One that no model has, as the method makes it.
    pub(super) fn new(
        name: &str,
        definition: Definition,
        access: Access,
        mut nodes: Vec<NodeId>,
        view: &View,
    ) -> Result<Self, Flaw> {
        let is_odd = |sign: char| sign.is_control() || sign == '#';
        if !(1..=LONGEST_NAME).contains(&name.len()) || name.contains(is_odd) {
            let text = format!("this cannot be a name; write 1 to {LONGEST_NAME} bytes, with no #");
            return Err(Flaw::new(None, text).with_status(StatusCode::BadBrowseNameInvalid));
        }
        if !(1..=MOST_NODES).contains(&nodes.len()) {
            let text = format!("an interface serves 1 to {MOST_NODES} nodes");
            return Err(Flaw::new(None, text));
        }
        let mut seen = hashbrown::HashSet::new();
        nodes.retain(|id| seen.insert(id.clone()));
        let namespace = view.namespace_index(INSTANCES).unwrap_or_default();
        Ok(Self {
            id: NodeId::new(namespace, format!("#{name}")),
            name: name.to_owned(),
            origin: Origin::Method,
            access,
            nodes,
            definition,
            is_active: true,
            is_superseded: Arc::default(),
        })
    }

    pub(super) fn join(self, all: &mut Vec<Self>) -> Result<(), Flaw> {
        if all.iter().any(|other| other.id == self.id) {
            let text = format!(
                "there is an interface {} already; choose another name",
                self.name
            );
            return Err(Flaw::new(None, text).with_status(StatusCode::BadBrowseNameDuplicated));
        }
        if all.len() >= MOST_INTERFACES {
            let text = format!("there are {MOST_INTERFACES} interfaces already");
            return Err(Flaw::new(None, text).with_status(StatusCode::BadResourceUnavailable));
        }
        all.push(self);
        Ok(())
    }
}

fn position(all: &[Interface], id: &NodeId) -> Result<usize, Flaw> {
    all.iter().position(|it| it.id == *id).ok_or_else(|| {
        Flaw::new(None, "there is no such interface").with_status(StatusCode::BadNodeIdUnknown)
    })
}

fn removable(all: &[Interface], id: &NodeId) -> Result<usize, Flaw> {
    let at = position(all, id)?;
    if all[at].origin != Origin::Method {
        let text = "a file would bring it back; remove it there, or deactivate it";
        return Err(Flaw::new(None, text).with_status(StatusCode::BadNoDeleteRights));
    }
    Ok(at)
}

/// A structure with no password keeps the old one, since none that is read has it. A password
/// never goes to a new place.
fn edited(
    old: &Definition,
    field: Option<Field>,
    value: &Variant,
    model: Model,
    graph: &Graph,
) -> Result<Definition, Flaw> {
    let mut new = old.clone();
    match (field, value) {
        (Some(field), _) => new.set(field, value).map_err(|why| Flaw::new(field, why))?,
        (None, Variant::ExtensionObject(object)) => new = model.decode(object, graph)?,
        (None, _) => return Err(Flaw::new(None, "this is not a structure")),
    }
    if new.kind != old.kind {
        return Err(Flaw::new(None, "an interface keeps its kind"));
    }
    match (field, new.leads_like(old)) {
        (None, true) if new.password.is_none() => new.password.clone_from(&old.password),
        (Some(_), false) => new.password = None,
        _ => {}
    }
    Ok(new)
}

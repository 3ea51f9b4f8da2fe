//! From the files to the models and their interfaces. `check` and `run` take the same way.

mod modelled;
mod stated;

use std::fmt;
use std::sync::{Arc, Weak};

use opcua::types::{Identifier, NodeId};
use uagraft_input::{Fault, Faults};
use uagraft_ua::printable;
use uagraft_web_service::Client;

pub(crate) use self::stated::Stated;
use super::model::Model;
use super::revision::Ground;
use super::{Field, Flaw, Interface, InterfaceSettings, Kind, Origin};
use crate::loaded::{Draft, INSTANCES, ModelSettings, Problem, Report};
use crate::models::types::new_space;
use crate::source::{Mount, Space};

pub(super) struct Assembly {
    pub(super) ground: Ground,
    /// It has the ground's nodes.
    pub(super) mount: Mount,
    pub(super) interfaces: Vec<Interface>,
    report: Report,
}

/// What is wrong, and where. The numbers are those of sections.
#[derive(Debug)]
pub(crate) enum Mistake {
    File(Faults),
    Instance(usize, Problem),
    Interface(usize, Problem),
    Elsewhere(String),
}

/// Never fails with an empty list.
pub(super) fn assemble(
    models: &ModelSettings,
    settings: &InterfaceSettings,
    space: &Space,
) -> Result<Assembly, Vec<Mistake>> {
    let elsewhere = |error: &dyn fmt::Display| vec![Mistake::Elsewhere(error.to_string())];
    space.namespace(INSTANCES).map_err(|it| elsewhere(&it))?;
    let model = Model::new(space).map_err(|it| elsewhere(&it))?;
    let mut draft = Draft::new(model.declare(), space).map_err(|it| elsewhere(&it))?;
    let mut report = (draft.load(&models.files)).map_err(|all| discreet(&all, models))?;
    let problems = draft.instantiate(&models.instances, &mut report);
    unless_empty(
        problems
            .into_iter()
            .map(|(at, it)| Mistake::Instance(at, it)),
    )?;
    draft.show().map_err(|it| elsewhere(&it))?;

    let (mut interfaces, flaws) = modelled::find(&mut draft, model, &settings.folder);
    unless_empty(
        flaws
            .iter()
            .map(|(id, flaw)| in_model(id, flaw, models, &report)),
    )?;
    let problems = stated::add(&settings.stated, &mut draft, &mut interfaces);
    unless_empty(
        problems
            .into_iter()
            .map(|(at, it)| Mistake::Interface(at, it)),
    )?;
    draft.show().map_err(|it| elsewhere(&it))?;

    let (nodes, mount) = draft.into_parts();
    let client = Client::new(settings.hosts.clone(), settings.trusted.clone());
    let ground = Ground {
        space: space.clone(),
        model,
        nodes,
        client: Arc::new(client),
        hold: settings.hold,
    };
    Ok(Assembly {
        ground,
        mount,
        interfaces,
        report,
    })
}

/// Builds all in a space of its own, and notes in the settings what `check` shows. Gives warnings.
pub(crate) fn try_out(
    models: &mut ModelSettings,
    settings: &mut InterfaceSettings,
) -> Result<Vec<String>, Vec<Mistake>> {
    let Assembly {
        ground,
        interfaces,
        report,
        mount: _mount,
    } = assemble(models, settings, &new_space())?;
    let mut mistakes = Vec::new();
    for (at, flaw) in ground.revise(&interfaces, Weak::new(), None).flaws {
        let Interface {
            id, name, origin, ..
        } = &interfaces[at];
        match (origin, flaw.field) {
            (_, Some(Field::Password)) => {
                let text = format!("interface {name} could not log in: {}", flaw.text);
                settings.missing_secrets.push(text);
            }
            (Origin::Section(at), _) => {
                mistakes.push(Mistake::Interface(*at, flaw.problem("node")))
            }
            _ => mistakes.push(in_model(id, &flaw, models, &report)),
        }
    }
    unless_empty(mistakes)?;
    settings.summary = interfaces.iter().map(Interface::line).collect();
    models.summary = report.summary;
    Ok(report.warnings)
}

/// Faults are pasted into mails and logs, so no line is shown of a file that may have a password.
fn discreet(faults: &Faults, models: &ModelSettings) -> Vec<Mistake> {
    let mistake = |fault: &Fault| {
        let mut own = models.files.iter().filter(|it| it.path() == fault.path());
        Mistake::File(match own.any(|it| it.as_str().contains("Password")) {
            true => fault.clone().without_excerpt().into(),
            false => fault.clone().into(),
        })
    };
    faults.iter().map(mistake).collect()
}

fn unless_empty(mistakes: impl IntoIterator<Item = Mistake>) -> Result<(), Vec<Mistake>> {
    let mistakes = Vec::from_iter(mistakes);
    if mistakes.is_empty() {
        Ok(())
    } else {
        Err(mistakes)
    }
}

/// The flaw of an interface that a NodeSet has, or that an instance has from its type.
fn in_model(id: &NodeId, flaw: &Flaw, models: &ModelSettings, report: &Report) -> Mistake {
    let Problem { what, cure, .. } = flaw.problem("");
    let field = flaw
        .field
        .map(|it| format!("{it:?} of "))
        .unwrap_or_default();
    let what = format!(
        "{field}the interface {}: {what}",
        printable(&id.identifier.to_string())
    );
    if let Some(place) = report.places.get(id) {
        // Its line may have the password.
        let fault = place.fault(&models.files, what, cure).without_excerpt();
        return Mistake::File(fault.into());
    }
    let path = match &id.identifier {
        Identifier::String(path) => path.as_ref(),
        _ => "",
    };
    let is_above = |name: &str| {
        path.strip_prefix(name)
            .is_some_and(|it| it.starts_with('.'))
    };
    match models.instances.iter().rposition(|it| is_above(&it.name)) {
        Some(at) => Mistake::Instance(at, Problem::new("type", what, cure)),
        None => Mistake::Elsewhere(what),
    }
}

impl Flaw {
    /// `usual` is the key that it is shown at if no field has it.
    fn problem(&self, usual: &'static str) -> Problem {
        let (what, cure) = self
            .text
            .split_once("; ")
            .unwrap_or((&self.text, "correct it"));
        Problem::new(self.field.map_or(usual, Field::key), printable(what), cure)
    }
}

impl Interface {
    fn line(&self) -> String {
        let fields: &[Field] = match self.definition.kind {
            Kind::WsJson => &[Field::Uri, Field::JsonPath],
            Kind::WsXml => &[Field::Uri, Field::XmlPath],
            Kind::Link => &[Field::Source],
        };
        let texts = Vec::from_iter(fields.iter().map(|it| self.definition.text(*it)));
        let (name, access, count) = (&self.name, self.access, self.nodes.len());
        let nodes = if count == 1 { "node" } else { "nodes" };
        printable(
            format!(
                "interface {name} ({access:?}, {count} {nodes}): {}",
                texts.join(" ")
            )
            .trim_end(),
        )
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(faults) => faults.fmt(out),
            Self::Instance(_, problem) | Self::Interface(_, problem) => problem.what.fmt(out),
            Self::Elsewhere(what) => what.fmt(out),
        }
    }
}

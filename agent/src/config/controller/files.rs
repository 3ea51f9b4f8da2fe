//! The programs and tag lists that controllers name. Each is read once, however many name it.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use uagraft_gateway_protocol::Widths;
use uagraft_input::Faults;
use uagraft_modbus::{Order, ParseOrderError};
use uagraft_plc_contract::structure::Editor;
use uagraft_plc_contract::{Description, StructureFile};
use uagraft_ua::printable;

use crate::config::document::{Entry, Section};
use crate::controller::{Tag, Variables};
use crate::link::LinkAddress;
use crate::tags::{self, Declarations, Dialect, Numbering, TABLES};

const FOR_LISTS: [&str; 4] = ["numbering", "table", "sheet", "device"];
const FOR_PROJECTS: [&str; 3] = ["configuration", "address_map", "locations"];

/// What `program` or `structure` names.
#[derive(Clone)]
pub(super) struct Program {
    pub(super) description: Description,
    /// What wrote it, if it is a PLCopen project.
    pub(super) editor: Option<Editor>,
}

/// None stands for a file whose faults have been reported.
#[derive(Default)]
pub(super) struct Files {
    /// By path, and by the configuration that is chosen in it.
    programs: HashMap<(PathBuf, Option<String>), Option<Program>>,
    /// The warnings that have been given.
    warned: HashSet<String>,
    lists: HashMap<(PathBuf, Dialect), Option<Arc<[Tag]>>>,
    variables: Vec<(Arc<[Tag]>, Arc<Variables>)>,
}

impl Files {
    pub(super) fn program(&mut self, section: &Section<'_>) -> Result<Option<Program>, Faults> {
        let (entry, is_program) = match (section.get("program"), section.get("structure")) {
            (None, None) => return Ok(None),
            (Some(program), None) => (program, true),
            (None, Some(structure)) => (structure, false),
            (Some(_), Some(structure)) => {
                let cure = "remove this line: a translated folder holds its own structure file";
                return Err(structure.fault("`program` and `structure` exclude each other", cure));
            }
        };
        let path = existing(entry)?;
        if is_program && !path.is_dir() {
            let cure = "run `uagraft translate FILE -o FOLDER`, and name that folder here";
            return Err(entry.fault("`program` takes a translated folder, not a file", cure));
        }
        let chosen = section
            .get("configuration")
            .map(Entry::string)
            .transpose()?;
        let mut faults = Faults::new();
        let key = (path, chosen.map(String::from));
        let found = self.programs.entry(key).or_insert_with_key(|(path, _)| {
            faults.take(match is_program {
                true => Description::read_folder(path).map(Program::own),
                false => Program::read(path, chosen),
            })
        });
        found.clone().map(Some).ok_or(faults)
    }

    /// Logs what became of a project's locations, once for all controllers that it holds for.
    pub(super) fn warn_of_locations(&mut self, section: &Section<'_>, variables: &Variables) {
        let file = section.get("structure").and_then(|entry| entry.path().ok());
        let Some((file, located)) = file.zip(variables.located()) else {
            return;
        };
        for warning in &located.warnings {
            let warning = format!("{}: {warning}", file.display());
            if self.warned.insert(warning.clone()) {
                tracing::warn!("{warning}");
            }
        }
    }

    /// These variables, or their twin if an earlier controller has one.
    pub(super) fn share(&mut self, variables: Variables, tags: &Arc<[Tag]>) -> Arc<Variables> {
        let mut earlier = self.variables.iter().filter(|it| Arc::ptr_eq(&it.0, tags));
        if let Some((_, twin)) = earlier.find(|earlier| earlier.1.is_twin_of(&variables)) {
            return Arc::clone(twin);
        }
        let variables = Arc::new(variables);
        self.variables
            .push((Arc::clone(tags), Arc::clone(&variables)));
        variables
    }

    /// Empty if the section names no list. `widths` are those of its program.
    pub(super) fn tags(
        &mut self,
        section: &Section<'_>,
        link: Option<&LinkAddress>,
        widths: Option<Widths>,
        faults: &mut Faults,
    ) -> Option<Arc<[Tag]>> {
        let Some(entry) = section.get("tags") else {
            return Some(Arc::from([]));
        };
        let declared = declarations(section, faults);
        let path = faults.take(existing(entry));
        let (path, declared) = (path?, declared?);
        let dialect = match link? {
            LinkAddress::Modbus { .. } => Dialect::modbus().declaring(declared),
            LinkAddress::Gateway { options, .. } => {
                // The others are refused on this link.
                let declared = Declarations {
                    sheet: declared.sheet,
                    ..Declarations::default()
                };
                let widths = widths.unwrap_or(options.widths(Widths::WIDE));
                Dialect::gateway(widths).declaring(declared)
            }
        };
        let read = |(path, dialect): &(PathBuf, Dialect)| {
            faults.take(tags::read(path, dialect)).map(Arc::from)
        };
        self.lists
            .entry((path, dialect))
            .or_insert_with_key(read)
            .clone()
    }
}

impl Program {
    fn own(description: Description) -> Self {
        let editor = None;
        Self {
            description,
            editor,
        }
    }

    fn read(path: &Path, configuration: Option<&str>) -> Result<Self, Faults> {
        let project = match StructureFile::read(path, configuration)? {
            StructureFile::Own(description) => return Ok(Self::own(description)),
            StructureFile::Project(project) => project,
        };
        let file = path.display();
        for warning in project.warnings.iter() {
            let (line, message) = (warning.line().unwrap_or(1), printable(warning.message()));
            tracing::warn!("{file}:{line}: {message}; {}", warning.cure());
        }
        if project.warnings.len() > project.warnings.iter().count() {
            tracing::warn!("{file}: further warnings are not shown");
        }
        let (structure, build) = (project.structure, None);
        Ok(Self {
            description: Description { structure, build },
            editor: Some(project.editor),
        })
    }
}

/// `may_be_project` also holds for a file that could not be read.
pub(super) fn rule_out_idle_keys(
    section: &mut Section<'_>,
    may_be_project: bool,
    faults: &mut Faults,
) {
    if section.get("tags").is_none() {
        for key in FOR_LISTS
            .into_iter()
            .chain((!may_be_project).then_some("order"))
        {
            section.rule_out(
                key,
                "without `tags`",
                "remove it, or name a tag list",
                faults,
            );
        }
    }
    if !may_be_project {
        for key in FOR_PROJECTS {
            let cure = "remove it, or name such a project in `structure`";
            section.rule_out(key, "without a PLCopen XML project", cure, faults);
        }
    }
}

/// None if one is at fault: the list would then be read in a way that nobody meant.
fn declarations(section: &Section<'_>, faults: &mut Faults) -> Option<Declarations> {
    let text = |entry: Entry<'_>| entry.string().map(String::from);
    let order = faults.take(section.get("order").map(order).transpose());
    let numbering = section
        .get("numbering")
        .map(|entry| entry.choice(&Numbering::WORDS));
    let numbering = faults.take(numbering.transpose());
    let table = faults.take(
        section
            .get("table")
            .map(|entry| entry.choice(&TABLES))
            .transpose(),
    );
    let [sheet, device] =
        ["sheet", "device"].map(|key| faults.take(section.get(key).map(text).transpose()));
    Some(Declarations {
        order: order?,
        numbering: numbering?,
        table: table?,
        sheet: sheet?,
        device: device?,
        skip_unsupported: false,
    })
}

pub(super) fn order(entry: Entry<'_>) -> Result<Order, Faults> {
    let text = entry.string()?;
    text.parse().map_err(|error: ParseOrderError| {
        entry.fault(format!("`{text}` is not a byte order"), error.to_string())
    })
}

/// A wrong path is a fault of the line that gives it.
fn existing(entry: Entry<'_>) -> Result<PathBuf, Faults> {
    let path = entry.path()?;
    if path.try_exists().is_ok_and(|exists| !exists) {
        let cure = "check the path; a relative one starts in the folder of this file";
        return Err(entry.fault(format!("{} does not exist", path.display()), cure));
    }
    Ok(path)
}

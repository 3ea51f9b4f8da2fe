//! The sections `[[model]]` and `[[instance]]`. They are tried out, with the interfaces, in a space
//! of their own.

use std::path::Path;

use uagraft_input::{Fault, Faults, Text};

use super::document::{Entry, Keys, Section};
use super::interface;
use super::peers::text;
use super::transfer::Sources;
use crate::interfaces::{InterfaceSettings, Mistake, try_out};
use crate::loaded::{Instance, ModelSettings, Problem};

const LARGEST_FILE: u64 = 64 << 20;
const MODEL: Keys = &["nodeset"];
const INSTANCE: Keys = &["name", "type", "under", "optional", "values"];

/// All that concerns models.
pub(super) struct Sections<'a> {
    models: Vec<Section<'a>>,
    instances: Vec<Section<'a>>,
    interfaces: Vec<Section<'a>>,
    common: Option<Section<'a>>,
}

impl<'a> Sections<'a> {
    /// None if there are none.
    pub(super) fn of(root: &Section<'a>, faults: &mut Faults) -> Option<Self> {
        let lists =
            ["model", "instance", "interface"].map(|key| root.read(key, faults, Entry::sections));
        let common = root.read("interfaces", faults, Entry::section);
        let is_any = common.is_some() || lists.iter().any(Option::is_some);
        let [models, instances, interfaces] = lists.map(Option::unwrap_or_default);
        is_any.then_some(Self {
            models,
            instances,
            interfaces,
            common,
        })
    }

    /// `file` is the configuration.
    pub(super) fn read(
        &self,
        file: &Path,
        sources: &mut Sources<'_>,
        faults: &mut Faults,
    ) -> (ModelSettings, InterfaceSettings) {
        let mut models = read_models(&self.models, &self.instances, faults);
        let around = (file.parent().unwrap_or(file), sources);
        let mut interfaces =
            interface::read(self.common.as_ref(), &self.interfaces, around, faults);
        let is_whole = models.files.len() == self.models.len()
            && models.instances.len() == self.instances.len()
            && interfaces.stated.len() == self.interfaces.len();
        match is_whole.then(|| try_out(&mut models, &mut interfaces)) {
            Some(Ok(warnings)) => warnings.iter().for_each(|it| tracing::warn!("{it}")),
            Some(Err(mistakes)) => {
                for mistake in mistakes {
                    faults.take::<()>(Err(self.faults(mistake, file)));
                }
            }
            None => {}
        }
        (models, interfaces)
    }

    fn faults(&self, mistake: Mistake, file: &Path) -> Faults {
        let (section, Problem { key, what, cure }) = match mistake {
            Mistake::File(faults) => return faults,
            Mistake::Elsewhere(what) => {
                return Fault::in_file(file, what, "correct the models").into();
            }
            Mistake::Instance(at, problem) => (&self.instances[at], problem),
            Mistake::Interface(at, problem) => (&self.interfaces[at], problem),
        };
        match section.get(key) {
            Some(entry) => entry.fault(what, cure),
            None => section.fault(&what, &cure),
        }
    }
}

fn read_models(
    models: &[Section<'_>],
    instances: &[Section<'_>],
    faults: &mut Faults,
) -> ModelSettings {
    let mut settings = ModelSettings::default();
    for section in models {
        section.check_keys(MODEL, faults);
        let path = section
            .require("nodeset", "Opc.Ua.Robotics.NodeSet2.xml")
            .and_then(Entry::path);
        let file = faults
            .take(path)
            .and_then(|path| faults.take(Text::read(&path, LARGEST_FILE)));
        settings.files.extend(file);
    }
    let stated = instances.iter().filter_map(|it| instance(it, faults));
    settings.instances = stated.collect();
    settings
}

fn instance(section: &Section<'_>, faults: &mut Faults) -> Option<Instance> {
    section.check_keys(INSTANCE, faults);
    let name = faults.take(section.require("name", "Robot").and_then(name));
    let kind = faults.take(
        section
            .require("type", "MotionDeviceSystemType")
            .and_then(text),
    );
    let mut section = section.clone();
    if name.as_ref().is_some_and(|name| name.contains('.')) {
        section.rule_out(
            "under",
            "with a dot in `name`",
            "remove it: the name says where this goes",
            faults,
        );
    }
    let values = section.read("values", faults, |entry| {
        let entries = entry.entries("SerialNumber = \"A-17\"")?.into_iter();
        entries
            .map(|it| Ok((it.key().to_owned(), it.scalar()?)))
            .collect()
    });
    Some(Instance {
        under: section.read("under", faults, text).unwrap_or_default(),
        optional: section
            .read("optional", faults, |it| it.list(text))
            .unwrap_or_default(),
        values: values.unwrap_or_default(),
        name: name?,
        kind: kind?,
    })
}

fn name(entry: Entry<'_>) -> Result<String, Faults> {
    let name = text(entry)?;
    match name.contains('#') || name.split('.').any(str::is_empty) {
        true => Err(entry.fault(
            "this cannot be a name",
            "write names without a #, and dots only between them",
        )),
        false => Ok(name),
    }
}

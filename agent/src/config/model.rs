//! The sections `[[model]]` and `[[instance]]`. Both are tried out in a space of their own.

use uagraft_input::{Faults, Text};

use super::document::{Entry, Keys, Section};
use super::peers::text;
use crate::loaded::{Builder, Instance, ModelSettings, Problem, load};
use crate::models::types::new_space;
use crate::server::graph::Graph;

const LARGEST_FILE: u64 = 64 << 20;
const MODEL: Keys = Keys {
    known: &["nodeset"],
    later: &[],
};
const INSTANCE: Keys = Keys {
    known: &["name", "type", "under", "optional", "values"],
    later: &[],
};

pub(super) fn read(
    models: &[Section<'_>],
    instances: &[Section<'_>],
    faults: &mut Faults,
) -> ModelSettings {
    let mut settings = ModelSettings::default();
    for section in models {
        section.check_keys(&MODEL, faults);
        let path = section
            .require("nodeset", "Opc.Ua.Robotics.NodeSet2.xml")
            .and_then(Entry::path);
        let file = faults
            .take(path)
            .and_then(|path| faults.take(Text::read(&path, LARGEST_FILE)));
        settings.files.extend(file);
    }
    let stated = instances
        .iter()
        .filter_map(|section| Some((section, instance(section, faults)?)));
    let stated: Vec<_> = stated.collect();
    let is_whole = settings.files.len() == models.len() && stated.len() == instances.len();
    if !is_whole || (models.is_empty() && instances.is_empty()) {
        return settings;
    }

    let space = new_space();
    let Some(report) = faults.take(load(&settings.files, &space)) else {
        return settings;
    };
    for warning in report.warnings {
        let (path, line) = (warning.path().display(), warning.line().unwrap_or(1));
        tracing::warn!("{path}:{line}: {}; {}", warning.message(), warning.cure());
    }
    settings.summary = report.summary;
    let graph = Graph::new(space.view());
    let Ok(mut builder) = Builder::new(&graph, &space) else {
        return settings;
    };
    for (section, instance) in stated {
        if let Err(Problem { key, what, cure }) = builder.add(&instance) {
            section.read(key, faults, |entry| Err::<(), _>(entry.fault(&what, &cure)));
        }
        settings.instances.push(instance);
    }
    for (parent, name) in builder.unfilled().iter().filter(|_| faults.is_empty()) {
        tracing::warn!(
            "{parent} needs at least one {name}; add an [[instance]] named \"{parent}.NAME\""
        );
    }
    settings
}

fn instance(section: &Section<'_>, faults: &mut Faults) -> Option<Instance> {
    section.check_keys(&INSTANCE, faults);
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

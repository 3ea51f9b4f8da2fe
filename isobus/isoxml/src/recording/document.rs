//! The XML of a set as one text, cut open where work is added.
//!
//! Elements are carried over as they were written, so what we do not understand is not lost.

use std::collections::BTreeMap;
use std::path::Path;

use uagraft_input::{Fault, Faults};

use super::names::Names;
use super::no_task;
use super::xml::escaped;
use crate::Status;
use crate::disk::{self, PREAMBLE};
use crate::element::Element;
use crate::files::MAIN_FILE;
use crate::reading::version;
use crate::set::{LARGEST_XML, MAIN_ROOT, Set};

const DRAFT_FILE: &str = "TASKDATA.TMP";
/// For a set that states none that exists. Its elements are those that every terminal knows.
const FALLBACK_VERSION: (u8, u8) = (3, 3);

#[derive(Debug)]
pub(super) struct Document {
    pub(super) version: (u8, u8),
    root_tag: String,
    /// The elements before the task. Devices are added to them.
    pub(super) before: String,
    pub(super) task: OpenTask,
    after: String,
}

/// A TSK, without its status and with its end tag apart.
#[derive(Debug)]
pub(super) struct OpenTask {
    before_status: String,
    /// The other attributes and the children. Finished stretches are added to them.
    pub(super) after_status: String,
    end_tag: String,
}

/// Attributes as they are written, by their names.
type Attributes = BTreeMap<String, String>;

impl Document {
    /// Reads the set with its external files pulled in, and the names that it uses.
    pub(super) fn read(set: &mut Set, id: &str) -> Result<(Self, Names), Faults> {
        let (mut before, mut task, mut after) = (String::new(), None, String::new());
        let (mut names, mut namespaces) = (Names::default(), Attributes::new());
        let (stated, mut attributes) = set.root_and_each(
            |root| (version(root), attributes_of(root)),
            |element| {
                names.add(element);
                namespaces.extend(inherited_namespaces(element));
                if task.is_none() && element.tag() == "TSK" && element.label("A") == id {
                    task = Some(OpenTask::new(element));
                } else {
                    let part = if task.is_none() {
                        &mut before
                    } else {
                        &mut after
                    };
                    part.extend([element.source(element.node().range()), "\n"]);
                }
                Ok(())
            },
        )?;
        set.files.paths().for_each(|path| names.add_file(path));
        let task = task.ok_or_else(|| no_task(set.files.main(), id))?;
        let version = if stated.0 >= 2 {
            stated
        } else {
            FALLBACK_VERSION
        };
        attributes.append(&mut namespaces);
        let document = Self {
            version,
            root_tag: root_tag(attributes, version),
            before,
            task,
            after,
        };
        Ok((document, names))
    }

    /// Replaces the main file in one step. `stretch` is the XML of the work under way.
    pub(super) fn save(&self, folder: &Path, status: Status, stretch: &str) -> Result<(), Fault> {
        let pieces = [
            PREAMBLE,
            &self.root_tag,
            &self.before,
            &self.task.before_status,
            &format!("G=\"{}\"", status as u8),
            &self.task.after_status,
            stretch,
            &self.task.end_tag,
            "\n",
            &self.after,
            &format!("</{MAIN_ROOT}>\n"),
        ];
        let (draft, main) = (folder.join(DRAFT_FILE), folder.join(MAIN_FILE));
        if pieces.iter().map(|it| it.len() as u64).sum::<u64>() > LARGEST_XML {
            let message = format!("it would be past the limit of {} MiB", LARGEST_XML >> 20);
            return Err(Fault::in_file(
                &main,
                message,
                "export fewer tasks at a time",
            ));
        }
        disk::write(&draft, &pieces)?;
        disk::rename(&draft, &main)
    }
}

impl OpenTask {
    fn new(tsk: Element<'_>) -> Self {
        let whole = tsk.node().range();
        let (before_status, rest) = match tsk.node().attribute_node("G") {
            Some(status) => (
                tsk.source(whole.start..status.range().start).to_owned(),
                status.range().end,
            ),
            None => {
                let last = tsk.node().attributes().next_back();
                let end = last.map_or(whole.start + "<TSK".len(), |it| it.range().end);
                (format!("{} ", tsk.source(whole.start..end)), end)
            }
        };
        let rest = tsk.source(rest..whole.end);
        let (after_status, end_tag) = match (rest.strip_suffix("/>"), rest.rfind("</")) {
            (None, Some(end)) => (rest[..end].to_owned(), &rest[end..]),
            (attributes, _) => (format!("{}>\n", attributes.unwrap_or_default()), "</TSK>"),
        };
        Self {
            before_status,
            after_status,
            end_tag: end_tag.to_owned(),
        }
    }
}

fn attributes_of(root: Element<'_>) -> Attributes {
    let written = root.node().attributes().map(|it| root.source(it.range()));
    let split = written.filter_map(|it| it.split_once('='));
    split
        .map(|(name, value)| (name.trim().to_owned(), value.to_owned()))
        .collect()
}

/// The root of an external file is left behind, and what it declares must not be.
fn inherited_namespaces(element: Element<'_>) -> impl Iterator<Item = (String, String)> {
    let declared = element
        .node()
        .parent()
        .into_iter()
        .flat_map(|it| it.namespaces());
    declared.map(|it| {
        let name = it
            .name()
            .map_or("xmlns".to_owned(), |prefix| format!("xmlns:{prefix}"));
        (name, format!("\"{}\"", escaped(it.uri())))
    })
}

fn root_tag(mut attributes: Attributes, (major, minor): (u8, u8)) -> String {
    for required in [
        "ManagementSoftwareManufacturer",
        "ManagementSoftwareVersion",
    ] {
        attributes
            .entry(required.to_owned())
            .or_insert("\"\"".into());
    }
    let ours = [
        ("VersionMajor", &*major.to_string()),
        ("VersionMinor", &minor.to_string()),
        ("TaskControllerManufacturer", "uagraft"),
        ("TaskControllerVersion", env!("CARGO_PKG_VERSION")),
        // From a machine, and not from the farm's software.
        ("DataTransferOrigin", "2"),
    ];
    attributes.extend(ours.map(|(name, value)| (name.to_owned(), format!("\"{value}\""))));
    let written = attributes
        .iter()
        .map(|(name, value)| format!(" {name}={value}"));
    format!("<{MAIN_ROOT}{}>\n", String::from_iter(written))
}

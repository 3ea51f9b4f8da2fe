//! The ids and file names that a set uses, so that ours are new.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use uagraft_isobus_protocol::{ElementNumber, Name};

use super::implement::ElementIds;
use super::xml::escaped;
use crate::element::{Element, hex_number};
use crate::files::{MOST_FILES, upper_case_name};

/// Each has two files, and the set must still open.
pub(super) const MOST_LOGS: usize = MOST_FILES * 2 / 5;
/// The attributes that name a file.
const FILE_NAMES: [(&str, &str); 4] = [("GRD", "G"), ("TLG", "A"), ("PNT", "J"), ("AFE", "A")];

#[derive(Debug, Default)]
pub(super) struct Names {
    /// Those that are only referred to as well, since a new element must not answer to them.
    ids: HashSet<String>,
    /// The last number that was tried after each tag.
    counters: HashMap<&'static str, u32>,
    /// These two are in upper case, and without extensions.
    named_files: HashSet<String>,
    present_files: HashSet<String>,
    /// By NAME and structure label.
    pub(super) devices: HashMap<(Name, String), DeviceIds>,
}

/// The ids of a DVC and of its DETs.
#[derive(Clone, Debug)]
pub(super) struct DeviceIds {
    pub(super) device: String,
    pub(super) elements: ElementIds,
}

impl Names {
    /// Notes all that an element under the root uses.
    pub(super) fn add(&mut self, element: Element<'_>) {
        for node in element.node().descendants() {
            let values = node.attributes().map(|it| it.value().trim());
            let ids = values.filter(|it| it.starts_with("DVC-") || it.starts_with("DET-"));
            self.ids.extend(ids.map(str::to_owned));
            let naming = FILE_NAMES.iter().filter(|it| node.has_tag_name(it.0));
            let files = naming.filter_map(|(_, letter)| node.attribute(*letter));
            self.named_files
                .extend(files.map(|it| stem(Path::new(it.trim()))));
        }
        if let ("DVC", Some(name)) = (element.tag(), hex_number(element.text("D"))) {
            let key = (Name(name), element.label("F").to_owned());
            self.devices.insert(key, DeviceIds::read(element));
        }
    }

    pub(super) fn add_file(&mut self, path: &Path) {
        self.present_files.insert(stem(path));
    }

    pub(super) fn is_named(&self, file: &Path) -> bool {
        self.named_files.contains(&stem(file))
    }

    /// An id for a DVC or DET. Those that a terminal makes are negative.
    pub(super) fn new_id(&mut self, tag: &'static str) -> String {
        let counter = self.counters.entry(tag).or_default();
        loop {
            *counter += 1;
            let id = format!("{tag}-{counter}");
            if !self.ids.contains(&id) {
                return id;
            }
        }
    }

    /// `None` past [`MOST_LOGS`].
    pub(super) fn new_log(&mut self) -> Option<String> {
        let mut names = (1..=MOST_LOGS).map(|number| format!("TLG{number:05}"));
        let is_used =
            |it: &String| self.named_files.contains(it) || self.present_files.contains(it);
        let name = names.find(|name| !is_used(name))?;
        self.present_files.insert(name.clone());
        Some(name)
    }
}

impl DeviceIds {
    fn read(dvc: Element<'_>) -> Self {
        let id = |det: Element<'_>| {
            let number = ElementNumber(det.label("E").parse().ok()?);
            Some((number, escaped(det.label("A"))))
        };
        Self {
            device: escaped(dvc.label("A")),
            elements: dvc.children_named("DET").filter_map(id).collect(),
        }
    }
}

fn stem(path: &Path) -> String {
    upper_case_name(&path.with_extension(""))
}

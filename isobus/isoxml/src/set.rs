//! A set as one run of elements, whichever of its XML files they are in.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use roxmltree::Document;
use uagraft_input::{Fault, Faults, Text, parse_xml};

use crate::element::Element;
use crate::files::{Files, file_name};

pub(crate) const MAIN_ROOT: &str = "ISO11783_TaskData";
const EXTERNAL_ROOT: &str = "XFC";
pub(crate) const LARGEST_XML: u64 = 64 << 20;
/// The schema nests eight deep.
pub(crate) const DEEPEST: usize = 32;

#[derive(Debug)]
pub(crate) struct Set {
    pub(crate) files: Files,
    /// The external files that have been visited.
    pub(crate) external: HashSet<PathBuf>,
}

impl Set {
    /// Opens a set's folder, the parent of that, a zip, or the main file under any name.
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        Ok(Self {
            files: Files::open(path)?,
            external: HashSet::new(),
        })
    }

    /// Gives `visit` each element under the root, with those of an external file in place of its
    /// XFR. It goes on after a fault.
    pub(crate) fn for_each(
        &mut self,
        visit: impl FnMut(Element<'_>) -> Result<(), Faults>,
    ) -> Result<(), Faults> {
        self.root_and_each(|_| (), visit)
    }

    /// The same, and gives what `read_root` makes of the root.
    pub(crate) fn root_and_each<T>(
        &mut self,
        read_root: impl FnOnce(Element<'_>) -> T,
        mut visit: impl FnMut(Element<'_>) -> Result<(), Faults>,
    ) -> Result<T, Faults> {
        let main = self.files.main().to_owned();
        let text = self.text(&main)?;
        let document = parse_xml(&text, DEEPEST)?;
        // An external file may be looked at by itself.
        let root = root(&text, &document, &[MAIN_ROOT, EXTERNAL_ROOT])?;
        let mut faults = Faults::new();
        self.external.clear();
        for element in root.children() {
            if element.tag() != "XFR" {
                faults.take(visit(element));
            } else if let Some(path) = faults.take(self.external_file(element))
                && self.external.insert(path.clone())
            {
                faults.take(self.include(&path, &mut visit));
            }
        }
        faults.or(read_root(root))
    }

    fn external_file(&self, reference: Element<'_>) -> Result<PathBuf, Fault> {
        let name = file_name(reference.label("A"), "XML");
        self.files.find(&name)?.ok_or_else(|| {
            let message = format!("the set has no file {name:?}");
            reference.fault_in("A", message, "copy the whole folder that was exported")
        })
    }

    fn include(
        &mut self,
        path: &Path,
        mut visit: impl FnMut(Element<'_>) -> Result<(), Faults>,
    ) -> Result<(), Faults> {
        let text = self.text(path)?;
        let document = parse_xml(&text, DEEPEST)?;
        let mut faults = Faults::new();
        for element in root(&text, &document, &[EXTERNAL_ROOT, MAIN_ROOT])?.children() {
            if element.tag() == "XFR" {
                let message = "an external file cannot refer to another";
                faults.push(element.fault(message, "move this XFR into TASKDATA.XML"));
            } else {
                faults.take(visit(element));
            }
        }
        faults.or(())
    }

    pub(crate) fn text(&mut self, path: &Path) -> Result<Text, Fault> {
        let text = Text::decode(path, &self.files.read(path, LARGEST_XML)?)?;
        Ok(Text::new(path, &without_control_characters(text.as_str())))
    }
}

fn root<'a>(
    text: &'a Text,
    document: &'a Document<'a>,
    tags: &[&str; 2],
) -> Result<Element<'a>, Fault> {
    let root = Element::new(text, document.root_element());
    if tags.contains(&root.tag()) {
        return Ok(root);
    }
    let message = format!("this is not ISOXML, whose root element here is {}", tags[0]);
    Err(root.fault(message, "check that it is the right file"))
}

/// Terminals copy an implement's texts as they are, with control characters that XML forbids both
/// bare and as references. Each becomes a space, as it does in a pool from the bus.
fn without_control_characters(xml: &str) -> String {
    let is_forbidden = |it: char| it.is_control() && !matches!(it, '\t' | '\n');
    let xml = xml.replace(is_forbidden, " ");
    let mut pieces = xml.split("&#");
    let mut cleaned = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(';') {
            Some((code, rest)) if referenced(code).is_some_and(is_forbidden) => {
                cleaned.extend([" ", rest]);
            }
            _ => cleaned.extend(["&#", piece]),
        }
    }
    cleaned
}

fn referenced(code: &str) -> Option<char> {
    let number = match code.strip_prefix('x') {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => code.parse(),
    };
    char::from_u32(number.ok()?)
}

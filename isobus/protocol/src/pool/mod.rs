//! The device descriptor object pool, in which an implement describes itself (ISO 11783-10, annex A).
//!
//! Real pools break the rules in many small ways, so reading one never fails. It gives what could
//! be made out, and [`Finding`]s for the rest.

mod finding;
mod label;
mod library;
mod objects;
#[cfg(test)]
mod tests;
mod tree;
mod upload;
mod writer;

pub use finding::Finding;
pub use label::StructureLabel;
pub use library::{Library, MOST_POOLS};
pub use objects::{Counts, Device, ElementKind, Entry, EntryKind, Layout, Triggers};
pub use tree::{Element, MOST_ENTRIES};
pub(crate) use upload::Upload;
pub use writer::{DeviceObject, PoolWriter};

use crate::{Ddi, ElementNumber, Variable};
use finding::Findings;
use objects::Objects;

/// A pool with its references resolved. Its elements form a tree, or several, without loops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pool {
    objects: Objects,
    elements: Vec<Element>,
    findings: Findings,
}

impl Pool {
    /// Reads the bytes of one transfer, or of several in a row, in either layout.
    pub fn parse(bytes: &[u8]) -> Self {
        Self::extend(Objects::default(), bytes)
    }

    /// This pool with the objects in `bytes` added, each in place of any with its id.
    #[must_use]
    pub fn merged(&self, bytes: &[u8]) -> Self {
        Self::extend(self.objects.clone(), bytes)
    }

    fn extend(mut objects: Objects, bytes: &[u8]) -> Self {
        let mut findings = Findings::default();
        if let Err(finding) = objects.read(bytes) {
            findings.push(finding);
        }
        if objects.device.is_none() {
            findings.push(Finding::NoDevice);
        }
        Self {
            elements: tree::resolve(&objects, &mut findings),
            objects,
            findings,
        }
    }

    /// The objects that could be read, for one transfer. Version 3 leaves out the extended label.
    pub fn to_bytes(&self, layout: Layout) -> Vec<u8> {
        self.objects.to_bytes(layout)
    }

    /// The implement as a whole.
    pub fn device(&self) -> Option<&Device> {
        self.objects.device.as_ref().map(|(_, device)| device)
    }

    /// The label that changes whenever the structure does.
    pub fn structure_label(&self) -> Option<&StructureLabel> {
        self.device().map(|device| &device.structure_label)
    }

    /// All elements, by rising number.
    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    /// The values of all elements.
    pub fn entries(&self) -> impl Iterator<Item = (Variable, &Entry)> {
        self.elements.iter().flat_map(|element| {
            let entries = element.entries.iter();
            entries.map(|entry| (Variable::new(element.number.0, entry.ddi.0), entry))
        })
    }

    /// The element with this number.
    pub fn element(&self, number: ElementNumber) -> Option<&Element> {
        let at = self.elements.binary_search_by_key(&number, |it| it.number);
        self.elements.get(at.ok()?)
    }

    /// The parent of `element`, then its parent, and so on to the top.
    pub fn ancestors<'a>(
        &'a self,
        element: &Element,
    ) -> impl Iterator<Item = &'a Element> + use<'a> {
        let parent = |element: &Element| self.element(element.parent?);
        std::iter::successors(parent(element), move |element| parent(element))
    }

    /// How many objects of each kind it has, whether or not anything refers to them.
    pub fn counts(&self) -> Counts {
        self.objects.counts()
    }

    /// What is wrong with it: the first hundred things.
    pub fn findings(&self) -> &[Finding] {
        self.findings.kept()
    }

    /// The first finding through which a part of it is lost, so that sections cannot be counted.
    pub fn loss(&self) -> Option<Finding> {
        self.findings.first_loss()
    }
}

impl Element {
    /// The element's value with this DDI.
    pub fn entry(&self, ddi: Ddi) -> Option<&Entry> {
        let at = self.entries.binary_search_by_key(&ddi, |entry| entry.ddi);
        self.entries.get(at.ok()?)
    }
}

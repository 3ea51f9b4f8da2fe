//! From objects that refer to each other by id, to elements that are known by number.

use std::collections::{BTreeMap, btree_map};

use super::finding::{Finding, Findings};
use super::objects::{ElementKind, ElementObject, Entry, EntryKind, Object, Objects};
use crate::{ElementNumber, Variable};

/// The most values that the elements of a pool may have between them. Real pools have up to 250.
pub const MOST_ENTRIES: usize = 8192;
/// The most ancestors that an element may have. Real ones have up to three.
pub(super) const DEEPEST: usize = 32;

/// A DET object: a part of the implement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Element {
    /// Its number on the bus.
    pub number: ElementNumber,
    /// What kind of part it is.
    pub kind: ElementKind,
    /// What the maker calls it. May be empty.
    pub designator: String,
    /// `None` if it hangs under the device itself.
    pub parent: Option<ElementNumber>,
    /// Its values, by rising DDI, each DDI once.
    pub entries: Vec<Entry>,
}

type Elements = BTreeMap<ElementNumber, Element>;

pub(super) fn resolve(objects: &Objects, findings: &mut Findings) -> Vec<Element> {
    let mut elements = Elements::new();
    let mut room = MOST_ENTRIES;
    for object in objects.iter() {
        let Object::Element(object) = object else {
            continue;
        };
        let number = ElementNumber(object.number);
        if number > ElementNumber::MAX {
            findings.push(Finding::ElementNumberTooHigh(number));
            continue;
        }
        let btree_map::Entry::Vacant(place) = elements.entry(number) else {
            findings.push(Finding::DuplicateElement(number));
            continue;
        };
        let mut entries = entries(objects, object, findings);
        if entries.len() > room {
            findings.push(Finding::TooManyValues);
            entries.clear();
        }
        room -= entries.len();
        place.insert(Element {
            number,
            kind: object.kind,
            designator: object.designator.clone(),
            parent: parent(objects, object, findings),
            entries,
        });
    }
    cut_loops(&mut elements, findings);
    elements.into_values().collect()
}

fn parent(
    objects: &Objects,
    child: &ElementObject,
    findings: &mut Findings,
) -> Option<ElementNumber> {
    let device_id = objects.device.as_ref().map_or(0, |(id, _)| *id);
    match objects.get(child.parent) {
        // Whatever the root names as its parent can only be meant as the device.
        _ if child.kind == ElementKind::Device => None,
        Some(Object::Element(parent)) if parent.number <= ElementNumber::MAX.0 => {
            Some(ElementNumber(parent.number))
        }
        _ if child.parent == device_id => None,
        _ => {
            findings.push(Finding::MissingParent(ElementNumber(child.number)));
            None
        }
    }
}

fn entries(objects: &Objects, element: &ElementObject, findings: &mut Findings) -> Vec<Entry> {
    let mut by_ddi: BTreeMap<_, &Entry> = BTreeMap::new();
    for &id in &element.children {
        let entry = match objects.get(id) {
            Some(Object::Entry(entry)) => entry,
            // Some tools list an element's children here too. Their own parent field counts.
            Some(Object::Element(_)) => continue,
            _ => {
                findings.push(Finding::MissingValue(ElementNumber(element.number), id));
                continue;
            }
        };
        if let Some(id) = entry.presentation
            && objects.get(id) != Some(&Object::Presentation)
        {
            findings.push(Finding::MissingPresentation(id));
        }
        if let Some(first) = by_ddi.get(&entry.ddi) {
            let variable = Variable::new(element.number, entry.ddi.0);
            findings.push(Finding::DuplicateValue(variable));
            let is_constant = |entry: &Entry| matches!(entry.kind, EntryKind::Constant(_));
            if is_constant(entry) || !is_constant(first) {
                continue;
            }
        }
        by_ddi.insert(entry.ddi, entry);
    }
    by_ddi.into_values().cloned().collect()
}

fn cut_loops(elements: &mut Elements, findings: &mut Findings) {
    let numbers: Vec<ElementNumber> = elements.keys().copied().collect();
    for number in numbers {
        let parent = |number: &ElementNumber| elements.get(number)?.parent;
        let mut ancestors = std::iter::successors(parent(&number), parent);
        if ancestors.nth(DEEPEST).is_some()
            && let Some(element) = elements.get_mut(&number)
        {
            findings.push(Finding::Loop(number));
            element.parent = None;
        }
    }
}

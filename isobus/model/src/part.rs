//! The names of an implement's parts, and a walk over them all.

use std::collections::BTreeMap;
use std::fmt;

use uagraft_isobus_protocol::ElementNumber;
use uagraft_isobus_protocol::pool::ElementKind;

use crate::{Container, Implement};

/// A part of an implement. Its indexes count from 0, and its name, such as `Boom1.Section2`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PartId {
    /// A boom.
    Boom(usize),
    /// A boom, and a section of it.
    Section(usize, usize),
    /// The resource connector between a boom and a bin.
    Resource(usize, usize),
    /// A bin.
    Bin(usize),
    /// A hitch.
    Connector(usize),
    /// One of [`Implement::others`]: the word for its kind, and its place among those of that kind.
    Other(&'static str, usize),
}

/// What all parts have in common.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PartView<'a> {
    /// Which part it is.
    pub id: PartId,
    /// The element that it stands for.
    pub element: Option<ElementNumber>,
    /// Its data.
    pub containers: &'a [Container],
}

impl Implement {
    /// Every part. A boom comes before its sections and resource connectors.
    pub fn parts<'a>(&'a self) -> Vec<PartView<'a>> {
        let mut parts = Vec::new();
        let mut add = |id, element, containers: &'a [Container]| {
            parts.push(PartView {
                id,
                element,
                containers,
            });
        };
        for (at, boom) in self.booms.iter().enumerate() {
            add(PartId::Boom(at), Some(boom.element), &boom.containers);
            for (place, section) in boom.sections.iter().enumerate() {
                let id = PartId::Section(at, place);
                add(id, Some(section.element), &section.containers);
            }
            for way in &boom.resources {
                add(PartId::Resource(at, way.bin), None, &way.containers);
            }
        }
        for (at, bin) in self.bins.iter().enumerate() {
            add(PartId::Bin(at), Some(bin.element), &bin.containers);
        }
        for (at, hitch) in self.connectors.iter().enumerate() {
            add(PartId::Connector(at), hitch.element, &hitch.containers);
        }
        let mut counts = BTreeMap::new();
        for other in &self.others {
            let word = word_for(other.kind);
            let count = counts.entry(word).or_insert(0);
            add(
                PartId::Other(word, *count),
                other.element,
                &other.containers,
            );
            *count += 1;
        }
        parts
    }
}

fn word_for(kind: ElementKind) -> &'static str {
    match kind {
        ElementKind::Device => "Device",
        ElementKind::Function => "Function",
        ElementKind::Unit => "Unit",
        ElementKind::NavigationReference => "Navigation",
        _ => "Part",
    }
}

impl fmt::Display for PartId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Boom(at) => write!(out, "Boom{}", at + 1),
            Self::Section(boom, at) => write!(out, "Boom{}.Section{}", boom + 1, at + 1),
            Self::Resource(boom, bin) => write!(out, "Boom{}.Bin{}", boom + 1, bin + 1),
            Self::Bin(at) => write!(out, "Bin{}", at + 1),
            Self::Connector(at) => write!(out, "Connector{}", at + 1),
            Self::Other(word, at) => write!(out, "{word}{}", at + 1),
        }
    }
}

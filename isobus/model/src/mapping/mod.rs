//! From a pool to an [`Implement`]: first its `booms`, then the `feeds` from bins to them, then the
//! `data` and `rates` of every part, and last a `review` of what is lacking.

mod booms;
mod data;
mod feeds;
mod outlets;
mod rates;
mod review;
mod setpoints;

use uagraft_isobus_protocol::pool::{Element, ElementKind, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use crate::container::is_settable;
use crate::supplement::Parts;
use crate::{Bin, Boom, Finding, Implement, Outlets, Part, PartId, Supplement};
use data::Data;

const MOST_FINDINGS: usize = 100;

impl Implement {
    /// Finds the parts of a pool, and what it lacks.
    pub fn from_pool(pool: &Pool) -> Self {
        Self::supplemented(pool, None)
    }

    /// The same, with what a supplement adds. A value of the implement's own wins over a supplied
    /// one, but a supplied list of practices wins over DDI 179.
    pub fn supplemented(pool: &Pool, supplement: Option<&Supplement>) -> Self {
        Self::map(pool, supplement, &Outlets::new())
    }

    /// The parts of a native implement. A bin that has outlets feeds nothing else.
    pub fn with_outlets(pool: &Pool, outlets: &Outlets) -> Self {
        Self::map(pool, None, outlets)
    }

    fn map(pool: &Pool, supplement: Option<&Supplement>, outlets: &Outlets) -> Self {
        let supplied = supplement.map(|it| it.for_pool(pool.structure_label()));
        let other_pool = matches!(supplied, Some(None)).then_some(Finding::OtherPool);
        let supplied = supplied.flatten().unwrap_or_default();

        let booms = booms::find(pool);
        let mut feeds = feeds::find(pool, &booms);
        outlets::join(pool, &booms, &mut feeds, outlets);
        let bin = |feed: &feeds::Feed<'_>| Bin {
            element: feed.element.number,
            containers: Vec::new(),
        };
        let mut implement = Self {
            bins: feeds.iter().map(bin).collect(),
            connectors: connectors(pool, &supplied),
            others: others(pool, &booms, outlets),
            booms,
            ..Self::default()
        };
        let (data, unused) = Data::new(pool, &implement, &supplied);
        data.fill(&mut implement);
        for (at, feed) in feeds.iter().enumerate() {
            rates::connect(&data, &mut implement, at, feed);
        }
        implement.setpoints = setpoints::find(pool, &implement);

        let findings = other_pool.into_iter().chain(unused);
        let findings = findings.chain(review::findings(&implement));
        implement.findings = findings.take(MOST_FINDINGS).collect();
        implement
    }
}

fn connectors(pool: &Pool, supplied: &Parts) -> Vec<Part> {
    let mut connectors: Vec<Part> = of_kind(pool, ElementKind::Connector).map(part).collect();
    let supplied = supplied.get(&PartId::Connector(0));
    if connectors.is_empty() && supplied.is_some_and(|it| !it.settings.is_empty()) {
        connectors.push(Part {
            kind: ElementKind::Connector,
            element: None,
            containers: Vec::new(),
        });
    }
    connectors
}

fn others(pool: &Pool, booms: &[Boom], outlets: &Outlets) -> Vec<Part> {
    let is_other = |element: &&Element| match element.kind {
        ElementKind::Bin | ElementKind::Section | ElementKind::Connector => false,
        _ => boom_at(booms, element).is_none() && !outlets.contains_key(&element.number),
    };
    pool.elements().iter().filter(is_other).map(part).collect()
}

fn part(element: &Element) -> Part {
    Part {
        kind: element.kind,
        element: Some(element.number),
        containers: Vec::new(),
    }
}

/// The index of the boom that this element is.
fn boom_at(booms: &[Boom], element: &Element) -> Option<usize> {
    let found = booms.binary_search_by_key(&element.number, |boom| boom.element);
    found.ok()
}

fn of_kind(pool: &Pool, kind: ElementKind) -> impl Iterator<Item = &Element> {
    let elements = pool.elements().iter();
    elements.filter(move |element| element.kind == kind)
}

/// An element, then its parent, and so on to the top.
fn line(pool: &Pool, number: ElementNumber) -> impl Iterator<Item = &Element> {
    let parent = |element: &&Element| pool.element(element.parent?);
    std::iter::successors(pool.element(number), parent)
}

/// The settable value `ddi` of an element, or else of the nearest one above it.
fn governing(pool: &Pool, element: ElementNumber, ddi: u16) -> Option<Variable> {
    line(pool, element).find_map(|element| settable(element, ddi))
}

fn settable(element: &Element, ddi: u16) -> Option<Variable> {
    is_settable(element.entry(Ddi(ddi))?).then_some(Variable::new(element.number.0, ddi))
}

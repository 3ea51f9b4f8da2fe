//! From a pool to an [`Implement`].

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use uagraft_isobus_protocol::pool::{Element, ElementKind, EntryKind, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use crate::{Bin, Boom, Implement, Section, StateSource};

const ACTUAL_WORK_STATE: u16 = 141;
const ACTUAL_CONDENSED: RangeInclusive<u16> = 161..=176;
const SETPOINT_CONDENSED: RangeInclusive<u16> = 290..=305;
const SECTIONS_PER_VALUE: usize = 16;

impl Implement {
    /// Finds the booms and bins of a pool. Every section belongs to exactly one boom.
    pub fn from_pool(pool: &Pool) -> Self {
        let mut mapper = Mapper::new(pool);
        let mut booms: BTreeMap<ElementNumber, Vec<Section>> = BTreeMap::new();
        for element in of_kind(pool, ElementKind::Section) {
            let sources = [mapper.condensed_state(element), mapper.own_state(element)];
            let sections = booms.entry(mapper.boom_of(element).number).or_default();
            sections.push(Section {
                element: element.number,
                actual_state: sources.into_iter().flatten().collect(),
            });
        }
        let booms = booms.into_iter();
        let bins = of_kind(pool, ElementKind::Bin).map(|bin| bin.number);
        Self {
            booms: booms
                .map(|(element, sections)| Boom { element, sections })
                .collect(),
            bins: bins.map(|element| Bin { element }).collect(),
        }
    }
}

struct Mapper<'a> {
    pool: &'a Pool,
    /// How many sections lie anywhere under each element.
    sections_under: BTreeMap<ElementNumber, usize>,
    /// How many sections have been given a place in each element's condensed states.
    places_given: BTreeMap<ElementNumber, usize>,
}

impl<'a> Mapper<'a> {
    fn new(pool: &'a Pool) -> Self {
        let mut sections_under = BTreeMap::new();
        for section in of_kind(pool, ElementKind::Section) {
            for ancestor in pool.ancestors(section) {
                *sections_under.entry(ancestor.number).or_default() += 1;
            }
        }
        Self {
            pool,
            sections_under,
            places_given: BTreeMap::new(),
        }
    }

    /// Condensed states sit on the boom, and so tell it from a sub-boom. Older pools have none.
    fn boom_of(&self, section: &'a Element) -> &'a Element {
        let could_be_boom = |element: &&Element| match element.kind {
            ElementKind::Function => !self.is_private(element),
            kind => kind == ElementKind::Device,
        };
        self.nearest_with(section, SETPOINT_CONDENSED)
            .or_else(|| self.nearest_with(section, ACTUAL_CONDENSED))
            .or_else(|| self.pool.ancestors(section).find(could_be_boom))
            .or_else(|| self.pool.ancestors(section).last())
            .or_else(|| of_kind(self.pool, ElementKind::Device).next())
            .unwrap_or(section)
    }

    /// The section's place in a condensed state. Must be asked once for each, from left to right.
    fn condensed_state(&mut self, section: &Element) -> Option<StateSource> {
        let holder = self.nearest_with(section, ACTUAL_CONDENSED)?;
        let given = self.places_given.entry(holder.number).or_default();
        let place = std::mem::replace(given, *given + 1);
        let mut ddis = ACTUAL_CONDENSED;
        Some(StateSource {
            variable: process_data(holder, ddis.nth(place / SECTIONS_PER_VALUE)?)?,
            position: Some(place % SECTIONS_PER_VALUE),
        })
    }

    /// The state of a parent that several sections share says nothing about any one of them.
    fn own_state(&self, section: &Element) -> Option<StateSource> {
        let of_parent = || {
            let parent = self.pool.element(section.parent?)?;
            process_data(parent, ACTUAL_WORK_STATE).filter(|_| self.is_private(parent))
        };
        Some(StateSource {
            variable: process_data(section, ACTUAL_WORK_STATE).or_else(of_parent)?,
            position: None,
        })
    }

    fn is_private(&self, element: &Element) -> bool {
        element.kind == ElementKind::Function
            && self.sections_under.get(&element.number) == Some(&1)
    }

    fn nearest_with(&self, section: &Element, ddis: RangeInclusive<u16>) -> Option<&'a Element> {
        let has_any = |it: &&Element| ddis.clone().any(|ddi| process_data(it, ddi).is_some());
        self.pool.ancestors(section).find(has_any)
    }
}

fn of_kind(pool: &Pool, kind: ElementKind) -> impl Iterator<Item = &Element> {
    let elements = pool.elements().iter();
    elements.filter(move |element| element.kind == kind)
}

/// The element's value `ddi`, if it is one that the bus carries.
fn process_data(element: &Element, ddi: u16) -> Option<Variable> {
    let is_live = matches!(element.entry(Ddi(ddi))?.kind, EntryKind::ProcessData { .. });
    is_live.then_some(Variable::new(element.number.0, ddi))
}

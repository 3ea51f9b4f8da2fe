//! Which sections make a boom, where each says whether it works, and how it is switched.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use uagraft_isobus_protocol::pool::{Element, ElementKind, EntryKind, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use super::{governing, of_kind, settable};
use crate::{Boom, Section, StateSource, Switch};

const ACTUAL_WORK_STATE: u16 = 141;
const SECTION_CONTROL: u16 = 160;
const SETPOINT_WORK_STATE: u16 = 289;
const ACTUAL_CONDENSED: RangeInclusive<u16> = 161..=176;
const SETPOINT_CONDENSED: RangeInclusive<u16> = 290..=305;
const SECTIONS_PER_VALUE: usize = 16;

/// The booms, as yet without data or bins. Every section belongs to exactly one.
pub(super) fn find(pool: &Pool) -> Vec<Boom> {
    let mut mapper = Mapper::new(pool);
    let mut booms: BTreeMap<ElementNumber, Vec<Section>> = BTreeMap::new();
    for element in of_kind(pool, ElementKind::Section) {
        let sections = booms.entry(mapper.boom_of(element).number).or_default();
        sections.push(mapper.section(element));
    }
    let boom = |(element, sections)| Boom {
        element,
        sections,
        section_control: governing(pool, element, SECTION_CONTROL),
        resources: Vec::new(),
        containers: Vec::new(),
    };
    booms.into_iter().map(boom).collect()
}

/// A variable, and which pair of its bits is meant if it is a condensed state.
type Place = (Variable, Option<usize>);

struct Mapper<'a> {
    pool: &'a Pool,
    /// How many sections lie anywhere under each element.
    sections_under: BTreeMap<ElementNumber, usize>,
    /// How many sections have been given a place in each element's condensed states.
    places_given: BTreeMap<Variable, usize>,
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

    /// Must be asked once for each section, by rising element number.
    fn section(&mut self, element: &'a Element) -> Section {
        let actual = self.condensed(element, ACTUAL_CONDENSED);
        let setpoint = self.condensed(element, SETPOINT_CONDENSED);
        let [own_setpoints, own_actuals] =
            [SETPOINT_WORK_STATE, ACTUAL_WORK_STATE].map(|ddi| self.own_states(element, ddi));
        let sources = actual.iter().chain(own_actuals.first());
        let actual_state = sources.map(|&(variable, position)| StateSource { variable, position });
        let switches = setpoint.iter().chain(&actual);
        let switch = switches
            .chain(&own_setpoints)
            .chain(&own_actuals)
            .find(|(variable, _)| is_settable(self.pool, *variable));
        Section {
            element: element.number,
            actual_state: actual_state.collect(),
            switch: switch.map(|&(variable, position)| Switch { variable, position }),
            containers: Vec::new(),
        }
    }

    /// Gives the section the next place in the nearest of these condensed states.
    fn condensed(&mut self, section: &Element, mut ddis: RangeInclusive<u16>) -> Option<Place> {
        let holder = self.nearest_with(section, ddis.clone())?;
        let first = Variable::new(holder.number.0, *ddis.start());
        let given = self.places_given.entry(first).or_default();
        let place = std::mem::replace(given, *given + 1);
        let variable = process_data(holder, ddis.nth(place / SECTIONS_PER_VALUE)?)?;
        Some((variable, Some(place % SECTIONS_PER_VALUE)))
    }

    /// The state of a parent that several sections share says nothing about any one of them.
    fn own_states(&self, section: &Element, ddi: u16) -> Vec<Place> {
        let parent = section.parent.and_then(|parent| self.pool.element(parent));
        let holders = [Some(section), parent.filter(|it| self.is_private(it))];
        let holders = holders.into_iter().flatten();
        let states = holders.filter_map(|holder| process_data(holder, ddi));
        states.map(|variable| (variable, None)).collect()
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

/// The element's value `ddi`, if it is one that the bus carries.
fn process_data(element: &Element, ddi: u16) -> Option<Variable> {
    let is_live = matches!(element.entry(Ddi(ddi))?.kind, EntryKind::ProcessData { .. });
    is_live.then_some(Variable::new(element.number.0, ddi))
}

fn is_settable(pool: &Pool, variable: Variable) -> bool {
    let element = pool.element(variable.element);
    element.is_some_and(|element| settable(element, variable.ddi.0).is_some())
}

//! An implement as a log names it: device elements, and values with their DDIs.

use std::collections::{BTreeMap, BTreeSet};

use uagraft_isobus_model::ddi_of;
use uagraft_isobus_protocol::pool::ElementKind;
use uagraft_isobus_protocol::{Ddi, ElementNumber};

use super::describe::{BOOM, DEVICE, channels};
use super::nodes::{Part, Source};
use super::tree::{Branch, Kind};
use super::{Element, Loggable};

const WORK_STATE: Ddi = Ddi(141);
const CONDENSED_WORK_STATES: std::ops::RangeInclusive<u16> = 161..=176;
pub(super) const SECTIONS_PER_STATE: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Inventory {
    pub(super) elements: Vec<Element>,
    pub(super) loggables: Vec<Loggable>,
    /// One for each loggable value.
    pub(super) sources: Vec<Source>,
    numbers: BTreeSet<ElementNumber>,
    places: BTreeSet<(ElementNumber, Ddi)>,
}

type Found = (Loggable, Source);

impl Inventory {
    pub(super) fn of(parts: &[Branch<'_>]) -> Self {
        let mut inventory = Self::default();
        inventory.add_elements(parts);
        for &part in parts {
            let Some(element) = part.element() else {
                continue;
            };
            let mut found = Vec::new();
            if part.element_type() == Some(BOOM) {
                found.extend(states(part, element));
            }
            found.extend(members(part, &|_| vec![Some(element)]));
            found.extend(of_resources(part, element));
            found.into_iter().for_each(|it| inventory.add_value(it));
        }
        inventory
    }

    /// The view does not repeat a root that is a boom, and shows nothing between a boom and its sections.
    fn add_elements(&mut self, parts: &[Branch<'_>]) {
        let device = parts.iter().find(|it| it.element_type() == Some(DEVICE));
        let booms = || parts.iter().filter(|it| it.element_type() == Some(BOOM));
        let root = device.or_else(|| booms().min_by_key(|it| it.element()));
        let number = root.and_then(|it| it.element()).unwrap_or(ElementNumber(0));
        self.numbers.insert(number);
        self.elements.push(Element {
            number,
            kind: ElementKind::Device,
            designator: root.map(|it| designator(*it)).unwrap_or_default(),
            parent: None,
        });
        for &boom in booms() {
            self.add_element(boom, ElementKind::Function, number);
            for section in boom.numbered(Kind::Section) {
                let parent = boom.element().unwrap_or(number);
                self.add_element(section, ElementKind::Section, parent);
            }
        }
        for &part in parts {
            let kind = match part.element_type().map(ElementKind::from) {
                None | Some(ElementKind::Other(_) | ElementKind::Device) => ElementKind::Function,
                Some(kind) => kind,
            };
            self.add_element(part, kind, number);
        }
    }

    fn add_element(&mut self, part: Branch<'_>, kind: ElementKind, parent: ElementNumber) {
        if let Some(number) = part.element().filter(|it| self.numbers.insert(*it)) {
            self.elements.push(Element {
                number,
                kind,
                designator: designator(part),
                parent: Some(parent),
            });
        }
    }

    fn add_value(&mut self, (loggable, source): Found) {
        if self.places.insert((loggable.element, loggable.ddi)) {
            self.loggables.push(loggable);
            self.sources.push(source);
        }
    }
}

fn designator(part: Branch<'_>) -> String {
    let given = Some(part.text()).filter(|it| !it.is_empty());
    given.unwrap_or_else(|| part.node.name.clone())
}

/// The states of a boom's sections as condensed work states, and that of the whole boom.
fn states(boom: Branch<'_>, element: ElementNumber) -> Vec<Found> {
    let mut states = Vec::new();
    if let Some(array) = boom.parameter("WorkState.ActualState") {
        let firsts = (0..boom.numbered(Kind::Section).len()).step_by(SECTIONS_PER_STATE);
        for (ddi, first) in CONDENSED_WORK_STATES.zip(firsts) {
            states.push(found(element, Ddi(ddi), array, Part::Condensed(first)));
        }
    }
    let whole = boom.parameter("WorkState.Value");
    states.extend(whole.map(|it| found(element, WORK_STATE, it, Part::Element(0))));
    states
}

/// A resource connector is no device element. Its rates go to the boom, or each to its section,
/// unless the rate of another bin would go to the same place.
fn of_resources(boom: Branch<'_>, element: ElementNumber) -> Vec<Found> {
    let sections = boom.numbered(Kind::Section);
    let mut by_place: BTreeMap<_, Vec<Found>> = BTreeMap::new();
    for way in boom.numbered(Kind::Resource) {
        let mut served = vec![Vec::new(); sections.len()];
        for (section, channel) in sections.iter().zip(channels(way, sections.len())) {
            channel.inspect(|&channel| served[channel].push(section.element()));
        }
        let only = |served: &Vec<_>| served.first().copied().filter(|_| served.len() == 1)?;
        let elements = |container: Branch<'_>| match container.at("SetpointValue") {
            Some(setpoint) if setpoint.node.is_array => served.iter().map(only).collect(),
            _ => vec![Some(element)],
        };
        for value in members(way, &elements) {
            let place = (value.0.element, value.0.ddi);
            by_place.entry(place).or_default().push(value);
        }
    }
    let alone = by_place.into_values().filter(|rivals| rivals.len() == 1);
    alone.flatten().collect()
}

/// The live members of a part's containers. `elements` says to whom each element of an array in a
/// container belongs.
fn members(
    part: Branch<'_>,
    elements: &dyn Fn(Branch<'_>) -> Vec<Option<ElementNumber>>,
) -> Vec<Found> {
    let mut values = Vec::new();
    for container in part.containers() {
        let elements = elements(container);
        for member in container.children() {
            let ddi = container
                .unit()
                .filter(|_| member.node.kind == Kind::LiveValue);
            let ddi = ddi.and_then(|unit| ddi_of(&container.node.name, unit, &member.node.name));
            let Some(ddi) = ddi else { continue };
            // On a boom this is the array of its sections.
            if ddi == WORK_STATE && part.element_type() == Some(BOOM) {
                continue;
            }
            for (at, element) in elements.iter().enumerate() {
                values.extend(element.map(|it| found(it, ddi, member, Part::Element(at))));
            }
        }
    }
    values
}

fn found(element: ElementNumber, ddi: Ddi, member: Branch<'_>, part: Part) -> Found {
    let loggable = Loggable {
        element,
        ddi,
        is_total: member.node.name == "Total",
    };
    let node = member.id();
    (loggable, Source { node, part })
}

//! The data containers of each part: its own values, those that it inherits, and those supplied.

use std::collections::BTreeMap;

use uagraft_isobus_protocol::pool::{Element, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber};

use super::line;
use crate::supplement::Parts;
use crate::{
    Boom, Container, Finding, Form, Implement, Member, PartId, Practices, Quantity, Role, Setting,
    Value,
};

const WORK_STATE: Ddi = Ddi(141);
const CULTURAL_PRACTICE: Ddi = Ddi(179);

/// What a pool and a supplement say together.
pub(super) struct Data<'a> {
    pub(super) pool: &'a Pool,
    supplied: &'a Parts,
    /// The supplied numbers by element, so that the elements below inherit them.
    numbers: BTreeMap<(ElementNumber, Setting), f64>,
}

impl<'a> Data<'a> {
    /// Also gives the entries of the supplement that will not be used.
    pub(super) fn new(
        pool: &'a Pool,
        implement: &Implement,
        supplied: &'a Parts,
    ) -> (Self, Vec<Finding>) {
        let parts = implement.parts().into_iter();
        let elements: BTreeMap<_, _> = parts.map(|part| (part.id, part.element)).collect();
        let (mut numbers, mut unused) = (BTreeMap::new(), Vec::new());
        for (&id, entries) in supplied.iter().filter(|(_, it)| !it.is_empty()) {
            let Some(element) = elements.get(&id) else {
                unused.push(Finding::NoSuchPart(id));
                continue;
            };
            let Some(element) = element.and_then(|number| pool.element(number)) else {
                continue;
            };
            for (&setting, &number) in &entries.settings {
                match declared(element, setting).last() {
                    Some(Quantity::Constant(..)) => unused.push(Finding::Overruled(id, setting)),
                    _ => _ = numbers.insert((element.number, setting), number),
                }
            }
        }
        let data = Self {
            pool,
            supplied,
            numbers,
        };
        (data, unused)
    }

    /// Gives every part but the bins its containers.
    pub(super) fn fill(&self, implement: &mut Implement) {
        for (at, boom) in implement.booms.iter_mut().enumerate() {
            boom.containers = self.of_boom(at, boom);
            let is_alone = boom.sections.len() == 1;
            for section in &mut boom.sections {
                section.containers = self.of_section(section.element, is_alone);
            }
        }
        for (at, connector) in implement.connectors.iter_mut().enumerate() {
            connector.containers = self.of_connector(at, connector.element);
        }
        for other in &mut implement.others {
            let own = other.element.map(|element| self.own(element));
            other.containers = Container::group(own.unwrap_or_default());
        }
    }

    fn of_boom(&self, at: usize, boom: &Boom) -> Vec<Container> {
        let mut members = self.own(boom.element);
        let line: Vec<&Element> = line(self.pool, boom.element).collect();
        self.settle(&mut members, Setting::Width, line.iter().copied().take(1));
        for setting in Setting::OFFSETS.into_iter().chain(Setting::TURN_TIMES) {
            self.settle(&mut members, setting, line.iter().copied());
        }
        members.extend(self.practices(PartId::Boom(at), &line, None));
        // The state of the boom as a whole gives way to those of its sections.
        for member in members.iter_mut().filter(|it| it.ddi == WORK_STATE) {
            member.role = Role::Value;
        }
        members.extend(Member::new(WORK_STATE, Value::SectionStates));
        Container::group(members)
    }

    fn of_section(&self, element: ElementNumber, is_alone: bool) -> Vec<Container> {
        let mut members = self.own(element);
        let line = || line(self.pool, element);
        self.settle(&mut members, Setting::OffsetX, line());
        self.settle(&mut members, Setting::OffsetZ, line());
        // With its boom's width and middle, one of several sections would lie on the others.
        for setting in [Setting::Width, Setting::OffsetY] {
            let reach = if is_alone { 2 } else { 1 };
            self.settle(&mut members, setting, line().take(reach));
        }
        for setting in Setting::TURN_TIMES {
            self.settle(&mut members, setting, line().take(1));
        }
        Container::group(members)
    }

    /// A hitch inherits nothing: the offset of a root that is a boom is not where it is hitched.
    fn of_connector(&self, at: usize, element: Option<ElementNumber>) -> Vec<Container> {
        let Some(element) = element else {
            let supplied = self.supplied.get(&PartId::Connector(at)).into_iter();
            let settings = supplied.flat_map(|it| &it.settings);
            let members =
                settings.map(|(setting, it)| setting.member(vec![Quantity::Supplied(*it)]));
            return Container::group(members);
        };
        let mut members = self.own(element);
        for setting in Setting::OFFSETS {
            self.settle(&mut members, setting, self.pool.element(element));
        }
        Container::group(members)
    }

    pub(super) fn own(&self, number: ElementNumber) -> Vec<Member> {
        let element = self.pool.element(number).into_iter();
        let entries = element.flat_map(|element| &element.entries);
        let members = entries.filter_map(|entry| Member::of_entry(number, entry));
        members.collect()
    }

    /// Takes a setting from the first of `elements` that has it. An inherited one is read-only, as
    /// a write would move other parts too.
    pub(super) fn settle<'e>(
        &self,
        members: &mut Vec<Member>,
        setting: Setting,
        elements: impl IntoIterator<Item = &'e Element>,
    ) {
        let quantities = |element: &Element| {
            let mut quantities = declared(element, setting);
            let supplied = self.numbers.get(&(element.number, setting));
            quantities.extend(supplied.copied().map(Quantity::Supplied));
            Some(quantities).filter(|it| !it.is_empty())
        };
        let Some(quantities) = elements.into_iter().find_map(quantities) else {
            return;
        };
        let settled = setting.member(quantities);
        match members.iter_mut().find(|it| setting.is_in(it)) {
            Some(own) => own.value = settled.value,
            None => members.push(settled),
        }
    }

    pub(super) fn practices(
        &self,
        id: PartId,
        elements: &[&Element],
        form: Option<Form>,
    ) -> Option<Member> {
        let supplied = self.supplied.get(&id).and_then(|it| it.practices.clone());
        let code =
            |it: &&Element| Some(Quantity::of_entry(it.number, it.entry(CULTURAL_PRACTICE)?));
        let practices = match supplied {
            Some(supplied) => Practices::Supplied(supplied),
            None => Practices::Following(elements.iter().find_map(code)?, form),
        };
        Some(Member {
            role: Role::Supported,
            ..Member::new(CULTURAL_PRACTICE, Value::Practices(practices))?
        })
    }
}

/// What an element has for a setting, the best first. Nothing follows a constant.
fn declared(element: &Element, setting: Setting) -> Vec<Quantity> {
    let mut quantities = Vec::new();
    for entry in setting.ddis().iter().filter_map(|ddi| element.entry(*ddi)) {
        let quantity = Quantity::of_entry(element.number, entry);
        quantities.push(quantity);
        if matches!(quantity, Quantity::Constant(..)) {
            break;
        }
    }
    quantities
}

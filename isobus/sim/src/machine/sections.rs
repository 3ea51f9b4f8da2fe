//! The sections of a machine: how wide they are, where they lie, and whether they work.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use uagraft_isobus_model::{Boom, Implement};
use uagraft_isobus_protocol::pool::{Element, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use super::ddi;
use super::delayed::{Agenda, Delayed};
use super::tree::{Groups, constant, inherited, lineage};

/// Widths in mm, for pools that state none.
const USUAL_SECTION: i32 = 3000;
const WIDEST_BOOM: i32 = 36_000;

const SECTIONS_PER_VALUE: usize = 16;
const CONDENSED: [RangeInclusive<u16>; 3] = [
    ddi::ACTUAL_CONDENSED,
    ddi::SETPOINT_CONDENSED,
    ddi::OVERRIDE_CONDENSED,
];

#[derive(Debug)]
pub(super) struct Section {
    pub(super) element: ElementNumber,
    /// The DDI 160 that must say automatic for it to be switched.
    pub(super) control: Option<Variable>,
    /// From its left edge to its right, in mm.
    pub(super) span: Range<i64>,
    /// Where its turn-off time and its turn-on time are stated.
    pub(super) latencies: [Option<Variable>; 2],
    pub(super) on: Delayed<bool>,
}

#[derive(Debug, Default)]
pub(super) struct Sections {
    /// Boom after boom. A pool without sections has one here, for its whole width.
    pub(super) all: Vec<Section>,
    /// Which of them make each boom.
    pub(super) booms: Vec<Range<usize>>,
    pub(super) groups: Groups,
    /// The sections in each condensed state, from the lowest bits on.
    places: BTreeMap<Variable, Vec<usize>>,
    agenda: Agenda<bool>,
}

impl Sections {
    pub(super) fn new(pool: &Pool, model: &Implement) -> Self {
        let mut sections = Self::default();
        for boom in &model.booms {
            let first = sections.all.len();
            sections.all.extend(lay_out(pool, boom));
            sections.booms.push(first..sections.all.len());
        }
        for ddis in CONDENSED {
            sections.give_places(pool, &ddis);
        }
        if sections.all.is_empty() {
            sections.all.extend(whole_width(pool));
        }
        for (index, section) in sections.all.iter().enumerate() {
            sections.groups.add(pool, section.element, index);
        }
        sections
    }

    /// A condensed state counts, by rising number, the sections that have none nearer above them.
    fn give_places(&mut self, pool: &Pool, ddis: &RangeInclusive<u16>) {
        let holds = |it: &&Element| ddis.clone().any(|ddi| it.entry(Ddi(ddi)).is_some());
        let mut counted: BTreeMap<ElementNumber, Vec<usize>> = BTreeMap::new();
        for (index, section) in self.all.iter().enumerate() {
            if let Some(holder) = lineage(pool, section.element).find(holds) {
                counted.entry(holder.number).or_default().push(index);
            }
        }
        for (holder, mut indices) in counted {
            indices.sort_by_key(|&index| self.all[index].element);
            for (ddi, chunk) in ddis.clone().zip(indices.chunks(SECTIONS_PER_VALUE)) {
                let variable = Variable::new(holder.0, ddi);
                self.places.insert(variable, chunk.to_vec());
            }
        }
    }

    /// A condensed state, with `is_set` for each section and "not installed" for the rest.
    pub(super) fn pack(&self, variable: Variable, is_set: impl Fn(&Section) -> bool) -> i32 {
        let from_the_right = self.in_condensed(variable).iter().rev();
        from_the_right.fold(-1, |packed, &index| {
            packed << 2 | i32::from(is_set(&self.all[index]))
        })
    }

    /// The sections that a condensed command switches, and whether on.
    pub(super) fn unpack(&self, variable: Variable, packed: i32) -> Vec<(usize, bool)> {
        let places = self.in_condensed(variable).iter().enumerate();
        let codes = places.map(|(place, &index)| (index, (packed >> (2 * place)) & 0b11));
        let switched = codes.filter(|(_, code)| *code <= 1);
        switched.map(|(index, code)| (index, code == 1)).collect()
    }

    fn in_condensed(&self, variable: Variable) -> &[usize] {
        self.places.get(&variable).map_or(&[], Vec::as_slice)
    }

    pub(super) fn under(&self, element: ElementNumber) -> impl Iterator<Item = &Section> {
        let indices = self.groups.under(element).iter();
        indices.map(|&index| &self.all[index])
    }

    /// From the left edge to the right of all that are under an element, in mm.
    pub(super) fn span(&self, element: ElementNumber) -> Range<i64> {
        let left = self.under(element).map(|it| it.span.start).min();
        let right = self.under(element).map(|it| it.span.end).max();
        left.unwrap_or_default()..right.unwrap_or_default()
    }

    /// The metres that are treated by those under an element. Booms may lie behind one another.
    pub(super) fn working_width(&self, element: ElementNumber) -> f64 {
        let working = self.under(element).filter(|section| section.on.actual());
        let mut spans: Vec<_> = working.map(|section| section.span.clone()).collect();
        spans.sort_by_key(|span| span.start);
        let (mut width, mut covered_to) = (0, i64::MIN);
        for span in spans {
            width += (span.end - span.start.max(covered_to)).max(0);
            covered_to = covered_to.max(span.end);
        }
        width as f64 / 1000.0
    }

    /// Switches these at the time `at`.
    pub(super) fn command(&mut self, at: Duration, indexes: impl Iterator<Item = usize>, on: bool) {
        let new = indexes.filter(|&index| self.all[index].on.want(on));
        self.agenda.add(at, new.map(|index| (index, on)).collect());
    }

    /// Whether any of a boom is on, or an order to go on is on its way.
    pub(super) fn is_working(&self) -> bool {
        let is_on = self.all.iter().any(|section| section.on.actual());
        !self.booms.is_empty() && (is_on || self.agenda.values().any(|on| on))
    }

    pub(super) fn next_change(&self) -> Option<Duration> {
        self.agenda.next_change()
    }

    /// Says whether any has gone on or off.
    pub(super) fn advance(&mut self, now: Duration) -> bool {
        let mut has_changed = false;
        while let Some((serial, states)) = self.agenda.take(now) {
            for (index, on) in states {
                has_changed |= self.all[index].on.follow(serial, on);
            }
        }
        has_changed
    }
}

/// Puts a boom's sections side by side around its middle, unless the pool says where they are.
fn lay_out(pool: &Pool, boom: &Boom) -> Vec<Section> {
    let frame = pool.element(boom.element);
    let count = i32::try_from(boom.sections.len()).unwrap_or(i32::MAX);
    let share = match frame.and_then(stated_width) {
        Some(width) => width / count,
        None => USUAL_SECTION.min(WIDEST_BOOM / count),
    };
    let elements = boom.sections.iter();
    let elements = elements.filter_map(|section| pool.element(section.element));
    let width_of = |element| i64::from(stated_width(element).unwrap_or(share));

    let middle = frame.and_then(|frame| constant(frame, ddi::OFFSET_Y));
    let whole: i64 = elements.clone().map(width_of).sum();
    let mut edge = i64::from(middle.unwrap_or_default()) - whole / 2;
    let place = |element| {
        let width = width_of(element);
        let stated = constant(element, ddi::OFFSET_Y);
        let left = stated.map_or(edge, |middle| i64::from(middle) - width / 2);
        edge = left + width;
        Section {
            element: element.number,
            control: boom.section_control,
            span: left..edge,
            latencies: ddi::TURN_TIMES.map(|ddi| inherited(pool, element.number, ddi)),
            on: Delayed::default(),
        }
    };
    elements.map(place).collect()
}

fn whole_width(pool: &Pool) -> Option<Section> {
    let elements = pool.elements().iter();
    let root = elements.clone().find(|element| element.parent.is_none())?;
    let width = elements.filter_map(stated_width).max();
    let width = i64::from(width.unwrap_or(USUAL_SECTION));
    Some(Section {
        element: root.number,
        control: None,
        span: -width / 2..width - width / 2,
        latencies: ddi::TURN_TIMES.map(|ddi| inherited(pool, root.number, ddi)),
        on: Delayed::default(),
    })
}

fn stated_width(element: &Element) -> Option<i32> {
    let widths = [ddi::ACTUAL_WIDTH, ddi::MAXIMUM_WIDTH, ddi::DEFAULT_WIDTH];
    let mut stated = widths.into_iter().filter_map(|ddi| constant(element, ddi));
    stated.find(|width| *width > 0)
}

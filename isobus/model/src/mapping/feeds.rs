//! Which products an implement applies, which booms each reaches, and where its rates are.
//!
//! Makers put a rate on a bin, on the boom or on the root, and many have no bin element at all.
//! A rate that no bin element can be held to own gets a bin of its own.

use std::collections::{BTreeMap, BTreeSet};

use uagraft_isobus_protocol::pool::{Element, ElementKind, Pool};
use uagraft_isobus_protocol::{Ddi, ElementNumber};

use super::{boom_at, line, of_kind};
use crate::{Boom, Role, catalog};

/// A bin, and the elements that have its rates.
pub(super) struct Feed<'a> {
    /// A bin element, or the element whose rate has none.
    pub(super) element: &'a Element,
    /// Whether the rates on `element` are its own. They are not if it was made for a product that
    /// only the sections of a boom have a rate for, while the boom has one for another.
    pub(super) owns_element: bool,
    /// Roots, functions and booms that have a rate for it.
    pub(super) holders: Vec<&'a Element>,
    /// The booms that it reaches, each with the setpoints that its sections or sub-booms have.
    pub(super) booms: BTreeMap<usize, Vec<Ddi>>,
    /// Its outlets, by the element that each feeds. Only a native implement has any.
    pub(super) outlets: BTreeMap<ElementNumber, &'a Element>,
    /// The setpoints of all of the above.
    setpoints: BTreeSet<Ddi>,
}

/// By rising element number.
pub(super) fn find<'a>(pool: &'a Pool, booms: &[Boom]) -> Vec<Feed<'a>> {
    let mut finder = Finder::new(pool, booms);
    for bin in of_kind(pool, ElementKind::Bin) {
        finder.add(bin);
    }
    let can_hold = |it: &&Element| {
        matches!(it.kind, ElementKind::Device | ElementKind::Function)
            && !finder.channels.contains_key(&it.number)
    };
    let mut holders: Vec<&Element> = pool.elements().iter().filter(can_hold).collect();
    holders.sort_by_key(|holder| pool.ancestors(holder).count());
    for holder in &holders {
        finder.place_holder(holder);
    }
    finder.place_channels();
    for holder in holders.iter().rev() {
        finder.place_meter(holder);
    }
    finder.feeds.sort_by_key(|feed| feed.element.number);
    finder.feeds
}

impl Feed<'_> {
    pub(super) fn is_declared(&self) -> bool {
        self.element.kind == ElementKind::Bin
    }

    /// Whether a rate in one of these DDIs can be that of a bin which has no setpoint yet.
    fn is_free_for(&self, setpoints: &[Ddi]) -> bool {
        let unit = |ddi: &Ddi| catalog::rate(*ddi).map(|slot| slot.unit);
        let own = self.element.entries.iter();
        let own: Vec<_> = own.filter_map(|entry| unit(&entry.ddi)).collect();
        let mut offered = setpoints.iter().filter_map(unit);
        self.setpoints.is_empty() && (own.is_empty() || offered.any(|it| own.contains(&it)))
    }
}

struct Finder<'a, 'b> {
    pool: &'a Pool,
    booms: &'b [Boom],
    /// The sections and sub-booms, each with its boom.
    channels: BTreeMap<ElementNumber, usize>,
    /// The booms that are at or under each element.
    booms_under: BTreeMap<ElementNumber, Vec<usize>>,
    feeds: Vec<Feed<'a>>,
    /// How much of [`Finder::ROOM`] is left.
    room: usize,
}

impl<'a, 'b> Finder<'a, 'b> {
    /// Every bin may reach every section, so a hostile pool could ask for millions of pairs. This
    /// many are made, and a boom counts as at least [`Finder::SMALLEST_BOOM`] sections.
    const ROOM: usize = 65_536;
    const SMALLEST_BOOM: usize = 64;

    fn new(pool: &'a Pool, booms: &'b [Boom]) -> Self {
        let mut channels = BTreeMap::new();
        let mut booms_under: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (at, boom) in booms.iter().enumerate() {
            for element in line(pool, boom.element) {
                booms_under.entry(element.number).or_default().push(at);
            }
            for section in &boom.sections {
                let below = line(pool, section.element);
                let below = below.take_while(|it| boom_at(booms, it).is_none());
                channels.extend(below.map(|element| (element.number, at)));
            }
        }
        Self {
            pool,
            booms,
            channels,
            booms_under,
            feeds: Vec::new(),
            room: Self::ROOM,
        }
    }

    fn add(&mut self, element: &'a Element) -> usize {
        let mut booms = self.booms_reached_from(element);
        booms.retain(|&boom| {
            let size = self.booms[boom].sections.len().max(Self::SMALLEST_BOOM);
            let left = self.room.checked_sub(size);
            left.inspect(|left| self.room = *left).is_some()
        });
        self.feeds.push(Feed {
            element,
            owns_element: true,
            holders: Vec::new(),
            booms: booms.into_iter().map(|boom| (boom, Vec::new())).collect(),
            outlets: BTreeMap::new(),
            setpoints: rates(element, Role::SetpointValue).collect(),
        });
        self.feeds.len() - 1
    }

    /// The boom above it, or else those under the element that it stands for. A function beside
    /// the booms reaches none: their sections need not switch it.
    fn booms_reached_from(&self, element: &Element) -> Vec<usize> {
        let mut above = line(self.pool, element.number);
        if let Some(boom) = above.find_map(|it| boom_at(self.booms, it)) {
            return vec![boom];
        }
        let place = match element.kind {
            ElementKind::Bin => element.parent,
            _ => Some(element.number),
        };
        match place {
            Some(place) => self.booms_under.get(&place).cloned().unwrap_or_default(),
            None => (0..self.booms.len()).collect(),
        }
    }

    /// Whether a rate on `holder` could be that of `feed`.
    fn is_near(&self, feed: &Feed<'_>, holder: &Element) -> bool {
        let is_below = match holder.kind {
            ElementKind::Device => feed.is_declared(),
            _ => feed.is_declared() && feed.element.parent == Some(holder.number),
        };
        is_below || boom_at(self.booms, holder).is_some_and(|at| feed.booms.contains_key(&at))
    }

    fn place_holder(&mut self, holder: &'a Element) {
        let setpoints: Vec<Ddi> = rates(holder, Role::SetpointValue).collect();
        if setpoints.is_empty() {
            return;
        }
        let shares = |feed: &Feed<'_>| setpoints.iter().any(|it| feed.setpoints.contains(it));
        let mut owners = self.matching(|feed| self.is_near(feed, holder) && shares(feed));
        if owners.len() > 1 {
            // Those bins have rates of their own, and nothing says which one this belongs to.
            return;
        }
        if owners.is_empty() {
            owners =
                self.matching(|feed| self.is_near(feed, holder) && feed.is_free_for(&setpoints));
        }
        if let [owner] = owners[..] {
            let feed = &mut self.feeds[owner];
            feed.holders.push(holder);
            feed.setpoints.extend(setpoints);
            if let Some(boom) = boom_at(self.booms, holder) {
                feed.booms.entry(boom).or_default();
            }
        } else {
            self.add(holder);
        }
    }

    fn place_channels(&mut self) {
        let mut wanted = BTreeSet::new();
        for (&number, &boom) in &self.channels {
            let element = self.pool.element(number).into_iter();
            let setpoints = element.flat_map(|it| rates(it, Role::SetpointValue));
            wanted.extend(setpoints.map(|ddi| (boom, ddi)));
        }
        for (boom, ddi) in wanted {
            let Some(owner) = self.owner_of_channels(boom, ddi) else {
                continue;
            };
            let feed = &mut self.feeds[owner];
            feed.setpoints.insert(ddi);
            feed.booms.entry(boom).and_modify(|ddis| ddis.push(ddi));
        }
    }

    fn owner_of_channels(&mut self, boom: usize, ddi: Ddi) -> Option<usize> {
        let element = self.pool.element(self.booms[boom].element)?;
        let of_boom = |is_it: &dyn Fn(&Feed<'_>) -> bool| {
            self.matching(|feed| feed.booms.contains_key(&boom) && is_it(feed))
        };
        let sharing = of_boom(&|feed| feed.setpoints.contains(&ddi));
        let free = of_boom(&|feed| feed.is_free_for(&[ddi]));
        let made_for_boom = of_boom(&|feed| feed.element.number == element.number);
        match (&sharing[..], &free[..], &made_for_boom[..]) {
            ([_, _, ..], ..) => None,
            ([owner], ..) | (_, [owner], _) | (_, _, [owner]) => Some(*owner),
            _ => {
                let owner = self.add(element);
                let feed = &mut self.feeds[owner];
                feed.owns_element = std::mem::take(&mut feed.setpoints).is_empty();
                Some(owner)
            }
        }
    }

    /// A boom or a root that only measures a rate applies a product too.
    fn place_meter(&mut self, holder: &'a Element) {
        let is_unfed = match boom_at(self.booms, holder) {
            Some(boom) => !self.feeds.iter().any(|it| it.booms.contains_key(&boom)),
            None => holder.kind == ElementKind::Device && self.feeds.is_empty(),
        };
        let has = |role| rates(holder, role).next().is_some();
        let is_bin = |feed: &Feed<'_>| feed.element.number == holder.number;
        if is_unfed
            && has(Role::ActualValue)
            && !has(Role::SetpointValue)
            && !self.feeds.iter().any(is_bin)
        {
            self.add(holder);
        }
    }

    fn matching(&self, is_it: impl Fn(&Feed<'_>) -> bool) -> Vec<usize> {
        let all = 0..self.feeds.len();
        all.filter(|at| is_it(&self.feeds[*at])).collect()
    }
}

/// The application rates that an element has in a role.
pub(super) fn rates(element: &Element, role: Role) -> impl Iterator<Item = Ddi> {
    let ddis = element.entries.iter().map(|entry| entry.ddi);
    ddis.filter(move |ddi| catalog::rate(*ddi).is_some_and(|slot| slot.role == role))
}

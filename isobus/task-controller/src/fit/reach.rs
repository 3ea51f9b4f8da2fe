//! Where across the implement a bin's product lands.

use uagraft_isobus_model::Unit;

use super::RatePlace;
use crate::implement::{Description, Rate, Resource};

/// Of the narrower of two neighbours. Makers round their offsets.
const TOLERATED_OVERLAP: f64 = 0.05;

/// From a bin to a boom, or straight to the ground if it feeds none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Way {
    pub(super) bin: usize,
    /// A boom, and one of its resources.
    pub(super) via: Option<(usize, usize)>,
}

impl Way {
    /// There is at least one.
    pub(super) fn all_from(bin: usize, implement: &Description) -> Vec<Self> {
        let mut ways = Vec::new();
        for (at, boom) in implement.booms.iter().enumerate() {
            let resource = boom.resources.iter().position(|it| it.bin == bin);
            ways.extend(resource.map(|resource| Some((at, resource))));
        }
        if ways.is_empty() {
            ways.push(None);
        }
        ways.into_iter().map(|via| Self { bin, via }).collect()
    }

    pub(super) fn boom(self) -> Option<usize> {
        Some(self.via?.0)
    }

    pub(super) fn resource(self, implement: &Description) -> Option<&Resource> {
        let (boom, resource) = self.via?;
        Some(&implement.booms[boom].resources[resource])
    }

    /// The rates that govern it: its own, and then those of its bin.
    pub(super) fn rates(self, implement: &Description) -> Vec<(RatePlace, &Rate)> {
        let own = self.resource(implement).map_or(&[][..], |it| &it.rates);
        let mut rates = Vec::new();
        for (way, listed) in [(self.via, own), (None, &implement.bins[self.bin].rates)] {
            let place = |rate| RatePlace {
                bin: self.bin,
                way,
                rate,
            };
            rates.extend(listed.iter().enumerate().map(|(at, it)| (place(at), it)));
        }
        rates
    }

    /// The finest rate that it has in this unit.
    pub(super) fn rate_in(self, unit: Unit, implement: &Description) -> Option<RatePlace> {
        let mut rates = self.rates(implement).into_iter();
        Some(rates.find(|(_, rate)| rate.unit == unit)?.0)
    }

    /// Whether no ground is treated by both. Without their measures that is not known, and so not true.
    pub(super) fn lies_beside(self, other: Self, implement: &Description) -> bool {
        let Some((one, other)) = self.strips(implement).zip(other.strips(implement)) else {
            return false;
        };
        let shared = |a: &Strip, b: &Strip| (a.right.min(b.right) - a.left.max(b.left)).max(0.0);
        let under = |a| other.iter().map(|b| shared(a, b)).sum::<f64>();
        let overlap: f64 = one.iter().map(under).sum();
        let width = |strips: &[Strip]| strips.iter().map(|it| it.right - it.left).sum::<f64>();
        overlap <= TOLERATED_OVERLAP * width(&one).min(width(&other))
    }

    /// Neighbouring sections are joined, so that long booms are quick to compare.
    fn strips(self, implement: &Description) -> Option<Vec<Strip>> {
        let (Some(boom), Some(resource)) = (self.boom(), self.resource(implement)) else {
            let bin = &implement.bins[self.bin];
            return Some(vec![Strip::new(bin.y?, bin.width?)]);
        };
        let sections = implement.booms[boom].sections.iter();
        let fed = sections.zip(&resource.channel_of_section);
        let fed = fed.filter(|(_, channel)| channel.is_some());
        let strips = fed.map(|(section, _)| Some(Strip::new(section.y?, section.width?)));
        let mut strips: Vec<Strip> = strips.collect::<Option<_>>()?;
        strips.sort_by(|one, next| one.left.total_cmp(&next.left));
        strips.dedup_by(|next, one| one.take_in(*next));
        Some(strips)
    }
}

/// In metres to the right of the reference point.
#[derive(Clone, Copy, Debug)]
struct Strip {
    left: f64,
    right: f64,
}

impl Strip {
    fn new(middle: f64, width: f64) -> Self {
        Self {
            left: middle - width / 2.0,
            right: middle + width / 2.0,
        }
    }

    fn take_in(&mut self, next: Self) -> bool {
        const HAIRLINE: f64 = 0.002;
        let touches = next.left <= self.right + HAIRLINE;
        if touches {
            self.right = self.right.max(next.right);
        }
        touches
    }
}

/// As many of `ways` as lie side by side, from the first on.
pub(super) fn abreast(ways: impl IntoIterator<Item = Way>, implement: &Description) -> Vec<Way> {
    let mut chosen: Vec<Way> = Vec::new();
    for way in ways {
        if chosen.iter().all(|it| it.lies_beside(way, implement)) {
            chosen.push(way);
        }
    }
    chosen
}

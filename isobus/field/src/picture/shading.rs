//! From a layer's rates to inks, alike in the pictures of what was prescribed and what was applied.

use super::ink::Ink;
use super::sheet::{Sheet, round_below};
use crate::{FarmUnit, Layer, LayerKind, Map, Place};

/// With no more rates than this, the legend names each.
const FEW_RATES: usize = 8;
/// A rate that is out of the prescribed range by less than this share is the implement's rounding.
const TOLERANCE: f64 = 0.02;

/// The inks of one picture's rates. It notes which it has given, for the legend.
#[derive(Debug)]
pub(super) struct Shading {
    least: f64,
    most: f64,
    unit: FarmUnit,
    kind: LayerKind,
    /// The first different rates that got a shade.
    shaded: Vec<f64>,
    has_more: bool,
    has_less: bool,
    has_none: bool,
}

impl Shading {
    pub(super) fn new(map: &Map, number: usize, layer: &Layer) -> Self {
        // A default that the map leaves no room for would only squeeze the other rates together.
        let default = layer.fallbacks.iter().find(|it| it.place == Place::Default);
        let default = default.filter(|it| is_seen(map, number, it.rate));
        let rates = || {
            [layer.least, layer.most, default.copied()]
                .into_iter()
                .flatten()
                .map(|it| it.rate)
        };
        Self {
            least: rates().reduce(f64::min).unwrap_or_default(),
            most: rates().reduce(f64::max).unwrap_or_default(),
            unit: layer.farm_unit(),
            kind: layer.kind,
            shaded: Vec::new(),
            has_more: false,
            has_less: false,
            has_none: false,
        }
    }

    pub(super) fn ink(&mut self, rate: Option<f64>) -> Ink {
        let Some(rate) = rate.filter(|&rate| rate > 0.0) else {
            self.has_none = true;
            return Ink::PALE_GREY;
        };
        if rate > self.most * (1.0 + TOLERANCE) {
            self.has_more = true;
            return Ink::VERMILION;
        }
        if rate < self.least * (1.0 - TOLERANCE) {
            self.has_less = true;
            return Ink::PINK;
        }
        if self.shaded.len() <= FEW_RATES && !self.shaded.contains(&rate) {
            self.shaded.push(rate);
        }
        Ink::shade(self.share(rate))
    }

    /// Explains the inks that it has given, from the most to the least.
    pub(super) fn key(mut self, sheet: &mut Sheet) {
        if self.has_more {
            sheet.key_area(
                Ink::VERMILION,
                &format!("over {}", self.unit.show(self.most)),
            );
        }
        if self.shaded.len() <= FEW_RATES {
            self.shaded.sort_by(|one, other| other.total_cmp(one));
            self.shaded.dedup_by_key(|rate| self.unit.show(*rate));
            for &rate in &self.shaded {
                sheet.key_area(Ink::shade(self.share(rate)), &self.unit.show(rate));
            }
        } else if self.least == self.most {
            sheet.key_area(
                Ink::shade(self.share(self.most)),
                &self.unit.show(self.most),
            );
        } else {
            sheet.key_ramp(&self.ticks());
        }
        if self.has_less {
            sheet.key_area(Ink::PINK, &format!("under {}", self.unit.show(self.least)));
        }
        if self.has_none {
            let label = match self.kind {
                LayerKind::Rate => "none",
                LayerKind::Setting => "zero, or not set",
            };
            sheet.key_area(Ink::PALE_GREY, label);
        }
    }

    fn share(&self, rate: f64) -> f64 {
        match self.most > self.least {
            true => (rate - self.least) / (self.most - self.least),
            false => 0.4,
        }
    }

    /// Both ends, and the round numbers between them that have room for a label.
    fn ticks(&self) -> Vec<(f64, String)> {
        let per_si_unit = self.unit.convert(1.0);
        let step = round_below((self.most - self.least) * per_si_unit / 3.0) / per_si_unit;
        let first = (self.least / step).ceil();
        let round = (0..10).map(|number| (first + f64::from(number)) * step);
        let inner = round.filter(|&rate| (0.1..=0.9).contains(&self.share(rate)));
        let rates = inner.chain([self.least, self.most]);
        rates
            .map(|rate| (self.share(rate), self.unit.show(rate)))
            .collect()
    }
}

/// Whether a look over the field finds `rate`.
fn is_seen(map: &Map, layer: usize, rate: f64) -> bool {
    let spots = map
        .extent()
        .into_iter()
        .flat_map(|extent| extent.lattice(200));
    spots
        .map(|point| map.at(point))
        .any(|spot| spot.is_inside() && spot.rate(layer) == Some(rate))
}

//! The totals that we work out ourselves, for an implement that does not count them.

use uagraft_isobus_field::{Layer, Totals};
use uagraft_isobus_isoxml::Total;
use uagraft_isobus_model::si_scale;
use uagraft_isobus_protocol::{Ddi, ElementNumber, Variable};

use crate::implement::Loggable;

/// A rate by area, and the total that it adds to: volume, mass and count.
const PRODUCTS: [(Ddi, Ddi); 3] = [(Ddi(1), Ddi(80)), (Ddi(6), Ddi(81)), (Ddi(11), Ddi(82))];
/// The totals of a machine as a whole, each with its value in SI units.
const WHOLE: [(Ddi, Measure); 5] = [
    (Ddi(116), |sums| sums.treated_area + sums.overlap_area),
    (Ddi(117), |sums| sums.working_distance),
    (Ddi(118), |sums| sums.distance - sums.working_distance),
    (Ddi(119), |sums| sums.working_time.as_secs_f64()),
    (Ddi(120), |sums| {
        sums.time.saturating_sub(sums.working_time).as_secs_f64()
    }),
];

/// The total that a rate adds to, if it is one by area.
pub(crate) fn product_total(rate: Ddi) -> Option<Ddi> {
    PRODUCTS.iter().find(|it| it.0 == rate).map(|it| it.1)
}

type Measure = fn(&Totals) -> f64;

/// Stands in for the counters that an implement lacks.
#[derive(Debug)]
pub(crate) struct OwnTotals {
    sources: Vec<(Variable, Source)>,
    /// What the task had already when it came to us.
    earlier: Vec<Total>,
}

#[derive(Debug)]
enum Source {
    Whole(Measure),
    Layers(Vec<usize>),
}

impl OwnTotals {
    /// `feeds` gives the index of each layer that is applied, and the element that applies it.
    pub(crate) fn new(
        loggables: &[Loggable],
        root: ElementNumber,
        layers: &[Layer],
        feeds: impl IntoIterator<Item = (usize, ElementNumber)>,
    ) -> Self {
        let whole = WHOLE.map(|(ddi, measure)| {
            let variable = Variable { element: root, ddi };
            (variable, Source::Whole(measure))
        });
        let mut totals = Vec::from(whole);
        let mut is_counted = vec![false; layers.len()];
        for (layer, element) in feeds {
            let Some(ddi) = product_total(layers[layer].ddi).filter(|_| !is_counted[layer]) else {
                continue;
            };
            is_counted[layer] = true;
            let variable = Variable { element, ddi };
            match totals.iter_mut().find(|(known, _)| *known == variable) {
                Some((_, Source::Layers(layers))) => layers.push(layer),
                _ => totals.push((variable, Source::Layers(vec![layer]))),
            }
        }
        // Beside the implement's own, on whatever element, ours would be counted twice.
        totals.retain(|(variable, _)| loggables.iter().all(|it| it.ddi != variable.ddi));
        Self {
            sources: totals,
            earlier: Vec::new(),
        }
    }

    /// Keeps whatever was `saved` beyond the `sums` of our own coverage.
    pub(crate) fn going_on_from(mut self, saved: &[Total], sums: &Totals) -> Self {
        let surplus = |Total { variable, raw }| {
            let raw = raw_of(saved, variable).saturating_sub(raw).max(0);
            Total { variable, raw }
        };
        self.earlier = self.totals(sums).map(surplus).collect();
        self
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Variable> {
        self.sources.iter().map(|(variable, _)| *variable)
    }

    pub(crate) fn totals(&self, sums: &Totals) -> impl Iterator<Item = Total> {
        self.sources.iter().filter_map(|(variable, source)| {
            let value = match source {
                Source::Whole(measure) => measure(sums),
                Source::Layers(layers) => {
                    let amounts = layers.iter().filter_map(|&it| sums.products.get(it));
                    amounts.sum()
                }
            };
            let raw = si_scale(variable.ddi)?.to_raw(value.max(0.0))?;
            let variable = *variable;
            let raw = raw.saturating_add(raw_of(&self.earlier, variable));
            Some(Total { variable, raw })
        })
    }
}

fn raw_of(totals: &[Total], variable: Variable) -> i32 {
    let total = totals.iter().find(|total| total.variable == variable);
    total.map_or(0, |total| total.raw)
}

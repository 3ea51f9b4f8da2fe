//! The ground that the sections sweep between two poses, and the product that it gets.

use super::layout::{Layout, Outlet};
use super::valve::Valve;
use crate::motion::Pose;
use crate::{Coverage, LayerKind, Map, Point};

/// Sections whose ends are nearer than this, in metres, sweep as one.
const SLACK: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
pub(super) struct Mark {
    pub(super) time: f64,
    pub(super) pose: Pose,
}

#[derive(Debug)]
pub(super) struct Stride {
    pub(super) from: Mark,
    pub(super) to: Mark,
    /// At its end, by line and channel.
    pub(super) rates: Vec<Vec<f32>>,
}

impl Stride {
    pub(super) fn length(&self) -> f64 {
        (self.to.pose.origin - self.from.pose.origin).length()
    }

    /// Where an offset is after `share` of the stride. Its ends are exactly those of its neighbours.
    fn place(&self, share: f64, x: f64, y: f64) -> Point {
        self.from.pose.place(x, y) * (1.0 - share) + self.to.pose.place(x, y) * share
    }
}

/// A straight piece of a boom that is open for one part of a stride.
#[derive(Clone, Copy, Debug)]
struct Swath {
    sheet: usize,
    x: f64,
    left: f64,
    right: f64,
    /// Shares of the stride.
    open: (f64, f64),
}

impl Swath {
    fn joins(&self, next: &Self) -> bool {
        (self.sheet, self.x, self.open) == (next.sheet, next.x, next.open)
            && (self.left..=self.right + SLACK).contains(&next.left)
    }

    fn corners(&self, stride: &Stride) -> [Point; 4] {
        let (start, end) = self.open;
        let corners = [
            (start, self.left),
            (end, self.left),
            (end, self.right),
            (start, self.right),
        ];
        corners.map(|(share, y)| stride.place(share, self.x, y))
    }
}

/// What one section swept, taken as a parallelogram.
#[derive(Clone, Copy, Debug)]
struct Plot {
    centre: Point,
    along: Point,
    across: Point,
    area: f64,
    /// Into how many parts it is cut, along and across, so that every cell of the applied rates gets a point.
    parts: (u16, u16),
}

impl Plot {
    fn new(swath: &Swath, stride: &Stride, rate_cell: f64) -> Self {
        let y = swath.left.midpoint(swath.right);
        let [start, end] =
            [swath.open.0, swath.open.1].map(|share| stride.place(share, swath.x, y));
        let ahead = (stride.from.pose.ahead + stride.to.pose.ahead) * 0.5;
        let (along, width) = (end - start, swath.right - swath.left);
        let length = along.dot(ahead).abs();
        Self {
            centre: (start + end) * 0.5,
            along,
            across: ahead.to_right() * width,
            area: length * width,
            parts: (parts(length, rate_cell), parts(width, rate_cell)),
        }
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        let shares =
            |count| (0..count).map(move |at| (f64::from(at) + 0.5) / f64::from(count) - 0.5);
        shares(self.parts.0).flat_map(move |along| {
            let middle = self.centre + self.along * along;
            shares(self.parts.1).map(move |across| middle + self.across * across)
        })
    }
}

#[derive(Debug)]
pub(super) struct Painter {
    /// The sections, row by row from left to right.
    order: Vec<usize>,
    /// By line: whether its rate is an amount for each square metre.
    is_by_area: Vec<bool>,
    /// Of the last stride.
    rates: Vec<Vec<f32>>,
    /// By section.
    plots: Vec<Option<Plot>>,
}

impl Painter {
    pub(super) fn new(map: &Map, layout: &Layout) -> Self {
        let key = |index: usize| {
            let Outlet {
                address, section, ..
            } = &layout.outlets[index];
            (address.0, section.x, section.y - section.width / 2.0)
        };
        let mut order: Vec<usize> = (0..layout.outlets.len()).collect();
        order.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).expect("offsets were checked"));
        let is_by_area = layout.lines.iter().map(|line| {
            line.kind == LayerKind::Rate && map.layers()[line.layer].unit.symbol.ends_with("/m2")
        });
        Self {
            plots: vec![None; order.len()],
            order,
            is_by_area: is_by_area.collect(),
            rates: Vec::new(),
        }
    }

    /// Returns the share of the stride for which some section was open.
    pub(super) fn paint(
        &mut self,
        mut stride: Stride,
        layout: &Layout,
        valves: &[Valve],
        coverage: &mut Coverage,
    ) -> f64 {
        if coverage.is_full() {
            return 0.0;
        }
        // A rate that ends within the stride still held for the start of it.
        let before = std::mem::replace(&mut self.rates, stride.rates.clone());
        for (rate, before) in stride
            .rates
            .iter_mut()
            .flatten()
            .zip(before.iter().flatten())
        {
            *rate = if *rate == 0.0 { *before } else { *rate };
        }
        let worked = self.sweep(&stride, layout, valves, coverage);
        if worked > 0.0 {
            self.dose(&stride, layout, coverage);
        }
        worked
    }

    fn sweep(
        &mut self,
        stride: &Stride,
        layout: &Layout,
        valves: &[Valve],
        coverage: &mut Coverage,
    ) -> f64 {
        let mut worked = 0.0_f64;
        let mut joined: Vec<Swath> = Vec::new();
        for &index in &self.order {
            let swath = swath(stride, &layout.outlets[index], &valves[index]);
            self.plots[index] = swath.map(|swath| Plot::new(&swath, stride, coverage.rate_cell()));
            match (joined.last_mut(), swath) {
                (Some(last), Some(swath)) if last.joins(&swath) => {
                    last.right = last.right.max(swath.right)
                }
                _ => joined.extend(swath),
            }
        }
        for swath in joined {
            coverage.sweep(swath.sheet, swath.corners(stride));
            worked = worked.max(swath.open.1 - swath.open.0);
        }
        worked
    }

    fn dose(&self, stride: &Stride, layout: &Layout, coverage: &mut Coverage) {
        for ((line, rates), &is_by_area) in
            layout.lines.iter().zip(&stride.rates).zip(&self.is_by_area)
        {
            let channels = line
                .channels
                .iter()
                .zip(rates)
                .filter(|&(_, &rate)| rate > 0.0);
            let doses = channels.flat_map(|(channel, &rate)| {
                let plots = channel
                    .outlets
                    .iter()
                    .filter_map(|&index| self.plots[index].as_ref());
                plots.map(move |plot| (plot, rate))
            });
            if is_by_area {
                let amounts = doses
                    .clone()
                    .map(|(plot, rate)| plot.area * f64::from(rate));
                coverage.totals.products[line.layer] += amounts.sum::<f64>();
            }
            let points =
                doses.flat_map(|(plot, rate)| plot.points().map(move |point| (point, rate)));
            coverage.note_rates(line.layer, points);
        }
    }
}

/// `None` if nothing came from the section.
fn swath(stride: &Stride, outlet: &Outlet, valve: &Valve) -> Option<Swath> {
    let (from, to) = (stride.from.time, stride.to.time);
    let (start, end) = valve.open_within(from, to)?;
    let flows = |&(line, channel): &(usize, usize)| stride.rates[line][channel] > 0.0;
    let has_product = outlet.channels.is_empty() || outlet.channels.iter().any(flows);
    let section = &outlet.section;
    has_product.then_some(Swath {
        sheet: outlet.sheet?,
        x: section.x,
        left: section.y - section.width / 2.0,
        right: section.y + section.width / 2.0,
        open: ((start - from) / (to - from), (end - from) / (to - from)),
    })
}

#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "it is not negative, and is to saturate"
)]
fn parts(length: f64, cell: f64) -> u16 {
    ((2.0 * length / cell) as u16).saturating_add(1)
}

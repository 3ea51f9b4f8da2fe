//! A machine, arranged once for what each step asks. Sections are numbered through all booms.

use super::probes::Probes;
use crate::{Coverage, Feed, LayerKind, Machine, Map, Offset, Section, Settings};

/// A boom must be this far ahead of another, in metres, for that one to follow it.
const MIN_LEAD: f64 = 0.1;

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) outlets: Vec<Outlet>,
    pub(super) lines: Vec<Line>,
    /// The seconds ahead for which a step needs a pose, in rising order.
    pub(super) horizons: Vec<f64>,
}

/// A section.
#[derive(Debug)]
pub(super) struct Outlet {
    /// Its boom, and its index there.
    pub(super) address: (usize, usize),
    pub(super) section: Section,
    pub(super) is_switchable: bool,
    /// The layers of the products that reach it, in rising order.
    pub(super) layers: Vec<usize>,
    /// The lines and channels that they come through.
    pub(super) channels: Vec<(usize, usize)>,
    /// Where its work is recorded. `None` if it has no part in the task.
    pub(super) sheet: Option<usize>,
    pub(super) opening: Delay,
    pub(super) closing: Delay,
    pub(super) probes: Probes,
    /// Sections of other booms that put the same products on its ground before it comes.
    pub(super) leaders: Vec<usize>,
}

/// A feed.
#[derive(Debug)]
pub(super) struct Line {
    pub(super) layer: usize,
    pub(super) kind: LayerKind,
    pub(super) delay: Delay,
    pub(super) channels: Vec<Channel>,
}

#[derive(Debug)]
pub(super) struct Channel {
    pub(super) centre: Offset,
    /// The nearest to the centre first.
    pub(super) outlets: Vec<usize>,
    /// Whether all of them are.
    pub(super) is_switchable: bool,
}

/// From a step to the effect of its command.
#[derive(Clone, Copy, Debug)]
pub(super) struct Delay {
    pub(super) seconds: f64,
    /// The horizon that the command is decided for. It is half a step further, as a command stands for a whole step.
    pub(super) horizon: usize,
}

impl Layout {
    pub(super) fn new(
        map: &Map,
        machine: &Machine,
        settings: &Settings,
        coverage: &mut Coverage,
    ) -> Self {
        let link = settings.link_delay.as_secs_f64();
        let reach = |latency: f64| link + latency + settings.step.as_secs_f64() / 2.0;
        let sections = machine.booms.iter().flat_map(|boom| &boom.sections);
        let switching = sections.flat_map(|section| [section.turn_on, section.turn_off]);
        let latencies = switching.chain(machine.feeds.iter().map(|feed| feed.latency));
        let mut horizons: Vec<f64> = latencies.map(reach).collect();
        horizons.sort_unstable_by(f64::total_cmp);
        horizons.dedup();
        let delay = |latency| Delay {
            seconds: link + latency,
            horizon: horizons.partition_point(|&horizon| horizon < reach(latency)),
        };

        let mut outlets = Vec::new();
        for (boom_index, boom) in machine.booms.iter().enumerate() {
            let sections = boom.sections.iter().enumerate();
            outlets.extend(sections.map(|(index, &section)| Outlet {
                address: (boom_index, index),
                section,
                is_switchable: boom.is_switchable,
                layers: Vec::new(),
                channels: Vec::new(),
                sheet: None,
                opening: delay(section.turn_on),
                closing: delay(section.turn_off),
                probes: Probes::new(&section, coverage.cell(), settings),
                leaders: Vec::new(),
            }));
        }
        let line = |feed: &Feed| Line {
            layer: feed.layer,
            kind: map.layers()[feed.layer].kind,
            delay: delay(feed.latency),
            channels: feed
                .channels
                .iter()
                .map(|it| Channel::new(it, &outlets))
                .collect(),
        };
        let lines = machine.feeds.iter().map(line).collect();
        let mut layout = Self {
            outlets,
            lines,
            horizons,
        };
        layout.connect(map, coverage);
        layout.find_leaders();
        layout
    }

    /// Gives each section its products, and the sheet for them.
    fn connect(&mut self, map: &Map, coverage: &mut Coverage) {
        let lines = self.lines.iter().enumerate();
        for (line_index, line) in lines.filter(|(_, line)| line.kind == LayerKind::Rate) {
            for (channel_index, channel) in line.channels.iter().enumerate() {
                for &index in &channel.outlets {
                    self.outlets[index].layers.push(line.layer);
                    self.outlets[index]
                        .channels
                        .push((line_index, channel_index));
                }
            }
        }
        let has_rates = map
            .layers()
            .iter()
            .any(|layer| layer.kind == LayerKind::Rate);
        for outlet in &mut self.outlets {
            outlet.layers.sort_unstable();
            outlet.layers.dedup();
            let has_a_part = !has_rates || !outlet.layers.is_empty();
            outlet.sheet = has_a_part.then(|| coverage.sheet(&outlet.layers));
        }
    }

    fn find_leaders(&mut self) {
        for index in 0..self.outlets.len() {
            let others = self.outlets.iter().enumerate();
            let leaders = others.filter(|(_, other)| other.leads(&self.outlets[index]));
            self.outlets[index].leaders = leaders.map(|(leader, _)| leader).collect();
        }
    }
}

impl Outlet {
    fn leads(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.section, &other.section);
        self.address.0 != other.address.0
            && own.x > theirs.x + MIN_LEAD
            && (own.y - theirs.y).abs() < (own.width + theirs.width) / 2.0 + other.probes.reach()
            && self.sheet.is_some()
            && other.layers.iter().all(|layer| self.layers.contains(layer))
    }
}

impl Channel {
    fn new(addresses: &[(usize, usize)], all: &[Outlet]) -> Self {
        let index = |&address| all.partition_point(|outlet| outlet.address < address);
        let mut outlets: Vec<usize> = addresses.iter().map(index).collect();
        let middle = |ends: fn(&Section) -> [f64; 2]| {
            let ends = outlets.iter().flat_map(|&index| ends(&all[index].section));
            let (least, most) = (ends.clone().reduce(f64::min), ends.reduce(f64::max));
            least
                .zip(most)
                .map_or(0.0, |(least, most)| least.midpoint(most))
        };
        let centre = Offset {
            x: middle(|it| [it.x, it.x]),
            y: middle(|it| [it.y - it.width / 2.0, it.y + it.width / 2.0]),
        };
        let distance = |index: usize| (all[index].section.y - centre.y).abs();
        outlets.sort_unstable_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(a.cmp(&b)));
        outlets.dedup();
        Self {
            centre,
            is_switchable: outlets.iter().all(|&index| all[index].is_switchable),
            outlets,
        }
    }
}

//! Which bins, and which of their booms, apply each layer.

use uagraft_isobus_field::{Layer, LayerKind};
use uagraft_isobus_protocol::Ddi;

use super::choice::Wishes;
use super::reach::{Way, abreast};
use super::{Remarks, matching, suit, words};
use crate::implement::Description;

/// The one setting that a bin takes as its rate.
const SPACING: Ddi = Ddi(16);

/// One bin's share of a layer.
#[derive(Debug)]
pub(super) struct Supply {
    pub(super) layer: usize,
    pub(super) bin: usize,
    /// They lie side by side, and each has a rate in the layer's unit.
    pub(super) ways: Vec<Way>,
}

/// The part of the implement to which a layer is bound.
#[derive(Clone, Debug, PartialEq)]
enum Binding {
    Free,
    Boom(usize),
    Bins(Vec<usize>),
}

struct Assigner<'a> {
    layers: &'a [Layer],
    implement: &'a Description,
    remarks: &'a mut Remarks,
    supplies: Vec<Supply>,
}

pub(super) fn assign(
    layers: &[Layer],
    implement: &Description,
    wishes: &Wishes,
    remarks: &mut Remarks,
) -> Vec<Supply> {
    let mut assigner = Assigner {
        layers,
        implement,
        remarks,
        supplies: Vec::new(),
    };
    let mut free: Vec<usize> = (0..implement.bins.len()).collect();
    free.retain(|bin| !wishes.has_taken(*bin));
    let mut open = Vec::new();
    for at in 0..layers.len() {
        match assigner.binding(at, wishes, &free) {
            Some(Binding::Bins(bins)) => {
                free.retain(|bin| !bins.contains(bin));
                assigner.give_named(at, &bins);
            }
            Some(Binding::Boom(boom)) => open.push((at, Some(boom))),
            Some(Binding::Free) => open.push((at, None)),
            None => {}
        }
    }
    assigner.share_out(&open, &free);
    assigner.supplies.sort_by_key(|it| (it.layer, it.bin));
    assigner.supplies
}

impl Assigner<'_> {
    /// `None` if the layer is not applied.
    fn binding(&mut self, at: usize, wishes: &Wishes, free: &[usize]) -> Option<Binding> {
        let layer = &self.layers[at];
        let label = &layer.label;
        let is_rate = layer.kind == LayerKind::Rate || layer.ddi == SPACING;
        match wishes.bins.get(&at) {
            Some(bins) if bins.is_empty() => self.remarks.note(format!("{label:?} is left out.")),
            _ if !is_rate && layer.varies => self.remarks.refuse(format!(
                "The task has a map of {label}, but only application rates can be set. Set it \
                 by hand, and leave the layer out with --bin {}=none.",
                at + 1
            )),
            _ if !is_rate => {
                let value = layer.most.map(|it| format!(" of {}", layer.show(it.rate)));
                let value = value.unwrap_or_default();
                self.remarks.note(format!(
                    "The task's {label}{value} is not sent: set it by hand."
                ));
            }
            Some(bins) => return Some(Binding::Bins(bins.clone())),
            None => return Some(self.planned_part(layer, free)),
        }
        None
    }

    /// What the task itself says, if it speaks of this implement.
    fn planned_part(&mut self, layer: &Layer, free: &[usize]) -> Binding {
        let implement = self.implement;
        let Some(target) = layer.element.filter(|it| it.device == implement.name) else {
            return Binding::Free;
        };
        let element = Some(target.number);
        let is_root = implement.elements.first().map(|it| it.number) == element;
        let bins = || free.iter().copied();
        let suitable = || bins().filter(|&bin| suit::suits(layer, bin, implement));
        let is_instance = |bin: &usize| implement.bins[*bin].instance == layer.bin_instance;
        let is_element = |bin: &usize| implement.bins[*bin].element == element;

        // Several bins have the same element if that has a rate in several units.
        let bin = suitable()
            .find(is_element)
            .or_else(|| bins().find(is_element));
        let by_instance = suitable()
            .find(is_instance)
            .filter(|_| layer.bin_instance.is_some());
        let boom = implement.booms.iter().position(|it| it.element == element);
        match (bin.filter(|_| !is_root).or(by_instance), boom) {
            (Some(bin), _) => Binding::Bins(vec![bin]),
            _ if is_root => Binding::Free,
            (None, Some(boom)) => Binding::Boom(boom),
            (None, None) => {
                self.remarks.note(format!(
                    "{:?} was planned for element {} of this implement, which is no free bin or boom.",
                    layer.label, target.number.0
                ));
                Binding::Free
            }
        }
    }

    fn give_named(&mut self, at: usize, bins: &[usize]) {
        let (layer, implement) = (&self.layers[at], self.implement);
        if let Some(&bin) = bins.iter().find(|&&it| !suit::suits(layer, it, implement)) {
            return self
                .remarks
                .refuse(suit::why_not(at, layer, &[bin], implement));
        }
        let ways = self.ways(layer, bins, None);
        if !bins.iter().all(|&bin| ways.iter().any(|it| it.bin == bin)) {
            return self.remarks.refuse(format!(
                "{} do not lie side by side, so {:?} would be applied twice. Give it one of them.",
                words::bins(implement, bins.iter().copied()),
                layer.label
            ));
        }
        self.give(at, &ways);
    }

    /// `open` has the layers that are bound to no bin, and the boom to which each is.
    fn share_out(&mut self, open: &[(usize, Option<usize>)], free: &[usize]) {
        let teams = match open.iter().any(|(_, boom)| boom.is_some()) {
            true => free.iter().map(|&bin| vec![bin]).collect(),
            false => suit::teams(free, self.implement),
        };
        let options = open
            .iter()
            .map(|&(at, boom)| self.options(at, boom, &teams));
        let options: Vec<Vec<usize>> = options.collect();
        let chosen = matching::best(&options, teams.len());
        for ((&(at, boom), options), team) in open.iter().zip(&options).zip(&chosen) {
            let layer = &self.layers[at];
            let Some(team) = *team else {
                self.refuse_homeless(at);
                continue;
            };
            self.give(at, &self.ways(layer, &teams[team], boom));
            let others = options.iter().skip_while(|it| **it != team).skip(1);
            self.note_others(at, &Vec::from_iter(others.map(|it| &teams[*it][..])));
        }
    }

    fn note_others(&mut self, at: usize, teams: &[&[usize]]) {
        let Some(first) = teams.first() else { return };
        let names = teams
            .iter()
            .map(|it| words::bins(self.implement, it.iter().copied()));
        let choice: Vec<String> = first.iter().map(|bin| format!("Bin{}", bin + 1)).collect();
        self.remarks.note(format!(
            "{} could apply {:?} too. To choose, add --bin {}={}.",
            words::list(names, "or"),
            self.layers[at].label,
            at + 1,
            choice.join(",")
        ));
    }

    /// The teams that can apply a layer, the best first.
    fn options(&self, at: usize, boom: Option<usize>, teams: &[Vec<usize>]) -> Vec<usize> {
        let (layer, implement) = (&self.layers[at], self.implement);
        let can_apply = |team: &usize| {
            let bins = &teams[*team];
            suit::suits(layer, bins[0], implement) && !self.ways(layer, bins, boom).is_empty()
        };
        let mut options: Vec<usize> = (0..teams.len()).filter(can_apply).collect();
        options.sort_by_key(|&team| {
            let bin = teams[team][0];
            let is_unconfirmed = suit::agree(layer, bin, implement).is_none();
            let instance = implement.bins[bin].instance;
            let is_other = layer.bin_instance.is_some() && instance != layer.bin_instance;
            (is_unconfirmed, is_other)
        });
        options
    }

    fn ways(&self, layer: &Layer, bins: &[usize], boom: Option<usize>) -> Vec<Way> {
        let implement = self.implement;
        let ways = bins.iter().flat_map(|&bin| Way::all_from(bin, implement));
        let ways = ways.filter(|way| boom.is_none() || way.boom() == boom);
        let ways = ways.filter(|way| way.rate_in(layer.unit, implement).is_some());
        abreast(ways, implement)
    }

    fn give(&mut self, at: usize, ways: &[Way]) {
        let (layer, implement) = (&self.layers[at], self.implement);
        let bins = words::bins(implement, ways.iter().map(|it| it.bin));
        let through = match implement.booms.len() > 1 && ways[0].boom().is_some() {
            true => format!(
                ", through {}",
                words::booms(ways.iter().filter_map(|it| it.boom()))
            ),
            false => String::new(),
        };
        let unchecked = suit::unchecked(layer, ways[0].bin, implement);
        self.remarks.note(format!(
            "{:?} comes from {bins}{through}.{unchecked}",
            layer.label
        ));
        for ways in ways.chunk_by(|one, next| one.bin == next.bin) {
            self.supplies.push(Supply {
                layer: at,
                bin: ways[0].bin,
                ways: ways.to_vec(),
            });
        }
    }

    fn refuse_homeless(&mut self, at: usize) {
        let (layer, implement) = (&self.layers[at], self.implement);
        let all: Vec<usize> = (0..implement.bins.len()).collect();
        let suitable = all
            .iter()
            .copied()
            .filter(|&it| suit::suits(layer, it, implement));
        let text = match words::bins(implement, suitable).as_str() {
            "" => suit::why_not(at, layer, &all, implement),
            bins => format!(
                "There is no bin left for {:?}: only {bins} can apply it, and a bin holds one \
                 product. Apply it in a pass of its own, and leave it out now with --bin {}=none.",
                layer.label,
                at + 1
            ),
        };
        self.remarks.refuse(text);
    }
}

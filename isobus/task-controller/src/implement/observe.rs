//! What the implement reports. A value that is not Good is unknown, and never the last one.

use std::collections::HashMap;

use opcua::types::{DataValue, NodeId, Variant};
use uagraft_isobus_field::Report;
use uagraft_isobus_model::si_scale;
use uagraft_isobus_protocol::Ddi;

use super::Implement;
use super::inventory::SECTIONS_PER_STATE;
use super::nodes::{Nodes, Part};
use super::tree::elements;
use crate::fit::Plan;

/// An index into the watched nodes.
type Watch = usize;

#[derive(Debug, Default)]
pub(super) struct Observer {
    /// The elements of each watched node, as numbers. Empty while it is not Good.
    latest: Vec<Vec<f64>>,
    /// By boom of the machine.
    booms: Vec<BoomWatch>,
    /// By feed, in the order of its channels.
    feeds: Vec<Vec<(Option<Watch>, usize)>>,
    loggables: Vec<(Watch, Part, Ddi)>,
}

#[derive(Debug)]
struct BoomWatch {
    sections: usize,
    /// One that stands for an implement without sections has none.
    states: Option<Watch>,
    /// The work state of the boom as a whole, or else of the implement.
    master: Option<Watch>,
}

/// The nodes to watch, each once.
#[derive(Debug, Default)]
pub(super) struct Watches {
    pub(super) nodes: Vec<NodeId>,
    /// So many of the first are needed for control, and the rest only for the log.
    pub(super) urgent: usize,
    indexes: HashMap<NodeId, Watch>,
}

impl Watches {
    fn add(&mut self, node: &NodeId) -> Watch {
        *self.indexes.entry(node.clone()).or_insert_with(|| {
            self.nodes.push(node.clone());
            self.nodes.len() - 1
        })
    }

    fn add_for_control(&mut self, nodes: &Nodes, plan: &Plan) -> Observer {
        let mut observer = Observer::default();
        for (boom, known) in plan.machine.booms.iter().zip(&plan.booms) {
            let known = known.map(|at| &nodes.booms[at]);
            let states = known.and_then(|it| it.actual_state.as_ref());
            let master = known.and_then(|it| it.master.as_ref());
            observer.booms.push(BoomWatch {
                sections: boom.sections.len(),
                states: states.map(|it| self.add(it)),
                master: master.or(nodes.master.as_ref()).map(|it| self.add(it)),
            });
        }
        observer.feeds = vec![Vec::new(); plan.machine.feeds.len()];
        for outlet in &plan.outlets {
            if let Some((feed, _)) = outlet.source {
                let actual = nodes.rate(outlet.place).actual.as_ref();
                observer.feeds[feed].push((actual.map(|it| self.add(it)), outlet.channels));
            }
        }
        self.urgent = self.nodes.len();
        observer
    }
}

impl Observer {
    pub(super) fn new(implement: &Implement, plan: &Plan) -> (Self, Watches) {
        let mut watches = Watches::default();
        let mut observer = watches.add_for_control(&implement.nodes, plan);
        let loggables = &implement.description().loggables;
        for (loggable, source) in loggables.iter().zip(&implement.nodes.loggables) {
            let watch = watches.add(&source.node);
            observer.loggables.push((watch, source.part, loggable.ddi));
        }
        observer.latest = vec![Vec::new(); watches.nodes.len()];
        (observer, watches)
    }

    pub(super) fn handle_value(&mut self, watch: Watch, value: &DataValue) {
        let Some(latest) = self.latest.get_mut(watch) else {
            return;
        };
        let good = value.value.as_ref().filter(|_| value.status().is_good());
        latest.clear();
        latest.extend(good.map_or(&[][..], elements).iter().map(number));
    }

    pub(super) fn forget(&mut self) {
        self.latest.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn report(&self) -> Report {
        let rates = self.feeds.iter().map(|outlets| {
            let of_outlet = |&(actual, channels): &(Option<Watch>, usize)| {
                (0..channels).map(move |channel| self.get(actual?, channel))
            };
            outlets.iter().flat_map(of_outlet).collect()
        });
        Report {
            sections: self.booms.iter().map(|boom| self.sections(boom)).collect(),
            rates: rates.collect(),
        }
    }

    pub(super) fn values(&self) -> Vec<Option<i32>> {
        let raw = |&(watch, part, ddi): &(Watch, Part, Ddi)| match part {
            Part::Element(at) => raw(ddi, self.get(watch, at)?),
            Part::Condensed(first) => condensed(self.latest[watch].get(first..)?),
        };
        self.loggables.iter().map(raw).collect()
    }

    fn sections(&self, boom: &BoomWatch) -> Vec<Option<bool>> {
        const OFF: f64 = 0.0;
        const ON: f64 = 1.0;
        let master = boom.master.and_then(|it| self.get(it, 0));
        let state = |section| match (master, boom.states) {
            (Some(OFF), _) => Some(false),
            (_, Some(states)) => self.get(states, section).map(|state| state == ON),
            (Some(ON), None) => Some(true),
            (_, None) => None,
        };
        (0..boom.sections).map(state).collect()
    }

    fn get(&self, watch: Watch, at: usize) -> Option<f64> {
        let number = self.latest[watch].get(at).copied();
        number.filter(|number| number.is_finite())
    }
}

fn number(value: &Variant) -> f64 {
    match *value {
        Variant::Boolean(is_on) => u8::from(is_on).into(),
        _ => value.as_f64().unwrap_or(f64::NAN),
    }
}

fn raw(ddi: Ddi, value: f64) -> Option<i32> {
    #[expect(
        clippy::cast_possible_truncation,
        reason = "a state has 32 bits, and is meant to wrap"
    )]
    si_scale(ddi).map_or(Some(value as i64 as i32), |scale| scale.to_raw(value))
}

/// Two bits for each section. Those of one that is not there stay set.
fn condensed(states: &[f64]) -> Option<i32> {
    let mut bits = -1;
    for (at, &state) in states.iter().take(SECTIONS_PER_STATE).enumerate() {
        bits = bits & !(0b11 << (2 * at)) | i32::from(state == 1.0) << (2 * at);
    }
    (!states.is_empty()).then_some(bits)
}

//! How each source is doing, for the page and for the metrics alike.

use opcua::types::{NodeId, Variant};
use serde::Serialize;

use super::Site;
use super::catalog::{Catalog, Group, Kind};
use crate::models::uris;
use crate::source::View;

/// A number among a source's status nodes.
pub(super) struct Gauge {
    node: &'static str,
    pub(super) label: &'static str,
    /// After `uagraft_source_`. One that ends in `_total` counts, and one in `_seconds` is a time.
    pub(super) metric: &'static str,
}

const fn gauge(node: &'static str, label: &'static str, metric: &'static str) -> Gauge {
    Gauge {
        node,
        label,
        metric,
    }
}

pub(super) const GAUGES: [Gauge; 15] = [
    gauge("CycleTime", "Cycle", "cycle_seconds"),
    gauge("MissedCycles", "Missed cycles", "missed_cycles_total"),
    gauge("Requests", "Requests", "requests_total"),
    gauge("Timeouts", "Time-outs", "timeouts_total"),
    gauge("ChecksumErrors", "Checksum errors", "checksum_errors_total"),
    gauge("StrayReplies", "Stray replies", "stray_replies_total"),
    gauge("Exceptions", "Refusals", "refusals_total"),
    gauge("Frames", "Frames", "frames_total"),
    gauge("Gaps", "Times that frames were lost", "gaps_total"),
    gauge("Nodes", "Nodes", "nodes"),
    gauge("Backlog", "Samples to fetch", "backlog_samples"),
    gauge("Recorded", "Samples recorded", "recorded_samples_total"),
    gauge("Lost", "Samples lost", "lost_samples_total"),
    gauge("Interfaces", "Interfaces", "interfaces"),
    gauge("Failing", "Interfaces that fail", "failing_interfaces"),
];

pub(super) struct Source {
    pub(super) name: String,
    pub(super) unit: String,
    pub(super) kind: Kind,
    pub(super) state: String,
    pub(super) health: Health,
    /// The present one, or a controller's last.
    pub(super) problem: String,
    /// By their names.
    pub(super) values: Vec<(String, Variant)>,
}

/// Worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Health {
    Bad,
    Uncertain,
    Good,
    Off,
}

impl Site {
    pub(super) fn sources(&self) -> Vec<Source> {
        let view = self.backing.space.view();
        let catalog = self.catalogs.of(&view);
        let own = catalog.groups.iter().map(|group| Source::of(group, &view));
        own.chain(Source::of_interfaces(&catalog, &view)).collect()
    }
}

impl Source {
    fn of(group: &Group, view: &View) -> Self {
        let values = group
            .nodes
            .iter()
            .map(|(name, id)| (name.clone(), view.read(id).value));
        let mut source = Self {
            name: group.name.clone(),
            unit: group.unit.clone(),
            kind: group.kind,
            state: String::new(),
            health: Health::Good,
            problem: String::new(),
            values: values.collect(),
        };
        source.problem = source.text("Problem").to_owned() + source.text("LastError");
        source.state = match (group.kind, source.problem.is_empty()) {
            (Kind::History, true) => "recording",
            (Kind::History, false) => "failing",
            _ => source.text("State"),
        }
        .to_owned();
        source.health = match source.state.as_str() {
            "offline" | "misconfigured" | "down" | "bus-off" | "failing" => Health::Bad,
            "disabled" | "ended" => Health::Off,
            "connecting" => Health::Uncertain,
            _ if source.text("Problem").is_empty() => Health::Good,
            _ => Health::Uncertain,
        };
        source
    }

    /// One for them all, with the first that has a problem.
    fn of_interfaces(catalog: &Catalog, view: &View) -> Option<Self> {
        let text = |id: &Option<NodeId>| {
            id.as_ref()
                .map(|id| text_of(&view.read(id).value).to_owned())
        };
        let is_failing =
            |state: &Option<NodeId>| matches!(text(state).as_deref(), Some("offline" | "faulty"));
        let failing = Vec::from_iter(
            catalog
                .interfaces
                .iter()
                .filter(|(_, [state, _])| is_failing(state)),
        );
        let problem = failing
            .first()
            .map(|(name, [_, why])| format!("{name}: {}", text(why).unwrap_or_default()));
        let counts = [
            ("Interfaces", catalog.interfaces.len()),
            ("Failing", failing.len()),
        ];
        (!catalog.interfaces.is_empty()).then(|| Self {
            name: uris::MODELS.to_owned(),
            unit: String::new(),
            kind: Kind::Interfaces,
            state: if problem.is_some() {
                "failing"
            } else {
                "working"
            }
            .to_owned(),
            health: if problem.is_some() {
                Health::Bad
            } else {
                Health::Good
            },
            problem: problem.unwrap_or_default(),
            values: counts
                .map(|(name, count)| (name.to_owned(), (count as u64).into()))
                .into(),
        })
    }

    pub(super) fn value(&self, name: &str) -> &Variant {
        let found = self.values.iter().find(|(own, _)| own == name);
        found.map_or(&Variant::Empty, |(_, value)| value)
    }

    pub(super) fn text(&self, name: &str) -> &str {
        text_of(self.value(name))
    }

    /// A time is in seconds.
    pub(super) fn number(&self, gauge: &Gauge) -> Option<f64> {
        let number = self.value(gauge.node).as_f64()?;
        Some(if gauge.is_time() {
            number / 1_000.0
        } else {
            number
        })
    }
}

impl Gauge {
    pub(super) fn is_time(&self) -> bool {
        self.metric.ends_with("_seconds")
    }
}

fn text_of(value: &Variant) -> &str {
    match value {
        Variant::String(text) => text.as_ref(),
        _ => "",
    }
}

//! The sources, each with what is wrong and what to try.

use axum::Json;
use axum::extract::State;
use hashbrown::HashMap;
use opcua::types::Variant;
use serde::Serialize;

use super::Here;
use crate::web::catalog::Kind;
use crate::web::guard::Visitor;
use crate::web::sources::{GAUGES, Gauge, Health, Source};
use crate::web::words::moment;

/// Words in a problem, and what a technician would then try.
const HINTS: [(&str, &str); 9] = [
    (
        "connection refused",
        "The machine is there, but nothing listens on that port. See that its service runs, and check the port.",
    ),
    (
        "no route to host",
        "Nothing has that address. Check the cable, the device's power and its address.",
    ),
    (
        "network is unreachable",
        "This machine has no way to that network. Check its own cable and address.",
    ),
    (
        "lookup address",
        "The host's name is not known. Check its spelling, or use its address.",
    ),
    (
        "no such file",
        "The adapter is not plugged in, or has another name now. Look in /dev/serial/by-id.",
    ),
    (
        "permission denied",
        "The agent's user may not open it. Add that user to the device's group.",
    ),
    (
        "no answer",
        "It does not answer. Check its power, the cable and the unit number, and on a serial line the speed and the parity.",
    ),
    (
        "checksum",
        "Replies are damaged. Check the speed and parity, the termination, and that no other master is on the line.",
    ),
    (
        "closed the connection",
        "It may have restarted, or may take only one client. See who else connects to it.",
    ),
];

#[derive(Serialize)]
pub(in crate::web) struct Status {
    sources: Vec<Row>,
    reload_problem: Option<String>,
}

#[derive(Serialize)]
struct Row {
    name: String,
    unit: String,
    kind: Kind,
    link: String,
    state: String,
    health: Health,
    problem: String,
    advice: String,
    problem_time: Option<i64>,
    last_success: Option<i64>,
    /// Each a label, a number, and whether that is seconds.
    figures: Vec<(&'static str, f64, bool)>,
}

pub(in crate::web) async fn sources(State(site): Here, _: Visitor) -> Json<Status> {
    let mut sources = site.sources();
    sources.sort_by_key(|source| (source.health, source.kind == Kind::History));
    let overview = site.overview.lock();
    let links = overview
        .probes
        .iter()
        .map(|it| (it.source.as_str(), it.link.as_str()));
    let links: HashMap<_, _> = links.collect();
    let row = |source: &Source| Row::of(source, links.get(source.name.as_str()).copied());
    Json(Status {
        sources: sources.iter().map(row).collect(),
        reload_problem: overview.reload_problem.clone(),
    })
}

impl Row {
    fn of(source: &Source, link: Option<&str>) -> Self {
        let time = |name| match source.value(name) {
            Variant::DateTime(time) => Some(moment(**time)),
            _ => None,
        };
        let figure = |gauge: &Gauge| Some((gauge.label, source.number(gauge)?, gauge.is_time()));
        let (problem, cure) = source
            .problem
            .split_once("; ")
            .unwrap_or((&source.problem, ""));
        let lower = problem.to_lowercase();
        let hint = HINTS.iter().find(|(words, _)| lower.contains(words));
        Self {
            name: source.name.clone(),
            unit: source.unit.clone(),
            kind: source.kind,
            link: link.unwrap_or(source.text("Url")).to_owned(),
            state: source.state.clone(),
            health: source.health,
            problem: problem.to_owned(),
            advice: hint.map_or(cure, |(_, hint)| hint).to_owned(),
            problem_time: time("LastErrorTime"),
            last_success: time("LastSuccess"),
            figures: GAUGES.iter().filter_map(figure).collect(),
        }
    }
}

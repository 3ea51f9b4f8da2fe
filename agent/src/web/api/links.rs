//! What goes on at a controller or on a bus: its calls, and its frames.

use axum::Json;
use axum::extract::{Query, State};
use serde::{Deserialize, Serialize};
use uagraft_ua::printable;

use super::{Answer, Here, not_found};
use crate::monitor::{self, Deed, Direction, Line, Probe};
use crate::security::Role;
use crate::web::guard::Visitor;
use crate::web::words::system_moment;

#[derive(Deserialize)]
pub(in crate::web) struct Wanted {
    /// Without it, the first.
    source: Option<String>,
    #[serde(default)]
    after: u64,
    #[serde(default)]
    is_on: bool,
}

/// What one source has, and the others that could be asked for.
#[derive(Serialize)]
pub(in crate::web) struct Chosen<T> {
    sources: Vec<String>,
    source: Option<String>,
    content: Option<T>,
}

#[derive(Serialize)]
pub(in crate::web) struct Calls {
    counts: [u64; 2],
    latest: Vec<Call>,
}

#[derive(Serialize)]
struct Call {
    time: i64,
    seconds: f64,
    instance: String,
    block: &'static str,
    arguments: String,
    error: Option<(String, String)>,
}

#[derive(Serialize)]
pub(in crate::web) struct Frames {
    is_on: bool,
    /// Each with its number and its time.
    lines: Vec<(u64, i64, Direction, String)>,
}

pub(in crate::web) async fn calls(
    State(site): Here,
    _: Visitor,
    Query(wanted): Query<Wanted>,
) -> Json<Chosen<Calls>> {
    let call = |it: monitor::Call| Call {
        time: system_moment(it.began),
        seconds: it.duration.as_secs_f64(),
        instance: printable(&it.instance),
        block: it.block,
        arguments: printable(&it.arguments),
        error: it.error.map(|(name, why)| (name, printable(&why))),
    };
    let probes = &site.overview.lock().probes;
    choose(
        probes.iter().filter(|it| it.calls.is_some()),
        &wanted,
        |probe| {
            let calls = probe.calls.as_ref()?;
            let latest = calls.latest().into_iter().map(call).collect();
            Some(Calls {
                counts: calls.counts(),
                latest,
            })
        },
    )
}

pub(in crate::web) async fn frames(
    State(site): Here,
    _: Visitor,
    Query(wanted): Query<Wanted>,
) -> Json<Chosen<Frames>> {
    let line = |it: Line| {
        (
            it.number,
            system_moment(it.time),
            it.direction,
            printable(&it.text),
        )
    };
    choose(site.overview.lock().probes.iter(), &wanted, |probe| {
        let lines = probe
            .trace
            .after(wanted.after)
            .into_iter()
            .map(line)
            .collect();
        Some(Frames {
            is_on: probe.trace.is_on(),
            lines,
        })
    })
}

pub(in crate::web) async fn switch(
    State(site): Here,
    visitor: Visitor,
    Json(wanted): Json<Wanted>,
) -> Answer<()> {
    visitor.needs(Role::Write)?;
    let probes = &site.overview.lock().probes;
    let probe = probes
        .iter()
        .find(|it| Some(&it.source) == wanted.source.as_ref());
    let probe = probe.ok_or_else(|| not_found("link"))?;
    probe.trace.switch(wanted.is_on);
    let action = if wanted.is_on {
        "start trace"
    } else {
        "stop trace"
    };
    site.backing
        .audit
        .note(Deed::new(visitor.name(), action, &probe.source, "Good"));
    Ok(Json(()))
}

fn choose<'a, T>(
    mut probes: impl Iterator<Item = &'a Probe> + Clone,
    wanted: &Wanted,
    content: impl FnOnce(&Probe) -> Option<T>,
) -> Json<Chosen<T>> {
    let sources = probes.clone().map(|it| it.source.clone()).collect();
    let named = probes
        .clone()
        .find(|it| Some(&it.source) == wanted.source.as_ref());
    let chosen = named.or(probes.next());
    Json(Chosen {
        sources,
        source: chosen.map(|it| it.source.clone()),
        content: chosen.and_then(content),
    })
}

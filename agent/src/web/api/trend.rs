//! A variable's recent history, thinned out so that no peak and no gap is lost.

use axum::Json;
use axum::extract::{Query, State};
use axum::http::StatusCode as Http;
use chrono::{TimeDelta, Utc};
use opcua::client::HistoryReadAction;
use opcua::types::{ReadRawModifiedDetails, StatusCode, Variant};
use serde::{Deserialize, Serialize};

use super::{Answer, Here, Refusal, node_id};
use crate::server::graph::Graph;
use crate::server::history::open;
use crate::source::{Page, Sample};
use crate::web::guard::Visitor;
use crate::web::words;

/// Older ones are left out, and the page says so.
const MOST_SAMPLES: usize = 100_000;
/// A server may give page after page with nothing in it.
const MOST_PAGES: usize = 200;
const COLUMNS: i64 = 600;

#[derive(Deserialize)]
pub(in crate::web) struct Wanted {
    of: String,
    seconds: u32,
}

#[derive(Serialize)]
pub(in crate::web) struct Trend {
    from: i64,
    to: i64,
    is_cut: bool,
    points: Vec<Point>,
}

/// A time, and the value from then on if that is a Good number.
type Point = (i64, Option<f64>);

pub(in crate::web) async fn trend(
    State(site): Here,
    _: Visitor,
    Query(wanted): Query<Wanted>,
) -> Answer<Trend> {
    let (id, history, to) = (node_id(&wanted.of)?, site.backing.history.get(), Utc::now());
    let from = to - TimeDelta::seconds(wanted.seconds.max(1).into());
    let question = HistoryReadAction::ReadRawModifiedDetails(ReadRawModifiedDetails {
        start_time: to.into(),
        end_time: from.into(),
        return_bounds: true,
        ..ReadRawModifiedDetails::default()
    });
    let work = async move |graph: Graph| {
        let (mut rest, mut points) = (
            Some(open(&graph, history.as_ref(), &id, question).await?),
            Vec::new(),
        );
        for _ in 0..MOST_PAGES {
            let Some(pages) = rest.take_if(|_| points.len() < MOST_SAMPLES) else {
                break;
            };
            let (page, next) = pages.next().await?;
            if let Page::Values(samples) = page {
                points.extend(samples.iter().filter_map(point));
            }
            rest = next;
        }
        Ok((points, rest.is_some()))
    };
    let (mut points, is_cut) = site.on_agent(work).await?.map_err(|status: StatusCode| {
        Refusal(
            Http::BAD_GATEWAY,
            format!("Its history cannot be read: {status}.").into(),
        )
    })?;
    points.reverse();
    let (from, to) = (from.timestamp_millis(), to.timestamp_millis());
    let points = thinned(&points, (to - from) / COLUMNS);
    Ok(Json(Trend {
        from,
        to,
        is_cut,
        points,
    }))
}

fn point(sample: &Sample) -> Option<Point> {
    let number = match &sample.value {
        _ if sample.status == StatusCode::BadBoundNotFound => return None,
        Variant::Boolean(is_set) => Some(f64::from(*is_set)),
        other => other.as_f64(),
    };
    let number = number.filter(|it| it.is_finite() && sample.status.is_good());
    Some((words::moment(sample.source_time?), number))
}

/// Of each column: its lowest, its highest, a gap, and its last, in their order.
fn thinned(points: &[Point], width: i64) -> Vec<Point> {
    let column = |point: &Point| point.0 / width.max(1);
    let keep = |all: &[Point]| {
        let numbers = || (0..all.len()).filter_map(|at| Some((at, all[at].1?)));
        let lowest = numbers().min_by(|one, other| one.1.total_cmp(&other.1));
        let highest = numbers().max_by(|one, other| one.1.total_cmp(&other.1));
        let gap = all.iter().position(|point| point.1.is_none());
        let kept = [
            lowest.map(|it| it.0),
            highest.map(|it| it.0),
            gap,
            Some(all.len() - 1),
        ];
        Vec::from_iter(
            (0..all.len())
                .filter(|at| kept.contains(&Some(*at)))
                .map(|at| all[at]),
        )
    };
    points
        .chunk_by(|one, other| column(one) == column(other))
        .flat_map(keep)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_and_a_gap_outlast_the_thinning() {
        let mut points = Vec::from_iter((0..1_000).map(|time| (time, Some(1.0))));
        (points[123].1, points[456].1) = (Some(9.0), None);
        let kept = thinned(&points, 100);
        assert!(kept.len() <= 40 && kept.is_sorted_by_key(|point| point.0));
        assert!(kept.contains(&(123, Some(9.0))) && kept.contains(&(456, None)));
    }
}

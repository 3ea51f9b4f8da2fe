//! Positions that real terminals logged, with no course or speed.

use std::sync::Arc;
use std::time::Duration;

use uagraft_isobus_field::{
    Controller, Coverage, Fix, Map, Method, Position, Quality, Settings, Travel,
};
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_isoxml::{Logs, Task, TaskSet};

use crate::{assert_near, plain};

/// The positions of one time log, at their times from the first. `None` without the samples.
fn track(set: &str, name: &str) -> Option<Vec<(Duration, Position)>> {
    let path = samples::path("isoxml")?.join(set);
    let tasks = TaskSet::read(&path).unwrap().tasks;
    let log = tasks
        .iter()
        .flat_map(|task| &task.time_logs)
        .find(|log| log.name == name);
    let mut records = Vec::new();
    let mut logs = Logs::open(&path).unwrap();
    logs.read(log.unwrap(), |it| {
        records.extend(it.time.zip(it.position()))
    })
    .unwrap();
    records.dedup_by_key(|record| record.0);
    let start = records[0].0;
    let since = records
        .into_iter()
        .filter_map(|(time, at)| Some(((time - start).to_std().ok()?, at)));
    Some(since.collect())
}

/// On a sphere.
fn metres(from: Position, to: Position) -> f64 {
    let east = (to.longitude - from.longitude) * from.latitude.to_radians().cos();
    east.hypot(to.latitude - from.latitude).to_radians() * 6_371_000.0
}

#[test]
fn real_drives_are_followed_forward_and_for_their_whole_length() {
    let logs = [
        ("adapt-agco-microtrak", "TLG00004"),
        ("adapt-agco-microtrak", "TLG00006"),
        ("krone-mower-v0", "TLG0002"),
        ("krone-totals", "TLG00003"),
    ];
    for (set, name) in logs {
        let Some(track) = track(set, name) else {
            return;
        };
        let map = Arc::new(Map::of(&Task::default()).unwrap());
        let mut machine = plain().machine;
        machine.feeds.clear();
        let coverage = Coverage::new(&map, &machine);
        let mut controller = Controller::new(map, &machine, Settings::default(), coverage).unwrap();
        let (mut length, mut forward) = (0.0, 0.0);
        for pair in track.windows(2) {
            let [(before, from), (now, position)] = [pair[0], pair[1]];
            let quality = Quality::of(Method::Unstated);
            controller.handle_fix(
                now,
                Fix {
                    position,
                    quality,
                    ..Fix::NONE
                },
            );
            controller.step(now);
            if now.saturating_sub(before) < Duration::from_secs(2) {
                let step = metres(from, position);
                length += step;
                forward += step * f64::from(controller.progress().travel == Travel::Forward);
            }
        }
        let distance = controller.coverage().totals().distance;
        // The mower backs at its headlands, and two of the logs repeat stale positions.
        assert!(
            length > 500.0 && forward > 0.9 * length,
            "{name}: {forward} of {length} m"
        );
        assert_near(distance, length, 0.07 * length);
    }
}

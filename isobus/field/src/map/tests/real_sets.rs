use std::fs;

use uagraft_isobus_fixtures::samples;
use uagraft_isobus_isoxml::TaskSet;
use uagraft_isobus_model::si_scale;

use super::polygons::naively_holds;
use super::*;
use crate::{Drive, Footprint, Pattern};

/// Each with the name of its set.
fn tasks() -> Vec<(String, Task)> {
    let Some(folder) = samples::path("isoxml") else {
        return Vec::new();
    };
    let mut tasks = Vec::new();
    for set in fs::read_dir(folder).unwrap().flatten() {
        let named = |task: Task| (format!("{}-{}", set.file_name().display(), task.id), task);
        tasks.extend(
            TaskSet::read(&set.path())
                .unwrap()
                .tasks
                .into_iter()
                .map(named),
        );
    }
    tasks.retain(|(_, task)| task.faults.is_empty());
    assert!(tasks.len() > 20);
    tasks
}

/// The rates of the first layer that the task's polygons, or else its cell, have at a place.
fn mapped(task: &Task, place: Position) -> Vec<Option<i32>> {
    let zones = task.zones.iter();
    let holders = zones.filter(|zone| zone.polygons.iter().any(|it| naively_holds(it, place)));
    let of_polygons = holders.map(|zone| zone.values[0].raw);
    let of_cell = task.grid.iter().filter_map(|grid| {
        let south = |row: usize| grid.south_west.latitude + row as f64 * grid.cell_north;
        let west = |column: usize| grid.south_west.longitude + column as f64 * grid.cell_east;
        let row =
            (0..grid.rows).find(|&row| (south(row)..south(row + 1)).contains(&place.latitude))?;
        let column =
            (0..grid.columns).find(|&it| (west(it)..west(it + 1)).contains(&place.longitude))?;
        let cell = row * grid.columns + column;
        Some(match &grid.cells {
            Cells::Zones(codes) => task.zone(codes[cell])?.values[0].raw,
            Cells::Values { layers, values, .. } => Some(values[cell * layers.len()]),
        })
    });
    of_polygons.chain(of_cell).collect()
}

#[test]
fn every_real_task_has_the_rates_that_a_plain_search_finds() {
    for (name, task) in tasks() {
        let map = Map::of(&task).unwrap_or_else(|error| panic!("{name}: {error}"));
        let Some((plane, extent)) = map.plane().zip(map.extent()) else {
            continue;
        };
        let extent = extent.grown(20.0);
        let boundary = task.field.as_ref().map_or(&[][..], |field| &field.boundary);
        for number in 0..2000 {
            let share = |step: f64| (f64::from(number) * step).fract();
            let point = extent.min
                + Point::new(
                    share(0.754_877) * extent.width(),
                    share(0.569_84) * extent.height(),
                );
            let place = plane.position(point);
            let mut raws = mapped(&task, place);
            let is_inside = match boundary {
                [] => !raws.is_empty(),
                parts => parts.iter().any(|part| naively_holds(part, place)),
            };
            assert_eq!(map.is_inside(point), is_inside, "{name} at {place:?}");

            let Some(layer) = map.layers().first() else {
                continue;
            };
            if !is_inside || raws.is_empty() {
                let code = if is_inside {
                    task.default_zone
                } else {
                    task.out_of_field_zone
                };
                let values = code
                    .and_then(|code| task.zone(code))
                    .map_or(&[][..], |zone| &zone.values);
                let value = values
                    .iter()
                    .find(|it| it.product.is_none() || it.product == layer.product);
                raws = vec![value.and_then(|value| value.raw)];
            }
            let scale = si_scale(layer.ddi).unwrap();
            let found = map.rate(0, point).and_then(|rate| scale.to_raw(rate));
            assert!(
                raws.contains(&found),
                "{name} at {place:?}: {found:?}, not {raws:?}"
            );
        }
    }
}

#[test]
fn every_real_task_with_work_can_be_driven() {
    for (name, task) in tasks() {
        let map = Map::of(&task).unwrap();
        let has_work = map.layers().is_empty() || map.layers().iter().any(|it| it.most.is_some());
        for pattern in [Pattern::RightAngle, Pattern::Diagonal] {
            let drive = Drive::new(
                pattern,
                &map,
                Footprint {
                    width: 24.0,
                    length: 5.0,
                },
                3.0,
            );
            assert_eq!(drive.is_ok(), has_work, "{name}");
            assert!(drive.iter().all(|drive| drive.length() < 300.0), "{name}");
        }
    }
}

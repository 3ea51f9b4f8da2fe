//! ISOXML sets: devices, fields, zones, grids and time logs, the map of a task, and its recording.
//!
//! The input is a bundle of files. With `z` as its head they are zipped, and with `r` recorded to.

use std::path::Path;

use uagraft_input::Fault;
use uagraft_isobus_field::{Map, Point};
use uagraft_isobus_isoxml::{Cells, Logs, Recording, Task, TaskSet, read_pools};

use super::pools;
use crate::faults::sound;
use crate::{Target, bundle, scratch, seeds};

pub(super) const TARGET: Target = Target {
    name: "tasks",
    run,
    seeds,
    parsers: &["isobus/isoxml/src"],
};

fn run(input: &[u8]) {
    let (head, files) = bundle::split(input);
    let folder = match head {
        b"z" => scratch::folder(&[("set", &scratch::zipped(&files))]),
        _ => scratch::folder(&files),
    };
    let mut path = folder.path().to_owned();
    if let (b"z", _) | (_, [("set", _)]) = (head, &files[..]) {
        path.push("set");
    }
    let assert_helpful = |fault: &Fault| {
        let is_whole = !fault.message().is_empty() && !fault.cure().is_empty();
        assert!(is_whole && fault.path().starts_with(&path), "{fault}");
        assert!(fault.to_string().len() < 4_000, "a fault fills the screen");
    };
    match read_pools(&path) {
        Ok(found) => found.iter().for_each(|it| pools::assert_sound(&it.pool)),
        Err(faults) => faults.iter().for_each(assert_helpful),
    }
    let set = match TaskSet::read(&path) {
        Ok(set) => set,
        Err(faults) => return faults.iter().for_each(assert_helpful),
    };
    set.warnings.iter().for_each(assert_helpful);
    let mut logs = sound(Logs::open(&path), "a set that was read does not open");
    for task in &set.tasks {
        task.faults.iter().for_each(assert_helpful);
        assert_grid_is_whole(task);
        assert_rates_are_numbers(task);
        for log in &task.time_logs {
            let mut widths = Vec::new();
            match logs.read(log, |record| widths.push(record.values.len())) {
                Ok(content) => {
                    assert_eq!(content.records, widths.len() as u64);
                    assert!(widths.len() <= input.len(), "more records than bytes");
                    assert!(widths.iter().all(|it| *it == content.columns.len()));
                }
                Err(fault) => assert_helpful(&fault),
            }
        }
    }
    if let (b"r", Some(task)) = (head, set.tasks.first()) {
        assert_copy_keeps(task, &path);
    }
}

fn assert_grid_is_whole(task: &Task) {
    let Some(grid) = &task.grid else { return };
    let cells = grid.columns * grid.rows;
    match &grid.cells {
        Cells::Zones(zones) => assert_eq!(zones.len(), cells),
        Cells::Values { layers, values, .. } => assert_eq!(values.len(), cells * layers.len()),
    }
}

fn assert_rates_are_numbers(task: &Task) {
    let map = match Map::of(task) {
        Ok(map) => map,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    assert!(
        map.field_area()
            .is_none_or(|area| area.is_finite() && area >= 0.0)
    );
    let Some(extent) = map.extent() else { return };
    let between =
        |low: f64, high: f64| [-0.1, 0.0, 0.3, 0.7, 1.0].map(|it| low + it * (high - low));
    for east in between(extent.min.east, extent.max.east) {
        for north in between(extent.min.north, extent.max.north) {
            let spot = map.at(Point { east, north });
            let mut rates = (0..map.layers().len()).filter_map(|layer| spot.rate(layer));
            assert!(rates.all(f64::is_finite));
        }
    }
}

fn assert_copy_keeps(task: &Task, source: &Path) {
    let results = scratch::folder(&[]);
    let copy = results.path().join("TASKDATA");
    if Recording::create(&copy, source, &task.id).is_ok() {
        let copied = sound(TaskSet::read(&copy), "our own results are refused");
        let kept = copied.tasks.iter().find(|it| it.id == task.id);
        let kept = kept.expect("the results have the task");
        assert!(kept.zones == task.zones && kept.field == task.field);
        assert!(kept.grid.as_ref().map(|it| &it.cells) == task.grid.as_ref().map(|it| &it.cells));
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let example = seeds::files("plc-examples/task", ".XML").remove(0).1;
    let mut mains = vec![example, include_bytes!("tasks.xml").to_vec()];
    let mut parts = seeds::literals("isobus/isoxml/src/tests");
    parts.retain(|it| it.starts_with('<') && it.ends_with('>') && it.len() > 60);
    mains.extend(parts.iter().map(|part| {
        format!("<ISO11783_TaskData VersionMajor='4'>\n{part}\n</ISO11783_TaskData>").into()
    }));
    let template = b"<TIM A='' D='4'><PTN A='' B='' D=''/>\n<DLV A='0002' B='' C='DET-1'/>\n</TIM>";
    let record = b"\xE8\x03\0\0\x1F\0\0\x65\xCD\x1D\x80\x69\x67\xFF\x04\x01\0\x07\0\0\0";
    let beside: [(&str, &[u8]); 5] = [
        ("GRD00001.BIN", &[1, 2, 2, 0]),
        ("GRD00002.BIN", &[9, 0, 0, 0, 0, 1, 0, 0]),
        ("TLG00001.XML", template),
        ("TLG00001.BIN", &record.repeat(2)),
        ("PDT00001.XML", b"<XFC>\n<PDT A='PDT3' B='Water'/>\n</XFC>"),
    ];
    let mut seeds = Vec::new();
    for (index, main) in mains.iter().enumerate() {
        let beside = if index == 1 { &beside[..] } else { &[] };
        let files = [&[("TASKDATA.XML", &main[..])], beside].concat();
        seeds.push(bundle::join("-", &files));
        if index < 2 {
            seeds.extend(["z", "r"].map(|head| bundle::join(head, &files)));
            seeds.push(bundle::join("-", &[("set", &scratch::zipped(&files))]));
        }
    }
    seeds
}

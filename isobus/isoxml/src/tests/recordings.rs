//! Writing results, and going on with them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use chrono::{DateTime, FixedOffset, TimeDelta};
use tempfile::TempDir;
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_protocol::pool::{ElementKind, EntryKind, Triggers};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name, Variable};

use super::sets::{saved, zipped};
use super::{DEVICE, assert_says, folder_of, main_file};
use crate::{
    Device, DeviceElement, DeviceValue, Logs, Position, Record, Recording, Sample, Status, Task,
    TaskSet, Total,
};

const NAME: Name = Name(0xA00C_8000_0000_0011);
const HERE: Position = Position {
    latitude: 52.356_802_4,
    longitude: -8.025_801_9,
};
const AREA: Variable = Variable::new(0, 116);

fn sprayer(sections: u16) -> Device {
    let rate = DeviceValue {
        ddi: Ddi(2),
        designator: "Rate".into(),
        kind: EntryKind::ProcessData {
            settable: true,
            triggers: Triggers(9),
        },
    };
    let element = |number| DeviceElement {
        number: ElementNumber(number),
        parent: (number > 0).then_some(ElementNumber(0)),
        kind: [ElementKind::Device, ElementKind::Section][usize::from(number > 0)],
        designator: format!("Part {number}"),
        values: vec![rate.clone()],
    };
    Device {
        name: NAME,
        designator: "Sprayer".into(),
        software: String::new(),
        serial_number: String::new(),
        elements: (0..=sections).map(element).collect(),
    }
}

fn rates(sections: u16) -> Vec<Variable> {
    (1..=sections).map(|it| Variable::new(it, 2)).collect()
}

fn at(seconds: i64) -> DateTime<FixedOffset> {
    let start = DateTime::parse_from_rfc3339("2026-05-01T00:30:00.250+02:00");
    start.unwrap() + TimeDelta::seconds(seconds)
}

fn sample(seconds: i64, values: &[Option<i32>]) -> Sample<'_> {
    Sample {
        time: at(seconds),
        position: Some(HERE),
        quality: 4,
        values,
    }
}

fn area(raw: i32) -> [Total; 1] {
    [Total {
        variable: AREA,
        raw,
    }]
}

/// A place for results.
struct Results(TempDir);

impl Results {
    fn of(source: &Path, task: &str) -> (Self, Recording) {
        let results = Self(TempDir::new().unwrap());
        let recording = Recording::create(&results.folder(), source, task);
        (results, recording.unwrap_or_else(|it| panic!("{it}")))
    }

    fn of_bare_task() -> (Self, Recording) {
        Self::of(saved(main_file("<TSK A='TSK1'/>")).path(), "TSK1")
    }

    fn folder(&self) -> PathBuf {
        self.0.path().join("out/TASKDATA")
    }

    fn set(&self) -> TaskSet {
        TaskSet::read(&self.folder()).unwrap_or_else(|it| panic!("{it}"))
    }

    fn xml(&self) -> String {
        fs::read_to_string(self.folder().join("TASKDATA.XML")).unwrap()
    }

    /// The records of each log of the first task, and the bytes left over in all.
    fn logs(&self) -> (Vec<Vec<Record>>, u64) {
        let mut logs = Logs::open(&self.folder()).unwrap();
        let (mut all, mut leftover) = (Vec::new(), 0);
        for log in &self.set().tasks[0].time_logs {
            let mut records = Vec::new();
            leftover += logs
                .read(log, |it| records.push(it.clone()))
                .unwrap()
                .leftover_bytes;
            all.push(records);
        }
        (all, leftover)
    }
}

fn files_in(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let files = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |it: fs::DirEntry| {
        (
            it.file_name().into_string().unwrap(),
            fs::read(it.path()).unwrap(),
        )
    };
    files.map(read).collect()
}

#[test]
fn a_stretch_has_its_device_its_records_and_its_totals() {
    let (results, mut recording) = Results::of_bare_task();
    recording.begin(&sprayer(2), &rates(2), at(0)).unwrap();
    assert_eq!(results.set().tasks[0].status, Status::Running);
    recording.append(&sample(0, &[Some(7), None])).unwrap();
    let lost = Sample {
        position: None,
        ..sample(1, &[Some(7), Some(-9)])
    };
    recording.append(&lost).unwrap();
    recording
        .save(Status::Completed, at(60), &area(500))
        .unwrap();

    let (set, (logs, leftover)) = (results.set(), results.logs());
    let (task, pool) = (&set.tasks[0], &set.devices[0].pool);
    assert_eq!(
        (task.status, &task.totals[&NAME][..]),
        (Status::Completed, &area(500)[..])
    );
    assert_eq!(task.allocations[0].designator.as_deref(), Some("Sprayer"));
    assert_eq!(
        (pool.findings(), &set.warnings[..], leftover),
        (&[][..], &[][..], 0)
    );
    assert_eq!(pool.elements()[2].parent, Some(ElementNumber(0)));
    assert_eq!(
        pool.elements()[2].entries[0].kind,
        sprayer(0).elements[0].values[0].kind
    );
    assert_eq!(logs[0][0].time, Some(at(0).naive_local()));
    assert_eq!(
        (logs[0][0].position(), logs[0][1].position()),
        (Some(HERE), None)
    );
    assert_eq!(logs[0][0].values, [Some(7), None]);
    assert_eq!(logs[0][1].values, [Some(7), Some(-9)]);
    // Each record has only the one value that changed.
    assert_eq!(
        files_in(&results.folder())["TLG00001.BIN"].len(),
        2 * (22 + 5)
    );
    assert_says(
        &results.xml(),
        r#"<TIM A="2026-05-01T00:30:00+02:00" B="2026-05-01T00:31:00+02:00""#,
    );
    assert_says(&results.xml(), r#"DataTransferOrigin="2""#);
    assert_says(&recording.append(&lost).unwrap_err(), "no time log is open");
}

#[test]
fn more_columns_than_a_log_holds_go_into_several() {
    for (sections, widths) in [(0, &[0][..]), (255, &[255]), (600, &[255, 255, 90])] {
        let (results, mut recording) = Results::of_bare_task();
        recording
            .begin(&sprayer(sections), &rates(sections), at(0))
            .unwrap();
        let values = Vec::from_iter((0..i32::from(sections)).map(Some));
        recording.append(&sample(0, &values)).unwrap();
        let stored = Vec::from_iter(results.logs().0.iter().map(|it| it[0].values.clone()));
        assert_eq!(Vec::from_iter(stored.iter().map(Vec::len)), widths);
        assert_eq!(stored.concat(), values);
    }
}

#[test]
fn work_goes_on_after_a_power_cut_at_any_byte_of_a_record() {
    const RECORD: usize = 22 + 5;
    let (results, mut recording) = Results::of_bare_task();
    recording.begin(&sprayer(1), &rates(1), at(0)).unwrap();
    recording.append(&sample(0, &[Some(1)])).unwrap();
    recording.save(Status::Running, at(1), &area(40)).unwrap();
    recording.append(&sample(1, &[Some(2)])).unwrap();
    drop(recording);
    let (folder, log) = (results.folder(), results.folder().join("TLG00001.BIN"));
    let whole = fs::read(&log).unwrap();
    // What a cut leaves of the next XML, and of the next stretch.
    fs::write(folder.join("TASKDATA.TMP"), "<?xml vers").unwrap();
    fs::write(folder.join("TLG00002.XML"), "").unwrap();
    let torn = (RECORD..2 * RECORD).map(|length| whole[..length].to_vec());
    for bytes in torn.chain([[&whole[..RECORD], &[0; 4096]].concat()]) {
        fs::write(&log, bytes).unwrap();
        assert_eq!(results.logs().0[0].len(), 1);
        Recording::reopen(&folder, "TSK1").unwrap();
        assert_eq!(fs::read(&log).unwrap(), whole[..RECORD]);
    }

    let mut recording = Recording::reopen(&folder, "TSK1").unwrap();
    assert_eq!(
        (recording.status(), recording.totals(NAME)),
        (Status::Running, area(40).into())
    );
    recording.begin(&sprayer(1), &rates(1), at(100)).unwrap();
    recording.append(&sample(100, &[Some(1)])).unwrap();
    recording.save(Status::Paused, at(101), &[]).unwrap();
    // Programs take a task's totals from its last TIM.
    assert_eq!(results.xml().matches(r#"<DLV A="0074" B="40""#).count(), 2);
    assert_eq!(results.logs().0[1][0].values, [Some(1)]);
    assert_eq!(results.set().devices.len(), 1);
    recording.begin(&sprayer(2), &[], at(200)).unwrap();
    assert_eq!(
        (results.set().devices.len(), results.logs().0.len()),
        (2, 3)
    );
}

#[test]
fn all_of_the_source_is_carried_over_and_nothing_collides_with_it() {
    let task =
        "<TSK G = '1' A='TSK1' p:note='a &lt; b'><P9_Own A='DET-2'/><TLG A='TLG00001'/></TSK >";
    let main = main_file(&format!("{DEVICE}<XFR A='TSK00000'/><TSK A='TSK2' G='4'/>"));
    let files = [
        (
            "TaskData/TaskData.xml",
            main.replace("VersionMajor", "P9_Key='\"' VersionMajor"),
        ),
        (
            "TaskData/TSK00000.XML",
            format!("<XFC xmlns:p='urn:p'>{task}</XFC>"),
        ),
        ("TaskData/tlg00001.xml", "<TIM A='' D='4'/>".into()),
        ("TaskData/tlg00001.bin", "torn".into()),
        ("TaskData/Settings.ini", "foreign".into()),
    ];
    let (folder, zip) = (folder_of(&files), saved(zipped(&files)));
    let before = files_in(&folder.path().join("TaskData"));
    for source in [folder.path(), zip.path()] {
        let (results, mut recording) = Results::of(source, "TSK1");
        recording.begin(&sprayer(0), &[], at(0)).unwrap();
        let (xml, written) = (results.xml(), files_in(&results.folder()));
        let kept = &task["<TSK G = '1'".len()..task.len() - "</TSK >".len()];
        for words in [
            DEVICE,
            kept,
            "P9_Key='\"'",
            "<DVC A=\"DVC-2\"",
            "<DET A=\"DET-3\"",
        ] {
            assert_says(&xml, words);
        }
        let names = "Settings.ini TASKDATA.XML TLG00002.BIN TLG00002.XML tlg00001.bin tlg00001.xml";
        assert!(written.keys().eq(names.split(' ')), "{:?}", written.keys());
        assert_eq!(written["tlg00001.bin"], b"torn");
        let statuses = Vec::from_iter(results.set().tasks.iter().map(|it| it.status));
        assert_eq!(statuses, [Status::Running, Status::Completed]);
    }
    assert_eq!(files_in(&folder.path().join("TaskData")), before);
}

#[test]
fn from_a_folder_that_is_not_the_sets_own_only_its_files_are_taken() {
    let main = main_file("<TSK A='TSK1' G='1'><GRD G='GRD00001'/></TSK>");
    let source = folder_of(&[
        ("TASKDATA.XML", &*main),
        ("GRD00001.BIN", ""),
        ("tax.pdf", ""),
    ]);
    let (results, _) = Results::of(source.path(), "TSK1");
    assert!(
        files_in(&results.folder())
            .keys()
            .eq(["GRD00001.BIN", "TASKDATA.XML"])
    );
}

#[test]
fn a_makers_text_stays_text() {
    let (results, mut recording) = Results::of_bare_task();
    let mut device = sprayer(0);
    device.designator = format!("\"/><TSK&\0\u{FFFF}{}", "ä".repeat(40));
    recording.begin(&device, &[], at(0)).unwrap();
    let expected = format!("\"/><TSK&  {}", "ä".repeat(22));
    assert_eq!(
        results.set().devices[0].pool.device().unwrap().designator,
        expected
    );
}

#[test]
fn what_cannot_be_recorded_is_refused_and_changes_nothing() {
    let source = folder_of(&[("TASKDATA.XML", main_file("<TSK A='TSK1' G='1'/>"))]);
    let (source, absent) = (source.path(), source.path().join("out"));
    assert_says(
        &Recording::create(source, source, "TSK1").unwrap_err(),
        "there already",
    );
    assert_says(
        &Recording::reopen(source, "TSK1").unwrap_err(),
        "not a recording",
    );
    assert_says(
        &Recording::create(&absent, source, "TSK2").unwrap_err(),
        "no task",
    );
    assert_eq!(files_in(source).len(), 1);

    let (results, mut recording) = Results::of(source, "TSK1");
    let (before, mut twins, mut orphans) = (results.xml(), sprayer(1), sprayer(1));
    twins.elements[1].number = ElementNumber(0);
    orphans.elements.remove(0);
    let cases = [
        (twins, "two of its elements"),
        (orphans, "lacks the parent"),
        (sprayer(4096), "past 4095"),
        (sprayer(0), "no element 1"),
    ];
    for (device, words) in cases {
        assert_says(
            &recording.begin(&device, &rates(1), at(0)).unwrap_err(),
            words,
        );
    }
    assert_eq!(
        (results.xml(), recording.status()),
        (before, Status::Planned)
    );
}

#[test]
fn a_real_set_keeps_its_tasks_when_one_is_worked_on() {
    let sets = samples::path("isoxml").map(|it| fs::read_dir(it).unwrap());
    for path in sets.into_iter().flatten().map(|it| it.unwrap().path()) {
        let source = TaskSet::read(&path).unwrap();
        let Some((first, others)) = source.tasks.split_first() else {
            continue;
        };
        let (results, mut recording) = Results::of(&path, &first.id);
        recording.begin(&sprayer(1), &rates(1), at(0)).unwrap();
        let set = results.set();
        let plan = |it: &Task| (it.zones.clone(), it.grid.clone(), it.field.clone());
        assert!(set.tasks[1..] == *others, "{}", path.display());
        assert!(plan(&set.tasks[0]) == plan(first), "{}", path.display());
        assert_eq!(set.tasks[0].totals, first.totals);
        assert_eq!(set.devices.len(), source.devices.len() + 1);
        assert_eq!(results.logs().0.len(), first.time_logs.len() + 1);
    }
}

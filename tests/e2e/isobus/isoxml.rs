//! `uagraft isoxml` on real exports and damaged ones, and our results in another maker's library.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use chrono::DateTime;
use serde_json::{Value, json};
use uagraft_isobus_fixtures::samples;
use uagraft_isobus_isoxml::{
    Device, DeviceElement, DeviceValue, Position, Recording, Sample, Status, Total,
};
use uagraft_isobus_protocol::pool::{ElementKind, EntryKind, Triggers};
use uagraft_isobus_protocol::{Ddi, ElementNumber, Name, Variable};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Site, npm_isoxml, run, uagraft};

/// A square hectare at the equator, under two cells.
const SET: &str = r#"<ISO11783_TaskData VersionMajor="4" VersionMinor="3" DataTransferOrigin="1">
<PDT A="PDT1" B="Weed&#x202E;killer"/>
<PFD A="PFD1" C="Hill" D="0"><PLN A="1"><LSG A="1">
  <PNT A="2" C="0" D="9"/><PNT A="2" C="0" D="9.000898"/>
  <PNT A="2" C="0.000904" D="9.000898"/><PNT A="2" C="0.000904" D="9"/>
</LSG></PLN></PFD>
<TSK A="TSK1" B="Spring" E="PFD1" G="1" I="2">
  <TZN A="1"><PDV A="0001" B="0" C="PDT1"/></TZN><TZN A="2"><PDV A="0001" B="500000" C="PDT1"/></TZN>
  <GRD A="0" B="9" C="0.000904" D="0.000449" E="2" F="1" G="GRD00001" I="2" J="1"/>
</TSK>
</ISO11783_TaskData>"#;

fn site_with_set() -> Site {
    let site = Site::new();
    site.write("TASKDATA.XML", SET);
    let cells = [1_000_000, 1_205_000].map(i32::to_le_bytes);
    fs::write(site.path("GRD00001.BIN"), cells.concat()).unwrap();
    site
}

fn shown(path: &Path) -> Value {
    let printed = run(uagraft().arg("isoxml").arg(path).arg("--json")).success();
    serde_json::from_str(&printed).unwrap()
}

fn real_sets() -> impl Iterator<Item = PathBuf> {
    let entries = samples::path("isoxml").map(|folder| fs::read_dir(folder).unwrap());
    entries.into_iter().flatten().map(|it| it.unwrap().path())
}

fn pack(folder: &Path, target: &Path) {
    let mut zip = ZipWriter::new(File::create(target).unwrap());
    for file in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = format!("export/TASKDATA/{}", file.file_name().display());
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(&fs::read(file.path()).unwrap()).unwrap();
    }
    zip.finish().unwrap();
}

/// `shown` may have more keys.
#[track_caller]
fn assert_holds(shown: &Value, expected: &Value, place: &str) {
    match expected {
        // The oddities are remarks, and a grid of the wrong size would be a fault.
        Value::Object(members) => {
            let is_figure = |key: &str| !matches!(key, "oddities" | "size_ok");
            for (key, member) in members.iter().filter(|(key, _)| is_figure(key)) {
                assert_holds(&shown[key], member, &format!("{place}.{key}"));
            }
        }
        Value::Array(items) => {
            assert_eq!(shown.as_array().map(Vec::len), Some(items.len()), "{place}");
            for (at, item) in items.iter().enumerate() {
                assert_holds(&shown[at], item, &format!("{place}[{at}]"));
            }
        }
        Value::String(text) => assert_eq!(shown, text.trim(), "{place}"),
        _ => assert_eq!(shown, expected, "{place}"),
    }
}

#[test]
fn every_real_set_gives_its_expected_figures_as_a_folder_and_as_a_zip() {
    let site = Site::new();
    for set in real_sets() {
        let expected = fs::read(set.join("expected.json")).unwrap();
        let (expected, from_folder) = (serde_json::from_slice(&expected).unwrap(), shown(&set));
        assert_holds(&from_folder, &expected, &set.display().to_string());
        pack(&set.join("TASKDATA"), &site.path("set.zip"));
        assert_eq!(shown(&site.path("set.zip")), from_folder);
        let text = run(uagraft().arg("isoxml").arg(&set)).success();
        assert!(!text.contains("cannot be"), "{text}");
    }
}

#[test]
fn a_farmer_reads_hectares_and_litres() {
    let text = run(&mut site_with_set().uagraft(&["isoxml", "."])).success();
    let expected = r#"ISOXML 4.3: 1 task, 1 field, 0 devices

TSK1 "Spring", planned
  field     "Hill", 1.00 ha
  grid      2 x 1 cells of 50.0 x 100.0 m, each with 1 value
  zones     2
  rate      Weed\u202ekiller: 100 L/ha to 120.5 L/ha
              50 L/ha while there is no position
"#;
    assert_eq!(text, expected);
}

#[test]
fn a_grid_of_the_wrong_size_or_a_missing_one_is_named_after_the_rest_is_shown() {
    let site = site_with_set();
    site.write("GRD00001.BIN", "short");
    let finished = run(&mut site.uagraft(&["isoxml", "."]));
    assert!(finished.stdout.contains("\"Hill\", 1.00 ha"));
    let error = finished.failure(2);
    assert!(
        error.contains("need 8 bytes") && error.contains("GRD00001.BIN"),
        "{error}"
    );
    fs::remove_file(site.path("GRD00001.BIN")).unwrap();
    let error = run(&mut site.uagraft(&["isoxml", ".", "--json"])).failure(2);
    assert!(error.contains("no file \"GRD00001.BIN\""), "{error}");
}

#[test]
fn broken_and_missing_logs_are_warnings() {
    let site = site_with_set();
    let logs = r#"<TLG A="TLG00001"/><TLG A="TLG00002"/></TSK>"#;
    site.write("TASKDATA.XML", &SET.replace("</TSK>", logs));
    site.write("TLG00001.XML", r#"<TIM A="" D="4"/>"#);
    site.write("TLG00001.BIN", "\x01\0\0\0\x01\0\0abc");
    let expected = json!({
        "time_logs": {"TLG00001": {"records": 1, "leftover_bytes": 3}},
        "warnings": [
            "the set has no file \"TLG00002.XML\", which holds a time log",
            "the last 3 bytes of the time log TLG00001 are no records",
        ],
    });
    assert_holds(&shown(&site.path("")), &expected, "");
}

/// More than one log can hold.
const ROWS: u16 = 300;

fn drill() -> Device {
    let value = |ddi| DeviceValue {
        ddi: Ddi(ddi),
        designator: format!("DDI {ddi}"),
        kind: EntryKind::ProcessData {
            settable: false,
            triggers: Triggers(1),
        },
    };
    let element = |number, parent, kind, ddi| DeviceElement {
        number: ElementNumber(number),
        parent,
        kind,
        designator: format!("Part {number}"),
        values: vec![value(ddi)],
    };
    let root = element(0, None, ElementKind::Device, 116);
    let rows = (1..=ROWS).map(|it| element(it, Some(ElementNumber(0)), ElementKind::Section, 7));
    Device {
        name: Name(0xA008_8000_0000_0012),
        designator: "Drill <\"&\">".into(),
        software: "1".into(),
        serial_number: "1".into(),
        elements: [root].into_iter().chain(rows).collect(),
    }
}

/// Five records in a first stretch, and none yet in a second.
fn record(source: &Path, task: &str, folder: &Path) {
    let time = DateTime::parse_from_rfc3339("2026-05-01T10:00:00+02:00").unwrap();
    let columns = Vec::from_iter((1..=ROWS).map(|row| Variable::new(row, 7)));
    let mut recording = Recording::create(folder, source, task).unwrap();
    recording.begin(&drill(), &columns, time).unwrap();
    let position = Some(Position {
        latitude: 52.25,
        longitude: -8.5,
    });
    for rate in 1..=5 {
        let (values, quality) = (&vec![Some(rate); columns.len()], 4);
        recording
            .append(&Sample {
                time,
                position,
                quality,
                values,
            })
            .unwrap();
    }
    let (variable, raw) = (Variable::new(0, 116), 1234);
    recording
        .save(Status::Paused, time, &[Total { variable, raw }])
        .unwrap();
    recording.begin(&drill(), &columns, time).unwrap();
}

#[test]
fn npm_isoxml_reads_what_was_recorded_and_has_no_warning() {
    let (site, results) = (site_with_set(), Site::new());
    record(&site.path(""), "TSK1", &results.path("TASKDATA"));
    let expected = json!({
        "warnings": [],
        "devices": ["Drill <\"&\">"],
        "task_list": [{"status": 2, "totals": [{"ddi": 116, "raw": 1234}]}],
        "time_logs": {
            "TLG00001": {"records": 5, "dlv_columns": 255, "errors": []},
            "TLG00002": {
                "records": 5,
                "last_time": "2026-05-01T10:00:00.000Z",
                "last_position": {
                    "PositionNorth": 52.25,
                    "PositionEast": -8.5,
                    "PositionStatus": "4",
                    "GpsUtcTime": 8 * 3_600_000,
                },
                "last_values": {"0007_DET-301": 5},
            },
            "TLG00003": {"records": 0, "errors": []},
        },
    });
    assert_holds(&npm_isoxml(&results.path("TASKDATA")), &expected, "");
}

#[test]
fn npm_isoxml_counts_the_same_records_in_the_results_of_every_real_set() {
    for set in real_sets() {
        let (site, source) = (Site::new(), shown(&set));
        let Some(task) = source["task_list"][0]["id"].as_str() else {
            continue;
        };
        let folder = site.path("TASKDATA");
        record(&set, task, &folder);
        let counts = |found: &Value| {
            let logs = found["time_logs"].as_object().unwrap().iter();
            let records = Value::from_iter(logs.map(|(name, log)| (name, log["records"].clone())));
            (found["tasks"].clone(), records)
        };
        let ours = counts(&shown(&folder));
        assert_eq!(counts(&npm_isoxml(&folder)), ours, "{}", set.display());
        let old = source["time_logs"].as_object().unwrap().len();
        assert_eq!(ours.1.as_object().unwrap().len(), old + 4);
    }
}

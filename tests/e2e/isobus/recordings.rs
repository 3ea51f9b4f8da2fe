//! Recorded implements, as asyncua sees them.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use uagraft_isobus_fixtures::samples::{self, Implement, Trace, Value};
use uagraft_plc_examples::{SPRAYER_CONFIG, SPRAYER_RECORDING};

use crate::support::{Running, Site, asyncua_client, run, wait_for};

const GONE: &str = "UncertainNoCommunicationLastUsableValue";
const FIRST_PROPRIETARY: u16 = 0xE000;

fn bus(name: &str, recording: &Path) -> String {
    let link = format!("replay:{}?speed=max", recording.display());
    format!("[[bus]]\nname = '{name}'\nlink = '{link}'\n")
}

/// The resolution of each DDI that has a unit in the published dictionary.
fn resolutions() -> BTreeMap<u16, f64> {
    let table = fs::read_to_string(samples::path("ddi.csv").unwrap()).unwrap();
    let quantity = |line: &str| {
        let columns: Vec<&str> = line.rsplit(',').collect();
        let (resolution, unit) = (columns[2].parse().ok()?, columns[3]);
        let ddi = columns.last()?.parse().ok()?;
        (!unit.is_empty()).then_some((ddi, resolution))
    };
    table.lines().filter_map(quantity).collect()
}

#[track_caller]
fn check_value(answer: &str, value: &Value, resolutions: &BTreeMap<u16, f64>) {
    let Some(resolution) = resolutions.get(&value.ddi) else {
        let bits = match value.ddi {
            FIRST_PROPRIETARY.. => format!("Int32 {}", value.value),
            _ => format!("UInt32 {}", value.value.cast_unsigned()),
        };
        return assert_eq!(answer, format!("{GONE} {bits}"), "{value:?}");
    };
    let number = answer.strip_prefix(&format!("{GONE} Double "));
    let number: f64 = number
        .unwrap_or_else(|| panic!("{value:?}: {answer}"))
        .parse()
        .unwrap();
    let error = number - f64::from(value.value) * resolution;
    assert!(error.abs() < resolution / 1000.0, "{value:?}: {answer}");
}

fn check_implement(client: &mut Running, bus: &str, implement: &Implement) {
    let device = format!("read {bus}/{}", implement.name);
    client.ask_until(&format!("{device}#Connected"), "Good Boolean false");
    let mut read = |path: &str| client.ask(&format!("{device}{path}"));

    let label = format!("{}{}", implement.structure_label, implement.extended_label);
    let texts = [
        ("#SerialNumber", &implement.serial),
        ("#SoftwareRevision", &implement.software),
        ("#StructureLabel", &label.to_uppercase()),
    ];
    for (path, text) in texts {
        assert_eq!(read(path), format!("Good String {text:?}"));
    }
    let resolutions = resolutions();
    for value in &implement.last_reported {
        let answer = read(&format!(".{}.{}", value.element, value.ddi));
        check_value(&answer, value, &resolutions);
    }
    for value in &implement.last_commanded {
        let answer = read(&format!(".{}.{}#Commanded", value.element, value.ddi));
        check_value(&answer, value, &resolutions);
    }
    // Element numbers may be sparse.
    let kinds = (0..4096).map(|element| read(&format!(".{element}#ElementType")));
    let kinds = kinds.filter(|kind| kind.starts_with("Good"));
    let kinds: Vec<String> = kinds.take(implement.counts.det).collect();
    assert_eq!(kinds.len(), implement.counts.det);
    let sections = kinds.iter().filter(|kind| kind.contains("Section"));
    assert_eq!(sections.count(), implement.sections);
}

#[test]
fn every_trace_gives_its_recorded_values_and_keeps_them_when_the_bus_falls_silent() {
    let traces = samples::traces();
    if traces.is_empty() {
        return;
    }
    let name = |trace: &Trace| trace.folder.file_name().unwrap().display().to_string();
    let buses = traces.iter().map(|trace| bus(&name(trace), &trace.log()));
    let site = Site::new();
    let (_agent, url) = site.serve(&buses.collect::<String>());
    let mut client = asyncua_client(&url);
    for trace in &traces {
        let bus = name(trace);
        client.ask_until(&format!("read {bus}/#Bus#State"), "Good String \"ended\"");
        let frames = format!("Good UInt64 {}", trace.expected.frames);
        assert_eq!(client.ask(&format!("read {bus}/#Bus#Frames")), frames);
        for implement in &trace.expected.implements {
            check_implement(&mut client, &bus, implement);
        }
    }

    let mut read = |path| client.ask(&format!("read sprayer-tp/A00C8000AFE0002A{path}"));
    let four_of_six = format!("{GONE} Boolean [true, true, true, true, false, false]");
    assert_eq!(read(".TC.Boom1.WorkState.ActualState"), four_of_six);
    assert_eq!(read(".3.1"), "UncertainSubstituteValue Double 12000.3");
    assert_eq!(read(".2.141"), "BadNoCommunication Null null");
    assert_eq!(read(".4.135"), format!("{GONE} Double -7500.0"));
}

#[test]
fn the_example_can_be_browsed_and_watched_but_not_written() {
    const STATES: &str = "isobus/A00C800000000001.TC.Boom1.WorkState.ActualState";
    let site = Site::new();
    site.write("sprayer.log", SPRAYER_RECORDING);
    let config = SPRAYER_CONFIG
        .replace(":4840", ":0")
        .replace("anonymous = \"read\"", "anonymous = \"write\"")
        .replace("loop=true", "loop=true&speed=20");
    let (_agent, url) = site.start_agent(&config);
    let mut client = asyncua_client(&url);

    client.ask_until(&format!("read {STATES}"), "Good Boolean [true");
    client.ask(&format!("watch {STATES}"));
    wait_for("the sections to change", || {
        let seen = client.ask(&format!("seen {STATES}"));
        let all = seen.contains(r#"["Good", [true, true, true, true, true]]"#);
        let three = seen.contains(r#"["Good", [true, true, true, false, false]]"#);
        (all && three).then_some(())
    });

    let path = "di:DeviceSet isobus:A00C800000000001 di:SerialNumber";
    let found = client.ask(&format!("find {path}"));
    assert_eq!(found, "A00C800000000001#SerialNumber");
    let described = client.ask("describe isobus/A00C800000000001");
    assert_eq!(described, "ISOBUSDeviceType");
    assert!(client.ask("walk").parse::<usize>().unwrap() > 100);
    let write = "write isobus/A00C800000000001.3.1 Double 0";
    assert_eq!(client.ask(write), "BadNotWritable");

    let image = run(&mut site.uagraft(&["image", "site.toml", "isobus"])).success();
    assert!(image.contains("A00C800000000001.3.72"), "{image}");
}

#[test]
fn a_wrong_recording_stops_the_agent_with_its_file_line_and_cure() {
    let site = Site::new();
    let damaged = SPRAYER_RECORDING.replacen("\n", "\n(0.5) can0 18EEFF80#2A0\n", 1);
    site.write("field.log", &damaged);
    site.write("site.toml", &bus("isobus", Path::new("field.log")));
    for command in ["check", "run"] {
        let message = run(&mut site.uagraft(&[command, "site.toml"])).failure(2);
        assert!(message.contains("field.log:2:"), "{message}");
        assert!(
            message.contains("two hex digits for each byte"),
            "{message}"
        );
    }
}

#[test]
fn check_lists_the_implements_of_a_recording() {
    let site = Site::new();
    site.write("field.log", SPRAYER_RECORDING);
    site.write("site.toml", &bus("isobus", Path::new("field.log")));
    let printed = run(&mut site.uagraft(&["check", "site.toml"])).success();
    let lines = "urn:uagraft:isobus\n  serves A00C800000000001, \"Made-up sprayer 15 m\":\n";
    assert!(printed.contains(lines), "{printed}");
}

#[test]
fn check_warns_of_a_long_lease_and_of_control_that_nobody_may_use() {
    let site = Site::new();
    let check = |anonymous: &str, lease: &str| {
        let config = format!(
            "[server]\nanonymous = '{anonymous}'\n[[bus]]\nname = 'isobus'\n\
             link = 'socketcand://127.0.0.1:1/vcan0'\nrole = 'task-controller'\n\
             control = true\nlease = '{lease}'\n"
        );
        site.write("site.toml", &config);
        let printed = run(&mut site.uagraft(&["check", "site.toml"])).success();
        ["nobody may write", "shorten `lease`"].map(|it| printed.contains(it))
    };
    assert_eq!(check("read", "3s"), [true, false]);
    assert_eq!(check("write", "1h"), [false, true]);
}

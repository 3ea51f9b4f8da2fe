//! Whole recordings: those of another ISOBUS stack, and a file through the real thread.

use uagraft_isobus_fixtures::samples::{self, Value};
use uagraft_isobus_protocol::Ddi;
use uagraft_isobus_protocol::dictionary::Meaning;

use super::*;
use crate::bus::{Bus, BusLink, BusSettings, meaning};

fn served(value: &Value) -> Variant {
    match meaning(Ddi(value.ddi)) {
        Meaning::Quantity(scale) => scale.apply(value.value).into(),
        Meaning::State => value.value.cast_unsigned().into(),
        Meaning::Raw => value.value.into(),
    }
}

#[test]
fn every_trace_gives_its_last_values_and_keeps_them_in_the_silence() {
    for trace in samples::traces() {
        println!("{}", trace.folder.display());
        let mut bench = Bench::new(trace.recording());
        for (silence, trusted) in [(0, GOOD), (6000, GONE)] {
            bench.bus.wait(silence);
            for implement in &trace.expected.implements {
                let name = &implement.name;
                let path = |it: &Value| format!("{name}.{}.{}", it.element, it.ddi);
                bench.expect(
                    &format!("{name}#SerialNumber"),
                    implement.serial.as_str(),
                    GOOD,
                );
                for value in &implement.last_commanded {
                    bench.expect(
                        &format!("{}#Commanded", path(value)),
                        served(value),
                        trusted,
                    );
                }
                for value in &implement.last_reported {
                    let mut commands = implement.last_commanded.iter();
                    let is_disputed = commands.any(|it| path(it) == path(value) && it != value);
                    let (read, status) = bench.read(&path(value));
                    assert_eq!(read, served(value), "{}", path(value));
                    assert!(
                        status == trusted || is_disputed && status == LAST,
                        "{}",
                        path(value)
                    );
                }
            }
        }
    }
}

#[test]
fn the_booms_of_the_traces_have_the_states_of_their_last_frames() {
    for trace in samples::traces() {
        let mut bench = Bench::new(trace.recording());
        for implement in &trace.expected.implements {
            let mut condensed: Vec<&Value> = implement.last_reported.iter().collect();
            condensed.retain(|it| (161..=176).contains(&it.ddi));
            let booms = condensed.chunk_by(|one, next| one.element == next.element);
            for (count, boom) in (1..).zip(booms) {
                let codes = boom
                    .iter()
                    .flat_map(|it| (0..16).map(|at| it.value >> (2 * at) & 3));
                let states: Vec<bool> = codes.take_while(|it| *it != 3).map(|it| it == 1).collect();
                let path = format!("{}.TC.Boom{count}.WorkState.ActualState", implement.name);
                bench.expect(&path, states, GOOD);
            }
        }
    }
}

fn settings(folder: &Path, recording: &Recording) -> BusSettings {
    fs::write(folder.join("bus.log"), recording.to_string()).unwrap();
    let link = BusLink::parse("replay:bus.log?speed=max", folder).unwrap();
    BusSettings::new("field", link).unwrap()
}

#[tokio::test]
async fn a_bus_replays_its_file_and_takes_its_nodes_along_when_it_stops() {
    let (folder, space, recording) = (TempDir::new().unwrap(), new_space(), sprayer::pass());
    let images = folder.path().join("images/field");
    fs::create_dir_all(&images).unwrap();
    fs::write(images.join("SA80.image"), "of an earlier run").unwrap();
    let namespace = space.namespace("urn:uagraft:field").unwrap();
    let read = |path: &str| space.read(&NodeId::new(namespace, path.to_owned()));

    // The second start finds the types of the first.
    for _ in 0..2 {
        let settings = settings(folder.path(), &recording);
        let bus = Bus::start(settings, &space, folder.path(), Default::default()).unwrap();
        let end = async {
            while read("#Bus#State").value == "replaying".into() {
                tokio::time::sleep(Duration::from_millis(1)).await;
            }
        };
        tokio::time::timeout(Duration::from_secs(60), end)
            .await
            .unwrap();
        assert_eq!(read("#Bus#State").value, "ended".into());
        assert_eq!(
            read("#Bus#Frames").value,
            (recording.frames.len() as u64).into()
        );
        assert_eq!(read("A00C800000000001.2.67").value, 9000.0.into());
        assert_eq!(
            file_names(&images),
            ["A00C800000000001-4D414445555031.image"]
        );

        bus.stop().await;
        assert!(
            space
                .view()
                .nodes()
                .all(|node| node.id().namespace != namespace)
        );
    }
}

#[test]
fn the_summary_says_what_would_be_served_and_what_is_missing() {
    let folder = TempDir::new().unwrap();
    let summary = |recording: &Recording| {
        let summary = settings(folder.path(), recording).preview().unwrap();
        summary.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let whole = summary(&sprayer::pass());
    for line in [
        "serves A00C800000000001, \"Made-up sprayer 15 m\":",
        "A00C800000000001.3.1 Double in mm3/m2: Setpoint Volume Per Area Application Rate (never",
        "A00C800000000001.TC.Boom1.WorkState.ActualState Boolean[5]",
        "A00C800000000001.TC.Bin1.ApplicationRate.SetpointValue Double in m3/m2, from 3.1",
        "finding: Bin1 names no cultural practice",
    ] {
        assert!(whole.contains(line), "{whole}");
    }
    let by_label = summary(
        Recording::default()
            .ask_label(PAIR, sprayer::LABEL)
            .activate(PAIR),
    );
    assert!(
        by_label.contains("warning: SA80: its pool did not cross the bus"),
        "{by_label}"
    );
    assert!(summary(Recording::default().claim(1, 1)).ends_with("so none will appear"));
}

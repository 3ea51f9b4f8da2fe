//! A real task and a real maker's pool, through the agent. python-can is the tractor's receiver,
//! and listens to what the sprayer is told.

use std::fs;
use std::path::Path;

use uagraft_isobus_fixtures::samples;

use super::rig::{Farm, Tractor};
use crate::support::{Running, python, run};

/// Across four cells with different rates, as latitude, longitude and course.
const START: [&str; 3] = ["41.85226", "-93.82345", "30"];
const METRES: u32 = 120;
/// The boom is 7 m behind the antenna, and its rate is set 5 m early. The rest is for a loaded machine.
const LEEWAY: f64 = 15.0;

type Changes = Vec<(f64, i32)>;

fn prescribed(set: &Path) -> Changes {
    let mut reader = python("prescription.py");
    reader
        .arg(set)
        .arg("TSK3")
        .args(START)
        .arg(METRES.to_string());
    serde_json::from_str(&run(&mut reader).success()).unwrap()
}

#[test]
fn the_rates_on_the_bus_are_the_maps_and_the_stop_button_ends_the_work() {
    let Some(set) = samples::path("isoxml/adapt-agco-jd-sprayer/TASKDATA") else {
        return;
    };
    let farm = Farm::new();
    for file in fs::read_dir(&set).unwrap().map(Result::unwrap) {
        fs::copy(file.path(), farm.site.path("farm").join(file.file_name())).unwrap();
    }
    let start = |arguments: &[&str]| Running::start(&mut farm.site.uagraft(arguments));
    let mut bus = start(&["sim", "bus", "--listen", "127.0.0.1:0"]);
    let link = bus.wait_for_word("socketcand://");
    let mut sprayer = start(&["sim", "implement", "farm", "--link", &link]);
    let mut tractor = Tractor::start(&link, &format!("place {}", START.join(" ")));
    let keys = "role = 'task-controller'\ncontrol = true\nlease = '60s'";
    let (_agent, url) =
        (farm.site).serve(&format!("[[bus]]\nname = 'can'\nlink = '{link}'\n{keys}"));

    let mut tc = farm.tc(&url, "");
    tc.wait_for_text("Task TSK3 \"PostSpray\" fits");
    // A tractor that stands still has a position all the same.
    farm.wait_for_a_position();
    tractor.drive(METRES, 8);
    sprayer.wait_for_text("111111111");
    farm.wait_for_a_position();

    let seen: Changes = serde_json::from_str(&tractor.0.ask("settings 1")).unwrap();
    let expected = prescribed(&set);
    let rates = |changes: &Changes| Vec::from_iter(changes.iter().map(|change| change.1));
    assert_eq!(rates(&seen), rates(&expected));
    assert_eq!(expected.len(), 4);
    for ((told_at, _), (border, _)) in seen.iter().zip(&expected) {
        assert!((told_at - border).abs() < LEEWAY, "{seen:?} {expected:?}");
    }

    tractor.order("mute");
    tc.wait_for_text("alarm: no position has come from the receiver for");
    let mut button = Running::start(python("can_node.py").arg(&link));
    button.wait_for_text("connected");
    button.ask("send 0CFD02F0#FFFFFFFFFFFF01FC");
    let error = tc.finish().failure(1);
    assert!(error.contains("stop button"), "{error}");
    assert!(
        farm.summary()
            .counted("Application Total Volume of element 0")
            > 0.0
    );
}

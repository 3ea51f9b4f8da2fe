//! `demo`, as a newcomer meets it.

use std::process::Command;

use crate::support::{Running, asyncua_client, run, uagraft, wait_for};

fn demo() -> (Running, String) {
    let arguments = ["demo", "--listen", "127.0.0.1:0", "--web", "127.0.0.1:0"];
    let mut demo = Running::start(uagraft().args(arguments));
    demo.wait_for_text("Ctrl-C");
    let url = demo.wait_for_word("opc.tcp://");
    (demo, url)
}

fn number(answer: &str) -> f64 {
    answer
        .rsplit(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap_or(f64::NAN)
}

#[test]
fn asyncua_browses_reads_writes_and_watches_it() {
    let (_demo, url) = demo();
    let mut client = asyncua_client(&url);
    let setpoint = "find di:DeviceSet press:Press plc:Resources press:Cpu plc:Programs press:Main press:setpoint";
    assert_eq!(client.ask(setpoint), "Main.setpoint");
    client.ask_until("read press/Main.setpoint", "Good Float 120.0");
    client.ask_until(
        "read isobus/A00C800000000001.TC.Boom1.WorkState.ActualState",
        "Good Boolean [",
    );
    assert!(number(&client.ask("walk")) > 200.0);

    assert_eq!(
        client.ask("write press/Main.parts Int32 0"),
        "BadNotWritable"
    );
    assert_eq!(client.ask("write press/Main.setpoint Float 300"), "Good");
    wait_for("a harder stroke", || {
        (number(&client.ask("read press/Main.peaks[1]")) > 200.0).then_some(())
    });

    // This value comes from the other server, through the press's own program.
    client.ask("watch press/Main.lineSpeed");
    wait_for("the line's speed to move", || {
        let seen: Vec<(String, Option<f64>)> =
            serde_json::from_str(&client.ask("seen press/Main.lineSpeed")).unwrap();
        let speeds = seen
            .iter()
            .filter(|(status, speed)| status == "Good" && *speed > Some(0.0));
        (speeds.count() >= 3).then_some(())
    });
}

/// The commands of the greeting, as a shell would split them.
fn suggestions<const N: usize>(demo: &Running) -> [Command; N] {
    let greeting = demo.output();
    let lines = greeting.lines().filter_map(|line| line.split_once(" ua "));
    let commands = lines.map(|(_, arguments)| {
        let mut command = uagraft();
        command
            .arg("ua")
            .args(arguments.replace('\'', "").split(' '));
        command
    });
    Vec::from_iter(commands).try_into().unwrap()
}

#[test]
fn what_it_suggests_for_the_press_works() {
    let (demo, _) = demo();
    let shown = ["press/Main.setpoint", "Good", "Good"];
    for (mut command, text) in suggestions::<8>(&demo).into_iter().zip(shown) {
        Running::start(&mut command).wait_for_text(text);
    }
}

#[test]
fn its_fleet_has_every_machine_at_its_site_and_their_history() {
    let (demo, _) = demo();
    let [.., mut browse, mut history] = suggestions::<8>(&demo);
    wait_for("the sprayers and the line", || {
        let tree = run(&mut browse).stdout;
        ["Home farm", "Packing hall", "prayer"]
            .iter()
            .all(|it| tree.contains(it))
            .then_some(())
    });
    wait_for("three of the line's speeds", || {
        (run(&mut history).stdout.matches(",Good").count() >= 3).then_some(())
    });
}

#[cfg(unix)]
#[test]
fn the_sprayer_works_for_as_long_as_the_suggested_call_is_held() {
    const ALL_OFF: &str = "[false, false, false, false, false]\tGood";
    let (demo, _) = demo();
    let [_, _, _, mut watch, mut spray, _, _, _] = suggestions(&demo);
    let mut watch = Running::start(&mut watch);
    watch.wait_for_text(ALL_OFF);

    let spray = Running::start(&mut spray);
    watch.wait_for_text("[true, true, true, false, false]\tGood");
    // At 0.27 L/s this takes longer than the lease, which must have been extended.
    wait_for("1.2 L to leave the tank", || {
        let output = watch.output();
        let contents = output.lines().filter(|line| line.contains(".3.72\t"));
        let mut contents = contents.filter_map(|line| line.split('\t').nth(1)?.parse().ok());
        contents.find(|millilitres: &f64| *millilitres < 2_400_000.0 - 1200.0)
    });
    spray.signal("INT");
    spray.finish().success();
    wait_for("the sections to go off", || {
        let output = watch.output();
        let last = output.lines().rfind(|line| line.contains("ActualState"))?;
        last.contains(ALL_OFF).then_some(())
    });
}

#[cfg(unix)]
#[test]
fn its_task_controller_sprays_by_the_map_with_the_old_sprayer() {
    let (demo, _) = demo();
    let [.., mut watch, _, _] = suggestions::<8>(&demo);
    let mut watch = Running::start(&mut watch);
    watch.wait_for_text("true, true, true]\tGood");
    watch.wait_for_text("ActualValue\t1.5e-5\t");
    demo.signal("INT");
    let summary = demo.finish().success();
    assert!(summary.contains("Herbicide mix: "), "{summary}");
    assert!(!summary.contains("Treated    0.0000"), "{summary}");
}

#[cfg(unix)]
#[test]
fn it_stops_cleanly_and_leaves_no_files() {
    let scratch = tempfile::tempdir().unwrap();
    let arguments = ["demo", "--listen", "127.0.0.1:0"];
    let mut demo = Running::start(uagraft().args(arguments).env("TMPDIR", scratch.path()));
    demo.wait_for_text("Ctrl-C");
    assert_eq!(scratch.path().read_dir().unwrap().count(), 1);
    demo.signal("INT");
    demo.finish().success();
    assert_eq!(scratch.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_wrong_address_is_a_usage_error() {
    let error = run(uagraft().args(["demo", "--listen", "4840"])).failure(2);
    assert!(error.contains("127.0.0.1:4840"), "{error}");
}

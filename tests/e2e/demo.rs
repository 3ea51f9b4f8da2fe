//! `demo`, as a newcomer meets it.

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

#[test]
fn the_three_things_that_it_suggests_work() {
    let (demo, _) = demo();
    let greeting = demo.output();
    let suggestions = greeting.lines().filter_map(|line| line.split_once(" ua "));
    let suggestions: Vec<&str> = suggestions.map(|(_, arguments)| arguments).collect();
    let shown = ["press/Main.setpoint", "Good", "Good"];
    assert_eq!(suggestions.len(), shown.len());
    for (arguments, text) in suggestions.into_iter().zip(shown) {
        Running::start(uagraft().arg("ua").args(arguments.split(' '))).wait_for_text(text);
    }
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

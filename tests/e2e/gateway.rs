//! Tag lists, between a controller written in Python and asyncua.

use crate::support::{Running, Site, asyncua_client, python, run, wait_for};

const TAGS: &str = "\
name,address,type,access,scale,unit
Pump1.Running,I100,BOOL,,,
Pump1.Speed,I101,INT,rw,0.1,%
Pump1.Strokes,I102,LINT,rw,,
Pump1.Mode,I104,USINT,rw,,
Pump1.Flow,F3,REAL,rw,,m³/h
Missing,I5000,INT,,,
";
const STALE: &str = "UncertainNoCommunicationLastUsableValue";

/// A controller, and the section that names it.
fn controller(site: &Site, name: &str, timeout: &str) -> (Running, String) {
    site.write("tags.csv", TAGS);
    let mut controller = Running::start(&mut python("controller.py"));
    let link = controller.wait_for_word("gateway+tcp://");
    let section = format!(
        "[[controller]]\nname = '{name}'\nlink = '{link}'\ntags = 'tags.csv'\ntimeout = '{timeout}'\n"
    );
    (controller, section)
}

#[test]
fn tags_are_browsed_read_written_and_watched() {
    let site = Site::new();
    let (mut pumps, section) = controller(&site, "pumps", "60s");
    for line in [
        "behave dribble",
        "set I100 1",
        "set I101 234",
        "set I102 1",
        "set I103 -1",
        "set F3 2.5",
    ] {
        pumps.ask(line);
    }
    let (_agent, url) = site.serve(&section);
    let mut client = asyncua_client(&url);

    client.ask_until("read pumps/Missing", "BadConfigurationError");
    client.ask_until("read pumps/Pump1.Flow", "Good Float 2.5");
    assert_eq!(client.ask("read pumps/Pump1.Running"), "Good Boolean true");
    assert_eq!(client.ask("read pumps/Pump1.Speed"), "Good Double 23.4");
    assert_eq!(
        client.ask("read pumps/Pump1.Strokes"),
        "Good Int64 8589934591"
    );
    let path = "find di:DeviceSet pumps:pumps pumps:Tags pumps:Pump1 pumps:Flow";
    assert_eq!(client.ask(path), "Pump1.Flow");

    assert_eq!(client.ask("write pumps/Pump1.Speed Double 55.5"), "Good");
    assert_eq!(client.ask("write pumps/Pump1.Strokes Int64 -2"), "Good");
    assert_eq!(client.ask("write pumps/Pump1.Flow Float 0.75"), "Good");
    let items = ["I101", "I102", "I103", "F3"].map(|address| pumps.ask(&format!("get {address}")));
    assert_eq!(items, ["555", "-1", "-2", "0.75"]);

    client.ask("watch pumps/Pump1.Running");
    client.ask_until("seen pumps/Pump1.Running", r#"[["Good", true]]"#);
    pumps.ask("set I100 0");
    client.ask_until(
        "seen pumps/Pump1.Running",
        r#"[["Good", true], ["Good", false]]"#,
    );
    drop(pumps);
    wait_for("the last value, no longer Good", || {
        let seen = client.ask("seen pumps/Pump1.Running");
        seen.ends_with(&format!(r#"["{STALE}", false]]"#))
            .then_some(())
    });
}

#[test]
fn a_wrong_write_never_reaches_the_controller() {
    let site = Site::new();
    let (mut pumps, section) = controller(&site, "pumps", "60s");
    let (_agent, url) = site.serve(&section);
    let mut client = asyncua_client(&url);
    client.ask_until("read pumps/Pump1.Mode", "Good");

    let refusals = [
        ("Running Boolean true", "BadNotWritable"),
        ("Mode String \"1\"", "BadTypeMismatch"),
        ("Mode Int32 300", "BadTypeMismatch"),
        ("Mode Byte [1, 2]", "BadTypeMismatch"),
        ("Speed Double 3276.8", "BadOutOfRange"),
        ("Flow Float NaN", "BadOutOfRange"),
    ];
    for (write, status) in refusals {
        assert_eq!(
            client.ask(&format!("write pumps/Pump1.{write}")),
            status,
            "{write}"
        );
    }
    assert_eq!(client.ask("write pumps/Pump1.Mode Byte 255"), "Good");
    assert_eq!(pumps.ask("writes"), "1");
}

#[test]
fn a_sick_controller_harms_only_itself_and_comes_back() {
    let site = Site::new();
    let (mut sick, first) = controller(&site, "sick", "500ms");
    let (mut sound, second) = controller(&site, "sound", "60s");
    let (_agent, url) = site.serve(&(first + &second));
    let mut client = asyncua_client(&url);
    client.ask_until("read sound/Pump1.Running", "Good");
    client.ask("watch sound/Pump1.Running");

    let ailments = [
        ("garbage", "BadCommunicationError"),
        ("wrong-echo", "BadCommunicationError"),
        ("huge-count", "BadCommunicationError"),
        ("close", STALE),
        ("hang", STALE),
    ];
    for (mode, (manner, status)) in ailments.into_iter().enumerate() {
        sick.ask(&format!("set I104 {mode}"));
        sick.ask("behave well");
        client.ask_until("read sick/Pump1.Mode", &format!("Good Byte {mode}"));
        sick.ask(&format!("behave {manner}"));
        client.ask_until("read sick/Pump1.Mode", status);
        assert_eq!(
            client.ask("write sick/Pump1.Mode Byte 99"),
            "BadNoCommunication",
            "{manner}"
        );
        assert_eq!(
            client.ask(&format!("write sound/Pump1.Mode Byte {mode}")),
            "Good",
            "{manner}"
        );
        assert_eq!(sound.ask("get I104"), mode.to_string());
    }
    assert_eq!(sick.ask("writes"), "0");
    assert_eq!(
        client.ask("seen sound/Pump1.Running"),
        r#"[["Good", false]]"#
    );
}

#[test]
fn a_write_that_waits_for_a_hanging_controller_holds_up_nobody() {
    let site = Site::new();
    let (mut sick, first) = controller(&site, "sick", "10min");
    let (_sound, second) = controller(&site, "sound", "60s");
    // With so long a cycle, the write is the next request after the first pass.
    let (_agent, url) = site.serve(&format!("{first}cycle = '1h'\n{second}"));
    let (mut waiting, mut other) = (asyncua_client(&url), asyncua_client(&url));
    waiting.ask_until("read sick/Missing", "BadConfigurationError");
    sick.ask("behave hang");
    waiting.tell("write sick/Pump1.Mode Byte 1");
    sick.ask_until("writes", "1");

    assert_eq!(other.ask("write sound/Pump1.Mode Byte 2"), "Good");
    drop(sick);
    waiting.wait_for_text("BadTimeout");
}

#[test]
fn another_process_reads_the_image_and_sees_when_the_agent_has_died() {
    let site = Site::new();
    let (mut pumps, section) = controller(&site, "pumps", "1s");
    pumps.ask("set F3 2.5");
    let (agent, _) = site.serve(&section);
    let flow_is = |arguments: &[&str], quality: &str| {
        let shown = run(&mut site.uagraft(arguments)).success();
        let line = shown
            .lines()
            .find(|line| line.contains("Pump1.Flow"))
            .unwrap();
        (line.contains(quality) && line.ends_with(" 2.5")).then_some(())
    };
    wait_for("a good value", || {
        flow_is(&["image", "site.toml"], " good ")
    });
    drop(agent);
    wait_for("a stale value", || {
        flow_is(&["image", "state", "pumps"], " stale ")
    });

    let error = run(&mut site.uagraft(&["image", "state", "pump"])).failure(2);
    assert!(error.contains("did you mean `pumps`?"), "{error}");
    site.write("other.image", "not an image");
    let error = run(&mut site.uagraft(&["image", "other.image"])).failure(2);
    assert!(
        error.contains("other.image") && error.contains("not an image file"),
        "{error}"
    );
}

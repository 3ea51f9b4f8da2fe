//! Services that fail.

use super::{Cell, FOLDER, Service, integrator};
use crate::support::wait_for;

#[test]
fn each_failure_has_its_status_and_ends_with_the_next_good_reply() {
    let mut service = Service::start();
    let keys = "json_path = '$.a'; access = 'rw'; timeout = '30s'; name = 'CI'";
    let mut cell = Cell::start(&service.double("X", "/x", keys));
    let uncertain = "UncertainNoCommunicationLastUsableValue 1.0";
    for (order, read, written) in [
        (
            "fail /x 401",
            "BadConfigurationError null",
            "BadConfigurationError",
        ),
        (
            "fail /x 403",
            "BadConfigurationError null",
            "BadConfigurationError",
        ),
        (
            "fail /x 404",
            "BadConfigurationError null",
            "BadConfigurationError",
        ),
        ("fail /x 422", "BadConfigurationError null", "BadOutOfRange"),
        (
            "fail /x 429",
            "UncertainLastUsableValue 1.0",
            "BadResourceUnavailable",
        ),
        ("fail /x 503", "BadDeviceFailure null", "BadDeviceFailure"),
        (
            "fail /x /x",
            "BadConfigurationError null",
            "BadConfigurationError",
        ),
        (
            "fail /x 303",
            "BadConfigurationError null",
            "BadCommunicationError",
        ),
        ("fail /x drop", uncertain, "BadTimeout"),
        (
            "fail /x garble",
            "BadCommunicationError null",
            "BadCommunicationError",
        ),
        ("fail /x flood", "BadEncodingLimitsExceeded null", "Good"),
        ("serve /x '{\"a\": 1'", "BadDecodingError null", "Good"),
        (
            "serve /x '{\"b\": 1}'",
            "BadConfigurationError null",
            "Good",
        ),
        ("serve /x '{\"a\": \"on\"}'", "BadTypeMismatch null", "Good"),
    ] {
        service.serve("/x", r#"{"a": 1}"#);
        cell.client.ask_until("read X", "Good 1.0");
        cell.expect(&format!("read {FOLDER}/ReadWrite/CI/Problem"), r#"Good """#);
        service.ask(order);
        assert_eq!(cell.client.ask("read X"), read, "{order}");
        assert_ne!(cell.client.ask("read X/CI/State"), r#"Good "online""#);
        assert_eq!(cell.client.ask("write X Double 2"), written, "{order}");
        let sent_once = r#"[["PUT", "/x", "{\"a\":2.0}"]]"#;
        assert_eq!(service.ask("commands"), sent_once, "{order}");
    }
}

#[test]
fn an_unreachable_service_keeps_its_last_value_for_the_hold_time() {
    let mut service = Service::start();
    service.serve("/x", "1");
    let sections = service.double("X", "/x", "cycle = '20ms'; access = 'rw'")
        + &service.double("Never", "/never", "");
    let mut cell = Cell::start(&format!("[interfaces]\nhold = '3s'\n{sections}"));
    cell.expect("watch X", "watching");
    service.ask("stop");
    cell.expect("read Never", "BadNoCommunication null");
    cell.expect("write X Double 2", "BadNoCommunication");
    let seen = cell
        .client
        .ask_for("seen X", r#"["BadNoCommunication", null]"#);
    assert!(
        seen.contains(r#"["UncertainNoCommunicationLastUsableValue", 1.0]"#),
        "{seen}"
    );
    cell.expect("read X/CIX/State", r#"Good "offline""#);
    service.ask("start");
    (cell.client).ask_for("seen X", r#"["BadNoCommunication", null], ["Good", 1.0]"#);
    assert_eq!(service.ask("commands"), "[]");
    assert_eq!(
        cell.agent.output().matches("/x: it answers again").count(),
        1
    );
}

#[cfg(unix)]
#[test]
fn a_watcher_is_told_of_a_value_that_became_overdue_while_the_agent_was_frozen() {
    let mut service = Service::start();
    service.serve("/x", "1");
    let mut cell = Cell::start(&service.double("X", "/x", "cycle = '2s'; timeout = '1s'"));
    cell.expect("watch X", "watching");
    cell.client.ask_for("seen X", r#"["Good", 1.0]"#);
    cell.agent.signal("STOP");
    service.ask("fail /x hang");
    // A cycle and two time-outs. The client does not ask, so only a notification can tell it.
    std::thread::sleep(std::time::Duration::from_secs(4));
    cell.agent.signal("CONT");
    (cell.client).ask_for("seen X", r#"["UncertainLastUsableValue", 1.0]"#);
}

#[test]
fn a_service_that_hangs_holds_up_no_other_node() {
    let mut service = Service::start();
    service.serve("/quick", "1");
    service.ask("fail /slow hang");
    service.ask("fail /brief hang");
    let sections = [
        service.double("Slow", "/slow", "timeout = '5min'"),
        service.double("Brief", "/brief", "timeout = '300ms'; access = 'rw'"),
        service.double("Quick", "/quick", "timeout = '30s'"),
    ];
    let mut cell = Cell::start(&sections.concat());
    let mut waiting = integrator(&cell.url);
    waiting.tell("read Slow");
    wait_for("the request", || {
        (service.count("/slow") == 1).then_some(())
    });
    cell.expect("read Quick", "Good 1.0");
    cell.expect(
        "aged 0 Brief Quick",
        r#"[["BadNoCommunication", null], ["Good", 1.0]]"#,
    );
    cell.expect("write Brief Double 1", "BadTimeout");
    service.serve("/brief", "2");
    cell.client.ask_until("read Brief", "Good 2.0");
}

#[test]
fn uris_that_hang_leave_a_host_its_turns_for_the_others() {
    let mut service = Service::start();
    service.serve("/quick", "1");
    service.ask("fail /slow hang");
    let slow = |at| {
        service.double(
            &format!("Slow.In{at}"),
            &format!("/slow?{at}"),
            "timeout = '1s'; cycle = '10ms'",
        )
    };
    let sections = (0..20).map(slow).collect::<String>()
        + &service.double("Quick", "/quick", "timeout = '30s'");
    let mut cell = Cell::start(&(sections + "[history]\ninclude = ['interfaces/Slow*']"));
    cell.client
        .ask_until("all Slow", r#"[{"BadNoCommunication": 20}"#);
    // Behind the others, each would take a round of theirs.
    let before = service.count("/slow");
    for _ in 0..30 {
        cell.expect("read Quick", "Good 1.0");
    }
    assert!(service.count("/slow") - before < 30 * 8);
}

//! Changing interfaces while the agent runs.

use super::figure::{MODEL, site_with};
use super::{Cell, FOLDER, PASSWORD, Service};

const POSITION: &str = "DeviceSet/IRB2600/Axes/Axis1/ActPos";

fn add(name: &str, node: &str, url: &str) -> String {
    format!(r#"add {name} WsJson ReadWrite {node} 'Uri="{url}/x"' Cycle=20"#)
}

#[test]
fn only_an_administrator_changes_interfaces_and_only_to_listed_hosts() {
    let (mut service, mut unlisted) = (Service::start(), Service::start());
    service.serve("/x", "1");
    let mut cell = Cell::start_in(site_with(""), &(service.double("X", "/x", "") + MODEL));
    let (mut ada, url) = (cell.administrator(), &service.url);
    let elsewhere = format!(r#"String '"{}/x"'"#, unlisted.url);
    for line in [
        add("New", POSITION, url),
        "ask Deactivate X/CIX".to_owned(),
        "ask Remove X/CIX".to_owned(),
        format!("write X/CIX/Uri {elsewhere}"),
        "edit X/CIX".to_owned(),
    ] {
        cell.expect(&line, "BadUserAccessDenied");
    }
    cell.expect("attribute X/CIX/Uri UserAccessLevel", "1");
    ada.expect("attribute X/CIX/Password UserAccessLevel", "2");

    let link = |source: &str| format!(r#"add New Link ReadWrite {POSITION} 'Source="{source}"'"#);
    for (line, status) in [
        (add("New", POSITION, &unlisted.url), "BadRequestNotAllowed"),
        (
            format!("write X/CIX/Uri {elsewhere}"),
            "BadRequestNotAllowed",
        ),
        (
            format!("write X/CIX/WriteUri {elsewhere}"),
            "BadRequestNotAllowed",
        ),
        (add("CIX", POSITION, url), "BadBrowseNameDuplicated"),
        (add("New", "Server/ServiceLevel", url), "BadNodeIdUnknown"),
        (add("New", "DeviceSet/IRB2600", url), "BadInvalidArgument"),
        (link("nsu=urn:test:cell;i=13"), "BadInvalidArgument"),
        (
            r#"edit X/CIX 'JsonPath="$["'"#.to_owned(),
            "BadInvalidArgument",
        ),
        ("ask Remove X/CIX".to_owned(), "BadNoDeleteRights"),
    ] {
        ada.expect(&line, status);
    }
    cell.expect("read X", "Good 1.0");

    // A link must not open an interface to those who may only write.
    ada.expect(&link("nsu=urn:uagraft:interfaces;s=#CIX#Cycle"), "New");
    cell.expect(
        &format!("write {POSITION} Double 50"),
        "BadConfigurationError",
    );
    assert_eq!(unlisted.count("/x"), 0);
}

#[test]
fn each_change_is_an_event_and_reaches_those_who_watch() {
    let mut service = Service::start();
    service.serve("/x", r#"[1, 2]"#);
    let sections = service.listed() + MODEL;
    let mut cell = Cell::start_in(site_with(""), &sections);
    let (mut ada, interface) = (cell.administrator(), format!("{FOLDER}/ReadWrite/New"));
    cell.expect(&format!("listen {FOLDER}"), "listening");
    cell.expect(&format!("watch {POSITION}"), "watching");
    for (line, seen) in [
        (
            add("New", POSITION, &service.url) + r#" 'JsonPath="$[0]"' 'Body="1"'"#,
            r#"["Good", 1.0]"#,
        ),
        (
            format!(r#"write {interface}/JsonPath String '"$[1]"'"#),
            r#"["Good", 2.0]"#,
        ),
        (
            format!("ask Deactivate {interface}"),
            r#"["BadOutOfService", null]"#,
        ),
        (format!("ask Activate {interface}"), r#"["Good", 2.0]"#),
        (
            format!(r#"edit {interface} 'JsonPath="$[0]"'"#),
            r#"["Good", 1.0]"#,
        ),
        (
            format!("ask Remove {interface}"),
            r#"["BadNotConnected", null]"#,
        ),
    ] {
        assert!(!ada.ask(&line).starts_with("Bad"), "{line}");
        (cell.client).ask_for(&format!("seen {POSITION}"), &format!("{seen}]"));
    }
    let words = [
        "Added",
        "Changed",
        "Deactivated",
        "Activated",
        "Changed",
        "Removed",
    ];
    let events = words.map(|word| format!(r##"["{word}", "ada", "#New"]"##));
    (cell.client).ask_until("changes", &format!("[{}]", events.join(", ")));
    cell.restart(&sections)
        .expect(&format!("children {FOLDER}/ReadWrite"), "[]");
}

#[test]
fn a_new_uri_drops_the_password_and_no_other_change_does() {
    let mut service = Service::start();
    service.serve("/basic/a", "1");
    service.serve("/basic/b", "2");
    let keys = format!("user = 'robot'; password = '{PASSWORD}'");
    let cell = Cell::start(&service.double("X", "/basic/a", &keys));
    let (mut ada, url) = (cell.administrator(), &service.url);
    let (refused, secret) = ("BadConfigurationError null", format!(r#""{PASSWORD}""#));
    cell.site.write("secret", PASSWORD);
    for (line, answer) in [
        ("edit X/CIX Cycle=500".to_owned(), "Good 1.0"),
        (
            format!(r#"write X/CIX/Uri String '"{url}/basic/b"'"#),
            refused,
        ),
        (
            r#"write X/CIX/Password String '"file:secret"'"#.to_owned(),
            refused,
        ),
        (
            format!("write X/CIX/Password String '{secret}'"),
            "Good 2.0",
        ),
        (format!(r#"edit X/CIX 'Uri="{url}/basic/a"'"#), refused),
        (
            format!(r#"edit X/CIX 'Uri="{url}/basic/b"' 'Password={secret}'"#),
            "Good 2.0",
        ),
        (
            format!(r#"write X/CIX/WriteUri String '"{url}/c"'"#),
            refused,
        ),
        (
            format!("write X/CIX/Password String '{secret}'"),
            "Good 2.0",
        ),
        (r#"write X/CIX/Login String '"basic"'"#.to_owned(), refused),
    ] {
        ada.expect(&line, "Good");
        assert_eq!(ada.ask("read X"), answer, "{line}");
    }
    ada.expect("read X/CIX/Cycle", "Good 500.0");
    assert!(!cell.agent.output().contains(PASSWORD));
}

#[test]
fn what_is_stored_is_kept_while_the_configuration_rules_it_out() {
    let mut service = Service::start();
    service.serve("/x", "1");
    let sections = service.double("X", "/x", "access = 'rw'") + MODEL;
    let cell = Cell::start_in(site_with(""), &sections);
    let mut ada = cell.administrator();
    ada.expect(&add("New", POSITION, &service.url), "New");
    ada.expect("ask Deactivate X/CIX", "Good");

    let mut cell = cell.restart(MODEL);
    cell.expect(&format!("read {POSITION}"), "BadConfigurationError null");
    cell.agent.wait_for_text("is not a listed host");
    for verb in ["Deactivate", "Activate"] {
        (cell.administrator()).expect(&format!("ask {verb} {POSITION}/New"), "Good");
    }
    assert_eq!(service.count("/x"), 0);

    let mut cell = cell.restart(&sections);
    cell.expect(&format!("read {POSITION}"), "Good 1.0");
    cell.expect("write X Double 1", "BadOutOfService");
    cell.expect("read X/CIX/State", r#"Good "inactive""#);
}

#[test]
fn a_command_behind_a_change_in_the_same_request_is_not_sent_to_the_old_place() {
    let mut service = Service::start();
    service.serve("/old", "1");
    let cell = Cell::start(&service.double("X", "/old", "access = 'rw'"));
    let line = format!(
        r#"together X/CIX/Uri String '"{}/new"' X Double 5"#,
        service.url
    );
    cell.administrator().expect(&line, "Good BadOutOfService");
    assert_eq!(service.ask("commands"), "[]");
}

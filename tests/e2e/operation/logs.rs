//! The audit log, the log as JSON, and what systemd is told.

use std::fs;

use serde_json::{Value, json};

use crate::support::{ModbusDevice, ModbusWire, Running, Site, asyncua_client};

#[test]
fn the_audit_log_accounts_for_every_command_and_both_logs_are_json() {
    let (device, site) = (ModbusDevice::start(ModbusWire::Tcp, &[1]), Site::new());
    site.write("tags.csv", "name,address,type,access\nFlow,40008,INT,rw\n");
    let config = format!(
        "[server]\nlisten = '127.0.0.1:0'\nsecurity = ['none']\n\
         [[controller]]\nname = 'a'\nlink = '{}'\ntags = 'tags.csv'\ntimeout = '20s'",
        device.link(1)
    );
    site.write("site.toml", &config);
    site.add_user("anna", "write", "long-enough");
    let mut agent =
        Running::start(&mut site.uagraft(&["run", "site.toml", "--log-format", "json"]));
    let url = agent.wait_for_word("opc.tcp://");
    let mut client = asyncua_client(&url.replace("://", "://anna:long-enough@"));
    client.ask_until("read a/Flow", "Good");
    assert_eq!(
        client.ask("write a/\"}\u{1B}[2J Int16 1"),
        "BadNodeIdUnknown"
    );
    for value in 1..=25 {
        assert_eq!(client.ask(&format!("write a/Flow Int16 {value}")), "Good");
    }
    agent.signal("TERM");
    let parse = |text: &str| {
        Vec::from_iter(
            text.lines()
                .map(|it| serde_json::from_str::<Value>(it).unwrap()),
        )
    };
    let log = parse(&agent.finish().stderr);
    assert!(
        log.iter()
            .any(|it| it["level"] == "INFO" && it["message"] == "controller a is online")
    );

    let deeds = parse(&fs::read_to_string(site.path("state/audit/audit.jsonl")).unwrap());
    let gist = |deed: &Value| {
        json!(["user", "action", "target", "values", "result"].map(|key| &deed[key]))
    };
    assert_eq!(
        gist(&deeds[0]),
        json!(["anna", "log in", "OPC UA", "", "Good"])
    );
    assert_eq!(
        gist(&deeds[1]),
        json!([
            "anna",
            "write",
            "nsu=urn:uagraft:a;s=\"}\u{1B}[2J",
            "1",
            "BadNodeIdUnknown"
        ])
    );
    assert_eq!(
        gist(deeds.last().unwrap()),
        json!(["anna", "write", "nsu=urn:uagraft:a;s=Flow", "25", "Good"])
    );
    assert_eq!(
        deeds[2..]
            .iter()
            .filter_map(|it| it["count"].as_u64())
            .sum::<u64>(),
        25
    );
}

#[test]
#[cfg(target_os = "linux")]
fn systemd_hears_when_it_is_ready_and_that_it_still_runs() {
    let site = Site::new();
    site.write("site.toml", "[server]\nlisten = '127.0.0.1:0'");
    let socket = std::os::unix::net::UnixDatagram::bind(site.path("notify")).unwrap();
    socket
        .set_read_timeout(Some(crate::support::PATIENCE))
        .unwrap();
    let mut command = site.uagraft(&["run", "site.toml"]);
    let _agent = Running::start(
        command
            .env("NOTIFY_SOCKET", site.path("notify"))
            .env("WATCHDOG_USEC", "100000"),
    );
    for expected in ["READY=1", "WATCHDOG=1", "WATCHDOG=1"] {
        let mut message = [0; 64];
        let length = socket.recv(&mut message).unwrap();
        assert_eq!(&message[..length], expected.as_bytes());
    }
}

//! What each crate must never know, also by way of another.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{repository, run};

const STACK: &str = "async-opcua";
const IO: &str = "tokio mio socket2 socketcan serialport";
const AGENT: &str = "uagraft-agent";
const TRANSLATOR: &str = "uagraft-translator";
const BUS: &str = "uagraft-isobus-link socketcan";
const MACHINES: &str = "uagraft-plc-contract uagraft-gateway-protocol uagraft-modbus \
    uagraft-isobus-protocol tokio-modbus socketcan";

/// Each crate without `uagraft-`, as in the table of `docs/architecture.md`.
const NEVER: [(&str, &[&str]); 25] = [
    (
        "agent",
        &["clap uagraft-plc-sim uagraft-isobus-sim", TRANSLATOR],
    ),
    ("translator", &[IO, STACK]),
    ("gateway-protocol", &[IO, STACK]),
    ("modbus", &[IO, STACK]),
    ("plc-contract", &[TRANSLATOR, AGENT]),
    ("plc-sim", &[TRANSLATOR, AGENT]),
    ("plc-examples", &[IO, STACK]),
    ("isobus-protocol", &[IO, STACK]),
    ("isobus-model", &[BUS, STACK]),
    ("isobus-control", &[IO, STACK]),
    ("isobus-link", &["uagraft-isobus-model", STACK]),
    ("isobus-isoxml", &[BUS, STACK]),
    ("isobus-field", &[IO, STACK]),
    ("isobus-sim", &[AGENT]),
    ("isobus-task-controller", &[BUS, AGENT]),
    ("isobus-fixtures", &[MACHINES]),
    ("history", &[STACK, MACHINES]),
    ("nodeset", &[AGENT, MACHINES]),
    ("test-database", &["uagraft-history"]),
    ("input", &[STACK, MACHINES]),
    ("process-image", &[STACK, MACHINES]),
    ("standard-nodes", &[AGENT]),
    ("ua", &[MACHINES]),
    ("web-service", &[STACK]),
    ("fuzz", &["clap"]),
];

/// The names of the crates that `cargo tree` shows, without those for tests and builds.
fn tree(options: &[&str]) -> BTreeSet<String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["tree", "--offline", "--edges=normal", "--prefix=none"]);
    let text = run(cargo.args(options).current_dir(repository("."))).success();
    let names = text.lines().filter_map(|line| line.split_once(' '));
    names.map(|(name, _)| name.to_owned()).collect()
}

#[test]
fn no_crate_knows_what_it_must_not() {
    let (ours, all) = (tree(&["--workspace", "--depth=0"]), tree(&["--workspace"]));
    assert_eq!(ours.len(), NEVER.len() + 1, "give the new crate a row");
    for (name, never) in NEVER {
        let known = tree(&["--package", &format!("uagraft-{name}")]);
        for other in never.iter().flat_map(|it| it.split(' ')) {
            let is_it = |it: &String| it.starts_with(other);
            assert!(all.iter().any(is_it), "nothing uses {other}");
            assert!(!known.iter().any(is_it), "{name} knows {other}");
        }
    }
}

fn mentions(path: &Path, word: &str) -> bool {
    match fs::read_dir(path) {
        _ if path.file_stem() == Some("tests".as_ref()) => false,
        Ok(mut entries) => entries.any(|it| mentions(&it.unwrap().path(), word)),
        Err(_) => fs::read_to_string(path).unwrap().contains(word),
    }
}

/// The agent as a whole must have each word, or it would be the wrong one to look for.
fn assert_absent(words: &[&str], folders: &[&str]) {
    for word in words {
        assert!(mentions(&repository("agent/src"), word), "{word}");
        for folder in folders {
            assert!(!mentions(&repository(folder), word), "{folder} has {word}");
        }
    }
}

#[test]
fn a_link_knows_no_opc_ua() {
    assert_absent(
        &["opcua", "uagraft_ua", "crate::source", "crate::server"],
        &["agent/src/link", "agent/src/bus/link"],
    );
}

#[test]
fn protocol_logic_has_no_socket_and_no_clock() {
    assert_absent(
        &["std::net", "Instant::now", "SystemTime::now"],
        &[
            "modbus/src",
            "isobus/protocol/src",
            "isobus/model/src",
            "isobus/control/src",
            "isobus/field/src",
        ],
    );
}

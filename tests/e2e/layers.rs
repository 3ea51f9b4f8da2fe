//! What each crate must never know, also by way of another.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{repository, run};

const STACK: &str = "async-opcua";
const IO: &str = "tokio socket2 socketcan serialport";
const AGENT: &str = "uagraft-agent";
const TRANSLATOR: &str = "uagraft-translator";
const BUS: &str = "uagraft-isobus-link";
const MACHINES: &str =
    "uagraft-plc-contract uagraft-gateway-protocol uagraft-modbus uagraft-isobus-protocol";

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

/// What each of our crates names in its manifest, but for its tests and its build.
fn dependencies() -> BTreeMap<String, Vec<String>> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--format-version=1", "--no-deps", "--offline"]);
    let text = run(cargo.current_dir(repository("."))).success();
    let metadata: Value = serde_json::from_str(&text).unwrap();
    let name = |it: &Value| it["name"].as_str().unwrap().to_owned();
    let of = |package: &Value| {
        let all = package["dependencies"].as_array().unwrap().iter();
        (
            name(package),
            all.filter(|it| it["kind"].is_null()).map(name).collect(),
        )
    };
    metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .map(of)
        .collect()
}

#[test]
fn no_crate_knows_what_it_must_not() {
    let all = dependencies();
    assert_eq!(all.len(), NEVER.len() + 1, "give the new crate a row");
    for (name, never) in NEVER {
        let (mut known, mut open) = (BTreeSet::new(), all[&format!("uagraft-{name}")].clone());
        while let Some(next) = open.pop() {
            open.extend(all.get(&next).into_iter().flatten().cloned());
            known.insert(next);
        }
        for other in never.iter().flat_map(|it| it.split(' ')) {
            let is_it = |it: &String| it.starts_with(other);
            assert!(all.values().flatten().any(is_it), "nothing uses {other}");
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

#[test]
fn a_link_knows_no_opc_ua() {
    let has_it = |folder| mentions(&repository(folder), "opcua");
    assert_eq!(
        ["agent/src/link", "agent/src/server"].map(has_it),
        [false, true]
    );
}

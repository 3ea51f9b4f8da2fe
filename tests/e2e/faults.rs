//! A short fault run of the whole system, and proof that its checkers can fail. See `docs/faults.md`.

use std::process::Command;

use crate::support::{python, repository, uagraft};

/// Whether `tests/faults` passed, and all that it said.
fn faults(mode: &str, options: &[&str]) -> (bool, String) {
    // It gives up by itself, with an account that says more than our patience would.
    let output = Command::new(python("").get_program())
        .current_dir(repository(""))
        .args(["-B", "-m", "tests.faults", mode])
        .arg(uagraft().get_program())
        .args(options)
        .output()
        .unwrap();
    let said = [output.stdout, output.stderr].concat();
    let said = String::from_utf8_lossy(&said).into_owned();
    (output.status.success(), said)
}

#[track_caller]
fn assert_caught(sabotage: &str, promise: u8, seen: &str) {
    let (has_passed, said) = faults("sabotage", &[sabotage]);
    let verdict = format!("FAILED: promise {promise} is broken");
    assert!(
        !has_passed && said.contains(&verdict) && said.contains(seen),
        "{said}"
    );
}

#[test]
fn the_four_promises_hold_through_every_kind_of_fault() {
    // With this seed the agent itself is spared in the first round, so the witness is not excused.
    let short = ["--seed=2194", "--seconds=0", "--at-once=8", "--longest=3"];
    let (has_passed, said) = faults("run", &short);
    assert!(has_passed, "{said}");
}

#[test]
fn a_stale_value_is_caught() {
    assert_caught("old-replies", 1, "tcp/A is Good");
}

#[test]
fn a_replayed_write_is_caught() {
    assert_caught("replayed-writes", 2, "twice");
}

#[test]
fn a_witness_that_stalls_with_its_neighbour_is_caught() {
    assert_caught("stalled-witness", 3, "there has been no witness/");
}

#[test]
fn a_frame_from_a_listener_is_caught() {
    assert_caught("talking-listener", 4, "the listening agent sent");
}

//! The speed of ISOBUS, each figure beside its peer's. Linux only.
//!
//! The arguments `full-bus`, `replay` and `sections` choose among the parts. A debug build, as with
//! `cargo test --bench isobus`, runs them briefly.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

#[path = "../common/cost.rs"]
mod cost;
mod full_bus;
#[path = "../common/parts.rs"]
mod parts;
mod replay;
mod sections;
#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;
mod traffic;

use self::support::{Running, Site, run, uagraft, wait_for};

/// How much less a debug build does.
const BREVITY: u32 = if cfg!(debug_assertions) { 10 } else { 1 };

fn main() {
    parts::run(&[
        ("full-bus", full_bus::compare),
        ("replay", replay::compare),
        ("sections", sections::compare),
    ]);
}

/// Runs `sim bus`, and gives its link.
fn start_bus() -> (Running, String) {
    let mut bus = Running::start(uagraft().args(["sim", "bus", "--listen", "127.0.0.1:0"]));
    let link = bus.wait_for_word("socketcand://");
    (bus, link)
}

/// Waits until a node of the bus `isobus` has this value.
fn wait_for_value(site: &Site, url: &str, node: &str, value: &str) {
    let id = format!("nsu=urn:uagraft:isobus;s={node}");
    wait_for(&format!("{node} to be {value}"), || {
        let read = run(&mut site.uagraft(&["ua", "read", url, &id])).stdout;
        let mut words = read.split_whitespace().map(|word| word.trim_matches('"'));
        words.any(|word| word == value).then_some(())
    });
}

//! Our server beside open62541 and asyncua, with one client for all. Linux only.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

mod changes;
mod clock;
mod contender;
#[path = "../common/cost.rs"]
mod cost;
mod delay;
#[path = "../common/devices.rs"]
mod devices;
mod echo;
#[path = "../common/parts.rs"]
mod parts;
mod requests;
mod size;
#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

fn main() {
    parts::run(&[
        ("requests", requests::compare),
        ("size", size::compare),
        ("changes", changes::compare),
        ("delay", delay::compare),
    ]);
}

/// A ratio to open62541 as a picture, with a mark at 1.
fn bar(ratio: f64) -> String {
    const ONE: u8 = 20;
    let cell = |at: u8| match f64::from(at) < ratio * f64::from(ONE) {
        _ if at == ONE => '|',
        true => '█',
        false => ' ',
    };
    String::from_iter((0..=2 * ONE).map(cell))
        .trim_end()
        .to_owned()
}

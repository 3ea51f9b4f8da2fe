//! The accuracy and the speed of rate and section control.
//!
//! `cargo bench -p uagraft-isobus-field`. After `--`, `accuracy` or `step` chooses one part.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

mod accuracy;
mod step;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../isobus/field/tests/control/world/mod.rs"]
mod world;

fn main() {
    let is_named = |part| std::env::args().any(|argument| argument == part);
    if !is_named("step") {
        accuracy::run();
    }
    if !is_named("accuracy") {
        step::run();
    }
}

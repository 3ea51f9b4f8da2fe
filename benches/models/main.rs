//! The speed of models and their interfaces. The arguments `loading` and `reading` choose a part.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

mod loading;
#[path = "../common/parts.rs"]
mod parts;
mod reading;
#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

fn main() {
    parts::run(&[("loading", loading::compare), ("reading", reading::compare)]);
}

//! The speed of upstreams and history, each figure beside its peer's. Linux only.
//!
//! The arguments `mapping`, `recording`, `reading` and `machines` choose among the parts. A debug
//! build, as with `cargo test --bench fleet`, runs them briefly.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

#[path = "../common/cost.rs"]
mod cost;
mod machines;
mod mapping;
#[path = "../common/parts.rs"]
mod parts;
mod reading;
mod recording;
#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

use std::time::Duration;

use uagraft_history::{Postgres, PostgresSettings};
use uagraft_test_database::{Database, PASSWORD};

/// How much less a debug build does.
const BREVITY: u32 = if cfg!(debug_assertions) { 10 } else { 1 };

fn main() {
    parts::run(&[
        ("mapping", mapping::compare),
        ("recording", recording::compare),
        ("reading", reading::compare),
        ("machines", machines::measure),
    ]);
}

/// On one thread, as the agent runs.
fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().build().unwrap().block_on(work)
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

fn upstream(name: &str, url: &str) -> String {
    format!("[[upstream]]\nname = '{name}'\nurl = '{url}'\nsecurity = 'none'\n")
}

fn postgres(database: &Database) -> Postgres {
    let mut settings = PostgresSettings::parse(&database.url()).unwrap();
    settings.set_password(PASSWORD);
    Postgres::new(settings)
}

fn history_in(database: &Database) -> String {
    format!(
        "[history]\nstore = '{}'\npassword = '{PASSWORD}'\n",
        database.url()
    )
}

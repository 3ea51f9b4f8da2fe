//! Programs are translated, and the script is run on the simulated controller.

#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod cases;
mod plc;

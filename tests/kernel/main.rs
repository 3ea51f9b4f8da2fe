//! SocketCAN on a real kernel, with can-utils and the kernel's J1939 stack as the peers.
//!
//! These tests load and unload the vcan driver, so only `tests/kernel/run` runs them, in a virtual
//! machine.

#![cfg(target_os = "linux")]
#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "a test fails by panicking"
)]

mod agent;
mod link;
#[expect(dead_code, unused_imports, reason = "it serves other tests too")]
#[path = "../e2e/support/mod.rs"]
mod support;
mod transport;
mod vcan;

//! What the end-to-end tests share.

mod browser;
mod cable;
mod modbus_device;
mod network;
mod nodesets;
mod npm;
#[cfg(unix)]
mod open62541;
mod peer_server;
mod peers;
mod process;
mod site;
mod wiring;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

pub(crate) use browser::{Browser, request};
pub(crate) use cable::Cable;
pub(crate) use modbus_device::{ModbusDevice, ModbusWire};
pub(crate) use network::{Network, Weather};
pub(crate) use nodesets::{model_sections, official_nodesets};
pub(crate) use npm::npm_isoxml;
#[cfg(unix)]
#[allow(unused_imports, reason = "only a benchmark needs it")]
pub(crate) use open62541::optimised_open62541;
pub(crate) use open62541::{open62541, open62541_client};
pub(crate) use peer_server::PeerServer;
pub(crate) use peers::python;
pub(crate) use process::{Finished, Running, run};
pub(crate) use site::{Site, asyncua_client};
pub(crate) use wiring::Wired;

/// How long a test waits for a condition before it fails. No passing test waits it out.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// The binary under test.
pub(crate) fn uagraft() -> Command {
    Command::new(env!("CARGO_BIN_EXE_uagraft"))
}

/// A file of this repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Tries `probe` until it gives a value.
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

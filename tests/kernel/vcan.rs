//! The interface vcan0, and the programs that share it with us.

use std::fs;
use std::path::Path;
use std::process::Command;

use tokio::time::timeout;
use uagraft_isobus_link::{CanLink, Event, State};
use uagraft_isobus_protocol::Frame;

use crate::support::{PATIENCE, Running, run, wait_for};

/// Who tells a socket that its frame was sent.
#[derive(Clone, Copy)]
pub(crate) enum Echo {
    /// The driver, when it has sent it, as with most hardware.
    Driver,
    /// The kernel, when it has queued it, as with serial adapters.
    Kernel,
}

/// Makes a new vcan0, which is up and has carried nothing.
pub(crate) fn plug_in(echo: Echo) {
    const MODULE: &str = "/modules/vcan.ko";
    assert!(Path::new(MODULE).exists(), "use tests/kernel/run");
    let echo = u8::from(matches!(echo, Echo::Driver));
    shell(&format!(
        "rmmod vcan && insmod {MODULE} echo={echo} && ip link add vcan0 up type vcan"
    ));
}

#[track_caller]
pub(crate) fn shell(script: &str) {
    run(Command::new("sh").args(["-c", script])).success();
}

pub(crate) fn start(script: &str) -> Running {
    Running::start(Command::new("sh").args(["-c", &format!("exec {script}")]))
}

/// Starts a program, and waits until it hears the bus.
pub(crate) fn start_listener(script: &str) -> Running {
    let before = receivers();
    let listener = start(script);
    wait_for(script, || (receivers() > before).then_some(()));
    listener
}

/// How many frames anyone has sent.
pub(crate) fn frames_sent() -> u64 {
    let count = fs::read_to_string("/sys/class/net/vcan0/statistics/tx_packets").unwrap();
    count.trim().parse().unwrap()
}

pub(crate) async fn open() -> CanLink {
    let mut link = CanLink::new("socketcan://vcan0".parse().unwrap());
    assert_eq!(next(&mut link).await.0, Event::State(State::Up));
    link
}

pub(crate) async fn next(link: &mut CanLink) -> (Event, Vec<Frame>) {
    let mut frames = Vec::new();
    let event = timeout(PATIENCE, link.next(&mut frames)).await.unwrap();
    (event, frames)
}

fn receivers() -> usize {
    let lists = ["all", "fil"].map(|kind| format!("/proc/net/can/rcvlist_{kind}"));
    let lists = lists.map(|list| fs::read_to_string(list).unwrap()).concat();
    let is_receiver = |line: &&str| line.trim_start().starts_with("vcan0");
    lists.lines().filter(is_receiver).count()
}

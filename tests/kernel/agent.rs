//! `uagraft run` and `uagraft sim implement` on vcan0.

use std::fs;
use std::process::Command;

use uagraft_isobus_fixtures::sprayer;

use crate::support::{Running, Site, run, wait_for};
use crate::vcan::{Echo, frames_sent, plug_in, shell};

const BUS: &str = "[[bus]]\nname = 'isobus'\nlink = 'socketcan://vcan0'";

/// One test, so that the agent makes its key once: that takes seconds on an emulated processor.
#[test]
#[ignore = "needs tests/kernel/run"]
fn the_agent_outlives_its_interface() {
    let site = Site::new();
    a_listener_shows_each_outage_and_sends_nothing(&site);
    an_implement_connects_again_after_the_adapter_was_unplugged(&site);
}

fn a_listener_shows_each_outage_and_sends_nothing(site: &Site) {
    plug_in(Echo::Driver);
    shell("ip link delete vcan0");
    let (_agent, url) = site.serve(BUS);
    let watch = Running::start(&mut ua(site, "watch", &url, "#Bus#State"));
    wait_until_shown(&watch, "down");
    for (change, state) in [
        ("ip link add vcan0 up type vcan", "up"),
        ("cansend vcan0 20000040#0000000000000000", "bus-off"),
        ("ip link set vcan0 down", "down"),
        ("ip link set vcan0 up", "up"),
    ] {
        shell(change);
        wait_until_shown(&watch, state);
    }
    // Everyone is asked for a claim.
    shell("cansend vcan0 18EAFFFE#00EE00");
    wait_for("the frame to be counted", || {
        let read = run(&mut ua(site, "read", &url, "#Bus#Frames")).success();
        read.contains("\t1\t").then_some(())
    });
    assert_eq!(frames_sent(), 2, "only cansend has sent");
}

fn an_implement_connects_again_after_the_adapter_was_unplugged(site: &Site) {
    plug_in(Echo::Driver);
    fs::write(site.path("sprayer.ddop"), sprayer::pool()).unwrap();
    let mut implement = site.uagraft(&["sim", "implement", "sprayer.ddop"]);
    let _implement = Running::start(implement.args(["--link", "socketcan://vcan0"]));
    let (mut agent, url) = site.serve(&format!("{BUS}\nrole = 'task-controller'"));
    agent.wait_for_text("has connected");

    let states = format!("{:016X}.TC.Boom1.WorkState.ActualState", sprayer::NAME);
    wait_for("the sections to be reported", || {
        let read = run(&mut ua(site, "read", &url, &states));
        (read.status == Some(0)).then_some(())
    });
    let watch = Running::start(&mut ua(site, "watch", &url, &states));
    wait_until_shown(&watch, "Good");
    shell("ip link delete vcan0");
    wait_until_shown(&watch, "UncertainNoCommunicationLastUsableValue");
    plug_in(Echo::Driver);
    wait_until_shown(&watch, "Good");
}

fn ua(site: &Site, command: &str, url: &str, node: &str) -> Command {
    let node = format!("nsu=urn:uagraft:isobus;s={node}");
    site.uagraft(&["ua", command, url, &node])
}

/// Waits until the last change that `ua watch` has printed has this value or status.
#[track_caller]
fn wait_until_shown(watch: &Running, column: &str) {
    wait_for(column, || {
        let output = watch.output();
        let last = output.lines().rfind(|line| line.contains('\t'))?;
        let mut columns = last.split('\t').map(|it| it.trim_matches('"'));
        columns.any(|it| it == column).then_some(())
    });
}

//! What an agent with one controller and no client costs, beside an idle asyncua server. Linux only.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../tests/e2e/support/mod.rs"]
mod support;

use std::fs;
use std::time::{Duration, Instant};

use self::support::{Running, Site, python};

const WINDOW: Duration = Duration::from_secs(30);
/// A thousand values that change in every scan, and a block that is never started.
const PROGRAM: &str = "
PROGRAM Main
VAR
    counts : ARRAY[1..5, 1..50] OF DINT;
    totals : ARRAY[1..250] OF DINT;
    levels, flows : ARRAY[1..250] OF REAL;
    index : INT;
    connectInfo : UASessionConnectInfo;
    connect : UA_Connect;
END_VAR
FOR index := 1 TO 250 DO
    counts[index MOD 5 + 1, (index - 1) / 5 + 1] := totals[index];
    totals[index] := totals[index] + 1;
    levels[index] := levels[index] + 0.5;
    flows[index] := -levels[index];
END_FOR;
connect(Execute := FALSE, ServerEndpointUrl := '', SessionConnectInfo := connectInfo);
END_PROGRAM
";

fn main() {
    let site = Site::new();
    site.translate("idle", PROGRAM);
    let (_controller, link) = site.simulate("idle");
    let (mut agent, _) = site.serve(&format!(
        "[[controller]]\nname = 'plc'\nlink = '{link}'\nprogram = 'idle'"
    ));
    agent.wait_for_text("is online");
    let mut peer = Running::start(&mut python("server.py"));
    peer.wait_for_word("opc.tcp://");

    let processes = [&agent, &peer];
    let (started, before) = (Instant::now(), processes.map(cpu_time));
    std::thread::sleep(WINDOW);
    let share = |index: usize| {
        (cpu_time(processes[index]) - before[index]).div_duration_f64(started.elapsed())
    };
    let [cpu, peer_cpu] = [0, 1].map(|index| share(index) * 100.0);
    let [memory, peer_memory] = processes.map(resident_mebibytes);
    println!("{:24}{:>14}{:>14}", "", "% of a core", "MiB resident");
    println!("{:24}{cpu:14.2}{memory:14.1}", "uagraft");
    println!("{:24}{peer_cpu:14.2}{peer_memory:14.1}", "asyncua");
    println!(
        "{:24}{:14.2}{:14.2}",
        "ratio",
        cpu / peer_cpu,
        memory / peer_memory
    );
}

/// In user and system mode, of all threads that the process has had.
fn cpu_time(process: &Running) -> Duration {
    const TICK: Duration = Duration::from_millis(10);
    let statistics = fs::read_to_string(format!("/proc/{}/stat", process.id())).unwrap();
    let (_, after_name) = statistics.rsplit_once(") ").unwrap();
    let user_and_system = after_name.split(' ').skip(11).take(2);
    let ticks = user_and_system.map(|ticks| ticks.parse::<u32>().unwrap());
    TICK * ticks.sum()
}

fn resident_mebibytes(process: &Running) -> f64 {
    let status = fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap();
    let line = status
        .lines()
        .find(|line| line.starts_with("VmRSS:"))
        .unwrap();
    line.split_whitespace()
        .nth(1)
        .unwrap()
        .parse::<f64>()
        .unwrap()
        / 1024.0
}

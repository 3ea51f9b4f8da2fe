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
use std::thread::sleep;
use std::time::{Duration, Instant};

use self::support::{PeerServer, Running, Site};

const SETTLING: Duration = Duration::from_secs(2);
const WINDOW: Duration = Duration::from_secs(60);
/// A thousand values that change in every scan, and one call at the start, which needs no server.
const PROGRAM: &str = "
PROGRAM Main
VAR
    counts : ARRAY[1..5, 1..50] OF DINT;
    totals : ARRAY[1..250] OF DINT;
    levels, flows : ARRAY[1..250] OF REAL;
    index : INT;
    leave : UA_Disconnect;
END_VAR
FOR index := 1 TO 250 DO
    counts[index MOD 5 + 1, (index - 1) / 5 + 1] := totals[index];
    totals[index] := totals[index] + 1;
    levels[index] := levels[index] + 0.5;
    flows[index] := -levels[index];
END_FOR;
leave(Execute := TRUE);
END_PROGRAM
";

fn main() {
    let peer = PeerServer::start(&[]);
    let base = Cost::of(&peer.process);
    println!(
        "{:28}{:>12}{:>8}{:>14}{:>8}",
        "", "% of a core", "ratio", "MiB resident", "ratio"
    );
    base.print("asyncua, with no device", &base);
    agent_cost(&[]).print("uagraft", &base);
    agent_cost(&["--no-doorbell"]).print("uagraft, with no doorbell", &base);
}

fn agent_cost(simulator_options: &[&str]) -> Cost {
    let site = Site::new();
    site.translate("idle", PROGRAM);
    let (_controller, link) = site.simulate_with("idle", simulator_options);
    let (mut agent, _) = site.serve(&format!(
        "[[controller]]\nname = 'plc'\nlink = '{link}'\nprogram = 'idle'"
    ));
    agent.wait_for_text("is online");
    Cost::of(&agent)
}

struct Cost {
    percent: f64,
    mebibytes: f64,
}

impl Cost {
    fn of(process: &Running) -> Self {
        sleep(SETTLING);
        let (started, before) = (Instant::now(), cpu_time(process));
        sleep(WINDOW);
        let share = (cpu_time(process) - before).div_duration_f64(started.elapsed());
        Self {
            percent: share * 100.0,
            mebibytes: resident_mebibytes(process),
        }
    }

    fn print(&self, label: &str, base: &Self) {
        let Self { percent, mebibytes } = self;
        let (cpu_ratio, memory_ratio) = (percent / base.percent, mebibytes / base.mebibytes);
        println!("{label:28}{percent:12.2}{cpu_ratio:8.1}{mebibytes:14.1}{memory_ratio:8.2}");
    }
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

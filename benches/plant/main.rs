//! Many Modbus TCP devices, polled through to one subscriber, beside a bridge made of pymodbus and
//! asyncua. Linux only.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

mod agent;
#[path = "../common/cost.rs"]
mod cost;
#[path = "../common/devices.rs"]
mod devices;
mod operation;
#[path = "../common/parts.rs"]
mod parts;
mod subscriber;
#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../../tests/e2e/support/mod.rs"]
mod support;

use std::time::Duration;

use self::agent::Plant;
use self::devices::Devices;
use self::subscriber::{Load, Outcome, PUBLISHING, subscribe};
use self::support::{Running, python};

const PLANT: Load = Load {
    living: 490,
    dead: 10,
    tags: 30,
    cycle: Duration::from_secs(1),
};

fn main() {
    parts::run(&[("polling", polling), ("operation", operation::compare)]);
}

fn polling() {
    println!("{PLANT}, published every {PUBLISHING:?}");
    println!(
        "{:20}{:>12}{:>7}{:>7}{:>7}{:>11}{:>15}{:>7}{:>14}{:>9}",
        "",
        "% of a core",
        "ratio",
        "MiB",
        "ratio",
        "changes/s",
        "µs per change",
        "ratio",
        "delay: median",
        "longest"
    );
    let (ours, theirs) = (through_agent(PLANT), through_bridge(PLANT));
    print("pymodbus + asyncua", &theirs, &theirs);
    print("uagraft", &ours, &theirs);

    let one_device = |tags| Load {
        living: 1,
        dead: 0,
        tags,
        cycle: Duration::from_millis(250),
    };
    let base = through_agent(one_device(1)).cost.percent;
    println!("\n{}: {base:.2}% of a core", one_device(1));
    let [few, many] = [500, 5_000].map(|tags| {
        let percent = through_agent(one_device(tags)).cost.percent;
        let more = 1_000.0 * (percent - base) / f64::from(tags - 1);
        println!(
            "{}: {percent:.2}%, or {more:.2}% more for 1,000 tags",
            one_device(tags)
        );
        more
    });
    println!("ratio of the cost of a tag: {:.2}", many / few);
}

fn through_agent(load: Load) -> Outcome {
    let mut plant = Plant::start(load, "");
    subscribe(&mut plant.agent, &plant.url, load, |_| {})
}

fn through_bridge(load: Load) -> Outcome {
    let devices = Devices::start(load.living, load.dead);
    let mut command = python("bridge.py");
    command.args([load.tags.to_string(), load.cycle.as_secs_f64().to_string()]);
    let mut bridge = Running::start(command.args(devices.ports.iter().map(u16::to_string)));
    let url = bridge.wait_for_word("opc.tcp://");
    subscribe(&mut bridge, &url, load, |_| {})
}

fn print(label: &str, outcome: &Outcome, base: &Outcome) {
    let cost::Cost { percent, mebibytes } = outcome.cost;
    let (cpu, memory) = (percent / base.cost.percent, mebibytes / base.cost.mebibytes);
    let per_change =
        |outcome: &Outcome| 10_000.0 * outcome.cost.percent / outcome.changes_per_second;
    let (changes, each) = (outcome.changes_per_second, per_change(outcome));
    let (ratio, median, longest) = (
        each / per_change(base),
        outcome.median_delay,
        outcome.longest_delay,
    );
    print!("{label:20}{percent:12.1}{cpu:7.2}{mebibytes:7.1}{memory:7.2}");
    println!("{changes:11.0}{each:15.1}{ratio:7.2}{median:11} ms{longest:6} ms");
}

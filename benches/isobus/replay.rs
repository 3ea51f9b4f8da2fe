//! Replay with all decoding, beside python-can merely reading the same log.

use std::fs;
use std::time::Duration;

use uagraft_isobus_fixtures::samples;

use crate::support::{Running, Site, python, run};
use crate::{BREVITY, traffic, wait_for_value};

/// A short recording is repeated until it has so many lines.
const LINES: u32 = 1_000_000 / BREVITY / BREVITY;
/// The best of so many runs counts, on either side.
const RUNS: usize = 3;
const REAL_LOGS: [&str; 2] = ["j1939-vehicle-60s.log", "n2k-gnss-60s.log"];

pub(crate) fn compare() {
    println!(
        "{:26}{:>14}{:>10}{:>8}{:>18}{:>8}",
        "ns of CPU for each line", "python-can", "replay", "ratio", "the whole agent", "ratio"
    );
    let mut made_up = traffic::full_bus(LINES / traffic::FRAMES_A_SECOND);
    for (time, ..) in &mut made_up.frames {
        *time += Duration::from_secs(1_700_000_000);
    }
    compare_on("a full bus", &made_up.to_string());
    for name in REAL_LOGS {
        if let Some(path) = samples::path(&format!("can/{name}")) {
            let log = fs::read_to_string(path).unwrap();
            let copies = (LINES as usize).div_ceil(log.lines().count());
            compare_on(name, &log.repeat(copies));
        }
    }
}

fn compare_on(name: &str, log: &str) {
    let site = Site::new();
    site.write("bus.log", log);
    let (mut base, mut replay, mut whole) = (Duration::MAX, Duration::MAX, Duration::MAX);
    for _ in 0..RUNS {
        let (frames, time) = read_with_python(&site);
        base = base.min(time);
        let link = "replay:bus.log?speed=max";
        let (mut agent, url) = site.serve(&format!("[[bus]]\nname = 'isobus'\nlink = '{link}'"));
        agent.wait_for_text("the recording has ended");
        replay = replay.min(cpu_time(&agent, "bus isobus"));
        // With its start, and the pass in which it checks the file.
        whole = whole.min(cpu_time(&agent, ""));
        wait_for_value(&site, &url, "#Bus#Frames", &frames);
    }
    let each = |time: Duration| time.as_secs_f64() * 1e9 / log.lines().count() as f64;
    let [base, replay, whole] = [base, replay, whole].map(each);
    let (ratio, whole_ratio) = (base / replay, base / whole);
    println!("{name:26}{base:14.0}{replay:10.0}{ratio:8.1}{whole:18.0}{whole_ratio:8.1}");
}

/// How many frames have 29-bit identifiers, and the time that the reading took.
fn read_with_python(site: &Site) -> (String, Duration) {
    let printed = run(python("can_log.py").arg(site.path("bus.log"))).success();
    let (frames, seconds) = printed.trim().split_once(' ').unwrap();
    let time = Duration::from_secs_f64(seconds.parse().unwrap());
    (frames.to_owned(), time)
}

/// Of the threads whose names begin so.
fn cpu_time(process: &Running, name: &str) -> Duration {
    let mut total = Duration::ZERO;
    for thread in fs::read_dir(format!("/proc/{}/task", process.id())).unwrap() {
        let thread = thread.unwrap().path();
        let read = |file| fs::read_to_string(thread.join(file)).unwrap();
        if read("comm").starts_with(name) {
            let nanoseconds = read("schedstat").split(' ').next().unwrap().parse();
            total += Duration::from_nanos(nanoseconds.unwrap());
        }
    }
    assert!(!total.is_zero(), "no thread is named `{name}`");
    total
}

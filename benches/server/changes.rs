//! 100,000 changes a second to one subscriber. Ours also polls them from a device, while open62541
//! makes them up.

use std::collections::HashSet;
use std::time::Duration;

use opcua::types::{MessageSecurityMode, NodeId};
use tokio::time::{Instant, timeout_at};
use uagraft_ua::client::{Change, StableId, Watch};

use crate::bar;
use crate::contender::{Contender, TAGS};
use crate::cost::Meter;
use crate::devices::REPLIES;

const CYCLE: Duration = Duration::from_millis(100);
/// Shorter than the cycle, so that sampling leaves no change out.
const PUBLISHING: Duration = Duration::from_millis(50);
const SETTLING: Duration = Duration::from_secs(3);
const WINDOW: Duration = Duration::from_secs(10);

/// The tag that changes at moments of its own.
const CLOCK: usize = 0;

/// A tag of the device, and its value.
type Arrival = (usize, usize);

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    println!(
        "{:12}{:>11}{:>13}{:>15}",
        "", "changes/s", "% of a core", "µs per change"
    );
    let (ours, arrived) = measure("uagraft", Contender::ours(1, Some(CYCLE))).await;
    let (theirs, _) = measure("open62541", Contender::open62541(1, Some(CYCLE))).await;
    println!(
        "{:36}{:15.2} {}",
        "ratio",
        ours / theirs,
        bar(ours / theirs)
    );
    report_losses(&arrived);
}

/// The CPU time for a change, and the changes that arrived.
async fn measure(label: &str, server: Contender) -> (f64, Vec<Arrival>) {
    let client = server.connect(MessageSecurityMode::None).await;
    let node = |tag| StableId::new("urn:uagraft:d0".into(), NodeId::new(0, format!("t{tag}")));
    let mut watch = client.watch((0..TAGS).map(node).collect(), PUBLISHING);
    collect(&mut watch, SETTLING).await;
    let meter = Meter::start(&server.process);
    let arrived = collect(&mut watch, WINDOW).await;
    let percent = meter.stop().percent;
    let rate = arrived.len() as f64 / WINDOW.as_secs_f64();
    let each = 10_000.0 * percent / rate;
    println!("{label:12}{rate:11.0}{percent:13.1}{each:15.2}");
    (each, arrived)
}

async fn collect(watch: &mut Watch, time: Duration) -> Vec<Arrival> {
    let (end, mut arrived) = (Instant::now() + time, Vec::new());
    while let Ok(change) = timeout_at(end, watch.next()).await {
        if let Change::Value(tag, value) = change
            && value.status().is_good()
        {
            // Each of our Doubles is two of the device's tags.
            let bits = value.value.unwrap().as_f64().unwrap().to_bits();
            arrived.push((2 * tag, usize::try_from(bits >> 32).unwrap()));
        }
    }
    arrived
}

/// Looks for each value that the device gave, away from the edges of the window.
fn report_losses(arrived: &[Arrival]) {
    const EDGE_MS: usize = 500;
    let times = arrived
        .iter()
        .filter(|(tag, _)| *tag != CLOCK)
        .map(|(tag, value)| value - tag);
    let window = times.clone().min().unwrap() + EDGE_MS..times.max().unwrap() - EDGE_MS;
    let arrived: HashSet<_> = arrived.iter().copied().collect();
    let (mut given, mut lost) = (0, 0);
    for (time, tags) in REPLIES.lock().unwrap().iter() {
        let time = *time as usize;
        if window.contains(&time) {
            let first_halves = tags.clone().step_by(2).map(usize::from);
            for tag in first_halves.filter(|&tag| tag != CLOCK) {
                given += 1;
                lost += u32::from(!arrived.contains(&(tag, time + tag)));
            }
        }
    }
    assert!(given > 0, "no values can be compared");
    println!("of {given} values that the device gave us, {lost} did not arrive");
}

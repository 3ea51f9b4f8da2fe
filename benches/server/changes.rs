//! 100,000 changes a second to one subscriber. Ours also polls them from a device, while open62541
//! makes them up.

use std::time::Duration;

use opcua::types::{MessageSecurityMode, NodeId};
use tokio::time::{Instant, timeout_at};
use uagraft_ua::client::{Change, StableId, Watch};

use crate::bar;
use crate::contender::{Contender, TAGS};
use crate::cost::Meter;

const CYCLE: Duration = Duration::from_millis(100);
/// Shorter than the cycle, so that sampling leaves no change out.
const PUBLISHING: Duration = Duration::from_millis(50);
const SETTLING: Duration = Duration::from_secs(3);
const WINDOW: Duration = Duration::from_secs(10);

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    println!(
        "{:12}{:>11}{:>13}{:>15}",
        "", "changes/s", "% of a core", "µs per change"
    );
    let ours = measure("uagraft", Contender::ours(1, Some(CYCLE))).await;
    let theirs = measure("open62541", Contender::open62541(1, Some(CYCLE))).await;
    println!(
        "{:36}{:15.2} {}",
        "ratio",
        ours / theirs,
        bar(ours / theirs)
    );
}

async fn measure(label: &str, server: Contender) -> f64 {
    let client = server.connect(MessageSecurityMode::None).await;
    let node = |tag| StableId::new("urn:uagraft:d0".into(), NodeId::new(0, format!("t{tag}")));
    let mut watch = client.watch((0..TAGS).map(node).collect(), PUBLISHING);
    count(&mut watch, SETTLING).await;
    let meter = Meter::start(&server.process);
    let rate = f64::from(count(&mut watch, WINDOW).await) / WINDOW.as_secs_f64();
    let percent = meter.stop().percent;
    let each = 10_000.0 * percent / rate;
    println!("{label:12}{rate:11.0}{percent:13.1}{each:15.2}");
    each
}

async fn count(watch: &mut Watch, time: Duration) -> u32 {
    let (end, mut changes) = (Instant::now() + time, 0);
    while let Ok(change) = timeout_at(end, watch.next()).await {
        changes += u32::from(matches!(change, Change::Value(_, it) if it.status().is_good()));
    }
    changes
}

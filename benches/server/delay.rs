//! How old a change is when it arrives, and what more clients cost the device.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use chrono::Utc;
use futures::future::join_all;
use opcua::types::{MessageSecurityMode, NodeId, ReadValueId};
use tokio::time::{Instant, sleep, timeout_at};
use uagraft_ua::client::{Change, Client, StableId, Watch};

use crate::contender::Contender;
use crate::devices::REQUESTS;

/// No multiple of a publishing interval, so that changes come at every point of one in turn.
const CYCLE: Duration = Duration::from_millis(97);
/// About 1,000 changes a second.
const WATCHED: u32 = 100;
const SETTLING: Duration = Duration::from_secs(1);
const WINDOW: Duration = Duration::from_secs(10);

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    println!(
        "{:12}{:>12}{:>10}{:>10}{:>8}   (ms from the source time)",
        "", "publishing", "median", "99%", "ratio"
    );
    for publishing in [10, 100].map(Duration::from_millis) {
        let ours = ages(Contender::ours(1, Some(CYCLE)), publishing).await;
        let theirs = ages(Contender::open62541(1, Some(CYCLE)), publishing).await;
        for (label, [median, worst]) in [("uagraft", ours), ("open62541", theirs)] {
            let ratio = worst / theirs[1];
            println!("{label:12}{publishing:12?}{median:10.1}{worst:10.1}{ratio:8.2}");
        }
    }
    let server = Contender::ours(1, Some(CYCLE));
    let [one, fifty] = [traffic(&server, 1).await, traffic(&server, 50).await];
    println!("\nrequests to the device a second: {one:.0} with one client, {fifty:.0} with fifty");
}

/// The median and the 99th percentile.
async fn ages(server: Contender, publishing: Duration) -> [f64; 2] {
    let client = server.connect(MessageSecurityMode::None).await;
    let mut watch = watch(&client, publishing);
    collect(&mut watch, SETTLING).await;
    let mut ages = collect(&mut watch, WINDOW).await;
    ages.sort_by(f64::total_cmp);
    [50, 99].map(|percent| ages[ages.len() * percent / 100])
}

/// Each client subscribes, and also reads ten times a second.
async fn traffic(server: &Contender, clients: usize) -> f64 {
    let clients = join_all((0..clients).map(|_| server.connect(MessageSecurityMode::None))).await;
    let (before, began) = (REQUESTS.load(Relaxed), Instant::now());
    let work = async |client: &Client| {
        let (mut watch, session) = (watch(client, CYCLE), client.session().unwrap());
        let node = NodeId::new(session.namespace_index("urn:uagraft:d0").unwrap(), "t1");
        while began.elapsed() < WINDOW {
            session
                .read(vec![ReadValueId::new_value(node.clone())])
                .await
                .unwrap();
            collect(&mut watch, CYCLE).await;
        }
    };
    join_all(clients.iter().map(work)).await;
    let rate = (REQUESTS.load(Relaxed) - before) as f64 / began.elapsed().as_secs_f64();
    join_all(clients.into_iter().map(Client::close)).await;
    sleep(SETTLING).await;
    rate
}

fn watch(client: &Client, publishing: Duration) -> Watch {
    let node = |tag| StableId::new("urn:uagraft:d0".into(), NodeId::new(0, format!("t{tag}")));
    client.watch((1..=WATCHED).map(node).collect(), publishing)
}

/// The age in milliseconds of each value that arrives.
async fn collect(watch: &mut Watch, time: Duration) -> Vec<f64> {
    let (end, mut ages) = (Instant::now() + time, Vec::new());
    while let Ok(change) = timeout_at(end, watch.next()).await {
        if let Change::Value(_, value) = change
            && let Some(source_time) = value.source_timestamp
        {
            ages.push((Utc::now() - source_time.as_chrono()).as_seconds_f64() * 1e3);
        }
    }
    ages
}

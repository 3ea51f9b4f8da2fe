//! How old a change is when it arrives, and what more clients cost the device.

use std::time::Duration;

use async_trait::async_trait;
use chrono::Utc;
use futures::future::join_all;
use opcua::types::{AttributeId, MessageSecurityMode, NodeId, NumericRange, ReadValueId};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::{Instant, sleep};
use uagraft_ua::client::{
    Client, Deadband, Item, Notice, Publishing, Sampling, Sink, StableId, Subscription, Target,
    Update,
};

use crate::contender::Contender;
use crate::devices::REPLIES;

/// No multiple of a publishing interval, so that changes come at every point of one in turn.
const CYCLE: Duration = Duration::from_millis(97);
/// About 1,000 changes a second.
const WATCHED: u32 = 100;
const SETTLING: Duration = Duration::from_secs(1);
const WINDOW: Duration = Duration::from_secs(10);

/// Passes on the age in milliseconds of each value that arrives.
struct Ages(UnboundedSender<f64>);

#[async_trait]
impl Sink for Ages {
    async fn take(&self, notice: Notice<'_>) {
        let Notice::Updates(_, updates) = notice else {
            return;
        };
        for (_, update) in updates {
            if let Update::Value(value) = update
                && let Some(source_time) = value.source_timestamp
            {
                let _ = self
                    .0
                    .send((Utc::now() - source_time.as_chrono()).as_seconds_f64() * 1e3);
            }
        }
    }
}

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    println!(
        "{:12}{:>12}{:>10}{:>10}{:>10}{:>8}   (ms from the source time)",
        "", "publishing", "sampling", "median", "99%", "ratio"
    );
    for [publishing, sampling] in [[10, 0], [100, 0], [100, 100]] {
        let intervals = [publishing, sampling].map(Duration::from_millis);
        let ours = ages(Contender::ours(1, Some(CYCLE)), intervals).await;
        let theirs = ages(Contender::open62541(1, Some(CYCLE)), intervals).await;
        for (label, [median, worst]) in [("uagraft", ours), ("open62541", theirs)] {
            let ratio = worst / theirs[1];
            println!("{label:12}{publishing:12}{sampling:10}{median:10.1}{worst:10.1}{ratio:8.2}");
        }
    }
    let server = Contender::ours(1, Some(CYCLE));
    let [one, fifty] = [traffic(&server, 1).await, traffic(&server, 50).await];
    println!("\nrequests to the device a second: {one:.0} with one client, {fifty:.0} with fifty");
}

/// The median and the 99th percentile.
async fn ages(server: Contender, intervals: [Duration; 2]) -> [f64; 2] {
    let client = server.connect(MessageSecurityMode::None).await;
    let (_subscription, mut arrivals) = subscribe(&client, intervals).await;
    let mut ages = Vec::new();
    for time in [SETTLING, WINDOW] {
        sleep(time).await;
        ages = Vec::from_iter(std::iter::from_fn(|| arrivals.try_recv().ok()));
    }
    ages.sort_by(f64::total_cmp);
    [50, 99].map(|percent| ages[ages.len() * percent / 100])
}

/// Each client subscribes, and also reads ten times a second.
async fn traffic(server: &Contender, clients: usize) -> f64 {
    let clients = join_all((0..clients).map(|_| server.connect(MessageSecurityMode::None))).await;
    let requests = || REPLIES.lock().unwrap().len();
    let (before, began) = (requests(), Instant::now());
    let work = async |client: &Client| {
        let _subscription = subscribe(client, [CYCLE; 2]).await;
        let session = client.session().unwrap();
        let node = NodeId::new(session.namespace_index("urn:uagraft:d0").unwrap(), "t1");
        while began.elapsed() < WINDOW {
            session
                .read(vec![ReadValueId::new_value(node.clone())])
                .await
                .unwrap();
            sleep(CYCLE).await;
        }
    };
    join_all(clients.iter().map(work)).await;
    let rate = (requests() - before) as f64 / began.elapsed().as_secs_f64();
    join_all(clients.into_iter().map(Client::close)).await;
    sleep(SETTLING).await;
    rate
}

async fn subscribe(
    client: &Client,
    [publishing, sampling]: [Duration; 2],
) -> (Subscription, UnboundedReceiver<f64>) {
    let publishing = Publishing {
        interval: publishing,
        priority: 0,
        is_enabled: true,
    };
    let item = |tag| Item {
        node: StableId::new("urn:uagraft:d0".into(), NodeId::new(0, format!("t{tag}"))),
        target: Target::Attribute(AttributeId::Value, NumericRange::None),
        sampling: Sampling {
            interval: Some(sampling),
            queue_size: 10,
            discard_oldest: true,
            deadband: Deadband::None,
        },
    };
    let (sender, arrivals) = unbounded_channel();
    let (subscription, _) = client.subscribe(publishing, Ages(sender)).await.unwrap();
    let items = (1..=WATCHED).map(|tag| (tag, item(tag)));
    let granted = subscription.add(items.collect()).await.unwrap();
    assert!(granted.iter().all(Result::is_ok));
    (subscription, arrivals)
}

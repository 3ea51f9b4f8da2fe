//! One client that subscribes to every tag of every device, and what serving it costs.

use std::fmt;
use std::time::Duration;

use opcua::types::{NodeId, Variant};
use tokio::time::{Instant, timeout_at};
use uagraft_ua::client::{Change, Client, Options, StableId, Watch};

use crate::cost::{Cost, Meter};
use crate::devices;
use crate::support::{PATIENCE, Running, Site};

pub(crate) const PUBLISHING: Duration = Duration::from_millis(250);
const SETTLING: Duration = Duration::from_secs(5);
const WINDOW: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
pub(crate) struct Load {
    pub(crate) living: u32,
    pub(crate) dead: u32,
    pub(crate) tags: u32,
    pub(crate) cycle: Duration,
}

impl fmt::Display for Load {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            living,
            dead,
            tags,
            cycle,
        } = self;
        write!(
            out,
            "{} x {tags} tags, {dead} dead, polled every {cycle:?}",
            living + dead
        )
    }
}

pub(crate) struct Outcome {
    pub(crate) cost: Cost,
    /// Good values that arrived.
    pub(crate) changes_per_second: f64,
    /// From a change in the device to its arrival, in milliseconds.
    pub(crate) median_delay: u32,
    pub(crate) longest_delay: u32,
    /// Between two values of a tag that changes in every cycle.
    pub(crate) longest_pause: Duration,
    pub(crate) not_good: u32,
}

#[derive(Default)]
struct Heard {
    changes: u32,
    not_good: u32,
    /// The age of each clock.
    delays: Vec<u32>,
    longest_pause: Duration,
}

/// `act` is called as the measurement begins.
#[tokio::main(flavor = "current_thread")]
pub(crate) async fn subscribe(
    server: &mut Running,
    url: &str,
    load: Load,
    act: fn(&Running),
) -> Outcome {
    let site = Site::new();
    let mut options = Options::new(url.parse().unwrap(), &site.path("state"));
    // A server that is overloaded must show that in its figures, not by losing its client.
    (options.timeout, options.keep_alive, options.session_timeout) =
        (PATIENCE, PATIENCE, 10 * PATIENCE);
    let client = Client::connect(options).await.unwrap();
    let nodes = (0..load.living + load.dead).flat_map(|device| {
        let uri = format!("urn:uagraft:d{device}");
        (0..load.tags)
            .map(move |tag| StableId::new(uri.as_str().into(), NodeId::new(0, format!("t{tag}"))))
    });
    let nodes: Vec<StableId> = nodes.collect();
    let last = nodes.len() - 1;
    let mut watch = client.watch(nodes, PUBLISHING);
    while !matches!(watch.next().await, Change::Value(index, _) if index == last) {}
    // The bridge waits for this: while it polls, it has no time to take subscriptions.
    server.tell("poll");

    listen(&mut watch, load, SETTLING).await;
    let meter = Meter::start(server);
    act(server);
    let Heard {
        changes,
        not_good,
        mut delays,
        longest_pause,
    } = listen(&mut watch, load, WINDOW).await;
    let cost = meter.stop();
    delays.sort_unstable();
    Outcome {
        cost,
        changes_per_second: f64::from(changes) / WINDOW.as_secs_f64(),
        median_delay: delays[delays.len() / 2],
        longest_delay: delays[delays.len() - 1],
        longest_pause,
        not_good,
    }
}

async fn listen(watch: &mut Watch, load: Load, time: Duration) -> Heard {
    let (start, mut heard, tags) = (Instant::now(), Heard::default(), load.tags as usize);
    let mut last = vec![start; load.living as usize * tags];
    while let Ok(change) = timeout_at(start + time, watch.next()).await {
        let Change::Value(index, value) = change else {
            unreachable!("the subscription was interrupted: {change:?}");
        };
        let (true, Some(Variant::UInt32(number))) = (value.status().is_good(), value.value) else {
            heard.not_good += 1;
            continue;
        };
        heard.changes += 1;
        if index.is_multiple_of(tags) {
            heard.delays.push(devices::now() - number);
        } else {
            heard.longest_pause = heard.longest_pause.max(last[index].elapsed());
            last[index] = Instant::now();
        }
    }
    let changing = last.iter().enumerate().filter(|(at, _)| at % tags > 0);
    let still = changing.map(|(_, time)| time.elapsed());
    heard.longest_pause = still.fold(heard.longest_pause, Duration::max);
    heard
}

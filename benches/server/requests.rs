//! The server's CPU time for a Read or a Write, with one request under way at a time.

use std::time::{Duration, Instant};

use opcua::types::{
    AttributeId, BinaryEncodable, ContextOwned, DataValue, MessageSecurityMode as Mode, NodeId,
    NumericRange, ReadValueId, WriteValue,
};
use uagraft_ua::client::{Client, Session};

use crate::clock::cpu_time;
use crate::contender::{Contender, TAGS};
use crate::{bar, echo};

const ROUNDS: usize = if cfg!(debug_assertions) { 1 } else { 9 };
/// Each server's turn in a round.
const TURN: Duration = Duration::from_millis(150);
const WRITTEN: u32 = 1_000;
/// The headers of a chunk, and of a request or a response.
const HEADERS: usize = 80;

#[derive(Clone)]
enum Request {
    Read(Vec<ReadValueId>),
    Write(Vec<WriteValue>),
}

struct Entrant<'a> {
    server: &'a Contender,
    client: Client,
}

#[tokio::main(flavor = "current_thread")]
pub(crate) async fn compare() {
    let (ours, drill) = (Contender::ours(1, None), Contender::seed_drill());
    let (peer, python) = (Contender::open62541(1, None), Contender::asyncua());
    println!(
        "{:24}{:>8}{:>9}{:>11}{:>9}{:>7}   (µs of the server's CPU)",
        "", "echo", "uagraft", "open62541", "asyncua", "ratio"
    );
    for (mode, servers) in [
        (Mode::None, &[&ours, &peer, &python][..]),
        (Mode::SignAndEncrypt, &[&ours, &peer]),
    ] {
        let (entrants, mut ratios) = (enter(servers, mode).await, Vec::new());
        let remark = if mode == Mode::None {
            ""
        } else {
            ", encrypted"
        };
        for count in [1, 1_000, 4_000, TAGS] {
            let requests = entrants.iter().map(|it| read(&it.session(), count));
            let label = format!("Read {count}{remark}");
            ratios.push(race(&label, &entrants, requests.collect()).await);
        }
        if mode == Mode::None {
            let entrants = enter(&[&drill, &peer], mode).await;
            let requests = entrants.iter().map(|it| write_rates(&it.session()));
            ratios.push(race(&format!("Write {WRITTEN}"), &entrants, requests.collect()).await);
        }
        let large = &ratios[1..];
        let mean = large.iter().product::<f64>().powf(1.0 / large.len() as f64);
        println!(
            "{:61}{mean:7.2} {}\n",
            "geometric mean, without Read 1",
            bar(mean)
        );
    }
    let entrants = enter(&[&ours, &peer, &python], Mode::None).await;
    let requests = entrants.iter().map(|it| read_scattered(&it.session()));
    race("Read 1000, scattered", &entrants, requests.collect()).await;
}

async fn enter<'a>(servers: &[&'a Contender], mode: Mode) -> Vec<Entrant<'a>> {
    let mut entrants = Vec::new();
    for server in servers {
        let client = server.connect(mode).await;
        entrants.push(Entrant { server, client });
    }
    entrants
}

/// Prints the median of each, and gives the ratio of the first to the second.
async fn race(label: &str, entrants: &[Entrant<'_>], requests: Vec<Request>) -> f64 {
    let response = requests[0].clone().send(&entrants[0].session()).await;
    let mut costs = vec![Vec::new(); entrants.len() + 1];
    for _ in 0..ROUNDS {
        costs[0].push(echo::cost(requests[0].bytes(), response, 200));
        for (at, (entrant, request)) in entrants.iter().zip(&requests).enumerate() {
            costs[at + 1].push(entrant.cost(request).await);
        }
    }
    let median = |mut times: Vec<Duration>| {
        times.sort();
        times[ROUNDS / 2].as_secs_f64() * 1e6
    };
    let costs = Vec::from_iter(costs.into_iter().map(median));
    let (echo, ours, peer, ratio) = (costs[0], costs[1], costs[2], costs[1] / costs[2]);
    let python = costs
        .get(3)
        .map(|it| format!("{it:.0}"))
        .unwrap_or_default();
    println!(
        "{label:24}{echo:8.0}{ours:9.0}{peer:11.0}{python:>9}{ratio:7.2} {}",
        bar(ratio)
    );
    ratio
}

impl Entrant<'_> {
    fn session(&self) -> Session {
        self.client.session().unwrap()
    }

    async fn cost(&self, request: &Request) -> Duration {
        let (session, process) = (self.session(), self.server.process.id());
        request.clone().send(&session).await;
        let (before, began, mut count) = (cpu_time(process), Instant::now(), 0);
        while began.elapsed() < TURN {
            request.clone().send(&session).await;
            count += 1;
        }
        cpu_time(process).saturating_sub(before) / count
    }
}

impl Request {
    /// Gives the bytes of the response, which must be all Good.
    async fn send(self, session: &Session) -> usize {
        match self {
            Self::Read(nodes) => {
                let values = session.read(nodes).await.unwrap();
                assert!(values.iter().all(|it| it.status().is_good()));
                bytes(&values[0], values.len())
            }
            Self::Write(values) => {
                let results = session.write(values).await.unwrap();
                assert!(results.iter().all(|it| it.is_good()), "{results:?}");
                bytes(&results[0], results.len())
            }
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Read(nodes) => bytes(&nodes[nodes.len() / 2], nodes.len()),
            Self::Write(values) => bytes(&values[values.len() / 2], values.len()),
        }
    }
}

fn bytes(item: &impl BinaryEncodable, count: usize) -> usize {
    HEADERS + count * item.byte_len(&ContextOwned::default().context())
}

fn tags(session: &Session, count: u32) -> impl Iterator<Item = NodeId> {
    let namespace = session.namespace_index("urn:uagraft:d0").unwrap();
    (0..count).map(move |tag| NodeId::new(namespace, format!("t{tag}")))
}

fn read(session: &Session, count: u32) -> Request {
    Request::Read(tags(session, count).map(ReadValueId::new_value).collect())
}

/// No node follows its neighbour in the list.
fn read_scattered(session: &Session) -> Request {
    const STRIDE: usize = 3_571;
    let all = Vec::from_iter(tags(session, TAGS));
    let node = |at: usize| ReadValueId::new_value(all[at * STRIDE % all.len()].clone());
    Request::Read((0..1_000).map(node).collect())
}

/// Only a native implement takes a write without a device behind it. Its rates are arrays, so each
/// of these writes one element. asyncua has no index ranges.
fn write_rates(session: &Session) -> Request {
    const SECTIONS: u32 = 400;
    let namespace = session.namespace_index("urn:uagraft:isobus").unwrap();
    let value = |at: u32| {
        let bin = 1 + at / SECTIONS;
        let name = format!("A008800000000012.TC.Boom1.Bin{bin}.ApplicationRate.SetpointValue");
        WriteValue {
            node_id: NodeId::new(namespace, name),
            attribute_id: AttributeId::Value as u32,
            index_range: NumericRange::Index(at % SECTIONS),
            value: DataValue::value_only(vec![0.005]),
        }
    };
    Request::Write((0..WRITTEN).map(value).collect())
}

//! One exchange with the native seed drill, beside a TCP echo of the same bytes.
//!
//! An *exchange* is two requests, each awaited before the next is sent: a Write of six arrays with a
//! rate for each section, and a Call of SetSections. Every rate and every state differs from the
//! one before. For 200 sections the Write has the index range 0:199, and the Call still carries all
//! 400 states.
//!
//! The *echo* is two round trips on a loopback socket to a thread that only reads and writes, with
//! as many bytes each way as those four messages have. The three measurements take turns.
//!
//! A debug build, as with `cargo test --bench exchange`, runs briefly.

#![expect(
    clippy::unwrap_used,
    clippy::print_stdout,
    reason = "a benchmark prints, or panics"
)]

#[expect(dead_code, unused_imports, reason = "it serves the tests too")]
#[path = "../tests/e2e/support/mod.rs"]
mod support;

use std::io::{Read, Write};
use std::net::TcpListener;
use std::thread;
use std::time::{Duration, Instant};

use opcua::types::{
    AttributeId, BinaryEncodable, CallMethodRequest, CallMethodResult, CallRequest, CallResponse,
    ContextOwned, DataValue, NodeId, NumericRange, ReadValueId, StatusCode, Variant, WriteRequest,
    WriteResponse, WriteValue,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use uagraft_ua::client::{Client, Options, Session};

use self::support::{Running, Site};

const BOOM: &str = "A008800000000012.TC.Boom1";
const PRODUCTS: u32 = 6;
const ALL_SECTIONS: u32 = 400;
const WARM_UP: u32 = 20;
const SAMPLES: u32 = if cfg!(debug_assertions) { 100 } else { 5000 };
/// The headers of an unsecured chunk, and the id of the message's type.
const FRAMING: usize = 24 + 4;

/// The bytes of a request, and those of its response.
type Trip = (usize, usize);

#[derive(Clone)]
struct Exchange {
    rates: Vec<WriteValue>,
    sections: CallMethodRequest,
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let site = Site::new();
    let serve = ["sim", "implement", "seed-drill", "--serve", "127.0.0.1:0"];
    let mut drill = Running::start(&mut site.uagraft(&serve));
    let url = drill.wait_for_word("opc.tcp://");
    let options = Options::new(url.parse().unwrap(), &site.path("state"));
    let client = Client::connect(options).await.unwrap();
    let session = client.session().unwrap();
    for sections in [200, ALL_SECTIONS] {
        compare(&session, sections).await;
    }
    client.close().await;
}

async fn compare(session: &Session, sections: u32) {
    let namespace = session.namespace_index("urn:uagraft:isobus").unwrap();
    let trips = Exchange::new(namespace, sections, 0).trips();
    let mut echo = start_echo(trips).await;
    let mut times = [const { Vec::new() }; 3];
    for round in 0..WARM_UP + SAMPLES {
        let to_nobody = Exchange::new(0, sections, round);
        let exchange = Exchange::new(namespace, sections, round);
        let last = exchange.rates.last().cloned().unwrap();
        let taken = [
            time_echo(&mut echo, trips).await,
            to_nobody.time(session, StatusCode::BadNodeIdUnknown).await,
            exchange.time(session, StatusCode::Good).await,
        ];
        if round < WARM_UP {
            expect_taken(session, last).await;
        } else {
            times
                .iter_mut()
                .zip(taken)
                .for_each(|(all, it)| all.push(it));
        }
    }

    let bytes: usize = trips.iter().map(|(out, back)| out + back).sum();
    let title = format!("{PRODUCTS} products by {sections} sections, {bytes} bytes");
    println!(
        "{title:48}{:>9}{:>9}{:>16}",
        "median", "99%", "ratio to echo"
    );
    let figures = times.map(median_and_tail);
    let labels = [
        "TCP echo",
        "The same requests to nodes that do not exist",
        "One exchange",
    ];
    for (label, [median, tail]) in labels.into_iter().zip(figures) {
        let ratio = median / figures[0][0];
        println!("{label:48}{median:6.3} ms{tail:6.2} ms{ratio:16.2}");
    }
    println!();
}

impl Exchange {
    fn new(namespace: u16, sections: u32, round: u32) -> Self {
        let rates = (1..=PRODUCTS).map(|bin| {
            let milligrams = (0..sections).map(|at| 1000 + (round + 7 * at + bin) % 9000);
            let rates: Vec<f64> = milligrams.map(|it| f64::from(it) / 1e6).collect();
            let setpoint = format!("{BOOM}.Bin{bin}.ApplicationRate.SetpointValue");
            WriteValue {
                node_id: NodeId::new(namespace, setpoint),
                attribute_id: AttributeId::Value as u32,
                index_range: NumericRange::Range(0, sections - 1),
                value: DataValue::value_only(rates),
            }
        });
        let states = (0..ALL_SECTIONS).map(|at| at < sections && (round + at).is_multiple_of(2));
        Self {
            rates: rates.collect(),
            sections: CallMethodRequest {
                object_id: NodeId::new(namespace, BOOM),
                method_id: NodeId::new(namespace, format!("{BOOM}.SetSections")),
                input_arguments: Some(vec![states.collect::<Vec<bool>>().into()]),
            },
        }
    }

    async fn time(self, session: &Session, expected: StatusCode) -> Duration {
        let started = Instant::now();
        let written = session.write(self.rates).await.unwrap();
        let called = session.call(self.sections).await.unwrap();
        let time = started.elapsed();
        assert_eq!(written, [expected; PRODUCTS as usize]);
        assert_eq!(called.status_code, expected);
        time
    }

    /// Without the Session's token, which has some thirty bytes.
    fn trips(self) -> [Trip; 2] {
        let write = WriteRequest {
            nodes_to_write: Some(self.rates),
            ..WriteRequest::default()
        };
        let written = WriteResponse {
            results: Some(vec![StatusCode::Good; PRODUCTS as usize]),
            ..WriteResponse::default()
        };
        let call = CallRequest {
            methods_to_call: Some(vec![self.sections]),
            ..CallRequest::default()
        };
        let called = CallResponse {
            results: Some(vec![CallMethodResult::default()]),
            ..CallResponse::default()
        };
        [(size(&write), size(&written)), (size(&call), size(&called))]
    }
}

fn size(message: &impl BinaryEncodable) -> usize {
    FRAMING + message.byte_len(&ContextOwned::default().context())
}

/// Good must have meant that the machine has these rates.
async fn expect_taken(session: &Session, write: WriteValue) {
    let read = ReadValueId {
        index_range: write.index_range,
        ..ReadValueId::from(write.node_id)
    };
    let read = session.read(vec![read]).await.unwrap().remove(0);
    let numbers = |value: DataValue| match value.value {
        Some(Variant::Array(array)) => array.values,
        _ => Vec::new(),
    };
    assert_eq!(numbers(read), numbers(write.value));
}

async fn start_echo(trips: [Trip; 2]) -> TcpStream {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let stream = TcpStream::connect(listener.local_addr().unwrap())
        .await
        .unwrap();
    let (mut peer, _) = listener.accept().unwrap();
    stream.set_nodelay(true).unwrap();
    peer.set_nodelay(true).unwrap();
    thread::spawn(move || {
        let mut bytes = vec![0; trips[0].0];
        for (request, response) in trips.into_iter().cycle() {
            if peer.read_exact(&mut bytes[..request]).is_err() {
                return;
            }
            peer.write_all(&bytes[..response]).unwrap();
        }
    });
    stream
}

async fn time_echo(stream: &mut TcpStream, trips: [Trip; 2]) -> Duration {
    let mut bytes = vec![1; trips[0].0];
    let started = Instant::now();
    for (request, response) in trips {
        stream.write_all(&bytes[..request]).await.unwrap();
        stream.read_exact(&mut bytes[..response]).await.unwrap();
    }
    started.elapsed()
}

/// In milliseconds.
fn median_and_tail(mut times: Vec<Duration>) -> [f64; 2] {
    times.sort();
    [50, 99].map(|percent| times[times.len() * percent / 100].as_secs_f64() * 1e3)
}

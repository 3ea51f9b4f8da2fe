//! A Read of variables that a web service feeds, beside a bare request and a Read of constants.
//!
//! The service answers from memory, which is the hardest case for the ratio.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use axum::Router;
use axum::routing::get;
use opcua::types::{NodeId, ReadValueId};
use uagraft_ua::client::{Client, Options, Session};

use crate::support::Site;

const ROUNDS: usize = if cfg!(debug_assertions) { 20 } else { 2_000 };
static REQUESTS: AtomicUsize = AtomicUsize::new(0);

pub(crate) fn compare() {
    println!(
        "{:>10}{:>12}{:>12}{:>12}{:>8}{:>10}",
        "variables", "bare HTTP", "bare Read", "Read", "ratio", "requests"
    );
    for count in [1, 1_000] {
        block_on(measure(count));
    }
}

fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_all().build().unwrap().block_on(work)
}

async fn measure(count: usize) {
    let values = Vec::from_iter((0..count).map(|at| format!("{at}.25")));
    let reply = format!("{{\"values\": [{}]}}", values.join(", "));
    let (length, address, site) = (reply.len(), serve(reply), Site::new());
    let section = |at| {
        format!(
            "[[interface]]\nnode = 'In{at}'\ntype = 'LREAL'\nuri = 'http://{address}/'\njson_path = '$.values[{at}]'\n"
        )
    };
    let (_agent, url) = site.serve(&(0..count).map(section).collect::<String>());
    let options = Options::new(url.parse().unwrap(), &site.path(""));
    let client = Client::connect(options).await.unwrap();
    let session = client.session().unwrap();
    let namespace = session.namespace_index("urn:uagraft:interfaces").unwrap();
    let nodes = |name: fn(usize) -> String| {
        let id = |at| ReadValueId::new_value(NodeId::new(namespace, name(at)));
        Vec::from_iter((0..count).map(id))
    };
    let fed = nodes(|at| format!("In{at}"));
    // Doubles too, which need no request.
    let constant = nodes(|at| format!("#CIIn{at}#Cycle"));

    let mut connection = BufReader::new(TcpStream::connect(address).unwrap());
    let (mut times, before) = ([const { Vec::new() }; 3], REQUESTS.load(Ordering::Relaxed));
    for _ in 0..ROUNDS {
        times[0].push(request(&mut connection, length));
        times[1].push(read(&session, constant.clone()).await);
        times[2].push(read(&session, fed.clone()).await);
    }
    let requests = REQUESTS.load(Ordering::Relaxed) - before - ROUNDS;
    let [http, bare, whole] = times.map(|mut times| {
        times.sort();
        times[ROUNDS / 2].as_secs_f64() * 1e6
    });
    println!(
        "{count:>10}{http:>9.0} µs{bare:>9.0} µs{whole:>9.0} µs{:>8.2}{:>10.2}",
        whole / (http + bare),
        requests as f64 / ROUNDS as f64
    );
}

/// On a thread of its own, until the process ends.
fn serve(reply: String) -> SocketAddr {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    listener.set_nonblocking(true).unwrap();
    let answer = async move || {
        REQUESTS.fetch_add(1, Ordering::Relaxed);
        reply
    };
    let routes = Router::new().route("/", get(answer));
    std::thread::spawn(|| {
        block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener).unwrap();
            axum::serve(listener, routes).await
        })
    });
    address
}

/// On an open socket, with no HTTP library, and without parsing the reply.
fn request(connection: &mut BufReader<TcpStream>, length: usize) -> Duration {
    let began = Instant::now();
    let text = b"GET / HTTP/1.1\r\nHost: bench\r\n\r\n";
    connection.get_mut().write_all(text).unwrap();
    let is_head = |line: &String| !line.is_empty();
    let head = connection
        .by_ref()
        .lines()
        .map(Result::unwrap)
        .take_while(is_head);
    assert!(head.count() > 0);
    connection.read_exact(&mut vec![0; length]).unwrap();
    began.elapsed()
}

async fn read(session: &Session, nodes: Vec<ReadValueId>) -> Duration {
    let began = Instant::now();
    let values = session.read(nodes).await.unwrap();
    let time = began.elapsed();
    assert!(values.iter().all(|value| value.status().is_good()));
    time
}

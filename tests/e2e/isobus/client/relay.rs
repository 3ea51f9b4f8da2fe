//! A relay before an unsecured server, which counts requests and can fall silent.

use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

pub(super) struct Relay {
    pub(super) url: String,
    state: Arc<State>,
}

#[derive(Default)]
struct State {
    requests: AtomicUsize,
    is_cut: AtomicBool,
}

impl Relay {
    pub(super) fn before(url: &str) -> Self {
        let server = url
            .trim_start_matches("opc.tcp://")
            .trim_end_matches('/')
            .to_owned();
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let relay = Self {
            url: format!("opc.tcp://{}", listener.local_addr().unwrap()),
            state: Arc::default(),
        };
        let state = Arc::clone(&relay.state);
        thread::spawn(move || -> io::Result<()> {
            for client in listener.incoming() {
                let (client, server) = (client?, TcpStream::connect(&server)?);
                let (mut answers, mut back) = (server.try_clone()?, client.try_clone()?);
                let state = Arc::clone(&state);
                thread::spawn(move || pass_requests(client, server, &state));
                thread::spawn(move || io::copy(&mut answers, &mut back));
            }
            Ok(())
        });
        relay
    }

    pub(super) fn requests(&self) -> usize {
        self.state.requests.load(Ordering::SeqCst)
    }

    /// While it is cut, requests vanish and no connection is closed.
    pub(super) fn cut(&self, is_cut: bool) {
        self.state.is_cut.store(is_cut, Ordering::SeqCst);
    }
}

/// A chunk begins with its type and its length. The last of a request has the type `MSGF`.
fn pass_requests(mut client: TcpStream, mut server: TcpStream, state: &State) -> io::Result<()> {
    server.set_nodelay(true)?;
    client.set_nodelay(true)?;
    loop {
        let mut chunk = vec![0; 8];
        client.read_exact(&mut chunk)?;
        let length = u32::from_le_bytes(chunk[4..].try_into().unwrap());
        chunk.resize(length as usize, 0);
        client.read_exact(&mut chunk[8..])?;
        (state.requests).fetch_add(chunk.starts_with(b"MSGF").into(), Ordering::SeqCst);
        if !state.is_cut.load(Ordering::SeqCst) {
            server.write_all(&chunk)?;
        }
    }
}

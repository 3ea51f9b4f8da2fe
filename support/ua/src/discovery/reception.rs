//! The port at which servers dial in or register. The first message tells which.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use opcua::core::comms::tcp_types::ReverseHelloMessage;
use opcua::types::{DecodingOptions, SimpleBinaryDecodable, StatusCode};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::{Lobby, keep_open};

use crate::client::Url;
use crate::printable;
use crate::server::{Host, next_channel, serve};

/// Connections that have yet to say what they are, or are registering. Any more are closed.
const MOST_OPEN: usize = 256;
const GREETING_TIME: Duration = Duration::from_secs(10);
/// A server may keep its channel between two registrations, but must then open it anew.
const REGISTERING_TIME: Duration = Duration::from_secs(60);
const HEADER: usize = 8;
/// The standard allows two texts of 4,096 bytes.
const LONGEST_GREETING: usize = 8_300;

/// Word of a server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Announcement {
    /// Its ApplicationUri.
    pub uri: String,
    /// Where it listens. None if it has dialled in, and waits in the [`Lobby`].
    pub url: Option<Url>,
}

/// Takes ReverseHello from any server, and RegisterServer from those that we trust.
#[derive(Debug)]
pub struct Reception {
    /// Where those that dial in wait.
    pub lobby: Lobby,
    /// Is told of each server. While it is full it is not, and servers announce themselves again.
    pub announcements: mpsc::Sender<Announcement>,
    /// Who we are to them, and which certificates may register.
    pub host: Arc<Host>,
}

impl Reception {
    /// Serves for ever.
    pub async fn run(self, listener: TcpListener) -> Infallible {
        let (this, mut open) = (Arc::new(self), JoinSet::new());
        loop {
            let Ok((stream, peer)) = listener.accept().await else {
                // The process has run out of files.
                sleep(Duration::from_millis(100)).await;
                continue;
            };
            while open.try_join_next().is_some() {}
            if open.len() < MOST_OPEN {
                let this = Arc::clone(&this);
                open.spawn(async move {
                    if let Err(error) = this.receive(stream).await {
                        tracing::debug!("a connection from {peer} has ended: {error}");
                    }
                });
            }
        }
    }

    async fn receive(&self, mut stream: TcpStream) -> io::Result<()> {
        keep_open(&stream)?;
        let greeting = timeout(GREETING_TIME, greeting(&mut stream)).await??;
        let (mut bytes, options) = (greeting.as_slice(), DecodingOptions::default());
        if greeting.starts_with(b"HELF") {
            let (reader, writer) = stream.split();
            let whole = tokio::io::join(bytes.chain(reader), writer);
            let in_time = async {
                sleep(REGISTERING_TIME).await;
                (
                    StatusCode::BadTimeout,
                    "open a channel for each registration",
                )
            };
            serve(whole, next_channel(), &self.host, self, in_time).await;
            return Ok(());
        }
        let hello = ReverseHelloMessage::decode(&mut bytes, &options).map_err(io::Error::other)?;
        let url = hello.endpoint_url.as_ref().parse();
        let (uri, url) = (hello.server_uri.as_ref(), url.map_err(io::Error::other)?);
        if is_uri(uri) && self.lobby.admit(uri, stream, url) {
            self.announce(uri, None);
        }
        Ok(())
    }

    pub(super) fn announce(&self, uri: &str, url: Option<Url>) {
        let uri = uri.to_owned();
        let _ = self.announcements.try_send(Announcement { uri, url });
    }
}

/// Whether it can go into a log and a file as it is.
pub(crate) fn is_uri(text: &str) -> bool {
    (1..=1_000).contains(&text.len()) && printable(text) == text
}

/// The first message, and not a byte more.
async fn greeting(stream: &mut TcpStream) -> io::Result<Vec<u8>> {
    let mut header = [0; HEADER];
    stream.read_exact(&mut header).await?;
    let [kind @ .., a, b, c, d] = header;
    let size = u32::from_le_bytes([a, b, c, d]) as usize;
    if !matches!(&kind, b"HELF" | b"RHEF") || !(HEADER..=LONGEST_GREETING).contains(&size) {
        return Err(io::Error::other("it does not speak OPC UA"));
    }
    let mut message = header.to_vec();
    message.resize(size, 0);
    stream.read_exact(&mut message[HEADER..]).await?;
    Ok(message)
}

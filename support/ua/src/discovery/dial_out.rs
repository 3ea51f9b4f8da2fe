//! A server's side of ReverseHello.
//!
//! We dial, and join each connection to the server's port.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use opcua::core::comms::tcp_types::ReverseHelloMessage;
use opcua::types::SimpleBinaryEncodable;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until, timeout};

use super::keep_open;
use crate::client::Url;
use crate::limits::SILENCE;

const DIALLING_TIME: Duration = Duration::from_secs(10);
/// A connection that the client has not used by then is replaced, in case it is dead.
const WAITING_TIME: Duration = Duration::from_secs(60);

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// Connections in use.
const MOST_OPEN: usize = 64;

/// Keeps one unused connection open to a client, for a server that the client cannot reach.
#[derive(Debug)]
pub struct DialOut {
    /// Where the client takes ReverseHello.
    pub client: Url,
    /// The server's ApplicationUri.
    pub server_uri: String,
    /// The URL of the server's endpoints.
    pub endpoint_url: String,
    /// Where this process reaches the server.
    pub server: SocketAddr,
}

impl DialOut {
    /// Dials for ever.
    pub async fn run(self) -> Infallible {
        let (mut open, mut pause, mut logged) = (JoinSet::new(), FIRST_PAUSE, None);
        loop {
            while open.try_join_next().is_some() {}
            if open.len() >= MOST_OPEN {
                open.join_next().await;
            }
            let began = Instant::now();
            let offered = self.offer().await;
            let problem = offered.as_ref().err().map(io::Error::kind);
            match &offered {
                _ if problem == logged => {}
                Err(error) => tracing::warn!("cannot dial {}: {error}; trying on", self.client),
                Ok(_) => tracing::info!("{} can be dialled again", self.client),
            }
            logged = problem;
            pause = match offered {
                Ok(Some(stream)) => {
                    open.spawn(join(stream, self.server));
                    FIRST_PAUSE
                }
                _ => (pause * 2).min(LONGEST_PAUSE),
            };
            sleep_until(began + pause).await;
        }
    }

    /// A connection on which the client has begun to speak, or none if it did not want it.
    async fn offer(&self) -> io::Result<Option<TcpStream>> {
        let address = (self.client.host(), self.client.port());
        let mut stream = timeout(DIALLING_TIME, TcpStream::connect(address)).await??;
        keep_open(&stream)?;
        let hello = ReverseHelloMessage::new(&self.server_uri, &self.endpoint_url);
        stream.write_all(&hello.encode_to_vec()).await?;
        let mut first = [0];
        match timeout(WAITING_TIME, stream.peek(&mut first)).await {
            // A client begins with HEL, and a server with ERR.
            Ok(Ok(1..)) if first == *b"E" => Err(io::Error::other(
                "a server answers there; name the port in the fleet's `listen`",
            )),
            Ok(Ok(1..)) => Ok(Some(stream)),
            _ => Ok(None),
        }
    }
}

async fn join(client: TcpStream, server: SocketAddr) -> io::Result<()> {
    let server = TcpStream::connect(server).await?;
    server.set_nodelay(true)?;
    let (mut from_client, mut to_client) = client.into_split();
    let (mut from_server, mut to_server) = server.into_split();
    let requests = async {
        let mut bytes = vec![0; 16_384];
        while let count @ 1.. = timeout(SILENCE, from_client.read(&mut bytes)).await?? {
            timeout(SILENCE, to_server.write_all(&bytes[..count])).await??;
        }
        Ok(())
    };
    tokio::select! {
        ended = requests => ended,
        ended = tokio::io::copy(&mut from_server, &mut to_client) => ended.map(drop),
    }
}

//! Our side of the socket, under the stack's secure channel.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use opcua::client::ConnectionSource;
use opcua::client::transport::{
    Connector, RequestRecv, RequestSend, SecureChannelState, StreamConnection, StreamConnector,
    StreamTransport, Transport, TransportConfiguration, TransportPollResult,
};
use opcua::core::comms::tcp_codec::TcpCodec;
use opcua::types::{self, ChannelSecurityToken, DateTime, EndpointDescription, StatusCode};
use parking_lot::Mutex;
use socket2::SockRef;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};
use tokio::net::{TcpStream, lookup_host};
use tokio::sync::mpsc;
use tokio_util::codec::FramedRead;

use super::{Error, Options, Url};

/// How long we ask a security token to last, in milliseconds.
pub(super) const TOKEN_LIFETIME: u32 = 3_600_000;

/// A connected socket that the stack can take once, so that it cannot reconnect behind our back.
#[derive(Clone)]
pub(super) struct Socket {
    stream: Arc<Mutex<Option<TcpStream>>>,
    url: String,
}

impl Socket {
    /// Dials the server, or waits until it has dialled us.
    pub(super) async fn open(options: &Options) -> Result<Self, Error> {
        let Some((lobby, uri)) = options.lobby.as_ref().zip(options.server_uri.as_ref()) else {
            return Self::dial(&options.url).await;
        };
        let (stream, url) = lobby.take(uri).await;
        Ok(Self::new(stream, &url))
    }

    /// Connects to whichever of the host's addresses answers first.
    async fn dial(url: &Url) -> Result<Self, Error> {
        /// Gives an earlier address a head start, so that there is seldom a second connection.
        const STAGGER: Duration = Duration::from_millis(100);
        let addresses = lookup_host((url.host(), url.port())).await;
        let attempts: Vec<_> = (0..)
            .zip(addresses.into_iter().flatten())
            .map(|(turn, address)| {
                Box::pin(async move {
                    if turn > 0 {
                        tokio::time::sleep(STAGGER * turn).await;
                    }
                    TcpStream::connect(address).await
                })
            })
            .collect();
        if attempts.is_empty() {
            return Err(Error::HostNotFound(url.host().to_owned()));
        }
        let (stream, _) = futures::future::select_ok(attempts)
            .await
            .map_err(unreachable)?;
        stream.set_nodelay(true).map_err(unreachable)?;
        Ok(Self::new(stream, url))
    }

    fn new(stream: TcpStream, url: &Url) -> Self {
        Self {
            stream: Arc::new(Mutex::new(Some(stream))),
            url: url.to_string(),
        }
    }

    /// Otherwise the system goes on sending after a close, and a command that was stuck behind a
    /// pulled cable would arrive minutes later.
    pub(super) fn discard_unsent_on_close(&self) -> Result<(), Error> {
        let stream = self.stream.lock();
        let set = |stream| SockRef::from(stream).set_linger(Some(Duration::ZERO));
        stream.iter().try_for_each(set).map_err(unreachable)
    }
}

fn unreachable(error: std::io::Error) -> Error {
    Error::Unreachable(error.kind().to_string())
}

impl ConnectionSource for Socket {
    type Builder = Self;

    fn get_connector(&self, _: &EndpointDescription) -> Result<Self, types::Error> {
        Ok(self.clone())
    }
}

impl Connector for Socket {
    type Transport = Wire;

    async fn connect(
        &self,
        channel: Arc<SecureChannelState>,
        waiting: RequestRecv,
        config: TransportConfiguration,
    ) -> Result<Wire, types::Error> {
        let take = |url, decoding| {
            let connection = self.stream.lock().take().map(|stream| {
                let (reader, writer) = stream.into_split();
                StreamConnection::new(
                    FramedRead::new(reader, TcpCodec::new(decoding)),
                    writer,
                    url,
                )
            });
            let spent = || types::Error::new(StatusCode::BadNotConnected, "the socket is spent");
            std::future::ready(connection.ok_or_else(spent))
        };
        let (admitted, to_send) = mpsc::channel(1);
        let connector = StreamConnector::new(take, self.url.clone());
        Ok(Wire {
            stream: connector
                .connect(Arc::clone(&channel), to_send, config)
                .await?,
            waiting,
            admitted,
            channel,
            token_time: DateTime::null(),
        })
    }

    fn default_endpoint(&self) -> EndpointDescription {
        self.url.as_str().into()
    }
}

/// The stack's transport, with two corrections.
pub(super) struct Wire {
    stream: StreamTransport<OwnedReadHalf, OwnedWriteHalf>,
    waiting: RequestRecv,
    admitted: RequestSend,
    channel: Arc<SecureChannelState>,
    token_time: DateTime,
}

impl Wire {
    /// The stack compares the server's time in a token with our clock. If the clocks differ, it
    /// renews the token before every request, or never. Its own cure shifts the times in values.
    fn date_token_by_our_clock(&mut self) {
        let mut channel = self.channel.secure_channel().write();
        if channel.token_created_at() != self.token_time {
            self.token_time = DateTime::now();
            let token = ChannelSecurityToken {
                channel_id: channel.secure_channel_id(),
                token_id: channel.token_id(),
                created_at: self.token_time,
                revised_lifetime: channel.token_lifetime().min(TOKEN_LIFETIME),
            };
            channel.set_security_token(token);
        }
    }
}

impl Transport for Wire {
    async fn poll(&mut self) -> TransportPollResult {
        let result = tokio::select! {
            result = self.stream.poll() => result,
            never = admit(&mut self.waiting, &self.admitted) => match never {},
        };
        if matches!(result, TransportPollResult::IncomingMessage) {
            self.date_token_by_our_clock();
        }
        result
    }

    fn connected_url(&self) -> &str {
        self.stream.connected_url()
    }
}

/// Passes on only the requests that somebody still waits for. The stack would send them all.
async fn admit(waiting: &mut RequestRecv, admitted: &RequestSend) -> Infallible {
    // The place is not held while waiting: the stack could not finish closing until it was free.
    while admitted.reserve().await.is_ok()
        && let Some(message) = waiting.recv().await
    {
        match message.callback {
            Some(callback) if callback.is_closed() || message.deadline <= Instant::now() => {
                let late = types::Error::new(StatusCode::BadTimeout, "not sent in time");
                // Nobody may be listening.
                let _ = callback.send(Err(late));
            }
            // If the stack is closing, dropping the message tells its sender so.
            _ => drop(admitted.try_send(message)),
        }
    }
    std::future::pending().await
}

#[cfg(test)]
mod tests {
    use tokio::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn requests_leave_without_delay_and_never_after_a_close() {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("localhost:{}", listener.local_addr().unwrap().port());
        let socket = Socket::dial(&url.parse().unwrap()).await.unwrap();
        socket.discard_unsent_on_close().unwrap();
        let stream = socket.stream.lock().take().unwrap();
        assert!(stream.nodelay().unwrap());
        assert_eq!(
            SockRef::from(&stream).linger().unwrap(),
            Some(Duration::ZERO)
        );
    }
}

//! Getting a socket to a server, and handing it to the stack.

use std::sync::Arc;
use std::time::Duration;

use opcua::client::ConnectionSource;
use opcua::client::transport::{
    Connector, RequestRecv, SecureChannelState, TransportConfiguration,
};
use opcua::types::{self, EndpointDescription, StatusCode};
use parking_lot::Mutex;
use socket2::SockRef;
use tokio::net::{TcpStream, lookup_host};

use super::transport::{Notes, Wire};
use super::{Error, Options, Url};

/// A connected socket that the stack can take once, so that it cannot reconnect behind our back.
#[derive(Clone)]
pub(super) struct Socket {
    stream: Arc<Mutex<Option<TcpStream>>>,
    url: String,
    pub(super) notes: Arc<Notes>,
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
            notes: Arc::default(),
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
        _: TransportConfiguration,
    ) -> Result<Wire, types::Error> {
        let failure = |status| types::Error::new(status, "no channel could be opened");
        let stream = self.stream.lock().take();
        let stream = stream.ok_or_else(|| failure(StatusCode::BadNotConnected))?;
        let socket = (stream, self.url.clone());
        let opened = Wire::open(socket, channel, waiting, Arc::clone(&self.notes));
        opened.await.map_err(failure)
    }

    fn default_endpoint(&self) -> EndpointDescription {
        self.url.as_str().into()
    }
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

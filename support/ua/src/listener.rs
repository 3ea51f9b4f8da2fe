//! The listening socket of a server.

use std::io;

use socket2::SockRef;
use tokio::net::{TcpListener, ToSocketAddrs};

/// Binds a listener whose connections send each reply at once.
///
/// Nagle's algorithm would hold a reply back for up to 40 ms when several
/// requests are in flight. Accepted sockets inherit `TCP_NODELAY` from their listener.
pub async fn listen(address: impl ToSocketAddrs) -> io::Result<TcpListener> {
    let listener = TcpListener::bind(address).await?;
    SockRef::from(&listener).set_tcp_nodelay(true)?;
    Ok(listener)
}

#[cfg(test)]
mod tests {
    use tokio::net::TcpStream;

    use super::*;

    #[tokio::test]
    async fn accepted_connections_send_without_delay() {
        let listener = listen("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let _client = TcpStream::connect(address).await.unwrap();
        let (accepted, _) = listener.accept().await.unwrap();
        assert!(accepted.nodelay().unwrap());
    }
}

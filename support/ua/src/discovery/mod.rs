//! How servers and clients find each other: by registering, or by the server dialling the client.
//!
//! A [`Reception`] takes both on one port. What it hears proves nothing about a server: that is
//! settled when a [`Client`](crate::client::Client) connects.

mod dial_out;
mod lobby;
mod reception;
mod registrar;

pub use self::dial_out::DialOut;
pub use self::lobby::Lobby;
pub(crate) use self::reception::is_uri;
pub use self::reception::{Announcement, Reception};

use std::io;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::TcpStream;

/// Mobile routers forget a connection that is quiet for half a minute.
fn keep_open(stream: &TcpStream) -> io::Result<()> {
    const QUIET: Duration = Duration::from_secs(20);
    stream.set_nodelay(true)?;
    let keepalive = TcpKeepalive::new()
        .with_time(QUIET)
        .with_interval(QUIET / 4);
    SockRef::from(stream).set_tcp_keepalive(&keepalive)
}

//! An open link of either kind. An error ends it, and is worded for the user.

use std::io;

use uagraft_isobus_protocol::Frame;

use crate::inbox::Inbox;
#[cfg(target_os = "linux")]
use crate::socketcan::Interface;
use crate::socketcand::Client;
use crate::{CanAddress, SendError, State};

/// A link that has failed gives the outer error. One that only could not send gives the inner.
pub(crate) type Sent = io::Result<Result<(), SendError>>;

#[derive(Debug)]
pub(crate) enum Connection {
    #[cfg(target_os = "linux")]
    SocketCan(Interface),
    Socketcand(Client),
}

impl Connection {
    /// Opens a link, and tells the state in which it is found.
    pub(crate) async fn open(address: CanAddress) -> io::Result<(Self, State)> {
        match address {
            #[cfg(target_os = "linux")]
            CanAddress::SocketCan { interface } => {
                let (interface, state) = Interface::open(interface)?;
                Ok((Self::SocketCan(interface), state))
            }
            #[cfg(not(target_os = "linux"))]
            CanAddress::SocketCan { .. } => Err(io::Error::other("only Linux has SocketCAN")),
            CanAddress::Socketcand {
                host,
                port,
                channel,
            } => {
                let client = Client::open(&host, port, &channel).await?;
                Ok((Self::Socketcand(client), State::Up))
            }
        }
    }

    /// Waits until something happens, which may leave nothing in the inbox. Cancel-safe.
    pub(crate) async fn receive(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::SocketCan(interface) => interface.receive(inbox).await,
            Self::Socketcand(client) => client.receive(inbox).await,
        }
    }

    /// Keeps what arrives from waking the thread, until the next wait for it.
    pub(crate) fn hush(&mut self) {
        match self {
            #[cfg(target_os = "linux")]
            Self::SocketCan(interface) => interface.hush(),
            Self::Socketcand(client) => client.hush(),
        }
    }

    /// Takes what has come, and does not wait.
    pub(crate) fn read(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::SocketCan(interface) => interface.catch_up(inbox),
            Self::Socketcand(client) => client.read(inbox),
        }
    }

    pub(crate) async fn send(&mut self, frame: &Frame, inbox: &mut Inbox) -> Sent {
        match self {
            #[cfg(target_os = "linux")]
            Self::SocketCan(interface) => interface.send(frame, inbox).await,
            Self::Socketcand(client) => client.send(frame, inbox),
        }
    }
}

//! The wires to controllers. A link carries gateway messages, and knows nothing of OPC UA.

mod address;
mod tcp;

use std::io;
use std::time::Duration;

use async_trait::async_trait;
use uagraft_gateway_protocol::message::{ProtocolError, Reply, Request};

pub use self::address::{LinkAddress, LinkAddressError};

/// Opens links to one controller.
#[async_trait]
pub(crate) trait Dial: Send + Sync {
    /// Opens a link that waits at most `timeout` for anything, this included.
    async fn dial(&self, timeout: Duration) -> Result<Box<dyn Link>, LinkError>;
}

/// An open link. After an error it must be dropped: a late reply could pass for the next one.
#[async_trait]
pub(crate) trait Link: Send {
    /// Sends each request once, in order, and gives a reply for each.
    async fn exchange(&mut self, requests: &[Request]) -> Result<Vec<Reply>, LinkError>;

    /// Whether the doorbell has rung since this was last asked.
    fn take_doorbell(&mut self) -> bool;

    /// Waits, between exchanges, until the doorbell has rung or the link fails. Cancel-safe.
    async fn listen(&mut self) -> Result<(), LinkError>;
}

/// Why a link cannot be used any more.
#[derive(Debug, thiserror::Error)]
pub(crate) enum LinkError {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the controller closed the connection")]
    Closed,
    #[error("no answer within {0:?}")]
    Silent(Duration),
    #[error("{0}")]
    Garbled(#[from] ProtocolError),
}

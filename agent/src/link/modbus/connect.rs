//! Opens the stream of bytes under a line.

use std::io;

use async_trait::async_trait;
use tokio::io::{AsyncRead, AsyncWrite};

use crate::link::{Carrier, serial, tcp};

pub(super) trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

#[async_trait]
pub(super) trait Connect: Send + Sync {
    async fn connect(&self) -> io::Result<Box<dyn Stream>>;
}

#[async_trait]
impl Connect for Carrier {
    async fn connect(&self) -> io::Result<Box<dyn Stream>> {
        match self {
            Self::Serial(port) => Ok(Box::new(serial::open(port)?)),
            Self::Tcp { host, port } => Ok(Box::new(tcp::open(host, *port).await?)),
            Self::Can { .. } => Err(io::Error::other("CAN carries no Modbus")),
        }
    }
}

//! Gateway messages over TCP.

use std::time::Duration;

use async_trait::async_trait;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use uagraft_gateway_protocol::message::{self, FromController, Reply, Request};

use super::{Link, LinkError};

/// The most requests without a reply. So few fit any socket's buffer, and neither side can block
/// in sending while the other does.
const MOST_IN_FLIGHT: usize = 16;
const READ_BYTES: usize = 16 * 1024;

pub(super) struct TcpLink {
    stream: TcpStream,
    timeout: Duration,
    /// What has arrived and is not yet decoded. It never outgrows one read and one reply, because
    /// a header that we did not ask for is an error at once.
    input: Vec<u8>,
    decoded: usize,
    rung: bool,
}

impl TcpLink {
    pub(super) async fn open(host: &str, port: u16, limit: Duration) -> Result<Self, LinkError> {
        let connecting = timeout(limit, TcpStream::connect((host, port)));
        let stream = connecting.await.map_err(|_| LinkError::Silent(limit))??;
        // A port of this machine on which nobody listens can come to answer its own call, and
        // would then confirm every write by echoing it.
        if stream.local_addr()? == stream.peer_addr()? {
            return Err(std::io::Error::from(std::io::ErrorKind::ConnectionRefused).into());
        }
        stream.set_nodelay(true)?;
        Ok(Self {
            stream,
            timeout: limit,
            input: Vec::new(),
            decoded: 0,
            rung: false,
        })
    }

    /// Decodes what has arrived, up to the reply to `open`.
    fn decode(&mut self, open: Option<&Request>) -> Result<Option<Reply>, LinkError> {
        while let Some((message, length)) =
            message::decode_from_controller(&self.input[self.decoded..], open)?
        {
            self.decoded += length;
            match message {
                FromController::Doorbell(_) => self.rung = true,
                FromController::Reply(reply) => return Ok(Some(reply)),
            }
        }
        Ok(None)
    }

    async fn receive(&mut self) -> Result<(), LinkError> {
        self.input.drain(..std::mem::take(&mut self.decoded));
        self.input.reserve(READ_BYTES);
        match self.stream.read_buf(&mut self.input).await? {
            0 => Err(LinkError::Closed),
            _ => Ok(()),
        }
    }

    async fn reply_to(&mut self, request: &Request) -> Result<Reply, LinkError> {
        loop {
            if let Some(reply) = self.decode(Some(request))? {
                return Ok(reply);
            }
            self.receive().await?;
        }
    }
}

#[async_trait]
impl Link for TcpLink {
    async fn exchange(&mut self, requests: &[Request]) -> Result<Vec<Reply>, LinkError> {
        let limit = self.timeout;
        let silent = |_| LinkError::Silent(limit);
        let mut replies = Vec::with_capacity(requests.len());
        for window in requests.chunks(MOST_IN_FLIGHT) {
            let mut output = Vec::new();
            window
                .iter()
                .for_each(|request| request.encode(&mut output));
            timeout(limit, self.stream.write_all(&output))
                .await
                .map_err(silent)??;
            for request in window {
                replies.push(
                    timeout(limit, self.reply_to(request))
                        .await
                        .map_err(silent)??,
                );
            }
        }
        // A reply too many means that the others may not be what they seem.
        self.decode(None)?;
        Ok(replies)
    }

    fn take_doorbell(&mut self) -> bool {
        std::mem::take(&mut self.rung)
    }

    async fn listen(&mut self) -> Result<(), LinkError> {
        while !self.rung {
            self.receive().await?;
            self.decode(None)?;
        }
        Ok(())
    }
}

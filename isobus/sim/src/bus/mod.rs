//! A virtual CAN bus: a server for socketcand's raw mode.
//!
//! A frame goes to every other client that has opened the same channel, and all see the frames in
//! one order. There is no bit rate and no arbitration.

mod client;
mod members;
#[cfg(test)]
mod tests;

use std::net::{self, SocketAddr};
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use tokio::net::TcpListener;
use tokio::sync::{Semaphore, oneshot};
use uagraft_isobus_link::CanAddress;

use members::Members;

/// More than the 254 addresses of a bus.
const MOST_CLIENTS: usize = 256;
/// The pause after a failure to accept, which may be for lack of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// A running bus, on a thread of its own. Dropping it closes its port and its connections.
#[derive(Debug)]
pub struct VirtualBus {
    address: SocketAddr,
    running: Option<(oneshot::Sender<()>, thread::JoinHandle<()>)>,
}

impl VirtualBus {
    /// Serves the clients of `listener`.
    pub fn start(listener: net::TcpListener) -> io::Result<Self> {
        let address = listener.local_addr()?;
        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        let listener = {
            let _context = runtime.enter();
            TcpListener::from_std(listener)?
        };
        runtime.spawn(accept(listener));
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new()
            .name("virtual bus".into())
            .spawn(move || drop(runtime.block_on(stopped)))?;
        Ok(Self {
            address,
            running: Some((stop, thread)),
        })
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The link to its channel `vcan0`.
    pub fn link(&self) -> CanAddress {
        CanAddress::socketcand(self.address, "vcan0")
    }
}

impl Drop for VirtualBus {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            // A panic of the thread has been printed already.
            let _ = thread.join();
        }
    }
}

async fn accept(listener: TcpListener) {
    let members = Arc::new(Members::default());
    let places = Arc::new(Semaphore::new(MOST_CLIENTS));
    loop {
        let (stream, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                tracing::warn!("the virtual bus cannot accept a client: {error}");
                tokio::time::sleep(ACCEPT_PAUSE).await;
                continue;
            }
        };
        let Ok(place) = Arc::clone(&places).try_acquire_owned() else {
            tracing::warn!("the virtual bus turns {peer} away: it has {MOST_CLIENTS} clients");
            continue;
        };
        let members = Arc::clone(&members);
        tokio::spawn(async move {
            match client::serve(stream, &members).await {
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    tracing::warn!("the virtual bus drops {peer}: {error}");
                }
                _ => tracing::debug!("{peer} has left the virtual bus"),
            }
            drop(place);
        });
    }
}

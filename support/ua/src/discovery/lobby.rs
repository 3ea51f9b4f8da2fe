//! Connections that servers have opened, until a client needs one.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::pin::pin;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::net::TcpStream;
use tokio::sync::Notify;

use crate::client::Url;

/// Connections of one server. The oldest gives way, as it is the likeliest to be dead.
const MOST_OF_ONE: usize = 4;
/// Servers that nobody has asked for yet. Anyone can claim to be one.
const MOST_STRANGERS: usize = 100;

/// The servers that have dialled in by ReverseHello. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Lobby(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    /// By ApplicationUri.
    guests: Mutex<HashMap<String, Guest>>,
    arrival: Notify,
}

#[derive(Debug, Default)]
struct Guest {
    is_expected: bool,
    connections: Vec<(TcpStream, Url)>,
}

impl Lobby {
    /// Keeps room for this server, however many strangers come.
    pub fn expect(&self, uri: &str) {
        let mut guests = self.0.guests.lock();
        guests.entry(uri.to_owned()).or_default().is_expected = true;
    }

    /// Waits until the server has dialled in, and gives the URL that it has for itself.
    pub async fn arrival(&self, uri: &str) -> Url {
        let latest = |guest: &mut Guest| Some(guest.connections.last()?.1.clone());
        self.wait_for(uri, latest).await
    }

    pub(crate) async fn take(&self, uri: &str) -> (TcpStream, Url) {
        self.wait_for(uri, |guest| guest.connections.pop()).await
    }

    /// False if there is no room.
    pub(super) fn admit(&self, uri: &str, stream: TcpStream, url: Url) -> bool {
        let mut guests = self.0.guests.lock();
        if !guests.contains_key(uri) {
            guests.retain(|_, guest| guest.is_expected || guest.is_there());
            let strangers = guests.values().filter(|guest| !guest.is_expected);
            if strangers.count() >= MOST_STRANGERS {
                return false;
            }
        }
        let connections = &mut guests.entry(uri.to_owned()).or_default().connections;
        if connections.len() == MOST_OF_ONE {
            connections.remove(0);
        }
        connections.push((stream, url));
        self.0.arrival.notify_waiters();
        true
    }

    async fn wait_for<T>(&self, uri: &str, find: impl Fn(&mut Guest) -> Option<T>) -> T {
        loop {
            let arrival = pin!(self.0.arrival.notified());
            let look = |guest: &mut Guest| guest.is_there().then(|| find(guest))?;
            if let Some(found) = self.0.guests.lock().get_mut(uri).and_then(look) {
                return found;
            }
            arrival.await;
        }
    }
}

impl Guest {
    /// A server that waits for our Hello has nothing to say, so whatever can be read is its end.
    fn is_there(&mut self) -> bool {
        self.connections.retain(|(stream, _)| {
            let read = stream.try_read(&mut [0]);
            read.is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
        });
        !self.connections.is_empty()
    }
}

impl PartialEq for Lobby {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

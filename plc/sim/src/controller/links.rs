//! Who is connected to the controller, and the threads that let them in.

use std::collections::BTreeMap;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use serialport::SerialPortBuilder;

use super::bus::BusConnection;
use super::connection::Connection;
use super::{Protocol, Shared, lock};

/// One more connection drops the one that has been silent longest, which may well be dead.
pub(super) const MOST_CONNECTIONS: usize = 16;
/// How long to wait after a failure, and between two looks at a serial port.
const PAUSE: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Links {
    connections: Mutex<Vec<Connection>>,
    /// By the name of their port.
    lines: Mutex<BTreeMap<String, Connection>>,
    buses: Mutex<Vec<BusConnection>>,
}

impl Links {
    pub(super) fn add_bus(&self, connection: BusConnection) {
        lock(&self.buses).push(connection);
    }

    pub(super) fn ring(&self, cmd_word: u32) {
        let ring = |connection: &Connection| connection.ring(cmd_word);
        lock(&self.connections).iter().for_each(ring);
        lock(&self.lines).values().for_each(ring);
        lock(&self.buses).iter().for_each(BusConnection::ring);
    }

    pub(super) fn close(&self) {
        lock(&self.connections).clear();
        lock(&self.lines).clear();
        lock(&self.buses).clear();
    }
}

impl Shared {
    pub(super) fn accept(&self, listener: &TcpListener, protocol: Protocol) {
        for stream in listener.incoming() {
            if self.is_stopping() {
                return;
            }
            if let Err(error) = stream.and_then(|stream| self.admit(stream, protocol)) {
                tracing::warn!("cannot accept a connection: {error}");
                // The system may be out of files or threads, which takes time to pass.
                thread::park_timeout(PAUSE);
            }
        }
    }

    fn admit(&self, stream: TcpStream, protocol: Protocol) -> io::Result<()> {
        // Locked first, so that the peer cannot be answered and yet miss a doorbell.
        let mut connections = lock(&self.links.connections);
        connections.retain(Connection::is_open);
        if connections.len() >= MOST_CONNECTIONS {
            connections.sort_by_cached_key(Connection::last_heard);
            connections.remove(0);
        }
        connections.push(Connection::over_tcp(stream, protocol, &self.machine)?);
        Ok(())
    }

    /// Gives the name of the port.
    pub(super) fn open_line(
        &self,
        port: &SerialPortBuilder,
        protocol: Protocol,
    ) -> io::Result<String> {
        let port = port.clone().open()?;
        let name = port.name().unwrap_or_default();
        let mut lines = lock(&self.links.lines);
        let connection = Connection::over_serial(port, protocol, &self.machine)?;
        lines.insert(name.clone(), connection);
        Ok(name)
    }

    /// Opens a port again whenever it has gone away, as an adapter does when it is pulled.
    pub(super) fn keep_line(&self, name: &str, port: &SerialPortBuilder, protocol: Protocol) {
        while !self.is_stopping() {
            let state = lock(&self.links.lines).get(name).map(Connection::is_open);
            match state {
                Some(true) => {}
                Some(false) => {
                    lock(&self.links.lines).remove(name);
                    tracing::warn!("{name} has gone away; waiting for it to come back");
                }
                None if self.open_line(port, protocol).is_ok() => tracing::info!("{name} is back"),
                None => {}
            }
            thread::park_timeout(PAUSE);
        }
    }
}

/// A blocked `accept` returns only for a connection.
pub(super) fn wake_acceptor(mut address: SocketAddr) -> io::Result<TcpStream> {
    match address {
        _ if !address.ip().is_unspecified() => {}
        SocketAddr::V4(_) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
        SocketAddr::V6(_) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
    }
    TcpStream::connect_timeout(&address, Duration::from_secs(2))
}

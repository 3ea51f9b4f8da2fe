//! A machine that scans in real time and answers gateway messages over TCP.
//!
//! One thread scans, and each connection has its own. They share the machine under a lock that is
//! held for one scan or one message, and never during I/O. So a message falls whole into a gap, is
//! answered at once, and no peer can hold up the scan.

mod connection;
#[cfg(test)]
mod tests;

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, io};

use self::connection::Connection;
use crate::{Machine, Retention, Script};

/// Enough memory to try a tag list against, whatever the script declares.
const LEAST_ITEMS: usize = 65_536;
/// One more connection drops the one that has been silent longest, which may well be dead.
const MOST_CONNECTIONS: usize = 16;
const SHORTEST_SCAN: Duration = Duration::from_micros(100);

/// Looks at the machine after a scan. Nothing is scanned or answered meanwhile.
pub type Observer = Box<dyn FnMut(&Machine) + Send>;

/// How a [`Controller`] runs.
#[non_exhaustive]
pub struct Options {
    /// The time from the start of one scan to the next. The default is 1 ms, and the least 100 µs.
    pub scan: Duration,
    /// Whether `RING` sends doorbells. The default is true.
    pub doorbells: bool,
    /// Called after each scan.
    pub observer: Option<Observer>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            scan: Duration::from_millis(1),
            doorbells: true,
            observer: None,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options")
            .field("scan", &self.scan)
            .field("doorbells", &self.doorbells)
            .finish_non_exhaustive()
    }
}

/// A running controller. Dropping it stops the scan and closes every connection.
#[derive(Debug)]
pub struct Controller {
    address: SocketAddr,
    shared: Arc<Shared>,
    scanner: Option<JoinHandle<()>>,
    acceptor: Option<JoinHandle<()>>,
}

#[derive(Debug)]
struct Shared {
    machine: Arc<Mutex<Machine>>,
    connections: Mutex<Vec<Connection>>,
    started: Instant,
    stopping: AtomicBool,
}

impl Controller {
    /// Runs the first scan, and then serves on the listener.
    pub fn start(script: Script, listener: TcpListener, mut options: Options) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            machine: Arc::new(Mutex::new(Machine::with_memory(script, LEAST_ITEMS))),
            connections: Mutex::default(),
            started: Instant::now(),
            stopping: AtomicBool::new(false),
        });
        shared.scan_and_report(&mut options);
        let mut controller = Self {
            address: listener.local_addr()?,
            shared: Arc::clone(&shared),
            scanner: None,
            acceptor: None,
        };
        let scanning = Arc::clone(&shared);
        controller.scanner = Some(spawn("plc scan", move || scanning.keep_scanning(options))?);
        controller.acceptor = Some(spawn("plc accept", move || shared.accept(&listener))?);
        Ok(controller)
    }

    /// Where the controller listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Looks at the machine between two scans.
    pub fn inspect<T>(&self, look: impl FnOnce(&Machine) -> T) -> T {
        look(&lock(&self.shared.machine))
    }

    /// Starts the same or another script afresh, and runs its first scan. Connections stay open,
    /// as they do when a real controller is given a new program.
    pub fn restart(&self, script: Script, retention: Retention) {
        let mut machine = lock(&self.shared.machine);
        machine.restart(script, retention);
        self.shared.scan(&mut machine);
    }

    /// A blocked `accept` returns only for a connection.
    fn wake_acceptor(&self) -> io::Result<TcpStream> {
        let mut address = self.address;
        match address {
            _ if !address.ip().is_unspecified() => {}
            SocketAddr::V4(_) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            SocketAddr::V6(_) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
        }
        TcpStream::connect_timeout(&address, Duration::from_secs(2))
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Ordering::SeqCst);
        let acceptor = self
            .acceptor
            .take()
            .filter(|_| self.wake_acceptor().is_ok());
        for thread in [self.scanner.take(), acceptor].into_iter().flatten() {
            thread.thread().unpark();
            if thread.join().is_err() {
                tracing::error!("a thread of the simulated controller panicked");
            }
        }
        lock(&self.shared.connections).clear();
    }
}

impl Shared {
    fn keep_scanning(&self, mut options: Options) {
        let period = options.scan.max(SHORTEST_SCAN);
        loop {
            let due = next_tick(self.started.elapsed(), period);
            while let Some(wait) = due.checked_sub(self.started.elapsed()) {
                if self.is_stopping() {
                    return;
                }
                thread::park_timeout(wait);
            }
            if self.is_stopping() {
                return;
            }
            self.scan_and_report(&mut options);
        }
    }

    fn scan_and_report(&self, options: &mut Options) {
        let mut machine = lock(&self.machine);
        self.scan(&mut machine);
        if let Some(observe) = &mut options.observer {
            observe(&machine);
        }
        let doorbells = machine.take_doorbells();
        drop(machine);
        for word in doorbells.filter(|_| options.doorbells) {
            for connection in lock(&self.connections).iter() {
                connection.ring(word);
            }
        }
    }

    fn scan(&self, machine: &mut Machine) {
        if machine.halt().is_none()
            && let Err(halt) = machine.scan(self.started.elapsed())
        {
            tracing::error!("{halt}");
        }
    }

    fn accept(&self, listener: &TcpListener) {
        for stream in listener.incoming() {
            if self.is_stopping() {
                return;
            }
            if let Err(error) = stream.and_then(|stream| self.admit(stream)) {
                tracing::warn!("cannot accept a connection: {error}");
                // The system may be out of files or threads, which takes time to pass.
                thread::park_timeout(Duration::from_millis(100));
            }
        }
    }

    fn admit(&self, stream: TcpStream) -> io::Result<()> {
        // Locked first, so that the peer cannot be answered and yet miss a doorbell.
        let mut connections = lock(&self.connections);
        connections.retain(Connection::is_open);
        if connections.len() >= MOST_CONNECTIONS {
            connections.sort_by_cached_key(Connection::last_heard);
            connections.remove(0);
        }
        connections.push(Connection::open(stream, Arc::clone(&self.machine))?);
        Ok(())
    }

    fn is_stopping(&self) -> bool {
        self.stopping.load(Ordering::SeqCst)
    }
}

/// The first multiple of `period` after `elapsed`. Scans so keep their phase, and those that were
/// missed are left out, not run in a burst that leaves no gap.
fn next_tick(elapsed: Duration, period: Duration) -> Duration {
    let late = Duration::from_nanos_u128(elapsed.as_nanos() % period.as_nanos());
    (elapsed - late).saturating_add(period)
}

fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    thread::Builder::new().name(name.to_owned()).spawn(work)
}

/// Only an observer can panic under a lock, and it cannot change the machine.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

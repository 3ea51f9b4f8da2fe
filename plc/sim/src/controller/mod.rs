//! A machine that scans in real time and answers on any number of links.
//!
//! One thread scans, and each connection has its own. They share the machine under a lock that is
//! held for one scan or one message, and never during I/O. So a message falls whole into a gap, is
//! answered at once, and no peer can hold up the scan.

mod bus;
mod connection;
mod links;
mod session;
#[cfg(test)]
mod tests;

use std::net::{SocketAddr, TcpListener};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, io};

use serialport::SerialPortBuilder;
use uagraft_isobus_link::CanAddress;
use uagraft_isobus_protocol::listener::Identity;

use self::bus::BusConnection;
use self::links::{Links, wake_acceptor};
pub use self::session::Protocol;
use crate::{Machine, Retention, Script};

/// Enough memory to try a tag list against, whatever the script declares.
const LEAST_ITEMS: usize = 65_536;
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
pub struct Controller {
    shared: Arc<Shared>,
    /// They wait by parking.
    workers: Vec<JoinHandle<()>>,
    /// They wait for a connection at their address.
    acceptors: Vec<(SocketAddr, JoinHandle<()>)>,
}

struct Shared {
    machine: Arc<Mutex<Machine>>,
    links: Links,
    started: Instant,
    stopping: AtomicBool,
}

impl Controller {
    /// Runs the first scan, and goes on scanning.
    pub fn start(script: Script, mut options: Options) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            machine: Arc::new(Mutex::new(Machine::with_memory(script, LEAST_ITEMS))),
            links: Links::default(),
            started: Instant::now(),
            stopping: AtomicBool::new(false),
        });
        shared.scan_and_report(&mut options);
        let scanning = Arc::clone(&shared);
        let scanner = spawn("plc scan", move || scanning.keep_scanning(options))?;
        Ok(Self {
            shared,
            workers: vec![scanner],
            acceptors: Vec::new(),
        })
    }

    /// Answers whoever connects to the listener, and gives its address.
    pub fn listen_tcp(
        &mut self,
        listener: TcpListener,
        protocol: Protocol,
    ) -> io::Result<SocketAddr> {
        let (address, shared) = (listener.local_addr()?, Arc::clone(&self.shared));
        let acceptor = spawn("plc accept", move || shared.accept(&listener, protocol))?;
        self.acceptors.push((address, acceptor));
        Ok(address)
    }

    /// Answers on a serial port. It must be there now, and is opened again if it goes away.
    pub fn listen_serial(&mut self, port: SerialPortBuilder, protocol: Protocol) -> io::Result<()> {
        let shared = Arc::clone(&self.shared);
        let name = shared.open_line(&port, protocol)?;
        let keeper = spawn("plc line", move || shared.keep_line(&name, &port, protocol))?;
        self.workers.push(keeper);
        Ok(())
    }

    /// Answers gateway messages on a CAN bus, at an address or under a NAME. The bus need not be
    /// there yet.
    pub fn listen_can(
        &mut self,
        bus: CanAddress,
        identity: Identity,
        protocol: Protocol,
    ) -> io::Result<()> {
        let connection = BusConnection::open(bus, identity, protocol, &self.shared.machine)?;
        self.shared.links.add_bus(connection);
        Ok(())
    }

    /// Looks at the machine between two scans.
    pub fn inspect<T>(&self, look: impl FnOnce(&Machine) -> T) -> T {
        look(&lock(&self.shared.machine))
    }

    /// Starts the same or another script afresh, and runs its first scan. Connections stay open,
    /// as they do when a real controller is given a new program, and keep their item widths.
    pub fn restart(&self, script: Script, retention: Retention) {
        let mut machine = lock(&self.shared.machine);
        machine.restart(script, retention);
        self.shared.scan(&mut machine);
    }
}

impl fmt::Debug for Controller {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Controller").finish_non_exhaustive()
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        self.shared.stopping.store(true, Ordering::SeqCst);
        for (address, acceptor) in self.acceptors.drain(..) {
            if wake_acceptor(address).is_ok() {
                self.workers.push(acceptor);
            }
        }
        for thread in self.workers.drain(..) {
            thread.thread().unpark();
            if thread.join().is_err() {
                tracing::error!("a thread of the simulated controller panicked");
            }
        }
        self.shared.links.close();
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
            self.links.ring(word);
        }
    }

    fn scan(&self, machine: &mut Machine) {
        if machine.halt().is_none()
            && let Err(halt) = machine.scan(self.started.elapsed())
        {
            tracing::error!("{halt}");
        }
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

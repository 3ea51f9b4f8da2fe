//! A CAN interface of this computer.
//!
//! The kernel keeps a frame that nobody acknowledges for as long as it takes, even if its socket is
//! closed. So no frame is written until the one before has come back as sent: a cable that is
//! plugged in again then finds one old frame at most, and never a queue of them.

mod socket;

use std::collections::VecDeque;
use std::os::fd::OwnedFd;
use std::time::Duration;
use std::{fs, io};

use nix::errno::Errno;
use tokio::io::unix::AsyncFd;
use tokio::io::{Interest, Ready};
use tokio::time::{Instant, sleep, timeout_at};
use uagraft_isobus_protocol::Frame;

use crate::connection::Sent;
use crate::inbox::Inbox;
use crate::{SendError, State};
use socket::{Arrival, BATCH, RawSocket};

/// How long a frame may take to get into the queue, and again from there on the bus.
/// J1939 allows 200 ms for a reply.
const SEND_TIMEOUT: Duration = Duration::from_millis(250);
/// The kernel does not tell when a full queue has room again.
const FULL_QUEUE_PAUSE: Duration = Duration::from_millis(2);
/// After so long, a frame that has not come back although others' do is taken as dropped.
const FORGET_AFTER: Duration = Duration::from_secs(1);
/// How many such frames are still known as ours if they do come back.
const MOST_WRITTEN: usize = 16;
/// Bounds the reading of all that waits, should frames come faster than they are read.
const MOST_READS: usize = 512;

const UNACKNOWLEDGED: &str = "no other device acknowledges our frames; check the cable and the \
                              bit rate, and that the interface is not listen-only";

#[derive(Debug)]
pub(crate) struct Interface {
    socket: RawSocket,
    /// The same socket, for as long as it is to wake the runtime.
    bell: Option<AsyncFd<OwnedFd>>,
    watch: Watch,
}

/// What is known of the interface from the frames that it gives.
#[derive(Debug)]
struct Watch {
    name: String,
    /// The frames that were written and have not come back, oldest first.
    written: VecDeque<Frame>,
    /// When the last of them must be back, while it is waited for.
    due: Option<Instant>,
}

impl Interface {
    pub(crate) fn open(name: String) -> io::Result<(Self, State)> {
        let watch = Watch {
            name,
            written: VecDeque::new(),
            due: None,
        };
        let socket = RawSocket::open(&watch.name).map_err(|error| watch.explain(&error))?;
        let state = if watch.has_carrier() {
            State::Up
        } else {
            State::BusOff
        };
        let bell = None;
        Ok((
            Self {
                socket,
                bell,
                watch,
            },
            state,
        ))
    }

    pub(crate) async fn receive(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        tokio::task::coop::consume_budget().await;
        let bell = match &mut self.bell {
            Some(bell) => bell,
            none => none.insert(self.socket.bell()?),
        };
        // An interface that goes down or is unplugged shows only as an error on the socket.
        let interest = Interest::READABLE | Interest::ERROR;
        let mut ready = bell.ready(interest).await?;
        match self.watch.read(&mut self.socket, inbox)? {
            0 => ready.clear_ready(),
            // An error that came behind these frames is left for the next read.
            1..BATCH => ready.clear_ready_matching(Ready::READABLE),
            _ => {}
        }
        Ok(())
    }

    pub(crate) fn hush(&mut self) {
        self.bell = None;
    }

    pub(crate) async fn send(&mut self, frame: &Frame, inbox: &mut Inbox) -> Sent {
        let due = Instant::now() + SEND_TIMEOUT;
        // A call that was cancelled may have left its frame under way.
        self.settle(inbox).await?;
        loop {
            // There may be news of an outage, and a full buffer would lose our own frame.
            self.catch_up(inbox)?;
            if !inbox.is_known_up() {
                return Ok(Err(SendError::Down));
            }
            if Instant::now() >= due {
                return Ok(Err(SendError::Full));
            }
            match self.socket.write(frame) {
                Ok(()) => break,
                Err(error) if is_full(&error) => sleep(FULL_QUEUE_PAUSE).await,
                Err(error) => return Err(self.watch.explain(&error)),
            }
        }
        self.watch.await_return(*frame);
        self.settle(inbox).await?;
        let is_back = self.watch.written.is_empty();
        Ok(is_back.then_some(()).ok_or(SendError::Unacknowledged))
    }

    /// Waits until the frame that was written last has come back, or the link is no longer up.
    async fn settle(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        while let Some(due) = self.watch.due {
            // Read after the clock, so that a pause of this process is not held against the bus.
            let is_late = Instant::now() >= due;
            self.catch_up(inbox)?;
            if self.watch.due.is_none() {
                break;
            }
            if is_late {
                inbox.enter(State::Down(UNACKNOWLEDGED.to_owned()));
                break;
            }
            if let Ok(received) = timeout_at(due, self.receive(inbox)).await {
                received?;
            }
        }
        Ok(())
    }

    /// Reads all that waits.
    pub(crate) fn catch_up(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        for _ in 0..MOST_READS {
            if self.watch.read(&mut self.socket, inbox)? < BATCH {
                break;
            }
        }
        Ok(())
    }
}

impl Watch {
    fn read(&mut self, socket: &mut RawSocket, inbox: &mut Inbox) -> io::Result<usize> {
        let read = socket.read(|arrival| match arrival {
            Arrival::Frame(frame) => self.hear(frame, inbox),
            Arrival::Overflow => inbox.miss(),
            Arrival::BusOff => {
                // The kernel empties its queue and the controller's.
                self.due = None;
                inbox.enter(State::BusOff);
            }
            Arrival::Restarted => {
                self.due = None;
                inbox.enter(State::Up);
            }
        });
        read.map_err(|error| self.explain(&error))
    }

    fn await_return(&mut self, frame: Frame) {
        if self.written.len() == MOST_WRITTEN {
            self.written.pop_front();
        }
        self.written.push_back(frame);
        self.due = Some(Instant::now() + SEND_TIMEOUT);
    }

    fn hear(&mut self, frame: Frame, inbox: &mut Inbox) {
        // The newest is meant, since older ones that are alike were most likely dropped.
        let ours = self.written.iter().rposition(|written| *written == frame);
        if let Some(position) = ours {
            self.written.drain(..=position);
        }
        let is_forgotten = |due: Instant| due.elapsed() > FORGET_AFTER;
        let is_up = inbox.state() == Some(&State::Up);
        if self.written.is_empty() || (!is_up && self.due.is_some_and(is_forgotten)) {
            self.due = None;
        }
        // Not every driver tells of a restart, and some deliver old frames after a bus-off.
        if !is_up && self.due.is_none() && self.has_carrier() {
            inbox.enter(State::Up);
        }
        if ours.is_none() && inbox.state() == Some(&State::Up) {
            inbox.push(frame);
        }
    }

    /// A controller that is bus-off has none. Where that cannot be seen, it is taken to have one.
    fn has_carrier(&self) -> bool {
        let carrier = fs::read(format!("/sys/class/net/{}/carrier", self.name));
        !carrier.is_ok_and(|carrier| carrier.starts_with(b"0"))
    }

    fn explain(&self, error: &io::Error) -> io::Error {
        let name = &self.name;
        io::Error::other(match error.raw_os_error().map(Errno::from_raw) {
            Some(Errno::ENETDOWN) => format!(
                "the interface {name} is down; `ip link set {name} up type can bitrate 250000 \
                 restart-ms 100` brings it up"
            ),
            Some(Errno::ENODEV | Errno::ENXIO) => {
                format!("there is no CAN interface {name}; is its adapter plugged in?")
            }
            Some(Errno::EAFNOSUPPORT | Errno::EPROTONOSUPPORT) => {
                "this system has no CAN sockets; try `modprobe can-raw`".to_owned()
            }
            _ => format!("the interface {name} failed: {error}"),
        })
    }
}

fn is_full(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::WouldBlock || error.raw_os_error() == Some(Errno::ENOBUFS as i32)
}

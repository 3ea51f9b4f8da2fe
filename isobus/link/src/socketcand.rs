//! A client of a socketcand server.

use std::io::{self, Read, Write};
use std::net;
use std::time::Duration;

use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at, timeout};
use uagraft_isobus_protocol::Frame;

use crate::connection::Sent;
use crate::inbox::Inbox;
use crate::wire::{self, Message, NotSocketcand, Splitter, Traffic, error_class};
use crate::{SendError, State};

/// For the name lookup, the connection and the handshake together.
const OPEN_TIMEOUT: Duration = Duration::from_secs(5);
/// A server that has been silent for a beat is asked for an echo.
const BEAT: Duration = Duration::from_millis(500);
/// Silence is counted in beats, so that a pause of this process is not held against the server.
const MOST_SILENT_BEATS: u32 = 6;

const ECHO: &[u8] = b"< echo >";

#[derive(Debug)]
pub(crate) struct Client {
    stream: net::TcpStream,
    /// The same socket, for as long as it is to wake the runtime.
    bell: Option<TcpStream>,
    incoming: Splitter,
    beats: Interval,
    silent_beats: u32,
}

impl Client {
    pub(crate) async fn open(host: &str, port: u16, channel: &str) -> io::Result<Self> {
        let opening = async {
            let stream = connect(host, port)
                .await
                .map_err(|error| io::Error::other(format!("cannot reach the server: {error}")))?;
            let mut beats = interval_at(Instant::now() + BEAT, BEAT);
            beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
            let mut client = Self {
                stream: stream.into_std()?,
                bell: None,
                incoming: Splitter::default(),
                beats,
                silent_beats: 0,
            };
            client.join(channel).await?;
            Ok(client)
        };
        let opened = timeout(OPEN_TIMEOUT, opening).await;
        opened.unwrap_or_else(|_| Err(no_answer()))
    }

    pub(crate) async fn receive(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        // Frames may have come in one read with the end of the handshake.
        if self.deliver(inbox)? {
            return Ok(());
        }
        let bell = bell(&mut self.bell, &self.stream)?;
        tokio::select! {
            biased;
            read = bell.read_buf(self.incoming.buffer()) => self.take(read, inbox),
            _ = self.beats.tick() => self.beat(),
        }
    }

    pub(crate) fn hush(&mut self) {
        self.bell = None;
    }

    pub(crate) fn read(&mut self, inbox: &mut Inbox) -> io::Result<()> {
        let mut chunk = [0; wire::CHUNK];
        match self.stream.read(&mut chunk) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(()),
            read => {
                let read = read.inspect(|&count| self.incoming.buffer().extend(&chunk[..count]));
                self.take(read, inbox)
            }
        }
    }

    pub(crate) fn send(&mut self, frame: &Frame, inbox: &mut Inbox) -> Sent {
        // A write to a server that has gone would still succeed once.
        self.read(inbox)?;
        if !inbox.is_known_up() {
            return Ok(Err(SendError::Down));
        }
        let mut message = Vec::with_capacity(48);
        wire::write_send(frame, &mut message);
        self.write(&message).map(Ok)
    }

    async fn join(&mut self, channel: &str) -> io::Result<()> {
        self.expect(Message::Hi).await?;
        self.write(format!("< open {channel} >").as_bytes())?;
        self.expect(Message::Ok).await?;
        self.write(b"< rawmode >")?;
        self.expect(Message::Ok).await?;
        // The virtual bus holds frames back until it knows that the handshake has been read.
        self.write(ECHO)
    }

    async fn expect(&mut self, expected: Message<'_>) -> io::Result<()> {
        loop {
            match self.incoming.message().map_err(io::Error::other)? {
                None => {
                    let bell = bell(&mut self.bell, &self.stream)?;
                    check_read(bell.read_buf(self.incoming.buffer()).await)?;
                }
                Some(message) if message == expected => return Ok(()),
                Some(Message::Refusal(why)) => {
                    let why = why.escape_debug();
                    return Err(io::Error::other(format!("the server refuses: {why}")));
                }
                Some(_) => return Err(io::Error::other(NotSocketcand)),
            }
        }
    }

    fn take(&mut self, read: io::Result<usize>, inbox: &mut Inbox) -> io::Result<()> {
        check_read(read)?;
        self.silent_beats = 0;
        self.deliver(inbox).map(drop)
    }

    /// Moves the whole messages to the inbox, and tells whether there were any.
    fn deliver(&mut self, inbox: &mut Inbox) -> io::Result<bool> {
        let mut any = false;
        while let Some(message) = self.incoming.message().map_err(io::Error::other)? {
            any = true;
            match message {
                Message::Seen(Traffic::Extended(frame)) => {
                    inbox.enter(State::Up);
                    inbox.push(frame);
                }
                Message::Seen(Traffic::Error(class)) => note_error(class, inbox),
                Message::Damaged => inbox.miss(),
                _ => {}
            }
        }
        Ok(any)
    }

    fn beat(&mut self) -> io::Result<()> {
        self.silent_beats += 1;
        match self.silent_beats {
            // Something came during the beat that ends now.
            1 => Ok(()),
            ..=MOST_SILENT_BEATS => self.write(ECHO),
            _ => Err(no_answer()),
        }
    }

    /// Never waits: a buffer that is full holds frames that are late, and must go.
    fn write(&mut self, message: &[u8]) -> io::Result<()> {
        match self.stream.write_all(message) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                Err(io::Error::other("the server takes no more frames"))
            }
            written => written.map_err(lost),
        }
    }
}

async fn connect(host: &str, port: u16) -> io::Result<TcpStream> {
    let stream = TcpStream::connect((host, port)).await?;
    // A port of this machine on which nobody listens can come to answer its own call.
    if stream.local_addr()? == stream.peer_addr()? {
        return Err(io::ErrorKind::ConnectionRefused.into());
    }
    stream.set_nodelay(true)?;
    // Or the system would deliver old frames after an outage: those of a connection that we have
    // dropped, and those of one that this process is in no state to drop.
    stream.set_zero_linger()?;
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(Duration::from_secs(1)))?;
    Ok(stream)
}

fn bell<'a>(
    bell: &'a mut Option<TcpStream>,
    stream: &net::TcpStream,
) -> io::Result<&'a mut TcpStream> {
    match bell {
        Some(bell) => Ok(bell),
        None => Ok(bell.insert(TcpStream::from_std(stream.try_clone()?)?)),
    }
}

fn note_error(class: u32, inbox: &mut Inbox) {
    if class & error_class::BUS_OFF != 0 {
        inbox.enter(State::BusOff);
    } else if class & error_class::RESTARTED != 0 {
        inbox.enter(State::Up);
    } else if class & error_class::CONTROLLER != 0 {
        // The protocol leaves out the byte that tells an overflow from other problems.
        inbox.miss();
    }
}

fn check_read(read: io::Result<usize>) -> io::Result<()> {
    match read.map_err(lost)? {
        0 => Err(io::Error::other("the server closed the connection")),
        _ => Ok(()),
    }
}

fn lost(error: io::Error) -> io::Error {
    io::Error::other(format!("the connection to the server is lost: {error}"))
}

fn no_answer() -> io::Error {
    io::Error::other("the server does not answer")
}

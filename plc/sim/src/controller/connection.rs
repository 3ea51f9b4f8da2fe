//! One peer of the controller.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use uagraft_gateway_protocol::message::{self, FromAgent};

use super::{lock, spawn};
use crate::Machine;

/// The most items in one message.
const MOST_ITEMS: u32 = 65_536;
/// Further doorbells for a peer that does not read are dropped. It will find the calls by polling.
const MOST_QUEUED_DOORBELLS: usize = 256;
/// A peer that takes no data for so long is dropped.
const LONGEST_WRITE: Duration = Duration::from_secs(10);
/// How much is read at a time, and how many bytes of replies may gather before they are sent.
const BATCH_BYTES: usize = 16 * 1024;

/// The controller's hold on a connection. Dropping it closes the connection and ends its threads.
#[derive(Debug)]
pub(super) struct Connection {
    peer: Arc<Peer>,
    doorbells: SyncSender<u32>,
    answerer: JoinHandle<()>,
}

#[derive(Debug)]
struct Peer {
    stream: TcpStream,
    /// Held while writing, so that a doorbell never lands inside a reply.
    turn: Mutex<()>,
    last_heard: Mutex<Instant>,
}

impl Connection {
    pub(super) fn open(stream: TcpStream, machine: Arc<Mutex<Machine>>) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(LONGEST_WRITE))?;
        let peer = Arc::new(Peer {
            stream,
            turn: Mutex::new(()),
            last_heard: Mutex::new(Instant::now()),
        });
        let (doorbells, queue) = mpsc::sync_channel(MOST_QUEUED_DOORBELLS);
        let (ringing, answering) = (Arc::clone(&peer), Arc::clone(&peer));
        spawn("plc doorbell", move || {
            ringing.close_after(ringing.ring(&queue));
        })?;
        let answerer = spawn("plc link", move || {
            answering.close_after(answering.answer(&machine));
        })?;
        Ok(Self {
            peer,
            doorbells,
            answerer,
        })
    }

    /// Never waits.
    pub(super) fn ring(&self, cmd_word: u32) {
        if self.doorbells.try_send(cmd_word).is_err() {
            tracing::trace!(cmd_word, "a doorbell was dropped");
        }
    }

    pub(super) fn is_open(&self) -> bool {
        !self.answerer.is_finished()
    }

    pub(super) fn last_heard(&self) -> Instant {
        *lock(&self.peer.last_heard)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.peer.close_after(Ok(()));
    }
}

impl Peer {
    fn answer(&self, machine: &Mutex<Machine>) -> io::Result<()> {
        let mut input = Vec::new();
        let mut batch = vec![0; BATCH_BYTES];
        loop {
            match (&self.stream).read(&mut batch) {
                Ok(0) => return Ok(()),
                Ok(length) => input.extend(&batch[..length]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            }
            *lock(&self.last_heard) = Instant::now();
            let used = self.answer_whole_messages(&input, machine)?;
            input.drain(..used);
        }
    }

    /// Gives how many bytes of `input` were used.
    fn answer_whole_messages(&self, input: &[u8], machine: &Mutex<Machine>) -> io::Result<usize> {
        let mut used = 0;
        let mut output = Vec::new();
        while let Some((message, length)) = message::decode_from_agent(&input[used..], MOST_ITEMS) {
            used += length;
            match message {
                FromAgent::Request(request) => {
                    let reply = lock(machine).apply(&request);
                    request.encode_reply(&reply, &mut output);
                }
                FromAgent::Invalid {
                    refusal,
                    out_of_step,
                } => {
                    output.extend(refusal);
                    if out_of_step {
                        self.send(&output)?;
                        return Err(io::Error::other(
                            "a refused write left the link out of step",
                        ));
                    }
                }
            }
            if output.len() >= BATCH_BYTES {
                self.send(&output)?;
                output.clear();
            }
        }
        self.send(&output)?;
        Ok(used)
    }

    fn ring(&self, queue: &Receiver<u32>) -> io::Result<()> {
        queue
            .iter()
            .try_for_each(|cmd_word| self.send(&message::doorbell(cmd_word)))
    }

    fn send(&self, bytes: &[u8]) -> io::Result<()> {
        let _turn = lock(&self.turn);
        // Half a message may have gone out, so close before the other thread can add to it.
        (&self.stream)
            .write_all(bytes)
            .inspect_err(|_| self.close_after(Ok(())))
    }

    fn close_after(&self, ended: io::Result<()>) {
        // This fails only if the connection is closed already.
        let was_open = self.stream.shutdown(Shutdown::Both).is_ok();
        if let Err(error) = ended {
            tracing::debug!(was_open, "a connection ended: {error}");
        }
    }
}

//! A task controller that says only what a test tells it to, in bytes that are written out here.

use std::time::Duration;

use uagraft_isobus_protocol::station::{Event, Station};
use uagraft_isobus_protocol::{Address, Frame, Name, Pgn, earliest};

use crate::implement::Version;
use crate::testing::{Bench, ms, rig};
use crate::{BuiltIn, ControlFunction};

pub(super) const CLIENT: Address = Address(0x80);
pub(super) const NOTHING: [u64; 0] = [];

pub(super) struct Scripted {
    pub(super) station: Station,
    /// What it answers to a message with each first byte.
    pub(super) answers: Vec<(u8, u64)>,
    pub(super) tells_language: bool,
    pub(super) task_active: bool,
    /// `None` once it has fallen silent.
    pub(super) status_at: Option<Duration>,
    /// The process data from the client, without its keep-alives.
    pub(super) heard: Vec<(Duration, Vec<u8>)>,
}

impl Scripted {
    pub(super) fn new(name: Name, address: u8, version: Version) -> Self {
        Self {
            station: Station::new(name, Address(address), Duration::ZERO),
            answers: vec![
                (0x00, 0x1000_FF15_0008_FE10 | (version as u64) << 48),
                (0x00, 0x00FF_FFFF_FFFF_FFFF),
                (0x01, 0x11FF_FFFF_FFFF_FFFF),
                (0x41, 0x5100_FFFF_FFFF_FFFF),
                (0x61, 0x7100_0000_0000_FFFF),
                (0x81, 0x9100_FFFF_FFFF_00FF),
                (0xA1, 0xB100_FFFF_FFFF_FFFF),
            ],
            tells_language: true,
            task_active: false,
            status_at: Some(ms(1000)),
            heard: Vec::new(),
        }
    }

    pub(super) fn task_controller(version: Version) -> Self {
        Self::new(Name::task_controller(1), 0xF7, version)
    }

    pub(super) fn answering(mut self, first_byte: u8, answer: u64) -> Self {
        self.answers.retain(|(known, _)| *known != first_byte);
        self.answers.push((first_byte, answer));
        self
    }

    pub(super) fn first_bytes(&self) -> Vec<u8> {
        self.heard.iter().map(|(_, data)| data[0]).collect()
    }

    fn send(&mut self, now: Duration, pgn: Pgn, to: Address, data: u64) {
        let data = data.to_be_bytes();
        self.station.send(now, 3, pgn, to, &data).unwrap();
    }

    fn answer(&mut self, now: Duration, data: Vec<u8>) {
        for (first_byte, answer) in self.answers.clone() {
            if first_byte == data[0] {
                self.send(now, Pgn::PROCESS_DATA, CLIENT, answer);
            }
        }
        if data[0] != 0xFF {
            self.heard.push((now, data));
        }
    }
}

impl ControlFunction for Scripted {
    fn handle_frame(&mut self, now: Duration, frame: &Frame) {
        self.station.handle_frame(now, frame);
        while let Some(event) = self.station.poll_event() {
            match event {
                Event::Received(it) if (it.pgn, it.source) == (Pgn::PROCESS_DATA, CLIENT) => {
                    self.answer(now, it.data);
                }
                Event::Requested { pgn, .. } if pgn == Pgn::LANGUAGE && self.tells_language => {
                    self.send(now, pgn, Address::GLOBAL, 0x656E_5003_0000_4742);
                }
                _ => {}
            }
        }
    }

    fn handle_timeout(&mut self, now: Duration) {
        self.station.handle_timeout(now);
        if self.status_at.is_some_and(|at| at <= now) {
            self.status_at = Some(now + ms(2000));
            let status = 0xFEFF_FFFF_0000_00FF | u64::from(self.task_active) << 24;
            self.send(now, Pgn::PROCESS_DATA, Address::GLOBAL, status);
        }
    }

    fn poll_timeout(&self) -> Option<Duration> {
        earliest([self.station.poll_timeout(), self.status_at])
    }

    fn poll_transmit(&mut self) -> Option<Frame> {
        self.station.poll_transmit()
    }
}

impl Bench<Scripted> {
    /// The built-in sprayer, once it is connected to a task controller.
    pub(super) fn connected(version: Version, peers: Vec<Scripted>) -> Self {
        let mut bench = Self::new(rig(BuiltIn::SPRAYER.pool(), version), peers);
        bench.connect();
        bench
    }

    pub(super) fn connect(&mut self) {
        self.run_until("a connection", |it| it.rig.implement().is_connected());
    }

    /// What the client says at once to a message from one of the peers.
    pub(super) fn say(&mut self, peer: usize, message: u64) -> Vec<u64> {
        self.peers[peer].send(self.now, Pgn::PROCESS_DATA, CLIENT, message);
        self.listen(peer, 0)
    }

    /// What the client says to one of the peers in so many milliseconds.
    pub(super) fn listen(&mut self, peer: usize, milliseconds: u64) -> Vec<u64> {
        self.peers[peer].heard.clear();
        self.run_for(ms(milliseconds));
        let heard = self.peers[peer].heard.iter();
        let whole = |data: &[u8]| u64::from_be_bytes(data.try_into().unwrap());
        heard.map(|(_, data)| whole(data)).collect()
    }

    pub(super) fn set_task(&mut self, peer: usize, is_active: bool) {
        self.peers[peer].task_active = is_active;
        self.peers[peer].status_at = Some(self.now);
        self.run_for(ms(1));
    }

    /// Switches all five sections on, and waits for them.
    pub(super) fn spray(&mut self) {
        self.say(0, 0x2300_A000_0100_0000);
        self.say(0, 0x2300_2201_55FD_FFFF);
        self.run_until("the sections", |it| it.machine().sections() == [[true; 5]]);
    }
}

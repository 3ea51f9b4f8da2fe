//! A bus on virtual time, for the tests of this crate.

use std::time::Duration;

use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::{Frame, Name, earliest};

use crate::ControlFunction;
use crate::implement::{CanImplement, Settings, Version};
use crate::machine::Machine;
use crate::rig::{Operation, Rig};
use crate::tractor::Tractor;

/// Not the pool's own: a terminal exports itself too, under the NAME of a data logger.
pub(crate) const NAME: Name = Name(0xA00C_8000_0000_00AA);
/// How long a condition may take to come true.
const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// An implement behind a tractor that drives at 2 m/s.
pub(crate) fn rig(pool: Pool, version: Version) -> Rig {
    let mut settings = Settings::new(&pool, version).unwrap();
    settings.name = NAME;
    let implement = CanImplement::new(pool, settings, Duration::ZERO);
    let tractor = Tractor::new(2.0, Duration::ZERO, Duration::ZERO);
    Rig::new(implement, Some(tractor))
}

/// A rig and its peers. A frame reaches all others at once.
pub(crate) struct Bench<P> {
    pub(crate) rig: Rig,
    pub(crate) peers: Vec<P>,
    pub(crate) now: Duration,
    /// What the rig has sent.
    pub(crate) sent: Vec<(Duration, Frame)>,
}

impl<P: ControlFunction> Bench<P> {
    pub(crate) fn new(rig: Rig, peers: Vec<P>) -> Self {
        Self {
            rig,
            peers,
            now: Duration::ZERO,
            sent: Vec::new(),
        }
    }

    pub(crate) fn machine(&self) -> &Machine {
        self.rig.implement().machine()
    }

    pub(crate) fn operate(&mut self, operation: Operation) {
        self.rig.operate(self.now, operation);
        self.deliver();
    }

    pub(crate) fn run_for(&mut self, time: Duration) {
        let end = self.now + time;
        self.deliver();
        while self.now < end {
            self.step(end);
        }
    }

    #[track_caller]
    pub(crate) fn run_until(&mut self, what: &str, is_so: impl Fn(&Self) -> bool) {
        let end = self.now + PATIENCE;
        self.deliver();
        while !is_so(self) {
            assert!(self.now < end, "waited in vain for {what}");
            self.step(end);
        }
    }

    fn step(&mut self, end: Duration) {
        let of_peers = self.peers.iter().map(P::poll_timeout);
        let next = earliest(of_peers.chain([self.rig.poll_timeout(), Some(end)]));
        self.now = self.now.max(next.unwrap());
        self.rig.handle_timeout(self.now);
        for peer in &mut self.peers {
            peer.handle_timeout(self.now);
        }
        self.deliver();
        let is_busy = self.rig.poll_timeout().is_some_and(|next| next < self.now);
        assert!(!is_busy, "the rig has left a deadline in the past");
    }

    fn deliver(&mut self) {
        loop {
            let mut peers = self.peers.iter_mut().enumerate();
            let of_peer = peers.find_map(|(index, it)| Some((Some(index), it.poll_transmit()?)));
            let next = of_peer.or_else(|| Some((None, self.rig.poll_transmit()?)));
            let Some((sender, frame)) = next else { return };
            match sender {
                Some(_) => self.rig.handle_frame(self.now, &frame),
                None => self.sent.push((self.now, frame)),
            }
            for (index, peer) in self.peers.iter_mut().enumerate() {
                if sender != Some(index) {
                    peer.handle_frame(self.now, &frame);
                }
            }
        }
    }
}

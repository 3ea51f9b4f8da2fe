//! Getting an address, and keeping it (ISO 11783-5).

use std::collections::{BTreeMap, VecDeque};
use std::ops::RangeInclusive;
use std::time::Duration;

use crate::{Address, Frame, Name, Pgn};

/// How long others have to answer a request for their claims, or to contest ours.
const CONTENTION: Duration = Duration::from_millis(250);
/// After finding no address. Those that were taken may belong to nodes that have left.
const RETRY: Duration = Duration::from_secs(10);
/// The addresses that anyone may take. Terminals and tractors like the highest, so those come last.
const SELF_CONFIGURED: [RangeInclusive<u8>; 3] = [200..=239, 128..=199, 240..=247];
const PRIORITY: u8 = 6;

#[derive(Debug)]
pub(super) struct Claimant {
    name: Name,
    preferred: Address,
    state: State,
    /// The latest claimant of each address, since we last asked.
    others: BTreeMap<Address, Name>,
    /// Before this, a stranger's use of our address is not answered again.
    next_protest: Duration,
    pub(super) frames: VecDeque<Frame>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Waiting { until: Duration },
    Asking { until: Duration },
    Claiming { address: Address, until: Duration },
    Holding(Address),
    Failed { until: Duration },
}

impl Claimant {
    pub(super) fn new(name: Name, preferred: Address, now: Duration) -> Self {
        // Nodes that power up together must not all speak at once.
        let pause = Duration::from_micros(600 * (name.0 % 251));
        Self {
            name,
            preferred,
            state: State::Waiting { until: now + pause },
            others: BTreeMap::new(),
            next_protest: now,
            frames: VecDeque::new(),
        }
    }

    pub(super) fn name(&self) -> Name {
        self.name
    }

    /// The address from which we may speak.
    pub(super) fn held(&self) -> Option<Address> {
        match self.state {
            State::Holding(address) => Some(address),
            _ => None,
        }
    }

    /// The address that we have claimed, even if others may still contest it.
    pub(super) fn claimed(&self) -> Option<Address> {
        match self.state {
            State::Claiming { address, .. } | State::Holding(address) => Some(address),
            _ => None,
        }
    }

    pub(super) fn has_failed(&self) -> bool {
        matches!(self.state, State::Failed { .. })
    }

    /// Takes another's claim, and says whether the address has changed hands.
    pub(super) fn handle_claim(&mut self, now: Duration, address: Address, name: Name) -> bool {
        if name == self.name || !address.is_claimable() {
            return false;
        }
        let is_ours = self.claimed() == Some(address);
        if is_ours && self.name < name {
            self.announce();
            return false;
        }
        self.others
            .retain(|at, other| *other != name || *at == address);
        let earlier = self.others.insert(address, name);
        if is_ours {
            self.choose(now);
        }
        is_ours || earlier.is_some_and(|earlier| earlier != name)
    }

    /// Somebody has sent from our address. Our claim makes one of us move.
    pub(super) fn protest(&mut self, now: Duration) {
        if self.next_protest <= now {
            self.next_protest = now + CONTENTION;
            self.announce();
        }
    }

    /// Sends our claim, or says that we have no address.
    pub(super) fn announce(&mut self) {
        let failure = self.has_failed().then_some(Address::NULL);
        if let Some(source) = self.claimed().or(failure) {
            self.queue(Pgn::ADDRESS_CLAIMED, source, &self.name.0.to_le_bytes());
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Duration) {
        if self.poll_timeout().is_none_or(|deadline| now < deadline) {
            return;
        }
        match self.state {
            State::Waiting { .. } | State::Failed { .. } => {
                self.others.clear();
                let until = now + CONTENTION;
                self.state = State::Asking { until };
                let wanted = Pgn::ADDRESS_CLAIMED.to_bytes();
                self.queue(Pgn::REQUEST, Address::NULL, &wanted);
            }
            State::Asking { .. } => self.choose(now),
            State::Claiming { address, .. } => self.state = State::Holding(address),
            State::Holding(_) => {}
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        match self.state {
            State::Waiting { until }
            | State::Asking { until }
            | State::Claiming { until, .. }
            | State::Failed { until } => Some(until),
            State::Holding(_) => None,
        }
    }

    fn choose(&mut self, now: Duration) {
        let address = if self.name.can_move() {
            // It drives nobody out, not even a weaker NAME.
            let choices = SELF_CONFIGURED.into_iter().flatten().map(Address);
            let mut choices = [self.preferred].into_iter().chain(choices);
            choices.find(|address| address.is_claimable() && !self.others.contains_key(address))
        } else {
            let holder = self.others.get(&self.preferred);
            let wins = holder.is_none_or(|holder| self.name < *holder);
            Some(self.preferred).filter(|address| wins && address.is_claimable())
        };
        let until = now + CONTENTION;
        self.state = match address {
            Some(address) => State::Claiming { address, until },
            None => State::Failed { until: now + RETRY },
        };
        self.frames.clear();
        self.announce();
    }

    fn queue(&mut self, pgn: Pgn, source: Address, data: &[u8]) {
        let frame = Frame::compose(PRIORITY, pgn, source, Address::GLOBAL, data);
        let unsent = frame.filter(|frame| !self.frames.contains(frame));
        self.frames.extend(unsent);
    }
}

//! From frames to the senders' values. It sends nothing.

use std::time::{Duration, SystemTime};
use std::{fmt, mem};

use super::choice::Choices;
use super::fault::{BURST, Changes};
use super::senders::{MOST_SENDERS, Senders};
use super::table::{DM1, GNSS_FIX};
use super::{Fault, FaultChange, Kind, Kinds, Sender, Serial, Trust, Value};
use crate::addresses::Claim;
use crate::transport::{FastPackets, Reassembler};
use crate::{Address, Frame};

/// Keeps what tractors, engines and receivers say on one bus.
///
/// Give it every frame and every claim, and call [`handle_timeout`](Self::handle_timeout) when
/// [`poll_timeout`](Self::poll_timeout) says. A frame is only copied, so what is asked in between
/// costs no more after a thousand frames than after one.
#[derive(Debug)]
pub struct Monitor {
    fast_packets: FastPackets,
    transport: Reassembler,
    memory: Memory,
}

#[derive(Debug, Default)]
struct Memory {
    senders: Senders,
    choices: Choices,
    fault_changes: Changes,
    excess: Option<Excess>,
    /// Nothing is overdue before this.
    next_check: Option<Duration>,
}

/// What had to be passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Excess {
    /// A new sender.
    Senders,
    /// A change of a fault.
    FaultChanges,
}

impl Default for Monitor {
    fn default() -> Self {
        Self {
            fast_packets: FastPackets::new(&[GNSS_FIX]),
            transport: Reassembler::new(&[DM1, GNSS_FIX]),
            memory: Memory::default(),
        }
    }
}

impl Monitor {
    /// Takes a frame that was on the bus at the bus time `now`. Its values are stamped `time`.
    pub fn handle_frame(&mut self, now: Duration, frame: &Frame, time: SystemTime) {
        self.handle_timeout(now);
        let (memory, source) = (&mut self.memory, frame.source());
        match Kind::of(frame.pgn()) {
            Some(kind) if kind.tells_fix() => {
                if let Some(data) = self.fast_packets.handle_frame(now, frame) {
                    memory.take(source, kind, data, (now, time));
                }
            }
            Some(kind) => memory.take(source, kind, frame.data(), (now, time)),
            None => {
                if let Some(message) = self.transport.handle_frame(now, frame)
                    && let Some(kind) = Kind::of(message.pgn)
                {
                    memory.take(source, kind, &message.data, (now, time));
                }
            }
        }
    }

    /// Takes note that an address has a new holder.
    pub fn handle_claim(&mut self, claim: Claim) {
        self.fast_packets.forget(claim.address);
        self.transport.forget(claim.address);
        self.memory.senders.handle_claim(claim);
    }

    /// Takes note that frames are being missed. No value holds until it is heard again.
    pub fn handle_outage(&mut self) {
        *self = Self {
            memory: mem::take(&mut self.memory),
            ..Self::default()
        };
        self.memory.senders.iter_mut().for_each(Sender::cut_off);
    }

    /// Takes note that any address may have changed hands unheard, as in a long outage.
    pub fn forget_addresses(&mut self) {
        self.memory.senders.forget_addresses();
    }

    /// Lets time pass without a frame.
    pub fn handle_timeout(&mut self, now: Duration) {
        let memory = &mut self.memory;
        if memory.next_check.is_some_and(|check| check <= now) {
            let senders = memory.senders.iter_mut();
            memory.next_check = senders.filter_map(|it| it.handle_timeout(now)).min();
        }
    }

    /// When [`handle_timeout`](Self::handle_timeout) may next have work to do.
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.memory.next_check
    }

    /// The oldest change of a fault that has not been taken.
    pub fn poll_fault_change(&mut self) -> Option<FaultChange> {
        self.memory.fault_changes.pop()
    }

    /// What was last passed over, if anything was since the last call.
    pub fn poll_excess(&mut self) -> Option<Excess> {
        self.memory.excess.take()
    }

    /// The kinds whose values may have changed since the last call, for each sender that has any.
    /// Those of a sender that has been forgotten are among them.
    pub fn take_changes(&mut self) -> Vec<(Serial, Kinds)> {
        self.memory.senders.take_changes()
    }

    /// The senders, in the order in which they were first heard.
    pub fn senders(&self) -> impl Iterator<Item = &Sender> {
        self.memory.senders.iter()
    }

    /// A sender, unless it has been forgotten.
    pub fn sender(&self, serial: Serial) -> Option<&Sender> {
        self.memory.senders.get(serial)
    }

    /// The tractor's value of the field at `index` in [`Kind::fields`].
    ///
    /// It is from the first who sent one. Another takes over by sending a good value while that
    /// sender's is not good, and is then kept in the same way.
    pub fn tractor(&self, kind: Kind, index: usize) -> Option<Value> {
        let sender = self.sender(self.memory.choices.tractor(kind, index)?)?;
        sender.value(kind, kind.fields().get(index)?)
    }

    /// The receiver to go by. It is chosen by its position, as for [`tractor`](Self::tractor).
    pub fn receiver(&self) -> Option<&Sender> {
        self.sender(self.memory.choices.receiver()?)
    }
}

impl Memory {
    fn take(&mut self, from: Address, kind: Kind, data: &[u8], times: (Duration, SystemTime)) {
        let (now, time) = times;
        let faults = kind.lists_faults().then(|| Fault::listed(data));
        // A DM1 that is cut short must not pass for one without faults.
        if !from.is_claimable() || matches!(faults, Some(None)) {
            return;
        }
        let Some(sender) = self.senders.admit(from, now) else {
            self.excess = Some(Excess::Senders);
            return;
        };
        let serial = sender.serial;
        let was_cut_off = sender.stamp(kind).is_none_or(|it| it.0 == Trust::CutOff);
        sender.store(kind, data, now, time);
        if let Some(faults) = faults.flatten()
            && !faults.clone().eq(sender.faults.iter().copied())
        {
            let before = mem::replace(&mut sender.faults, faults.collect());
            for change in changes(sender, &before, time) {
                if !self.fault_changes.push(now, change) {
                    self.excess = Some(Excess::FaultChanges);
                }
            }
        }
        let deadline = now + kind.overdue_after();
        self.next_check = Some(self.next_check.map_or(deadline, |it| it.min(deadline)));
        self.choices.consider(serial, kind, &self.senders);
        if was_cut_off {
            self.senders.retire_nameless(from);
        }
    }
}

fn changes<'a>(
    sender: &'a Sender,
    old: &'a [Fault],
    time: SystemTime,
) -> impl Iterator<Item = FaultChange> + 'a {
    let new = sender.faults();
    let sides = [(old, new, false), (new, old, true)].into_iter();
    sides.flat_map(move |(these, others, is_active)| {
        let unmatched = these.iter().filter(|fault| !fault.is_among(others));
        unmatched.map(move |&fault| FaultChange {
            sender: sender.identity,
            fault,
            is_active,
            time,
        })
    })
}

impl fmt::Display for Excess {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Senders => write!(
                out,
                "more than {MOST_SENDERS} ECUs send tractor, position or fault messages; the \
                 newest are not served"
            ),
            Self::FaultChanges => write!(
                out,
                "faults come and go too fast; beyond {BURST} at once, not each change is an event"
            ),
        }
    }
}

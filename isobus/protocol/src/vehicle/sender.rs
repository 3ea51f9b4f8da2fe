//! What one control function has said, and how far that still holds.

use std::time::{Duration, SystemTime};

use super::table::{FIX_QUALITY, FROM_FIX, GNSS_FIX, LATITUDE, LONGEST, LONGITUDE};
use super::{Datum, Fault, Field, Kind, Kinds, Reading, Subject};
use crate::Address;
use crate::listener::Identity;

/// Tells a sender from every other, also from a forgotten one with the same identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Serial(pub(super) u64);

/// A control function that has sent a message of a known kind.
#[derive(Debug)]
pub struct Sender {
    pub(super) serial: Serial,
    pub(super) identity: Identity,
    /// None once another has claimed it, or may have.
    pub(super) address: Option<Address>,
    pub(super) faults: Vec<Fault>,
    /// Whether it may be the receiver that used to tell its fix under another identity.
    pub(super) owes_fix: bool,
    pub(super) changed: Kinds,
    /// When the last of its messages is or was overdue.
    pub(super) lapses: Duration,
    kinds: Kinds,
    /// By the index of the kind.
    latest: Vec<Option<Heard>>,
}

#[derive(Clone, Debug)]
struct Heard {
    bytes: [u8; LONGEST],
    length: usize,
    trust: Trust,
    bus_time: Duration,
    time: SystemTime,
}

/// What a sender last said of a field.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    /// What it said.
    pub reading: Reading,
    /// How far that holds.
    pub trust: Trust,
    /// When it was heard.
    pub time: SystemTime,
}

/// How far a value holds, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// It is up to date.
    Fresh,
    /// It is up to date, but the receiver does not vouch that satellites gave it.
    Unconfirmed,
    /// The next message should have come.
    Overdue,
    /// The link has been down since, or the sender has lost its address.
    CutOff,
}

impl Value {
    /// Whether it is known and fresh.
    pub fn is_good(&self) -> bool {
        self.trust == Trust::Fresh && self.is_known()
    }

    fn is_known(&self) -> bool {
        matches!(self.reading, Reading::Known(_))
    }
}

impl Sender {
    /// Its number.
    pub fn serial(&self) -> Serial {
        self.serial
    }

    /// Who it is.
    pub fn identity(&self) -> Identity {
        self.identity
    }

    /// The kinds of message that it has sent.
    pub fn kinds(&self) -> Kinds {
        self.kinds
    }

    /// The faults in its latest DM1.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// How far its latest message of a kind holds, and when that was heard.
    pub fn stamp(&self, kind: Kind) -> Option<(Trust, SystemTime)> {
        self.heard(kind).map(|heard| (heard.trust, heard.time))
    }

    /// A field of its latest message of a kind.
    pub fn value(&self, kind: Kind, field: &Field) -> Option<Value> {
        let heard = self.heard(kind)?;
        let mut value = Value {
            reading: field.decode(heard.data()),
            trust: heard.trust,
            time: heard.time,
        };
        if kind.subject() == Subject::Gnss && value.is_known() && FROM_FIX.contains(&field.name) {
            let flaw = position_flaw(kind, heard.data());
            match (flaw, self.fix()) {
                (Some(flaw), _) => value.reading = flaw,
                (None, Some(trust)) => value.trust = value.trust.max(trust),
                (None, None) => value.reading = Reading::NotAvailable,
            }
        }
        Some(value)
    }

    /// A field of a receiver, from the best of the messages that it still sends.
    pub fn gnss(&self, name: &str) -> Option<Value> {
        let offers = self.kinds.iter().filter(|it| it.subject() == Subject::Gnss);
        let offers = offers.filter_map(|it| Some((it, it.field(name)?, self.heard(it)?.bus_time)));
        let newest = offers.clone().map(|(.., time)| time).max()?;
        let live = offers.filter(|(kind, _, time)| *time + kind.overdue_after() > newest);
        let mut values = live.filter_map(|(kind, field, _)| self.value(kind, field));
        let first = values.next()?;
        // A position that is withdrawn must not give way to an older one.
        if first.is_known() || [LATITUDE, LONGITUDE].contains(&name) {
            return Some(first);
        }
        values.find(Value::is_known).or(Some(first))
    }

    pub(super) fn new(serial: Serial, identity: Identity) -> Self {
        Self {
            serial,
            identity,
            address: None,
            faults: Vec::new(),
            owes_fix: false,
            changed: Kinds::default(),
            lapses: Duration::ZERO,
            kinds: Kinds::default(),
            latest: vec![None; Kind::all().count()],
        }
    }

    pub(super) fn store(&mut self, kind: Kind, data: &[u8], bus_time: Duration, time: SystemTime) {
        let mut heard = Heard {
            bytes: [0; LONGEST],
            length: data.len().min(LONGEST),
            trust: Trust::Fresh,
            bus_time,
            time,
        };
        let pairs = heard.bytes.iter_mut().zip(data);
        pairs.for_each(|(place, byte)| *place = *byte);
        if let Some(place) = self.latest.get_mut(kind.index) {
            *place = Some(heard);
        }
        self.kinds |= kind;
        self.lapses = self.lapses.max(bus_time + kind.overdue_after());
        self.note_change(kind);
    }

    /// Marks what is overdue, and says when the next will be.
    pub(super) fn handle_timeout(&mut self, now: Duration) -> Option<Duration> {
        let deadlines = self.kinds.iter().filter_map(|kind| {
            let heard = self.latest.get_mut(kind.index)?.as_mut();
            let heard = heard.filter(|heard| heard.trust == Trust::Fresh)?;
            let deadline = heard.bus_time + kind.overdue_after();
            if deadline <= now {
                heard.trust = Trust::Overdue;
                self.note_change(kind);
            }
            (deadline > now).then_some(deadline)
        });
        deadlines.min()
    }

    pub(super) fn cut_off(&mut self) {
        for heard in self.latest.iter_mut().flatten() {
            heard.trust = Trust::CutOff;
        }
        self.changed |= self.kinds;
    }

    fn note_change(&mut self, kind: Kind) {
        // The fix governs the values of other messages.
        self.changed |= match kind.tells_fix() {
            true => self.kinds,
            false => kind.into(),
        };
    }

    /// How far its word on the fix lets a position be trusted. None if it has no fix.
    fn fix(&self) -> Option<Trust> {
        let Some(heard) = Kind::of(GNSS_FIX).and_then(|kind| self.heard(kind)) else {
            return Some(match self.owes_fix {
                true => Trust::Unconfirmed,
                false => Trust::Fresh,
            });
        };
        match FIX_QUALITY.decode(heard.data()) {
            Reading::Known(Datum::Number(0)) => None,
            Reading::Known(Datum::Number(1..=5)) if heard.trust == Trust::Fresh => {
                Some(Trust::Fresh)
            }
            _ => Some(Trust::Unconfirmed),
        }
    }

    fn heard(&self, kind: Kind) -> Option<&Heard> {
        self.latest.get(kind.index)?.as_ref()
    }
}

impl Heard {
    fn data(&self) -> &[u8] {
        self.bytes.get(..self.length).unwrap_or_default()
    }
}

/// Half a position is none, and 0° 0° is what receivers send before their first fix.
fn position_flaw(kind: Kind, data: &[u8]) -> Option<Reading> {
    const ZERO: Reading = Reading::Known(Datum::Quantity(0.0));
    let both = [kind.field(LATITUDE)?, kind.field(LONGITUDE)?].map(|it| it.decode(data));
    if both == [ZERO; 2] {
        return Some(Reading::NotAvailable);
    }
    both.into_iter().find(|it| !matches!(it, Reading::Known(_)))
}

//! A native machine with its lease, and the clients that command it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::mem;
use std::time::Duration;

use uagraft_isobus_control::{Action, DirectControl, Ending, Reason, Refusal, Session};

use super::Machine;
use crate::source::Caller;

/// Endings that wait to be told. A client would have to take and release control this often
/// within one tick.
const MOST_UNTOLD: usize = 1000;

pub(super) struct Cab {
    pub(super) machine: Box<dyn Machine>,
    control: DirectControl,
    now: Duration,
    /// Whoever has given a command, until its Session is closed.
    callers: BTreeMap<Session, Caller>,
    /// Who has the lease, or had it last.
    user: String,
    last_ending: Option<Reason>,
    /// Each with the user whose lease it was.
    untold: Vec<(Ending, String)>,
}

impl Cab {
    pub(super) fn new(machine: Box<dyn Machine>, term: Duration) -> Self {
        Self {
            machine,
            control: DirectControl::new(term),
            now: Duration::ZERO,
            callers: BTreeMap::new(),
            user: String::new(),
            last_ending: None,
            untold: Vec::new(),
        }
    }

    /// Does all that is due.
    pub(super) fn advance(&mut self, now: Duration) {
        self.now = now;
        self.machine.advance(now);
        self.control.advance(now, &mut *self.machine);
        for (session, _) in self.callers.extract_if(.., |_, caller| caller.has_left()) {
            self.control
                .handle_session_end(now, session, &mut *self.machine);
        }
        self.note_endings();
    }

    pub(super) fn order(&mut self, action: &Action, caller: &Caller) -> Result<(), Refusal> {
        let (session, holder) = (caller.session, self.control.holder());
        if let Entry::Vacant(new) = self.callers.entry(session) {
            // It may have closed its Session while this command waited.
            if caller.has_left() {
                return Err(Refusal::NotInControl);
            }
            new.insert(caller.clone());
        }
        let machine = &mut *self.machine;
        let outcome = self
            .control
            .handle_order(self.now, session, action, machine);
        if holder.is_none() && self.control.holder().is_some() {
            tracing::info!("{} has control", caller.user);
            self.user.clone_from(&caller.user);
        }
        self.note_endings();
        outcome
    }

    /// Takes no more commands, and says whether a lease is ending.
    pub(super) fn shut_down(&mut self) -> bool {
        self.control.shut_down(self.now, &mut *self.machine);
        self.note_endings();
        self.is_closing() || !self.untold.is_empty()
    }

    pub(super) fn is_closing(&self) -> bool {
        self.control.is_closing()
    }

    /// The user who has the lease.
    pub(super) fn controller(&self) -> Option<&str> {
        self.control.holder().map(|_| self.user.as_str())
    }

    pub(super) fn last_ending(&self) -> Option<Reason> {
        self.last_ending
    }

    pub(super) fn take_endings(&mut self) -> Vec<(Ending, String)> {
        mem::take(&mut self.untold)
    }

    fn note_endings(&mut self) {
        while let Some(ending) = self.control.poll_ending() {
            self.last_ending = Some(ending.reason);
            self.untold.truncate(MOST_UNTOLD - 1);
            self.untold.push((ending, self.user.clone()));
        }
    }
}

//! The lease on a native implement, which takes each command at once.

use std::collections::VecDeque;
use std::time::Duration;

use uagraft_isobus_protocol::Variable;

use crate::gate::Gate;
use crate::{Action, Ending, Reason, Refusal, Sections, Session};

/// How long valves get to close.
const CLOSING_TIME: Duration = Duration::from_secs(3);

/// What a lease works on a native implement.
pub trait Actuators {
    /// Whether the operator's switch is at manual.
    fn is_manual(&self) -> bool;
    /// Puts it under a task controller, or takes it back. Sections and rates stay as they are.
    fn set_automatic(&mut self, is_automatic: bool);
    /// Gives variables these raw values.
    fn set(&mut self, settings: &[(Variable, i32)]) -> Result<(), Refusal>;
    /// Switches the sections of the boom with this index. `None` leaves one as it is.
    fn switch(&mut self, boom: usize, states: &[Option<bool>]) -> Result<(), Refusal>;
    /// Tells every section to go off.
    fn switch_off(&mut self);
    /// Whether any section is on, or is about to go on.
    fn is_working(&self) -> bool;
}

/// Who controls a native implement. [`advance`](Self::advance) it before each order, and often
/// in between.
#[derive(Debug)]
pub struct DirectControl {
    term: Duration,
    gate: Gate,
    state: State,
    /// A lease has set the implement to automatic.
    is_engaged: bool,
    /// The operator has taken it from a lease, and none has had it since.
    is_overridden: bool,
    is_shut_down: bool,
    endings: VecDeque<Ending>,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Free,
    Held { session: Session, until: Duration },
    Closing { ending: Ending, until: Duration },
}

impl DirectControl {
    /// A lease lasts for `term` after each command.
    pub fn new(term: Duration) -> Self {
        Self {
            term,
            gate: Gate::default(),
            state: State::Free,
            is_engaged: false,
            is_overridden: false,
            is_shut_down: false,
            endings: VecDeque::new(),
        }
    }

    /// Carries out a command, or refuses it.
    pub fn handle_order(
        &mut self,
        now: Duration,
        session: Session,
        action: &Action,
        machine: &mut dyn Actuators,
    ) -> Result<(), Refusal> {
        self.admit(session, action)?;
        let outcome = match action {
            Action::Set(settings) => self.command(machine, |it| it.set(settings)),
            Action::Switch { boom, states } => self.command(machine, |it| it.switch(*boom, states)),
            Action::TakeControl => {
                self.gate.clear(session);
                Ok(())
            }
            Action::KeepControl => Ok(()),
            Action::ReleaseControl => {
                self.end(now, Reason::Released, machine);
                return Ok(());
            }
        };
        // A first command that is refused takes no lease.
        if outcome.is_ok() || self.holder().is_some() {
            let until = now + self.term;
            self.state = State::Held { session, until };
        }
        outcome
    }

    /// A client's session has been closed.
    pub fn handle_session_end(
        &mut self,
        now: Duration,
        session: Session,
        machine: &mut dyn Actuators,
    ) {
        if self.holder() == Some(session) {
            self.end(now, Reason::SessionClosed, machine);
        }
        self.gate.forget(session);
    }

    /// Ends the lease, and takes no more commands.
    pub fn shut_down(&mut self, now: Duration, machine: &mut dyn Actuators) {
        self.is_shut_down = true;
        self.end(now, Reason::AgentStopped, machine);
    }

    /// Does all that is due.
    pub fn advance(&mut self, now: Duration, machine: &mut dyn Actuators) {
        match self.state {
            State::Held { .. } if self.is_engaged && machine.is_manual() => {
                self.is_overridden = true;
                self.end(now, Reason::OperatorTookOver, machine);
            }
            State::Held { until, .. } if until <= now => {
                self.end(now, Reason::LeaseExpired, machine);
            }
            State::Closing { ending, .. } if !machine.is_working() => {
                self.release(ending, Sections::Off, machine);
            }
            State::Closing { ending, until } if until <= now => {
                self.release(ending, Sections::Unconfirmed, machine);
            }
            _ => {}
        }
    }

    /// The session that has the lease.
    pub fn holder(&self) -> Option<Session> {
        match self.state {
            State::Held { session, .. } => Some(session),
            State::Free | State::Closing { .. } => None,
        }
    }

    /// Whether the sections of the last lease are still going off. No new one begins meanwhile.
    pub fn is_closing(&self) -> bool {
        matches!(self.state, State::Closing { .. })
    }

    /// The oldest end of a lease that has not been taken.
    pub fn poll_ending(&mut self) -> Option<Ending> {
        self.endings.pop_front()
    }

    fn admit(&self, session: Session, action: &Action) -> Result<(), Refusal> {
        let is_taking = matches!(action, Action::TakeControl);
        if self.is_shut_down || !(is_taking || self.gate.admits(session)) {
            return Err(Refusal::NotInControl);
        }
        match (self.state, action) {
            (State::Held { .. }, _) if self.holder() == Some(session) => Ok(()),
            (State::Held { .. }, _) => Err(Refusal::Locked),
            (_, Action::KeepControl | Action::ReleaseControl) => Err(Refusal::NotInControl),
            _ if self.is_overridden && !is_taking => Err(Refusal::NotInControl),
            (State::Closing { .. }, _) => Err(Refusal::Busy),
            (State::Free, _) => Ok(()),
        }
    }

    fn command(
        &mut self,
        machine: &mut dyn Actuators,
        command: impl FnOnce(&mut dyn Actuators) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        if machine.is_manual() {
            return Err(Refusal::NotInControl);
        }
        if self.is_engaged {
            return command(machine);
        }
        machine.set_automatic(true);
        command(machine).inspect_err(|_| machine.set_automatic(false))?;
        (self.is_engaged, self.is_overridden) = (true, false);
        Ok(())
    }

    fn end(&mut self, now: Duration, reason: Reason, machine: &mut dyn Actuators) {
        let Some(session) = self.holder() else { return };
        self.gate.bar(session);
        let ending = Ending {
            session,
            reason,
            sections: Sections::Unconfirmed,
        };
        // Sections that work although we never had the implement are the operator's too.
        if machine.is_manual() || (!self.is_engaged && machine.is_working()) {
            return self.release(ending, Sections::Untouched, machine);
        }
        machine.switch_off();
        let until = now + CLOSING_TIME;
        self.state = State::Closing { ending, until };
        self.advance(now, machine);
    }

    fn release(&mut self, ending: Ending, sections: Sections, machine: &mut dyn Actuators) {
        machine.set_automatic(false);
        (self.state, self.is_engaged) = (State::Free, false);
        self.endings.push_back(Ending { sections, ..ending });
    }
}

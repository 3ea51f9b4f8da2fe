//! Who controls one implement.

use std::collections::{BTreeSet, VecDeque};
use std::mem;
use std::sync::Arc;
use std::time::Duration;

use uagraft_isobus_protocol::pool::Pool;
use uagraft_isobus_protocol::server::News;
use uagraft_isobus_protocol::{Variable, earliest};

use crate::gate::Gate;
use crate::lease::{Answer, Lease, Progress};
use crate::machine::{AUTOMATIC, MANUAL, Machine};
use crate::wind_down::WindDown;
use crate::{Action, Ending, Order, Reason, Refusal, Sections, Session};

/// The longest that a command waits for a wind-down, or for the implement to go to automatic.
const PATIENCE: Duration = Duration::from_secs(2);
/// As many as one request may hold.
const MOST_WAITING: usize = 10_000;
/// An implement that was lost under a lease is switched off if it returns within this time.
const DEBT_TIME: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(crate) enum Output {
    Answer(Answer),
    Ended(Ending),
}

#[derive(Debug)]
pub(crate) struct Control {
    term: Duration,
    pub(crate) gate: Gate,
    /// `None` while it is not connected to us.
    pub(crate) machine: Option<Machine>,
    state: State,
    /// The control states that the operator has taken from a lease, until they are automatic again.
    overridden: BTreeSet<Variable>,
    waiting: VecDeque<(Order, Duration)>,
    /// When all that was due was last done.
    advanced: Duration,
    pub(crate) outputs: VecDeque<Output>,
}

#[derive(Debug, Default)]
enum State {
    #[default]
    Free,
    Held(Lease),
    Ending(WindDown),
    /// It was lost before its sections were switched off.
    Owing {
        session: Session,
        pool: Arc<Pool>,
        modes: BTreeSet<Variable>,
        until: Duration,
    },
}

impl Control {
    pub(crate) fn new(term: Duration) -> Self {
        Self {
            term,
            gate: Gate::default(),
            machine: None,
            state: State::Free,
            overridden: BTreeSet::new(),
            waiting: VecDeque::new(),
            advanced: Duration::ZERO,
            outputs: VecDeque::new(),
        }
    }

    /// A new one, whose clock starts at 0, that bars whom this one does and owes what it owes.
    pub(crate) fn successor(mut self, term: Duration) -> Self {
        if self.machine.is_some() {
            self.disconnect(Duration::ZERO);
        }
        if let State::Owing { until, .. } = &mut self.state {
            *until = DEBT_TIME;
        }
        Self {
            gate: self.gate,
            state: self.state,
            overridden: self.overridden,
            ..Self::new(term)
        }
    }

    /// Has a wind-down end in its usual time, also if the implement is not heard.
    pub(crate) fn hurry(&mut self) {
        if let State::Ending(wind_down) = &mut self.state {
            wind_down.is_hurried = true;
        }
    }

    pub(crate) fn holder(&self) -> Option<Session> {
        match &self.state {
            State::Held(lease) => Some(lease.session),
            _ => None,
        }
    }

    /// Whether sections may be on through us, on an implement that can still be told.
    pub(crate) fn is_busy(&self) -> bool {
        matches!(self.state, State::Held(_) | State::Ending(_))
    }

    /// Whether it holds nothing worth keeping.
    pub(crate) fn is_void(&self) -> bool {
        let is_free = matches!(self.state, State::Free);
        let bars_anyone = self.gate.bars_anyone() || !self.overridden.is_empty();
        is_free && self.machine.is_none() && !bars_anyone && self.outputs.is_empty()
    }

    pub(crate) fn handle_order(&mut self, now: Duration, order: Order) {
        // A lease that has run out is not extended by a command that comes just after.
        self.advance(now);
        if let Err(refusal) = self.check(&order) {
            return self.answer(&order, Err(refusal));
        }
        if let State::Held(lease) = &mut self.state {
            lease.until = now + self.term;
        }
        match order.action {
            Action::KeepControl => self.answer(&order, Ok(())),
            Action::ReleaseControl => {
                self.answer(&order, Ok(()));
                self.end(Reason::Released);
            }
            _ if self.waiting.len() == MOST_WAITING => self.answer(&order, Err(Refusal::Busy)),
            _ => self.waiting.push_back((order, now + PATIENCE)),
        }
        self.advance(now);
    }

    pub(crate) fn handle_news(&mut self, now: Duration, news: &News) {
        match (news, &mut self.state) {
            (News::Activated(pool), _) => self.connect(pool),
            (News::Left, _) => self.disconnect(now),
            (&News::Reported(variable, value), _) => self.handle_report(now, variable, value),
            (&News::Refused(mode), State::Held(lease)) if lease.is_engaging(mode) => {
                self.handle_report(now, mode, MANUAL);
            }
            (&News::Settled(ticket, outcome), State::Held(lease)) => {
                let answer = lease.handle_outcome(now, ticket, outcome);
                self.outputs.extend(answer.map(Output::Answer));
            }
            (&News::Settled(ticket, _), State::Ending(wind_down)) => wind_down.handle_sent(ticket),
            _ => return,
        }
        self.advance(now);
    }

    pub(crate) fn handle_session_end(&mut self, session: Session) {
        if self.holder() == Some(session) {
            self.end(Reason::SessionClosed);
        }
        self.refuse_waiting(Refusal::NotInControl, |order| order.session == session);
        self.gate.forget(session);
    }

    /// Ends the lease, if there is one, and refuses all commands that wait.
    pub(crate) fn end(&mut self, reason: Reason) {
        self.refuse_waiting(Refusal::NotInControl, |_| true);
        let (State::Held(lease), Some(machine)) = (&mut self.state, &mut self.machine) else {
            return;
        };
        self.gate.bar(lease.session);
        self.outputs.extend(lease.abandon().map(Output::Answer));
        let is_still_operators = lease.is_idle() && !self.overridden.is_empty();
        let leaves_sections = reason == Reason::OperatorTookOver || is_still_operators;
        // Also one that the operator has taken, or their return to automatic would revive our settings.
        let modes = lease.modes();
        let wind_down = WindDown::begin(lease.session, reason, modes, leaves_sections, machine);
        self.state = State::Ending(wind_down);
    }

    /// Does all that is due.
    pub(crate) fn advance(&mut self, now: Duration) {
        match (&mut self.state, &mut self.machine) {
            (State::Held(lease), _) if lease.until <= now => self.end(Reason::LeaseExpired),
            (State::Held(lease), Some(machine)) if lease.is_stuck(now) => {
                machine.cancel();
                self.outputs.extend(lease.abandon().map(Output::Answer));
            }
            (State::Owing { until, .. }, _) if *until <= now => self.state = State::Free,
            _ => {}
        }
        if let (State::Ending(wind_down), Some(machine)) = (&mut self.state, &mut self.machine)
            && wind_down.advance(now, machine)
        {
            self.outputs.push_back(Output::Ended(wind_down.ending));
            self.state = State::Free;
        }
        self.serve_waiting(now);
        self.advanced = now;
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        let waiting = self.waiting.front().map(|(_, deadline)| *deadline);
        let own = match &self.state {
            State::Free => None,
            State::Held(lease) => lease.poll_timeout(self.advanced, waiting.is_some()),
            State::Ending(wind_down) => wind_down.poll_timeout(),
            State::Owing { until, .. } => Some(*until),
        };
        earliest([waiting, own])
    }

    /// Commands keep their order, but no boom waits for a rate or for another boom.
    fn serve_waiting(&mut self, now: Duration) {
        let mut blocked_lanes = BTreeSet::new();
        for (order, deadline) in mem::take(&mut self.waiting) {
            let lane = match order.action {
                Action::Switch { boom, .. } => Some(boom),
                _ => None,
            };
            let progress = match self.check(&order) {
                Err(refusal) => Progress::Done(Err(refusal)),
                Ok(()) if deadline <= now => Progress::Done(Err(Refusal::Busy)),
                Ok(()) if blocked_lanes.contains(&lane) => Progress::Waiting,
                Ok(()) => self.pursue(now, &order),
            };
            match progress {
                Progress::Waiting => {
                    blocked_lanes.insert(lane);
                    self.waiting.push_back((order, deadline));
                }
                Progress::Sent => {}
                Progress::Done(result) => self.answer(&order, result),
            }
        }
        if let State::Held(lease) = &mut self.state {
            lease.declined.clear();
            // A command that was refused before anything was set takes no lease.
            if lease.is_idle() && !lease.is_explicit && self.waiting.is_empty() {
                self.state = State::Free;
            }
        }
    }

    fn check(&self, order: &Order) -> Result<(), Refusal> {
        let is_taking = order.action == Action::TakeControl;
        if !is_taking && !self.gate.admits(order.session) {
            return Err(Refusal::NotInControl);
        }
        let is_allowed = match (&self.state, &order.action) {
            (State::Held(lease), _) if lease.session != order.session => {
                return Err(Refusal::Locked);
            }
            (State::Held(lease), _) => is_taking || lease.is_explicit || self.overridden.is_empty(),
            (_, Action::KeepControl | Action::ReleaseControl) => false,
            _ => is_taking || self.overridden.is_empty(),
        };
        is_allowed.then_some(()).ok_or(Refusal::NotInControl)
    }

    fn pursue(&mut self, now: Duration, order: &Order) -> Progress {
        if let State::Free = self.state {
            let mut lease = Lease::new(order.session);
            lease.until = now + self.term;
            self.state = State::Held(lease);
        }
        let (State::Held(lease), Some(machine)) = (&mut self.state, &mut self.machine) else {
            return Progress::Waiting;
        };
        if order.action == Action::TakeControl {
            lease.is_explicit = true;
            self.gate.clear(order.session);
            return Progress::Done(Ok(()));
        }
        lease.pursue(now, order.id, &order.action, machine)
    }

    fn handle_report(&mut self, now: Duration, variable: Variable, value: i32) {
        let Some(machine) = &mut self.machine else {
            return;
        };
        let before = machine.mode(variable);
        machine.handle_report(now, variable, value);
        let Some(mode) = machine
            .mode(variable)
            .filter(|_| variable.ddi.is_control_state())
        else {
            return;
        };
        if mode == AUTOMATIC {
            self.overridden.remove(&variable);
        }
        let was_automatic = before == Some(AUTOMATIC) && !machine.was_released(variable);
        let lease = match &mut self.state {
            State::Held(lease) => lease,
            State::Ending(_) if mode == MANUAL && was_automatic => {
                self.overridden.insert(variable);
                return;
            }
            _ => return,
        };
        let is_ours = lease.modes().contains(&variable);
        match mode {
            AUTOMATIC => lease.handle_automatic(variable),
            _ if lease.is_engaging(variable) => {}
            MANUAL if is_ours || was_automatic => {
                self.overridden.insert(variable);
                self.end(Reason::OperatorTookOver);
            }
            _ if is_ours => self.end(Reason::ImplementFault),
            _ => {}
        }
    }

    fn connect(&mut self, pool: &Arc<Pool>) {
        let machine = self.machine.insert(Machine::new(Arc::clone(pool)));
        self.overridden.retain(|mode| machine.is_settable(*mode));
        if let State::Owing {
            session,
            pool: old,
            modes,
            ..
        } = mem::take(&mut self.state)
        {
            let reason = if old == *pool {
                Reason::Reconnected
            } else {
                Reason::PoolChanged
            };
            let variables = pool.entries().map(|(variable, _)| variable);
            // In another pool they may have other numbers.
            let was_ours = |it: &Variable| modes.iter().any(|mode| mode.ddi == it.ddi);
            let is_mode = |it: &Variable| was_ours(it) && machine.is_settable(*it);
            let modes = variables.filter(is_mode).collect();
            self.state = State::Ending(WindDown::begin(session, reason, modes, false, machine));
        }
    }

    fn disconnect(&mut self, now: Duration) {
        self.refuse_waiting(Refusal::NotConnected, |_| true);
        self.end(Reason::Disconnected);
        let Some(Machine { pool, .. }) = self.machine.take() else {
            return;
        };
        if let State::Ending(WindDown { ending, modes, .. }) = mem::take(&mut self.state) {
            self.outputs.push_back(Output::Ended(ending));
            if ending.sections == Sections::Unconfirmed {
                self.state = State::Owing {
                    session: ending.session,
                    pool,
                    modes,
                    until: now + DEBT_TIME,
                };
            }
        }
    }

    fn refuse_waiting(&mut self, refusal: Refusal, is_meant: impl Fn(&Order) -> bool) {
        for (order, deadline) in mem::take(&mut self.waiting) {
            if is_meant(&order) {
                self.answer(&order, Err(refusal));
            } else {
                self.waiting.push_back((order, deadline));
            }
        }
    }

    fn answer(&mut self, order: &Order, result: Result<(), Refusal>) {
        self.outputs.push_back(Output::Answer((order.id, result)));
    }
}

//! One session's hold on an implement, and the way of its commands to the bus.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use uagraft_isobus_protocol::process_data::Errors;
use uagraft_isobus_protocol::server::{Outcome, Ticket};
use uagraft_isobus_protocol::{Variable, earliest};

use crate::machine::{AUTOMATIC, MANUAL, Machine};
use crate::{Action, OrderId, Refusal, Session};

/// How long an implement gets to go to automatic, and how often it is asked meanwhile.
const ENGAGING_TIME: Duration = Duration::from_secs(1);
const ENGAGING_CHECK: Duration = Duration::from_millis(250);
/// A setting that has not been taken by then is dropped, so that none is sent late.
const SETTING_TIME: Duration = Duration::from_millis(2500);
/// For so long, the unchanged parts of a long boom are not sent again.
const REPEAT_GAP: Duration = Duration::from_secs(1);

pub(crate) type Answer = (OrderId, Result<(), Refusal>);

#[derive(Debug)]
pub(crate) struct Lease {
    pub(crate) session: Session,
    pub(crate) until: Duration,
    /// It was taken by TakeControl, and so may ask for automatic after the operator chose manual.
    pub(crate) is_explicit: bool,
    /// A setting has gone to the task controller.
    has_acted: bool,
    modes: BTreeMap<Variable, Mode>,
    /// The control states that stayed in manual, while the commands that waited for them are refused.
    pub(crate) declined: BTreeSet<Variable>,
    /// The state that was last asked of each section, by boom.
    wanted: BTreeMap<usize, Vec<Option<bool>>>,
    /// The last setting of each variable, and when it was taken.
    latest: BTreeMap<Variable, (Ticket, i32, Option<Duration>)>,
    tickets: BTreeMap<Ticket, (OrderId, Variable)>,
    /// The orders whose settings are under way: their deadlines, and how many are left.
    open: BTreeMap<OrderId, (Duration, usize)>,
}

/// A control state that we have set to automatic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Asked { check: Duration, until: Duration },
    Engaged,
}

/// How far a command has come.
pub(crate) enum Progress {
    /// For the implement to go to automatic.
    Waiting,
    /// Its answer comes with the outcomes of its settings.
    Sent,
    Done(Result<(), Refusal>),
}

impl Lease {
    pub(crate) fn new(session: Session) -> Self {
        Self {
            session,
            until: Duration::ZERO,
            is_explicit: false,
            has_acted: false,
            modes: BTreeMap::new(),
            declined: BTreeSet::new(),
            wanted: BTreeMap::new(),
            latest: BTreeMap::new(),
            tickets: BTreeMap::new(),
            open: BTreeMap::new(),
        }
    }

    /// Carries a setpoint or a switch forward. Call it again until it is no longer waiting.
    pub(crate) fn pursue(
        &mut self,
        now: Duration,
        id: OrderId,
        action: &Action,
        machine: &mut Machine,
    ) -> Progress {
        let Some((settings, modes)) = resolve(action, machine) else {
            return Progress::Done(Err(Refusal::Unsupported));
        };
        let mut is_ready = true;
        for mode in modes {
            match self.engage(now, mode, machine) {
                Ok(is_engaged) => is_ready &= is_engaged,
                Err(refusal) => return Progress::Done(Err(refusal)),
            }
        }
        if !is_ready {
            return Progress::Waiting;
        }
        let settings = match action {
            Action::Switch { boom, states } => self.switch(now, *boom, states, &settings, machine),
            _ => settings,
        };
        if settings.is_empty() {
            return Progress::Done(Ok(()));
        }
        self.has_acted = true;
        self.open.insert(id, (now + SETTING_TIME, settings.len()));
        for (variable, value) in settings {
            let ticket = machine.set(variable, value);
            self.tickets.insert(ticket, (id, variable));
            self.latest.insert(variable, (ticket, value, None));
        }
        Progress::Sent
    }

    pub(crate) fn handle_outcome(
        &mut self,
        now: Duration,
        ticket: Ticket,
        outcome: Outcome,
    ) -> Option<Answer> {
        const RANGE: Errors = Errors(Errors::OUTSIDE_DEFINITION.0 | Errors::OUTSIDE_RANGE.0);
        let (id, variable) = self.tickets.remove(&ticket)?;
        if let Some((latest, _, taken)) = self.latest.get_mut(&variable)
            && (*latest, outcome) == (ticket, Outcome::Taken)
        {
            *taken = Some(now);
        }
        let (_, left) = self.open.get_mut(&id)?;
        *left -= 1;
        let result = match outcome {
            Outcome::Taken | Outcome::Replaced if *left > 0 => return None,
            Outcome::Taken | Outcome::Replaced => Ok(()),
            Outcome::Refused(errors) if errors.intersects(RANGE) => Err(Refusal::OutOfRange),
            Outcome::Refused(_) => Err(Refusal::Rejected),
            Outcome::Unanswered => Err(Refusal::Unknown),
        };
        self.open.remove(&id);
        Some((id, result))
    }

    /// Whether a setting has waited for too long.
    pub(crate) fn is_stuck(&self, now: Duration) -> bool {
        self.open.values().any(|(deadline, _)| *deadline <= now)
    }

    /// Gives up the orders that are under way.
    pub(crate) fn abandon(&mut self) -> impl Iterator<Item = Answer> + use<> {
        self.tickets.clear();
        let open = std::mem::take(&mut self.open).into_keys();
        open.map(|id| (id, Err(Refusal::Unknown)))
    }

    /// Whether we are still waiting for this control state to go to automatic.
    pub(crate) fn is_engaging(&self, mode: Variable) -> bool {
        matches!(self.modes.get(&mode), Some(Mode::Asked { .. }))
    }

    pub(crate) fn handle_automatic(&mut self, variable: Variable) {
        if let Some(mode) = self.modes.get_mut(&variable) {
            *mode = Mode::Engaged;
        }
    }

    pub(crate) fn modes(&self) -> BTreeSet<Variable> {
        self.modes.keys().copied().collect()
    }

    /// `is_waiting` says whether a command is still being pursued.
    pub(crate) fn poll_timeout(&self, now: Duration, is_waiting: bool) -> Option<Duration> {
        // One that is overdue has no command left that waits for it.
        let checks = self.modes.values().map(|mode| match *mode {
            Mode::Asked { check, until } if is_waiting => {
                Some(check.min(until)).filter(|due| now < *due)
            }
            _ => None,
        });
        let settings = self.open.values().map(|(deadline, _)| Some(*deadline));
        earliest(checks.chain(settings).chain([Some(self.until)]))
    }

    /// Whether nothing that it has asked of the implement still stands.
    pub(crate) fn is_idle(&self) -> bool {
        !self.has_acted && self.modes.is_empty()
    }

    /// Whether the implement follows us under this control state.
    fn engage(
        &mut self,
        now: Duration,
        variable: Variable,
        machine: &mut Machine,
    ) -> Result<bool, Refusal> {
        let reported = machine.mode(variable);
        if !machine.is_settable(variable) {
            let is_automatic = reported.is_none_or(|mode| mode == AUTOMATIC);
            return is_automatic.then_some(true).ok_or(Refusal::NotInControl);
        }
        if self.declined.contains(&variable) {
            return Err(Refusal::NotInControl);
        }
        let mode = self.modes.entry(variable).or_insert_with(|| {
            machine.tell(variable, AUTOMATIC);
            let (check, until) = (now, now + ENGAGING_TIME);
            Mode::Asked { check, until }
        });
        match mode {
            Mode::Engaged => {}
            _ if reported == Some(AUTOMATIC) => *mode = Mode::Engaged,
            Mode::Asked { until, .. } if *until <= now => match reported {
                Some(_) => {
                    // Or it could still go to automatic, when nobody expects it to.
                    machine.tell(variable, MANUAL);
                    self.modes.remove(&variable);
                    self.declined.insert(variable);
                    return Err(Refusal::NotInControl);
                }
                // It never tells its mode. In manual it ignores our settings by itself.
                None => *mode = Mode::Engaged,
            },
            Mode::Asked { check, .. } if *check <= now => {
                *check = now + ENGAGING_CHECK;
                machine.refresh(variable);
            }
            Mode::Asked { .. } => {}
        }
        Ok(*mode == Mode::Engaged)
    }

    /// The settings of a switch. One may replace an older one that is unsent, so each holds all
    /// that was asked of its sections.
    fn switch(
        &mut self,
        now: Duration,
        boom: usize,
        states: &[Option<bool>],
        touched: &[(Variable, i32)],
        machine: &Machine,
    ) -> Vec<(Variable, i32)> {
        let wanted = self.wanted.entry(boom).or_insert_with(|| states.to_vec());
        for (wanted, state) in wanted.iter_mut().zip(states) {
            *wanted = state.or(*wanted);
        }
        let mut settings = machine.parts.booms[boom].switch(wanted).unwrap_or_default();
        settings.retain(|&(variable, value)| {
            let is_fresh = self.latest.get(&variable).is_some_and(|&(_, last, taken)| {
                last == value && taken.is_some_and(|taken| now < taken + REPEAT_GAP)
            });
            touched.iter().any(|(it, _)| *it == variable) && !(is_fresh && touched.len() > 1)
        });
        settings
    }
}

/// A command's settings, and the control states that govern them.
type Resolved = (Vec<(Variable, i32)>, BTreeSet<Variable>);

fn resolve(action: &Action, machine: &Machine) -> Option<Resolved> {
    match action {
        Action::Switch { boom, states } => {
            let boom = machine.parts.booms.get(*boom)?;
            let mode = machine.section_control(boom);
            Some((boom.switch(states)?, mode.into_iter().collect()))
        }
        Action::Set(settings) => {
            let variables = || settings.iter().map(|(variable, _)| *variable);
            // Sections and modes go only the way on which the end of a lease undoes them.
            let is_ours = |it: Variable| it.ddi.is_work_state() || it.ddi.is_control_state();
            let is_allowed = variables().all(|it| machine.is_settable(it) && !is_ours(it));
            let modes = variables().filter_map(|it| machine.parts.prescription_control(it));
            is_allowed.then(|| (settings.clone(), modes.collect()))
        }
        Action::TakeControl | Action::KeepControl | Action::ReleaseControl => None,
    }
}

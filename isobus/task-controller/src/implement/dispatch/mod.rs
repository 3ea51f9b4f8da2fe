//! Which request goes when, without I/O.
//!
//! The rates, each boom and the lease have a lane each, so none waits for another's answer. A lane
//! has one request in flight. Its next holds whatever then differs from what it has sent, so a
//! command that was overtaken is never sent, and none is sent twice.

mod setpoint;
#[cfg(test)]
mod tests;

use std::time::Duration;

use uagraft_isobus_field::Commands;

pub(super) use self::setpoint::Change;
use self::setpoint::Setpoint;
use super::Loss;
use crate::fit::Plan;

/// After so long without an answer to a command, KeepControl asks whether the lease and the link
/// still stand. The server answers that by itself, however slow the implement is.
const KEEP_PERIOD: Duration = Duration::from_millis(250);
/// After so long without a step, the sections are as they were wanted somewhere else.
const STALL: Duration = Duration::from_secs(2);

#[derive(Debug, PartialEq)]
pub(super) enum Request {
    Keep,
    /// Setpoints, and the ground speed.
    Write(Vec<Change>, Option<f64>),
    /// A boom of the description, and its sections.
    Switch(usize, Vec<bool>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lane {
    Lease,
    Rates,
    /// The lane of the rates, when it carries only the speed. That does not extend the lease.
    Speed,
    Boom(usize),
}

#[derive(Debug)]
pub(super) struct Dispatcher {
    setpoints: Vec<Setpoint>,
    booms: Vec<Boom>,
    speed: Option<f64>,
    unsent_speed: Option<f64>,
    writes_sent: u64,
    writes_taken: u64,
    last_step: Option<Duration>,
    next_keep: Duration,
    is_keeping: bool,
    /// Nothing more is sent. A release has no loss.
    end: Option<Option<Loss>>,
}

#[derive(Debug)]
struct Boom {
    in_description: usize,
    /// One that is not in the machine is held shut.
    in_machine: Option<usize>,
    wanted: Vec<bool>,
    sent: Vec<bool>,
    is_busy: bool,
    /// Once it has been asked to open: how many writes must be taken before it may.
    opens_after: Option<u64>,
}

impl Request {
    pub(super) fn lane(&self) -> Lane {
        match self {
            Self::Keep => Lane::Lease,
            Self::Write(changes, _) if changes.is_empty() => Lane::Speed,
            Self::Write(..) => Lane::Rates,
            Self::Switch(boom, _) => Lane::Boom(*boom),
        }
    }
}

impl Dispatcher {
    pub(super) fn new(plan: &Plan) -> Self {
        let booms = plan.switches.iter().map(|switch| Boom {
            in_description: switch.boom,
            in_machine: switch.in_machine,
            wanted: vec![false; switch.sections],
            sent: Vec::new(),
            is_busy: false,
            opens_after: None,
        });
        Self {
            setpoints: plan.outlets.iter().map(Setpoint::new).collect(),
            booms: booms.collect(),
            speed: None,
            unsent_speed: None,
            writes_sent: 0,
            writes_taken: 0,
            last_step: None,
            next_keep: Duration::ZERO,
            is_keeping: false,
            end: None,
        }
    }

    pub(super) fn handle_commands(&mut self, now: Duration, commands: &Commands) {
        self.check_for_stall(now);
        self.last_step = Some(now);
        for setpoint in &mut self.setpoints {
            setpoint.follow(commands);
        }
        for boom in &mut self.booms {
            let states = boom.in_machine.and_then(|at| commands.sections.get(at));
            let mut states = states.into_iter().flatten();
            boom.wanted.fill_with(|| states.next() == Some(&true));
            if boom.opens_after.is_none() && boom.wanted.contains(&true) {
                let mut is_owed = false;
                let setpoints = self.setpoints.iter_mut();
                for setpoint in setpoints.filter(|it| it.feeds(boom.in_description)) {
                    setpoint.insist();
                    is_owed |= setpoint.has_changed();
                }
                boom.opens_after = Some(self.writes_sent + u64::from(is_owed));
            }
        }
    }

    pub(super) fn handle_speed(&mut self, speed: f64) {
        if speed.is_finite() && self.speed.replace(speed) != Some(speed) {
            self.unsent_speed = Some(speed);
        }
    }

    pub(super) fn handle_answer(&mut self, now: Duration, lane: Lane, answer: Result<(), Loss>) {
        if let Err(loss) = answer {
            return self.lose(loss);
        }
        match lane {
            Lane::Lease => self.is_keeping = false,
            Lane::Rates | Lane::Speed => self.writes_taken = self.writes_sent,
            Lane::Boom(at) => {
                let booms = self.booms.iter_mut().filter(|it| it.in_description == at);
                booms.for_each(|boom| boom.is_busy = false);
            }
        }
        if lane != Lane::Speed {
            self.next_keep = now + KEEP_PERIOD;
        }
    }

    pub(super) fn lose(&mut self, loss: Loss) {
        self.end.get_or_insert(Some(loss));
    }

    pub(super) fn release(&mut self) {
        self.end.get_or_insert(None);
    }

    pub(super) fn is_over(&self) -> bool {
        self.end.is_some()
    }

    pub(super) fn loss(&self) -> Option<Loss> {
        self.end.clone()?
    }

    /// Nothing is sent before the first step, so the lease runs out if that never comes.
    pub(super) fn poll_request(&mut self, now: Duration) -> Option<Request> {
        self.check_for_stall(now);
        if self.is_over() || self.last_step.is_none() {
            return None;
        }
        let command = self.poll_write().or_else(|| self.poll_switch());
        command.or_else(|| self.poll_keep(now))
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let stall = self.last_step? + STALL;
        Some(match self.is_keeping {
            true => stall,
            false => stall.min(self.next_keep),
        })
    }

    fn poll_keep(&mut self, now: Duration) -> Option<Request> {
        let is_due = !self.is_keeping && self.next_keep <= now;
        self.is_keeping |= is_due;
        is_due.then_some(Request::Keep)
    }

    fn poll_write(&mut self) -> Option<Request> {
        if self.writes_taken < self.writes_sent {
            return None;
        }
        let setpoints = self.setpoints.iter_mut().enumerate();
        let changes: Vec<Change> = setpoints
            .filter_map(|(at, it)| it.take_change(at))
            .collect();
        let speed = self.unsent_speed.take();
        if changes.is_empty() && speed.is_none() {
            // The rate for which a boom waits has gone back to one that was already taken.
            let waits = self
                .booms
                .iter_mut()
                .filter_map(|it| it.opens_after.as_mut());
            waits.for_each(|writes| *writes = self.writes_taken.min(*writes));
            return None;
        }
        self.writes_sent += 1;
        Some(Request::Write(changes, speed))
    }

    fn poll_switch(&mut self) -> Option<Request> {
        for boom in self.booms.iter_mut().filter(|boom| !boom.is_busy) {
            let may_open = boom.opens_after.is_some_and(|it| it <= self.writes_taken);
            let states = || boom.wanted.iter().map(|&is_on| is_on && may_open);
            if !states().eq(boom.sent.iter().copied()) {
                boom.sent = states().collect();
                boom.is_busy = true;
                return Some(Request::Switch(boom.in_description, boom.sent.clone()));
            }
        }
        None
    }

    fn check_for_stall(&mut self, now: Duration) {
        if self.last_step.is_some_and(|last| now >= last + STALL) {
            self.lose(Loss::Stalled);
        }
    }
}

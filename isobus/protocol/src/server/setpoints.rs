//! The values that wait to be set on one client. A newer one takes the place of an older.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use super::pace::Pace;
use crate::deadlines::Deadlines;
use crate::process_data::{Acknowledgement, Errors, Message};
use crate::{Variable, earliest};

const ACKNOWLEDGEMENT_TIME: Duration = Duration::from_secs(1);

/// The caller's number for one setting.
pub type Ticket = u64;

/// A value to be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setting {
    /// What to set.
    pub variable: Variable,
    /// As on the bus.
    pub value: i32,
    /// Comes back with its [`Outcome`].
    pub ticket: Ticket,
    /// Whether to have it acknowledged, if the client can do that.
    pub wants_answer: bool,
}

/// What has become of a [`Setting`]. It is sent at most once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It was acknowledged, or is the frame that has just been given out and expects no answer.
    Taken,
    /// A newer one for the same variable came before it was sent.
    Replaced,
    /// The client said no.
    Refused(Errors),
    /// It was sent, and no answer came.
    Unanswered,
}

#[derive(Debug)]
pub(super) struct Setpoints {
    /// In the order in which their variables were first asked for.
    waiting: VecDeque<Setting>,
    /// With no ticket once it has been given up. Its answer may still come, and is not the next one's.
    unanswered: BTreeMap<Variable, Option<Ticket>>,
    answers_due: Deadlines<Variable>,
    answering: Answering,
    pub(super) outcomes: VecDeque<(Ticket, Outcome)>,
}

/// Whether the client acknowledges values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Answering {
    Claimed,
    Shown,
    No,
}

impl Setpoints {
    pub(super) fn new(version: u8) -> Self {
        Self {
            waiting: VecDeque::new(),
            unanswered: BTreeMap::new(),
            answers_due: Deadlines::default(),
            answering: if version >= 4 {
                Answering::Claimed
            } else {
                Answering::No
            },
            outcomes: VecDeque::new(),
        }
    }

    pub(super) fn set(&mut self, setting: Setting) {
        let mut waiting = self.waiting.iter_mut();
        match waiting.find(|it| it.variable == setting.variable) {
            Some(place) => {
                let older = std::mem::replace(place, setting);
                self.outcomes.push_back((older.ticket, Outcome::Replaced));
            }
            None => self.waiting.push_back(setting),
        }
    }

    /// Drops what is unsent or unanswered. It gets no outcome.
    pub(super) fn cancel(&mut self) {
        self.waiting.clear();
        self.unanswered
            .values_mut()
            .for_each(|ticket| *ticket = None);
    }

    pub(super) fn handle_answer(&mut self, answer: Acknowledgement) {
        let question = Message::ValueToAcknowledge(answer.variable, 0).command();
        if answer.command.is_none_or(|command| command == question)
            && let Some(ticket) = self.unanswered.remove(&answer.variable)
        {
            self.answers_due.remove(answer.variable);
            let (answering, outcome) = match answer.errors {
                Errors::NONE => (Answering::Shown, Outcome::Taken),
                errors @ Errors::UNKNOWN_COMMAND => (Answering::No, Outcome::Refused(errors)),
                errors => (Answering::Shown, Outcome::Refused(errors)),
            };
            self.answering = answering;
            self.outcomes.extend(ticket.map(|ticket| (ticket, outcome)));
        }
    }

    pub(super) fn handle_timeout(&mut self, now: Duration) {
        while let Some(variable) = self.answers_due.pop_due(now) {
            let Some(ticket) = self.unanswered.remove(&variable).flatten() else {
                continue;
            };
            self.outcomes.push_back((ticket, Outcome::Unanswered));
            self.unanswered.insert(variable, None);
            self.answers_due.set(variable, now + ACKNOWLEDGEMENT_TIME);
            // It may not know the command at all, and would then never be controlled.
            if self.answering == Answering::Claimed {
                self.answering = Answering::No;
            }
        }
    }

    pub(super) fn poll_timeout(&self, pace: &Pace) -> Option<Duration> {
        let ready = self.waiting.iter().map(|it| self.ready_at(it, pace));
        earliest(ready.chain([self.answers_due.earliest()]))
    }

    pub(super) fn poll_transmit(
        &mut self,
        now: Duration,
        pace: &mut Pace,
    ) -> Option<(Variable, Message<'static>)> {
        let is_ready = |it: &Setting| self.ready_at(it, pace).is_some_and(|ready| ready <= now);
        let place = self.waiting.iter().position(is_ready)?;
        let setting = self.waiting.remove(place)?;
        let (variable, value) = (setting.variable, setting.value);
        pace.count(now, variable);
        if self.is_question(&setting) {
            self.unanswered.insert(variable, Some(setting.ticket));
            self.answers_due.set(variable, now + ACKNOWLEDGEMENT_TIME);
            return Some((variable, Message::ValueToAcknowledge(variable, value)));
        }
        self.outcomes.push_back((setting.ticket, Outcome::Taken));
        Some((variable, Message::Value(variable, value)))
    }

    fn is_question(&self, setting: &Setting) -> bool {
        setting.wants_answer && self.answering != Answering::No
    }

    /// An answer names only the variable, so each has one question open at a time.
    fn ready_at(&self, setting: &Setting, pace: &Pace) -> Option<Duration> {
        let is_open = self.is_question(setting) && self.unanswered.contains_key(&setting.variable);
        (!is_open).then(|| pace.free_at(setting.variable))
    }
}

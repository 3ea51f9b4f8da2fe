//! What follows the end of a lease: the sections go off, and then the implement to manual.

use std::collections::BTreeSet;
use std::time::Duration;

use uagraft_isobus_model::{Boom, Section, WorkState};
use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::server::Ticket;

use crate::machine::{AUTOMATIC, MANUAL, Machine};
use crate::{Ending, Reason, Sections, Session};

/// Between two looks at what is not confirmed yet.
const ROUND: Duration = Duration::from_millis(500);
/// The rounds that valves get to close. The order is repeated in every second one.
const CLOSING_ROUNDS: u32 = 6;
const RELEASING_ROUNDS: u32 = 2;

#[derive(Debug)]
pub(crate) struct WindDown {
    pub(crate) ending: Ending,
    /// The control states to put back.
    modes: BTreeSet<Variable>,
    stage: Stage,
    /// Our settings that have not left yet. No time counts while there are any.
    unsent: BTreeSet<Ticket>,
    /// When this stage's first settings had left. Only a later report confirms them.
    sent: Option<Duration>,
    rounds: u32,
    next_round: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Closing,
    Releasing,
}

impl WindDown {
    pub(crate) fn begin(
        session: Session,
        reason: Reason,
        modes: BTreeSet<Variable>,
        leaves_sections: bool,
        machine: &mut Machine,
    ) -> Self {
        let mut wind_down = Self {
            ending: Ending {
                session,
                reason,
                sections: Sections::Unconfirmed,
            },
            modes,
            stage: Stage::Closing,
            unsent: BTreeSet::new(),
            sent: None,
            rounds: 0,
            next_round: Duration::ZERO,
        };
        machine.cancel();
        if leaves_sections {
            wind_down.release(Sections::Untouched, machine);
        } else {
            wind_down.switch_off(machine, |_| true);
        }
        wind_down
    }

    pub(crate) fn handle_sent(&mut self, ticket: Ticket) {
        self.unsent.remove(&ticket);
    }

    /// Does what is due, and says whether all is done.
    pub(crate) fn advance(&mut self, now: Duration, machine: &mut Machine) -> bool {
        if !self.unsent.is_empty() {
            return false;
        }
        let sent = *self.sent.get_or_insert(now);
        let is_due = self.next_round <= now;
        let unconfirmed = match self.stage {
            Stage::Closing => self.open_sections(sent, machine),
            Stage::Releasing => {
                let is_automatic = |mode: &Variable| machine.mode(*mode) == Some(AUTOMATIC);
                self.modes.iter().copied().filter(is_automatic).collect()
            }
        };
        let most_rounds = match self.stage {
            Stage::Closing => CLOSING_ROUNDS,
            Stage::Releasing => RELEASING_ROUNDS,
        };
        if unconfirmed.is_empty() || is_due && self.rounds == most_rounds {
            if self.stage == Stage::Releasing {
                return true;
            }
            self.release(self.verdict(sent, machine), machine);
            return self.advance(now, machine);
        }
        if is_due {
            if self.stage == Stage::Closing && self.rounds > 0 && self.rounds.is_multiple_of(2) {
                self.switch_off(machine, |section| {
                    let mut sources = section.actual_state.iter();
                    sources.any(|source| unconfirmed.contains(&source.variable))
                });
            }
            (self.rounds, self.next_round) = (self.rounds + 1, now + ROUND);
            unconfirmed.into_iter().for_each(|it| machine.refresh(it));
        }
        false
    }

    pub(crate) fn poll_timeout(&self) -> Option<Duration> {
        self.unsent.is_empty().then_some(self.next_round)
    }

    /// Switches off each boom that has such a section.
    fn switch_off(&mut self, machine: &mut Machine, is_wanted: impl Fn(&Section) -> bool) {
        let all_off = |boom: &Boom| {
            let states = boom.sections.iter().map(|it| it.switch.map(|_| false));
            boom.switch(&states.collect::<Vec<_>>())
        };
        let booms = machine.parts.booms.iter();
        let wanted = booms.filter(|boom| boom.sections.iter().any(&is_wanted));
        let settings: Vec<_> = wanted.filter_map(all_off).flatten().collect();
        for (variable, value) in settings {
            self.unsent.insert(machine.tell(variable, value));
        }
    }

    fn release(&mut self, sections: Sections, machine: &mut Machine) {
        self.ending.sections = sections;
        (self.stage, self.sent) = (Stage::Releasing, None);
        (self.rounds, self.next_round) = (0, Duration::ZERO);
        for &mode in &self.modes {
            self.unsent.insert(machine.tell(mode, MANUAL));
        }
    }

    /// Where to ask about the sections that should follow us, and have not been reported off.
    fn open_sections(&self, sent: Duration, machine: &Machine) -> BTreeSet<Variable> {
        let booms = machine.parts.booms.iter();
        let followers = booms.filter(|boom| self.is_followed_by(boom, machine));
        let sections = followers.flat_map(|boom| &boom.sections);
        let open = sections.filter(|it| it.switch.is_some() && !is_off(it, sent, machine));
        let places = |section: &Section| match machine.witness(section) {
            Some((source, _)) => vec![source],
            None => section.actual_state.clone(),
        };
        open.flat_map(places).map(|it| it.variable).collect()
    }

    fn verdict(&self, sent: Duration, machine: &Machine) -> Sections {
        let is_closed = |boom: &Boom| {
            // Nothing that we sent can have changed a boom in manual.
            let is_followed = self.is_followed_by(boom, machine);
            let since = if is_followed { sent } else { Duration::ZERO };
            let mut sections = boom.sections.iter().filter(|it| it.switch.is_some());
            sections.all(|section| is_off(section, since, machine))
        };
        if machine.parts.booms.iter().all(is_closed) {
            Sections::Off
        } else {
            Sections::Unconfirmed
        }
    }

    fn is_followed_by(&self, boom: &Boom, machine: &Machine) -> bool {
        let mode = machine.section_control(boom);
        mode.is_none_or(|mode| self.modes.contains(&mode) || machine.mode(mode) != Some(MANUAL))
    }
}

fn is_off(section: &Section, since: Duration, machine: &Machine) -> bool {
    machine.witness(section).is_some_and(|(source, report)| {
        let state = source.decode(report.value);
        since <= report.time && matches!(state, WorkState::Off | WorkState::NotInstalled)
    })
}

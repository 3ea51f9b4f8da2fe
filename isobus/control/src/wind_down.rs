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
/// So many more are given for rounds in which the implement is not heard, and so may not hear us.
/// By then it is either back, or counts as lost.
const MOST_UNHEARD_ROUNDS: u32 = 12;
const RELEASING_ROUNDS: u32 = 2;

#[derive(Debug)]
pub(crate) struct WindDown {
    pub(crate) ending: Ending,
    /// The control states to put back.
    pub(crate) modes: BTreeSet<Variable>,
    stage: Stage,
    /// Our settings that have not left yet. No time counts while there are any.
    unsent: BTreeSet<Ticket>,
    /// When this stage's first settings had left. Only a later report confirms them.
    sent: Option<Duration>,
    rounds: u32,
    unheard_rounds: u32,
    /// We are about to leave the bus, so there is no time for those.
    pub(crate) is_hurried: bool,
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
            unheard_rounds: 0,
            is_hurried: false,
            next_round: Duration::ZERO,
        };
        machine.cancel();
        if leaves_sections {
            wind_down.release(Sections::Untouched, machine);
        } else {
            wind_down.switch_off(machine, |_, _| true);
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
            Stage::Closing => open_sections(sent, machine),
            Stage::Releasing => {
                let is_automatic = |mode: &Variable| machine.mode(*mode) == Some(AUTOMATIC);
                self.modes.iter().copied().filter(is_automatic).collect()
            }
        };
        if is_due && self.has_fallen_silent(&unconfirmed, machine) {
            self.unheard_rounds = MOST_UNHEARD_ROUNDS.min(self.unheard_rounds + 1);
        }
        let most_rounds = match self.stage {
            Stage::Closing if self.is_hurried => CLOSING_ROUNDS,
            Stage::Closing => CLOSING_ROUNDS + self.unheard_rounds,
            Stage::Releasing => RELEASING_ROUNDS,
        };
        if unconfirmed.is_empty() || is_due && self.rounds >= most_rounds {
            if self.stage == Stage::Releasing {
                return true;
            }
            self.release(verdict(sent, machine), machine);
            return self.advance(now, machine);
        }
        if is_due {
            if self.stage == Stage::Closing && self.rounds > 0 && self.rounds.is_multiple_of(2) {
                self.switch_off(machine, |boom, machine| {
                    let mut sources = boom.sections.iter().flat_map(|it| &it.actual_state);
                    follows_us(boom, machine)
                        && sources.any(|it| unconfirmed.contains(&it.variable))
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

    /// Whether it has reported some of these before, but none in the round that is over.
    fn has_fallen_silent(&self, asked: &BTreeSet<Variable>, machine: &Machine) -> bool {
        let last_heard = asked.iter().filter_map(|it| machine.reported_at(*it)).max();
        last_heard.is_some_and(|time| time + ROUND < self.next_round)
    }

    fn switch_off(&mut self, machine: &mut Machine, is_wanted: impl Fn(&Boom, &Machine) -> bool) {
        let all_off = |boom: &Boom| {
            let states = boom.sections.iter().map(|it| it.switch.map(|_| false));
            boom.switch(&states.collect::<Vec<_>>())
        };
        let booms = machine.parts.booms.iter();
        let wanted = booms.filter(|boom| is_wanted(boom, machine));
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
}

/// Where to ask about the sections that should have gone off, or whose state is not known at all.
fn open_sections(sent: Duration, machine: &Machine) -> BTreeSet<Variable> {
    let mut places = BTreeSet::new();
    for boom in &machine.parts.booms {
        for section in boom.sections.iter().filter(|it| it.switch.is_some()) {
            match machine.witness(section) {
                None => places.extend(section.actual_state.iter().map(|it| it.variable)),
                Some(_) if !follows_us(boom, machine) || is_off(section, sent, machine) => {}
                Some((source, _)) => places.extend([source.variable]),
            }
        }
    }
    places
}

fn verdict(sent: Duration, machine: &Machine) -> Sections {
    let is_closed = |boom: &Boom| {
        // Nothing that we sent can have changed a boom in manual.
        let since = if follows_us(boom, machine) {
            sent
        } else {
            Duration::ZERO
        };
        let mut sections = boom.sections.iter().filter(|it| it.switch.is_some());
        sections.all(|section| is_off(section, since, machine))
    };
    if machine.parts.booms.iter().all(is_closed) {
        Sections::Off
    } else {
        Sections::Unconfirmed
    }
}

fn follows_us(boom: &Boom, machine: &Machine) -> bool {
    let mode = machine.section_control(boom);
    mode.is_none_or(|mode| machine.mode(mode) != Some(MANUAL))
}

fn is_off(section: &Section, since: Duration, machine: &Machine) -> bool {
    machine.witness(section).is_some_and(|(source, report)| {
        let state = source.decode(report.value);
        since <= report.time && matches!(state, WorkState::Off | WorkState::NotInstalled)
    })
}

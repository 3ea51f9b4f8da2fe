//! The work as a state machine: fixes, reports and the operator in, commands and entries out.

use std::collections::VecDeque;
use std::time::Duration;

use uagraft_isobus_field::{Commands, Controller, Coverage, Fix, Method, Position, Report};
use uagraft_isobus_isoxml::{Status, Total};

use super::{Glance, Operation};
use crate::log::{Changes, Counters, Logbook, OwnTotals};

/// What a power cut may lose of the coverage, the log and the totals.
const JOURNAL_INTERVAL: Duration = Duration::from_secs(1);
/// How far the task's XML may lag behind them. Each save rewrites it.
const SAVE_INTERVAL: Duration = Duration::from_secs(10);
/// After the sections are told to go off, valves close and counters report for about so long.
pub(super) const SETTLING: Duration = Duration::from_millis(1500);

/// Something to be stored.
#[derive(Debug, PartialEq)]
pub(crate) enum Entry {
    /// A new time log.
    Begin,
    Record {
        position: Option<Position>,
        quality: u8,
        changes: Changes,
    },
    /// To be appended to the coverage.
    Coverage(Vec<u8>),
    /// The totals of the implement's own counters.
    Tally(Vec<Total>),
    /// Any status but running ends the time log.
    Save { status: Status, totals: Vec<Total> },
}

/// What is logged and added up.
#[derive(Debug)]
pub(crate) struct Books {
    pub(crate) log: Logbook,
    pub(crate) counters: Counters,
    pub(crate) own_totals: OwnTotals,
    /// Whether the log is to say that its positions are made up.
    pub(crate) is_simulated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Working,
    /// Nothing is applied, but the log goes on.
    Settling {
        until: Duration,
    },
    Paused,
}

/// One run of a task, from taking control to giving it back.
#[derive(Debug)]
pub(crate) struct Work {
    controller: Controller,
    books: Books,
    phase: Phase,
    /// The status with which the run is to end. Once it is set, nothing is applied again.
    ending: Option<Status>,
    commands: Commands,
    last_fix: Fix,
    entries: VecDeque<Entry>,
    /// The last that was given to be stored.
    tally: Vec<Total>,
    next_journal: Duration,
    next_save: Duration,
}

impl Work {
    /// Its clock starts at zero.
    pub(crate) fn new(controller: Controller, books: Books) -> Self {
        Self {
            controller,
            books,
            phase: Phase::Working,
            ending: None,
            commands: Commands::default(),
            last_fix: Fix::NONE,
            entries: [Entry::Begin].into(),
            tally: Vec::new(),
            next_journal: JOURNAL_INTERVAL,
            next_save: SAVE_INTERVAL,
        }
    }

    pub(super) fn handle_fix(&mut self, at: Duration, fix: Fix) {
        self.last_fix = fix;
        self.controller.handle_fix(at, fix);
    }

    /// A drive is over: its tractor stands where it has stopped, and the task is done.
    pub(super) fn handle_arrival(&mut self, now: Duration) {
        let speed = Some(0.0);
        self.handle_fix(
            now,
            Fix {
                speed,
                ..self.last_fix
            },
        );
        self.end(now, Status::Completed);
    }

    /// Whether it made a difference.
    pub(super) fn operate(&mut self, now: Duration, operation: Operation) -> bool {
        let before = (self.phase, self.ending);
        match operation {
            _ if self.ending.is_some() => {}
            Operation::Pause => self.pause(now),
            Operation::Resume => self.resume(),
            Operation::Done => self.end(now, Status::Completed),
        }
        before != (self.phase, self.ending)
    }

    /// Switches off, and is over when the machine has settled.
    pub(super) fn end(&mut self, now: Duration, status: Status) {
        self.ending.get_or_insert(status);
        self.pause(now);
    }

    /// `values` has one for each loggable.
    pub(super) fn step(&mut self, now: Duration, report: &Report, values: &mut [Option<i32>]) {
        self.controller.handle_report(now, report);
        self.commands.clone_from(self.controller.step(now));
        if self.phase != Phase::Paused {
            self.log(now, values);
        }
        if now >= self.next_journal {
            self.next_journal = now + JOURNAL_INTERVAL;
            self.journal();
        }
        match self.phase {
            Phase::Settling { until } if now >= until => {
                self.phase = Phase::Paused;
                self.books.counters.suspend();
                self.save(self.ending.unwrap_or(Status::Paused));
            }
            Phase::Working if now >= self.next_save => {
                self.next_save = now + SAVE_INTERVAL;
                self.save(Status::Running);
            }
            _ => {}
        }
    }

    /// Those of the last step.
    pub(super) fn commands(&self) -> &Commands {
        &self.commands
    }

    /// In m/s.
    pub(super) fn speed(&self) -> f64 {
        self.controller.progress().speed
    }

    pub(super) fn poll_entry(&mut self) -> Option<Entry> {
        self.entries.pop_front()
    }

    pub(super) fn is_over(&self) -> bool {
        self.ending.is_some() && self.phase == Phase::Paused
    }

    pub(super) fn glance(&self, now: Duration) -> Glance {
        Glance {
            elapsed: now,
            is_paused: self.phase != Phase::Working,
            is_ending: self.ending.is_some(),
            progress: self.controller.progress(),
            alarm: self.controller.alarm(),
        }
    }

    /// Closes the books, at any phase. Gives the task's status, once the last entries are stored.
    pub(super) fn finish(&mut self, now: Duration) -> Status {
        let status = *self.ending.get_or_insert(Status::Paused);
        self.controller.finish(now);
        self.journal();
        self.save(status);
        status
    }

    /// The coverage, and the totals of the implement's own counters.
    pub(crate) fn into_results(self) -> (Coverage, Vec<Total>) {
        let counted = self.books.counters.totals().collect();
        (self.controller.into_coverage(), counted)
    }

    fn pause(&mut self, now: Duration) {
        if self.phase == Phase::Working {
            let until = now + SETTLING;
            self.phase = Phase::Settling { until };
            self.controller.pause();
        }
    }

    fn resume(&mut self) {
        if self.phase == Phase::Paused {
            self.books.log.restart();
            self.entries.push_back(Entry::Begin);
        }
        if self.phase != Phase::Working {
            self.phase = Phase::Working;
            self.controller.resume();
        }
    }

    fn log(&mut self, now: Duration, values: &mut [Option<i32>]) {
        self.books.counters.handle_values(values);
        let distance = self.controller.coverage().totals().distance;
        let Some(changes) = self.books.log.handle_values(now, distance, values) else {
            return;
        };
        let position = self.controller.position();
        let method = match position {
            None => Method::NoFix,
            Some(_) if self.books.is_simulated => Method::Simulated,
            Some(_) => self.last_fix.quality.method,
        };
        self.entries.push_back(Entry::Record {
            position,
            quality: method.code(),
            changes,
        });
    }

    fn journal(&mut self) {
        let bytes = self.controller.take_unsaved();
        self.entries.push_back(Entry::Coverage(bytes));
        let tally: Vec<_> = self.books.counters.totals().collect();
        if tally != self.tally {
            self.entries.push_back(Entry::Tally(tally.clone()));
            self.tally = tally;
        }
    }

    fn save(&mut self, status: Status) {
        let own = (self.books.own_totals).totals(self.controller.coverage().totals());
        let totals = self.books.counters.totals().chain(own).collect();
        self.entries.push_back(Entry::Save { status, totals });
    }
}

//! What is to be asked of one client, and whose turn it is.

use std::time::Duration;

use crate::deadlines::Deadlines;
use crate::{Ddi, Variable, earliest};

/// Some clients refuse orders that come closer together.
const ORDER_GAP: Duration = Duration::from_millis(100);
/// Hundreds of other values, or a client that answers slowly, must not hide what the sections do.
const TURNS: [Queue; 4] = [Queue::Urgent, Queue::Orders, Queue::Urgent, Queue::Routine];

#[derive(Clone, Copy, Debug)]
pub(super) enum Question {
    Request,
    Order,
}

#[derive(Clone, Copy, Debug)]
enum Queue {
    Urgent,
    Routine,
    Orders,
}

#[derive(Debug, Default)]
pub(super) struct Agenda {
    urgent: Deadlines<Variable>,
    routine: Deadlines<Variable>,
    orders: Deadlines<Variable>,
    next_order: Duration,
    turn: usize,
}

impl Agenda {
    /// Takes the place of any other request for this variable.
    pub(super) fn request(&mut self, variable: Variable, due: Duration) {
        let ddi = variable.ddi;
        // A work state of a single element is one of hundreds.
        let is_condensed = ddi.is_work_state() && !Ddi::SINGLE_WORK_STATES.contains(&ddi);
        if ddi.is_control_state() || is_condensed {
            self.urgent.set(variable, due);
        } else {
            self.urgent.remove(variable);
            self.routine.set(variable, due);
        }
    }

    pub(super) fn request_at_once(&mut self, variable: Variable) {
        self.routine.remove(variable);
        self.urgent.set(variable, Duration::ZERO);
    }

    pub(super) fn request_due(&self, variable: Variable) -> Option<Duration> {
        self.urgent.get(variable).or(self.routine.get(variable))
    }

    pub(super) fn order(&mut self, variable: Variable, due: Duration) {
        self.orders.set(variable, due);
    }

    pub(super) fn earliest(&self) -> Option<Duration> {
        let order = self.orders.earliest().map(|due| due.max(self.next_order));
        earliest([self.urgent.earliest(), self.routine.earliest(), order])
    }

    pub(super) fn pop_due(&mut self, now: Duration) -> Option<(Question, Variable)> {
        let turns = TURNS.into_iter().enumerate().cycle();
        let mut turns = turns.skip(self.turn).take(TURNS.len());
        let (turn, next) = turns.find_map(|(turn, queue)| Some((turn, self.pop(queue, now)?)))?;
        self.turn = turn + 1;
        Some(next)
    }

    fn pop(&mut self, queue: Queue, now: Duration) -> Option<(Question, Variable)> {
        match queue {
            Queue::Urgent => Some((Question::Request, self.urgent.pop_due(now)?)),
            Queue::Routine => Some((Question::Request, self.routine.pop_due(now)?)),
            Queue::Orders if now < self.next_order => None,
            Queue::Orders => {
                let variable = self.orders.pop_due(now)?;
                self.next_order = now + ORDER_GAP;
                Some((Question::Order, variable))
            }
        }
    }
}

//! How each value of a client is kept fresh.

use std::time::Duration;

use crate::Ddi;
use crate::dictionary::{self, Meaning, Role};
use crate::pool::Triggers;
use crate::process_data::Trigger;

/// These stand for a request and for bytes of other messages.
const NO_VALUES: [Ddi; 2] = [Ddi(0xDFFE), Ddi(0xDFFF)];

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// The order to report, if the value offers a trigger of use.
    pub(super) order: Option<(Trigger, i32)>,
    /// How long after a report it is requested, while no order stands.
    pub(super) polled_every: Duration,
    /// The same once one does. Clients forget orders, and frames get lost.
    pub(super) checked_every: Duration,
}

impl Plan {
    pub(super) fn of(ddi: Ddi, triggers: Triggers) -> Option<Self> {
        if NO_VALUES.contains(&ddi) {
            return None;
        }
        let definition = dictionary::lookup(ddi);
        let is_actual = definition.is_some_and(|it| it.role() == Role::Actual);
        let is_state = definition.is_some_and(|it| it.meaning == Meaning::State);
        // Milliseconds: the interval of reports by time, `polled_every` and `checked_every`.
        let (interval, polled, checked) = match ddi {
            _ if ddi.is_control_state() => (500, 500, 1000),
            // One for each section, so there may be hundreds.
            Ddi::ACTUAL_WORK_STATE => (500, 1000, 5000),
            _ if ddi.is_work_state() && is_actual => (250, 250, 1000),
            _ if ddi.is_geometry() => (5000, 5000, 10_000),
            _ if is_actual => (500, 1000, 5000),
            _ => (1000, 5000, 10_000),
        };
        // What is measured changes all the time, and so would be reported all the time.
        let is_restless = triggers.is_total() || definition.is_none() || is_actual && !is_state;
        let mut orders = [(Trigger::Change, 1), (Trigger::Time, interval)];
        if is_restless && !ddi.is_geometry() {
            orders.reverse();
        }
        let mut orders = orders.into_iter();
        Some(Self {
            order: orders.find(|(trigger, _)| triggers.offers(*trigger)),
            polled_every: Duration::from_millis(polled),
            checked_every: Duration::from_millis(checked),
        })
    }
}

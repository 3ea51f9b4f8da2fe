//! The limit of ten messages a second for each value.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::Variable;

/// A little over a tenth of a second, so that no second holds eleven.
const INTERVAL: Duration = Duration::from_millis(101);
/// So many further messages may follow at once for a work state.
const BURST: u32 = 2;

/// For each value, when all that was sent would have been sent at the steady rate.
#[derive(Debug, Default)]
pub(super) struct Pace(BTreeMap<Variable, Duration>);

impl Pace {
    /// The earliest time for the next message about a value.
    pub(super) fn free_at(&self, variable: Variable) -> Duration {
        let paid_up = self.0.get(&variable).copied().unwrap_or_default();
        if variable.ddi.is_work_state() {
            paid_up.saturating_sub(INTERVAL * BURST)
        } else {
            paid_up
        }
    }

    pub(super) fn count(&mut self, now: Duration, variable: Variable) {
        let paid_up = self.0.entry(variable).or_default();
        *paid_up = now.max(*paid_up) + INTERVAL;
    }
}

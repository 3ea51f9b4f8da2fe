//! Whether the thread of a live bus is still at work. If not, nothing that it wrote is Good.

use std::sync::Arc;
use std::time::Instant;

use opcua::types::StatusCode;
use parking_lot::Mutex;

use crate::source::Sample;

/// Clones share it. One that has never beaten never stops, as a recording needs none.
#[derive(Clone, Debug, Default)]
pub(super) struct Pulse(Arc<Mutex<Option<Instant>>>);

impl Pulse {
    pub(super) fn beat(&self, good_until: Instant) {
        *self.0.lock() = Some(good_until);
    }

    pub(super) fn judge(&self, mut sample: Sample) -> Sample {
        let has_stopped = self.0.lock().is_some_and(|until| until <= Instant::now());
        if has_stopped && sample.status.is_good() {
            sample.status = StatusCode::UncertainLastUsableValue;
        }
        sample
    }
}

//! What a controller's source and its gateway task both hold.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use parking_lot::Mutex;
use tokio::time::Instant;

use super::{Strings, Variables};

#[derive(Debug)]
pub(super) struct Shared {
    pub(super) name: String,
    pub(super) variables: Variables,
    pub(super) strings: Arc<Strings>,
    /// Why writes are refused at once, if they are.
    pub(super) closed: Mutex<Option<StatusCode>>,
    /// The gateway marks values itself when the link fails. This covers a gateway that could not,
    /// because the whole process stood still.
    fresh_until: Mutex<Instant>,
}

impl Shared {
    pub(super) fn new(name: &str, variables: Variables, strings: Arc<Strings>) -> Self {
        Self {
            name: name.into(),
            variables,
            strings,
            closed: Mutex::new(None),
            fresh_until: Mutex::new(Instant::now()),
        }
    }

    pub(super) fn is_fresh(&self) -> bool {
        !self.fresh_for().is_zero()
    }

    pub(super) fn fresh_for(&self) -> Duration {
        self.fresh_until.lock().duration_since(Instant::now())
    }

    pub(super) fn vouch_until(&self, time: Instant) {
        *self.fresh_until.lock() = time;
    }
}

//! What a controller's source and its gateway task both hold.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};

use super::{Strings, Variables};

#[derive(Debug)]
pub(super) struct Shared {
    pub(super) name: String,
    pub(super) variables: Variables,
    pub(super) strings: Arc<Strings>,
    /// Why writes are refused at once, if they are.
    pub(super) closed: Mutex<Option<StatusCode>>,
    /// The gateway marks values itself when the link fails. This covers a gateway that could not,
    /// because the link crawls or the whole process stood still.
    fresh_until: watch::Sender<Instant>,
}

impl Shared {
    pub(super) fn new(name: &str, variables: Variables, strings: Arc<Strings>) -> Self {
        Self {
            name: name.into(),
            variables,
            strings,
            closed: Mutex::new(None),
            fresh_until: watch::Sender::new(Instant::now()),
        }
    }

    pub(super) fn is_fresh(&self) -> bool {
        !self.fresh_for().is_zero()
    }

    pub(super) fn fresh_for(&self) -> Duration {
        self.fresh_until.borrow().duration_since(Instant::now())
    }

    pub(super) fn vouch_until(&self, time: Instant) {
        self.fresh_until.send_replace(time);
    }

    /// Waits until the values are vouched for, and then until that has run out.
    pub(super) async fn lapse(&self) {
        let mut vouched = self.fresh_until.subscribe();
        // Neither wait can fail, as we hold the sender.
        while !self.is_fresh() {
            let _ = vouched.changed().await;
        }
        while self.is_fresh() {
            let _ = timeout(self.fresh_for(), vouched.changed()).await;
        }
    }
}

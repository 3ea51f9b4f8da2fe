//! What a controller's source and the gateway task of one of its units both hold.

use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::{Instant, timeout};

use super::status::Status;
use super::variable::Variable;
use super::variables::Unit;
use super::{Strings, Variables};
use crate::link::Urgency;
use crate::monitor::Trace;

#[derive(Debug)]
pub(super) struct Shared {
    /// What the log calls the unit.
    pub(super) name: String,
    pub(super) variables: Arc<Variables>,
    pub(super) unit: Unit,
    pub(super) strings: Arc<Strings>,
    pub(super) status: Status,
    /// Why writes are refused at once, if they are.
    pub(super) closed: Mutex<Option<StatusCode>>,
    pub(super) urgency: Arc<Urgency>,
    /// That of the whole controller.
    pub(super) trace: Arc<Trace>,
    pub(super) watched: Mutex<Watched>,
    /// The gateway marks values itself when the link fails. This covers a gateway that could not,
    /// because the link crawls or the whole process stood still.
    fresh_until: watch::Sender<Instant>,
    /// Every cell has been read since this moment, or has been marked as not Good.
    pub(super) known_since: watch::Sender<Instant>,
}

/// The cells that have subscribers.
#[derive(Debug, Default)]
pub(super) struct Watched {
    /// For each cell up to the last that ever had one, how many of its points have.
    points: Vec<u32>,
    has_changed: bool,
}

impl Shared {
    pub(super) fn new(
        name: String,
        variables: Arc<Variables>,
        unit: Unit,
        strings: Arc<Strings>,
        status: Status,
        trace: Arc<Trace>,
    ) -> Self {
        Self {
            name,
            variables,
            unit,
            strings,
            status,
            closed: Mutex::new(None),
            urgency: Arc::default(),
            trace,
            watched: Mutex::default(),
            fresh_until: watch::Sender::new(Instant::now()),
            known_since: watch::Sender::new(Instant::now()),
        }
    }

    /// The unit's variables, in the order of their cells.
    pub(super) fn cells(&self) -> &[Variable] {
        &self.variables.all()[self.unit.variables.clone()]
    }

    pub(super) fn is_fresh(&self) -> bool {
        self.is_fresh_at(Instant::now())
    }

    pub(super) fn is_fresh_at(&self, time: Instant) -> bool {
        time < *self.fresh_until.borrow()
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

impl Watched {
    /// One of a cell's points has got its first subscriber, or has lost its last.
    pub(super) fn note(&mut self, cell: usize, watched: bool) {
        if self.points.len() <= cell {
            self.points.resize(cell + 1, 0);
        }
        self.points[cell] = self.points[cell].saturating_add_signed(if watched { 1 } else { -1 });
        self.has_changed = true;
    }

    pub(super) fn contains(&self, cell: usize) -> bool {
        self.points.get(cell).is_some_and(|points| *points > 0)
    }

    /// Whether anything was noted since this was last asked.
    pub(super) fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.has_changed)
    }
}

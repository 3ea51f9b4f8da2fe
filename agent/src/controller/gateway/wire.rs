//! An open link, and how much of its time has been used.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use crate::controller::shared::Shared;
use crate::link::{Dial, Link, LinkError, Priority, Reply, Request, Sharing};
use crate::monitor::Direction;

pub(super) struct Wire {
    pub(super) link: Box<dyn Link>,
    dial: Arc<dyn Dial>,
    shared: Arc<Shared>,
    used: Duration,
}

impl Wire {
    pub(super) fn new(link: Box<dyn Link>, dial: Arc<dyn Dial>, shared: Arc<Shared>) -> Self {
        Self {
            link,
            dial,
            shared,
            used: Duration::ZERO,
        }
    }

    /// Units may join and leave a line while a link is open.
    pub(super) fn sharing(&self) -> Sharing {
        self.dial.sharing()
    }

    pub(super) async fn exchange(
        &mut self,
        requests: &[Request],
        priority: Priority,
    ) -> Result<Vec<Reply>, LinkError> {
        requests
            .iter()
            .for_each(|it| self.note(Direction::Sent, it));
        let asked = Instant::now();
        let replies = self.link.exchange(requests, priority).await;
        let own = asked.elapsed().saturating_sub(self.link.take_waiting());
        self.used += own.max(self.link.take_charge()) * self.sharing().units;
        match &replies {
            Ok(all) => all.iter().for_each(|it| self.note(Direction::Received, it)),
            Err(error) => self.note(Direction::Failed, error),
        }
        replies
    }

    fn note(&self, direction: Direction, what: &dyn Display) {
        self.shared
            .trace
            .note(direction, || match self.shared.unit.id {
                Some(unit) => format!("unit {unit}: {what}"),
                None => what.to_string(),
            });
    }

    /// How long it takes to earn all the time that exchanges have used: each unit of a line has
    /// an equal part of it.
    pub(super) fn used(&self) -> Duration {
        self.used
    }
}

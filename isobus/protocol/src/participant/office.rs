//! Whether we may be the task controller or data logger of this bus. There is room for one of each.

use std::time::Duration;

use crate::listener::Identity;

/// A rival sends its status within this time, even if it answers no request.
const SURVEY: Duration = Duration::from_millis(2500);
/// The clients of our last run give up on it within this time, and then connect anew.
const CLIENTS_GIVE_UP: Duration = Duration::from_millis(6500);
/// The most that we take to leave the implements safe, once a rival is there.
const HANDOVER: Duration = Duration::from_secs(5);
/// A rival that shows no sign of life for so long has left, and is not just restarting.
const ABSENCE: Duration = Duration::from_secs(120);
/// How often a silent rival is asked for its claim.
const INQUIRY: Duration = Duration::from_secs(20);

/// Where we stand as a task controller or data logger.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// We listen for a rival, and have not claimed an address.
    Surveying,
    /// There is no rival.
    Serving,
    /// A rival has come, and what we have switched on is being switched off.
    HandingOver(Identity),
    /// We leave the implements to this rival, and only listen to them.
    StandingBack(Identity),
}

#[derive(Debug)]
pub(super) struct Office {
    standing: Standing,
    since: Duration,
    /// When the standing ends by itself.
    until: Option<Duration>,
    next_inquiry: Option<Duration>,
}

impl Office {
    pub(super) fn new(now: Duration) -> Self {
        Self::at(now, Standing::Surveying, Some(SURVEY))
    }

    pub(super) fn standing(&self) -> Standing {
        self.standing
    }

    /// A rival has claimed an address or sent its status.
    pub(super) fn handle_rival(&mut self, now: Duration, rival: Identity) {
        *self = match self.standing {
            Standing::Serving => Self::at(now, Standing::HandingOver(rival), Some(HANDOVER)),
            Standing::HandingOver(_) => return,
            Standing::Surveying | Standing::StandingBack(_) => Self::standing_back(now, rival),
        };
    }

    /// A client is talking to a task controller that does not answer.
    pub(super) fn handle_orphan(&mut self) {
        if self.standing == Standing::Surveying {
            self.until = Some(self.since + CLIENTS_GIVE_UP);
        }
    }

    /// `is_busy` prolongs a handover.
    pub(super) fn handle_timeout(&mut self, now: Duration, is_busy: bool) {
        let is_over = self.until.is_some_and(|until| until <= now);
        *self = match self.standing {
            Standing::HandingOver(rival) if is_over || !is_busy => Self::standing_back(now, rival),
            Standing::Surveying if is_over => Self::at(now, Standing::Serving, None),
            Standing::StandingBack(_) if is_over => Self::new(now),
            _ => return,
        };
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        crate::earliest([self.until, self.next_inquiry])
    }

    /// Whether it is time to ask for the rival's claim.
    pub(super) fn poll_inquiry(&mut self, now: Duration) -> bool {
        let is_due = self.next_inquiry.is_some_and(|due| due <= now);
        if is_due {
            self.next_inquiry = Some(now + INQUIRY);
        }
        is_due
    }

    fn standing_back(now: Duration, rival: Identity) -> Self {
        Self {
            next_inquiry: Some(now + INQUIRY),
            ..Self::at(now, Standing::StandingBack(rival), Some(ABSENCE))
        }
    }

    fn at(now: Duration, standing: Standing, length: Option<Duration>) -> Self {
        Self {
            standing,
            since: now,
            until: length.map(|length| now + length),
            next_inquiry: None,
        }
    }
}

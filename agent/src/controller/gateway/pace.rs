//! When to read, when to look for calls, and when to dial again.

use std::time::Duration;

use tokio::time::Instant;

use crate::controller::Cycle;

const fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}

/// When all variables are next read.
#[derive(Debug)]
pub(super) struct ReadPace {
    cycle: Cycle,
    /// How long a pass takes, and how long the last one took.
    usual: Duration,
    last: Duration,
    pub(super) due: Instant,
}

impl ReadPace {
    const SHORTEST_AUTO: Duration = millis(50);
    /// With `auto`, reading takes one part in so many of the link's time.
    const SHARE: u32 = 4;

    pub(super) fn new(cycle: Cycle, now: Instant) -> Self {
        Self {
            cycle,
            usual: Duration::ZERO,
            last: Duration::ZERO,
            due: now,
        }
    }

    /// Notes a pass. One slow pass, as when the process stood still, does not count.
    pub(super) fn passed(&mut self, started: Instant, now: Instant) {
        let took = now - started;
        self.usual = took.min(std::mem::replace(&mut self.last, took));
        self.due = started + self.period();
    }

    /// Takes the last pass as usual, when there is no earlier one to compare it with.
    pub(super) fn trust_last(&mut self) {
        self.usual = self.last;
    }

    /// How long after a pass began the next one must have ended, if the link is sound.
    pub(super) fn shelf_life(&self, timeout: Duration) -> Duration {
        const SLACK: Duration = millis(500);
        self.period() + 2 * self.usual + timeout + SLACK
    }

    fn period(&self) -> Duration {
        match self.cycle {
            Cycle::Auto => Self::SHORTEST_AUTO.max(self.usual * Self::SHARE),
            Cycle::Every(period) => period.max(self.usual),
        }
    }
}

/// How many blocks are asked for at once. A call or a write waits for them, so there are only as
/// many as take about twice as long as one.
#[derive(Debug)]
pub(super) struct Batch {
    pub(super) size: usize,
    quickest: Duration,
}

impl Batch {
    const LARGEST: usize = 16;
    /// A wait that nobody minds.
    const SHORT: Duration = millis(10);

    pub(super) fn new() -> Self {
        Self {
            size: 1,
            quickest: Duration::MAX,
        }
    }

    /// Notes how long some requests took together.
    pub(super) fn measured(&mut self, requests: usize, took: Duration) {
        self.quickest = self.quickest.min(took);
        let budget = Self::SHORT.max(2 * self.quickest);
        let fits =
            |size: &usize| took.as_nanos() * *size as u128 <= budget.as_nanos() * requests as u128;
        let largest = Self::LARGEST.min(2 * self.size);
        self.size = (1..=largest).rfind(fits).unwrap_or(1);
    }
}

/// What decides how often a script's control words are read.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct CallPace {
    /// The controller has rung on this link, so it will again.
    pub(super) rings: bool,
    /// When a call last began or ended. Calls come in runs.
    pub(super) last_call: Option<Instant>,
}

impl CallPace {
    /// For a controller that runs another program or has just restarted.
    pub(super) const UNSETTLED: Duration = millis(250);

    pub(super) fn interval(self, now: Instant) -> Duration {
        match self.last_call {
            _ if self.rings => millis(100),
            // The first call is a UA_Connect, which takes longer than this anyway.
            None => millis(50),
            Some(last) if now - last < millis(1_000) => millis(1),
            Some(_) => millis(10),
        }
    }

    /// While a parcel has waited this long for the script.
    pub(super) fn write_interval(waited: Duration) -> Duration {
        (waited / 4).max(millis(1))
    }
}

/// The pause before dialling again, after so many failures in a row.
pub(super) fn redial_pause(failures: u32) -> Duration {
    millis(50 << failures.min(6)).min(millis(2_000))
}

//! The gateway task's steps for reading.

use std::collections::VecDeque;
use std::time::Duration;

use tokio::time::Instant;

use super::Gateway;
use super::health::Trouble;
use super::plan::Block;
use super::schedule::{Pass, Scope};
use super::wire::Wire;
use crate::link::Priority;

/// Between passes the link is tried this often, or once in a time-out if that is longer.
const LONGEST_QUIET: Duration = Duration::from_secs(1);
/// On a slow or crowded line, that takes no more than one part in so many of its time.
const PROBE_SHARE: u32 = 10;
/// While a full pass is under way, calls get at most so many times its time.
const CALLS_PER_READING: u32 = 3;

impl Gateway {
    /// Takes a pass one step further, if one is due.
    pub(super) async fn read(&mut self, wire: &mut Wire) -> Result<(), Trouble> {
        let pass = self
            .schedule
            .take(&self.poller.plan, &mut self.shared.watched.lock());
        let Some(mut pass) = pass else {
            return self.probe(wire).await;
        };
        if pass.scope == Scope::All && pass.cost.is_zero() {
            (self.held_up, self.newly_held_up) = (Duration::ZERO, Duration::ZERO);
        }
        let owed = match pass.scope {
            Scope::All => std::mem::take(&mut self.newly_held_up) / CALLS_PER_READING,
            Scope::Subscribed => Duration::ZERO,
        };
        let used = wire.used();
        if !self
            .refresh(wire, &mut pass.blocks, Priority::Reading, owed)
            .await?
        {
            return Ok(());
        }
        pass.cost += wire.used() - used;
        match pass.blocks.is_empty() {
            true => self.finish(&pass, wire),
            false => self.schedule.put(pass),
        }
        Ok(())
    }

    fn finish(&mut self, pass: &Pass, wire: &Wire) {
        let lap = self.schedule.finish(pass, self.shared.is_fresh());
        if pass.scope == Scope::Subscribed {
            return self
                .mirror
                .report(|record| record.subscribed_cycle = lap.period);
        }
        self.oldest = pass.started;
        self.shared.known_since.send_replace(pass.started);
        self.vouch_from(pass.started + self.held_up, wire);
        let favours_subscribed = self.schedule.favours_subscribed();
        self.succeed(|record| {
            record.cycle = lap.period;
            record.subscribed_cycle.take_if(|_| !favours_subscribed);
            record.missed_cycles += u64::from(lap.missed);
        });
    }

    /// Says that what was read from `time` on is Good until the next full pass is overdue. One
    /// reply may get lost meanwhile, ours or another unit's.
    fn vouch_from(&mut self, time: Instant, wire: &Wire) {
        const SLACK: Duration = Duration::from_millis(500);
        let mishap = self.timeout + wire.sharing().longest_hold_up + SLACK;
        self.vouch_until(time + self.schedule.shelf_life() + mishap);
    }

    /// Whatever excuses a delay, no value is Good beyond its greatest age.
    pub(super) fn vouch_until(&mut self, time: Instant) {
        self.mirror
            .vouch_until(time.min(self.oldest + self.max_age));
    }

    /// Reads one block now and then, so that a long cycle does not hide a dead controller.
    async fn probe(&mut self, wire: &mut Wire) -> Result<(), Trouble> {
        if Instant::now() < self.next_probe {
            return Ok(());
        }
        let plan = &self.poller.plan;
        let smallest = plan
            .blocks()
            .iter()
            .filter(|block| !block.is_on_trial())
            .min_by_key(|block| (plan.lacks(block), block.extent.count));
        let mut blocks = smallest.into_iter().cloned().collect();
        self.refresh(wire, &mut blocks, Priority::Reading, Duration::ZERO)
            .await
            .map(drop)
    }

    /// Reads a few of the blocks, and more until the time that is `owed` has passed. Publishes them
    /// if the program is then still the same.
    pub(super) async fn refresh(
        &mut self,
        wire: &mut Wire,
        blocks: &mut VecDeque<Block>,
        priority: Priority,
        owed: Duration,
    ) -> Result<bool, Trouble> {
        let (asked, used) = (Instant::now(), wire.used());
        let (poller, cells) = (&mut self.poller, self.shared.cells());
        let mut readings = poller.read_some(wire, blocks, priority, cells).await?;
        while !blocks.is_empty() && asked.elapsed() < owed {
            readings.extend(poller.read_some(wire, blocks, priority, cells).await?);
        }
        if let Some(script) = &mut self.script {
            script.poll();
        }
        self.shake_hands(wire).await?;
        let quiet = LONGEST_QUIET
            .max(self.timeout)
            .max((wire.used() - used) * PROBE_SHARE);
        self.next_probe = Instant::now() + quiet;
        if !self.is_verified() {
            return Ok(false);
        }
        if !self.has_published {
            self.oldest = asked;
        }
        // Until the first pass ends, no value is Good that this link has not just given, unless
        // the pass has stood still.
        if !self.health.is_well() && (!self.has_published || self.shared.is_fresh()) {
            self.vouch_from(asked, wire);
        }
        self.has_published = true;
        *self.shared.closed.lock() = None;
        self.mirror.publish(readings);
        Ok(true)
    }
}

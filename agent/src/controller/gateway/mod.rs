//! The gateway task: keeps one controller's image in step, and carries writes and calls.
//!
//! Each controller has a task and a link of its own, and every wait is bounded, so one that hangs
//! delays no other. On a link, calls come first, then one write, then a few blocks of variables.

mod health;
mod mirror;
mod order;
mod pace;
mod plan;
mod reading;
mod script;

use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use opcua::types::StatusCode;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use uagraft_gateway_protocol::message::Refusal;

use self::health::{Health, Trouble};
pub(super) use self::mirror::Mirror;
use self::order::Dispatch;
pub(super) use self::order::{Command, Order};
use self::pace::{Batch, ReadPace};
use self::plan::Block;
pub(super) use self::plan::ReadPlan;
use self::script::News;
pub(super) use self::script::Script;
use super::Cycle;
use super::shared::Shared;
use crate::link::{Dial, Link};

/// The most write requests that wait for one controller.
pub(super) const MOST_ORDERS: usize = 256;
/// A request that has waited this long behind others, or the time-out if longer, is not sent.
const LONGEST_QUEUEING: Duration = Duration::from_secs(5);

/// Between passes the link is tried this often, or once in a time-out if that is longer.
const LONGEST_QUIET: Duration = Duration::from_secs(1);

/// The times of a controller's settings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) cycle: Cycle,
    pub(super) timeout: Duration,
    pub(super) hold: Duration,
}

pub(super) struct Gateway {
    shared: Arc<Shared>,
    mirror: Mirror,
    script: Option<Script>,
    plan: ReadPlan,
    pace: ReadPace,
    batch: Batch,
    /// When to see whether the controller is still there, if no pass comes first.
    next_probe: Instant,
    health: Health,
    timeout: Duration,
    /// When the pass under way began, and the blocks that it has yet to read.
    pass: Option<(Instant, VecDeque<Block>)>,
    /// Whether anything has been published since the start or the last trouble.
    has_published: bool,
    orders: mpsc::Receiver<Order>,
    order: Option<Order>,
}

impl Gateway {
    pub(super) fn new(
        timing: Timing,
        shared: Arc<Shared>,
        mirror: Mirror,
        script: Option<Script>,
        orders: mpsc::Receiver<Order>,
    ) -> Self {
        Self {
            plan: ReadPlan::new(shared.variables.all()),
            health: Health::new(&shared.name, timing.hold),
            shared,
            mirror,
            script,
            pace: ReadPace::new(timing.cycle, Instant::now()),
            batch: Batch::new(),
            next_probe: Instant::now(),
            timeout: timing.timeout,
            pass: None,
            has_published: false,
            orders,
            order: None,
        }
    }

    pub(super) async fn run(self, controller: impl Dial) -> Infallible {
        let lapses = self.mirror.announce_lapses();
        tokio::select! {
            never = lapses => never,
            never = self.keep_dialling(controller) => never,
        }
    }

    async fn keep_dialling(mut self, controller: impl Dial) -> Infallible {
        loop {
            let Err(trouble) = self.serve(&controller).await;
            if let Some(script) = &mut self.script {
                script.link_lost();
            }
            self.suffer(&trouble);
            sleep_until(self.health.redial_at(Instant::now())).await;
            self.refuse_orders(trouble.unsent_write());
        }
    }

    async fn serve(&mut self, controller: &impl Dial) -> Result<Infallible, Trouble> {
        let link = &mut *controller.dial(self.timeout).await?;
        self.batch = Batch::new();
        loop {
            if let (Some(script), Some(order)) = (&mut self.script, &self.order)
                && order.writes_in_place_next()
            {
                // The last look at the program may be a whole cycle old.
                script.poll();
            }
            self.shake_hands(link).await?;
            if self.is_verified() {
                self.write(link).await?;
            }
            if self.is_verified() {
                self.read(link).await?;
            }
            self.wait(link).await?;
        }
    }

    /// Whether the controller runs what the variables describe, as far as that can be known.
    fn is_verified(&self) -> bool {
        self.script.as_ref().is_none_or(Script::is_verified)
    }

    async fn shake_hands(&mut self, link: &mut dyn Link) -> Result<(), Trouble> {
        let Some(script) = &mut self.script else {
            return Ok(());
        };
        let mut news = Vec::new();
        let result = script.run(link, &mut news).await;
        if news.contains(&News::Mismatch) {
            self.suffer(&Trouble::Mismatch);
        } else if news.contains(&News::Restarted) {
            self.suffer(&Trouble::Restarted);
        } else if let Some(order) = &mut self.order {
            match news[..] {
                [News::WriteTaken] => order.settle(StatusCode::Good),
                [News::WriteUnknown] => order.settle(StatusCode::BadTimeout),
                _ => {}
            }
        }
        result
    }

    /// Takes the order in hand one step further.
    async fn write(&mut self, link: &mut dyn Link) -> Result<(), Trouble> {
        let Some(order) = self.order.as_mut().filter(|order| !order.is_in_flight()) else {
            return Ok(());
        };
        match order.dispatch(self.script.as_ref().map(|script| script.writes)) {
            Some(Dispatch::InPlace(requests)) => {
                let outcome = reading::gather(link.exchange(&requests).await?);
                order.settle(outcome.map_or_else(refused_write, |_| StatusCode::Good));
            }
            Some(Dispatch::Inbox(parcel)) => {
                let give_up = Instant::now() + self.timeout;
                if !self
                    .script
                    .as_mut()
                    .is_some_and(|script| script.write(parcel, give_up))
                {
                    order.settle(StatusCode::BadResourceUnavailable);
                }
                self.shake_hands(link).await?;
            }
            None => {
                // A client that reads as soon as it has its answer must not get the old value.
                let is_written = |block: &&Block| {
                    block
                        .cells
                        .iter()
                        .any(|cell| order.written().contains(cell))
                };
                let mut blocks: VecDeque<Block> = self
                    .plan
                    .blocks()
                    .iter()
                    .filter(is_written)
                    .cloned()
                    .collect();
                while !blocks.is_empty() && self.refresh(link, &mut blocks).await? {}
                self.order = None;
            }
        }
        Ok(())
    }

    /// Takes the pass over all variables one step further, if one is due.
    async fn read(&mut self, link: &mut dyn Link) -> Result<(), Trouble> {
        let now = Instant::now();
        let (started, mut blocks) = match self.pass.take() {
            Some(pass) => pass,
            None if self.pace.due <= now => (now, self.plan.blocks().iter().cloned().collect()),
            None if self.next_probe <= now => return self.probe(link).await,
            None => return Ok(()),
        };
        if !self.refresh(link, &mut blocks).await? {
            return Ok(());
        }
        if blocks.is_empty() {
            self.pace.passed(started, Instant::now());
            if !self.health.is_well() && self.shared.is_fresh() {
                self.pace.trust_last();
            }
            self.mirror
                .vouch_until(started + self.pace.shelf_life(self.timeout));
            self.health.recovered();
        } else {
            self.pass = Some((started, blocks));
        }
        Ok(())
    }

    /// Reads one block, so that a long cycle does not hide a dead controller.
    async fn probe(&mut self, link: &mut dyn Link) -> Result<(), Trouble> {
        let smallest = self
            .plan
            .blocks()
            .iter()
            .min_by_key(|block| block.span.count);
        self.refresh(link, &mut smallest.into_iter().cloned().collect())
            .await
            .map(drop)
    }

    /// Reads some of the blocks, and publishes them if the program is then still the same.
    async fn refresh(
        &mut self,
        link: &mut dyn Link,
        blocks: &mut VecDeque<Block>,
    ) -> Result<bool, Trouble> {
        let asked = Instant::now();
        let variables = self.shared.variables.all();
        let readings =
            reading::read_some(link, blocks, &mut self.batch, &mut self.plan, variables).await?;
        self.next_probe = Instant::now() + LONGEST_QUIET.max(self.timeout);
        if let Some(script) = &mut self.script {
            script.poll();
        }
        self.shake_hands(link).await?;
        if !self.is_verified() {
            return Ok(false);
        }
        // Until the first pass ends, no value is Good that this link has not just given, unless
        // the pass has stood still.
        if !self.health.is_well() && (!self.has_published || self.shared.is_fresh()) {
            self.mirror
                .vouch_until(asked + self.pace.shelf_life(self.timeout));
        }
        self.has_published = true;
        *self.shared.closed.lock() = None;
        self.mirror.publish(readings);
        Ok(true)
    }

    /// Waits until something happens or falls due.
    async fn wait(&mut self, link: &mut dyn Link) -> Result<(), Trouble> {
        let due = self.due();
        let (script, idle) = (&mut self.script, self.order.is_none());
        tokio::select! {
            biased;
            () = call_ended(script) => {}
            Some(order) = self.orders.recv(), if idle => self.take_order(order),
            heard = link.listen() => heard?,
            () = reach(due) => {}
        }
        if let (true, Some(script)) = (link.take_doorbell(), &mut self.script) {
            script.doorbell();
        }
        Ok(())
    }

    fn due(&self) -> Option<Instant> {
        let has_work = self.pass.is_some()
            || self
                .order
                .as_ref()
                .is_some_and(|order| !order.is_in_flight());
        let own = if has_work {
            Instant::now()
        } else {
            self.pace.due.min(self.next_probe)
        };
        let of_script = self.script.as_ref().and_then(Script::due);
        of_script
            .into_iter()
            .chain(self.is_verified().then_some(own))
            .min()
    }

    /// Takes this order in hand, or the first behind it that has not waited too long.
    fn take_order(&mut self, order: Order) {
        let patience = LONGEST_QUEUEING.max(self.timeout);
        self.order = Some(order);
        while let Some(late) = self
            .order
            .take_if(|order| order.placed.elapsed() > patience)
        {
            late.refuse(StatusCode::BadResourceUnavailable);
            self.order = self.orders.try_recv().ok();
        }
    }

    /// Marks the values, answers every write, and starts reading afresh when that is possible.
    fn suffer(&mut self, trouble: &Trouble) {
        let now = Instant::now();
        self.mirror.mark_all(self.health.failed(trouble, now));
        (self.pass, self.pace.due, self.has_published) = (None, now, false);
        if let Some(mut order) = self.order.take() {
            if order.is_in_flight() {
                order.settle(trouble.interrupted_write());
            }
            order.refuse(trouble.unsent_write());
        }
        self.refuse_orders(trouble.unsent_write());
    }

    fn refuse_orders(&mut self, status: StatusCode) {
        *self.shared.closed.lock() = Some(status);
        while let Ok(order) = self.orders.try_recv() {
            order.refuse(status);
        }
    }
}

async fn call_ended(script: &mut Option<Script>) {
    match script {
        Some(script) => script.call_ended().await,
        None => pending().await,
    }
}

/// A timer takes up to a millisecond even for a time that has passed.
async fn reach(time: Option<Instant>) {
    match time {
        Some(time) if time > Instant::now() => sleep_until(time).await,
        Some(_) => {}
        None => pending().await,
    }
}

fn refused_write(refusal: Refusal) -> StatusCode {
    match refusal {
        Refusal::UnknownType => StatusCode::BadNotSupported,
        Refusal::UnknownMemory | Refusal::OutOfRange => StatusCode::BadConfigurationError,
        Refusal::TooManyItems => StatusCode::BadRequestTooLarge,
        Refusal::ReadOnly => StatusCode::BadNotWritable,
        Refusal::Other(_) => StatusCode::BadDeviceFailure,
    }
}

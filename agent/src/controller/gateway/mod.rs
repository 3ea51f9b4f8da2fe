//! The gateway task: keeps one unit's image in step, and carries writes and calls.
//!
//! Each unit has a task and a link of its own, and every wait is bounded, so one that hangs
//! stalls no other. On a link, calls come first, then one write, then a few blocks of variables.

mod health;
mod limits;
mod mirror;
mod order;
mod pace;
mod passes;
mod plan;
mod ration;
mod reading;
mod refusal;
mod schedule;
mod script;
mod wire;
mod writing;

use std::convert::Infallible;
use std::future::pending;
use std::pin::pin;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use opcua::types::StatusCode;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use uagraft_process_image::Quality;

use self::health::{Health, Trouble};
pub(super) use self::limits::Limits;
pub(super) use self::mirror::Mirror;
pub(super) use self::order::{Command, Order};
pub(super) use self::plan::ReadPlan;
use self::reading::Poller;
use self::schedule::Schedule;
use self::script::News;
pub(super) use self::script::Script;
use self::wire::Wire;
use super::Cycle;
use super::shared::Shared;
use super::status::{Record, State};
use crate::link::{Dial, LinkError};

/// The most write requests that wait for one controller.
pub(super) const MOST_ORDERS: usize = 256;

/// The times of a controller's settings.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) cycle: Cycle,
    pub(super) timeout: Duration,
    pub(super) max_age: Duration,
    pub(super) hold: Duration,
    pub(super) ordinal: u32,
}

pub(super) struct Gateway {
    shared: Arc<Shared>,
    mirror: Mirror,
    script: Option<Box<Script>>,
    poller: Poller,
    schedule: Schedule,
    /// When to see whether the controller is still there, if no pass comes first.
    next_probe: Instant,
    /// How long calls have held up reading since the last full pass began.
    held_up: Duration,
    /// How much of that has come since its last step.
    newly_held_up: Duration,
    /// No value that is Good was read before this.
    oldest: Instant,
    max_age: Duration,
    health: Health,
    timeout: Duration,
    /// Whether anything has been published since the start or the last trouble.
    has_published: bool,
    /// Boxed, since a channel keeps room for 32 even while it is empty.
    orders: mpsc::Receiver<Box<Order>>,
    order: Option<Box<Order>>,
}

impl Gateway {
    pub(super) fn new(
        timing: Timing,
        limits: Limits,
        shared: Arc<Shared>,
        mirror: Mirror,
        script: Option<Script>,
        orders: mpsc::Receiver<Box<Order>>,
    ) -> Self {
        Self {
            poller: Poller::new(ReadPlan::new(shared.cells(), limits)),
            health: Health::new(&shared.name, timing.hold),
            shared,
            mirror,
            script: script.map(Box::new),
            schedule: Schedule::new(timing, Instant::now()),
            next_probe: Instant::now(),
            held_up: Duration::ZERO,
            newly_held_up: Duration::ZERO,
            oldest: Instant::now(),
            max_age: timing.max_age,
            timeout: timing.timeout,
            has_published: false,
            orders,
            order: None,
        }
    }

    pub(super) async fn run(mut self, controller: Box<dyn Dial>) -> Infallible {
        let lapses = self.mirror.announce_lapses();
        tokio::select! {
            never = lapses => never,
            never = self.keep_dialling(controller.into()) => never,
        }
    }

    /// Keeps the nodes of a controller that is switched off in the configuration.
    pub(super) async fn stay_off(mut self) -> Infallible {
        self.mirror.mark_all(Quality::Disabled);
        self.mirror.report(|record| record.state = State::Disabled);
        self.refuse_orders(StatusCode::BadOutOfService);
        pending().await
    }

    async fn keep_dialling(&mut self, controller: Arc<dyn Dial>) -> Infallible {
        let mut next_dial = Instant::now();
        loop {
            let trouble = match self.dial(&controller, next_dial).await {
                Ok(mut wire) => {
                    let Err(trouble) = self.serve(&mut wire).await;
                    trouble
                }
                Err(error) => error.into(),
            };
            if let Some(script) = &mut self.script {
                script.link_lost();
            }
            self.poller.link_lost();
            self.suffer(&trouble);
            next_dial = self.health.redial_at(Instant::now());
        }
    }

    /// A shared line can keep a failing unit waiting for long, and its hold ends meanwhile.
    async fn dial(&mut self, controller: &Arc<dyn Dial>, time: Instant) -> Result<Wire, LinkError> {
        let mut dialling = pin!(async {
            reach(Some(time)).await;
            controller.dial().await
        });
        let link = tokio::select! {
            link = &mut dialling => link,
            () = reach(self.health.hold_ends()) => {
                self.mirror.mark_all(Quality::Unreachable);
                dialling.await
            }
        };
        // An order that slipped in as the link failed must not be carried out now.
        let closed = *self.shared.closed.lock();
        if let Some(status) = closed {
            self.refuse_orders(status);
        }
        Ok(Wire::new(
            link?,
            Arc::clone(controller),
            Arc::clone(&self.shared),
        ))
    }

    async fn serve(&mut self, wire: &mut Wire) -> Result<Infallible, Trouble> {
        if !self.is_polled() {
            *self.shared.closed.lock() = None;
        }
        loop {
            if let (Some(script), Some(order)) = (&mut self.script, &self.order)
                && order.writes_in_place_next()
            {
                // The last look at the program may be a whole cycle old.
                script.poll();
            }
            self.shake_hands(wire).await?;
            if self.is_verified() && self.order.is_some() {
                // Boxed, or every task would keep room for what it seldom does.
                Box::pin(self.write(wire)).await?;
            }
            if self.is_verified() && self.is_polled() {
                self.read(wire).await?;
            }
            self.wait(wire).await?;
        }
    }

    /// Whether there is anything to read. If not, only writes show that the controller is there.
    fn is_polled(&self) -> bool {
        self.script.is_some() || !self.poller.plan.blocks().is_empty()
    }

    /// Whether the controller runs what the variables describe, as far as that can be known.
    fn is_verified(&self) -> bool {
        self.script.as_deref().is_none_or(Script::is_verified)
    }

    async fn shake_hands(&mut self, wire: &mut Wire) -> Result<(), Trouble> {
        let Some(script) = &mut self.script else {
            return Ok(());
        };
        let mut news = Vec::new();
        let result = script.run(wire, &mut news).await;
        // Calls go ahead of reading, and a program may begin to make any number of them.
        let delay = script.take_busy_time();
        self.newly_held_up += delay;
        if !delay.is_zero() && self.shared.is_fresh() {
            self.held_up += delay;
            self.vouch_until(Instant::now() + self.shared.fresh_for() + delay);
        }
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

    /// Waits until something happens or falls due.
    async fn wait(&mut self, wire: &mut Wire) -> Result<(), Trouble> {
        let due = self.due();
        let (script, idle) = (self.script.as_deref_mut(), self.order.is_none());
        tokio::select! {
            biased;
            () = call_ended(script) => {}
            Some(order) = self.orders.recv(), if idle => self.take_order(order),
            heard = wire.link.listen() => heard?,
            () = reach(due) => {}
        }
        if let (true, Some(script)) = (wire.link.take_doorbell(), &mut self.script) {
            script.doorbell();
        }
        Ok(())
    }

    fn due(&self) -> Option<Instant> {
        let has_work = self
            .order
            .as_ref()
            .is_some_and(|order| !order.is_in_flight());
        let own = if has_work {
            Some(Instant::now())
        } else {
            let reading = self.schedule.due().min(self.next_probe);
            self.is_polled().then_some(reading)
        };
        let of_script = self.script.as_deref().and_then(Script::due);
        of_script
            .into_iter()
            .chain(own.filter(|_| self.is_verified()))
            .min()
    }

    /// Notes that the controller has answered all that there is to ask.
    fn succeed(&mut self, also: impl FnOnce(&mut Record)) {
        self.health.recovered();
        self.mirror.report(|record| {
            record.state = State::Online;
            record.last_success = Some(SystemTime::now());
            also(record);
        });
    }

    /// Marks the values, answers every write, and starts reading afresh when that is possible.
    fn suffer(&mut self, trouble: &Trouble) {
        let now = Instant::now();
        self.mirror.mark_all(self.health.failed(trouble, now));
        self.mirror.report(|record| {
            record.state = match trouble.is_misconfiguration() {
                true => State::Misconfigured,
                false => State::Offline,
            };
            record.last_error = Some((trouble.to_string(), SystemTime::now()));
            (record.cycle, record.subscribed_cycle) = (None, None);
        });
        self.shared.known_since.send_replace(now);
        self.schedule.start_over(now);
        self.has_published = false;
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

async fn call_ended(script: Option<&mut Script>) {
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

//! The loop that joins the state machine to the clock, the implement and the disk.

use std::pin::pin;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, MissedTickBehavior, interval};
use uagraft_isobus_isoxml::Status;
use uagraft_isobus_protocol::Name;

use super::operator::Siren;
use super::{Glance, Operation, Work};
use crate::implement::{Loss, Released, Remote};
use crate::position::{Outlet, Source};
use crate::results::Writer;

/// The operator's side of a run.
#[derive(Debug)]
pub struct Cab<Stop, Show> {
    /// The work goes on if this is closed.
    pub operations: mpsc::Receiver<Operation>,
    /// When it ends, so does the run, and the task is paused.
    pub stop: Stop,
    /// It is called after each step, and must not wait.
    pub show: Show,
}

/// What a run is made of.
#[derive(Debug)]
pub(crate) struct Driver<'a> {
    pub(crate) work: &'a mut Work,
    pub(crate) remote: Remote,
    pub(crate) writer: &'a mut Writer,
    pub(crate) source: &'a Source<'a>,
}

impl Driver<'_> {
    /// Works until the end, and gives control back. Gives the task's status, and why control was
    /// lost if that is what ended it.
    pub(crate) async fn run(
        mut self,
        implement: Name,
        step: Duration,
        mut cab: Cab<impl Future<Output = ()>, impl FnMut(&Glance)>,
    ) -> (Status, Option<Loss>) {
        let start = Instant::now();
        let (outlet, mut fixes) = Outlet::new(start);
        let mut receiver = pin!(self.source.follow(implement, outlet));
        let (mut stop, mut is_stopped) = (pin!(cab.stop), false);
        let mut siren = Siren::default();
        let mut steps = interval(step);
        steps.set_missed_tick_behavior(MissedTickBehavior::Delay);
        while !self.work.is_over() && self.remote.loss().is_none() {
            // Whatever may switch off comes before the next step.
            tokio::select! {
                biased;
                () = &mut stop, if !is_stopped => {
                    is_stopped = true;
                    tracing::info!("stopping");
                    self.work.end(start.elapsed(), Status::Paused);
                }
                Some(operation) = cab.operations.recv() => self.operate(start.elapsed(), operation),
                never = &mut receiver => match never {},
                Some((at, fix)) = fixes.recv() => self.work.handle_fix(at, fix),
                _ = steps.tick() => {
                    let now = start.elapsed();
                    self.step(now);
                    let glance = self.work.glance(now);
                    siren.follow(glance.alarm());
                    (cab.show)(&glance);
                    // Steps that take too long must not keep their own commands from leaving.
                    tokio::task::yield_now().await;
                }
            }
        }
        let is_lost = self.remote.loss().is_some();
        let status = self.work.finish(start.elapsed());
        self.store_entries(start.elapsed());
        match self.remote.release().await {
            Released::Off => tracing::info!("the sections are off"),
            Released::Untouched => tracing::warn!("the machine is left to its operator"),
            Released::Unconfirmed => {
                tracing::warn!("the implement has not confirmed that it is off; check the machine");
            }
        }
        // Only now may the server have told its reason.
        (status, self.remote.loss().filter(|_| is_lost))
    }

    fn step(&mut self, now: Duration) {
        if let Source::Drive(drive) = self.source {
            match drive.fix(now) {
                Some(fix) => self.work.handle_fix(now, fix),
                None => self.work.handle_arrival(now),
            }
        }
        (self.work).step(now, &self.remote.report(), &mut self.remote.values());
        self.remote.set_speed(self.work.speed());
        self.remote.command(self.work.commands());
        self.store_entries(now);
    }

    fn operate(&mut self, now: Duration, operation: Operation) {
        match operation {
            _ if !self.work.operate(now, operation) => tracing::info!("that changes nothing"),
            Operation::Pause => tracing::info!("paused; type resume to go on"),
            Operation::Resume => tracing::info!("resumed"),
            Operation::Done => tracing::info!("finishing"),
        }
    }

    /// Work that cannot be recorded would be done twice, so it is not done.
    fn store_entries(&mut self, now: Duration) {
        while let Some(entry) = self.work.poll_entry() {
            self.writer.write(entry);
        }
        if self.writer.has_failed() {
            self.work.end(now, Status::Paused);
        }
    }
}

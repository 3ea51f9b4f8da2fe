//! Drives the handshake with a translated program, and runs the calls that it asks for.

use std::sync::Arc;

use tokio::time::Instant;
use uagraft_gateway_protocol::handshake::{Event, Handshake, Parcel};
use uagraft_gateway_protocol::layout::WritePlan;
use uagraft_plc_contract::Build;

use super::Trouble;
use super::pace::CallPace;
use super::reading::gather;
use crate::controller::Serials;
use crate::executor::Executor;
use crate::link::Link;

/// What the rest of the gateway must know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum News {
    /// Another program runs, or none.
    Mismatch,
    /// The program has restarted, or another agent has taken it.
    Restarted,
    /// The script applied the parcel.
    WriteTaken,
    /// It may or may not have.
    WriteUnknown,
}

pub(crate) struct Script {
    handshake: Handshake,
    executor: Executor,
    serials: Arc<Serials>,
    pub(super) writes: WritePlan,
    has_calls: bool,
    /// The last poll showed the right program in our epoch.
    verified: bool,
    pace: CallPace,
    last_poll: Instant,
    /// Every call from before this time has been seen.
    caught_up: Instant,
    next_claim: Instant,
    next_reminder: Instant,
    /// When the parcel in the inbox was sent, and when it is given up.
    parcel: Option<(Instant, Instant)>,
}

impl Script {
    pub(crate) fn new(build: &Build, executor: Executor, serials: Arc<Serials>) -> Self {
        let (plan, now) = (build.plan(), Instant::now());
        Self {
            handshake: Handshake::new(&plan),
            executor,
            serials,
            writes: plan.writes,
            has_calls: !plan.calls.is_empty(),
            verified: false,
            pace: CallPace::default(),
            last_poll: now,
            caught_up: now,
            next_claim: now,
            next_reminder: now,
            parcel: None,
        }
    }

    pub(super) fn is_verified(&self) -> bool {
        self.verified
    }

    /// Has the next [`run`](Self::run) look at the control words.
    pub(super) fn poll(&mut self) {
        self.handshake.poll();
        self.last_poll = Instant::now();
    }

    pub(super) fn doorbell(&mut self) {
        self.pace.rings = true;
        self.poll();
    }

    /// When there is next something to do, if nothing happens before.
    pub(super) fn due(&self) -> Option<Instant> {
        if self.handshake.wants_epoch() {
            return Some(self.next_claim);
        }
        if !self.verified {
            return Some(self.last_poll + CallPace::UNSETTLED);
        }
        let for_calls = self
            .has_calls
            .then(|| self.last_poll + self.pace.interval(self.last_poll));
        let for_parcel = self.parcel.map(|(sent, give_up)| {
            give_up.min(self.last_poll.max(sent) + CallPace::write_interval(self.last_poll - sent))
        });
        for_calls.into_iter().chain(for_parcel).min()
    }

    /// Puts a parcel in the inbox with the next [`run`](Self::run). The program must be verified.
    pub(super) fn write(&mut self, parcel: Parcel, give_up: Instant) -> bool {
        let accepted = self.handshake.write(parcel).is_ok();
        self.parcel = accepted.then(|| (Instant::now(), give_up));
        accepted
    }

    /// Waits for a call to end, and notes its result. Cancel-safe.
    pub(super) async fn call_ended(&mut self) {
        let (ticket, outcome) = self.executor.finished().await;
        self.pace.last_call = Some(Instant::now());
        if !self.handshake.finish(ticket, outcome) {
            self.executor.abandon(ticket);
        }
    }

    /// Carries out all exchanges that are due. What they showed goes to `news`, also on failure.
    pub(super) async fn run(
        &mut self,
        link: &mut dyn Link,
        news: &mut Vec<News>,
    ) -> Result<(), Trouble> {
        let now = Instant::now();
        self.keep_time(now);
        while let Some(requests) = self.handshake.next_exchange() {
            let read = gather(link.exchange(&requests).await?).map_err(Trouble::Refused)?;
            self.handshake.complete(read);
            self.handle_events(news);
        }
        self.caught_up = self.caught_up.max(self.last_poll);
        // Only now, so that the poll above had its chance to see the parcel taken.
        if self.parcel.is_some_and(|(_, give_up)| give_up <= now) {
            self.handshake.give_up_write();
            self.handle_events(news);
            self.poll();
        }
        Ok(())
    }

    /// The link is gone. Calls go on, and handles stay valid if the epoch is still ours later.
    pub(super) fn link_lost(&mut self) {
        self.handshake.fail();
        self.handle_events(&mut Vec::new());
        self.verified = false;
        self.pace.rings = false;
    }

    fn keep_time(&mut self, now: Instant) {
        if self.handshake.wants_epoch() && self.next_claim <= now {
            self.handshake.offer_epoch(self.serials.next());
            self.caught_up = now;
            // Two agents on one controller take the epoch from each other; not at full speed.
            self.next_claim = now + CallPace::UNSETTLED;
        } else if self.due().is_some_and(|due| due <= now) {
            self.poll();
        }
        if !self.handshake.is_busy() {
            self.next_reminder = now + CallPace::UNSETTLED;
        } else if self.next_reminder <= now {
            self.next_reminder = now + CallPace::UNSETTLED;
            self.handshake.remind();
        }
    }

    fn handle_events(&mut self, news: &mut Vec<News>) {
        while let Some(event) = self.handshake.next_event() {
            match event {
                Event::Verified => self.verified = true,
                Event::Mismatch => news.push(News::Mismatch),
                Event::Reset => {
                    self.verified = false;
                    self.executor.reset();
                    news.push(News::Restarted);
                }
                Event::Execute(ticket, arguments) => {
                    self.pace.last_call = Some(Instant::now());
                    self.executor
                        .start(ticket, arguments, self.caught_up.elapsed());
                }
                Event::Abandoned(ticket) => self.executor.abandon(ticket),
                Event::WriteTaken => {
                    self.parcel = None;
                    news.push(News::WriteTaken);
                }
                Event::WriteUnknown => {
                    self.parcel = None;
                    news.push(News::WriteUnknown);
                }
            }
        }
    }
}

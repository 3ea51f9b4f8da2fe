//! A rig on a live link, in real time.

use std::pin::pin;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::time::{Instant, sleep_until};
use uagraft_isobus_link::{CanAddress, CanLink, Event, State};

use super::journal::Journal;
use super::{Operation, Rig};
use crate::ControlFunction;

/// How long it sleeps when nothing at all is due.
const LONGEST_SLEEP: Duration = Duration::from_secs(60);

impl Rig {
    /// Works on a bus until `stop`, and logs each change of sections and rates. The rig's time is
    /// zero at the call. It goes on when the link is lost, and when `operations` is closed.
    pub async fn run(
        mut self,
        address: CanAddress,
        mut operations: mpsc::Receiver<Operation>,
        stop: impl Future<Output = ()>,
    ) {
        let (start, mut stop) = (Instant::now(), pin!(stop));
        let mut link = CanLink::new(address);
        let mut journal = Journal::new(self.implement.machine());
        let mut frames = Vec::new();
        loop {
            let due = self.poll_timeout().unwrap_or(self.now + LONGEST_SLEEP);
            tokio::select! {
                event = link.next(&mut frames) => {
                    for frame in frames.drain(..) {
                        self.handle_frame(start.elapsed(), &frame);
                    }
                    if let Event::State(state) = event {
                        self.follow_link(start.elapsed(), link.address(), &state);
                    }
                }
                Some(operation) = operations.recv() => self.operate(start.elapsed(), operation),
                () = sleep_until(start + due) => self.handle_timeout(start.elapsed()),
                () = &mut stop => break,
            }
            self.transmit(&mut link).await;
            journal.log_changes(self.implement.machine());
        }
        self.now = start.elapsed();
        self.implement.shut_down(self.now);
        self.transmit(&mut link).await;
    }

    fn follow_link(&mut self, now: Duration, address: &CanAddress, state: &State) {
        match state {
            State::Up => {
                tracing::info!("the machine is on {address}");
                self.rejoin(now);
            }
            State::Down(reason) => tracing::warn!("the machine waits for {address}: {reason}"),
            State::BusOff => tracing::warn!("the machine waits for {address}: it is bus-off"),
        }
    }

    /// After a failure the rest is dropped, so that a full queue cannot hold up the machine.
    async fn transmit(&mut self, link: &mut CanLink) {
        let mut outcome = Ok(());
        while let Some(frame) = self.poll_transmit() {
            if outcome.is_ok() {
                outcome = link.send(&frame).await;
            }
        }
        if let Err(error) = outcome {
            tracing::debug!("the machine has dropped frames: {error}");
        }
    }
}

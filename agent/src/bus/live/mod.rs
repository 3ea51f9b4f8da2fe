//! Drives a follower from a live link.
//!
//! The `desk` takes clients' commands, the `exchange` controllers' messages, and the `report` says
//! how the bus is.

mod desk;
mod exchange;
mod report;

use std::time::{Duration, Instant, SystemTime};

use uagraft_isobus_link::{CanLink, Event, State};
use uagraft_isobus_protocol::{Frame, earliest, participant};

pub(crate) use self::desk::Bars;
pub(super) use self::desk::Desk;
pub(super) use self::exchange::Exchange;
pub(super) use self::report::Report;
use super::commander::Command;
use super::follower::{FRESH_FOR, Follower};
use super::port::Outgoing;
use super::running::Tether;
use crate::monitor::Direction;

/// If we wake so much later than we meant to, frames have been waiting.
const LATE: Duration = Duration::from_millis(100);
/// After we have not run for so long, a command that comes may be an old one.
const STALL: Duration = Duration::from_secs(1);
/// And after so long, so are the frames that wait.
const LONG_STALL: Duration = Duration::from_secs(3);
/// The most commands that are taken before the link is looked at again.
const BURST: usize = 256;

pub(super) struct Live {
    link: CanLink,
    follower: Follower,
    desk: Option<Desk>,
    exchange: Exchange,
    report: Report,
    start: Instant,
    /// When the clock was last looked at.
    checked: Duration,
    /// When we last meant to wake.
    due: Duration,
    frames: Vec<Frame>,
}

enum Wake {
    Link(Event),
    Command(Command),
    Message(Outgoing),
    Other,
}

impl Live {
    pub(super) fn new(
        link: CanLink,
        mut follower: Follower,
        desk: Option<Desk>,
        exchange: Exchange,
        report: Report,
    ) -> Self {
        follower.handle_outage(Duration::ZERO);
        Self {
            link,
            follower,
            desk,
            exchange,
            report,
            start: Instant::now(),
            checked: Duration::ZERO,
            due: Duration::ZERO,
            frames: Vec::new(),
        }
    }

    pub(super) async fn run(mut self, tether: &mut Tether) {
        while !tether.was_pulled() || self.desk.as_ref().is_some_and(|desk| !desk.is_closed()) {
            let wake = self.wait(tether).await;
            let (time, now) = (self.time(), SystemTime::now());
            match wake {
                Wake::Link(event) => self.handle_link(time, event, now),
                Wake::Command(command) => self.handle_commands(time, command),
                Wake::Message(it) => self.exchange.send(time, it, &mut self.follower.participant),
                Wake::Other => {}
            }
            self.follower.handle_timeout(time, now);
            self.transmit().await;
            self.publish(time, now);
        }
        self.follower.participant.resign();
        self.transmit().await;
    }

    async fn wait(&mut self, tether: &mut Tether) -> Wake {
        // It wakes often enough to tell a stall from a quiet bus.
        let pulse = self.desk.as_ref().map_or(FRESH_FOR / 3, Desk::pulse);
        let desk = self.desk.as_ref().and_then(Desk::poll_timeout);
        let due = earliest([self.follower.poll_timeout(), desk]).unwrap_or(Duration::MAX);
        self.due = due.min(self.checked + pulse);
        let due = self.start + self.due;
        tokio::select! {
            event = self.link.next(&mut self.frames) => Wake::Link(event),
            command = Desk::next(self.desk.as_mut()) => command.map_or(Wake::Other, Wake::Command),
            message = self.exchange.next() => Wake::Message(message),
            () = tether.pulled() => Wake::Other,
            () = tokio::time::sleep_until(due.into()) => Wake::Other,
        }
    }

    /// The time on the bus. Nothing is taken in or sent without a look at it, so that a stall, as
    /// by SIGSTOP, is noticed before anything old is acted on.
    fn time(&mut self) -> Duration {
        let time = self.start.elapsed();
        let pause = time - std::mem::replace(&mut self.checked, time);
        if pause >= LATE && time >= self.due + LATE {
            self.follower.vehicles.handle_stall(time - pause..time);
        }
        if let Some(desk) = self.desk.as_mut().filter(|_| pause >= STALL) {
            desk.controls.handle_stall(time);
        }
        if pause >= LONG_STALL {
            self.report.note_stall(pause);
            self.frames.clear();
            self.reopen(time - pause);
        }
        time
    }

    fn handle_link(&mut self, time: Duration, event: Event, now: SystemTime) {
        match event {
            Event::Frames => {
                self.report.count_frames(self.frames.len());
                for frame in self.frames.drain(..) {
                    self.follower.handle_frame(time, &frame, now);
                    if let Some(desk) = &mut self.desk {
                        desk.controls.handle_frame(time, &frame);
                    }
                }
            }
            Event::Missed => {
                self.report.count_gap(time);
                self.follower.participant.handle_gap(time);
            }
            Event::State(state) => {
                if state == State::Up {
                    self.follower.handle_recovery(time);
                    self.set_link(true);
                } else {
                    self.handle_outage(time);
                }
                self.report.set_state(time, state);
            }
        }
    }

    fn handle_commands(&mut self, time: Duration, first: Command) {
        if let Some(desk) = &mut self.desk {
            desk.take(time, first, BURST);
        }
    }

    /// Lets all parts react to each other, and sends what comes of it.
    async fn transmit(&mut self) {
        loop {
            let time = self.time();
            self.dispatch(time);
            let Some(frame) = self.follower.participant.poll_transmit(time) else {
                return self.exchange.note_drained();
            };
            self.follower.trace(Direction::Sent, &frame);
            // This comes before the news that the frame has left, so nobody is told that it has.
            if let Err(error) = self.link.send(&frame).await {
                self.report.note_failure(error);
                self.reopen(time);
            }
        }
    }

    fn dispatch(&mut self, time: Duration) {
        loop {
            while let Some(event) = self.follower.poll_event(SystemTime::now()) {
                if let Some(desk) = &mut self.desk {
                    desk.handle_event(time, &event);
                }
                if let participant::Event::Station(event) = event {
                    let addresses = self.follower.participant.listener().addresses();
                    self.exchange.handle_event(event, addresses);
                }
            }
            let Some(desk) = &mut self.desk else { return };
            if !desk.advance(time, &mut self.follower.participant) {
                return;
            }
        }
    }

    fn publish(&mut self, time: Duration, now: SystemTime) {
        self.follower.is_hurried = self.desk.as_ref().is_some_and(|it| it.controls.is_busy());
        self.follower.publish_paced(now);
        self.follower
            .vouch_until(self.start + self.checked + LONG_STALL);
        self.follower.vehicles.vouch(self.start, self.checked);
        self.report.publish(time, &self.follower.participant);
        if let Some(desk) = &mut self.desk {
            desk.publish(&self.follower);
        }
    }

    /// Drops all that is buffered. The link has been of no use since `since`.
    fn reopen(&mut self, since: Duration) {
        self.link.reopen();
        self.handle_outage(since);
    }

    fn handle_outage(&mut self, since: Duration) {
        self.set_link(false);
        self.exchange.fail_all();
        self.follower.handle_outage(since);
    }

    fn set_link(&mut self, is_up: bool) {
        if let Some(desk) = &mut self.desk {
            desk.controls.handle_link(is_up);
        }
    }
}

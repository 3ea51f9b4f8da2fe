//! Drives a follower from a recording.

use std::iter;
use std::time::{Duration, Instant, SystemTime};

use futures::FutureExt;

use super::follower::{FRESH_FOR, Follower};
use super::link::replay::{Progress, Replay};
use super::running::Tether;
use crate::models::isobus::bus::{FRAMES, PROBLEM, STATE};
use crate::source::Board;

/// The most frames that are taken before their values are shown and a stop is noticed.
const BURST: usize = 4096;

pub(super) struct Replaying {
    name: String,
    replay: Replay,
    follower: Follower,
    board: Board,
    frames: u64,
    has_ended: bool,
}

impl Replaying {
    pub(super) fn new(name: String, replay: Replay, follower: Follower, board: Board) -> Self {
        Self {
            name,
            replay,
            follower,
            board,
            frames: 0,
            has_ended: false,
        }
    }

    pub(super) async fn run(mut self, tether: &mut Tether) {
        let start = Instant::now();
        while !tether.was_pulled() {
            self.catch_up(start.elapsed());
            let wake = self.replay.poll_timeout(self.follower.poll_timeout());
            let wait = wake.map_or(Duration::MAX, |wake| wake.saturating_sub(start.elapsed()));
            if wait.is_zero() {
                // A timer would take a millisecond.
                tokio::task::unconstrained(tether.pulled()).now_or_never();
            } else {
                let _elapsed = tokio::time::timeout(wait.min(FRESH_FOR / 3), tether.pulled()).await;
            }
        }
    }

    fn catch_up(&mut self, real: Duration) {
        let now = SystemTime::now();
        for (time, frame) in iter::from_fn(|| self.replay.poll_frame(real)).take(BURST) {
            self.follower.handle_frame(time, &frame, now);
            self.frames += 1;
        }
        self.follower
            .handle_timeout(self.replay.bus_time(real), now);
        let is_over = self.replay.progress() != Progress::Replaying;
        if is_over {
            self.follower.admit_new_values();
        }
        self.follower.publish_paced(now);
        self.board.show(FRAMES, self.frames);
        if is_over && !std::mem::replace(&mut self.has_ended, true) {
            self.tell_end();
        }
    }

    fn tell_end(&self) {
        let (name, frames) = (&self.name, self.frames);
        let Some(fault) = self.replay.fault() else {
            tracing::info!("bus {name}: the recording has ended after {frames} frames");
            return self.board.show(STATE, "ended");
        };
        tracing::error!("bus {name}: the recording has changed:\n{fault}");
        self.board.show(PROBLEM, "the recording has changed");
        self.board.show(STATE, "failed");
    }
}

//! Starting a bus, the thread that drives it, and ending it.

use std::convert::Infallible;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};
use std::{io, iter, thread};

use tokio::sync::oneshot;

use super::BusSettings;
use super::follower::{FRESH_FOR, Follower};
use super::link::playback::Playback;
use super::link::replay::{Progress, Replay};
use super::mirror::Site;
use super::status::Status;
use crate::images;
use crate::models::isobus::Namespaces;
use crate::source::{Space, SpaceError};

/// The most frames that are taken before their values are shown and a stop is noticed.
const BURST: usize = 4096;
/// Making nodes for values that no pool lists takes at most one part in so many of the time.
const GROWTH_SHARE: u32 = 10;

/// A bus that is being served. Dropping it ends its thread and removes its nodes.
#[derive(Debug)]
pub(crate) struct Bus {
    /// Nothing is ever sent on either: each tells by being closed.
    stop: mpsc::Sender<Infallible>,
    stopped: oneshot::Receiver<Infallible>,
}

/// Why a bus cannot be served.
#[derive(Debug, thiserror::Error)]
pub(crate) enum StartError {
    #[error("{0}")]
    Nodes(#[from] SpaceError),
    #[error("cannot start its thread: {0}")]
    Thread(#[from] io::Error),
}

impl Bus {
    /// Starts a thread of its own, so that neither a slow disk nor a flood of pools stalls the server.
    pub(crate) fn start(
        settings: BusSettings,
        space: &Space,
        state_dir: &Path,
    ) -> Result<Self, StartError> {
        let (name, link) = (settings.name().to_owned(), settings.link);
        let site = Site {
            space: space.clone(),
            namespaces: Namespaces::open(space, &name)?,
            images: images::folder(state_dir).join(&name),
            commander: None,
            supplements: Default::default(),
        };
        site.remove_images();
        let status = Status::mount(space, site.namespaces.bus, &name)?;
        let follower = Follower::new(&name, site);
        let playback = Playback::new(&link.path, &settings.channel.name, link.repeats);

        let (stop, stopping) = mpsc::channel();
        let (running, stopped) = oneshot::channel();
        let thread = thread::Builder::new().name(format!("bus {name}"));
        thread.spawn(move || {
            let driver = Driver {
                name,
                replay: Replay::new(playback, link.speed),
                follower,
                status,
                frames: 0,
                next_growth: Duration::ZERO,
            };
            driver.run(&stopping);
            drop(running);
        })?;
        Ok(Self { stop, stopped })
    }

    /// A way onto the bus, unless we only listen.
    pub(crate) fn port(&self) -> Option<super::port::Port> {
        None
    }

    /// Ends the thread, and waits until the nodes are gone.
    pub(crate) async fn stop(self) {
        drop(self.stop);
        let Err(_closed) = self.stopped.await;
    }
}

struct Driver {
    name: String,
    replay: Replay,
    follower: Follower,
    status: Status,
    frames: u64,
    /// The real time from which new values may get their nodes.
    next_growth: Duration,
}

impl Driver {
    fn run(mut self, stopping: &mpsc::Receiver<Infallible>) {
        let start = Instant::now();
        let mut shown = Progress::Replaying;
        loop {
            self.catch_up(start.elapsed());
            if shown != self.replay.progress() {
                shown = self.replay.progress();
                self.log_end();
            }
            let wake = self.replay.poll_timeout(self.follower.poll_timeout());
            let wait = wake.map_or(Duration::MAX, |wake| wake.saturating_sub(start.elapsed()));
            if stopping.recv_timeout(wait.min(FRESH_FOR / 3)) != Err(RecvTimeoutError::Timeout) {
                return;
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
        self.publish(real, now);
        self.status.publish(self.replay.progress(), self.frames);
    }

    fn publish(&mut self, real: Duration, now: SystemTime) {
        if real < self.next_growth && self.replay.progress() == Progress::Replaying {
            return self.follower.publish(now);
        }
        let begun = Instant::now();
        self.follower.admit_new_values();
        self.follower.publish(now);
        self.next_growth = real + begun.elapsed() * GROWTH_SHARE;
    }

    fn log_end(&self) {
        let (name, frames) = (&self.name, self.frames);
        match self.replay.fault() {
            None => tracing::info!("bus {name}: the recording has ended after {frames} frames"),
            Some(fault) => tracing::error!("bus {name}: the recording has changed:\n{fault}"),
        }
    }
}

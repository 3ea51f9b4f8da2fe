//! Starting a bus on a thread of its own, and ending it.

use std::convert::Infallible;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{io, thread};

use tokio::sync::oneshot;
use uagraft_isobus_link::CanLink;
use uagraft_isobus_protocol::participant::Participant;

use super::BusSettings;
use super::follower::Follower;
use super::link::playback::Playback;
use super::link::replay::Replay;
use super::live::{Bars, Desk, Exchange, Live, Report};
use super::mirror::Site;
use super::pool_cache::PoolCache;
use super::port::Port;
use super::pulse::Pulse;
use super::replaying::Replaying;
use super::settings::Origin;
use crate::images;
use crate::models::isobus::{self, Namespaces};
use crate::monitor::Probe;
use crate::source::{Board, Space, SpaceError};

/// A bus that is being served. Dropping it ends all control, then its thread, and removes its nodes.
#[derive(Debug)]
pub(crate) struct Bus {
    port: Option<Port>,
    control: Option<Switch>,
    thread: Switch,
    probe: Probe,
}

/// Asks something to end, and tells when it has.
#[derive(Debug)]
struct Switch {
    /// Nothing is ever sent on either: each tells by being closed.
    end: oneshot::Sender<Infallible>,
    ended: oneshot::Receiver<Infallible>,
}

/// The other side of a [`Switch`]. Dropping it says that the end has come.
pub(super) struct Tether {
    end: Option<oneshot::Receiver<Infallible>>,
    _ended: oneshot::Sender<Infallible>,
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
        bars: Bars,
    ) -> Result<Self, StartError> {
        let name = settings.name().to_owned();
        let mut site = Site {
            space: space.clone(),
            namespaces: Namespaces::open(space, &name)?,
            images: images::folder(state_dir).join(&name),
            commander: None,
            supplements: settings.supplements.clone(),
            pulse: Pulse::default(),
            trace: Arc::default(),
        };
        site.remove_images();
        let link = match &settings.origin {
            Origin::Recording(link, _) => format!("replay:{}", link.path.display()),
            Origin::Live(address) => address.to_string(),
        };
        let probe = Probe {
            source: name.clone(),
            link,
            trace: Arc::clone(&site.trace),
            calls: None,
        };
        let (seat, mut library) = (settings.seat(state_dir), settings.library());
        let board = |site: &Site, state| {
            let (nodes, values) = isobus::bus::nodes(site.namespaces.bus, &name, state);
            Board::mount(space, nodes, values)
        };
        let (mut port, mut control) = (None, None);
        let thread = match settings.origin {
            Origin::Recording(link, channel) => {
                let board = board(&site, "replaying")?;
                // No cache: a recording must give the same each time, and says nothing of today.
                let participant = Participant::new(None, library, Duration::ZERO);
                let follower = Follower::new(&name, site, participant, None);
                let playback = Playback::new(&link.path, &channel.name, link.repeats);
                let title = name.clone();
                spawn(&name, async move |tether| {
                    let replay = Replay::new(playback, link.speed);
                    Replaying::new(title, replay, follower, board)
                        .run(tether)
                        .await;
                })?
            }
            Origin::Live(address) => {
                let report = Report::new(&name, seat, board(&site, "down")?);
                let cache = PoolCache::open(state_dir.join("pools").join(&name), &mut library)?;
                let desk = settings.lease.map(|term| {
                    let (switch, tether) = Switch::new();
                    control = Some(switch);
                    Desk::open(&name, term, &mut site, tether, bars)
                });
                let (own_port, exchange) = Exchange::new();
                port = seat.map(|_| own_port);
                let participant = Participant::new(seat, library, Duration::ZERO);
                let follower = Follower::new(&name, site, participant, Some(cache));
                spawn(&name, async move |tether| {
                    let link = CanLink::new(address);
                    Live::new(link, follower, desk, exchange, report)
                        .run(tether)
                        .await;
                })?
            }
        };
        Ok(Self {
            port,
            control,
            thread,
            probe,
        })
    }

    pub(crate) fn probe(&self) -> &Probe {
        &self.probe
    }

    /// A way onto the bus, unless we only listen.
    pub(crate) fn port(&self) -> Option<Port> {
        self.port.clone()
    }

    /// Ends every lease for good, and waits until the sections have been switched off.
    pub(crate) async fn end_control(&mut self) {
        if let Some(control) = self.control.take() {
            control.end().await;
        }
    }

    /// Ends the thread, and waits until the nodes are gone.
    pub(crate) async fn stop(mut self) {
        self.end_control().await;
        self.thread.end().await;
    }
}

fn spawn(name: &str, work: impl AsyncFnOnce(&mut Tether) + Send + 'static) -> io::Result<Switch> {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_all().build()?;
    let (switch, mut tether) = Switch::new();
    thread::Builder::new()
        .name(format!("bus {name}"))
        .spawn(move || {
            runtime.block_on(work(&mut tether));
            // The search for a host name cannot be cancelled.
            runtime.shutdown_background();
        })?;
    Ok(switch)
}

impl Switch {
    fn new() -> (Self, Tether) {
        let ((end, ending), (running, ended)) = (oneshot::channel(), oneshot::channel());
        let tether = Tether {
            end: Some(ending),
            _ended: running,
        };
        (Self { end, ended }, tether)
    }

    async fn end(self) {
        drop(self.end);
        let Err(_closed) = self.ended.await;
    }
}

impl Tether {
    /// Waits until the end is asked for. That happens once. Cancel-safe.
    pub(super) async fn pulled(&mut self) {
        match &mut self.end {
            Some(end) => {
                let Err(_closed) = end.await;
                self.end = None;
            }
            None => std::future::pending().await,
        }
    }

    pub(super) fn was_pulled(&self) -> bool {
        self.end.is_none()
    }
}

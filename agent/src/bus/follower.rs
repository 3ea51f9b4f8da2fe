//! From frames to the address space. It is given the time, and waits for nothing.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant, SystemTime};

use uagraft_isobus_protocol::listener::{Event, Identity};
use uagraft_isobus_protocol::participant::{self, Participant};
use uagraft_isobus_protocol::{Frame, earliest};

use super::describe::describe;
use super::implement::News;
use super::layout::Layout;
use super::mirror::{Mirror, Site};
use super::pool_cache::PoolCache;
use super::roster::Roster;
use super::vehicles::Vehicles;
use crate::monitor::Direction;

/// How long other processes may trust the images after [`Follower::publish`].
pub(super) const FRESH_FOR: Duration = Duration::from_secs(3);
/// Making nodes for values that no pool lists takes at most one part in so many of the time.
const GROWTH_SHARE: u32 = 10;
/// The nodes of more elements and values than this take long to make. Real implements have 400.
const LARGE: usize = 1500;

pub(super) struct Follower {
    name: String,
    site: Site,
    pub(super) participant: Participant,
    cache: Option<PoolCache>,
    roster: Roster,
    mirrors: BTreeMap<Identity, Mirror>,
    pub(super) vehicles: Vehicles,
    /// A machine is under control, so the nodes of a large implement must wait.
    pub(super) is_hurried: bool,
    /// From when new values may get their nodes.
    next_growth: Instant,
    /// The events that are not about what was heard. A listener has none.
    unhandled: VecDeque<participant::Event>,
}

impl Follower {
    pub(super) fn new(
        name: &str,
        site: Site,
        participant: Participant,
        cache: Option<PoolCache>,
    ) -> Self {
        Self {
            name: name.to_owned(),
            vehicles: Vehicles::new(name, &site.space, site.namespaces),
            site,
            participant,
            cache,
            is_hurried: false,
            next_growth: Instant::now(),
            unhandled: VecDeque::new(),
            roster: Roster::default(),
            mirrors: BTreeMap::new(),
        }
    }

    /// Takes a frame that was on the bus at the bus time `time`. `now` becomes its source time.
    pub(super) fn handle_frame(&mut self, time: Duration, frame: &Frame, now: SystemTime) {
        self.trace(Direction::Received, frame);
        self.participant.handle_frame(time, frame);
        self.take_events(now);
        self.vehicles.handle_frame(time, frame, now);
    }

    pub(super) fn trace(&self, direction: Direction, frame: &Frame) {
        self.site.trace.note(direction, || describe(frame));
    }

    pub(super) fn handle_timeout(&mut self, time: Duration, now: SystemTime) {
        self.participant.handle_timeout(time);
        self.vehicles.handle_timeout(time);
        self.take_events(now);
    }

    /// The bus time at which [`handle_timeout`](Self::handle_timeout) next has work to do.
    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        earliest([
            self.participant.poll_timeout(),
            self.vehicles.poll_timeout(),
        ])
    }

    /// The link has gone down, so nothing that was heard is known to hold.
    pub(super) fn handle_outage(&mut self, time: Duration) {
        self.participant.handle_outage(time);
        self.vehicles.handle_outage();
    }

    pub(super) fn handle_recovery(&mut self, time: Duration) {
        if self.participant.handle_recovery(time) {
            self.vehicles.forget_addresses();
        }
    }

    /// The next event of the participant that is not about what was heard.
    pub(super) fn poll_event(&mut self, now: SystemTime) -> Option<participant::Event> {
        self.take_events(now);
        self.unhandled.pop_front()
    }

    /// What has been published of implements stays Good until then, unless this is called again.
    pub(super) fn vouch_until(&self, time: Instant) {
        self.site.pulse.beat(time);
    }

    /// Whether an implement has nodes, or is to get them.
    pub(super) fn knows(&self, identity: Identity) -> bool {
        self.roster.contains(identity)
    }

    /// Publishes, with new values too unless those have lately taken their share of the time.
    pub(super) fn publish_paced(&mut self, now: SystemTime) {
        let begun = Instant::now();
        if begun < self.next_growth {
            return self.publish(now);
        }
        self.admit_new_values();
        self.publish(now);
        self.next_growth = begun + begun.elapsed() * GROWTH_SHARE;
    }

    /// Has the next [`publish`](Self::publish) show the values that no pool lists and that were
    /// first heard since the last time. That makes all nodes of their implements anew.
    pub(super) fn admit_new_values(&mut self) {
        for (_, implement) in self.roster.iter_mut() {
            if !self.is_hurried || implement.size() <= LARGE {
                implement.announce_growth();
            }
        }
    }

    /// Shows what has been heard so far. New nodes are made once for a whole burst of frames.
    pub(super) fn publish(&mut self, now: SystemTime) {
        self.vehicles.publish(now);
        let is_forgotten = |identity: &Identity, _: &mut Mirror| !self.roster.contains(*identity);
        for (_, mirror) in self.mirrors.extract_if(.., is_forgotten) {
            mirror.remove();
        }
        for (identity, implement) in self.roster.iter_mut() {
            if self.is_hurried && implement.size() > LARGE && implement.needs_nodes() {
                // Those of its last pool would go on showing values.
                self.mirrors
                    .remove(&identity)
                    .into_iter()
                    .for_each(Mirror::remove);
                continue;
            }
            match (implement.take_news(), self.mirrors.get_mut(&identity)) {
                (News::Values(variables), Some(mirror)) => mirror.update(implement, &variables),
                (News::AllValues, Some(mirror)) => mirror.update_all(implement),
                (News::Values(_), None) => {}
                (News::Shape | News::AllValues, _) => {
                    let (layout, old) = (
                        Layout::new(identity, implement, &self.site.supplements),
                        self.mirrors.remove(&identity),
                    );
                    match Mirror::new(&self.site, layout, implement, old) {
                        Ok(mirror) => drop(self.mirrors.insert(identity, mirror)),
                        Err(why) => {
                            tracing::error!("bus {}: cannot serve {identity}: {why}", self.name)
                        }
                    }
                }
            }
        }
        for mirror in self.mirrors.values_mut() {
            mirror.vouch_until(now + FRESH_FOR);
        }
    }

    fn take_events(&mut self, now: SystemTime) {
        while let Some(event) = self.participant.poll_event() {
            match event {
                participant::Event::Heard(event) => self.handle_heard(&event, now),
                other => self.unhandled.push_back(other),
            }
        }
    }

    fn handle_heard(&mut self, event: &Event, now: SystemTime) {
        log(&self.name, event);
        let library = self.participant.listener().library();
        if let Event::Claimed(claim) = event {
            self.vehicles.handle_claim(*claim);
        }
        if let Event::Activated { client, pool, .. } = event
            && let (Some(name), Some(pool), Some(cache)) = (client.name(), pool, &mut self.cache)
        {
            cache.keep(name, pool, library);
        }
        if let Some((client, overflow)) = self.roster.handle(event, library, now) {
            tracing::warn!("bus {}: {client}: {overflow}", self.name);
        }
    }
}

fn log(bus: &str, event: &Event) {
    match event {
        Event::Activated { client, server, .. } => {
            tracing::info!("bus {bus}: {client} has connected to the task controller {server}");
        }
        Event::Joined(client) => {
            tracing::info!("bus {bus}: {client} is connected, but we did not hear it connect");
        }
        Event::Left(client) => tracing::info!("bus {bus}: {client} is no longer connected"),
        Event::Notice(client, notice) => tracing::warn!("bus {bus}: {client}: {notice}"),
        _ => {}
    }
}

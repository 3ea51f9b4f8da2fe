//! From frames to the address space. It is given the time, and waits for nothing.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use uagraft_isobus_protocol::Frame;
use uagraft_isobus_protocol::listener::{Event, Identity, Listener};

use super::implement::News;
use super::layout::Layout;
use super::mirror::{Mirror, Site};
use super::roster::Roster;
use super::vehicles::Vehicles;

/// How long other processes may trust the images after [`Follower::publish`].
pub(super) const FRESH_FOR: Duration = Duration::from_secs(3);

pub(super) struct Follower {
    name: String,
    site: Site,
    listener: Listener,
    roster: Roster,
    mirrors: BTreeMap<Identity, Mirror>,
    vehicles: Vehicles,
}

impl Follower {
    pub(super) fn new(name: &str, site: Site) -> Self {
        Self {
            name: name.to_owned(),
            vehicles: Vehicles::new(name, &site.space, site.namespaces),
            site,
            listener: Listener::default(),
            roster: Roster::default(),
            mirrors: BTreeMap::new(),
        }
    }

    /// Takes a frame that was on the bus at the bus time `time`. `now` becomes its source time.
    pub(super) fn handle_frame(&mut self, time: Duration, frame: &Frame, now: SystemTime) {
        self.listener.handle_frame(time, frame);
        self.take_events(now);
        self.vehicles.handle_frame(time, frame, now);
    }

    pub(super) fn handle_timeout(&mut self, time: Duration, now: SystemTime) {
        self.listener.handle_timeout(time);
        self.vehicles.handle_timeout(time);
        self.take_events(now);
    }

    /// The bus time at which [`handle_timeout`](Self::handle_timeout) next has work to do.
    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let deadlines = [self.listener.poll_timeout(), self.vehicles.poll_timeout()];
        deadlines.into_iter().flatten().min()
    }

    /// Has the next [`publish`](Self::publish) show the values that no pool lists and that were
    /// first heard since the last time. That makes all nodes of their implements anew.
    pub(super) fn admit_new_values(&mut self) {
        for (_, implement) in self.roster.iter_mut() {
            implement.announce_growth();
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
        while let Some(event) = self.listener.poll_event() {
            log(&self.name, &event);
            if let Event::Claimed(claim) = event {
                self.vehicles.handle_claim(claim);
            }
            if let Some((client, overflow)) = self.roster.handle(&event, now) {
                tracing::warn!("bus {}: {client}: {overflow}", self.name);
            }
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

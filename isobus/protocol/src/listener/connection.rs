//! The connections on a bus, and which of a client's connections speaks for it.
//!
//! A client may be connected to a task controller and to a data logger, with a pool for each, and
//! for some seconds to a task controller that it has just left. One connection is *followed*.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::{Event, Identity, Notice};
use crate::Name;
use crate::addresses::Claim;
use crate::pool::{Pool, Upload};

pub(super) const MOST_CONNECTIONS: usize = 32;

type Events = VecDeque<Event>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Parties {
    pub(super) client: Identity,
    pub(super) server: Identity,
}

impl Parties {
    pub(super) fn new(client: Identity, server: Identity) -> Self {
        Self { client, server }
    }

    /// Of a client's connections, one with a higher rank is followed rather than one with a lower.
    fn rank(self, own_server: Option<Name>) -> u8 {
        match self.server.name() {
            Some(name) if Some(name) == own_server => 2,
            Some(name) if name.is_data_logger() => 0,
            _ => 1,
        }
    }
}

#[derive(Debug)]
pub(super) struct Connection {
    pub(super) parties: Parties,
    /// When the client will have been silent for too long.
    pub(super) deadline: Duration,
    /// When the reports from before a task's stop will have lapsed.
    lapse: Option<Duration>,
    pub(super) upload: Upload,
    /// The active pool, if we have it.
    pub(super) pool: Option<Arc<Pool>>,
    /// Whether we heard the activation.
    activated: bool,
    followed: bool,
}

impl Connection {
    pub(super) fn deactivate(&mut self, events: &mut Events) {
        self.pool = None;
        self.activated = false;
        self.unfollow(events);
    }

    fn follow(&mut self, events: &mut Events) {
        let Parties { client, server } = self.parties;
        self.followed = true;
        events.push_back(if self.activated {
            let pool = self.pool.clone();
            Event::Activated {
                client,
                server,
                pool,
            }
        } else {
            Event::Joined(client)
        });
    }

    fn unfollow(&mut self, events: &mut Events) {
        self.lapse = None;
        if std::mem::take(&mut self.followed) {
            events.push_back(Event::Left(self.parties.client));
        }
    }

    /// Under another pool, an element number may stand for another part.
    fn agrees_with(&self, other: &Self) -> bool {
        let label = Pool::structure_label;
        self.parties == other.parties
            || self.pool.as_deref().map(label) == other.pool.as_deref().map(label)
    }
}

#[derive(Debug, Default)]
pub(super) struct Connections {
    all: Vec<Connection>,
    overflowed: bool,
    own_server: Option<Name>,
}

impl Connections {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Connection> {
        self.all.iter()
    }

    pub(super) fn get_mut(&mut self, parties: Parties) -> Option<&mut Connection> {
        self.all.iter_mut().find(|it| it.parties == parties)
    }

    /// The connection between `parties`, which is made if need be and if there is room.
    pub(super) fn open(
        &mut self,
        events: &mut Events,
        parties: Parties,
    ) -> Option<&mut Connection> {
        if self.get_mut(parties).is_none() {
            let is_full = self.all.len() == MOST_CONNECTIONS;
            if is_full && !self.overflowed {
                events.push_back(Event::Notice(parties.client, Notice::TooManyConnections));
            }
            self.overflowed = is_full;
            if !is_full {
                self.all.push(Connection {
                    parties,
                    deadline: Duration::ZERO,
                    lapse: None,
                    upload: Upload::default(),
                    pool: None,
                    activated: false,
                    followed: false,
                });
            }
        }
        self.get_mut(parties)
    }

    pub(super) fn close(&mut self, events: &mut Events, is_over: impl Fn(&Connection) -> bool) {
        for mut connection in self.all.extract_if(.., |it| is_over(it)) {
            connection.unfollow(events);
        }
    }

    pub(super) fn stop_task(&mut self, events: &mut Events, server: Identity, lapse: Duration) {
        for connection in &mut self.all {
            if connection.followed && connection.parties.server == server {
                connection.lapse.get_or_insert(lapse);
                events.push_back(Event::TaskStopped(connection.parties.client));
            }
        }
    }

    pub(super) fn handle_timeout(&mut self, events: &mut Events, now: Duration) {
        self.close(events, |it| it.deadline <= now);
        for connection in &mut self.all {
            if connection.lapse.take_if(|lapse| *lapse <= now).is_some() {
                events.push_back(Event::ReportsLapsed(connection.parties.client));
            }
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Duration> {
        let deadlines = self.iter().flat_map(|it| [Some(it.deadline), it.lapse]);
        deadlines.flatten().min()
    }

    pub(super) fn is_own_task_controller(&self, parties: Parties) -> bool {
        let own = self.own_server.filter(|name| name.is_task_controller());
        own.is_some_and(|name| parties.server == Identity::Named(name))
    }

    pub(super) fn set_own_server(&mut self, events: &mut Events, name: Option<Name>) {
        if let Some(old) = std::mem::replace(&mut self.own_server, name) {
            self.close(events, |it| it.parties.server == Identity::Named(old));
        }
    }

    /// After lost frames. Only with our own clients do we know that no pool has changed.
    pub(super) fn interrupt(&mut self, events: &mut Events) {
        let own_server = self.own_server.map(Identity::Named);
        for connection in &mut self.all {
            connection.unfollow(events);
            if Some(connection.parties.server) != own_server {
                connection.activated = false;
                connection.upload = Upload::default();
            }
        }
    }

    /// The newest connection is followed, unless one of a higher rank is.
    pub(super) fn activate(
        &mut self,
        events: &mut Events,
        parties: Parties,
        pool: Result<Arc<Pool>, Notice>,
    ) {
        let mut takes_over = true;
        for other in &mut self.all {
            if other.followed && other.parties.client == parties.client {
                takes_over = other.parties.rank(self.own_server) <= parties.rank(self.own_server);
                if takes_over {
                    other.unfollow(events);
                }
            }
        }
        let Some(connection) = self.get_mut(parties) else {
            return;
        };
        connection.activated = true;
        connection.pool = pool.clone().ok();
        if takes_over {
            connection.follow(events);
            let notice = pool.err();
            events.extend(notice.map(|notice| Event::Notice(parties.client, notice)));
        }
    }

    /// Passes on an event about a value, if the connection can speak for its client.
    pub(super) fn pass_on(&mut self, events: &mut Events, parties: Parties, event: Event) {
        let Some(carrier) = self.iter().find(|it| it.parties == parties) else {
            return;
        };
        let is_followed = |it: &&Connection| it.followed && it.parties.client == parties.client;
        let followed = self.iter().find(is_followed);
        let rank = |it: &Connection| it.parties.rank(self.own_server);
        let outranks = |followed| carrier.activated && rank(carrier) > rank(followed);
        match followed {
            Some(followed) if !outranks(followed) && followed.agrees_with(carrier) => {}
            Some(followed) if !outranks(followed) => return,
            _ => {
                let own = self.all.iter_mut();
                for other in own.filter(|it| it.parties.client == parties.client) {
                    other.unfollow(events);
                }
                if let Some(carrier) = self.get_mut(parties) {
                    carrier.follow(events);
                }
            }
        }
        events.push_back(event);
    }

    /// Whoever was known only by the claimed address is known by the NAME from now on.
    pub(super) fn rename(&mut self, events: &mut Events, claim: Claim) {
        let (old, new) = (Identity::At(claim.address), Identity::Named(claim.name));
        // The claimant is a newcomer if it is connected under its NAME already, or is not the one
        // that the pool names. Then the old holder is gone, and its pool is not the newcomer's.
        let is_party = |it: &Connection, who| it.parties.client == who || it.parties.server == who;
        let is_known = self.iter().any(|it| is_party(it, new));
        self.close(events, |it| {
            let device = it.pool.as_deref().and_then(Pool::device);
            let names_another = device.is_some_and(|device| device.name != claim.name);
            is_known && is_party(it, old) || it.parties.client == old && names_another
        });
        for connection in &mut self.all {
            if connection.parties.server == old {
                connection.parties.server = new;
            }
            if connection.parties.client == old {
                let was_followed = connection.followed;
                connection.unfollow(events);
                connection.parties.client = new;
                // Without a pool that names it, only its next value shows that it is the same.
                if was_followed && connection.pool.is_some() {
                    connection.follow(events);
                }
            }
        }
    }
}

//! The implements of a bus, present and past, within limits that no traffic can pass.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::SystemTime;

use uagraft_isobus_protocol::Variable;
use uagraft_isobus_protocol::addresses::Claim;
use uagraft_isobus_protocol::listener::{Event, Identity};
use uagraft_isobus_protocol::pool::{Library, Pool};

use super::implement::{Implement, Presence};

/// Twice as many as the listener follows at a time, so one that has left can always make room.
pub(super) const MOST_IMPLEMENTS: usize = 64;
/// Elements and values of all implements together. A large real one has 400.
pub(super) const MOST_PARTS: usize = 32_768;
/// Values of one implement that its pool does not list, or all of them if there is no pool.
pub(super) const MOST_UNDECLARED: usize = 1024;

#[derive(Debug, Default)]
pub(super) struct Roster {
    implements: BTreeMap<Identity, Implement>,
    /// Those that have met a limit in their present connection.
    curtailed: BTreeSet<Identity>,
}

/// Why an implement is not served in full. Told once for each connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Overflow {
    #[error("it has more than {MOST_UNDECLARED} values that no pool lists; the rest are left out")]
    Undeclared,
    #[error("it is served in part, as the bus has {MOST_PARTS} elements and values already")]
    Bus,
}

impl Roster {
    pub(super) fn handle(
        &mut self,
        event: &Event,
        library: &Library,
        now: SystemTime,
    ) -> Option<(Identity, Overflow)> {
        let (client, outcome) = match *event {
            Event::Activated {
                client, ref pool, ..
            } => (client, self.activate(client, pool.as_ref(), now)),
            Event::Joined(client) => (client, self.join(client, library, now)),
            Event::Reported(client, variable, raw) => {
                let implement = self.admit(client, variable)?;
                (client, implement.map(|it| it.report(variable, raw, now)))
            }
            // What a task controller asks for is no evidence against a pool.
            Event::Commanded(client, variable, _) if self.denies(client, variable) => return None,
            Event::Commanded(client, variable, raw) => {
                let implement = self.admit(client, variable)?;
                (client, implement.map(|it| it.command(variable, raw, now)))
            }
            _ => {
                self.note(event, now);
                return None;
            }
        };
        let overflow = outcome.err()?;
        self.curtailed.insert(client).then_some((client, overflow))
    }

    pub(super) fn contains(&self, identity: Identity) -> bool {
        self.implements.contains_key(&identity)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = (Identity, &mut Implement)> {
        let all = self.implements.iter_mut();
        all.map(|(identity, implement)| (*identity, implement))
    }

    /// Takes the events that need no room.
    fn note(&mut self, event: &Event, now: SystemTime) {
        match *event {
            Event::Claimed(claim) => self.name(claim, now),
            Event::Refused(client, variable) => self.tell(client, |it| it.refuse(variable)),
            Event::Overdue(client, variable) => self.tell(client, |it| it.let_lapse(variable)),
            Event::TaskStopped(client) => self.tell(client, Implement::stop_task),
            Event::ReportsLapsed(client) => self.tell(client, Implement::let_reports_lapse),
            Event::Left(client) => {
                self.curtailed.remove(&client);
                self.tell(client, |it| it.set_presence(Presence::Gone, now));
            }
            _ => {}
        }
    }

    fn tell(&mut self, client: Identity, news: impl FnOnce(&mut Implement)) {
        if let Some(implement) = self.implements.get_mut(&client) {
            news(implement);
        }
    }

    /// Last values are kept only under the same pool. In another, the numbers mean other parts.
    fn activate(
        &mut self,
        client: Identity,
        pool: Option<&Arc<Pool>>,
        now: SystemTime,
    ) -> Result<(), Overflow> {
        let known = self.implements.remove(&client);
        let known = known.filter(|known| known.pool() == pool);
        let mut implement = known.unwrap_or_else(|| Implement::new(pool.cloned(), now));
        let room = self.make_room(1, implement.size());
        if room.is_err() {
            implement = Implement::new(None, now);
        }
        implement.set_presence(Presence::Activated, now);
        self.implements.insert(client, implement);
        room
    }

    /// No label was heard, so a pool that we know of is only presumed.
    fn join(
        &mut self,
        client: Identity,
        library: &Library,
        now: SystemTime,
    ) -> Result<(), Overflow> {
        if !self.contains(client) {
            let pool = client.name().and_then(|name| library.likeliest(name));
            let implement = Implement::new(pool, now);
            self.make_room(1, implement.size())?;
            self.implements.insert(client, implement);
        }
        self.tell(client, |it| it.set_presence(Presence::Joined, now));
        Ok(())
    }

    /// The implement, if it has this variable or there is room for one more.
    fn admit(
        &mut self,
        client: Identity,
        variable: Variable,
    ) -> Option<Result<&mut Implement, Overflow>> {
        let implement = self.implements.get(&client)?;
        if !implement.values().contains_key(&variable) {
            if implement.undeclared() == MOST_UNDECLARED {
                return Some(Err(Overflow::Undeclared));
            }
            if let Err(overflow) = self.make_room(0, 1) {
                return Some(Err(overflow));
            }
        }
        self.implements.get_mut(&client).map(Ok)
    }

    fn denies(&self, client: Identity, variable: Variable) -> bool {
        self.implements.get(&client).is_some_and(|implement| {
            let is_described = implement.pool().is_some();
            let is_certain = implement.presence() == Presence::Activated;
            is_described && is_certain && !implement.values().contains_key(&variable)
        })
    }

    /// An address stands for an implement only while no NAME is known there. The claimant may be a
    /// newcomer, so it inherits the last values only if the pool names it.
    fn name(&mut self, claim: Claim, now: SystemTime) {
        let Some(mut implement) = self.implements.remove(&Identity::At(claim.address)) else {
            return;
        };
        let device = implement.pool().and_then(|pool| pool.device());
        if device.is_some_and(|device| device.name == claim.name) {
            implement.set_presence(Presence::Gone, now);
            let heir = self.implements.entry(Identity::Named(claim.name));
            heir.or_insert(implement.renamed());
        }
    }

    /// Forgets those that left longest ago, until more implements and parts fit.
    fn make_room(&mut self, implements: usize, parts: usize) -> Result<(), Overflow> {
        loop {
            let used: usize = self.implements.values().map(Implement::size).sum();
            if self.implements.len() + implements <= MOST_IMPLEMENTS && used + parts <= MOST_PARTS {
                return Ok(());
            }
            let all = self.implements.iter();
            let gone = all.filter(|(_, implement)| implement.presence() == Presence::Gone);
            let oldest = gone.min_by_key(|(_, implement)| implement.since());
            let (&identity, _) = oldest.ok_or(Overflow::Bus)?;
            self.implements.remove(&identity);
        }
    }
}

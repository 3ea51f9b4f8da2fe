//! The side of a task controller or data logger towards its clients (ISO 11783-10), versions 3 and 4.
//!
//! A `client` connects and activates its pool. From then on its `readings` are kept fresh by their
//! `plan`, and `setpoints` go out, both within the `pace` that the bus allows.

mod agenda;
mod client;
mod pace;
mod plan;
mod readings;
mod setpoints;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

pub(crate) use client::Outgoing;
pub use setpoints::{Outcome, Setting, Ticket};

use crate::addresses::{AddressTable, Claim};
use crate::listener::{Identity, SILENCE};
use crate::pool::{Library, Pool};
use crate::process_data::{Capabilities, Message};
use crate::{Address, Name, Variable, earliest};
use client::{Active, Client, Context};

const MOST_CLIENTS: usize = 24;
const STATUS_INTERVAL: Duration = Duration::from_secs(2);

/// Something about one client.
pub type Event = (Identity, News);

/// What a [`Server`] has to tell of a client.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum News {
    /// It has activated this pool.
    Activated(Arc<Pool>),
    /// It said that a variable has this value.
    Reported(Variable, i32),
    /// It refused a value that was set, or may have.
    Refused(Variable),
    /// It has not reported a variable again in time.
    Overdue(Variable),
    /// A [`Setting`] has come to its end.
    Settled(Ticket, Outcome),
    /// Its pool is no longer active. Settings that had not come to their end never will.
    Left,
}

/// Made and driven by a [`Participant`](crate::participant::Participant).
#[derive(Debug)]
pub struct Server {
    capabilities: Capabilities,
    is_logger: bool,
    clients: Vec<Client>,
    /// Until when each address counts as a working set that is about to connect.
    working_sets: BTreeMap<Address, Duration>,
    next_status: Duration,
    events: VecDeque<Event>,
}

impl Server {
    /// Sets a variable as soon as the limits of the bus allow. A client that is not active gets nothing.
    /// Each variable has its own pace, so one may overtake another that was set before it.
    pub fn set(&mut self, client: Name, setting: Setting) {
        if let Some(active) = self.active(client) {
            active.setpoints.set(setting);
        }
    }

    /// Drops all settings of a client that have not come to their end.
    pub fn cancel(&mut self, client: Name) {
        if let Some(active) = self.active(client) {
            active.setpoints.cancel();
        }
    }

    /// Requests a variable ahead of all others.
    pub fn refresh(&mut self, client: Name, variable: Variable) {
        if let Some(active) = self.active(client) {
            active.readings.refresh(variable);
        }
    }

    pub(crate) fn new(now: Duration, is_logger: bool) -> Self {
        Self {
            capabilities: Capabilities {
                version: 4,
                boot_time: 60,
                options: if is_logger { 0b0_0011 } else { 0b1_0111 },
                // Clients shrink their pools to fit these numbers.
                booms: 64,
                sections: 255,
                channels: 254,
            },
            is_logger,
            clients: Vec::new(),
            working_sets: BTreeMap::new(),
            next_status: now,
            events: VecDeque::new(),
        }
    }

    pub(crate) fn handle_working_set(&mut self, now: Duration, address: Address) {
        self.working_sets.insert(address, now + SILENCE);
    }

    /// Takes a message that was addressed to us.
    pub(crate) fn handle_message(
        &mut self,
        now: Duration,
        (address, sender): (Address, Identity),
        message: Message<'_>,
        library: &Library,
    ) {
        if !self.admit(now, sender) {
            return;
        }
        let mut clients = self.clients.iter_mut();
        if let Some(client) = clients.find(|client| client.identity == sender) {
            if let Some(until) = self.working_sets.remove(&address) {
                client.handle_working_set(now, until);
            }
            let mut context = Context {
                now,
                capabilities: self.capabilities,
                library: Some(library).filter(|_| !self.is_logger),
                events: &mut self.events,
            };
            client.handle_message(message, &mut context);
        }
    }

    /// Whoever was known only by the claimed address is known by the NAME from now on.
    pub(crate) fn handle_claim(&mut self, claim: Claim) {
        let (old, new) = (Identity::At(claim.address), Identity::Named(claim.name));
        let is_known = self.clients.iter().any(|client| client.identity == new);
        // An active one may be a newcomer's predecessor. If not, it connects again.
        self.close(|client| client.identity == old && (is_known || client.active.is_some()));
        for client in self.clients.iter_mut().filter(|it| it.identity == old) {
            client.identity = new;
        }
    }

    /// Frames were lost, and with them perhaps reports.
    pub(crate) fn handle_gap(&mut self, now: Duration) {
        for active in self.clients.iter_mut().filter_map(|it| it.active.as_mut()) {
            active.readings.refresh_all(now);
        }
    }

    pub(crate) fn handle_timeout(&mut self, now: Duration) {
        self.close(|client| client.deadline <= now);
        for client in &mut self.clients {
            client.handle_timeout(now, &mut self.events);
        }
    }

    /// `addresses` is `None` while we cannot send.
    pub(crate) fn poll_timeout(&self, addresses: Option<&AddressTable>) -> Option<Duration> {
        let of_client = |client: &Client| {
            let address = addresses.and_then(|it| it.address_of(client.identity));
            let work = address.and_then(|_| client.poll_timeout());
            earliest([Some(client.deadline), work])
        };
        let status = addresses.map(|_| self.next_status);
        earliest(self.clients.iter().map(of_client).chain([status]))
    }

    /// The next message, which the caller must send at once.
    pub(crate) fn poll_transmit(
        &mut self,
        now: Duration,
        addresses: &AddressTable,
    ) -> Option<(Address, Outgoing)> {
        if self.next_status <= now {
            self.next_status = now + STATUS_INTERVAL;
            // Many clients report and obey only during a task, so one runs as long as we do.
            let status = Message::Status { task_active: true };
            return Some((Address::GLOBAL, Outgoing::Message(status, 3)));
        }
        self.clients.iter_mut().find_map(|client| {
            let address = addresses.address_of(client.identity)?;
            Some((address, client.poll_transmit(now)?))
        })
    }

    pub(crate) fn poll_event(&mut self) -> Option<Event> {
        let event = self.events.pop_front();
        event.or_else(|| self.clients.iter_mut().find_map(Client::poll_outcome))
    }

    pub(crate) fn close_all(&mut self) {
        self.close(|_| true);
    }

    fn close(&mut self, is_over: impl Fn(&Client) -> bool) {
        for mut client in self.clients.extract_if(.., |client| is_over(client)) {
            client.deactivate(&mut self.events);
        }
    }

    /// Makes room for a newcomer, at the cost of one that has not activated a pool.
    fn admit(&mut self, now: Duration, sender: Identity) -> bool {
        if self.clients.iter().any(|client| client.identity == sender) {
            return true;
        }
        if self.clients.len() == MOST_CLIENTS {
            let idle = self.clients.iter().filter(|client| client.active.is_none());
            let Some(weakest) = idle.min_by_key(|it| (it.has_begun, it.deadline)) else {
                return false;
            };
            let identity = weakest.identity;
            self.close(|client| client.identity == identity);
        }
        self.clients.push(Client::new(now, sender));
        true
    }

    fn active(&mut self, name: Name) -> Option<&mut Active> {
        let mut clients = self.clients.iter_mut();
        let client = clients.find(|client| client.identity == Identity::Named(name))?;
        client.active.as_mut()
    }
}
